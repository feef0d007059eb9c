/* Writes a model in the model language, as a file that needs no other: its groups are spelt out
 * member by member, and its tables are inside it. The paragraphs are the parameters, the initial
 * values, the definitions, the flows and equations, the events, and the remaining statements.
 *
 * The draft (draft.h) supplies the names and the restated events, and model/typeset writes the
 * expressions. */
#include "base/text/number.h"
#include "output/write/events.h"
#include "output/write/subscripts.h"
#include "output/write/writers.h"

#include <math.h>

enum { ITEMS_PER_LINE = 10 };

static const char *const RESERVED[] = {"t", "pi", "and", "or", "not", NULL};

typedef struct {
    epi_buffer *out;
    epi_draft *draft;
    epi_style style;
    epi_subscripts subscripts;
    const char **flow_names;
} listing;

/* Appends some text and then an expression. */
static void put(listing *l, const char *before, epi_ref ref) {
    epi_append(l->out, before);
    epi_write_expression(l->out, &l->style, ref);
}

/* Leaves one blank line, unless the paragraph was empty. */
static void end_paragraph(listing *l) {
    epi_buffer *out = l->out;
    epi_append(out, out->length >= 2 && out->text[out->length - 2] != '\n' ? "\n" : "");
}

/* Comes between the items of a list, which may go on after a comma. */
static const char *separator(int index) {
    const char *comma = index % ITEMS_PER_LINE ? ", " : ",\n    ";
    return index == 0 ? "" : comma;
}

static void write_numbers(epi_buffer *out, const double *values, int count) {
    epi_append(out, "[");
    for (int i = 0; i < count; i++) {
        epi_append(out, separator(i));
        epi_write_number(out, EPI_NOTATION_EPI, values[i]);
    }
    epi_append(out, "]");
}

/* A curve stands by its rows, since its file would not be found from another folder. */
static const char *curve_text(epi_arena *arena, const epi_curve *curve) {
    static const char *const kinds[] = {
        [EPI_CURVE_STEP] = "step(", [EPI_CURVE_LINEAR] = "linear(", [EPI_CURVE_SPLINE] = "spline("};
    epi_buffer out = {.arena = arena};
    epi_append(&out, kinds[curve->kind]);
    write_numbers(&out, curve->times, curve->count);
    epi_append(&out, curve->count > ITEMS_PER_LINE ? ",\n    " : ", ");
    write_numbers(&out, curve->values, curve->count);
    epi_append(&out, ")");
    return out.text;
}

static void write_definition(listing *l, epi_ref ref, epi_position where) {
    const epi_node *node = epi_graph_at(&l->draft->graph, ref);
    if (!epi_graph_varies(&l->draft->graph, ref) && !isfinite(node->value)) {
        epi_draft_refuse(l->draft, where, ".epi has no infinite or undefined constants");
    }
    put(l, "", ref);
    epi_append(l->out, " = ");
    if (node->op == EPI_OP_CURVE) {
        epi_append(l->out,
                   curve_text(l->draft->arena, &l->draft->model->curves.items[node->index]));
    } else {
        epi_write_definition(l->out, &l->style, ref);
    }
    epi_append(l->out, "\n");
}

const char *epi_start_statement(epi_arena *arena, const epi_model *model) {
    const epi_clock *clock = &model->clock;
    char origin[EPI_DATE_SIZE];
    epi_model_date(model, 0, false, origin);
    if (clock->start == 0 && !clock->resumes) {
        return *origin ? epi_format(arena, "start %s", origin) : NULL;
    }
    return epi_format(arena, "start %s%s%s%s", clock->resumes ? "after " : "",
                      epi_number_text(arena, clock->start), *origin ? " since " : "", origin);
}

static void write_definitions(listing *l) {
    const epi_draft *draft = l->draft;
    const epi_model *model = draft->model;
    for (int i = 0; i < draft->parameters.count; i++) {
        if (i >= model->parameters.count) {
            write_definition(l, draft->parameters.items[i], (epi_position){0});
        } else if (model->parameters.items[i].initial_of == EPI_NONE) {
            write_definition(l, draft->parameters.items[i], model->parameters.items[i].where);
        }
    }
    end_paragraph(l);
    for (int i = 0; i < model->compartments.count; i++) {
        write_definition(l, model->compartments.items[i].initial,
                         model->compartments.items[i].where);
    }
    end_paragraph(l);
    for (int i = 0; i < model->derived.count; i++) {
        write_definition(l, model->derived.items[i].node, model->derived.items[i].where);
    }
    for (int i = 0; i < draft->temporaries.count; i++) {
        epi_ref temporary = draft->temporaries.items[i];
        write_definition(l, temporary, epi_graph_at(&draft->graph, temporary)->where);
    }
    end_paragraph(l);
}

static void write_dynamics(listing *l) {
    const epi_model *model = l->draft->model;
    const epi_compartment *compartments = model->compartments.items;
    for (int i = 0; i < model->flows.count; i++) {
        const epi_flow *flow = &model->flows.items[i];
        if (flow->name) {
            epi_append_format(l->out, "%s: ", l->flow_names[i]);
        }
        if (flow->from != EPI_NONE) {
            put(l, "", compartments[flow->from].node);
        }
        epi_append(l->out, flow->from != EPI_NONE ? " ->" : "->");
        if (flow->to != EPI_NONE) {
            put(l, " ", compartments[flow->to].node);
        }
        put(l, " @ ", flow->rate);
        epi_append(l->out, "\n");
    }
    for (int i = 0; i < model->compartments.count; i++) {
        if (!compartments[i].has_flows) {
            put(l, "", compartments[i].node);
            put(l, "' = ", compartments[i].rate);
            epi_append(l->out, "\n");
        }
    }
    end_paragraph(l);
}

static void write_event(listing *l, const epi_event *event) {
    if (event->kind == EPI_EVENT_EVERY) {
        put(l, "every ", event->period);
        put(l, " from ", event->time);
    } else {
        bool at = event->kind == EPI_EVENT_AT;
        put(l, at ? "at " : "when ", at ? event->time : event->condition);
    }
    for (int k = 0; k < event->assignments.count; k++) {
        put(l, k ? separator(k) : ": ", event->assignments.items[k].target);
        put(l, " = ", event->assignments.items[k].value);
    }
    epi_append(l->out, "\n");
}

/* One line serves if all compartments have the same order. */
static void write_orders(listing *l) {
    const epi_model *model = l->draft->model;
    const epi_compartment *all = model->compartments.items;
    bool same = all[0].caputo != EPI_NONE;
    for (int i = 1; i < model->compartments.count; i++) {
        same = same && all[i].caputo == all[0].caputo;
    }
    for (int i = 0; i < (same ? 1 : model->compartments.count); i++) {
        if (all[i].caputo != EPI_NONE) {
            put(l, "caputo ", all[i].caputo);
            if (!same) {
                put(l, " for ", all[i].node);
            }
            epi_append(l->out, "\n");
        }
    }
}

static void write_infected_and_exact(listing *l) {
    const epi_model *model = l->draft->model;
    int infected = 0;
    for (int i = 0; i < model->compartments.count; i++) {
        if (model->compartments.items[i].infected) {
            put(l, infected ? separator(infected) : "infected ", model->compartments.items[i].node);
            infected++;
        }
    }
    epi_append(l->out, infected ? "\n" : "");
    for (int i = 0; i < model->compartments.count; i++) {
        if (model->compartments.items[i].exact != EPI_NONE) {
            put(l, "exact ", model->compartments.items[i].node);
            put(l, " = ", model->compartments.items[i].exact);
            epi_append(l->out, "\n");
        }
    }
}

static void write_estimate(listing *l, const epi_estimate *estimate) {
    put(l, "estimate ", l->draft->model->parameters.items[estimate->parameter].node);
    const epi_ref bounds[] = {estimate->lower, estimate->upper};
    bool bounded = bounds[0] != EPI_NONE || bounds[1] != EPI_NONE;
    for (int i = 0; bounded && i < 2; i++) {
        epi_append(l->out, i ? ", " : " in [");
        if (bounds[i] == EPI_NONE) {
            epi_append(l->out, i ? "inf" : "-inf");
        } else {
            put(l, "", bounds[i]);
        }
    }
    epi_append(l->out, bounded ? "]\n" : "\n");
}

static void write_observation(listing *l, const epi_observation *observation) {
    static const char *const distributions[] = {[EPI_POISSON] = " ~ poisson(",
                                                [EPI_NEGBIN] = " ~ negbin(",
                                                [EPI_NORMAL] = " ~ normal(",
                                                [EPI_LOGNORMAL] = " ~ lognormal(",
                                                [EPI_BINOMIAL] = " ~ binomial("};
    epi_append(l->out, observation->is_running_total ? "observe diff(" : "observe ");
    epi_write_label(l->out, observation->column);
    epi_append(l->out, observation->is_running_total ? ")" : "");
    const epi_ref arguments[] = {observation->location, observation->scale};
    int first = observation->distribution == EPI_BINOMIAL;
    put(l, distributions[observation->distribution], arguments[first]);
    if (observation->scale != EPI_NONE) {
        put(l, ", ", arguments[1 - first]);
    }
    epi_append(l->out, ")");
    if (observation->span > 0) {
        epi_append(l->out, " over ");
        epi_write_number(l->out, EPI_NOTATION_EPI, observation->span);
    }
    epi_append(l->out, "\n");
}

static void write_fitting(listing *l) {
    const epi_model *model = l->draft->model;
    for (int i = 0; i < model->estimates.count; i++) {
        write_estimate(l, &model->estimates.items[i]);
    }
    for (int i = 0; i < model->observations.count; i++) {
        write_observation(l, &model->observations.items[i]);
    }
}

static void add_roots(epi_draft *draft) {
    const epi_model *model = draft->model;
    epi_draft_add_dynamics(draft);
    for (int i = 0; i < model->compartments.count; i++) {
        epi_draft_add_root(draft, model->compartments.items[i].exact);
        epi_draft_add_root(draft, model->compartments.items[i].caputo);
    }
    for (int i = 0; i < model->estimates.count; i++) {
        epi_draft_add_root(draft, model->estimates.items[i].lower);
        epi_draft_add_root(draft, model->estimates.items[i].upper);
    }
    for (int i = 0; i < model->observations.count; i++) {
        epi_draft_add_root(draft, model->observations.items[i].location);
        epi_draft_add_root(draft, model->observations.items[i].scale);
    }
}

/* `by_rate` names the flows. A whole group's incidence is the integral of a balanced sum. */
static const char *incidence_text(const epi_draft *draft, const char **by_rate, epi_ref rate) {
    const epi_node *node = epi_graph_at(&draft->graph, rate);
    if (by_rate[rate]) {
        return by_rate[rate];
    }
    if (!epi_node_is_sum(node)) {
        epi_draft_refuse(draft, node->where,
                         "this incidence is of no single flow or group of flows");
    }
    return epi_format(draft->arena, "(%s + %s)", incidence_text(draft, by_rate, node->a),
                      incidence_text(draft, by_rate, node->b));
}

/* Replaces each name by its text in the language, with quotes where its labels need them. Curves,
 * incidences and initial values get their text as a name too, for the typesetter to write. */
static void quote_names(listing *l) {
    epi_draft *draft = l->draft;
    const epi_model *model = draft->model;
    const char **names = draft->names.items;
    const char **by_rate = EPI_NEW(draft->arena, const char *, draft->names.count);
    for (int i = 0; i < model->flows.count; i++) {
        if (l->flow_names[i]) {
            l->flow_names[i] = epi_subscripts_quote(&l->subscripts, l->flow_names[i]);
            by_rate[model->flows.items[i].rate] = l->flow_names[i];
        }
    }
    for (epi_ref ref = 0; ref < draft->names.count; ref++) {
        const epi_node *node = epi_graph_at(&draft->graph, ref);
        if (names[ref]) {
            names[ref] = epi_subscripts_quote(&l->subscripts, names[ref]);
        } else if (draft->uses[ref] && node->op == EPI_OP_CURVE) {
            const epi_curve *curve = &model->curves.items[node->index];
            names[ref] = curve->is_data_column ? epi_subscripts_quote(&l->subscripts, curve->label)
                                               : curve_text(draft->arena, curve);
        } else if (draft->uses[ref] && node->op == EPI_OP_INTEGRAL) {
            names[ref] = incidence_text(draft, by_rate, node->a);
        }
    }
    for (int i = 0; i < model->compartments.count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        names[compartment->initial] = epi_format(draft->arena, "%s(0)", names[compartment->node]);
    }
}

/* Collects the labels of all names, which must be known before any is quoted. */
static void note_names(listing *l) {
    epi_draft *draft = l->draft;
    const epi_model *model = draft->model;
    for (int i = 0; RESERVED[i]; i++) {
        epi_subscripts_note(&l->subscripts, RESERVED[i]);
    }
    for (int i = 0; i < model->compartments.count; i++) { /* first, to keep their order */
        epi_subscripts_note(&l->subscripts,
                            epi_draft_name(draft, model->compartments.items[i].node));
    }
    for (epi_ref ref = 0; ref < draft->names.count; ref++) {
        if (draft->names.items[ref]) {
            epi_subscripts_note(&l->subscripts, draft->names.items[ref]);
        }
    }
    for (int i = 0; i < model->flows.count; i++) {
        if (l->flow_names[i]) {
            epi_subscripts_note(&l->subscripts, l->flow_names[i]);
        }
    }
    for (int i = 0; i < model->curves.count; i++) {
        if (model->curves.items[i].is_data_column) {
            epi_subscripts_note(&l->subscripts, model->curves.items[i].label);
        }
    }
}

void epi_write_epi(epi_buffer *out, const epi_model *model) {
    epi_draft *draft = epi_draft_new(out->arena, model, epi_spell_for_language, RESERVED);
    listing l = {out, draft, .subscripts = {.arena = out->arena},
                 .flow_names = EPI_NEW(out->arena, const char *, model->flows.count)};
    if (model->compartments.count == 0) {
        epi_draft_refuse(draft, (epi_position){0}, ".epi has no model without a compartment");
    }
    for (int i = 0; i < model->flows.count; i++) {
        const char *name = model->flows.items[i].name;
        l.flow_names[i] = name ? epi_draft_claim(draft, name) : NULL;
    }
    epi_events_for_epi(draft);
    add_roots(draft);
    l.style = epi_draft_finish(draft, EPI_NOTATION_EPI);
    note_names(&l);
    quote_names(&l);

    if (model->title) {
        epi_append(out, "# ");
        epi_write_text(out, EPI_NOTATION_EPI, model->title);
        epi_append(out, "\n");
    }
    const char *start = epi_start_statement(out->arena, model);
    if (start) {
        epi_append_format(out, "%s\n", start);
    }
    epi_subscripts_declare(&l.subscripts, out);
    write_definitions(&l);
    write_dynamics(&l);
    for (int i = 0; i < draft->events.count; i++) {
        write_event(&l, &draft->events.items[i]);
    }
    end_paragraph(&l);
    write_orders(&l);
    write_infected_and_exact(&l);
    write_fitting(&l);
    if (out->text[out->length - 2] == '\n') {
        out->text[--out->length] = '\0';
    }
}
