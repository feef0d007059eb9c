/* The caller's callbacks. Stepping flushes subnormal numbers to zero, so the functions here return
 * to the caller's own floating-point mode for the length of each call. */
#ifndef EPI_INTEGRATE_STEP_HOOKS_H
#define EPI_INTEGRATE_STEP_HOOKS_H

#include "model/model.h"

/* An accepted step. Variable i at time t is the sum over k of
 * jet[k * stride + i] ((t - start) / unit)^k. */
typedef struct {
    double start, end, unit;
    int degree;
    ptrdiff_t stride;
    const double *jet;
} epi_step;

/* Sees each accepted step; and, as a step of no length, the state at the start and after each jump.
 */
typedef void (*epi_step_callback)(void *user, const epi_step *step);

typedef struct {
    epi_notice_callback callback;
    void *user;
} epi_listener;

typedef struct {
    epi_listener warning, event;
    epi_progress_callback progress;
    void *progress_user;
    epi_step_callback step;
    void *step_user;
    unsigned float_mode; /* the caller's */
} epi_hooks;

void epi_hooks_notify(const epi_hooks *hooks, epi_listener listener, double time, const char *text);

/* A warning about a place in the model. */
void epi_hooks_warn(const epi_hooks *hooks, const epi_source *source, epi_position where,
                    double time, const char *format, ...) EPI_PRINTF(5, 6);

/* Raises if the caller wants to stop. */
void epi_hooks_progress(const epi_hooks *hooks, epi_arena *arena, double done);

#endif
