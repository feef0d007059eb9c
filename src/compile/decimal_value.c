/* A difference that has lost many digits is computed again in long double, from the decimal of at
 * most 15 digits that each of its numbers stands for. */
#include "compile/decimal_value.h"

#include <float.h>
#include <math.h>

enum { MOST_VISITS = 200, NOISE_ULPS = 8 };
static const double MANY_DIGITS = 1e4; /* the ratio of a sum's terms to the sum */

static long double as_written(double value) {
    long double scale = powl(10, DBL_DIG - 1 - floor(log10(fabs(value))));
    long double decimal = roundl(value * scale) / scale;
    return (double)decimal == value ? decimal : value;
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

static long double precise_value(const epi_program *program, epi_ref ref, int *visits) {
    ref = definition_of(program, ref);
    const epi_node *node = epi_graph_at(&program->system->graph, ref);
    if (!is_arithmetic(node) || ++*visits > MOST_VISITS) {
        return as_written(program->values[ref]);
    }
    long double a = precise_value(program, node->a, visits);
    long double b = precise_value(program, node->b, visits);
    if (epi_node_is_sum(node)) {
        return node->op == EPI_OP_ADD ? a + b : a - b;
    }
    return node->op == EPI_OP_MULTIPLY ? a * b : a / b;
}

double epi_program_decimal_value(const epi_program *program, epi_ref ref) {
    double value = program->values[ref];
    int visits = 0;
    double terms = size_of_terms(program, ref, &visits);
    if (value == 0 || !(terms > MANY_DIGITS * fabs(value) && terms < INFINITY)) {
        return value;
    }
    visits = 0;
    long double precise = precise_value(program, ref, &visits);
    return fabsl(precise) <= NOISE_ULPS * LDBL_EPSILON * terms ? 0 : (double)precise;
}
