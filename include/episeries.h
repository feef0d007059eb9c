/* episeries: compartmental epidemic models, solved by power series.
 *
 * Handles are opaque. Each one that a function returns is released by its `_free`, which accepts
 * NULL; strings belong to the handle they came from. A model never changes, so any number of
 * threads may share it, and it must outlive whatever was made from it. Every other handle serves
 * one thread at a time. The library never prints and never exits.
 */
#ifndef EPISERIES_H
#define EPISERIES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define EPI_API __attribute__((visibility("default")))
#else
#define EPI_API
#endif

#define EPI_VERSION "0.1.0"

/* The version of the library in use, which may be later than EPI_VERSION. */
EPI_API const char *epi_version(void);

/* ---- Errors and callbacks ------------------------------------------------------------------- */

/* The first four are also the command's exit statuses. */
typedef enum {
    EPI_OK = 0,
    EPI_BAD_INPUT = 1, /* a model or a data file is wrong */
    EPI_BAD_USAGE = 2, /* an argument is wrong */
    EPI_FAILED = 3,    /* the computation could not be finished */
    EPI_INTERRUPTED = 4
} epi_status;

/* Filled in by a function that fails. Pass NULL to do without the message. */
typedef struct {
    epi_status status;
    char message[2044];
} epi_error;

/* Receives a warning, or the text of an event that fired, with the model time it concerns. */
typedef void (*epi_notice_callback)(void *user, double time, const char *text);

/* Called now and then, on the calling thread, during long work, with the share done (0 to 1).
 * Returning false ends the work with EPI_INTERRUPTED. */
typedef bool (*epi_progress_callback)(void *user, double done);

/* ---- Models --------------------------------------------------------------------------------- */

typedef struct epi_model epi_model;

/* Reads an .epi or SBML file, standard input ("-") or a bundled model. `settings` is NULL or a
 * NULL-terminated list of overrides such as "beta=0.4" and "I(0)=5". */
EPI_API epi_model *epi_model_load(const char *path, const char *const *settings, epi_error *error);

/* The same for a model in memory. `name` stands in messages, and its folder anchors file paths. */
EPI_API epi_model *epi_model_parse(const char *text, size_t length, const char *name,
                                   const char *const *settings, epi_error *error);

/* A new model with further overrides. It reads no file again. */
EPI_API epi_model *epi_model_with(const epi_model *model, const char *const *settings,
                                  epi_error *error);

/* A new model whose outputs are the comma-separated `columns`: compartments, whole groups, any
 * expression, named flows (the amount since the previous row) and Rt. */
EPI_API epi_model *epi_model_select(const epi_model *model, const char *columns, epi_error *error);

EPI_API void epi_model_free(epi_model *model);

typedef enum {
    EPI_COMPARTMENTS = 0,
    EPI_PARAMETERS = 1, /* initial values, named like "I(0)", among them */
    EPI_OUTPUTS = 2     /* the columns of a solution: the compartments, unless selected */
} epi_model_list;

EPI_API size_t epi_model_count(const epi_model *model, epi_model_list list);

/* NULL past the end of the list. */
EPI_API const char *epi_model_name(const epi_model *model, epi_model_list list, size_t index);

/* The value of a parameter at t = 0; NaN past the end of the list. */
EPI_API double epi_model_parameter(const epi_model *model, size_t index);

/* ---- Solving -------------------------------------------------------------------------------- */

typedef struct epi_solver epi_solver;

EPI_API epi_solver *epi_solver_new(const epi_model *model, epi_error *error);
EPI_API void epi_solver_free(epi_solver *solver);

/* Settings take effect at the next start, and last until they are changed. */

/* The relative error allowed in each compartment: 1e-10 by default, 1e-6 for Caputo models. */
EPI_API epi_status epi_solver_set_tolerance(epi_solver *solver, double tolerance, epi_error *error);

/* Overrides a parameter or an initial value; parameters defined from it follow. */
EPI_API epi_status epi_solver_set_parameter(epi_solver *solver, const char *name, double value,
                                            epi_error *error);

/* Returns every parameter to the model's own value. */
EPI_API void epi_solver_reset_parameters(epi_solver *solver);

typedef enum {
    EPI_METHOD_AUTO = 0, /* adaptive DTM, and BDF while the model is stiff */
    EPI_METHOD_DTM = 1,
    EPI_METHOD_RK4 = 2,
    EPI_METHOD_BDF = 3
} epi_method;

/* An `order` of 0 is chosen for you. A `step` of 0 is adaptive; RK4 needs a fixed one. */
EPI_API epi_status epi_solver_set_method(epi_solver *solver, epi_method method, int order,
                                         double step, epi_error *error);

typedef enum {
    EPI_ENGINE_AUTO = 0, /* interprets, and compiles once the work repays it */
    EPI_ENGINE_INTERPRETER = 1,
    EPI_ENGINE_NATIVE = 2
} epi_engine;

EPI_API epi_status epi_solver_set_engine(epi_solver *solver, epi_engine engine, epi_error *error);

/* Appends, for each of the NULL-terminated parameter `names` in turn, the derivative of every
 * output by that parameter to each row. NULL turns sensitivities off. */
EPI_API epi_status epi_solver_set_sensitivities(epi_solver *solver, const char *const *names,
                                                epi_error *error);

EPI_API void epi_solver_on_warning(epi_solver *solver, epi_notice_callback callback, void *user);
EPI_API void epi_solver_on_event(epi_solver *solver, epi_notice_callback callback, void *user);
EPI_API void epi_solver_on_progress(epi_solver *solver, epi_progress_callback callback, void *user);

/* The number of values in a row: the outputs, then their sensitivities. */
EPI_API size_t epi_solver_width(const epi_solver *solver);

/* Begins a run from t = 0 to t = `end`. */
EPI_API epi_status epi_solver_start(epi_solver *solver, double end, epi_error *error);

/* Continues the run through `times`, which never decrease, and writes a row for each. `written`
 * (or NULL) receives the number of finished rows, also after a failure. */
EPI_API epi_status epi_solver_advance(epi_solver *solver, const double *times, size_t count,
                                      double *rows, size_t *written, epi_error *error);

/* A whole run that ends at the last of `times`. */
EPI_API epi_status epi_solver_run(epi_solver *solver, const double *times, size_t count,
                                  double *rows, epi_error *error);

typedef enum {
    EPI_STAT_TIME = 0,         /* how far the run has come */
    EPI_STAT_STEPS = 1,        /* of every kind */
    EPI_STAT_REJECTED = 2,     /* steps taken again, shorter */
    EPI_STAT_ORDER = 3,        /* of the series */
    EPI_STAT_SWITCHES = 4,     /* located */
    EPI_STAT_EVENTS = 5,       /* fired */
    EPI_STAT_STIFF_STEPS = 6,  /* taken by CVODE */
    EPI_STAT_STIFF_FROM = 7,   /* the time of the first of them, or NaN */
    EPI_STAT_NATIVE_STEPS = 8, /* taken by compiled code */
    EPI_STAT_ERROR = 9         /* the estimated error of a Caputo run, else NaN */
} epi_stat;

/* A figure about the current or last run; NaN if this version does not know it. */
EPI_API double epi_solver_stat(const epi_solver *solver, epi_stat stat);

/* The vector kernels in use: "avx512", "avx2" or "portable". The environment variable
 * EPISERIES_KERNELS may name a narrower set than the processor allows. */
EPI_API const char *epi_kernels_name(void);

#ifdef __cplusplus
}
#endif

#endif
