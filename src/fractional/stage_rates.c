#include "fractional/stage_rates.h"

#include "model/functions.h"

#include <math.h>
#include <string.h>

static const epi_stages ZEROS = {0};

static bool is_call_on_state(const epi_node *node) {
    return node->op == EPI_OP_CALL && (node->depends & EPI_ON_STATE);
}

/* Lists the nodes of the rates and of their functions' slopes; returns the slopes by node. */
static epi_ref *gather_nodes(epi_arena *arena, epi_arena *scratch, epi_stage_rates *field) {
    epi_ints roots = {0};
    for (int v = 0; v < field->variable_count; v++) {
        EPI_PUSH(scratch, roots, field->system->variables.items[v].rate);
    }
    epi_ints own = epi_graph_reach(scratch, &field->graph, roots.items, roots.count);
    for (int i = 0; i < own.count; i++) {
        if (is_call_on_state(epi_graph_at(&field->graph, own.items[i]))) {
            epi_ref slope = epi_function_slope(&field->graph, own.items[i]);
            EPI_PUSH(scratch, roots, slope);
        }
    }
    epi_ref *slopes = EPI_NEW(scratch, epi_ref, field->graph.nodes.count);
    for (int i = 0, next = field->variable_count; i < own.count; i++) {
        if (is_call_on_state(epi_graph_at(&field->graph, own.items[i]))) {
            slopes[own.items[i]] = roots.items[next++];
        }
    }
    EPI_PUSH(scratch, roots, EPI_ZERO);
    field->nodes = epi_graph_reach(arena, &field->graph, roots.items, roots.count);
    return slopes;
}

static void assign_slots(epi_arena *arena, epi_stage_rates *field) {
    field->slots = EPI_NEW(arena, int, field->graph.nodes.count);
    for (int i = 0; i < field->nodes.count; i++) {
        epi_ref ref = field->nodes.items[i];
        if (!epi_graph_varies(&field->graph, ref)) {
            field->slots[ref] = field->variable_count + 1 + field->constants.count;
            EPI_PUSH(arena, field->constants, ref);
        }
    }
    field->first_result = field->variable_count + 1 + field->constants.count;
    for (int i = 0; i < field->nodes.count; i++) {
        epi_ref ref = field->nodes.items[i];
        const epi_node *node = epi_graph_at(&field->graph, ref);
        if (node->op == EPI_OP_STATE || node->op == EPI_OP_TIME) {
            field->slots[ref] = node->op == EPI_OP_STATE ? node->index : field->variable_count;
        } else if (node->depends & EPI_VARIES) {
            bool choice = node->op == EPI_OP_IF;
            epi_ref second = node->b == EPI_NONE ? node->a : node->b;
            field->slots[ref] = field->first_result + field->instructions.count;
            EPI_PUSH(arena, field->instructions,
                     (epi_instruction){.op = (epi_op)node->op,
                                       .a = field->slots[choice ? node->b : node->a],
                                       .b = field->slots[choice ? node->c : second],
                                       .node = ref,
                                       .on_state = node->depends & EPI_ON_STATE});
        }
    }
}

epi_stage_rates *epi_stage_rates_new(epi_arena *arena, const epi_system *system) {
    epi_stage_rates *field = EPI_NEW(arena, epi_stage_rates, 1);
    field->system = system;
    field->graph = epi_graph_copy(arena, &system->graph);
    field->variable_count = system->variables.count;
    epi_arena *scratch = epi_arena_child(arena);
    const epi_ref *slopes = gather_nodes(arena, scratch, field);
    assign_slots(arena, field);
    for (int i = 0; i < field->instructions.count; i++) {
        epi_instruction *instruction = &field->instructions.items[i];
        instruction->slope = field->slots[slopes[instruction->node]];
    }
    epi_arena_free(scratch);

    field->rates = EPI_NEW(arena, int, field->variable_count);
    for (int v = 0; v < field->variable_count; v++) {
        field->rates[v] = field->slots[system->variables.items[v].rate];
    }
    int slot_count = field->first_result + field->instructions.count;
    field->scalars = EPI_NEW(arena, double, field->graph.nodes.count);
    field->values = EPI_NEW(arena, epi_stages, slot_count);
    field->changes = EPI_NEW(arena, epi_stages, slot_count);
    field->sizes = EPI_NEW(arena, double, slot_count);
    field->slopes = epi_allocate(arena, field->instructions.count, sizeof *field->slopes);
    return field;
}

void epi_stage_rates_set_constants(epi_stage_rates *field, const epi_point *point) {
    epi_evaluate(&field->graph, &field->constants, point, field->scalars);
    for (int i = 0; i < field->constants.count; i++) {
        epi_ref ref = field->constants.items[i];
        field->values[field->slots[ref]] = ZEROS + field->scalars[ref];
    }
}

static bool takes_first_branch(const epi_stage_rates *field, const epi_instruction *instruction) {
    return field->scalars[epi_graph_at(&field->graph, instruction->node)->a] != 0;
}

static void compute(const epi_stage_rates *field, const epi_instruction *instruction,
                    epi_stages *result) {
    const epi_stages *a = &field->values[instruction->a];
    const epi_stages *b = &field->values[instruction->b];
    switch (instruction->op) {
    case EPI_OP_NEGATE:
        *result = -*a;
        break;
    case EPI_OP_ADD:
        *result = *a + *b;
        break;
    case EPI_OP_SUBTRACT:
        *result = *a - *b;
        break;
    case EPI_OP_MULTIPLY:
        *result = *a * *b;
        break;
    case EPI_OP_DIVIDE:
        *result = *a / *b;
        break;
    case EPI_OP_IF:
        *result = *(takes_first_branch(field, instruction) ? a : b);
        break;
    default:
        for (int j = 0; j < EPI_STAGES; j++) {
            (*result)[j] =
                epi_node_apply(epi_graph_at(&field->graph, instruction->node), (*a)[j], (*b)[j], 0);
        }
    }
}

static void linearise(const epi_stage_rates *field, const epi_instruction *instruction,
                      const epi_stages *result, epi_stages slopes[2]) {
    const epi_stages *a = &field->values[instruction->a];
    const epi_stages *b = &field->values[instruction->b];
    slopes[0] = ZEROS + 1;
    slopes[1] = ZEROS;
    switch (instruction->op) {
    case EPI_OP_NEGATE:
        slopes[0] = ZEROS - 1;
        return;
    case EPI_OP_ADD:
    case EPI_OP_SUBTRACT:
        slopes[1] += instruction->op == EPI_OP_ADD ? 1.0 : -1.0;
        return;
    case EPI_OP_IF:
        slopes[0] = ZEROS + (double)takes_first_branch(field, instruction);
        slopes[1] = 1 - slopes[0];
        return;
    case EPI_OP_MULTIPLY:
        slopes[0] = *b;
        slopes[1] = *a;
        break;
    case EPI_OP_DIVIDE:
        slopes[0] = 1 / *b;
        slopes[1] = -*result * slopes[0];
        break;
    case EPI_OP_POWER:
        for (int j = 0; j < EPI_STAGES; j++) {
            slopes[0][j] = (*b)[j] * pow((*a)[j], (*b)[j] - 1);
            slopes[1][j] = (*a)[j] > 0 ? (*result)[j] * log((*a)[j]) : 0;
        }
        break;
    case EPI_OP_CALL:
        slopes[0] = instruction->on_state ? field->values[instruction->slope] : slopes[0];
        break;
    default:
        return;
    }
    /* Newton's method can do without an infinite slope, or one in a branch not taken. */
    epi_stages both = slopes[0] + slopes[1];
    if (!isfinite(epi_stages_sum(&both))) {
        slopes[0] = slopes[1] = ZEROS;
    }
}

bool epi_stage_rates_evaluate(epi_stage_rates *field, const epi_stages *times,
                              const epi_stages *state, epi_stages *rates) {
    epi_stages *results = field->values + field->first_result;
    memcpy(field->values, state, field->variable_count * sizeof *state);
    field->values[field->variable_count] = *times;
    for (int i = 0; i < field->instructions.count; i++) {
        compute(field, &field->instructions.items[i], &results[i]);
    }
    for (int i = 0; i < field->instructions.count; i++) {
        linearise(field, &field->instructions.items[i], &results[i], field->slopes[i]);
    }
    epi_stages poison = {0};
    for (int v = 0; v < field->variable_count; v++) {
        rates[v] = field->values[field->rates[v]];
        poison += 0 * rates[v];
    }
    return epi_stages_sum(&poison) == 0;
}

void epi_stage_rates_multiply(epi_stage_rates *field, const epi_stages *direction,
                              epi_stages *product) {
    epi_stages *changes = field->changes;
    memcpy(changes, direction, field->variable_count * sizeof *direction);
    for (int i = 0; i < field->instructions.count; i++) {
        const epi_instruction *instruction = &field->instructions.items[i];
        if (instruction->on_state) {
            changes[field->first_result + i] = field->slopes[i][0] * changes[instruction->a] +
                                               field->slopes[i][1] * changes[instruction->b];
        }
    }
    for (int v = 0; v < field->variable_count; v++) {
        product[v] = changes[field->rates[v]];
    }
}

/* A running error bound: each result is off by its own size, and by what its operands pass on. */
void epi_stage_rates_rounding(epi_stage_rates *field, double *rounding) {
    double *sizes = field->sizes;
    for (int slot = 0; slot <= field->variable_count; slot++) {
        sizes[slot] = epi_stages_largest(&field->values[slot]);
    }
    for (int i = 0; i < field->instructions.count; i++) {
        const epi_instruction *instruction = &field->instructions.items[i];
        double size = fabs(field->values[field->first_result + i][EPI_LAST_STAGE]) +
                      fabs(field->slopes[i][0][EPI_LAST_STAGE]) * sizes[instruction->a] +
                      fabs(field->slopes[i][1][EPI_LAST_STAGE]) * sizes[instruction->b];
        sizes[field->first_result + i] = isfinite(size) ? size : 0;
    }
    for (int v = 0; v < field->variable_count; v++) {
        rounding[v] = sizes[field->rates[v]];
    }
}

const char *epi_stage_rates_fault(epi_stage_rates *field, epi_position *where) {
    for (int j = 0; j < EPI_STAGES; j++) {
        for (int v = 0; v < field->variable_count; v++) {
            if (isfinite(field->values[field->rates[v]][j])) {
                continue;
            }
            for (int i = 0; i < field->nodes.count; i++) {
                epi_ref ref = field->nodes.items[i];
                field->scalars[ref] = field->values[field->slots[ref]][j];
            }
            epi_ref culprit = epi_first_non_finite(&field->graph, field->scalars,
                                                   field->system->variables.items[v].rate);
            *where = epi_graph_at(&field->graph, culprit)->where;
            return epi_non_finite_cause(&field->graph, field->scalars, culprit);
        }
    }
    return NULL;
}
