/* The loss at a point: the model is solved at the data's times and set against the observations.
 * A row of values holds the location and the scale of each series' noise model. */
#ifndef EPI_INFERENCE_LIKELIHOOD_H
#define EPI_INFERENCE_LIKELIHOOD_H

#include "base/thread_pool.h"
#include "inference/noise.h"
#include "inference/prediction.h"
#include "inference/transform.h"

/* What all threads share. */
typedef struct {
    const epi_model *model;
    epi_fit_data data;
    epi_predictor predictor;
    epi_schedule schedule;     /* of the data */
    int size;                  /* the number of estimated parameters */
    epi_transform *transforms; /* one for each */
    double most_steps;         /* a run that takes more is given up */
} epi_fit_problem;

/* A point with its loss, which is infinite where the model cannot be solved. */
typedef struct {
    double *point;
    double loss;
    double *gradient;
    double *hessian; /* size by size; the Gauss-Newton approximation, which is never indefinite */
} epi_trial;

/* It starts at the first guess, with an infinite loss. */
epi_trial epi_trial_new(epi_arena *arena, const epi_fit_problem *problem);
void epi_trial_copy(epi_trial *to, const epi_trial *from, int size);

/* It serves one thread. Once it is made, only epi_likelihood_solve raises or allocates. */
typedef struct {
    const epi_fit_problem *problem;
    const double *observed; /* the data's, or others laid out alike */
    epi_solver *solver, *coarse;
    epi_solver *with_sensitivities; /* NULL where they come from differences */
    epi_solver *running;            /* the one of those that ran last */
    int width;                      /* of a row of values */
    double *solution;               /* as the solver gives it */
    double *workspace;              /* the predictor's */
    double *rows;   /* for each row, the values and then their sensitivities to each parameter */
    double *nearby; /* rows of values, for differences */
    double *scratch;
    epi_error failure;  /* of the last run that failed */
    epi_thread *thread; /* which knows of interruptions */
} epi_likelihood;

epi_likelihood *epi_likelihood_new(epi_thread *thread, const epi_fit_problem *problem);

/* Writes a row of values for each of the schedule's. Its scratch space comes from `arena`. */
bool epi_likelihood_solve(epi_arena *arena, epi_likelihood *likelihood, const double *point,
                          const epi_schedule *schedule, double *rows);

/* A row of values for each of the data's rows, until the next call; NULL if the run fails. */
const double *epi_likelihood_values(epi_likelihood *likelihood, const double *point);

/* The noise model of `series`, given a row of values. */
epi_noise_model epi_noise_in_row(const epi_fit_data *data, int series, const double *row);

/* The least-squares loss from a coarse solution: enough to rank points. */
double epi_likelihood_screen(epi_likelihood *likelihood, const double *point);

/* Objectives for the optimiser, whose `user` is an epi_likelihood. They fill in a trial from its
 * point, with the sum of epi_noise_loss or of epi_least_squares_loss. */
void epi_likelihood_objective(void *user, epi_trial *trial);
void epi_least_squares_objective(void *user, epi_trial *trial);

#endif
