/* Runs a method in the arithmetic that was asked for. Floating point is ball arithmetic, and the
 * whole expansion is repeated at a higher precision until every ball either fixes a double or can
 * be taken as zero. A coefficient that cancels exactly never becomes an exact zero in balls, so the
 * test for zero is a heuristic of our own. */
#include "exact/series/expansion.h"
#include "exact/series/orders.h"

enum {
    FIRST_PRECISION = 192, /* bits, beside those for the dynamic range of the model's constants */
    PRECISION_GROWTH = 3,
    MOST_PRECISION = 1 << 18,
    ACCURATE_BITS = 72,  /* a double's 53, and a margin that makes its rounding nearly certain */
    GAMMAS_PER_POWER = 4 /* the room for symbols Gamma(k alpha + 1) in a Caputo series */
};

static epi_expansion *expand(epi_problem *problem, const epi_request *request) {
    static void (*const methods[])(epi_expansion *,
                                   const epi_request *) = {[EPI_SERIES_DTM] = epi_expand_dtm,
                                                           [EPI_SERIES_LADM] = epi_expand_ladm,
                                                           [EPI_SERIES_VIM] = epi_expand_vim};
    epi_expansion *expansion = EPI_NEW(problem->arena, epi_expansion, 1);
    expansion->problem = problem;
    expansion->truncation = EPI_NONE;
    methods[request->method](expansion, request);
    if (request->numerator != EPI_NONE) {
        epi_expand_pade(expansion, request);
    }
    return expansion;
}

/* Whether every ball is accurate. One around zero is set to zero once it is far smaller than the
 * coefficient before it: further below it than the model's own numbers are apart. */
static bool is_accurate(arb_struct *column, int length, int range) {
    double scale = 0;
    for (int k = 0; k < length; k++) {
        arb_struct *ball = column + k;
        if (!arb_contains_zero(ball)) {
            if (arb_rel_accuracy_bits(ball) < ACCURATE_BITS) {
                return false;
            }
            scale = fmpz_get_d(ARF_EXPREF(arb_midref(ball)));
        } else if (!arb_is_finite(ball) ||
                   (!arb_is_exact(ball) &&
                    fmpz_get_d(MAG_EXPREF(arb_radref(ball))) > scale - ACCURATE_BITS - range)) {
            return false;
        } else {
            arb_zero(ball);
        }
    }
    return true;
}

static bool all_accurate(const epi_expansion *expansion, int range) {
    for (int part = 0; part < EPI_PART_COUNT; part++) {
        for (int n = 0; n < expansion->parts[part].count; n++) {
            const epi_polynomials *table = &expansion->parts[part].items[n];
            for (int i = 0; i < table->columns; i++) {
                if (!is_accurate(epi_coefficient(table, i, 0), table->length, range)) {
                    return false;
                }
            }
        }
    }
    return true;
}

epi_expansion *epi_expand(epi_arena *arena, epi_budget *budget, const epi_equations *equations,
                          const epi_request *request, epi_arithmetic arithmetic) {
    if (arithmetic != EPI_FLOATING) {
        int highest = FLINT_MAX(request->degree, 2 * request->order);
        int gammas = equations->alpha == EPI_NONE ? 0 : GAMMAS_PER_POWER * highest + 1;
        if (equations->orders_apart) {
            bool vim = request->method == EPI_SERIES_VIM;
            gammas = epi_count_exponents(equations,
                                         vim ? gammas : FLINT_MAX(request->degree, request->order));
        }
        return expand(epi_problem_new(arena, budget, equations, arithmetic, gammas), request);
    }
    int range = epi_dynamic_range(arena, equations);
    double bytes = budget->bytes;
    for (int bits = FIRST_PRECISION + 2 * range; bits <= MOST_PRECISION; bits *= PRECISION_GROWTH) {
        epi_arena *attempt = epi_arena_child(arena);
        epi_expansion *expansion =
            expand(epi_problem_new(attempt, budget, equations, arithmetic, bits), request);
        if (all_accurate(expansion, range)) {
            return expansion;
        }
        epi_arena_free(attempt);
        budget->bytes = bytes;
    }
    epi_budget_refuse(budget);
}
