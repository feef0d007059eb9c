/* The gradient follows by the chain rule from the solver's forward sensitivities. Caputo models
 * have none, so theirs come from central differences. The Hessian is the textbook Gauss-Newton one,
 * as in Fisher scoring: the weighted sum of the sensitivities' outer products.
 *
 * A row is made of blocks: the values, then their slope by each parameter. */
#include "inference/likelihood.h"

#include "integrate/solver/solver.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* In a parameter's coordinate. It suits the 1e-6 to which Caputo models are solved. */
static const double DIFFERENCE_STEP = 1e-3;

/* The solver's tolerances. Screening only ranks points. In a search, a total of N counts fixes a
 * mean to about 1/sqrt(N) of itself, and the solver's error may be ERROR_SHARE of that. */
static const double SCREENING_TOLERANCE = 1e-3;
static const double ERROR_SHARE = 1e-4;
static const double TIGHTEST_TOLERANCE = 1e-10;
static const double LOOSEST_TOLERANCE = 1e-6;

/* The three arrays are one block, so that one call copies them. */
epi_trial epi_trial_new(epi_arena *arena, const epi_fit_problem *problem) {
    int size = problem->size;
    double *point = EPI_NEW(arena, double, (size + 2) * size);
    for (int i = 0; i < size; i++) {
        point[i] = problem->transforms[i].u_guess;
    }
    return (epi_trial){point, INFINITY, point + size, point + 2 * size};
}

void epi_trial_copy(epi_trial *to, const epi_trial *from, int size) {
    assert(from->hessian == from->point + 2 * size);
    to->loss = from->loss;
    memcpy(to->point, from->point, (size_t)size * (size + 2) * sizeof(double));
}

static bool is_within_budget(const epi_likelihood *likelihood) {
    return epi_solver_stat(likelihood->running, EPI_STAT_STEPS) <= likelihood->problem->most_steps;
}

static bool on_progress(void *user, double done) {
    epi_likelihood *likelihood = user;
    return is_within_budget(likelihood) && epi_thread_may_continue(likelihood->thread, done);
}

/* A `tolerance` of 0 is the solver's own. It finds the sensitivities to any `names`. */
static epi_solver *new_solver(epi_arena *arena, epi_likelihood *likelihood, double tolerance,
                              const char *const *names) {
    const epi_ints *outputs = &likelihood->problem->predictor.outputs;
    epi_error *error = &likelihood->failure;
    epi_solver *solver =
        epi_solver_with_outputs(arena, likelihood->problem->model, outputs->items, outputs->count);
    /* Compiled code rounds differently, and when it took over would depend on the threads. */
    if (epi_solver_set_engine(solver, EPI_ENGINE_INTERPRETER, error) ||
        (tolerance > 0 && epi_solver_set_tolerance(solver, tolerance, error)) ||
        (names && epi_solver_set_sensitivities(solver, names, error))) {
        epi_reraise(arena, error);
    }
    epi_solver_on_progress(solver, on_progress, likelihood);
    return solver;
}

/* Observations that are not counts may be arbitrarily exact, so they get the tightest. */
static double search_tolerance(const epi_fit_data *data) {
    double total = 0;
    for (int s = 0; s < data->series_count; s++) {
        bool counts = epi_is_count(data->series[s].observation->distribution);
        for (int i = 0; i < data->row_count; i++) {
            total += counts ? fmax(data->series[s].observed[i], 0) : INFINITY;
        }
    }
    return fmin(fmax(ERROR_SHARE / sqrt(total), TIGHTEST_TOLERANCE), LOOSEST_TOLERANCE);
}

epi_likelihood *epi_likelihood_new(epi_thread *thread, const epi_fit_problem *problem) {
    epi_arena *arena = thread->arena;
    epi_likelihood *likelihood = EPI_NEW(arena, epi_likelihood, 1);
    likelihood->problem = problem;
    likelihood->thread = thread;
    likelihood->observed = problem->data.observed;
    likelihood->width = 2 * problem->data.series_count;
    size_t values = (size_t)problem->data.row_count * likelihood->width;
    size_t outputs = (size_t)problem->schedule.times.count * problem->predictor.outputs.count;
    likelihood->solution = EPI_NEW(arena, double, (problem->size + 1) * outputs);
    likelihood->workspace = EPI_NEW(arena, double, epi_predictor_scratch(&problem->predictor));
    likelihood->rows = EPI_NEW(arena, double, (problem->size + 1) * values);
    likelihood->scratch = EPI_NEW(arena, double, problem->size);
    likelihood->solver = new_solver(arena, likelihood, 0, NULL);
    likelihood->coarse = new_solver(arena, likelihood, SCREENING_TOLERANCE, NULL);
    if (epi_model_is_fractional(problem->model)) {
        likelihood->nearby = EPI_NEW(arena, double, 2 * values);
        return likelihood;
    }
    const char **names = EPI_NEW(arena, const char *, problem->size + 1);
    for (int i = 0; i < problem->size; i++) {
        names[i] = problem->transforms[i].name;
    }
    likelihood->with_sensitivities =
        new_solver(arena, likelihood, search_tolerance(&problem->data), names);
    return likelihood;
}

static bool run(epi_likelihood *likelihood, epi_solver *solver, const double *point,
                const epi_schedule *schedule, double *solution, double *rows) {
    const epi_fit_problem *problem = likelihood->problem;
    epi_error *error = &likelihood->failure;
    likelihood->running = solver;
    if (!epi_thread_may_continue(likelihood->thread, 0)) {
        return false;
    }
    for (int i = 0; i < problem->size; i++) {
        const epi_transform *transform = &problem->transforms[i];
        epi_solver_override(solver, transform->parameter, epi_transform_value(transform, point[i]));
    }
    const epi_doubles *times = &schedule->times;
    bool solved =
        epi_solver_run(solver, times->items, (size_t)times->count, solution, error) == EPI_OK;
    /* The callback comes only now and then; the verdict must not depend on when. */
    if (!is_within_budget(likelihood)) {
        epi_error_set(error, EPI_FAILED, "the solution takes more than %.0f steps",
                      problem->most_steps);
        return false;
    }
    if (solved) {
        int blocks = solver == likelihood->with_sensitivities ? problem->size + 1 : 1;
        epi_predict(&problem->predictor, schedule, solution, blocks, likelihood->workspace, rows);
    }
    return solved;
}

bool epi_likelihood_solve(epi_arena *arena, epi_likelihood *likelihood, const double *point,
                          const epi_schedule *schedule, double *rows) {
    epi_arena *scratch = epi_arena_child(arena);
    size_t size = (size_t)schedule->times.count * likelihood->problem->predictor.outputs.count;
    bool solved =
        run(likelihood, likelihood->solver, point, schedule, EPI_NEW(scratch, double, size), rows);
    epi_arena_free(scratch);
    return solved;
}

static bool run_at_data(epi_likelihood *likelihood, epi_solver *solver, const double *point,
                        double *rows) {
    return run(likelihood, solver, point, &likelihood->problem->schedule, likelihood->solution,
               rows);
}

const double *epi_likelihood_values(epi_likelihood *likelihood, const double *point) {
    bool solved = run_at_data(likelihood, likelihood->solver, point, likelihood->rows);
    return solved ? likelihood->rows : NULL;
}

/* Writes (above - below)/span as block number `block` of each row. */
static void store_block(epi_likelihood *likelihood, int block, const double *above,
                        const double *below, double span) {
    size_t width = (size_t)likelihood->width;
    size_t blocks = (size_t)likelihood->problem->size + 1;
    for (size_t row = 0; row < (size_t)likelihood->problem->data.row_count; row++) {
        for (size_t j = 0; j < width; j++) {
            double change = above[row * width + j] - (below ? below[row * width + j] : 0);
            likelihood->rows[(row * blocks + (size_t)block) * width + j] = change / span;
        }
    }
}

/* Fills in `rows` as a solver with sensitivities would, by central differences within bounds. */
static bool run_with_differences(epi_likelihood *likelihood, const double *point) {
    const epi_fit_problem *problem = likelihood->problem;
    double *above = likelihood->nearby;
    double *below = above + (size_t)problem->data.row_count * likelihood->width;
    double *moved = memcpy(likelihood->scratch, point, (size_t)problem->size * sizeof *point);
    bool solved = run_at_data(likelihood, likelihood->solver, point, above);
    store_block(likelihood, 0, above, NULL, 1);
    for (int i = 0; i < problem->size && solved; i++) {
        const epi_transform *transform = &problem->transforms[i];
        double high = moved[i] = fmin(point[i] + DIFFERENCE_STEP, transform->u_max);
        solved = run_at_data(likelihood, likelihood->solver, moved, above);
        double low = moved[i] = fmax(point[i] - DIFFERENCE_STEP, transform->u_min);
        solved = solved && run_at_data(likelihood, likelihood->solver, moved, below);
        moved[i] = point[i];
        store_block(likelihood, i + 1, above, below,
                    epi_transform_value(transform, high) - epi_transform_value(transform, low));
    }
    return solved;
}

epi_noise_model epi_noise_in_row(const epi_fit_data *data, int series, const double *row) {
    return (epi_noise_model){data->series[series].observation->distribution, row[2 * series],
                             row[2 * series + 1]};
}

/* Adds w w' to one triangle, where w is a weighted sum of the sensitivities of a location and of
 * its scale. */
static void add_outer_product(epi_likelihood *likelihood, double *hessian, const double *location,
                              double of_location, double of_scale) {
    int size = likelihood->problem->size;
    double *w = likelihood->scratch;
    for (int i = 0; i < size; i++) {
        const double *sensitivities = location + (i + 1) * likelihood->width;
        w[i] = of_location * sensitivities[0] + of_scale * sensitivities[1];
        for (int j = 0; j <= i && w[i] != 0; j++) {
            hessian[i * size + j] += w[i] * w[j];
        }
    }
}

static void add_derivatives(epi_likelihood *likelihood, epi_trial *trial, const double *location,
                            epi_loss loss) {
    for (int i = 0; i < likelihood->problem->size; i++) {
        const double *sensitivities = location + (i + 1) * likelihood->width;
        trial->gradient[i] +=
            loss.by_location * sensitivities[0] + loss.by_scale * sensitivities[1];
    }
    add_outer_product(likelihood, trial->hessian, location, loss.location_weight,
                      loss.shared_weight);
    if (loss.scale_weight > 0) {
        add_outer_product(likelihood, trial->hessian, location, 0, loss.scale_weight);
    }
}

/* Sums over the observations. With a `trial`, the rows hold sensitivities, and the derivatives of
 * the loss are added to the trial's. */
static double sum_losses(epi_likelihood *likelihood, bool least_squares, epi_trial *trial) {
    const epi_fit_data *data = &likelihood->problem->data;
    size_t row_size = (size_t)likelihood->width * (trial ? likelihood->problem->size + 1 : 1);
    double total = 0;
    for (int s = 0; s < data->series_count; s++) {
        const double *observed = likelihood->observed + (size_t)s * data->row_count;
        for (int i = 0; i < data->row_count; i++) {
            if (isnan(observed[i])) {
                continue;
            }
            const double *row = likelihood->rows + i * row_size;
            epi_noise_model noise = epi_noise_in_row(data, s, row);
            double width = data->series[s].least_nonzero;
            epi_loss loss = least_squares ? epi_least_squares_loss(noise, observed[i], width)
                                          : epi_noise_loss(noise, observed[i]);
            total += loss.value;
            if (trial) {
                add_derivatives(likelihood, trial, row + 2 * s, loss);
            }
        }
    }
    return isfinite(total) ? total : INFINITY;
}

double epi_likelihood_screen(epi_likelihood *likelihood, const double *point) {
    bool solved = run_at_data(likelihood, likelihood->coarse, point, likelihood->rows);
    return solved ? sum_losses(likelihood, true, NULL) : INFINITY;
}

/* Turns derivatives by values into derivatives by coordinates. False if any is not finite. */
static bool change_to_coordinates(epi_likelihood *likelihood, epi_trial *trial) {
    int size = likelihood->problem->size;
    double *scales = likelihood->scratch;
    bool finite = true;
    for (int i = 0; i < size; i++) {
        scales[i] = epi_transform_derivative(&likelihood->problem->transforms[i], trial->point[i]);
        trial->gradient[i] *= scales[i];
        for (int j = 0; j <= i; j++) {
            trial->hessian[i * size + j] *= scales[i] * scales[j];
            trial->hessian[j * size + i] = trial->hessian[i * size + j];
        }
        finite = finite && isfinite(trial->gradient[i] + trial->hessian[i * size + i]);
    }
    return finite;
}

static void evaluate(epi_likelihood *likelihood, epi_trial *trial, bool least_squares) {
    size_t size = (size_t)likelihood->problem->size;
    memset(trial->gradient, 0, size * sizeof(double));
    memset(trial->hessian, 0, size * size * sizeof(double));
    epi_solver *solver = likelihood->with_sensitivities;
    bool solved = solver ? run_at_data(likelihood, solver, trial->point, likelihood->rows)
                         : run_with_differences(likelihood, trial->point);
    trial->loss = solved ? sum_losses(likelihood, least_squares, trial) : INFINITY;
    if (!change_to_coordinates(likelihood, trial)) {
        trial->loss = INFINITY;
    }
}

void epi_likelihood_objective(void *user, epi_trial *trial) {
    evaluate(user, trial, false);
}

void epi_least_squares_objective(void *user, epi_trial *trial) {
    evaluate(user, trial, true);
}
