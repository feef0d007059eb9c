#include "analysis/algebra.h"

#include <flint/fmpz.h>
#include <flint/fmpz_mpoly.h>
#include <flint/fmpz_mpoly_factor.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_SYMBOLS = 48, MAX_TERMS = 1500, MAX_PRODUCT_TERMS = 50000, MAX_DEGREE = 40 };

typedef fmpz_mpoly_struct polynomial;

struct epi_quotient {
    const polynomial *top, *bottom;
};

struct epi_algebra {
    epi_arena *arena;
    epi_graph *graph;
    fmpz_mpoly_ctx_t context;
    EPI_LIST(polynomial *) polynomials;
    fmpz_mpoly_factor_t factors; /* of the last polynomial that was factored */
    int symbol_count;
    epi_ref symbols[MAX_SYMBOLS];
    double values[MAX_SYMBOLS];
};

static void release(void *resource) {
    epi_algebra *algebra = resource;
    for (int i = 0; i < algebra->polynomials.count; i++) {
        fmpz_mpoly_clear(algebra->polynomials.items[i], algebra->context);
    }
    fmpz_mpoly_factor_clear(algebra->factors, algebra->context);
    fmpz_mpoly_ctx_clear(algebra->context);
}

epi_algebra *epi_algebra_new(epi_arena *arena, epi_graph *graph) {
    epi_algebra *algebra = EPI_NEW(arena, epi_algebra, 1);
    algebra->arena = arena;
    algebra->graph = graph;
    fmpz_mpoly_ctx_init(algebra->context, MAX_SYMBOLS, ORD_LEX);
    fmpz_mpoly_factor_init(algebra->factors, algebra->context);
    epi_arena_defer(arena, release, algebra);
    return algebra;
}

static void require(const epi_algebra *algebra, bool small_enough) {
    if (!small_enough) {
        epi_raise(algebra->arena, EPI_FAILED, "it would be too long to read");
    }
}

static polynomial *fresh(epi_algebra *algebra) {
    polynomial *p = EPI_NEW(algebra->arena, polynomial, 1);
    fmpz_mpoly_init(p, algebra->context);
    EPI_PUSH(algebra->arena, algebra->polynomials, p);
    return p;
}

static polynomial *constant(epi_algebra *algebra, long value) {
    polynomial *p = fresh(algebra);
    fmpz_mpoly_set_si(p, value, algebra->context);
    return p;
}

static polynomial *times(epi_algebra *algebra, const polynomial *a, const polynomial *b) {
    require(algebra, a->length * b->length <= MAX_PRODUCT_TERMS);
    polynomial *p = fresh(algebra);
    fmpz_mpoly_mul(p, a, b, algebra->context);
    require(algebra, fmpz_mpoly_total_degree_si(p, algebra->context) <= MAX_DEGREE &&
                         labs(fmpz_mpoly_max_bits(p)) < 200);
    return p;
}

static const epi_quotient *quotient(epi_algebra *algebra, const polynomial *top,
                                    const polynomial *bottom) {
    if (bottom->length == 0) {
        epi_raise(algebra->arena, EPI_FAILED, "a rate is 0/0 at the disease-free state");
    }
    require(algebra, top->length <= MAX_TERMS && bottom->length <= MAX_TERMS);
    polynomial *lower_top = fresh(algebra);
    polynomial *lower_bottom = fresh(algebra);
    require(algebra, fmpz_mpoly_gcd_cofactors(fresh(algebra), lower_top, lower_bottom, top, bottom,
                                              algebra->context));
    return epi_duplicate(algebra->arena, &(epi_quotient){lower_top, lower_bottom}, 1,
                         sizeof(epi_quotient));
}

const epi_quotient *epi_quotient_whole(epi_algebra *algebra, long value) {
    return quotient(algebra, constant(algebra, value), constant(algebra, 1));
}

static int find_symbol(const epi_algebra *algebra, epi_ref node) {
    for (int i = 0; i < algebra->symbol_count; i++) {
        if (algebra->symbols[i] == node) {
            return i;
        }
    }
    return EPI_NONE;
}

const epi_quotient *epi_quotient_symbol(epi_algebra *algebra, epi_ref node, double value) {
    int symbol = find_symbol(algebra, node);
    if (symbol == EPI_NONE) {
        require(algebra, algebra->symbol_count < MAX_SYMBOLS);
        symbol = algebra->symbol_count++;
        algebra->symbols[symbol] = node;
        algebra->values[symbol] = value;
    }
    polynomial *p = fresh(algebra);
    fmpz_mpoly_gen(p, symbol, algebra->context);
    return quotient(algebra, p, constant(algebra, 1));
}

const epi_quotient *epi_quotient_apply(epi_algebra *algebra, epi_op op, const epi_quotient *a,
                                       const epi_quotient *b) {
    if (op == EPI_OP_MULTIPLY) {
        polynomial *top = times(algebra, a->top, b->top);
        return quotient(algebra, top, times(algebra, a->bottom, b->bottom));
    }
    polynomial *top = times(algebra, a->top, b->bottom);
    polynomial *other = times(algebra, b->top, a->bottom);
    if (op == EPI_OP_DIVIDE) {
        return quotient(algebra, top, other);
    }
    (op == EPI_OP_ADD ? fmpz_mpoly_add : fmpz_mpoly_sub)(top, top, other, algebra->context);
    return quotient(algebra, top, times(algebra, a->bottom, b->bottom));
}

bool epi_quotient_is_zero(const epi_quotient *a) {
    return a->top->length == 0;
}

bool epi_quotient_is_product(const epi_quotient *a) {
    return a->top->length <= 1 && a->bottom->length == 1;
}

/* The factor of symbol^power. */
static polynomial *coefficient(epi_algebra *algebra, const polynomial *p, slong symbol,
                               ulong power) {
    polynomial *c = fresh(algebra);
    fmpz_mpoly_get_coeff_vars_ui(c, p, &symbol, &power, 1, algebra->context);
    return c;
}

static const epi_quotient *horner(epi_algebra *algebra, const polynomial *p, int symbol,
                                  const epi_quotient *value) {
    const epi_quotient *sum = epi_quotient_whole(algebra, 0);
    for (slong power = fmpz_mpoly_degree_si(p, symbol, algebra->context); power >= 0; power--) {
        epi_quotient next = {coefficient(algebra, p, symbol, (ulong)power), constant(algebra, 1)};
        sum = epi_quotient_apply(algebra, EPI_OP_MULTIPLY, sum, value);
        sum = epi_quotient_apply(algebra, EPI_OP_ADD, sum, &next);
    }
    return sum;
}

const epi_quotient *epi_quotient_substitute(epi_algebra *algebra, const epi_quotient *a,
                                            epi_ref node, const epi_quotient *value) {
    int symbol = find_symbol(algebra, node);
    if (symbol == EPI_NONE) {
        return a;
    }
    const epi_quotient *top = horner(algebra, a->top, symbol, value);
    return epi_quotient_apply(algebra, EPI_OP_DIVIDE, top,
                              horner(algebra, a->bottom, symbol, value));
}

/* The sign at the symbols' values: 0 if the terms cancel there. */
static int sign_of(const epi_algebra *algebra, const polynomial *p) {
    double sum = 0;
    double size = 0;
    for (slong k = 0; k < p->length; k++) {
        ulong powers[MAX_SYMBOLS];
        fmpz_mpoly_get_term_exp_ui(powers, p, k, algebra->context);
        double term = fmpz_get_d(p->coeffs + k);
        for (int i = 0; i < algebra->symbol_count; i++) {
            term *= pow(algebra->values[i], (double)powers[i]);
        }
        sum += term;
        size += fabs(term);
    }
    return fabs(sum) <= 1e-10 * size ? 0 : sum > 0 ? 1 : -1;
}

const epi_quotient *epi_quotient_solve(epi_algebra *algebra, const epi_quotient *a, epi_ref node) {
    int symbol = find_symbol(algebra, node);
    if (symbol == EPI_NONE || fmpz_mpoly_degree_si(a->top, symbol, algebra->context) < 1) {
        return NULL;
    }
    require(algebra, fmpz_mpoly_factor(algebra->factors, a->top, algebra->context));
    for (slong k = 0; k < algebra->factors->num; k++) {
        const polynomial *factor = algebra->factors->poly + k;
        if (fmpz_mpoly_degree_si(factor, symbol, algebra->context) != 1 ||
            sign_of(algebra, factor) != 0) {
            continue;
        }
        polynomial *slope = coefficient(algebra, factor, symbol, 1);
        if (sign_of(algebra, slope) != 0) {
            fmpz_mpoly_neg(slope, slope, algebra->context);
            return quotient(algebra, coefficient(algebra, factor, symbol, 0), slope);
        }
    }
    return NULL;
}

static epi_ref raised(epi_graph *graph, epi_ref base, double power) {
    if (power <= 1) {
        return power == 1 ? base : EPI_ONE;
    }
    return epi_graph_binary(graph, EPI_OP_POWER, base, epi_graph_number(graph, power));
}

/* Numbers come first, then parameters as the model orders them, then compartments. */
static int rank_of(const epi_algebra *algebra, int symbol) {
    epi_ref ref = algebra->symbols[symbol];
    epi_op op = epi_graph_at(algebra->graph, ref)->op;
    return op == EPI_OP_NUMBER ? 0 : op == EPI_OP_STATE ? EPI_MAX_NODES + ref : ref;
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
    return a->subtracted != b->subtracted ? a->subtracted - b->subtracted
           : a->rank != b->rank           ? a->rank - b->rank
                                          : a->position - b->position;
}

/* `sign` times a polynomial, as in 1 + a + b + 0.5 - c. */
static epi_ref sum_node(const epi_algebra *algebra, const polynomial *p, int sign) {
    summand *terms = EPI_NEW(algebra->arena, summand, p->length);
    for (int k = 0; k < p->length; k++) {
        ulong powers[MAX_SYMBOLS];
        fmpz_mpoly_get_term_exp_ui(powers, p, k, algebra->context);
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

static epi_ref factored_node(epi_algebra *algebra, const polynomial *p, int *sign) {
    epi_graph *graph = algebra->graph;
    fmpz_mpoly_factor_struct *factors = algebra->factors;
    require(algebra, fmpz_mpoly_factor(factors, p, algebra->context));
    double number = fmpz_get_d(factors->constant);
    *sign *= number < 0 ? -1 : 1;
    ulong powers[MAX_SYMBOLS] = {0};
    for (slong k = 0; k < factors->num; k++) {
        for (int i = 0; i < algebra->symbol_count; i++) {
            if (fmpz_mpoly_is_gen(factors->poly + k, i, algebra->context)) {
                powers[i] = fmpz_get_ui(factors->exp + k);
            }
        }
    }
    epi_ref product = monomial_node(algebra, number, powers);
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

epi_ref epi_quotient_node(epi_algebra *algebra, const epi_quotient *a) {
    int sign = 1;
    epi_ref top = factored_node(algebra, a->top, &sign);
    epi_ref node = epi_graph_divide(algebra->graph, top, factored_node(algebra, a->bottom, &sign));
    return sign < 0 ? epi_graph_negate(algebra->graph, node) : node;
}
