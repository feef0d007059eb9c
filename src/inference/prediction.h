/* From a solution to the noise model of each observation.
 *
 * Spans may overlap, and differ from series to series, but the model is solved once: on a grid of
 * all the times at which any span begins or ends. The solver gives each flow's amount between
 * neighbouring times, and a span adds up those within it. So the part of an observation's formula
 * that stands above an amount, or above a column of data, is evaluated here. What that part reads
 * are its inputs. */
#ifndef EPI_INFERENCE_PREDICTION_H
#define EPI_INFERENCE_PREDICTION_H

#include "inference/data/data.h"

typedef struct {
    epi_ref node;      /* in the predictor's graph: a STATE, whose index numbers the input */
    int output;        /* of the solver; EPI_NONE for a column of data */
    int curve;         /* of the model, for a column of data */
    bool is_amount;    /* it is summed over the span */
    epi_ref slopes[2]; /* of the location and the scale, by this input */
} epi_formula_input;

typedef struct {
    epi_ref roots[2]; /* the location and the scale */
    EPI_LIST(epi_formula_input) inputs;
    epi_ints order, order_with_slopes;
    bool reads_data;
} epi_series_formula;

typedef struct {
    epi_graph graph;
    epi_ints outputs; /* the nodes of the model that the solver must give */
    int input_count;
    int series_count;
    epi_series_formula *formulas;
} epi_predictor;

epi_predictor epi_predictor_make(epi_arena *arena, const epi_model *model);

/* The span of one series in one row; `begin` is NaN if nothing is to be predicted there. */
typedef struct {
    double begin, end;
} epi_time_span;

/* Rows to predict, and the grid that serves them. */
typedef struct {
    int row_count;
    epi_doubles times;
    struct epi_grid_range {
        int first, last;      /* `last` is EPI_NONE if nothing is to be predicted */
    } * ranges;               /* row by row, for each series */
    double *const *arguments; /* as the data's, for these rows */
} epi_schedule;

/* `spans` go row by row, for each series. */
epi_schedule epi_schedule_make(epi_arena *arena, const epi_fit_data *data,
                               const epi_time_span *spans, int row_count, double *const *arguments);

/* That of the data's own rows. */
epi_schedule epi_data_schedule(epi_arena *arena, const epi_fit_data *data);

/* How many numbers epi_predict needs as `scratch`. */
size_t epi_predictor_scratch(const epi_predictor *predictor);

/* Both `solution` and `rows` have rows of `blocks` blocks: the values, then their sensitivities to
 * each parameter. A block of `rows` has the location and the scale of each series. */
void epi_predict(const epi_predictor *predictor, const epi_schedule *schedule,
                 const double *solution, int blocks, double *scratch, double *rows);

#endif
