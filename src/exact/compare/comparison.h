/* The inside of the public epi_comparison, which sets approximate methods (truncated series, Padé
 * approximants, multi-step DTM, RK4) beside a reference at the same times. A table is by time, then
 * compartment. */
#ifndef EPI_EXACT_COMPARE_COMPARISON_H
#define EPI_EXACT_COMPARE_COMPARISON_H

#include "model/model.h"

enum { EPI_COMPARED_COUNT = EPI_COMPARED_RESIDUAL + 1 };

typedef struct {
    const char *name;
    epi_series *series;                  /* one of these two is NULL */
    epi_solver *solver;                  /* with a fixed step */
    bool has_residual;                   /* all but RK4, which gives points and no function */
    bool computed;                       /* the series has its coefficients */
    double *results[EPI_COMPARED_COUNT]; /* tables, by epi_compared */
} epi_compared_method;

struct epi_comparison {
    epi_arena *arena;
    const epi_model *model;
    EPI_LIST(epi_compared_method) methods;
    epi_compared_method reference; /* its name is NULL for the true solution */
    double tolerance;              /* of the series, or 0 for their default */
    epi_notice_callback on_warning;
    epi_progress_callback on_progress;
    void *warning_user, *progress_user;

    /* The last run. */
    epi_arena *run_arena;
    const double *times;
    size_t count; /* 0 unless the last run succeeded */
};

/* A method such as "rk4:0.1", from the first `length` bytes of `text`. */
epi_compared_method epi_parse_method(epi_comparison *comparison, const char *text, size_t length);

/* Appends the methods of a list such as "dtm:12,rk4:0.1". */
void epi_parse_methods(epi_comparison *comparison, const char *list);

/* Writes a row for each of the first `count` times, or for as many as are `written`. */
epi_status epi_solve_compared(const epi_comparison *comparison, epi_solver *solver, size_t count,
                              double *rows, size_t *written, epi_error *error);

/* Fills in the values and residuals of a method that has a solver. */
void epi_run_fixed_steps(const epi_comparison *comparison, epi_compared_method *method,
                         size_t count);

/* Warns if such a method diverges from the `truth`, or as the reference is far from it. */
void epi_check_fixed_steps(const epi_comparison *comparison, const epi_compared_method *method,
                           const double *truth, size_t count);

#endif
