/* One regression on all the inputs serves for every coefficient. If leaving an input out would add
 * A to the residual sum of squares E, its squared partial correlation is A / (A + E). The inputs
 * are factored by modified Gram-Schmidt, applied twice so that the basis is orthogonal to rounding.
 *
 * The p-value is from Student's t, and the interval is on the scale of Fisher's z = atanh r. Normal
 * theory alone would make it far too narrow where a model's output follows closely from its inputs:
 * for a/b it holds the true value half the time. So it is Tukey's jackknife interval, with
 * Student's t, where that is wider, and is extended by the jackknife's estimate of the bias. */
#include "numeric/rank_correlation.h"

#include "numeric/distributions.h"
#include "numeric/latin_hypercube.h"
#include "numeric/student.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A residual below this share of a vector's length is rounding. One exchange of neighbours among a
 * million ranks leaves fifty times as much. */
static const double NEGLIGIBLE_SHARE = 1e-10;

static const double TAILS = 0.05; /* outside the interval */

/* The jackknife leaves out each of so many random groups in turn, or each observation of fewer. */
enum { MOST_GROUPS = 40 };

/* The inputs, factored as Q R. */
typedef struct {
    size_t count;       /* of observations */
    int inputs;         /* so far */
    double **basis;     /* the columns of Q */
    double **inverse;   /* the columns of R^-1 */
    double *components; /* by input: of the vector that was last projected */
} regression;

/* All the observations but those of one group. */
typedef struct {
    size_t total;
    const int *group_of;
    int omitted;   /* or -1 */
    double *tally; /* scratch, by half rank */
} subsample;

/* Of the changes in z as each group is left out. */
typedef struct {
    double count, sum, squares;
} moments;

typedef struct {
    double value; /* first, for epi_compare_doubles */
    size_t place;
} observation;

static bool are_tied(double a, double b, double resolution) {
    return a == b || fabs(b - a) <= resolution * fmin(fabs(a), fabs(b));
}

bool epi_centred_ranks(epi_arena *arena, const double *values, size_t count, size_t stride,
                       double resolution, double *ranks) {
    for (size_t i = 0; i < count; i++) {
        if (isnan(values[i * stride])) {
            return false;
        }
    }
    epi_arena *scratch = epi_arena_child(arena);
    observation *sorted = EPI_NEW(scratch, observation, count);
    for (size_t i = 0; i < count; i++) {
        sorted[i] = (observation){values[i * stride], i};
    }
    qsort(sorted, count, sizeof *sorted, epi_compare_doubles);
    size_t groups = 0;
    for (size_t first = 0, end = 0; first < count; first = end, groups++) {
        while (end < count && are_tied(sorted[first].value, sorted[end].value, resolution)) {
            end++;
        }
        for (size_t i = first; i < end; i++) {
            ranks[sorted[i].place] = ((double)(first + end) - (double)count) / 2;
        }
    }
    epi_arena_free(scratch);
    return groups > 1;
}

/* Ranks the subsample anew, by a counting sort of the ranks in the whole. */
static void rank_within(const subsample *part, size_t count, const double *ranks, double *within) {
    double *tally = memset(part->tally, 0, 2 * part->total * sizeof(double));
    double *middle = tally + part->total;
    for (size_t i = 0; i < part->total; i++) {
        middle[(ptrdiff_t)(2 * ranks[i])] += part->group_of[i] != part->omitted;
    }
    double below = 0;
    for (size_t place = 0; place < 2 * part->total; place++) {
        double tied = tally[place];
        tally[place] = below + (tied - (double)count) / 2;
        below += tied;
    }
    for (size_t i = 0; i < part->total; i++) {
        if (part->group_of[i] != part->omitted) {
            *within++ = middle[(ptrdiff_t)(2 * ranks[i])];
        }
    }
}

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* Leaves the residual in `vector`, and what was removed in `components`. Returns the residual's
 * length, or 0 if that is at most `negligible`. */
static double project_out(regression *r, double *vector, double negligible) {
    for (int pass = 0; pass < 2; pass++) {
        for (int j = 0; j < r->inputs; j++) {
            double component = dot(r->basis[j], vector, r->count);
            r->components[j] = (pass ? r->components[j] : 0) + component;
            for (size_t i = 0; i < r->count; i++) {
                vector[i] -= component * r->basis[j][i];
            }
        }
    }
    double length = sqrt(dot(vector, vector, r->count));
    return length > negligible ? length : 0;
}

/* The regression coefficient of an input, for the vector that was last projected. */
static double slope(const regression *r, int input) {
    double sum = 0;
    for (int j = input; j < r->inputs; j++) {
        sum += r->inverse[j][input] * r->components[j];
    }
    return sum;
}

/* Takes over the ranks of one more input. False if the earlier inputs determine them. */
static bool add_input(epi_arena *arena, regression *r, double *ranks) {
    double length = project_out(r, ranks, NEGLIGIBLE_SHARE * sqrt(dot(ranks, ranks, r->count)));
    if (length == 0) {
        return false;
    }
    double *column = EPI_NEW(arena, double, r->inputs + 1);
    for (int i = 0; i < r->inputs; i++) {
        column[i] = -slope(r, i) / length;
    }
    column[r->inputs] = 1 / length;
    for (size_t i = 0; i < r->count; i++) {
        ranks[i] /= length;
    }
    r->basis[r->inputs] = ranks;
    r->inverse[r->inputs++] = column;
    return true;
}

/* Writes z for each input, from the signed length of what it alone explains of an output's ranks,
 * and the length of what none does. */
static void regress(regression *r, double *ranks, double *z) {
    double negligible = NEGLIGIBLE_SHARE * sqrt(dot(ranks, ranks, r->count));
    double residual = project_out(r, ranks, negligible);
    for (int i = 0; i < r->inputs; i++) {
        double variance = 0; /* of the slope, for errors of variance 1 */
        for (int j = i; j < r->inputs; j++) {
            variance += r->inverse[j][i] * r->inverse[j][i];
        }
        double explained = slope(r, i) / sqrt(variance);
        z[i] = asinh((fabs(explained) > negligible ? explained : 0) / residual);
    }
}

/* Writes z[output][input] if all the inputs are independent, and returns how many are. */
static int find_z(epi_arena *arena, const subsample *part, const epi_ranked *inputs,
                  const epi_ranked *outputs, double *z) {
    epi_arena *scratch = epi_arena_child(arena);
    regression r = {.basis = EPI_NEW(scratch, double *, inputs->count),
                    .inverse = EPI_NEW(scratch, double *, inputs->count),
                    .components = EPI_NEW(scratch, double, inputs->count)};
    for (size_t i = 0; i < part->total; i++) {
        r.count += part->group_of[i] != part->omitted;
    }
    bool independent = true;
    for (int i = 0; i < inputs->count && independent; i++) {
        double *ranks = EPI_NEW(scratch, double, r.count);
        rank_within(part, r.count, inputs->items[i], ranks);
        independent = add_input(scratch, &r, ranks);
    }
    double *ranks = EPI_NEW(scratch, double, r.count);
    for (int i = 0; i < outputs->count && independent; i++) {
        rank_within(part, r.count, outputs->items[i], ranks);
        regress(&r, ranks, z + i * inputs->count);
    }
    epi_arena_free(scratch);
    return r.inputs;
}

static epi_correlation correlation(double z, moments changes, double freedom) {
    double margin = epi_normal_quantile(1 - TAILS / 2) / sqrt(freedom - 1), bias = 0;
    if (changes.count > 1) {
        double mean = changes.sum / changes.count;
        double variance = fmax(changes.squares / changes.count - mean * mean, 0);
        double error = sqrt((changes.count - 1) * variance);
        margin = fmax(margin, epi_student_critical(TAILS, changes.count - 1) * error);
        bias = (changes.count - 1) * mean;
    }

    return (epi_correlation){tanh(z), tanh(z - fmax(bias, 0) - margin),
                             tanh(z - fmin(bias, 0) + margin),
                             epi_student_tails(sqrt(freedom) * sinh(z), freedom)};
}

int epi_partial_correlations(epi_arena *arena, size_t count, const epi_ranked *inputs,
                             const epi_ranked *outputs, epi_correlation *results) {
    assert(count >= (size_t)inputs->count + EPI_SPARE_OBSERVATIONS);
    epi_arena *scratch = epi_arena_child(arena);
    int groups = count < MOST_GROUPS ? (int)count : MOST_GROUPS;
    int *group_of = EPI_NEW(scratch, int, count);
    for (size_t i = 0; i < count; i++) {
        group_of[i] = (int)(groups * epi_latin_hypercube(0, i, count)); /* equal in size */
    }
    subsample part = {count, group_of, -1, EPI_NEW(scratch, double, 2 * count)};
    int pairs = inputs->count * outputs->count;
    double *z = EPI_NEW(scratch, double, pairs), *again = EPI_NEW(scratch, double, pairs);
    moments *changes = EPI_NEW(scratch, moments, pairs);
    int independent = find_z(scratch, &part, inputs, outputs, z);
    for (part.omitted = 0; part.omitted < groups && independent == inputs->count; part.omitted++) {
        bool found = find_z(scratch, &part, inputs, outputs, again) == inputs->count;
        for (int i = 0; i < pairs && found; i++) {
            double change = again[i] - z[i];
            if (isfinite(change)) {
                changes[i] = (moments){changes[i].count + 1, changes[i].sum + change,
                                       changes[i].squares + change * change};
            }
        }
    }
    for (int i = 0; i < pairs && independent == inputs->count; i++) {
        results[i] = correlation(z[i], changes[i], (double)count - inputs->count - 1);
    }
    epi_arena_free(scratch);
    return independent;
}
