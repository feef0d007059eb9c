/* The public handle for a bifurcation diagram. A run refuses what it cannot do, says what it
 * assumes, and then goes through the stages of diagram.h. */
#include "analysis/bifurcation/diagram.h"

#include "base/buffer.h"
#include "model/compartments.h"

#include <math.h>

/* The range's limits: on the size of its ends, and on its width as a share of that. */
static const double LARGEST_END = 1e100, LEAST_WIDTH = 1e-8;

static const double SAME_R0 = 1e-6; /* relative */

static void forget_diagram(void *bifurcation) {
    epi_diagram *diagram = &((epi_bifurcation *)bifurcation)->diagram;
    epi_arena_free(diagram->continuation.arena);
    *diagram = (epi_diagram){0};
}

epi_bifurcation *epi_bifurcation_new(const epi_model *model, epi_error *error) {
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    epi_require_model(arena, model != NULL);
    epi_bifurcation *bifurcation = EPI_NEW(arena, epi_bifurcation, 1);
    *bifurcation = (epi_bifurcation){.arena = arena, .settings = {.model = model}};
    epi_arena_defer(arena, forget_diagram, bifurcation);
    return bifurcation;
}

void epi_bifurcation_free(epi_bifurcation *bifurcation) {
    epi_arena_free(bifurcation ? bifurcation->arena : NULL);
}

void epi_bifurcation_on_progress(epi_bifurcation *bifurcation, epi_progress_callback callback,
                                 void *user) {
    bifurcation->settings.progress = callback;
    bifurcation->settings.user = user;
}

static void check_request(const epi_continuation *c) {
    const epi_model *model = c->model;
    double size = fmax(fabs(c->low), fabs(c->high));
    if (!(c->low < c->high)) {
        epi_raise(c->arena, EPI_BAD_USAGE, "the range must rise, but it runs from %g to %g", c->low,
                  c->high);
    }
    if (size > LARGEST_END || size < 1 / LARGEST_END || c->high - c->low < LEAST_WIDTH * size) {
        epi_raise(c->arena, EPI_BAD_USAGE, "the range from %.15g to %.15g is too %s", c->low,
                  c->high, size > LARGEST_END ? "wide" : "narrow");
    }
    if (model->compartments.count > EPI_MAX_REDUCED || model->compartments.count == 0) {
        epi_raise(c->arena, EPI_BAD_INPUT,
                  "a bifurcation diagram takes 1 to %d compartments, and %s has %d",
                  EPI_MAX_REDUCED, model->source.name, model->compartments.count);
    }
    for (int k = 0; k < model->outputs.count; k++) {
        if (epi_output_is_amount(model, k)) {
            epi_raise(c->arena, EPI_BAD_USAGE,
                      "'%s' is an amount since the previous row, which an equilibrium does not "
                      "have; print the flow's formula instead",
                      model->outputs.items[k].name);
        }
    }
}

/* Refuses a parameter that no equilibrium depends on, and notes what is left out of the model. */
static void check_dependencies(epi_continuation *c) {
    const epi_model *model = c->model;
    epi_ints roots = {0};
    EPI_GATHER(c->arena, roots, model->compartments, rate);
    EPI_GATHER(c->arena, roots, model->compartments, initial);
    EPI_GATHER(c->arena, roots, model->compartments, caputo);
    epi_ints used = epi_graph_dependencies(c->arena, &model->graph, roots.items, roots.count);
    bool on_parameter = false;
    for (int k = 0; k < used.count; k++) {
        on_parameter |= used.items[k] == model->parameters.items[c->parameter].node;
    }
    if (!on_parameter) {
        epi_raise(c->arena, EPI_BAD_USAGE, "no rate, initial value or Caputo order depends on '%s'",
                  model->parameters.items[c->parameter].name);
    }
    if (epi_rates_depend_on_time(model)) {
        EPI_PUSH(c->arena, c->notes,
                 epi_format(c->arena,
                            "the rates depend on time; the diagram is for their values at t = "
                            "%.10g, not for later ones or their average",
                            model->clock.start));
    }
    if (model->events.count) {
        EPI_PUSH(c->arena, c->notes, "the diagram is for the model without its events");
    }
}

static void check_orders(epi_continuation *c) {
    bool differ = false;
    for (int end = 0; end < 2; end++) {
        epi_continuation_set(c, end ? c->high : c->low);
        differ |= isnan(c->system->order);
        for (int i = 0; i < c->count; i++) {
            epi_ref node = c->model->compartments.items[i].caputo;
            double order =
                node == EPI_NONE ? 1 : c->system->autonomous->linearization->values[node];
            if (!(order > 0 && order <= 1)) {
                epi_raise(c->arena, EPI_BAD_USAGE,
                          "a Caputo order must be above 0 and at most 1, but the range gives %g",
                          order);
            }
        }
    }
    if (differ) {
        EPI_PUSH(c->arena, c->notes,
                 "no stability or Hopf points: the Caputo derivatives have different orders");
    }
}

static void find_reproduction(epi_continuation *c) {
    epi_error why;
    bool prints_rt = false;
    for (int k = 0; k < c->model->outputs.count; k++) {
        prints_rt |= c->model->outputs.items[k].node == EPI_NONE;
    }
    c->reproduction = prints_rt ? epi_reproduction_new(c->arena, c->model)
                                : epi_reproduction_try(c->arena, c->model, &why);
    if (!c->reproduction) {
        EPI_PUSH(c->arena, c->notes, epi_format(c->arena, "no R0: %s", why.message));
    }
}

/* Says why the first row without R0 has none, and what there was to find but branches. */
static void explain_gaps(epi_diagram *diagram) {
    epi_continuation *c = &diagram->continuation;
    for (int k = 0; k < diagram->rows.count && c->reproduction; k++) {
        epi_error why = {0};
        if (isnan(diagram->rows.items[k].r0)) {
            epi_continuation_set(c, diagram->rows.items[k].value);
            epi_reproduction_basic(c->reproduction, c->overrides, &why);
            epi_remark(c, &c->notes, diagram->rows.items[k].value, "there is no R0: %s",
                       why.message);
            break;
        }
    }
    double own = epi_model_parameter(c->model, (size_t)c->parameter);
    if (own > c->low && own < c->high &&
        epi_reduced_new(c->arena, c->model, c->system->infected, c->system->scale, NULL)
                ->total_count > c->system->total_count) {
        epi_remark(
            c, &c->notes, own,
            "alone the model conserves a further total; the equilibria that exist only there "
            "are left to 'analyze'");
    }
    if (!diagram->branches.count) {
        EPI_PUSH(c->arena, c->warnings,
                 "no branch of isolated, non-negative equilibria was found in the range");
    }
}

static void note_own_r0(epi_diagram *diagram) {
    epi_continuation *c = &diagram->continuation;
    epi_ref own = epi_names_find(&c->model->symbols, "R0");
    if (own == EPI_NONE || epi_graph_varies(&c->model->graph, own) || !diagram->rows.count) {
        return;
    }
    const epi_branch_row *row = &diagram->rows.items[diagram->rows.count / 2];
    epi_continuation_set(c, row->value);
    epi_point point =
        epi_point_at_start(c->model, EPI_NEW(c->arena, double, c->count), c->overrides);
    double value = epi_evaluate_all(c->arena, &c->model->graph, &point)[own];
    if (fabs(value - row->r0) > SAME_R0 * row->r0) {
        epi_remark(c, &c->notes, row->value,
                   "the model's own 'R0' is %g, but the diagram's R0 is that of the "
                   "next-generation matrix, %g",
                   value, row->r0);
    }
}

epi_status epi_bifurcation_run(epi_bifurcation *bifurcation, const char *parameter, double from,
                               double to, epi_error *error) {
    forget_diagram(bifurcation);
    epi_continuation *c = &bifurcation->diagram.continuation;
    *c = bifurcation->settings;
    c->low = from;
    c->high = to;
    c->arena = epi_arena_new(error);
    if (!c->arena) {
        return EPI_FAILED;
    }
    if (EPI_CATCH(c->arena, error)) {
        epi_status status = epi_arena_status(bifurcation->diagram.continuation.arena);
        forget_diagram(bifurcation);
        return status;
    }
    c->parameter = epi_model_require_parameter(c->arena, c->model, parameter ? parameter : "");
    check_request(c);
    check_dependencies(c);
    find_reproduction(c);
    epi_continuation_prepare(c);
    check_orders(c);
    epi_find_branches(&bifurcation->diagram);
    epi_list_rows(&bifurcation->diagram);
    explain_gaps(&bifurcation->diagram);
    note_own_r0(&bifurcation->diagram);
    return EPI_OK;
}

const epi_branch_row *epi_bifurcation_row(const epi_bifurcation *bifurcation, size_t index) {
    const epi_diagram *diagram = &bifurcation->diagram;
    return index < (size_t)diagram->rows.count ? &diagram->rows.items[index] : NULL;
}

const epi_branch_row *epi_bifurcation_point(const epi_bifurcation *bifurcation, size_t index) {
    const epi_diagram *diagram = &bifurcation->diagram;
    return index < (size_t)diagram->points.count ? &diagram->points.items[index] : NULL;
}

const char *epi_bifurcation_note(const epi_bifurcation *bifurcation, size_t index) {
    const epi_messages *notes = &bifurcation->diagram.continuation.notes;
    return index < (size_t)notes->count ? notes->items[index] : NULL;
}

const char *epi_bifurcation_warning(const epi_bifurcation *bifurcation, size_t index) {
    const epi_messages *warnings = &bifurcation->diagram.continuation.warnings;
    return index < (size_t)warnings->count ? warnings->items[index] : NULL;
}
