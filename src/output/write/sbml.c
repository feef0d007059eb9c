/* Writes a model as SBML level 3 version 2 (Hucka et al. 2019). Compartments become species in one
 * SBML compartment of size 1, flows become reactions, equations become rate rules, and derived
 * quantities become assignment rules. One quantity can add to several of SBML's lists, so each list
 * has a buffer of its own. The text is written directly, because libSBML rounds every number to 15
 * digits. Names, and the restated events, come from the draft (draft.h). */
#include "input/sbml/sbml.h"
#include "base/text/number.h"
#include "output/write/content.h"
#include "output/write/events.h"
#include "output/write/writers.h"

#include <math.h>
#include <string.h>

typedef enum {
    LIST_FUNCTIONS,
    LIST_COMPARTMENTS,
    LIST_SPECIES,
    LIST_PARAMETERS,
    LIST_INITIAL_ASSIGNMENTS,
    LIST_RULES,
    LIST_REACTIONS,
    LIST_EVENTS,
    LIST_COUNT
} list;

typedef struct {
    epi_draft *draft;
    epi_sbml_parameters parameters;
    const char *population; /* the one SBML compartment */
    epi_buffer lists[LIST_COUNT];
    int *mentioned;   /* by compartment: the last flow that listed it, counted from 1 */
    bool has_renamed; /* whether some id is not its name */
} sbml_writer;

static const char *truth(bool value) {
    return value ? "true" : "false";
}

/* Leaves the tag open for more attributes. The model's own name is kept if the id differs. */
static void begin_declaration(sbml_writer *d, list in, const char *element, const char *id,
                              const char *name) {
    epi_buffer *out = &d->lists[in];
    epi_append_format(out, "      <%s id=\"%s\"", element, id);
    if (name && strcmp(name, id) != 0) {
        d->has_renamed = true;
        epi_append(out, " name=\"");
        epi_write_text(out, EPI_NOTATION_MATHML, name);
        epi_append(out, "\"");
    }
}

/* <tag><math/></tag>, where the tag may have attributes. */
static void write_formula(sbml_writer *d, list in, int indent, const char *tag, epi_ref ref,
                          epi_content_use use) {
    epi_buffer *out = &d->lists[in];
    epi_append_format(out, "%*s<%s>\n%*s", indent, "", tag, indent + 2, "");
    epi_write_content(out, d->draft, ref, use);
    epi_append_format(out, "\n%*s</%.*s>\n", indent, "", (int)strcspn(tag, " "), tag);
}

/* `kind` is "rate" or "assignment". A temporary is a name for the very node that defines it. */
static void write_rule(sbml_writer *d, const char *kind, epi_ref variable, epi_ref ref) {
    const char *tag = epi_format(d->draft->arena, "%sRule variable=\"%s\"", kind,
                                 epi_draft_name(d->draft, variable));
    bool is_temporary = variable == ref && strcmp(kind, "assignment") == 0;
    write_formula(d, LIST_RULES, 6, tag, ref, is_temporary ? EPI_AS_DEFINITION : EPI_AS_NUMBER);
}

/* An attribute of the open declaration if the value is a number; else an initial assignment. */
static void write_initial_value(sbml_writer *d, list in, const char *attribute, const char *id,
                                epi_ref ref) {
    const epi_node *node = epi_graph_at(&d->draft->graph, ref);
    if (node->op == EPI_OP_NUMBER && isfinite(node->value)) {
        epi_append_format(&d->lists[in], " %s=\"%s\"", attribute,
                          epi_number_text(d->draft->arena, node->value));
    } else {
        const char *tag = epi_format(d->draft->arena, "initialAssignment symbol=\"%s\"", id);
        write_formula(d, LIST_INITIAL_ASSIGNMENTS, 6, tag, ref, EPI_AS_NUMBER);
    }
}

static void write_species(sbml_writer *d, const epi_compartment *compartment) {
    const char *id = epi_draft_name(d->draft, compartment->node);
    epi_ref start = compartment->initial;
    if (compartment->caputo != EPI_NONE) {
        epi_draft_refuse(d->draft, compartment->where, "SBML has no Caputo derivatives");
    }
    begin_declaration(d, LIST_SPECIES, "species", id, compartment->name);
    epi_append_format(&d->lists[LIST_SPECIES], " compartment=\"%s\"", d->population);
    write_initial_value(d, LIST_SPECIES, "initialAmount", id,
                        epi_draft_name(d->draft, start) ? start
                                                        : epi_draft_definition(d->draft, start));
    epi_append(
        &d->lists[LIST_SPECIES],
        " hasOnlySubstanceUnits=\"true\" boundaryCondition=\"false\" constant=\"false\"/>\n");
    if (!compartment->has_flows) {
        write_rule(d, "rate", compartment->node, compartment->rate);
    }
}

static void write_parameter(sbml_writer *d, epi_ref ref, const char *name, epi_role role,
                            epi_ref definition) {
    const char *id = epi_draft_name(d->draft, ref);
    begin_declaration(d, LIST_PARAMETERS, "parameter", id, name);
    if (role == EPI_ROLE_FOLLOWS) {
        write_rule(d, "assignment", ref, definition);
    } else {
        write_initial_value(d, LIST_PARAMETERS, "value", id, epi_draft_definition(d->draft, ref));
    }
    epi_append_format(&d->lists[LIST_PARAMETERS], " constant=\"%s\"/>\n",
                      truth(role == EPI_ROLE_CONSTANT));
}

static void write_parameters(sbml_writer *d) {
    epi_draft *draft = d->draft;
    const epi_model *model = draft->model;
    for (int i = 0; i < draft->parameters.count; i++) {
        epi_ref ref = draft->parameters.items[i];
        bool own = i < model->parameters.count && model->parameters.items[i].initial_of == EPI_NONE;
        if (epi_draft_name(draft, ref)) {
            write_parameter(d, ref, own ? model->parameters.items[i].name : NULL,
                            d->parameters.roles[i], d->parameters.definitions[i]);
        }
    }
    for (int i = 0; i < model->derived.count; i++) {
        const epi_derived *derived = &model->derived.items[i];
        write_parameter(d, derived->node, derived->name, EPI_ROLE_FOLLOWS,
                        epi_draft_definition(draft, derived->node));
    }
    for (int i = 0; i < draft->temporaries.count; i++) {
        write_parameter(d, draft->temporaries.items[i], NULL, EPI_ROLE_FOLLOWS,
                        draft->temporaries.items[i]);
    }
}

/* One end of a flow, as the reactant or the product of its reaction. */
static void write_end(sbml_writer *d, const char *side, int compartment, int flow) {
    if (compartment != EPI_NONE) {
        d->mentioned[compartment] = flow + 1;
        epi_append_format(
            &d->lists[LIST_REACTIONS],
            "        <listOf%s>\n          <speciesReference species=\"%s\" stoichiometry=\"1\" "
            "constant=\"true\"/>\n        </listOf%s>\n",
            side, epi_draft_name(d->draft, d->draft->model->compartments.items[compartment].node),
            side);
    }
}

/* SBML wants every species of a kinetic law listed in its reaction. */
static void list_modifiers(sbml_writer *d, epi_buffer *out, epi_ref ref, int flow) {
    const epi_node *node = ref == EPI_NONE ? NULL : epi_graph_at(&d->draft->graph, ref);
    if (node && node->op == EPI_OP_STATE && d->mentioned[node->index] != flow + 1) {
        d->mentioned[node->index] = flow + 1;
        epi_append_format(out, "          <modifierSpeciesReference species=\"%s\"/>\n",
                          epi_draft_name(d->draft, ref));
    } else if (node && !epi_draft_name(d->draft, ref)) {
        list_modifiers(d, out, node->a, flow);
        list_modifiers(d, out, node->b, flow);
        list_modifiers(d, out, node->c, flow);
    }
}

static void write_reaction(sbml_writer *d, int index) {
    epi_draft *draft = d->draft;
    const epi_flow *flow = &draft->model->flows.items[index];
    epi_buffer *out = &d->lists[LIST_REACTIONS];
    const char *wanted = flow->name ? flow->name : epi_format(draft->arena, "flow%d", index + 1);
    begin_declaration(d, LIST_REACTIONS, "reaction", epi_draft_claim(draft, wanted), flow->name);
    epi_append(out, " reversible=\"false\">\n");
    write_end(d, "Reactants", flow->from, index);
    write_end(d, "Products", flow->to, index);
    epi_buffer modifiers = {.arena = draft->arena};
    list_modifiers(d, &modifiers, flow->rate, index);
    if (modifiers.length) {
        epi_append_format(out, "        <listOfModifiers>\n%s        </listOfModifiers>\n",
                          modifiers.text);
    }
    write_formula(d, LIST_REACTIONS, 8, "kineticLaw", flow->rate, EPI_AS_NUMBER);
    epi_append(out, "      </reaction>\n");
}

static void write_event(sbml_writer *d, int index) {
    epi_draft *draft = d->draft;
    const epi_event *event = &draft->events.items[index];
    epi_buffer *out = &d->lists[LIST_EVENTS];
    epi_append_format(out, "      <event id=\"%s\" name=\"",
                      epi_draft_claim(draft, epi_format(draft->arena, "event%d", index + 1)));
    epi_write_text(out, EPI_NOTATION_MATHML, event->text);
    epi_append_format(out, "\" useValuesFromTriggerTime=\"%s\">\n",
                      truth(event->values_at_trigger));
    const char *trigger = epi_format(draft->arena, "trigger initialValue=\"%s\" persistent=\"%s\"",
                                     truth(!event->fires_at_start), truth(!event->cancellable));
    write_formula(d, LIST_EVENTS, 8, trigger, event->condition, EPI_AS_CONDITION);
    if (event->priority != EPI_NONE) {
        write_formula(d, LIST_EVENTS, 8, "priority", event->priority, EPI_AS_NUMBER);
    }
    if (event->delay != EPI_NONE) {
        write_formula(d, LIST_EVENTS, 8, "delay", event->delay, EPI_AS_NUMBER);
    }
    epi_append(out, "        <listOfEventAssignments>\n");
    for (int k = 0; k < event->assignments.count; k++) {
        epi_assignment assignment = event->assignments.items[k];
        const char *tag = epi_format(draft->arena, "eventAssignment variable=\"%s\"",
                                     epi_draft_name(draft, assignment.target));
        write_formula(d, LIST_EVENTS, 10, tag, assignment.value, EPI_AS_NUMBER);
    }
    epi_append(out, "        </listOfEventAssignments>\n      </event>\n");
}

static void assemble(epi_buffer *out, sbml_writer *d) {
    static const char *const titles[LIST_COUNT] = {
        "FunctionDefinitions", "Compartments", "Species",   "Parameters",
        "InitialAssignments",  "Rules",        "Reactions", "Events"};
    const char *title = d->draft->model->title;
    epi_append_format(out,
                      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<sbml "
                      "xmlns=\"http://www.sbml.org/sbml/level3/version2/core\" level=\"3\" "
                      "version=\"2\">\n  <model id=\"%s\"%s",
                      epi_draft_claim(d->draft, "model"), title ? " name=\"" : "");
    epi_write_text(out, EPI_NOTATION_MATHML, title ? title : "");
    epi_append(out, title ? "\">\n" : ">\n");
    epi_append(out, d->has_renamed ? "    <annotation>" EPI_SBML_NAMES_MARK "</annotation>\n" : "");
    for (int i = 0; i < LIST_COUNT; i++) {
        if (d->lists[i].length) {
            epi_append_format(out, "    <listOf%s>\n%s    </listOf%s>\n", titles[i],
                              d->lists[i].text, titles[i]);
        }
    }
    epi_append(out, "  </model>\n</sbml>\n");
}

void epi_write_sbml(epi_buffer *out, const epi_model *model) {
    epi_require_start_at_zero(out->arena, model, "a run in SBML");
    epi_draft *draft =
        epi_draft_new(out->arena, model, epi_spell_in_ascii, epi_content_function_names);
    sbml_writer d = {draft, epi_events_for_sbml(draft), epi_draft_claim(draft, "population"),
                     .mentioned = EPI_NEW(out->arena, int, model->compartments.count)};
    for (int i = 0; i < LIST_COUNT; i++) {
        d.lists[i].arena = out->arena;
    }
    epi_draft_add_dynamics(draft);
    epi_draft_finish(draft, EPI_NOTATION_MATHML);
    for (int i = 0; i < model->compartments.count; i++) {
        const epi_compartment *compartment = &model->compartments.items[i];
        if (draft->uses[compartment->initial] > 0) { /* as in N = S(0) + I(0) */
            const char *name = epi_format(out->arena, "%s(0)", compartment->name);
            epi_draft_set_name(draft, compartment->initial, epi_draft_claim(draft, name));
        }
    }
    epi_write_content_functions(&d.lists[LIST_FUNCTIONS], draft);
    begin_declaration(&d, LIST_COMPARTMENTS, "compartment", d.population, NULL);
    epi_append(&d.lists[LIST_COMPARTMENTS],
               " spatialDimensions=\"3\" size=\"1\" constant=\"true\"/>\n");
    for (int i = 0; i < model->compartments.count; i++) {
        write_species(&d, &model->compartments.items[i]);
    }
    write_parameters(&d);
    for (int i = 0; i < model->flows.count; i++) {
        write_reaction(&d, i);
    }
    for (int i = 0; i < draft->events.count; i++) {
        write_event(&d, i);
    }
    assemble(out, &d);
}
