/* The arithmetic is the symbolic ring's, with a check of each result's size. Substitution is by
 * Horner's rule, and equations are solved and results laid out by FLINT's factorisation of
 * polynomials. The symbols' numerical values decide what algebra cannot: which factor of an
 * equation is the one that vanishes, and whether to write a - b or b - a. */
#include "exact/ring/algebra.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

/* A formula beyond these limits will not cancel down to one that can be read. */
enum {
    MOST_SYMBOLS = 80,
    MOST_TERMS = 1500,
    MOST_PRODUCT_TERMS = 50000, /* before like terms are collected */
    HIGHEST_DEGREE = 40,
    MOST_COEFFICIENT_BITS = 200
};

/* A sum is taken as zero if it is no more than this share of the sum of its terms' sizes. */
static const double CANCELLATION = 1e-10;

struct epi_algebra {
    epi_graph *graph;
    epi_budget budget;
    epi_ring *ring;
    epi_function_field *field;             /* the same ring */
    const fmpz_mpoly_ctx_struct *integers; /* the context of primitive parts */
    const char *singular;
    int symbol_count;
    epi_ref symbols[MOST_SYMBOLS];
    double values[MOST_SYMBOLS];
};

epi_algebra *epi_algebra_new(epi_arena *arena, epi_graph *graph, const char *singular) {
    epi_algebra *algebra = EPI_NEW(arena, epi_algebra, 1);
    epi_budget budget = {arena, EPI_FAILED, .refusal = "it would be too long to read"};
    epi_ring *ring = epi_symbolic_ring(arena, &algebra->budget, MOST_SYMBOLS);
    epi_function_field *field = (epi_function_field *)ring;
    *algebra =
        (epi_algebra){graph, budget, ring, field, field->context->zctx, .singular = singular};
    return algebra;
}

void epi_require_short(const epi_algebra *algebra, bool short_enough) {
    if (!short_enough) {
        epi_budget_refuse(&algebra->budget);
    }
}

static epi_rational_function *new_zero(epi_algebra *algebra) {
    return epi_ring_vector(algebra->ring, algebra->ring->arena, 1);
}

epi_formula epi_formula_integer(epi_algebra *algebra, long value) {
    epi_rational_function *y = new_zero(algebra);
    fmpq_mpoly_set_si(&y->numerator, value, algebra->field->context);
    return y;
}

static int find_symbol(const epi_algebra *algebra, epi_ref node) {
    for (int i = 0; i < algebra->symbol_count; i++) {
        if (algebra->symbols[i] == node) {
            return i;
        }
    }
    return EPI_NONE;
}

epi_formula epi_formula_symbol(epi_algebra *algebra, epi_ref node, double value) {
    int symbol = find_symbol(algebra, node);
    if (symbol == EPI_NONE) {
        epi_require_short(algebra, algebra->symbol_count < MOST_SYMBOLS);
        symbol = algebra->symbol_count++;
        algebra->symbols[symbol] = node;
        algebra->values[symbol] = value;
    }
    epi_rational_function *y = new_zero(algebra);
    fmpq_mpoly_gen(&y->numerator, symbol, algebra->field->context);
    return y;
}

static bool is_short(const epi_algebra *algebra, const fmpq_mpoly_struct *p) {
    return p->zpoly->length <= MOST_TERMS && epi_coefficient_bits(p) < MOST_COEFFICIENT_BITS &&
           fmpz_mpoly_total_degree_si(p->zpoly, algebra->integers) <= HIGHEST_DEGREE;
}

static slong most_terms(epi_formula a) {
    return FLINT_MAX(a->numerator.zpoly->length, a->denominator.zpoly->length);
}

epi_formula epi_formula_apply(epi_algebra *algebra, epi_op op, epi_formula a, epi_formula b) {
    assert(op >= EPI_OP_ADD && op <= EPI_OP_DIVIDE);
    epi_require_short(algebra, most_terms(a) * most_terms(b) <= MOST_PRODUCT_TERMS);
    epi_rational_function *y = new_zero(algebra);
    if (!epi_ring_apply(algebra->ring, op, y, a, b)) {
        epi_raise(algebra->ring->arena, EPI_FAILED, "%s", algebra->singular);
    }
    epi_require_short(algebra,
                      is_short(algebra, &y->numerator) && is_short(algebra, &y->denominator));
    return y;
}

epi_formula epi_add_product(epi_algebra *algebra, epi_formula sum, epi_formula a, epi_formula b) {
    epi_formula product = epi_formula_apply(algebra, EPI_OP_MULTIPLY, a, b);
    return epi_formula_apply(algebra, EPI_OP_ADD, sum, product);
}

epi_formula epi_subtract_product(epi_algebra *algebra, epi_formula sum, epi_formula a,
                                 epi_formula b) {
    epi_formula product = epi_formula_apply(algebra, EPI_OP_MULTIPLY, a, b);
    return epi_formula_apply(algebra, EPI_OP_SUBTRACT, sum, product);
}

bool epi_formula_is_zero(epi_formula a) {
    return a->numerator.zpoly->length == 0;
}

bool epi_formula_is_monomial(epi_formula a) {
    return most_terms(a) == 1;
}

long epi_formula_size(epi_formula a) {
    return a->numerator.zpoly->length + a->denominator.zpoly->length;
}

epi_formula epi_formula_numerator(epi_algebra *algebra, epi_formula a) {
    epi_rational_function *y = new_zero(algebra);
    fmpq_mpoly_set(&y->numerator, &a->numerator, algebra->field->context);
    return y;
}

/* The coefficient of symbol^power in `content` times p. */
static epi_rational_function *coefficient(epi_algebra *algebra, const fmpq *content,
                                          const fmpz_mpoly_struct *p, slong symbol, ulong power) {
    epi_rational_function *y = new_zero(algebra);
    algebra->ring->set_rational(algebra->ring, y, content);
    fmpz_mpoly_get_coeff_vars_ui(y->numerator.zpoly, p, &symbol, &power, 1, algebra->integers);
    fmpq_mpoly_reduce(&y->numerator, algebra->field->context);
    return y;
}

static epi_formula horner(epi_algebra *algebra, const fmpq_mpoly_struct *p, int symbol,
                          epi_formula value) {
    epi_formula sum = new_zero(algebra);
    for (slong k = fmpz_mpoly_degree_si(p->zpoly, symbol, algebra->integers); k >= 0; k--) {
        sum = epi_add_product(algebra, coefficient(algebra, p->content, p->zpoly, symbol, k), sum,
                              value);
    }
    return sum;
}

epi_formula epi_formula_substitute(epi_algebra *algebra, epi_formula a, epi_ref node,
                                   epi_formula value) {
    int symbol = find_symbol(algebra, node);
    if (symbol == EPI_NONE) {
        return a;
    }
    return epi_formula_apply(algebra, EPI_OP_DIVIDE, horner(algebra, &a->numerator, symbol, value),
                             horner(algebra, &a->denominator, symbol, value));
}

epi_formula epi_formula_slope(epi_algebra *algebra, epi_formula a, epi_ref node) {
    int symbol = find_symbol(algebra, node);
    if (symbol == EPI_NONE) {
        return new_zero(algebra);
    }
    const fmpq_mpoly_struct *top = &a->numerator;
    const fmpq_mpoly_struct *bottom = &a->denominator;
    if (fmpz_mpoly_degree_si(top->zpoly, symbol, algebra->integers) > 1 ||
        fmpz_mpoly_degree_si(bottom->zpoly, symbol, algebra->integers) > 0) {
        return NULL;
    }
    return epi_formula_apply(algebra, EPI_OP_DIVIDE,
                             coefficient(algebra, top->content, top->zpoly, symbol, 1),
                             coefficient(algebra, bottom->content, bottom->zpoly, symbol, 0));
}

/* The sign at the symbols' values: 0 if the terms cancel there. */
static int sign_of(const epi_algebra *algebra, const fmpz_mpoly_struct *p) {
    double sum = 0;
    double size = 0;
    for (slong k = 0; k < p->length; k++) {
        ulong powers[MOST_SYMBOLS];
        fmpz_mpoly_get_term_exp_ui(powers, p, k, algebra->integers);
        double term = fmpz_get_d(p->coeffs + k);
        for (int i = 0; i < algebra->symbol_count; i++) {
            term *= pow(algebra->values[i], (double)powers[i]);
        }
        sum += term;
        size += fabs(term);
    }
    if (fabs(sum) <= CANCELLATION * size) {
        return 0;
    }
    return sum > 0 ? 1 : -1;
}

/* The factors last until the next call. */
static const fmpz_mpoly_factor_struct *factorise(epi_algebra *algebra, const fmpz_mpoly_struct *p) {
    epi_require_short(algebra, fmpz_mpoly_factor(algebra->field->factors, p, algebra->integers));
    return algebra->field->factors;
}

epi_formula epi_formula_solve(epi_algebra *algebra, epi_formula a, epi_ref node) {
    int symbol = find_symbol(algebra, node);
    const fmpz_mpoly_struct *equation = a->numerator.zpoly;
    if (symbol == EPI_NONE || fmpz_mpoly_degree_si(equation, symbol, algebra->integers) < 1) {
        return NULL;
    }
    const fmpz_mpoly_factor_struct *factors = factorise(algebra, equation);
    for (const fmpz_mpoly_struct *p = factors->poly; p < factors->poly + factors->num; p++) {
        if (fmpz_mpoly_degree_si(p, symbol, algebra->integers) == 1 && sign_of(algebra, p) == 0) {
            epi_formula slope = coefficient(algebra, &(fmpq){1, 1}, p, symbol, 1);
            epi_formula rest = coefficient(algebra, &(fmpq){-1, 1}, p, symbol, 0);
            if (sign_of(algebra, slope->numerator.zpoly) != 0) {
                return epi_formula_apply(algebra, EPI_OP_DIVIDE, rest, slope);
            }
        }
    }
    return NULL;
}

static epi_ref raised(epi_graph *graph, epi_ref base, double power) {
    return power == 1 ? base
                      : epi_graph_binary(graph, EPI_OP_POWER, base, epi_graph_number(graph, power));
}

/* In a product, decimals come first, then parameters in the model's order, then compartments. */
static int rank_of(const epi_algebra *algebra, int symbol) {
    epi_ref ref = algebra->symbols[symbol];
    epi_op op = epi_graph_at(algebra->graph, ref)->op;
    if (op == EPI_OP_NUMBER) {
        return 0;
    }
    return op == EPI_OP_STATE ? EPI_MAX_NODES + ref : ref;
}

/* The first symbol that has a power, or EPI_NONE. */
static int first_symbol(const epi_algebra *algebra, const ulong *powers) {
    int first = EPI_NONE;
    for (int i = 0; i < algebra->symbol_count; i++) {
        if (powers[i] && (first == EPI_NONE || rank_of(algebra, i) < rank_of(algebra, first))) {
            first = i;
        }
    }
    return first;
}

/* Uses up `powers`. */
static epi_ref monomial_node(const epi_algebra *algebra, double number, ulong *powers) {
    epi_ref product = epi_graph_number(algebra->graph, fabs(number));
    for (int next; (next = first_symbol(algebra, powers)) != EPI_NONE; powers[next] = 0) {
        epi_ref factor = raised(algebra->graph, algebra->symbols[next], (double)powers[next]);
        product = epi_graph_multiply(algebra->graph, product, factor);
    }
    return product;
}

typedef struct {
    bool subtracted;
    int rank, position;
    epi_ref node;
} summand;

static int in_reading_order(const void *first, const void *second) {
    const summand *a = first;
    const summand *b = second;
    if (a->subtracted != b->subtracted) {
        return a->subtracted - b->subtracted;
    }
    return a->rank != b->rank ? a->rank - b->rank : a->position - b->position;
}

/* `sign` times a primitive part. Integers come first, and decimals last of the terms that are
 * added, as in 1 + a + b + 0.5 - c. */
static epi_ref sum_node(const epi_algebra *algebra, const fmpz_mpoly_struct *p, int sign) {
    summand *terms = EPI_NEW(algebra->ring->arena, summand, p->length);
    for (int k = 0; k < p->length; k++) {
        ulong powers[MOST_SYMBOLS];
        fmpz_mpoly_get_term_exp_ui(powers, p, k, algebra->integers);
        int first = first_symbol(algebra, powers);
        int rank = first == EPI_NONE ? -1 : rank_of(algebra, first);
        double number = sign * fmpz_get_d(p->coeffs + k);
        terms[k] = (summand){number < 0, rank ? rank : 2 * EPI_MAX_NODES, k,
                             monomial_node(algebra, number, powers)};
    }
    qsort(terms, (size_t)p->length, sizeof *terms, in_reading_order);
    epi_ref sum = EPI_ZERO;
    for (int k = 0; k < p->length; k++) {
        sum = (terms[k].subtracted ? epi_graph_subtract : epi_graph_add)(algebra->graph, sum,
                                                                         terms[k].node);
    }
    return sum;
}

/* |integer| times a primitive part, in factors. Each that is negated also negates `sign`. */
static epi_ref factored_node(epi_algebra *algebra, fmpz integer, const fmpz_mpoly_struct *p,
                             int *sign) {
    epi_graph *graph = algebra->graph;
    const fmpz_mpoly_factor_struct *factors = factorise(algebra, p);
    ulong powers[MOST_SYMBOLS] = {0};
    for (slong k = 0; k < factors->num; k++) {
        for (int i = 0; i < algebra->symbol_count; i++) {
            if (fmpz_mpoly_is_gen(factors->poly + k, i, algebra->integers)) {
                powers[i] = fmpz_get_ui(factors->exp + k);
            }
        }
    }
    epi_ref product = monomial_node(algebra, fmpz_get_d(&integer), powers);
    for (slong k = 0; k < factors->num; k++) {
        if (factors->poly[k].length > 1) {
            int own_sign = sign_of(algebra, factors->poly + k) < 0 ? -1 : 1;
            ulong power = fmpz_get_ui(factors->exp + k);
            *sign *= power % 2 ? own_sign : 1;
            epi_ref sum = sum_node(algebra, factors->poly + k, own_sign);
            product = epi_graph_multiply(graph, product, raised(graph, sum, (double)power));
        }
    }
    return product;
}

epi_ref epi_formula_node(epi_algebra *algebra, epi_formula a) {
    fmpq *content = algebra->field->numbers;
    fmpq_div(content, a->numerator.content, a->denominator.content);
    int sign = fmpq_sgn(content);
    epi_ref numerator = factored_node(algebra, content->num, a->numerator.zpoly, &sign);
    epi_ref denominator = factored_node(algebra, content->den, a->denominator.zpoly, &sign);
    epi_ref node = epi_graph_divide(algebra->graph, numerator, denominator);
    return sign < 0 ? epi_graph_negate(algebra->graph, node) : node;
}
