/* A change of parameters or held inputs needs only the constants evaluated again, and copied into
 * the plan as its weights. The exception is an exponent that becomes, or stops being, a whole
 * number: the tape has turned whole powers into products, so it is compiled again. */
#include "compile/program.h"

#include <math.h>

/* Fewer thresholds on one input cost less in the kernels' vectors than they would in heaps. */
enum { FEWEST_THRESHOLDS = 16 };

/* The slot of the variable, or of t, that a switch compares with a constant; or EPI_NONE. A switch
 * that can slide is left out, since its side does not follow from its level alone. */
static int compared_input(const epi_program *program, int index) {
    const epi_switch *definition = &program->system->switches.items[index];
    const epi_tape_op *level = epi_tape_level(program->tape, index);
    if (definition->kind == EPI_SWITCH_FLOOR || definition->sliding != EPI_NONE ||
        level->term_count != 1) {
        return EPI_NONE;
    }
    int slot = program->tape->terms.items[level->first_term].slot;
    return slot <= program->tape->variable_count ? slot : EPI_NONE;
}

/* Where many switches compare one input with constants, no step is to compute all their levels. */
static void mark_thresholds(epi_program *program) {
    epi_tape *tape = program->tape;
    int *counts = EPI_NEW_WITH_NONE(program->compiled, int, tape->variable_count + 1);
    for (int i = 0; i < program->system->switches.count; i++) {
        counts[compared_input(program, i)]++;
    }
    counts[EPI_NONE] = 0;
    for (int i = 0; i < program->system->switches.count; i++) {
        tape->ops.items[tape->levels[i]].threshold =
            counts[compared_input(program, i)] >= FEWEST_THRESHOLDS;
    }
}

static void list_constants(epi_program *program) {
    const epi_graph *graph = &program->system->graph;
    epi_arena *arena = program->compiled;
    bool *follows_held = EPI_NEW_WITH_NONE(arena, bool, graph->nodes.count);
    program->values = EPI_NEW(arena, double, graph->nodes.count);
    program->visited = EPI_NEW(arena, bool, graph->nodes.count);
    program->constants = program->held_constants = (epi_ints){0};
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        const epi_node *node = epi_graph_at(graph, ref);
        program->values[ref] = node->value;
        if ((node->depends & EPI_VARIES) || !(node->depends & EPI_ON_PARAMETER)) {
            continue;
        }
        EPI_PUSH(arena, program->constants, ref);
        follows_held[ref] = node->op == EPI_OP_HELD || follows_held[node->a] ||
                            follows_held[node->b] || follows_held[node->c];
        if (follows_held[ref]) {
            EPI_PUSH(arena, program->held_constants, ref);
        }
    }
}

static void evaluate_constants(epi_program *program, const epi_ints *constants) {
    epi_point point = epi_program_point(program, 0, NULL);
    epi_evaluate(&program->system->graph, constants, &point, program->values);
}

static void compile(epi_program *program) {
    epi_arena *old = program->compiled;
    program->compiled = epi_arena_child(program->arena);
    program->tape = epi_tape_new(program->compiled, program->system, program->values);
    mark_thresholds(program);
    program->plan = epi_plan_new(program->compiled, program->tape, program->width);
    program->compilations++;
    list_constants(program);
    epi_arena_free(old);
    evaluate_constants(program, &program->constants);
}

epi_program *epi_program_new(epi_arena *arena, epi_system *system, const epi_kernels *kernels,
                             int width) {
    epi_program *program = EPI_NEW(arena, epi_program, 1);
    *program = (epi_program){.arena = arena, .system = system, .kernels = kernels, .width = width};
    program->held = EPI_NEW(arena, double, system->held_count);
    program->overrides = EPI_NEW(arena, double, system->parameters.count);
    for (int i = 0; i < system->parameters.count; i++) {
        program->overrides[i] = NAN;
    }
    compile(program);
    epi_plan_refresh(program->plan, program->values);
    return program;
}

bool epi_program_refresh(epi_program *program, bool overrides_changed) {
    evaluate_constants(program, overrides_changed ? &program->constants : &program->held_constants);
    bool stale = !epi_tape_is_valid(program->tape, program->values);
    if (stale) {
        compile(program);
    }
    epi_plan_refresh(program->plan, program->values);
    return stale;
}

bool epi_program_evaluate(epi_program *program) {
    evaluate_constants(program, &program->constants);
    return epi_tape_is_valid(program->tape, program->values);
}

bool epi_program_is_fractional(const epi_program *program) {
    const epi_ints *orders = &program->system->orders;
    bool memory = false;
    for (int i = 0; i < orders->count; i++) {
        memory |= program->values[orders->items[i]] != 1;
    }
    return memory;
}

epi_point epi_program_point(const epi_program *program, double time, const double *state) {
    return (epi_point){time, state, program->overrides, program->held,
                       program->system->model->curves.items};
}

/* Lists the varying nodes under `root`, operands first, by a depth-first search. An entry -r on the
 * stack stands for node r once its operands are listed. */
static void list_varying(epi_program *program, epi_ref root) {
    const epi_graph *graph = &program->system->graph;
    program->order.count = program->pending.count = 0;
    EPI_PUSH(program->arena, program->pending, root);
    while (program->pending.count > 0) {
        epi_ref ref = program->pending.items[--program->pending.count];
        if (ref < EPI_NONE) {
            EPI_PUSH(program->arena, program->order, -ref);
        } else if (ref != EPI_NONE && epi_graph_varies(graph, ref) && !program->visited[ref]) {
            const epi_node *node = epi_graph_at(graph, ref);
            const epi_ref next[] = {-ref, node->a, node->b, node->c};
            program->visited[ref] = true;
            for (int i = 0; i < EPI_COUNT(next); i++) {
                EPI_PUSH(program->arena, program->pending, next[i]);
            }
        }
    }
    for (int i = 0; i < program->order.count; i++) {
        program->visited[program->order.items[i]] = false;
    }
}

double epi_program_value(epi_program *program, epi_ref ref, double time, const double *state) {
    list_varying(program, ref);
    epi_point point = epi_program_point(program, time, state);
    epi_evaluate(&program->system->graph, &program->order, &point, program->values);
    return program->values[ref];
}

epi_ints epi_program_varying_nodes(epi_arena *arena, const epi_program *program,
                                   const epi_ref *roots, int count) {
    const epi_graph *graph = &program->system->graph;
    epi_ints order = epi_graph_dependencies(arena, graph, roots, count);
    int kept = 0;
    for (int i = 0; i < order.count; i++) {
        if (epi_graph_varies(graph, order.items[i])) {
            order.items[kept++] = order.items[i];
        }
    }
    order.count = kept;
    return order;
}

const char *epi_program_variable_name(const epi_program *program, int variable, char *text,
                                      size_t size) {
    const epi_system *system = program->system;
    int plain = variable % system->primal_count;
    const char *name = plain < system->model->compartments.count
                           ? system->model->compartments.items[plain].name
                           : "an incidence";
    epi_print_to(text, size, "%s%s", variable == plain ? "" : "the sensitivity of ", name);
    return text;
}

void epi_program_raise_non_finite(epi_program *program, epi_ref ref, const char *what, double time,
                                  const double *state) {
    const epi_graph *graph = &program->system->graph;
    bool finite = isfinite(epi_program_value(program, ref, time, state));
    epi_ref culprit = finite ? ref : epi_first_non_finite(graph, program->values, ref);
    const char *cause = finite ? "overflow, or a product of zero and infinity"
                               : epi_non_finite_cause(graph, program->values, culprit);
    const epi_source *source = &program->system->model->source;
    epi_position where = epi_graph_at(graph, culprit)->where;
    if (time == program->system->model->clock.start) {
        epi_raise_at(program->arena, EPI_BAD_INPUT, source, where,
                     "%s is not finite at the start: %s", what, cause);
    }
    epi_raise_at(program->arena, EPI_FAILED, source, where, "%s is not finite at t = %.10g: %s",
                 what, time, cause);
}

void epi_program_require_knots(epi_program *program) {
    const epi_model *model = program->system->model;
    if (model->knots.count == 0) {
        return;
    }
    epi_point point = epi_program_point(program, 0, NULL);
    epi_evaluate(&model->graph, &model->knot_nodes, &point, program->values);
    for (int i = 0; i < model->knots.count; i++) {
        const epi_knot_pair *pair = &model->knots.items[i];
        double earlier = program->values[pair->earlier], later = program->values[pair->later];
        if (!(earlier < later)) {
            epi_raise_at(program->arena, EPI_BAD_INPUT, &model->source, pair->where,
                         "the times of a curve must increase, but %.10g follows %.10g", later,
                         earlier);
        }
    }
}
