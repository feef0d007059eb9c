/* The data of a fit: the rows that it uses, checked, in order and on the model's clock.
 *
 * A series is one observed column. It holds either prevalence, a level at the row's time, or
 * incidence, an amount over a span of time. The window is the range of times that the user chose.
 * The later rows follow it: they are not fitted, but a forecast is set against them. */
#ifndef EPI_INFERENCE_DATA_DATA_H
#define EPI_INFERENCE_DATA_DATA_H

#include "inference/data/selection.h"

/* A gap between rows is regular this close to the usual spacing; months differ by a tenth. */
static const double EPI_REGULAR_WITHIN = 0.12;

/* Arrays by row run on through the later rows, and back to those before the window. */
typedef struct {
    const epi_observation *observation;
    const char *name; /* for the results */
    epi_field field;
    bool incidence;
    bool is_rate;         /* it is a flow's rate, and not its amount */
    double *observed;     /* its part of the data's `observed` */
    double *later;        /* the values of the later rows */
    double *begins;       /* by row, of the span; NaN where the model can give no value */
    double *ends;         /* by row: the time at which the model is read */
    double spacing;       /* the usual time between its own rows */
    bool is_regular;      /* most of them are that far apart */
    double usual_span;    /* of one value */
    bool is_open;         /* its first row counts all since the start, as no row precedes it */
    double least_nonzero; /* the smallest size in it other than zero, or 1 if it has none */
} epi_fit_series;

typedef struct {
    const epi_model *model; /* the user's, or that with the start that the user gave */
    const epi_table *table;
    epi_timeline timeline; /* its origin is t = 0; only the rows below are used */
    int time_column;
    int earlier_count, row_count, later_count;
    const int *rows;     /* in the table */
    double *times;       /* of the rows */
    double spacing;      /* the usual time between rows */
    bool covers_periods; /* incidence is that of the week or month which its row names */
    int series_count;
    epi_fit_series *series;
    double *observed; /* series by series; NaN where missing */
    int observation_count;
    double **arguments; /* by curve of the model and by row, for a column of data; else NULL */
} epi_fit_data;

/* Raises on data that cannot be fitted, and warns of data that may be misread. */
epi_fit_data epi_fit_data_read(epi_arena *arena, const epi_model *model, const epi_table *table,
                               epi_data_choice choice, epi_warnings *warnings);

static inline bool epi_is_count(epi_distribution kind) {
    return kind == EPI_POISSON || kind == EPI_NEGBIN || kind == EPI_BINOMIAL;
}

/* Whether each value is the amount since the previous row, with neither `over` nor `diff`. */
static inline bool epi_is_plain_incidence(const epi_fit_series *series) {
    return series->incidence && !series->field.is_running_total && series->observation->span == 0;
}

/* The time of a row as the file has it. */
static inline const char *epi_row_time_text(const epi_fit_data *data, int row) {
    return epi_table_text(data->table, data->rows[row], data->time_column);
}

#endif
