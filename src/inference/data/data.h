/* The data of a fit: the rows that it uses, checked, in order and on the model's clock. A series is
 * one observed column. It holds either prevalence, a level at the row's time, or incidence, an
 * amount since the previous row. The window is the range of times that the user chose. */
#ifndef EPI_INFERENCE_DATA_H
#define EPI_INFERENCE_DATA_H

#include "base/buffer.h"
#include "input/table/table.h"
#include "model/model.h"

typedef EPI_LIST(const char *) epi_warnings;

/* Appends a warning, formatted as by printf. */
#define EPI_WARN(arena, warnings, ...) EPI_PUSH(arena, *(warnings), epi_format(arena, __VA_ARGS__))

/* As the user typed them: the time that is t = 0, and the ends of the window. Each may be NULL. */
typedef struct {
    const char *time_column, *start, *from, *to;
} epi_data_choice;

typedef struct {
    const epi_observation *observation;
    int column;
    bool incidence;
    double *observed;     /* its part of the data's `observed` */
    double least_nonzero; /* the smallest size in it other than zero, or 1 if it has none */
} epi_fit_series;

typedef struct {
    const epi_table *table;
    epi_timeline timeline; /* its origin is t = 0; only the rows below are used */
    int time_column;
    int row_count;
    const int *rows; /* in the table */
    double *times;   /* times[-1] is where the first row's incidence begins */
    double spacing;  /* the usual time between rows */
    int series_count;
    epi_fit_series *series;
    double *observed; /* series by series; NaN where missing */
    int observation_count;
} epi_fit_data;

/* Raises on data that cannot be fitted, and warns of data that may be misread. */
epi_fit_data epi_fit_data_read(epi_arena *arena, const epi_model *model, const epi_table *table,
                               epi_data_choice choice, epi_warnings *warnings);

#endif
