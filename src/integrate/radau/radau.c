/* Radau IIA collocation, solved as in Hairer and Wanner (1996), section IV.8: by a simplified
 * Newton iteration, which in the tableau's eigenbasis falls apart into one real and three complex
 * systems of the model's size. Two parts are our own.
 *
 * The error is that of the whole polynomial, since rows are read from it. It is the defect halfway
 * between the nodes, filtered through the real system. That holds for slow and stiff variables
 * alike, where the usual estimate at the start of the step misses the stiff ones.
 *
 * Samples of the rounding error are carried along by the variational equations, with the factors
 * that Newton's method uses. No variable is held to less than the rounding of one step, so one
 * that is only noise does not shorten the steps. */
#include "integrate/radau/radau.h"

#include <float.h>
#include <string.h>

enum { STAGES = EPI_RADAU_STAGES, END = EPI_RADAU_END, MOST_ITERATIONS = 14, LOCAL_SAMPLES = 2 };

/* In local tolerances. The polynomial's error does not add up over the steps, since the error at
 * the end of a step is of a far higher order. That of Newton's method does. */
static const double POLYNOMIAL_TOLERANCE = 10, NEWTON_TOLERANCE = 0.1;
static const double LEAST_POLYNOMIAL_TOLERANCE = 32 * DBL_EPSILON;
static const double LEAST_NEWTON_TOLERANCE = 8 * DBL_EPSILON;

static const double SLOWEST_CONVERGENCE = 0.5; /* the ratio of two of Newton's corrections */
static const double NOISE_MARGIN = 8;          /* over the samples, which can all be small */
static const double CHANGE_SHARE = 1.0 / 64;   /* of its change is a variable's size near a zero */
static const double FARTHEST_PREDICTION = 4;   /* in lengths of the known step, from its start */

epi_radau *epi_radau_new(epi_arena *arena, const epi_program *program, epi_rates *rates,
                         double tolerance) {
    int count = program->system->variables.count;
    double *numbers = EPI_NEW(arena, double, (size_t)EPI_STAGES *count);
    const epi_jacobian *jacobian = count ? epi_rates_jacobian(rates, 0, numbers) : NULL;
    if (!jacobian) {
        return NULL;
    }
    epi_radau *radau = EPI_NEW(arena, epi_radau, 1);
    *radau = (epi_radau){program,
                         count,
                         tolerance,
                         .rates = rates,
                         .precise_rates = epi_precise_rates_new(arena, program),
                         .jacobian = jacobian,
                         .lu = epi_shifted_lu_new(arena, count, jacobian->row_starts,
                                                  jacobian->columns.items, EPI_RADAU_SHIFTS),
                         .increments = EPI_NEW(arena, epi_stages, count),
                         .coefficients = EPI_NEW(arena, epi_stages, count),
                         .errors = EPI_NEW(arena, epi_stages, count),
                         .state_noise = EPI_NEW(arena, epi_stages, count),
                         .rate_noise = EPI_NEW(arena, epi_stages, count),
                         .local_errors = EPI_NEW(arena, epi_stages, count),
                         .middle = EPI_NEW(arena, double, count),
                         .noise = EPI_NEW(arena, double, count),
                         .gathered = EPI_NEW(arena, double, count),
                         .slopes = EPI_NEW(arena, epi_stages, count),
                         .work = EPI_NEW(arena, epi_stages, count),
                         .numbers = numbers};
    epi_radau_tableau_init(arena, &radau->tableau);
    return radau;
}

void epi_radau_start(epi_radau *radau, bool at_boundary) {
    radau->at_boundary = at_boundary;
    memset(radau->errors, 0, (size_t)radau->count * sizeof(epi_stages));
    radau->random = epi_random_stream(0, 0);
}

void epi_radau_restart(epi_radau *radau) {
    epi_precise_rates_refresh(radau->precise_rates, radau->at_boundary);
    radau->known_length = 0;
}

/* ---- The linear systems ---- */

/* With the Jacobian at the predicted middle of the step. */
static bool factor(epi_radau *radau, const epi_radau_step *step) {
    const epi_radau_tableau *tableau = &radau->tableau;
    for (int i = 0; i < radau->count; i++) {
        radau->numbers[i] = step->state[i] + radau->increments[i][STAGES / 2];
    }
    radau->middle_time = step->time + (step->offset + step->length * tableau->nodes[STAGES / 2]);
    epi_rates_jacobian(radau->rates, radau->middle_time, radau->numbers);
    bool factored = true;
    for (int k = 0; k < EPI_RADAU_SHIFTS && factored; k++) {
        factored = epi_shifted_lu_factor(radau->lu, k, radau->jacobian->entries,
                                         tableau->real[k] / step->length,
                                         tableau->imaginary[k] / step->length);
    }
    return factored;
}

/* Replaces the residuals of the collocation equations by the increments that would cancel them. */
static void solve(epi_radau *radau, epi_stages *residuals) {
    ptrdiff_t count = radau->count;
    double *real = radau->numbers;
    for (ptrdiff_t i = 0; i < count; i++) {
        epi_stages w;
        epi_stages_apply(&radau->tableau.to_eigenbasis, &residuals[i], &w);
        real[i] = w[0];
        for (int k = 1; k < STAGES; k += 2) {
            real[k * count + 2 * i] = w[k];
            real[k * count + 2 * i + 1] = w[k + 1];
        }
    }
    for (int k = 0; k < EPI_RADAU_SHIFTS; k++) {
        epi_shifted_lu_solve(radau->lu, k, k ? real + (2 * k - 1) * count : real, 1);
    }
    for (ptrdiff_t i = 0; i < count; i++) {
        epi_stages w = {real[i]};
        for (int k = 1; k < STAGES; k += 2) {
            w[k] = real[k * count + 2 * i];
            w[k + 1] = real[k * count + 2 * i + 1];
        }
        epi_stages_apply(&radau->tableau.from_eigenbasis, &w, &residuals[i]);
    }
}

/* ---- Rounding errors ---- */

/* Takes the first `samples` lanes of `errors` over the step by the linearised equations, given
 * their rates in `slopes`. Leaves the largest value within the step in `sizes`. */
static void propagate(epi_radau *radau, int samples, epi_stages *errors, double *sizes) {
    memset(sizes, 0, (size_t)radau->count * sizeof(double));
    for (int sample = 0; sample < samples; sample++) {
        for (int i = 0; i < radau->count; i++) {
            radau->work[i] = (epi_stages){0} + radau->slopes[i][sample];
        }
        solve(radau, radau->work);
        for (int i = 0; i < radau->count; i++) {
            radau->work[i] += errors[i][sample]; /* the spare lane is the start */
            errors[i][sample] = radau->work[i][END];
            sizes[i] = fmax(sizes[i], epi_stages_largest(&radau->work[i]));
        }
    }
}

/* Draws this step's rounding of the rates and of the state. A change that is too small to move its
 * variable is lost whole, step after step, and not at random. */
static void sample_rounding(epi_radau *radau, const epi_radau_step *step) {
    for (int i = 0; i < radau->count; i++) {
        double value = step->state[i];
        double change = radau->increments[i][END];
        for (int sample = 0; sample < EPI_NOISE_SAMPLES; sample++) {
            radau->state_noise[i][sample] =
                value + change == value ? -change : value * epi_random_rounding(&radau->random);
        }
    }
    epi_precise_rates_sample_noise(radau->precise_rates, radau->middle_time, step->state, NULL,
                                   &radau->random, radau->rate_noise);
    const epi_jacobian *jacobian = radau->jacobian;
    for (int i = 0; i < radau->count; i++) {
        radau->local_errors[i] = radau->state_noise[i];
        radau->slopes[i] = radau->rate_noise[i];
        for (int k = jacobian->row_starts[i]; k < jacobian->row_starts[i + 1]; k++) {
            radau->slopes[i] +=
                jacobian->entries[k] * radau->state_noise[jacobian->columns.items[k]];
        }
    }
    propagate(radau, LOCAL_SAMPLES, radau->local_errors, radau->noise);
}

/* ---- Newton's method ---- */

/* Extends the last polynomials, unless that is too far. An empty variable is predicted to stay so,
 * since Newton's method would take long to find its way back to exactly zero. */
static void predict(epi_radau *radau, const epi_radau_step *step) {
    double length = step->length;
    double from = radau->known_share;
    bool is_near = length < (FARTHEST_PREDICTION - from) * radau->known_length;
    epi_stages x = from + radau->tableau.nodes * (is_near ? length / radau->known_length : 0);
    for (int i = 0; i < radau->count; i++) {
        epi_stages values = {0};
        for (int k = STAGES - 1; k >= 0 && is_near && step->state[i] != 0; k--) {
            values = (values + radau->coefficients[i][k]) * x;
        }
        radau->increments[i] = values - values[STAGES]; /* the spare lane is at the start */
    }
}

/* The error that a variable may have where it is `value`. From zero it may have what is flushed. */
static double allowed_error(const epi_radau *radau, const epi_radau_step *step, int variable,
                            double value, double tolerance) {
    double size = fabs(value) + CHANGE_SHARE * fabs(radau->increments[variable][END]);
    return tolerance * (size + EPI_SMALLEST_SCALE) + NOISE_MARGIN * radau->noise[variable] +
           (step->state[variable] == 0 ? EPI_TINY : 0);
}

static void set_times(epi_radau *radau, const epi_radau_step *step, const epi_stages *points) {
    epi_stages offsets = step->offset + step->length * *points;
    epi_precise_rates_set_times(radau->precise_rates, step->time, &offsets);
}

/* Sets `slopes` to the rates at the times last set, less the polynomials' own slopes there. */
static bool find_defects(epi_radau *radau, const epi_radau_step *step, const epi_stages *increments,
                         const epi_stage_matrix *to_slopes) {
    if (!epi_precise_rates_evaluate(radau->precise_rates, step->state, increments, radau->slopes)) {
        return false;
    }
    for (int i = 0; i < radau->count; i++) {
        epi_stages own;
        epi_stages_apply(to_slopes, &radau->increments[i], &own);
        radau->slopes[i] -= own / step->length;
    }
    return true;
}

/* One iteration. Returns its largest correction, as a multiple of the error that is allowed. */
static double correct(epi_radau *radau, const epi_radau_step *step) {
    const epi_radau_tableau *tableau = &radau->tableau;
    if (!find_defects(radau, step, radau->increments, &tableau->to_slopes)) {
        return INFINITY;
    }
    solve(radau, radau->slopes);
    double tolerance = fmax(NEWTON_TOLERANCE * radau->tolerance, LEAST_NEWTON_TOLERANCE);
    double largest = 0;
    for (int i = 0; i < radau->count; i++) {
        radau->increments[i] += radau->slopes[i];
        double size = fmax(fabs(step->state[i]), epi_stages_largest(&radau->increments[i]));
        double ratio =
            epi_stages_largest(&radau->slopes[i]) / allowed_error(radau, step, i, size, tolerance);
        largest = isfinite(epi_stages_sum(&radau->increments[i])) ? fmax(largest, ratio) : INFINITY;
    }
    return largest;
}

/* The first corrections may each wake more variables from zero, so they need not shrink. */
static bool converge(epi_radau *radau, const epi_radau_step *step) {
    double previous = 0;
    set_times(radau, step, &radau->tableau.nodes);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double correction = correct(radau, step);
        if (correction <= 1 || correction == INFINITY) {
            return correction <= 1;
        }
        if (iteration >= MOST_ITERATIONS / 3 && correction > SLOWEST_CONVERGENCE * previous) {
            return false;
        }
        previous = correction;
    }
    return false;
}

/* ---- A step ---- */

static double estimate_error(epi_radau *radau, const epi_radau_step *step) {
    const epi_radau_tableau *tableau = &radau->tableau;
    ptrdiff_t count = radau->count;
    for (int i = 0; i < count; i++) {
        epi_stages_apply(&tableau->to_middle_increments, &radau->increments[i], &radau->work[i]);
    }
    set_times(radau, step, &tableau->midpoints);
    if (!find_defects(radau, step, radau->work, &tableau->to_middle_slopes)) {
        return INFINITY;
    }
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < STAGES; j++) {
            radau->numbers[j * count + i] = radau->slopes[i][j];
        }
    }
    epi_shifted_lu_solve(radau->lu, 0, radau->numbers, STAGES);
    double tolerance = fmax(POLYNOMIAL_TOLERANCE * radau->tolerance, LEAST_POLYNOMIAL_TOLERANCE);
    double largest = 0;
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < STAGES; j++) {
            double value = step->state[i] + radau->work[i][j];
            double ratio = fabs(radau->numbers[j * count + i]) /
                           allowed_error(radau, step, i, value, tolerance);
            largest = ratio <= largest ? largest : fmin(ratio, INFINITY);
        }
    }
    return largest;
}

double epi_radau_attempt(epi_radau *radau, const epi_radau_step *step) {
    predict(radau, step);
    radau->known_length = 0;
    if (!factor(radau, step)) {
        return INFINITY;
    }
    sample_rounding(radau, step);
    if (!converge(radau, step)) {
        return INFINITY;
    }
    for (int i = 0; i < radau->count; i++) {
        radau->middle[i] = step->state[i] + radau->increments[i][STAGES / 2];
        epi_radau_coefficients(&radau->tableau, &radau->increments[i], &radau->coefficients[i]);
    }
    radau->known_length = step->length;
    radau->known_share = 0;
    return estimate_error(radau, step);
}

void epi_radau_advance(epi_radau *radau, double share) {
    const epi_variable *variables = radau->program->system->variables.items;
    for (int i = 0; i < radau->count; i++) {
        radau->errors[i] =
            variables[i].counter ? (epi_stages){0} : radau->errors[i] + radau->state_noise[i];
    }
    /* Not by the Jacobian, which rounds a slow rate beside a fast one, and so its decay too. */
    memset(radau->slopes, 0, (size_t)radau->count * sizeof(epi_stages));
    epi_precise_rates_sample_noise(radau->precise_rates, radau->middle_time, radau->middle,
                                   radau->errors, &radau->random, radau->slopes);
    propagate(radau, EPI_NOISE_SAMPLES, radau->errors, radau->gathered);
    radau->known_share = share;
}
