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

#define EPI_VERSION "0.2.0"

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
 * expression, named flows (the amount since the previous row), R0 and Rt. */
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

/* The value of a parameter at the start; NaN past the end of the list. */
EPI_API double epi_model_parameter(const epi_model *model, size_t index);

/* ---- A model's clock ------------------------------------------------------------------------ */

/* The statement `start`, which is also a setting ("start 2020-02-24"), sets the clock. */

/* The time at which runs begin and the initial values hold: 0 by default. */
EPI_API double epi_model_start(const epi_model *model);

/* The date that is t = 0, in days since 1970-01-01; NaN if the model has no calendar. */
EPI_API double epi_model_origin(const epi_model *model);

/* Writes the date at time `t` in ISO form, or "" if the model has no calendar. A time within a day
 * has its hour, as in 2020-03-09T12:00:00, unless `day_only`. */
#define EPI_DATE_SIZE 32
EPI_API void epi_model_date(const epi_model *model, double t, bool day_only,
                            char text[EPI_DATE_SIZE]);

/* Writes the time that `text`, a number or a date, stands for. */
EPI_API epi_status epi_model_time(const epi_model *model, const char *text, double *time,
                                  epi_error *error);

/* Whether a parameter is a point in time: it is given as a date, or compared with t, say. */
EPI_API bool epi_model_is_time(const epi_model *model, size_t parameter);

/* ---- Warnings, packed models and bundled models --------------------------------------------- */

/* A warning about a model that loaded all the same; NULL past the last. */
EPI_API const char *epi_model_warning(const epi_model *model, size_t index);

/* The path of a table file that the model was read from; NULL past the last. */
EPI_API const char *epi_model_file(const epi_model *model, size_t index);

/* Writes a model, with its settings, columns and tables, as bytes that any machine can unpack.
 * Returns how many bytes that takes, and writes nothing if it is more than `size`. */
EPI_API size_t epi_model_pack(const epi_model *model, void *bytes, size_t size);

/* The model that was packed. It reads no file, and refuses damaged bytes. */
EPI_API epi_model *epi_model_unpack(const void *bytes, size_t size, epi_error *error);

/* The models that epi_model_load knows by name. Each function gives NULL past the last. */
EPI_API const char *epi_bundled_name(size_t index);
EPI_API const char *epi_bundled_title(size_t index);
EPI_API const char *epi_bundled_text(size_t index);

/* ---- Writing a model ------------------------------------------------------------------------ */

typedef enum {
    EPI_WRITE_EPI = 0,      /* with its groups spelt out and its tables inside */
    EPI_WRITE_SBML = 1,     /* level 3 version 2 */
    EPI_WRITE_LATEX = 2,    /* a whole document */
    EPI_WRITE_EQUATIONS = 3 /* LaTeX for math mode, as a notebook shows it; the first 60 */
} epi_write_format;

/* The model, with its settings, as UTF-8 text for epi_text_free. What the format cannot say is
 * refused by name, with EPI_BAD_INPUT. */
EPI_API char *epi_model_write(const epi_model *model, epi_write_format format, epi_error *error);

EPI_API void epi_text_free(char *text);

/* ---- A model as a paper shows it ------------------------------------------------------------ */

typedef struct epi_outline epi_outline;

EPI_API epi_outline *epi_outline_new(const epi_model *model, epi_error *error);
EPI_API void epi_outline_free(epi_outline *outline);

/* The library owns these three structures, and later versions may add to their ends. */

/* Two sides of an equation, as MathML elements. An event has its moment and its assignments. */
typedef struct {
    const char *left, *right;
    size_t others; /* the members of its group that are left out after it */
} epi_line;

/* A box of the flow diagram: a compartment, or a whole group. */
typedef struct {
    const char *name;
    size_t count;
    const size_t *compartments;
} epi_box;

#define EPI_OUTSIDE SIZE_MAX

/* All flows between two boxes. In equations, a term that one loses and another gains is a flow. */
typedef struct {
    size_t from, to;
    const char *label; /* plain text: the rate if it is short, else the flow's name or "" */
} epi_arrow;

typedef enum {
    EPI_OUTLINE_EQUATIONS = 0,
    EPI_OUTLINE_DEFINITIONS = 1, /* of the quantities that change during a run */
    EPI_OUTLINE_PARAMETERS = 2,
    EPI_OUTLINE_INITIAL_VALUES = 3,
    EPI_OUTLINE_EVENTS = 4
} epi_outline_list;

/* NULL past the last. */
EPI_API const epi_line *epi_outline_line(const epi_outline *outline, epi_outline_list list,
                                         size_t index);
EPI_API const epi_box *epi_outline_box(const epi_outline *outline, size_t index);
EPI_API const epi_arrow *epi_outline_arrow(const epi_outline *outline, size_t index);

/* ---- Numbers as text ------------------------------------------------------------------------ */

#define EPI_NUMBER_SIZE 32

/* Writes the shortest decimal that reads back as `value`, in any locale, and returns its length:
 * "1000", "0.25", "1.5e-07", "1e+21", "inf", "nan". Both zeros are "0". */
EPI_API size_t epi_format_number(double value, char text[EPI_NUMBER_SIZE]);

/* Reads a decimal such as "-1.5e3", in any locale. False unless all of `text` is one and finite. */
EPI_API bool epi_parse_number(const char *text, double *value);

/* ---- Tables --------------------------------------------------------------------------------- */

typedef struct epi_table epi_table;

/* Reads delimited text with a header, as people save it, from a file or standard input ("-"). */
EPI_API epi_table *epi_table_load(const char *path, epi_error *error);

/* The same for a file's bytes in memory. `name` stands in messages. */
EPI_API epi_table *epi_table_parse(const char *text, size_t length, const char *name,
                                   epi_error *error);

/* A table of `rows` rows and no columns yet. */
EPI_API epi_table *epi_table_new(const char *name, size_t rows, epi_error *error);

/* These append a column to a table from epi_table_new. NaN and NULL are missing values; dates are
 * given as text. */
EPI_API epi_status epi_table_add_numbers(epi_table *table, const char *name, const double *values,
                                         epi_error *error);
EPI_API epi_status epi_table_add_texts(epi_table *table, const char *name, const char *const *texts,
                                       epi_error *error);

EPI_API void epi_table_free(epi_table *table);

/* These settle what a table leaves open: how to read 01/02/2024, and how to read 1,234. */
typedef enum {
    EPI_DATES_AUTO = 0,
    EPI_DATES_DMY = 1,
    EPI_DATES_MDY = 2,
    EPI_DATES_YMD = 3
} epi_dates;
typedef enum { EPI_DECIMAL_AUTO = 0, EPI_DECIMAL_POINT = 1, EPI_DECIMAL_COMMA = 2 } epi_decimal;

EPI_API void epi_table_set_dates(epi_table *table, epi_dates order);
EPI_API void epi_table_set_decimal(epi_table *table, epi_decimal mark);

/* Labels such as 2021-01 are weeks: ISO's, from Monday, or the CDC's, from Sunday. */
typedef enum { EPI_WEEKS_AUTO = 0, EPI_WEEKS_ISO = 1, EPI_WEEKS_MMWR = 2 } epi_weeks;

EPI_API void epi_table_set_weeks(epi_table *table, epi_weeks weeks);

/* Rows of data: the header, titles and empty rows do not count. */
EPI_API size_t epi_table_rows(const epi_table *table);
EPI_API size_t epi_table_columns(const epi_table *table);

/* A column's header; NULL past the last column. */
EPI_API const char *epi_table_name(const epi_table *table, size_t column);

/* Writes a value for each row, NaN where it is missing. */
EPI_API epi_status epi_table_numbers(const epi_table *table, size_t column, double *values,
                                     epi_error *error);

/* ---- Regular times -------------------------------------------------------------------------- */

/* A grid has the times 0, every, 2 every, ... and, last, `end`. They are multiples of the decimal
 * that `every` stands for: 0.3, not 0.30000000000000004. An `every` of 0 is the power of ten that
 * gives 100 to 1000 steps. */

/* The number of times; 0 if an argument is wrong or there would be more than a billion steps. */
EPI_API size_t epi_grid_count(double end, double every, epi_error *error);

/* Writes `count` of the times, from number `first` on. */
EPI_API void epi_grid_times(double end, double every, size_t first, size_t count, double *times);

/* The same two for the grid start, start + every, ... */
EPI_API size_t epi_grid_count_from(double start, double end, double every, epi_error *error);
EPI_API void epi_grid_times_from(double start, double end, double every, size_t first, size_t count,
                                 double *times);

/* The grid in exact decimals, as a certifier takes its times: `end` and `every` (or NULL) are
 * decimals of any length. The result, for epi_text_free, is all the times with commas between, of
 * which the last is `end` as it was given. More than a million times are refused. */
EPI_API char *epi_grid_decimals(const char *end, const char *every, epi_error *error);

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

/* The same for `count` parameters at once, by their `indices` in EPI_PARAMETERS. If one is wrong,
 * none is set. */
EPI_API epi_status epi_solver_set_parameters(epi_solver *solver, const size_t *indices,
                                             const double *values, size_t count, epi_error *error);

/* Returns every parameter to the model's own value. */
EPI_API void epi_solver_reset_parameters(epi_solver *solver);

typedef enum {
    EPI_METHOD_AUTO = 0, /* adaptive DTM, and Radau IIA while the model is stiff */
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

/* A run that misses its tolerance says so here. Without this callback it makes none of the checks
 * that serve only to warn, such as solving a run twice. */
EPI_API void epi_solver_on_warning(epi_solver *solver, epi_notice_callback callback, void *user);
EPI_API void epi_solver_on_event(epi_solver *solver, epi_notice_callback callback, void *user);
EPI_API void epi_solver_on_progress(epi_solver *solver, epi_progress_callback callback, void *user);

/* The number of values in a row: the outputs, then their sensitivities. */
EPI_API size_t epi_solver_width(const epi_solver *solver);

/* Begins a run from the model's start to t = `end`. */
EPI_API epi_status epi_solver_start(epi_solver *solver, double end, epi_error *error);

/* Continues the run through `times`, which never decrease, and writes a row for each. `written`
 * (or NULL) receives the number of finished rows, also after a failure. */
EPI_API epi_status epi_solver_advance(epi_solver *solver, const double *times, size_t count,
                                      double *rows, size_t *written, epi_error *error);

/* A whole run that ends at the last of `times`. */
EPI_API epi_status epi_solver_run(epi_solver *solver, const double *times, size_t count,
                                  double *rows, epi_error *error);

/* A state has a value for each of EPI_COMPARTMENTS. This writes that of the run under way, at its
 * last row, or at its start if it has none yet. */
EPI_API epi_status epi_solver_state(epi_solver *solver, double *state, epi_error *error);

/* Replaces that state, as an event would, and the run goes on from it. The parameters that have
 * been set since the start take effect here too. A Caputo run, or one with sensitivities, is
 * refused. */
EPI_API epi_status epi_solver_set_state(epi_solver *solver, const double *state, epi_error *error);

/* The derivative of each compartment by time, at any time and state, for the parameters as they are
 * set now. It needs no run, and disturbs none. Events are left to the caller, who is warned of them
 * once, and must set each parameter in the rates that they assign. */
EPI_API epi_status epi_solver_rates(epi_solver *solver, double time, const double *state,
                                    double *rates, epi_error *error);

/* The same for the exact Jacobian. With n compartments, jacobian[i*n + j] is the derivative of rate
 * i by compartment j. At a switch it is that of the branch in force. */
EPI_API epi_status epi_solver_jacobian(epi_solver *solver, double time, const double *state,
                                       double *jacobian, epi_error *error);

/* After a row at the end of a run: a new model that starts there, with the clock running on. It
 * holds the state and the parameters as they then stand, with its groups spelt out. */
EPI_API epi_model *epi_solver_resume(const epi_solver *solver, epi_error *error);

typedef enum {
    EPI_STAT_TIME = 0,         /* how far the run has come */
    EPI_STAT_STEPS = 1,        /* of every kind */
    EPI_STAT_REJECTED = 2,     /* steps taken again, shorter */
    EPI_STAT_ORDER = 3,        /* of the series */
    EPI_STAT_SWITCHES = 4,     /* located */
    EPI_STAT_EVENTS = 5,       /* fired */
    EPI_STAT_STIFF_STEPS = 6,  /* taken by Radau IIA or BDF */
    EPI_STAT_STIFF_FROM = 7,   /* the time of the first of them, or NaN */
    EPI_STAT_NATIVE_STEPS = 8, /* taken by compiled code */
    EPI_STAT_ERROR = 9         /* the estimated error of a Caputo run, else NaN */
} epi_stat;

/* A figure about the current or last run; NaN if this version does not know it. */
EPI_API double epi_solver_stat(const epi_solver *solver, epi_stat stat);

/* The vector kernels in use: "avx512", "avx2" or "portable". The environment variable
 * EPISERIES_KERNELS may name a narrower set than the processor allows. */
EPI_API const char *epi_kernels_name(void);

/* ---- Series solutions ----------------------------------------------------------------------- */

/* One power series about t = 0 for each compartment. Set it up, compute it, then read it. */
typedef struct epi_series epi_series;

EPI_API epi_series *epi_series_new(const epi_model *model, epi_error *error);
EPI_API void epi_series_free(epi_series *series);

typedef enum {
    EPI_SERIES_DTM = 0,  /* the differential transform */
    EPI_SERIES_LADM = 1, /* Laplace-Adomian decomposition */
    EPI_SERIES_VIM = 2   /* variational iteration */
} epi_series_method;

/* `order` is the highest power, or for VIM the number of iterations. With -1, the default, it is
 * what a Pade approximant needs, or else 10 (3 for VIM and for symbols). */
EPI_API epi_status epi_series_set_method(epi_series *series, epi_series_method method, int order,
                                         epi_error *error);

/* The highest power kept in VIM's iterates and LADM's components. With -1, the default, LADM keeps
 * its order, and VIM keeps a polynomial whole and anything else to twice its order. */
EPI_API epi_status epi_series_set_degree(epi_series *series, int degree, epi_error *error);

/* The degrees of a Pade approximant to take the series' place; -1 and -1 for none. */
EPI_API epi_status epi_series_set_pade(epi_series *series, int numerator, int denominator,
                                       epi_error *error);

typedef enum {
    EPI_FLOATING = 0, /* the true coefficients, rounded to doubles */
    EPI_EXACT = 1,    /* fractions */
    EPI_SYMBOLIC = 2  /* expressions in the parameters and initial values */
} epi_arithmetic;

EPI_API epi_status epi_series_set_arithmetic(epi_series *series, epi_arithmetic arithmetic,
                                             epi_error *error);

/* In symbols, keeps the value at 0 of each derived quantity as a name, such as N(0). */
EPI_API void epi_series_set_keep_names(epi_series *series, bool keep);

/* The relative error that ends the valid time: 1e-10 by default, 1e-6 for Caputo models. */
EPI_API epi_status epi_series_set_tolerance(epi_series *series, double tolerance, epi_error *error);

EPI_API void epi_series_on_warning(epi_series *series, epi_notice_callback callback, void *user);
EPI_API void epi_series_on_progress(epi_series *series, epi_progress_callback callback, void *user);

/* Replaces any earlier result. A request too large to finish is refused with EPI_BAD_USAGE. */
EPI_API epi_status epi_series_compute(epi_series *series, epi_error *error);

/* A part is a list of tables. Each column of a table is a polynomial; row k holds its coefficient
 * of t^k, or in a Caputo model of t^(k alpha). */
typedef enum {
    EPI_PART_SERIES = 0,      /* one table, with a column for each compartment */
    EPI_PART_NUMERATOR = 1,   /* the same for a Pade approximant, if there is one */
    EPI_PART_DENOMINATOR = 2, /* its row 0 is 1 */
    EPI_PART_COMPONENTS = 3,  /* table n is LADM's component n, or VIM's iterate n */
    EPI_PART_ADOMIAN = 4      /* table n is LADM's A_n, with a column for each nonlinear term */
} epi_series_part;

EPI_API size_t epi_series_tables(const epi_series *series, epi_series_part part);
EPI_API size_t epi_series_rows(const epi_series *series, epi_series_part part, size_t table);

/* The name of a compartment, or a nonlinear term such as "S*I"; NULL past the last column. */
EPI_API const char *epi_series_column(const epi_series *series, epi_series_part part,
                                      size_t column);

/* In every arithmetic, the value at the model's own parameters; NaN outside the tables. */
EPI_API double epi_series_coefficient(const epi_series *series, epi_series_part part, size_t table,
                                      size_t row, size_t column);

/* "-0.033", "-33/1000" or "alpha*i(0) - r*s(0)*i(0)". Like the other texts that take an `error`,
 * it lasts until the next of them is asked for. */
EPI_API const char *epi_series_coefficient_text(epi_series *series, epi_series_part part,
                                                size_t table, size_t row, size_t column,
                                                epi_error *error);

typedef enum {
    EPI_SERIES_ORDER = 0,
    EPI_SERIES_CUT = 1,        /* the degree above which terms were dropped, or infinity */
    EPI_SERIES_POWER = 2,      /* alpha in a Caputo model, else 1 */
    EPI_SERIES_RADIUS = 3,     /* of convergence, estimated; infinity if no limit was found */
    EPI_SERIES_VALID_TIME = 4, /* every compartment meets the tolerance from 0 to here */
    EPI_SERIES_TOLERANCE = 5
} epi_series_figure;

/* NaN until the series is computed. */
EPI_API double epi_series_stat(const epi_series *series, epi_series_figure figure);

/* The first real pole after t = 0 of a compartment's Pade approximant, or infinity. */
EPI_API double epi_series_pole(const epi_series *series, size_t compartment);

/* A linear law of the model, such as "s + i = 1", or NULL past the last. `holds` (or NULL) receives
 * whether every coefficient was found to obey it. */
EPI_API const char *epi_series_law(const epi_series *series, size_t index, bool *holds);

/* With kept names: each name that is defined from others, after those, and its definition. NULL
 * past the last. */
EPI_API const char *epi_series_kept_name(const epi_series *series, size_t index);
EPI_API const char *epi_series_definition(const epi_series *series, size_t index);

/* Writes a row of compartments for each time, and warns of times beyond the valid one and of poles.
 * `residuals` (or NULL) receives |x' - f(t, x)|, which is NaN for a Caputo model's approximant. */
EPI_API epi_status epi_series_evaluate(epi_series *series, const double *times, size_t count,
                                       double *values, double *residuals, epi_error *error);

typedef enum {
    EPI_SHOW_RECURRENCE = 1,
    EPI_SHOW_COMPONENTS = 2,
    EPI_SHOW_ADOMIAN = 4,
    EPI_SHOW_SERIES = 8,
    EPI_SHOW_LIMITS = 16,
    EPI_SHOW_LAWS = 32,
    EPI_SHOW_DEFINITIONS = 64 /* of the kept names */
} epi_series_section;

/* A sum of sections, as plain text and as a whole LaTeX document. */
EPI_API const char *epi_series_text(epi_series *series, unsigned sections, epi_error *error);
EPI_API const char *epi_series_latex(epi_series *series, unsigned sections, epi_error *error);

/* ---- Comparing methods ---------------------------------------------------------------------- */

/* Approximations beside a reference: the model's `exact` forms, or else the adaptive solver. */
typedef struct epi_comparison epi_comparison;

/* `methods` is a comma-separated list of dtm:N, ladm:N, vim:N, pade:M/N, rk4:STEP, and dtm:N@STEP
 * for multi-step DTM. A third field is the degree of epi_series_set_degree, as in vim:8:20. */
EPI_API epi_comparison *epi_comparison_new(const epi_model *model, const char *methods,
                                           epi_error *error);
EPI_API void epi_comparison_free(epi_comparison *comparison);

/* Makes one method the reference, so that an "error" is only a difference from that. NULL, the
 * default, is the true solution. It discards the last run. */
EPI_API epi_status epi_comparison_set_reference(epi_comparison *comparison, const char *method,
                                                epi_error *error);
EPI_API const char *epi_comparison_reference(const epi_comparison *comparison);

/* As for a series. */
EPI_API epi_status epi_comparison_set_tolerance(epi_comparison *comparison, double tolerance,
                                                epi_error *error);
EPI_API void epi_comparison_on_warning(epi_comparison *comparison, epi_notice_callback callback,
                                       void *user);
EPI_API void epi_comparison_on_progress(epi_comparison *comparison, epi_progress_callback callback,
                                        void *user);

/* Evaluates every method at `times`, which never decrease. It may be called again. */
EPI_API epi_status epi_comparison_run(epi_comparison *comparison, const double *times, size_t count,
                                      epi_error *error);

/* A method's name; NULL past the last. */
EPI_API const char *epi_comparison_method(const epi_comparison *comparison, size_t method);

/* A method's series after a run, which the comparison owns; NULL for one that takes steps. */
EPI_API const epi_series *epi_comparison_series(const epi_comparison *comparison, size_t method);

/* Whether a compartment's reference is a closed form. */
EPI_API bool epi_comparison_is_exact(const epi_comparison *comparison, size_t compartment);

typedef enum {
    EPI_COMPARED_VALUE = 0,
    EPI_COMPARED_REFERENCE = 1,
    EPI_COMPARED_ERROR = 2,   /* absolute */
    EPI_COMPARED_RESIDUAL = 3 /* absolute; NaN for RK4, which has no derivative */
} epi_compared;

/* A row of compartments for each time of the last run; NULL outside the methods. */
EPI_API const double *epi_comparison_results(const epi_comparison *comparison, size_t method,
                                             epi_compared what);

/* The last run as plain text and as a whole LaTeX document, valid until the next run. */
EPI_API const char *epi_comparison_text(epi_comparison *comparison, epi_error *error);
EPI_API const char *epi_comparison_latex(epi_comparison *comparison, epi_error *error);

/* ---- Certified digits ----------------------------------------------------------------------- */

/* Solves a smooth model in ball arithmetic, and proves its results. Every decimal, in the model
 * and in the arguments below, is taken exactly. */
typedef struct epi_certifier epi_certifier;

/* Fails, naming the place, if the model has a switch, a table, an event or a Caputo derivative. */
EPI_API epi_certifier *epi_certifier_new(const epi_model *model, epi_error *error);
EPI_API void epi_certifier_free(epi_certifier *certifier);

/* The goal: a relative width of the intervals (1e-10 by default), or a number of significant
 * digits. The one set last holds. */
EPI_API epi_status epi_certifier_set_tolerance(epi_certifier *certifier, double tolerance,
                                               epi_error *error);
EPI_API epi_status epi_certifier_set_digits(epi_certifier *certifier, int digits, epi_error *error);

EPI_API void epi_certifier_on_progress(epi_certifier *certifier, epi_progress_callback callback,
                                       void *user);

/* Encloses the model's outputs at `times`, decimals that never decrease, and raises the precision
 * until every one meets the goal. `written` (or NULL) receives the number of finished rows, also
 * after a failure. */
EPI_API epi_status epi_certifier_run(epi_certifier *certifier, const char *const *times,
                                     size_t count, size_t *written, epi_error *error);

typedef enum {
    EPI_CERTIFIED_VALUE = 0, /* rounded to nearest */
    EPI_CERTIFIED_LOWER = 1, /* the ends of an interval that holds the true value */
    EPI_CERTIFIED_UPPER = 2
} epi_certified_part;

/* A decimal from the last run, valid until the next; NULL outside the finished rows. */
EPI_API const char *epi_certifier_result(const epi_certifier *certifier, size_t row, size_t output,
                                         epi_certified_part part);

/* Writes, for each compartment, a proved bound on the distance between the solution and its exact
 * Taylor polynomial of degree `order`, over all of 0 <= t <= `end`. */
EPI_API epi_status epi_certifier_bound_series(epi_certifier *certifier, int order, const char *end,
                                              double *bounds, epi_error *error);

/* The time, steps, rejected steps and order of the last run; NaN for other figures. */
EPI_API double epi_certifier_stat(const epi_certifier *certifier, epi_stat stat);

/* ---- Analysis ------------------------------------------------------------------------------- */

typedef struct epi_analysis epi_analysis;

EPI_API epi_analysis *epi_analysis_new(const epi_model *model, epi_error *error);
EPI_API void epi_analysis_free(epi_analysis *analysis);

/* As epi_solver_set_tolerance, for the run that gives peaks and final values; NaN unsets it. */
EPI_API void epi_analysis_set_tolerance(epi_analysis *analysis, double tolerance);

/* The period of a seasonal or pulsed model. With 0, the default, one that is evident is used. */
EPI_API epi_status epi_analysis_set_period(epi_analysis *analysis, double period, epi_error *error);

EPI_API void epi_analysis_on_progress(epi_analysis *analysis, epi_progress_callback callback,
                                      void *user);

/* Works everything out, following the model to t = `end`, or with an `end` of 0 until it settles.
 * What does not apply to the model is left out, with a note or a warning. If the model cannot be
 * followed to a given end the call fails, but the results that need no run can still be read. */
EPI_API epi_status epi_analysis_run(epi_analysis *analysis, double end, epi_error *error);

typedef enum {
    EPI_ANALYSIS_R0 = 0,
    EPI_ANALYSIS_GROWTH_RATE = 1, /* of the infected, near the disease-free state */
    EPI_ANALYSIS_END = 2,         /* of the run */
    EPI_ANALYSIS_ELASTICITY = 3,  /* of R0, by parameter */
    EPI_ANALYSIS_INFECTED = 4,    /* 1 or 0; this and the next four go by compartment */
    EPI_ANALYSIS_DISEASE_FREE = 5,
    EPI_ANALYSIS_PEAK_TIME = 6,
    EPI_ANALYSIS_PEAK_VALUE = 7,
    EPI_ANALYSIS_FINAL = 8,
    EPI_ANALYSIS_DOUBLING_TIME = 9, /* where the growth rate is positive */
    EPI_ANALYSIS_HALVING_TIME = 10, /* where it is negative */
    EPI_ANALYSIS_RANKING = 11,      /* parameters' indices, by falling size of elasticity */
    EPI_ANALYSIS_CHANGES = 12,      /* 1 if time or events change the model: R0 is then for t = 0 */
    EPI_ANALYSIS_PERIOD = 13,       /* that was set, or is evident */
    EPI_ANALYSIS_R0_PERIODIC = 14   /* on the periodic disease-free solution */
} epi_analysis_item;

/* NaN where there is no such result. A result that is a single number has the index 0. */
EPI_API double epi_analysis_value(const epi_analysis *analysis, epi_analysis_item item,
                                  size_t index);

typedef enum {
    EPI_ANALYSIS_NOTE = 0,    /* what was assumed or left out, and why */
    EPI_ANALYSIS_WARNING = 1, /* what looks like a mistake */
    EPI_ANALYSIS_FORMULA = 2  /* for R0: 0 as in a model file, 1 in LaTeX, 2 in MathML */
} epi_analysis_texts;

/* NULL past the last. Compartments in a formula stand for their disease-free values. */
EPI_API const char *epi_analysis_text(const epi_analysis *analysis, epi_analysis_texts texts,
                                      size_t index);

typedef enum {
    EPI_STABLE = 0,
    EPI_UNSTABLE = 1,
    EPI_NEUTRAL = 2, /* no disturbance grows, but one does not fade either */
    EPI_STABILITY_UNKNOWN = 3
} epi_stability;

/* The library owns these two structures, and later versions may add to their ends. */
typedef struct {
    const double *state; /* by compartment; NaN for a running count, which has no resting value */
    bool endemic;
    epi_stability stability;
    size_t eigenvalue_count; /* less the zeros that conserved totals and running counts cause */
    const double *real;      /* the largest first */
    const double *imaginary;
} epi_equilibrium;

typedef struct {
    const char *text; /* "S + I + R" */
    double value;     /* at t = 0 */
    size_t count;
    const size_t *compartments;
    const int64_t *weights;
} epi_conserved;

/* NULL past the last. */
EPI_API const epi_equilibrium *epi_analysis_equilibrium(const epi_analysis *analysis, size_t index);
EPI_API const epi_conserved *epi_analysis_conserved(const epi_analysis *analysis, size_t index);

/* The model and the last run as a whole LaTeX document, for epi_text_free. */
EPI_API char *epi_analysis_latex(const epi_analysis *analysis, epi_error *error);

/* ---- Bifurcation diagrams ------------------------------------------------------------------- */

/* The branches of non-negative equilibria along one parameter. */
typedef struct epi_bifurcation epi_bifurcation;

EPI_API epi_bifurcation *epi_bifurcation_new(const epi_model *model, epi_error *error);
EPI_API void epi_bifurcation_free(epi_bifurcation *bifurcation);
EPI_API void epi_bifurcation_on_progress(epi_bifurcation *bifurcation,
                                         epi_progress_callback callback, void *user);

/* Follows the branches as a parameter or an initial value rises. A failure leaves no results. */
EPI_API epi_status epi_bifurcation_run(epi_bifurcation *bifurcation, const char *parameter,
                                       double from, double to, epi_error *error);

typedef enum {
    EPI_POINT_REGULAR = 0,
    EPI_POINT_TRANSCRITICAL = 1,
    EPI_POINT_FOLD = 2,
    EPI_POINT_HOPF = 3,
    EPI_POINT_PITCHFORK = 4
} epi_point_kind;

/* Of a transcritical point at which an empty compartment invades. It is forward if the new branch
 * lies where the invader can grow, as it can at the disease-free state where R0 > 1. */
typedef enum {
    EPI_DIRECTION_NONE = 0,
    EPI_DIRECTION_FORWARD = 1,
    EPI_DIRECTION_BACKWARD = 2
} epi_direction;

/* One equilibrium. The library owns it, and later versions may add to its end. A number that does
 * not apply is NaN. */
typedef struct {
    size_t branch; /* counted from 1 */
    double value;  /* of the parameter */
    double r0;
    double infected;       /* the total of the infected compartments */
    const double *outputs; /* the model's; a running count has no resting value */
    epi_stability stability;
    epi_point_kind kind;
    epi_direction direction;
    double period; /* of the oscillation at a Hopf point */
} epi_branch_row;

/* Each gives NULL past the last. The rows run along one branch after another. The points are the
 * rows that are not regular, each once, by rising value. A note says what was assumed or left out,
 * and a warning that the diagram may be incomplete. */
EPI_API const epi_branch_row *epi_bifurcation_row(const epi_bifurcation *bifurcation, size_t index);
EPI_API const epi_branch_row *epi_bifurcation_point(const epi_bifurcation *bifurcation,
                                                    size_t index);
EPI_API const char *epi_bifurcation_note(const epi_bifurcation *bifurcation, size_t index);
EPI_API const char *epi_bifurcation_warning(const epi_bifurcation *bifurcation, size_t index);

/* ---- Sweeps --------------------------------------------------------------------------------- */

/* Many runs of one model: every row of each table, by every point of the grid, by every sample.
 * Runs count from 0. A run's numbers are the same for any thread count and any range asked for. */
typedef struct epi_sweep epi_sweep;

EPI_API epi_sweep *epi_sweep_new(const epi_model *model, epi_error *error);
EPI_API void epi_sweep_free(epi_sweep *sweep);

/* Adds a table, whose rows are crossed with those of any earlier one. A column is a parameter or an
 * initial value, or else a label, which holds names or remarks. The cells are copied. */
EPI_API epi_status epi_sweep_set_table(epi_sweep *sweep, const epi_table *table, epi_error *error);

/* Adds an axis to the grid, as in "beta=0.2,0.3" or "beta=grid(0.2,0.5,7)", or a distribution to
 * sample: uniform(low,high), loguniform(low,high), triangular(low,mode,high), normal(mean,sd) or
 * lognormal(median,sd of the log). With a calendar, a value may be a date, here and in a table. */
EPI_API epi_status epi_sweep_vary(epi_sweep *sweep, const char *setting, epi_error *error);

/* Divides the runs into scenarios, at most 10,000, by the values of a list, a grid or a column of
 * a table. Call it before the two functions above. */
EPI_API epi_status epi_sweep_group_by(epi_sweep *sweep, const char *name, epi_error *error);

/* Makes every result a difference: a run's, less that of the run with the same draw in the scenario
 * of this name, number or date. A run then fails if either does. Call it after what varies. */
EPI_API epi_status epi_sweep_set_baseline(epi_sweep *sweep, const char *scenario, epi_error *error);

/* Distributions need this. A `latin` hypercube puts one sample in each equally likely stratum. */
EPI_API epi_status epi_sweep_set_samples(epi_sweep *sweep, size_t samples, uint64_t seed,
                                         bool latin, epi_error *error);

EPI_API epi_status epi_sweep_set_tolerance(epi_sweep *sweep, double tolerance, epi_error *error);

/* 0, the default, is one for each processor. */
EPI_API void epi_sweep_set_threads(epi_sweep *sweep, int threads);
EPI_API void epi_sweep_on_progress(epi_sweep *sweep, epi_progress_callback callback, void *user);

/* Hears, in order and on the calling thread, of each run that `failed` or drew a warning. Past the
 * first hundred of a call, `text` is NULL. */
typedef void (*epi_run_callback)(void *user, size_t run, bool failed, const char *text);
EPI_API void epi_sweep_on_trouble(epi_sweep *sweep, epi_run_callback callback, void *user);

/* A warning that is about no one run; NULL past the last. Results may add one at the end, if they
 * are too near the baseline for the tolerance, whose text lasts until the next call. */
EPI_API const char *epi_sweep_warning(const epi_sweep *sweep, size_t index);

/* The number of runs; 0 if the sweep is incomplete or has more than a billion. */
EPI_API size_t epi_sweep_runs(const epi_sweep *sweep, epi_error *error);

/* What varies (NULL past the end), and its values in `count` runs from `first` on, run by run. */
EPI_API const char *epi_sweep_name(const epi_sweep *sweep, size_t index);
EPI_API void epi_sweep_values(const epi_sweep *sweep, size_t first, size_t count, double *values);

/* A label's title, and its text in one run; NULL past the end. */
EPI_API const char *epi_sweep_label_name(const epi_sweep *sweep, size_t index);
EPI_API const char *epi_sweep_label(const epi_sweep *sweep, size_t index, size_t run);

/* A scenario's name, number or date (NULL past the end), and the index of a run's scenario. */
EPI_API const char *epi_sweep_scenario(const epi_sweep *sweep, size_t index);
EPI_API size_t epi_sweep_scenario_of(const epi_sweep *sweep, size_t run);

/* In these four, `times` never decrease and the runs end at the last. A run that fails is no
 * error: its results are NaN, and quantiles leave it out. */

/* Writes results[run][time][output] for `count` runs from `first` on. */
EPI_API epi_status epi_sweep_trajectories(epi_sweep *sweep, const double *times, size_t time_count,
                                          size_t first, size_t count, double *results,
                                          epi_error *error);

/* Writes results[run][output][peak, its time, final value]. A compartment's peak is located
 * exactly; that of another output, or in a Caputo model, is the highest at `times`. */
EPI_API epi_status epi_sweep_summaries(epi_sweep *sweep, const double *times, size_t time_count,
                                       size_t first, size_t count, double *results,
                                       epi_error *error);

/* Writes results[time][probability][output] over all the runs: exact sample quantiles, interpolated
 * linearly, in about 250 MB at most. With scenarios, it writes such a block for each in turn. */
EPI_API epi_status epi_sweep_quantiles(epi_sweep *sweep, const double *times, size_t time_count,
                                       const double *probabilities, size_t probability_count,
                                       double *results, epi_error *error);

/* Likewise for the summaries: results[probability][output][peak, its time, final value]. */
EPI_API epi_status epi_sweep_summary_quantiles(epi_sweep *sweep, const double *times,
                                               size_t time_count, const double *probabilities,
                                               size_t probability_count, double *results,
                                               epi_error *error);

/* The same quantiles of any `values`, as for runs that were computed elsewhere. It reorders them
 * and leaves out NaN. A result is NaN if no value is left, or its probability is outside 0 to 1. */
EPI_API void epi_quantiles(double *values, size_t count, const double *probabilities,
                           size_t probability_count, double *results);

/* Partial rank correlation coefficients between what varies and each part of the summaries, over
 * the runs that did not fail. Writes results[parameter][output][peak, its time, final value][the
 * coefficient, the two ends of its 95% interval, its p-value], with NaN where none is defined.
 * `summaries` are those of every run at `times`, or NULL to compute them. */
EPI_API epi_status epi_sweep_prcc(epi_sweep *sweep, const double *times, size_t time_count,
                                  const double *summaries, double *results, epi_error *error);

/* ---- Fitting -------------------------------------------------------------------------------- */

typedef struct epi_fit epi_fit;

/* A maximum-likelihood fit of a model's `estimate` and `observe` statements to `data`. Both must
 * outlive it. */
EPI_API epi_fit *epi_fit_new(const epi_model *model, const epi_table *data, epi_error *error);
EPI_API void epi_fit_free(epi_fit *fit);

/* Settings take effect at the next run. A time is text, a date or a number; NULL is the default. */

/* The column of times, or "year,week" and the like (found by its header and cells); and the time
 * that is t = 0 (the model's `start`, else 0 or the first row's date). */
EPI_API epi_status epi_fit_set_time(epi_fit *fit, const char *column, const char *start,
                                    epi_error *error);

/* The first and last rows to use, inclusive. */
EPI_API epi_status epi_fit_set_window(epi_fit *fit, const char *from, const char *to,
                                      epi_error *error);

/* The rows to use: a NULL-terminated list of conditions such as "state=North". A row must meet one
 * condition on each column that they name. With `by`, the observed y[a] is the column y in the rows
 * that have the label a in that column; for y[a,b] it names two columns, as in "age,state". */
EPI_API epi_status epi_fit_set_rows(epi_fit *fit, const char *const *where, const char *by,
                                    epi_error *error);

/* Negative counts and falls in a running total are errors, unless this has them left out. */
EPI_API void epi_fit_drop_negatives(epi_fit *fit, bool wanted);

/* The number of local searches, of which the first starts at the model's own values. The default,
 * 0, goes on until several agree. The default seed is 1. */
EPI_API void epi_fit_set_search(epi_fit *fit, size_t starts, uint64_t seed);

/* The default, 0, is one for each processor. Results do not depend on it. */
EPI_API void epi_fit_set_threads(epi_fit *fit, size_t threads);

/* Intervals are computed unless this turns them off. */
EPI_API void epi_fit_set_intervals(epi_fit *fit, bool wanted);

EPI_API void epi_fit_on_progress(epi_fit *fit, epi_progress_callback callback, void *user);

/* Results last until the next run. Without any, lists are empty and numbers are NaN. */
EPI_API epi_status epi_fit_run(epi_fit *fit, epi_error *error);

/* After a run, predicts further rows: for so long after the last (a number), or up to a date. This
 * may add to the fit's warnings. */
EPI_API epi_status epi_fit_forecast(epi_fit *fit, const char *horizon, epi_error *error);

/* After a run, the estimates of the bootstrap that a forecast rests on: a column for each parameter
 * and a row for each refit, as epi_sweep_set_table takes them. It lasts until the next run. */
EPI_API const epi_table *epi_fit_draws(epi_fit *fit, epi_error *error);

typedef enum {
    EPI_FIT_ESTIMATES = 0, /* the names of the estimated parameters */
    EPI_FIT_SERIES = 1,    /* the names of the observed columns */
    EPI_FIT_WARNINGS = 2,
    EPI_FIT_KINDS = 3,    /* by series: "prevalence", "rate", "incidence" or "differences" */
    EPI_FIT_READINGS = 4, /* by series: what one value stands for, in words */
    /* By estimate: the nearest day to it, and to each end of its interval. "" unless it is a point
     * in time on a calendar. */
    EPI_FIT_DATES = 5,
    EPI_FIT_LOWER_DATES = 6,
    EPI_FIT_UPPER_DATES = 7
} epi_fit_list;

EPI_API size_t epi_fit_count(const epi_fit *fit, epi_fit_list list);

/* NULL past the end of the list. */
EPI_API const char *epi_fit_text(const epi_fit *fit, epi_fit_list list, size_t index);

/* The header of the times, and how they were read in words: "ISO weeks, 7 days apart". */
EPI_API const char *epi_fit_time_column(const epi_fit *fit);
EPI_API const char *epi_fit_time_reading(const epi_fit *fit);

/* The time that `over` gives a series' counts to cover; NaN without it. */
EPI_API double epi_fit_span(const epi_fit *fit, size_t series);

/* A value with its 95% profile-likelihood interval. An end that the data leave open is the
 * parameter's bound, which may be infinite. */
typedef struct {
    double value, lower, upper;
} epi_interval;

EPI_API epi_interval epi_fit_estimate(const epi_fit *fit, size_t index);

/* NaN where the model has no R0. */
EPI_API epi_interval epi_fit_r0(const epi_fit *fit);

typedef enum {
    EPI_FIT_LOG_LIKELIHOOD = 0, /* with all its constants */
    EPI_FIT_AIC = 1,
    EPI_FIT_OBSERVATIONS = 2, /* the cells that were used */
    EPI_FIT_DISPERSION = 3,   /* squared residuals per degree of freedom: near 1 in a good fit */
    EPI_FIT_START = 4,        /* t = 0: in days since 1970-01-01, or on the data's own scale */
    EPI_FIT_DATED = 5,        /* 1 if the data or the model have dates, else 0 */
    EPI_FIT_SPACING = 6       /* the usual time between rows: in days, if dated */
} epi_fit_statistic;

EPI_API double epi_fit_stat(const epi_fit *fit, epi_fit_statistic statistic);

/* The date at model time `t`, in ISO form; the number on the data's scale if they have no dates. */
#define EPI_FIT_DATE_SIZE 32
EPI_API void epi_fit_date(const epi_fit *fit, double t, char text[EPI_FIT_DATE_SIZE]);

typedef enum {
    EPI_FIT_TIMES = 0,       /* of the rows, in model time */
    EPI_FIT_OBSERVED = 1,    /* NaN where missing */
    EPI_FIT_FITTED = 2,      /* the mean, or a log-normal's median */
    EPI_FIT_RESIDUALS = 3,   /* Pearson's: in standard deviations */
    EPI_FIT_CURVE_TIMES = 4, /* the fitted curve, finely enough to draw */
    EPI_FIT_CURVE = 5,
    EPI_FIT_FORECAST_TIMES = 6,
    EPI_FIT_FORECAST_MEDIAN = 7,
    EPI_FIT_FORECAST_LOWER_95 = 8, /* bands for new observations */
    EPI_FIT_FORECAST_UPPER_95 = 9,
    EPI_FIT_FORECAST_LOWER_50 = 10,
    EPI_FIT_FORECAST_UPPER_50 = 11,
    EPI_FIT_LATER_TIMES = 12, /* the rows after the window, which were not fitted */
    EPI_FIT_LATER_OBSERVED = 13
} epi_fit_array;

/* An array about one observed series, with its length in `count`; NULL and 0 if there is none. */
EPI_API const double *epi_fit_values(const epi_fit *fit, size_t series, epi_fit_array array,
                                     size_t *count);

/* A new model with the estimates as its values. */
EPI_API epi_model *epi_fit_model(const epi_fit *fit, epi_error *error);

/* That model as .epi text, in the user's own layout, which finds its tables when saved as `path`
 * (NULL for the current folder). */
EPI_API const char *epi_fit_source(epi_fit *fit, const char *path, epi_error *error);

/* ---- Figures -------------------------------------------------------------------------------- */

/* A picture of one result, as the command's --plot draws it. Set the options, call one of the
 * `show` functions, add the rows if it takes any, and render. A figure copies what it is given.
 * After a `show` function has failed, start again with a new figure. */
typedef struct epi_figure epi_figure;

/* Fails if the library was built without its plot module. */
EPI_API epi_figure *epi_figure_new(epi_error *error);
EPI_API void epi_figure_free(epi_figure *figure);

typedef enum {
    EPI_FIGURE_LOG = 1,         /* a logarithmic y axis, except in a comparison */
    EPI_FIGURE_SELECTED = 2,    /* a solution's outputs were selected: they need not be sizes */
    EPI_FIGURE_LISTED_TIMES = 4 /* the times are no grid: a few are marked, not joined */
} epi_figure_option;

/* A sum of options, none by default. They take effect when a result is shown. */
EPI_API void epi_figure_set_options(epi_figure *figure, unsigned options);

/* Hears, with a time of NaN, of what a figure has no room for. */
EPI_API void epi_figure_on_warning(epi_figure *figure, epi_notice_callback callback, void *user);

/* The next three take rows from epi_figure_add_rows. Lists of names end with NULL. Their time axis
 * shows dates if it has been given the origin, as epi_model_origin gives it. */
EPI_API void epi_figure_set_origin(epi_figure *figure, double days);

/* A panel of outputs, and one of sensitivities for each of the `parameters` (or NULL). A row is as
 * a solver writes it. */
EPI_API epi_status epi_figure_show_solution(epi_figure *figure, const char *const *outputs,
                                            const char *const *parameters, epi_error *error);

/* A fan chart for each output. The `probabilities` never decrease, and pair off into bands from the
 * outside in. A row is [probability][output], as epi_sweep_quantiles writes it. */
EPI_API epi_status epi_figure_show_quantiles(epi_figure *figure, const char *const *outputs,
                                             const double *probabilities, size_t count,
                                             epi_error *error);

/* The fan chart of many runs, at EPI_FAN_PROBABILITIES. A row is [run][output], NaN if it failed.
 */
#define EPI_FAN_PROBABILITIES 0.05, 0.25, 0.5, 0.75, 0.95
EPI_API epi_status epi_figure_show_runs(epi_figure *figure, const char *const *outputs, size_t runs,
                                        epi_error *error);

/* Adds a row for each of `times`, which never decrease, also from one call to the next. The memory
 * needed is bounded: a long curve is thinned, and keeps its peaks and troughs. */
EPI_API epi_status epi_figure_add_rows(epi_figure *figure, const double *times, size_t count,
                                       const double *rows, epi_error *error);

/* A labelled curve for each run, if there are at most 12 and no samples, and else the fan chart.
 * `trajectories` are those of every run at `times`, or NULL to compute them. Scenarios are always
 * computed, and shown by their 5, 50 and 95% points. */
EPI_API epi_status epi_figure_show_sweep(epi_figure *figure, epi_sweep *sweep, const double *times,
                                         size_t count, const double *trajectories,
                                         epi_error *error);

/* A panel for each output, with the bands of each scenario in its own colour. The `probabilities`
 * never decrease, and `quantiles` are as epi_sweep_quantiles wrote them. */
EPI_API epi_status epi_figure_show_scenarios(epi_figure *figure, const epi_sweep *sweep,
                                             const double *times, size_t count,
                                             const double *probabilities, size_t probability_count,
                                             const double *quantiles, epi_error *error);

/* Each output's peak and final value: as curves against one parameter, or as contours over a grid
 * of two. Any other sweep is shown as above. `summaries` are those of every run, or NULL. */
EPI_API epi_status epi_figure_show_summaries(epi_figure *figure, epi_sweep *sweep,
                                             const double *times, size_t count,
                                             const double *summaries, epi_error *error);

/* Bar charts of the results of epi_sweep_prcc. */
EPI_API epi_status epi_figure_show_prcc(epi_figure *figure, const epi_sweep *sweep,
                                        const double *results, epi_error *error);

/* The phase portrait of a solver with two outputs: the second against the first, from the start to
 * `end`. It runs the solver twice, at times of its own choosing, without warnings or event logs. */
EPI_API epi_status epi_figure_show_phase(epi_figure *figure, epi_solver *solver, double end,
                                         epi_error *error);

/* Runs the comparison at `times`, as epi_comparison_run does, and shows each compartment's values
 * and errors: those of RK4 at `times`, and those of each series as a curve up to `end`. */
EPI_API epi_status epi_figure_show_comparison(epi_figure *figure, epi_comparison *comparison,
                                              const double *times, size_t count, double end,
                                              epi_error *error);

/* The data, the fitted curves, any forecast and the residuals of a fit that has been run. */
EPI_API epi_status epi_figure_show_fit(epi_figure *figure, const epi_fit *fit, epi_error *error);

/* The branches and points of a diagram that has been run, against its parameter or R0. It shows the
 * total of the infected, or each output if they were selected or the model has no infection. */
EPI_API epi_status epi_figure_show_bifurcation(epi_figure *figure,
                                               const epi_bifurcation *bifurcation, bool against_r0,
                                               epi_error *error);

typedef enum { EPI_IMAGE_SVG = 0, EPI_IMAGE_PNG = 1, EPI_IMAGE_PDF = 2 } epi_image_format;

/* The bytes of a file, valid until the next rendering, with their number in `size` (or NULL). SVG
 * is a terminated string, and a single <svg> element that may share a web page with others. */
EPI_API const void *epi_figure_render(epi_figure *figure, epi_image_format format, size_t *size,
                                      epi_error *error);

/* ---- Reports -------------------------------------------------------------------------------- */

/* One web page about a model, as the command's `report` writes it. */
typedef struct epi_report epi_report;

EPI_API epi_report *epi_report_new(const epi_model *model, epi_error *error);
EPI_API void epi_report_free(epi_report *report);

/* Makes the page show a fit that has been run, and the fitted model in place of the report's own.
 * The page calls the data `data_name`, less its folder. The fit must outlive the report. */
EPI_API epi_status epi_report_set_fit(epi_report *report, const epi_fit *fit, const char *data_name,
                                      epi_error *error);

/* Adds a section on the outputs of a sweep that is grouped into scenarios. For a fit, make the
 * sweep from epi_fit_model, with epi_fit_draws as a table. The sweep must outlive the report, which
 * runs it and takes over its callbacks. */
EPI_API epi_status epi_report_set_scenarios(epi_report *report, epi_sweep *sweep, epi_error *error);

/* As epi_analysis_set_tolerance, for every run of the model. */
EPI_API void epi_report_set_tolerance(epi_report *report, double tolerance);

/* Hears, with a time of NaN, the warnings of the analysis and the figures, but not the fit's. */
EPI_API void epi_report_on_warning(epi_report *report, epi_notice_callback callback, void *user);
EPI_API void epi_report_on_progress(epi_report *report, epi_progress_callback callback, void *user);

/* The page as UTF-8, valid until the next call. It follows the model to t = `end`, or with an `end`
 * of 0 to the end of the forecast or the data, or else until it settles. A section that does
 * not apply or cannot be worked out is no failure: the page gives the reason in its place. */
EPI_API const char *epi_report_html(epi_report *report, double end, epi_error *error);

#ifdef __cplusplus
}
#endif

#endif
