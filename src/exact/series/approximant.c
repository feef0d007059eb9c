/* Evaluates a series or a Padé approximant, and its derivative, as dot products of its coefficients
 * with the powers of the point. A Padé approximant's poles are the positive roots of its
 * denominator, which is rounded to a square-free polynomial over the integers so that Arb can
 * isolate them. */
#include "exact/series/approximant.h"

#include "model/evaluate.h"

#include <flint/fmpz_poly.h>
#include <math.h>

enum {
    ROOT_BITS = 256,          /* that are kept of the denominator's coefficients */
    ROOT_PRECISION = 64,      /* bits of its roots */
    MOST_ROOT_BITS = 1 << 16, /* of the longest, beyond which they are not sought */
    ROOT_WORK = 3000          /* nanoseconds for finding them, per cube of the degree */
};

/* Rounding may split a double root into a pair this near the real line, which still counts. */
static const double NEARLY_REAL = 1e-9;

static const double LARGEST_SHIFT = 1e15; /* so that sums of exponents are exact as doubles */

/* The temporaries. */
enum { POINT, NUMERATOR, NUMERATOR_SLOPE, DENOMINATOR, DENOMINATOR_SLOPE, TEMPORARY_COUNT };

struct epi_approximant {
    const epi_model *model;
    double power;
    slong precision;
    const epi_polynomials *numerator, *denominator; /* `denominator` may be NULL */
    epi_polynomials caputo;                         /* the derivative of a series in t^alpha */
    arb_struct *temporary;
    int length;
    arb_struct *powers, *slopes; /* z^k and k z^(k-1) at the point */
    epi_ints order;              /* of the rates */
    double *nodes;
};

/* Undoes epi_problem_integrate, term by term. */
static epi_polynomials caputo_derivative(const epi_problem *problem, const epi_polynomials *x) {
    epi_ring *ring = problem->ring;
    size_t size = (size_t)x->columns * (size_t)x->length;
    epi_polynomials y = {ring, x->columns, x->length, epi_ring_vector(ring, problem->arena, size)};
    for (int i = 0; i < x->columns; i++) {
        for (int k = 0; k + 1 < x->length; k++) {
            const void *weight = epi_ring_at(ring, problem->weights, k);
            ring->divide(ring, epi_coefficient(&y, i, k), epi_coefficient(x, i, k + 1), weight);
        }
    }
    return y;
}

epi_approximant *epi_approximant_new(const epi_model *model, const epi_expansion *expansion) {
    epi_arena *arena = expansion->problem->arena;
    epi_approximant *self = EPI_NEW(arena, epi_approximant, 1);
    const epi_problem *problem = expansion->problem;
    bool rational = expansion->parts[EPI_PART_DENOMINATOR].count > 0;
    *self = (epi_approximant){
        .model = model,
        .power = problem->equations->power,
        .precision = epi_ball_precision(problem->ring),
        .numerator = expansion->parts[rational ? EPI_PART_NUMERATOR : EPI_PART_SERIES].items,
        .denominator = expansion->parts[EPI_PART_DENOMINATOR].items,
        .temporary = epi_ring_vector(problem->ring, arena, TEMPORARY_COUNT),
        .order = epi_graph_dependencies(arena, &model->graph, epi_model_rates(arena, model),
                                        problem->count),
        .nodes = EPI_NEW(arena, double, model->graph.nodes.count)};
    self->length = FLINT_MAX(self->numerator->length, rational ? self->denominator->length : 0);
    self->powers = epi_ring_vector(problem->ring, arena, (size_t)self->length);
    self->slopes = epi_ring_vector(problem->ring, arena, (size_t)self->length);
    if (self->power != 1 && !rational) {
        self->caputo = caputo_derivative(problem, self->numerator);
    }
    return self;
}

static double middle(const arb_struct *ball) {
    return arf_get_d(arb_midref(ball), ARF_RND_NEAR);
}

static void set_point(epi_approximant *self, double z) {
    arb_set_d(self->temporary + POINT, z);
    arb_one(self->powers);
    for (int k = 1; k < self->length; k++) {
        arb_mul(self->powers + k, self->powers + k - 1, self->temporary + POINT, self->precision);
        arb_mul_si(self->slopes + k, self->powers + k - 1, k, self->precision);
    }
}

/* Puts the value in the temporary `to`, and the slope after it. */
static void sum_terms(epi_approximant *self, const epi_polynomials *table, int column, int to) {
    for (int i = 0; i < 2; i++) {
        arb_zero(self->temporary + to + i);
        arb_approx_dot(self->temporary + to + i, NULL, 0, epi_coefficient(table, column, 0), 1,
                       i ? self->slopes : self->powers, 1, table->length, self->precision);
    }
}

/* Returns the derivative. For y = p/q that is (p' - y q')/q. */
static double evaluate(epi_approximant *self, int column, double *value) {
    arb_struct *at = self->temporary;
    sum_terms(self, self->numerator, column, NUMERATOR);
    if (self->denominator) {
        sum_terms(self, self->denominator, column, DENOMINATOR);
        arb_div(at + NUMERATOR, at + NUMERATOR, at + DENOMINATOR, self->precision);
        arb_submul(at + NUMERATOR_SLOPE, at + NUMERATOR, at + DENOMINATOR_SLOPE, self->precision);
        arb_div(at + NUMERATOR_SLOPE, at + NUMERATOR_SLOPE, at + DENOMINATOR, self->precision);
    }
    *value = arb_is_finite(at + NUMERATOR) ? middle(at + NUMERATOR) : INFINITY;
    if (self->power == 1) {
        return middle(at + NUMERATOR_SLOPE);
    }
    if (self->denominator) {
        return NAN;
    }
    sum_terms(self, &self->caputo, column, NUMERATOR);
    return middle(at + NUMERATOR);
}

void epi_approximant_at(epi_approximant *self, double time, double *values, double *residuals) {
    const epi_model *model = self->model;
    epi_free_caches_at_thread_exit();
    set_point(self, pow(time, self->power));
    for (int i = 0; i < model->compartments.count; i++) {
        double slope = evaluate(self, i, &values[i]);
        if (residuals) {
            residuals[i] = slope;
        }
    }
    if (residuals) {
        epi_point point = {.time = time, .state = values, .curves = model->curves.items};
        epi_evaluate(&model->graph, &self->order, &point, self->nodes);
        for (int i = 0; i < model->compartments.count; i++) {
            residuals[i] = fabs(residuals[i] - self->nodes[model->compartments.items[i].rate]);
        }
    }
}

static double binary_exponent(const arb_struct *ball) {
    return fmpz_get_d(ARF_EXPREF(arb_midref(ball)));
}

/* The shift that brings the roots of q(2^shift u) to about 1. The budget refuses coefficients that
 * are then still too far apart for integers, on which Arb would abort. */
static slong balancing_shift(const epi_budget *budget, const arb_struct *q, int degree) {
    double shift = trunc(-binary_exponent(q + degree) / degree);
    bool fits = fabs(shift) * degree < LARGEST_SHIFT;
    for (int k = 1; k < degree; k++) {
        fits &= arb_is_zero(q + k) || binary_exponent(q + k) + k * shift < MOST_ROOT_BITS;
    }
    if (!fits) {
        epi_budget_refuse(budget);
    }
    return (slong)shift;
}

/* Integers in nearly the ratios of the coefficients of q(2^shift u). */
static void round_to_integers(fmpz_poly_t integers, const arb_struct *q, int degree, slong shift) {
    arf_t scaled;
    fmpz rounded = 0;
    arf_init(scaled);
    for (int k = 0; k <= degree; k++) {
        if (!arb_is_zero(q + k)) {
            arf_mul_2exp_si(scaled, arb_midref(q + k), ROOT_BITS + degree + k * shift);
            arf_get_fmpz(&rounded, scaled, ARF_RND_NEAR);
            fmpz_poly_set_coeff_fmpz(integers, k, &rounded);
        }
    }
    arf_clear(scaled);
    fmpz_clear(&rounded);
}

static void drop_repeated_factors(fmpz_poly_t integers) {
    fmpz_poly_t repeated;
    fmpz_poly_init(repeated);
    fmpz_poly_derivative(repeated, integers);
    fmpz_poly_gcd(repeated, integers, repeated);
    fmpz_poly_div(integers, integers, repeated);
    fmpz_poly_clear(repeated);
}

static double least_positive_root(const fmpz_poly_t integers) {
    slong count = fmpz_poly_degree(integers);
    acb_ptr roots = _acb_vec_init(count);
    arb_fmpz_poly_complex_roots(roots, integers, 0, ROOT_PRECISION);
    double least = INFINITY;
    for (slong i = 0; i < count; i++) {
        double real = middle(acb_realref(roots + i));
        if (real > 0 && fabs(middle(acb_imagref(roots + i))) < NEARLY_REAL * real) {
            least = fmin(least, real);
        }
    }
    _acb_vec_clear(roots, count);
    return least;
}

double epi_first_pole(const epi_expansion *expansion, int compartment) {
    const epi_polynomials *denominator = expansion->parts[EPI_PART_DENOMINATOR].items;
    if (!denominator) {
        return INFINITY;
    }
    const arb_struct *q = epi_coefficient(denominator, compartment, 0);
    int degree = epi_degree_of(denominator->ring, q, denominator->length);
    bool changes_sign = false; /* q(0) = 1, so without that there is no positive root */
    for (int k = 1; k <= degree; k++) {
        changes_sign |= arb_is_negative(q + k) != 0;
    }
    if (!changes_sign) {
        return INFINITY;
    }
    epi_budget_charge(denominator->ring->budget, ROOT_WORK * pow(degree, 3));
    slong shift = balancing_shift(denominator->ring->budget, q, degree);
    fmpz_poly_t integers;
    fmpz_poly_init(integers);
    round_to_integers(integers, q, degree, shift);
    drop_repeated_factors(integers);
    double root = scalbln(least_positive_root(integers), shift);
    fmpz_poly_clear(integers);
    return pow(root, 1 / expansion->problem->equations->power);
}
