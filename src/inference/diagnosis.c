/* Warns of estimates that should not be taken at face value, above all those that the data cannot
 * identify. There are two kinds of evidence. An interval that is open, which means that it reaches
 * a bound, shows a parameter that is not identifiable in practice (Raue et al. 2009). A small
 * eigenvalue of the Hessian, scaled to a unit diagonal, is the textbook sign of collinearity, and
 * its eigenvector names the parameters that make up for each other. */
#include "inference/fit.h"

#include "model/period.h"

#include <lapacke.h>
#include <math.h>

/* Eigenvalues of the scaled Hessian. Below SINGULAR, some change of several parameters leaves every
 * fitted value as it is. */
static const double SINGULAR = 1e-10;
static const double NEARLY_SINGULAR = 1e-2;
static const double INVOLVED = 1e-2;   /* a parameter's share in such a direction */
static const double NO_EFFECT = 1e-14; /* on the diagonal of the Hessian, unscaled */
static const double NEAR_BOUND = 1e-9; /* an sd can only come close to a bound of zero */

typedef struct {
    epi_arena *arena;
    const epi_fit_problem *problem;
    const epi_trial *best;
    const epi_interval *intervals;
    epi_warnings *warnings;
    bool *explained; /* by parameter: a warning already names it */
} diagnosis;

#define WARN(d, ...) EPI_WARN((d)->arena, (d)->warnings, __VA_ARGS__)

static double diagonal(const diagnosis *d, int i) {
    return d->best->hessian[i * d->problem->size + i];
}

static bool is_open(const diagnosis *d, int i) {
    const epi_transform *transform = &d->problem->transforms[i];
    return d->intervals[i].lower == transform->lower || d->intervals[i].upper == transform->upper;
}

static void warn_of_no_effect(diagnosis *d) {
    for (int i = 0; i < d->problem->size; i++) {
        const epi_transform *transform = &d->problem->transforms[i];
        bool limited =
            d->intervals[i].lower > transform->lower || d->intervals[i].upper < transform->upper;
        if (diagonal(d, i) < NO_EFFECT && !limited) {
            d->explained[i] = true;
            WARN(d, "the data cannot identify %s: it has no effect on what is observed",
                 transform->name);
        }
    }
}

static void warn_of_group(diagnosis *d, const bool *involved, int count, bool exactly) {
    epi_buffer names = {.arena = d->arena};
    for (int i = 0, listed = 0; i < d->problem->size; i++) {
        if (involved[i]) {
            const char *joint = ++listed == count ? " and " : ", ";
            epi_append_format(&names, "%s%s", listed > 1 ? joint : "",
                              d->problem->transforms[i].name);
            d->explained[i] = true;
        }
    }
    WARN(d, "the data cannot separate %s: %s; fix one of them, or observe more", names.text,
         exactly ? "other values of them give the same fit"
                 : "they make up for each other as far as their bounds allow");
}

/* Names the parameters in eigenvectors whose eigenvalues are below `limit`. A direction that is
 * only nearly flat matters for those whose intervals stay open. */
static void warn_of_flat_directions(diagnosis *d, const double *values, const double *vectors,
                                    double limit) {
    int size = d->problem->size;
    bool *involved = EPI_NEW(d->arena, bool, size);
    int count = 0;
    for (int i = 0; i < size; i++) {
        double share = 0;
        for (int k = 0; k < size && values[k] < limit; k++) {
            share = hypot(share, vectors[k * size + i]);
        }
        involved[i] = share > INVOLVED && !d->explained[i] && (limit == SINGULAR || is_open(d, i));
        count += involved[i];
    }
    if (count > 1) {
        warn_of_group(d, involved, count, limit == SINGULAR);
    }
}

static void warn_of_inseparable(diagnosis *d) {
    int size = d->problem->size;
    double *matrix = EPI_NEW(d->arena, double, (size_t)size *size);
    double *values = EPI_NEW(d->arena, double, size);
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            double scale = sqrt(diagonal(d, i)) * sqrt(diagonal(d, j));
            bool counts = scale > 0 && !d->explained[i] && !d->explained[j];
            matrix[i * size + j] = counts ? d->best->hessian[i * size + j] / scale : i == j;
        }
    }
    if (size > 1 && LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'L', size, matrix, size, values) == 0) {
        warn_of_flat_directions(d, values, matrix, SINGULAR);
        warn_of_flat_directions(d, values, matrix, NEARLY_SINGULAR);
    }
}

static const char *bound_text(const diagnosis *d, int i, double bound) {
    const char *date = epi_nearest_day(d->arena, d->problem, i, bound);
    return epi_format(d->arena, *date ? "%g (%s)" : "%g%s", bound, date);
}

static void warn_of_bounds(diagnosis *d, int i) {
    const epi_transform *transform = &d->problem->transforms[i];
    epi_interval interval = d->intervals[i];
    double u = d->best->point[i];
    bool low = u <= transform->u_min + NEAR_BOUND;
    bool open_below = interval.lower == transform->lower;
    bool open_above = interval.upper == transform->upper;
    if ((low || u >= transform->u_max) && diagonal(d, i) > 0) {
        WARN(d, "%s ended on its %s bound, %s; a wider range may fit better", transform->name,
             low ? "lower" : "upper",
             bound_text(d, i,
                        epi_transform_value(transform, low ? transform->u_min : transform->u_max)));
    } else if (d->explained[i]) {
        return;
    } else if (open_below && open_above) {
        WARN(d, "the data cannot identify %s: its interval is its whole range", transform->name);
    } else if (open_below || open_above) {
        WARN(d, "the data set no %s limit on %s: its interval ends at the bound, %s",
             open_below ? "lower" : "upper", transform->name,
             bound_text(d, i, open_below ? transform->lower : transform->upper));
    }
}

void epi_fit_diagnose(epi_arena *arena, epi_fit_result *result) {
    const epi_fit_problem *problem = &result->problem;
    const epi_search *search = &result->search;
    bool *explained = EPI_NEW(arena, bool, problem->size);
    diagnosis d = {arena, problem, &search->best, result->intervals, &result->warnings, explained};
    if (!search->converged) {
        WARN(&d, "the search stopped before it converged, so the estimates may be off");
    } else if (search->optima.count > 2 && epi_search_agreement(search) < 2) {
        WARN(&d,
             "no two of %d searches reached this optimum, so there may be a better one; raise "
             "--starts or narrow the ranges",
             search->optima.count);
    }
    if (problem->data.observation_count <= problem->size) {
        WARN(&d, "there are too few observations (%d) for the estimates (%d)",
             problem->data.observation_count, problem->size);
    }
    const bool *none = EPI_NEW(arena, bool, problem->model->compartments.count);
    if (!isnan(search->r0) && epi_evident_period(arena, problem->model, none) > 0) {
        WARN(&d, "R0 is for the rates at t = 0, and is no threshold in a periodic model; 'analyze' "
                 "gives the fitted model's R0 over a period");
    }
    warn_of_no_effect(&d);
    warn_of_inseparable(&d);
    for (int i = 0; i < problem->size; i++) {
        warn_of_bounds(&d, i);
    }
}
