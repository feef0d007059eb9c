/* Turns a run's number into parameter values. The number is read in mixed radix: the sample changes
 * fastest, then the lists and grids from last to first, then the tables likewise. A sample is drawn
 * by inversion: a uniform number, seeded by the factor and the sample's number, goes through the
 * distribution's quantile function. So every combination of levels meets the same samples (common
 * random numbers), and scenarios differ by the scenario alone. */
#include "ensemble/design.h"

#include "base/text/number.h"
#include "numeric/distributions.h"
#include "numeric/latin_hypercube.h"

#include <assert.h>
#include <math.h>
#include <string.h>

static const double MOST_RUNS = 1e9;

const char *epi_factor_name(const epi_design *design, int factor) {
    return design->model->parameters.items[design->factors.items[factor].parameter].name;
}

const epi_label *epi_design_label(const epi_design *design, const char *name) {
    for (int i = 0; i < design->labels.count; i++) {
        if (strcmp(design->labels.items[i].name, name) == 0) {
            return &design->labels.items[i];
        }
    }
    return NULL;
}

size_t epi_design_runs(const epi_design *design, epi_error *error) {
    double runs = 1;
    for (int i = 0; i < design->tables.count; i++) {
        runs *= (double)design->tables.items[i].rows;
    }
    bool random = false;
    for (int i = 0; i < design->factors.count; i++) {
        const epi_factor *factor = &design->factors.items[i];
        runs *= factor->kind == EPI_FACTOR_COLUMN ? 1 : (double)factor->levels;
        random |= factor->kind >= EPI_FACTOR_UNIFORM;
    }
    runs *= random ? (double)design->samples : 1;
    const char *fault;
    if (design->factors.count == 0) {
        fault = "nothing varies: give a table of parameters, a grid or a distribution";
    } else if (random != (design->samples > 0)) {
        fault = random ? "a distribution needs a number of samples"
                       : "there is no distribution to take samples from";
    } else if (runs > MOST_RUNS) {
        fault = "the sweep would have more than a billion runs";
    } else {
        return (size_t)runs;
    }
    epi_error_set(error, EPI_BAD_USAGE, "%s", fault);
    return 0;
}

/* The factor's values are the arguments of its distribution, in the order that the user wrote. */
static double quantile(const epi_factor *factor, double p) {
    const double *x = factor->values;
    switch (factor->kind) {
    case EPI_FACTOR_UNIFORM:
        return x[0] + p * (x[1] - x[0]);
    case EPI_FACTOR_LOGUNIFORM:
        return x[0] * pow(x[1] / x[0], p);
    case EPI_FACTOR_TRIANGULAR:
        return p * (x[2] - x[0]) < x[1] - x[0]
                   ? x[0] + sqrt(p * (x[2] - x[0]) * (x[1] - x[0]))
                   : x[2] - sqrt((1 - p) * (x[2] - x[0]) * (x[2] - x[1]));
    case EPI_FACTOR_NORMAL:
        return x[0] + x[1] * epi_normal_quantile(p);
    default:
        assert(factor->kind == EPI_FACTOR_LOGNORMAL);
        return x[0] * exp(x[1] * epi_normal_quantile(p));
    }
}

static double sample(const epi_design *design, const epi_factor *factor, size_t index) {
    uint64_t key = epi_random_stream(design->seed, factor->stream).state;
    epi_random random = epi_random_stream(key, index);
    return quantile(factor, design->latin ? epi_latin_hypercube(key, index, design->samples)
                                          : epi_random_uniform(&random));
}

/* Rounded to 15 digits, so that grid(0.1, 0.5, 5) has 0.3 and not 0.30000000000000004. */
static double grid_point(const epi_factor *factor, size_t level) {
    if (level == 0 || level + 1 == factor->levels) {
        return factor->values[level == 0 ? 0 : 1];
    }
    double steps = (double)(factor->levels - 1);
    double value =
        (factor->values[0] * (steps - (double)level) + factor->values[1] * (double)level) / steps;
    char text[EPI_NUMBER_SIZE];
    epi_scan_number(text, (size_t)epi_print_to(text, sizeof text, "%.15g", value), &value);
    return value;
}

double epi_factor_level(const epi_factor *factor, size_t level) {
    return factor->kind == EPI_FACTOR_GRID ? grid_point(factor, level) : factor->values[level];
}

size_t epi_factor_stride(const epi_design *design, int factor) {
    size_t stride = design->samples ? design->samples : 1;
    for (int i = factor + 1; i < design->factors.count; i++) {
        const epi_factor *later = &design->factors.items[i];
        stride *= later->kind == EPI_FACTOR_COLUMN ? 1 : later->levels;
    }
    return stride;
}

size_t epi_table_stride(const epi_design *design, int table) {
    size_t stride = epi_factor_stride(design, -1);
    for (int i = table + 1; i < design->tables.count; i++) {
        stride *= design->tables.items[i].rows;
    }
    return stride;
}

void epi_design_values(const epi_design *design, size_t run, double *values) {
    size_t samples = design->samples ? design->samples : 1;
    size_t rest = run / samples;
    for (int i = design->factors.count - 1; i >= 0; i--) {
        const epi_factor *factor = &design->factors.items[i];
        if (factor->kind >= EPI_FACTOR_UNIFORM) {
            values[i] = sample(design, factor, run % samples);
        } else if (factor->kind != EPI_FACTOR_COLUMN) {
            values[i] = epi_factor_level(factor, rest % factor->levels);
            rest /= factor->levels;
        }
    }
    for (int i = design->tables.count - 1; i >= 0; i--) {
        const epi_design_table *table = &design->tables.items[i];
        for (int j = table->first_factor; j < table->first_factor + table->factor_count; j++) {
            values[j] = design->factors.items[j].values[rest % table->rows];
        }
        rest /= table->rows;
    }
}
