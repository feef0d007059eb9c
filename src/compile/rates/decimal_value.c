/* A difference that has lost many digits is computed again in long double, from the decimal of at
 * most 15 digits that each of its numbers stands for. Its error is a running error bound. */
#include "compile/rates/decimal_value.h"

#include "compile/rates/tape_rounding.h"

#include <float.h>
#include <math.h>

enum { MOST_VISITS = 200, NOISE_ULPS = 8 };
static const double MANY_DIGITS = 1e3; /* the ratio of a sum's terms to the sum */

typedef struct {
    long double value, error;
} bounded;

static bounded as_written(double value) {
    if (epi_looks_exact(value)) {
        return (bounded){value, 0};
    }
    long double scale = powl(10, DBL_DIG - 1 - floor(log10(fabs(value))));
    long double decimal = roundl(value * scale) / scale;
    return (double)decimal == value ? (bounded){decimal, LDBL_EPSILON / 2 * fabs(value)}
                                    : (bounded){value, DBL_EPSILON / 2 * fabs(value)};
}

/* A parameter stands for its definition, unless it is overridden. */
static epi_ref definition_of(const epi_program *program, epi_ref ref) {
    for (const epi_node *node = epi_graph_at(&program->system->graph, ref);
         node->op == EPI_OP_PARAMETER && isnan(program->overrides[node->index]);
         node = epi_graph_at(&program->system->graph, ref)) {
        ref = node->a;
    }
    return ref;
}

static bool is_arithmetic(const epi_node *node) {
    return node->op >= EPI_OP_ADD && node->op <= EPI_OP_DIVIDE;
}

/* What the value would be if no sum cancelled. */
static double size_of_terms(const epi_program *program, epi_ref ref, int *visits) {
    ref = definition_of(program, ref);
    const epi_node *node = epi_graph_at(&program->system->graph, ref);
    if (!is_arithmetic(node) || ++*visits > MOST_VISITS) {
        return fabs(program->values[ref]);
    }
    double a = size_of_terms(program, node->a, visits);
    double b = size_of_terms(program, node->b, visits);
    if (node->op == EPI_OP_DIVIDE) {
        return fabs(a / program->values[node->b] * (b / program->values[node->b]));
    }
    return node->op == EPI_OP_MULTIPLY ? a * b : a + b;
}

static bounded precise_value(const epi_program *program, epi_ref ref, int *visits) {
    ref = definition_of(program, ref);
    const epi_node *node = epi_graph_at(&program->system->graph, ref);
    if (!is_arithmetic(node) || ++*visits > MOST_VISITS) {
        return as_written(program->values[ref]);
    }
    bounded a = precise_value(program, node->a, visits);
    bounded b = precise_value(program, node->b, visits);
    if (epi_node_is_sum(node)) {
        return (bounded){node->op == EPI_OP_ADD ? a.value + b.value : a.value - b.value,
                         a.error + b.error};
    }
    long double error = a.error * fabsl(b.value) + b.error * fabsl(a.value);
    return node->op == EPI_OP_MULTIPLY ? (bounded){a.value * b.value, error}
                                       : (bounded){a.value / b.value, error / b.value / b.value};
}

epi_decimal_value epi_program_decimal_value(const epi_program *program, epi_ref ref) {
    double value = program->values[ref];
    int visits = 0;
    double terms = value == 0 ? 0 : size_of_terms(program, ref, &visits);
    if (!(terms > MANY_DIGITS * fabs(value) && terms < INFINITY)) {
        return (epi_decimal_value){value, 0};
    }
    visits = 0;
    bounded precise = precise_value(program, ref, &visits);
    return fabsl(precise.value) <= NOISE_ULPS * LDBL_EPSILON * terms
               ? (epi_decimal_value){0, 0}
               : (epi_decimal_value){(double)precise.value, (double)precise.error};
}
