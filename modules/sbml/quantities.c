/* Lists the quantities of the document, and attaches to each the rule, initial assignment or event
 * that determines it. It checks the rules of SBML on which the later steps rely, such as that
 * nothing is determined twice, because libSBML's own validation is not run. */
#include "input/sbml/sbml.h"
#include "reader.h"

#include <string.h>

const char *epi_sbml_suggest(const sbml_reader *reader, const char *id) {
    epi_suggestion suggestion = {.wanted = id};
    for (int i = 0; i < reader->quantities.count; i++) {
        if (epi_sbml_at(reader, i)->id) {
            epi_suggestion_offer(&suggestion, epi_sbml_at(reader, i)->name);
        }
    }
    return epi_suggestion_text(reader->scratch, &suggestion);
}

int epi_sbml_find(const sbml_reader *reader, const char *id, epi_position where) {
    id = id ? id : "";
    int quantity = epi_names_find(&reader->identifiers, id);
    if (quantity == EPI_NONE) {
        epi_sbml_refuse(reader, where, "'%s' is not defined%s", id, epi_sbml_suggest(reader, id));
    }
    return quantity;
}

epi_ref epi_sbml_request(sbml_reader *reader, int quantity, sbml_phase phase, sbml_role role) {
    epi_ref node = epi_sbml_at(reader, quantity)->nodes[phase][role];
    if (node == EPI_NONE) {
        EPI_PUSH(reader->scratch, reader->work_list, (sbml_work_item){quantity, phase, role});
        return EPI_ONE;
    }
    return node;
}

static int find_kind(const sbml_reader *reader, const char *id, epi_position where,
                     sbml_kind kind) {
    static const char *const nouns[] = {"parameter", "compartment", "species"};
    int quantity = epi_sbml_find(reader, id, where);
    if (epi_sbml_at(reader, quantity)->kind != kind) {
        epi_sbml_refuse(reader, where, "'%s' is not a %s", id, nouns[kind]);
    }
    return quantity;
}

static bool is_taken(const sbml_reader *reader, const char *id) {
    return epi_names_find(&reader->identifiers, id) != EPI_NONE ||
           epi_names_find(&reader->functions, id) != EPI_NONE;
}

/* The model's own copy of an identifier, which must not be in use. */
static const char *new_identifier(sbml_reader *reader, const char *id, epi_position where) {
    if (!id || !*id) {
        epi_sbml_refuse(reader, where, "this element has no id");
    }
    if (is_taken(reader, id)) {
        epi_sbml_refuse(reader, where, "'%s' is defined twice", id);
    }
    return epi_copy_string(reader->model->arena, id);
}

/* The result is valid until the next one is added. */
static sbml_quantity *add_quantity(sbml_reader *reader, sbml_kind kind, const void *element,
                                   const char *id) {
    sbml_quantity quantity = {.kind = kind,
                              .where = epi_sbml_position(reader, element),
                              .state = EPI_NONE,
                              .size = EPI_NONE,
                              .conversion = EPI_NONE};
    memset(quantity.nodes, 0xFF, sizeof quantity.nodes); /* each is EPI_NONE */
    quantity.name = "stoichiometry";
    if (id || kind != KIND_STOICHIOMETRY) {
        quantity.name = quantity.id = new_identifier(reader, id, quantity.where);
        epi_names_put(reader->scratch, &reader->identifiers, quantity.id, reader->quantities.count);
    }
    const char *name = reader->keeps_names && id ? SBase_getName((SBase_t *)element) : NULL;
    if (name && *name && !is_taken(reader, name)) {
        quantity.name = new_identifier(reader, name, quantity.where);
        epi_names_put(reader->scratch, &reader->identifiers, quantity.name,
                      reader->quantities.count);
    }
    EPI_PUSH(reader->scratch, reader->quantities, quantity);
    return epi_sbml_at(reader, reader->quantities.count - 1);
}

static void add_parameter(sbml_reader *reader, const Parameter_t *parameter, const char *id) {
    sbml_quantity *quantity = add_quantity(reader, KIND_PARAMETER, parameter, id);
    quantity->has_number = epi_sbml_attribute(reader, parameter, "value", &quantity->number);
    quantity->constant = Parameter_getConstant(parameter);
}

static void add_compartment(sbml_reader *reader, const Compartment_t *compartment) {
    sbml_quantity *quantity =
        add_quantity(reader, KIND_COMPARTMENT, compartment, Compartment_getId(compartment));
    quantity->has_number = epi_sbml_attribute(reader, compartment, "size", &quantity->number);
    quantity->constant = Compartment_getConstant(compartment);
    double dimensions = 0;
    quantity->zero_dimensional =
        epi_sbml_attribute(reader, compartment, "spatialDimensions", &dimensions) &&
        dimensions == 0;
}

static void add_species(sbml_reader *reader, const Species_t *species) {
    sbml_quantity *quantity = add_quantity(reader, KIND_SPECIES, species, Species_getId(species));
    bool has_concentration =
        epi_sbml_attribute(reader, species, "initialConcentration", &quantity->number);
    quantity->starts_as_amount =
        epi_sbml_attribute(reader, species, "initialAmount", &quantity->number);
    quantity->has_number = has_concentration || quantity->starts_as_amount;
    if (has_concentration && quantity->starts_as_amount) {
        epi_sbml_warn(
            reader, quantity->where,
            "this species has an initial amount, so its initial concentration is ignored");
    }
    quantity->constant = Species_getConstant(species);
    quantity->boundary = Species_getBoundaryCondition(species);
    quantity->size =
        find_kind(reader, Species_getCompartment(species), quantity->where, KIND_COMPARTMENT);
    quantity->means_amount = Species_getHasOnlySubstanceUnits(species) ||
                             epi_sbml_at(reader, quantity->size)->zero_dimensional;
    const char *factor = Species_isSetConversionFactor(species)
                             ? Species_getConversionFactor(species)
                             : Model_getConversionFactor(reader->sbml);
    if (factor && *factor) {
        quantity->conversion = find_kind(reader, factor, quantity->where, KIND_PARAMETER);
    }
}

static void add_participant(sbml_reader *reader, int reaction, SpeciesReference_t *reference,
                            bool consumed) {
    sbml_quantity *quantity =
        add_quantity(reader, KIND_STOICHIOMETRY, reference, SpeciesReference_getId(reference));
    bool level_2 = SBase_getLevel((SBase_t *)reference) == 2;
    quantity->number = 1;
    quantity->has_number =
        epi_sbml_attribute(reader, reference, "stoichiometry", &quantity->number) || level_2;
    quantity->number /= SpeciesReference_getDenominator(reference);
    quantity->constant = level_2 || SpeciesReference_getConstant(reference);
    if (SpeciesReference_isSetStoichiometryMath(reference)) {
        const StoichiometryMath_t *math = SpeciesReference_getStoichiometryMath(reference);
        quantity->rule = (sbml_formula){StoichiometryMath_getMath(math), quantity->where};
    }
    int index =
        find_kind(reader, SpeciesReference_getSpecies(reference), quantity->where, KIND_SPECIES);
    sbml_quantity *species = epi_sbml_at(reader, index);
    if (species->constant && !species->boundary) {
        epi_sbml_refuse(reader, quantity->where,
                        "'%s' is constant, so it needs boundaryCondition=\"true\" to take part in "
                        "a reaction",
                        species->id);
    }
    if (!species->boundary) {
        sbml_participant part = {index, reader->quantities.count - 1, reaction, consumed};
        EPI_PUSH(reader->scratch, species->participants, part);
        EPI_PUSH(reader->scratch, epi_sbml_at(reader, reaction)->participants, part);
    }
}

static void add_reaction(sbml_reader *reader, Reaction_t *reaction) {
    int index = reader->quantities.count;
    sbml_quantity *quantity =
        add_quantity(reader, KIND_REACTION, reaction, Reaction_getId(reaction));
    const KineticLaw_t *law = Reaction_getKineticLaw(reaction);
    if (law) {
        quantity->rule = (sbml_formula){KineticLaw_getMath(law), epi_sbml_position(reader, law)};
    }
    for (unsigned i = 0; i < Reaction_getNumReactants(reaction); i++) {
        add_participant(reader, index, Reaction_getReactant(reaction, i), true);
    }
    for (unsigned i = 0; i < Reaction_getNumProducts(reaction); i++) {
        add_participant(reader, index, Reaction_getProduct(reaction, i), false);
    }
}

/* The parameter k of reaction R is known to the user as R_k. */
static void add_local_parameters(sbml_reader *reader, Reaction_t *reaction) {
    KineticLaw_t *law = Reaction_getKineticLaw(reaction);
    int owner = epi_names_find(&reader->identifiers, Reaction_getId(reaction));
    for (unsigned i = 0; law && i < KineticLaw_getNumParameters(law); i++) {
        const Parameter_t *parameter = KineticLaw_getParameter(law, i);
        const char *id = Parameter_getId(parameter);
        if (!id || epi_names_find(&epi_sbml_at(reader, owner)->locals, id) != EPI_NONE) {
            epi_sbml_refuse(reader, epi_sbml_position(reader, parameter),
                            "this local parameter needs an id of its own");
        }
        const char *name = epi_format(reader->scratch, "%s_%s", Reaction_getId(reaction), id);
        while (is_taken(reader, name)) {
            name = epi_format(reader->scratch, "%s_", name);
        }
        add_parameter(reader, parameter, name);
        int index = reader->quantities.count - 1;
        epi_sbml_at(reader, index)->local = true;
        epi_names_put(reader->scratch, &epi_sbml_at(reader, owner)->locals, id, index);
    }
}

static sbml_quantity *target_of(sbml_reader *reader, const char *id, epi_position where) {
    sbml_quantity *target = epi_sbml_at(reader, epi_sbml_find(reader, id, where));
    if (target->kind == KIND_REACTION || target->local) {
        epi_sbml_refuse(reader, where, "'%s' belongs to a reaction, and cannot be assigned", id);
    }
    return target;
}

static sbml_quantity *variable_of(sbml_reader *reader, const char *id, epi_position where) {
    sbml_quantity *target = target_of(reader, id, where);
    if (target->constant) {
        epi_sbml_refuse(reader, where, "'%s' is changed here, so it needs constant=\"false\"", id);
    }
    if (target->rule.math) {
        epi_sbml_refuse(reader, where, "'%s' is already given by the rule on line %d", id,
                        target->rule.where.line);
    }
    return target;
}

static void attach_rule(sbml_reader *reader, const Rule_t *rule) {
    sbml_formula formula = {Rule_getMath(rule), epi_sbml_position(reader, rule)};
    if (!formula.math) {
        return;
    }
    sbml_quantity *target = variable_of(reader, Rule_getVariable(rule), formula.where);
    if (target->rate.math) {
        epi_sbml_refuse(reader, formula.where, "'%s' already has a rule, on line %d", target->id,
                        target->rate.where.line);
    }
    if (target->participants.count > 0) {
        epi_sbml_refuse(reader, formula.where,
                        "'%s' is changed by both a reaction and this rule; it needs "
                        "boundaryCondition=\"true\" to follow the rule alone",
                        target->id);
    }
    sbml_formula *slot = Rule_isRate(rule) ? &target->rate : &target->rule;
    *slot = formula;
}

static void attach_initial(sbml_reader *reader, const InitialAssignment_t *assignment) {
    sbml_formula formula = {InitialAssignment_getMath(assignment),
                            epi_sbml_position(reader, assignment)};
    if (!formula.math) {
        return;
    }
    sbml_quantity *target =
        target_of(reader, InitialAssignment_getSymbol(assignment), formula.where);
    if (target->initial.math || target->rule.math) {
        epi_sbml_refuse(reader, formula.where, "'%s' already gets its initial value on line %d",
                        target->id,
                        (target->rule.math ? target->rule : target->initial).where.line);
    }
    target->initial = formula;
    target->starts_as_amount = target->means_amount;
}

static void mark_assigned(sbml_reader *reader, Event_t *event) {
    for (unsigned i = 0; i < Event_getNumEventAssignments(event); i++) {
        const EventAssignment_t *assignment = Event_getEventAssignment(event, i);
        if (EventAssignment_getMath(assignment)) {
            epi_position where = epi_sbml_position(reader, assignment);
            variable_of(reader, EventAssignment_getVariable(assignment), where)->assigned = true;
        }
    }
}

static void list_declarations(sbml_reader *reader) {
    Model_t *sbml = reader->sbml;
    for (unsigned i = 0; i < Model_getNumFunctionDefinitions(sbml); i++) {
        const FunctionDefinition_t *function = Model_getFunctionDefinition(sbml, i);
        const char *id = new_identifier(reader, FunctionDefinition_getId(function),
                                        epi_sbml_position(reader, function));
        epi_names_put(reader->scratch, &reader->functions, id, (int)i);
    }
    for (unsigned i = 0; i < Model_getNumCompartments(sbml); i++) {
        add_compartment(reader, Model_getCompartment(sbml, i));
    }
    for (unsigned i = 0; i < Model_getNumParameters(sbml); i++) {
        const Parameter_t *parameter = Model_getParameter(sbml, i);
        add_parameter(reader, parameter, Parameter_getId(parameter));
    }
    for (unsigned i = 0; i < Model_getNumSpecies(sbml); i++) {
        add_species(reader, Model_getSpecies(sbml, i));
    }
    for (unsigned i = 0; i < Model_getNumReactions(sbml); i++) {
        add_reaction(reader, Model_getReaction(sbml, i));
    }
    for (unsigned i = 0; i < Model_getNumReactions(sbml); i++) {
        add_local_parameters(reader, Model_getReaction(sbml, i));
    }
}

void epi_sbml_list_quantities(sbml_reader *reader) {
    Model_t *sbml = reader->sbml;
    reader->keeps_names = strstr(reader->model->source.text, EPI_SBML_NAMES_MARK) != NULL;
    list_declarations(reader);
    for (unsigned i = 0; i < Model_getNumRules(sbml); i++) {
        attach_rule(reader, Model_getRule(sbml, i));
    }
    for (unsigned i = 0; i < Model_getNumInitialAssignments(sbml); i++) {
        attach_initial(reader, Model_getInitialAssignment(sbml, i));
    }
    for (unsigned i = 0; i < Model_getNumEvents(sbml); i++) {
        mark_assigned(reader, Model_getEvent(sbml, i));
    }
}
