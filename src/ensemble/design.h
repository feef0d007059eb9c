/* The design of a sweep: the parameter values of each run, computed from its number alone.
 *
 * The terms are those of the design of experiments. A factor is a parameter that varies, and its
 * levels are the values that it takes. The runs are every combination of a row of each table, a
 * level of each list or grid, and a sample, which is one draw from each distribution. A label is a
 * column of a table that holds names or remarks. */
#ifndef EPI_ENSEMBLE_DESIGN_H
#define EPI_ENSEMBLE_DESIGN_H

#include "input/table/calendar.h"
#include "model/model.h"

typedef enum {
    EPI_FACTOR_COLUMN, /* of a table */
    EPI_FACTOR_LIST,
    EPI_FACTOR_GRID,
    EPI_FACTOR_UNIFORM, /* the distributions, from here on */
    EPI_FACTOR_LOGUNIFORM,
    EPI_FACTOR_TRIANGULAR,
    EPI_FACTOR_NORMAL,
    EPI_FACTOR_LOGNORMAL
} epi_factor_kind;

typedef struct {
    epi_factor_kind kind;
    int parameter;
    size_t levels;        /* of a column, a list or a grid */
    const double *values; /* of a column or a list; else the arguments */
    uint64_t stream;      /* from its name, so that other factors do not disturb its samples */
    bool dated;           /* its values are times, which are shown as dates */
} epi_factor;

typedef struct {
    const char *name;
    size_t rows;
    int first_factor, factor_count;
    const char *const *keys; /* by row: the cells of its column "draw" or "run"; or NULL */
    bool keys_are_draws;
} epi_design_table;

typedef struct {
    const char *name;
    int table;
    const char *const *texts; /* by row */
} epi_label;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    EPI_LIST(epi_factor) factors;
    EPI_LIST(epi_design_table) tables;
    EPI_LIST(epi_label) labels;
    const char *by; /* the factor or label whose values are the scenarios, or NULL */
    size_t samples; /* or 0 */
    uint64_t seed;
    bool latin; /* the samples form a Latin hypercube, and are not independent */
} epi_design;

/* Adds a table's factors and labels. Like the next three functions, it raises in the design's
 * arena. */
void epi_design_add_table(epi_design *design, const epi_table *table);

/* Reads "name=..." as epi_sweep_vary describes. */
void epi_design_add_setting(epi_design *design, const char *setting);

/* A factor that has no values yet, and is not yet in the design. */
epi_factor epi_new_factor(epi_design *design, const char *name);

/* A number, a fraction such as 1/7 or, unless `factor` is NULL, a date as a time; else NaN. */
epi_typed_time epi_read_level(const epi_design *design, const epi_factor *factor, const char *text);

/* Whether `text` is meant as a date, if it is a value of this factor. */
bool epi_is_date_for(const epi_design *design, const epi_factor *factor, const char *text);

/* One of the factor's values as a date, if it is dated, and else as an exact number. */
const char *epi_factor_text(epi_arena *arena, const epi_design *design, const epi_factor *factor,
                            double value);

const char *epi_factor_name(const epi_design *design, int factor);

/* The label of this name, or NULL. */
const epi_label *epi_design_label(const epi_design *design, const char *name);

/* 0, with the cause in `error` (or NULL), if the design is incomplete or too large. */
size_t epi_design_runs(const epi_design *design, epi_error *error);

/* A value of a column, a list or a grid. */
double epi_factor_level(const epi_factor *factor, size_t level);

/* The runs from one level of a list or a grid to the next, and from one row of a table to the next.
 */
size_t epi_factor_stride(const epi_design *design, int factor);
size_t epi_table_stride(const epi_design *design, int table);

/* One value for each factor. */
void epi_design_values(const epi_design *design, size_t run, double *values);

#endif
