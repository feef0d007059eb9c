/* Stiff steps by the variable-order backward differentiation formulas (BDF) of SUNDIALS CVODE,
 * Hindmarsh et al. (2005), with the exact sparse Jacobian, factorised by KLU, Davis and Palamadai
 * Natarajan (2010). CVODE takes one step at a time, and its interpolating polynomial is copied into
 * the jet as the proposal. If the driver accepts only a part, the next proposal is the rest. */
#include "compile/rates/rates.h"
#include "integrate/step/methods.h"

#include <cvode/cvode.h>
#include <float.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_sparse.h>

/* Version 6 gave every constructor a context. */
#if SUNDIALS_VERSION_MAJOR >= 6
#define IN_CONTEXT(bdf) , (bdf)->context
#else
#define IN_CONTEXT(bdf)
#endif

enum {
    MOST_FAILURES = 60,     /* in one step: of the error test, or of Newton's iteration */
    MOST_IDLE_STEPS = 5000, /* that are too short to change the stepper's time */
    ORDERING_AMD = 0, /* for KLU: the one that keeps the diagonal in place */
    TIME_ULPS = 16          /* the rounding error of t */
};
static const double TIGHTEST_TOLERANCE = 1e-14;
static const double NEGLIGIBLE = 1e-14;        /* a variable's size, beside the largest */
static const double MOST_TIME_ROUNDING = 1e-3; /* that is allowed for, as a share of a step */

/* A counter's size is this many of its last changes, plus this share of its total. */
static const double COUNTER_CHANGES = 1e3, COUNTER_SHARE = 1e-3;

struct epi_bdf {
    epi_stepper *stepper;
    const epi_jacobian *jacobian;
    int count;
#if SUNDIALS_VERSION_MAJOR >= 6
    SUNContext context;
#endif
    void *cvode;
    N_Vector state;
    SUNMatrix matrix;
    SUNLinearSolver linear_solver;

    bool running, near_singularity;
    bool past_start; /* past its first short steps, so that another means a singular point */
    double origin;   /* CVODE's time 0, so that its first steps are not lost in rounding */
    double reached;  /* in CVODE's time */
    double length;   /* of its last step */
    double tolerance;
    double *previous; /* the state a step ago */
    double *floors;   /* absolute tolerances of variables that have yet to grow from zero */
};

static int rates(double time, N_Vector state, N_Vector out, void *user) {
    epi_bdf *bdf = user;
    return !epi_rates_evaluate(bdf->stepper->rates, bdf->origin + time, N_VGetArrayPointer(state),
                               bdf->near_singularity, N_VGetArrayPointer(out));
}

static int fill_jacobian(double time, N_Vector state, N_Vector slopes, SUNMatrix matrix, void *user,
                         N_Vector spare1, N_Vector spare2, N_Vector spare3) {
    (void)slopes, (void)spare1, (void)spare2, (void)spare3;
    epi_bdf *bdf = user;
    const epi_jacobian *jacobian =
        epi_rates_jacobian(bdf->stepper->rates, bdf->origin + time, N_VGetArrayPointer(state));
    const int *starts = jacobian->row_starts;
    for (int i = 0; i <= bdf->count; i++) {
        SUNSparseMatrix_IndexPointers(matrix)[i] = starts[i] - starts[0];
    }
    for (int i = starts[0]; i < starts[bdf->count]; i++) {
        double entry = jacobian->entries[i];
        SUNSparseMatrix_IndexValues(matrix)[i - starts[0]] = jacobian->columns.items[i];
        SUNSparseMatrix_Data(matrix)[i - starts[0]] = isfinite(entry) ? entry : 0;
    }
    return 0;
}

/* The error is relative to each variable, or to its last change where it crosses zero. A counter is
 * held mostly to its recent changes, since only differences of it are printed. No variable is known
 * better than it changes within the rounding of t. */
static int error_weights(N_Vector state, N_Vector out, void *user) {
    epi_bdf *bdf = user;
    const epi_variable *variables = bdf->stepper->program->system->variables.items;
    const double *x = N_VGetArrayPointer(state);
    double *weights = N_VGetArrayPointer(out);
    double ulps = TIME_ULPS * DBL_EPSILON * (bdf->origin + bdf->reached);
    double rounding = bdf->length > 0 ? fmin(ulps / bdf->length, MOST_TIME_ROUNDING) : 0;
    for (int i = 0; i < bdf->count; i++) {
        double change = fabs(x[i] - bdf->previous[i]);
        double size = variables[i].counter ? COUNTER_CHANGES * change + COUNTER_SHARE * fabs(x[i])
                                           : fmax(fabs(x[i]), change);
        bdf->floors[i] = size > bdf->floors[i] ? 0 : bdf->floors[i];
        weights[i] =
            1 / (bdf->tolerance * (size + bdf->floors[i] + EPI_SMALLEST_SCALE) + rounding * change);
    }
    return 0;
}

static void release(void *resource) {
    epi_bdf *bdf = resource;
    CVodeFree(&bdf->cvode);
    SUNLinSolFree(bdf->linear_solver);
    SUNMatDestroy(bdf->matrix);
    N_VDestroy(bdf->state);
#if SUNDIALS_VERSION_MAJOR >= 6
    SUNContext_Free(&bdf->context);
#endif
}

static bool create_cvode(epi_bdf *bdf) {
    const int *starts = bdf->jacobian->row_starts;
#if SUNDIALS_VERSION_MAJOR >= 7
    if (SUNContext_Create(SUN_COMM_NULL, &bdf->context) ||
        SUNContext_ClearErrHandlers(bdf->context)) {
        return false;
    }
#elif SUNDIALS_VERSION_MAJOR == 6
    if (SUNContext_Create(NULL, &bdf->context)) {
        return false;
    }
#endif
    bdf->state = N_VNew_Serial(bdf->count IN_CONTEXT(bdf));
    bdf->matrix = SUNSparseMatrix(bdf->count, bdf->count, starts[bdf->count] - starts[0],
                                  CSR_MAT IN_CONTEXT(bdf));
    bdf->cvode = CVodeCreate(CV_BDF IN_CONTEXT(bdf));
    if (!bdf->state || !bdf->matrix || !bdf->cvode) {
        return false;
    }
    N_VConst(0, bdf->state);
    bdf->linear_solver = SUNLinSol_KLU(bdf->state, bdf->matrix IN_CONTEXT(bdf));
    if (bdf->linear_solver) {
        /* Exchanging rows would mix the rounding of a large compartment into a tiny one. */
        SUNLinSol_KLUGetCommon(bdf->linear_solver)->tol = DBL_MIN;
        SUNLinSol_KLUSetOrdering(bdf->linear_solver, ORDERING_AMD);
    }
#if SUNDIALS_VERSION_MAJOR < 7
    CVodeSetErrFile(bdf->cvode, NULL);
#endif
    return bdf->linear_solver && !CVodeInit(bdf->cvode, rates, 0, bdf->state) &&
           !CVodeSetUserData(bdf->cvode, bdf) && !CVodeWFtolerances(bdf->cvode, error_weights) &&
           !CVodeSetLinearSolver(bdf->cvode, bdf->linear_solver, bdf->matrix) &&
           !CVodeSetJacFn(bdf->cvode, fill_jacobian) && !CVodeSetMaxHnilWarns(bdf->cvode, -1) &&
           !CVodeSetMaxErrTestFails(bdf->cvode, MOST_FAILURES) &&
           !CVodeSetMaxConvFails(bdf->cvode, MOST_FAILURES) &&
           !CVodeSetStabLimDet(bdf->cvode, SUNTRUE);
}

epi_bdf *epi_bdf_new(epi_arena *arena, epi_stepper *stepper) {
    const epi_plan *plan = stepper->program->plan;
    epi_bdf *bdf = EPI_NEW(arena, epi_bdf, 1);
    bdf->stepper = stepper;
    bdf->count = plan->variable_count;
    bdf->jacobian = epi_rates_jacobian(epi_stepper_rates(stepper), stepper->time, stepper->jet);
    if (bdf->count == 0 || !bdf->jacobian) {
        return NULL;
    }
    /* CVODE's norm is a mean over the variables, and its low order takes many steps. */
    bdf->tolerance = fmax(stepper->tolerance / sqrt(bdf->count), TIGHTEST_TOLERANCE);
    bdf->previous = EPI_NEW(arena, double, bdf->count);
    bdf->floors = EPI_NEW(arena, double, bdf->count);
    epi_arena_defer(arena, release, bdf);
    if (!create_cvode(bdf)) {
        epi_raise(arena, EPI_FAILED, "CVODE could not be set up: out of memory");
    }
    return bdf;
}

void epi_bdf_restart(epi_bdf *bdf, bool near_singularity) {
    bdf->near_singularity = near_singularity;
    bdf->running = false;
}

static bool begin(epi_bdf *bdf) {
    const epi_stepper *stepper = bdf->stepper;
    double largest = epi_stepper_norm(stepper);
    double negligible = NEGLIGIBLE * (largest > 0 ? largest : 1);
    for (int i = 0; i < bdf->count; i++) {
        N_VGetArrayPointer(bdf->state)[i] = bdf->previous[i] = stepper->jet[i];
        bool needs_floor = stepper->jet[i] == 0 ||
                           (bdf->near_singularity && epi_limiters_is_base(stepper->limiters, i));
        bdf->floors[i] = needs_floor ? negligible : 0;
    }
    bdf->origin = stepper->time;
    bdf->reached = bdf->length = 0;
    bdf->past_start = false;
    /* A fresh factorisation, so that a run does not depend on the pivots of the last. */
    return !CVodeReInit(bdf->cvode, 0, bdf->state) &&
           !SUNLinSol_KLUReInit(bdf->linear_solver, bdf->matrix, SUNSparseMatrix_NNZ(bdf->matrix),
                                SUNKLU_REINIT_PARTIAL);
}

/* Steps CVODE until it is measurably ahead of the stepper. */
static bool step_past_stepper(epi_bdf *bdf, double stop) {
    for (int idle = 0; bdf->origin + bdf->reached <= bdf->stepper->time; idle++) {
        double limit = stop - bdf->origin;
        if (idle == MOST_IDLE_STEPS || CVodeSetStopTime(bdf->cvode, limit) < 0 ||
            CVode(bdf->cvode, limit, bdf->state, &bdf->reached, CV_ONE_STEP) < 0) {
            return false;
        }
        CVodeGetLastStep(bdf->cvode, &bdf->length);
        bool short_step = bdf->length < epi_singular_length(bdf->stepper);
        if (short_step && bdf->past_start) {
            return false;
        }
        bdf->past_start = !short_step;
        CVodeGetDky(bdf->cvode, bdf->reached - bdf->length, 0, bdf->state);
        memcpy(bdf->previous, N_VGetArrayPointer(bdf->state), (size_t)bdf->count * sizeof(double));
    }
    return true;
}

/* CVODE's interpolant, as a Taylor polynomial about the stepper's time. */
static void copy_interpolant(epi_bdf *bdf, double end) {
    epi_stepper *stepper = bdf->stepper;
    const epi_variable *variables = stepper->program->system->variables.items;
    int degree = 0;
    CVodeGetLastOrder(bdf->cvode, &degree);
    double from = fmax(stepper->time - bdf->origin, bdf->reached - bdf->length);
    stepper->unit = epi_control_unit_for(end - stepper->time);
    double factor = 1;
    for (int k = 0; k <= degree; k++) {
        double *row = stepper->jet + (ptrdiff_t)k * stepper->program->plan->stride;
        CVodeGetDky(bdf->cvode, from, k, bdf->state);
        for (int i = 0; i < bdf->count; i++) {
            row[i] =
                k == 0 && variables[i].counter ? 0 : factor * N_VGetArrayPointer(bdf->state)[i];
        }
        factor *= stepper->unit / (k + 1);
    }
    epi_stepper_set_degree(stepper, degree);
}

double epi_bdf_propose(epi_bdf *bdf, double stop) {
    epi_stepper *stepper = bdf->stepper;
    bdf->running = (bdf->running || begin(bdf)) && step_past_stepper(bdf, stop);
    if (!bdf->running) {
        return NAN;
    }
    double end = bdf->reached >= stop - bdf->origin ? stop : fmin(bdf->origin + bdf->reached, stop);
    copy_interpolant(bdf, end);
    if (stepper->limiters->list.count) {
        epi_stepper_compose(stepper);
        double u = (end - stepper->time) / stepper->unit;
        double allowed = epi_stepper_limit(stepper, u);
        if (allowed < u) {
            /* CVODE may have stepped over a pulse, so what it knows beyond here is dropped. */
            bdf->running = false;
            return allowed * stepper->unit < epi_minimum_step(stepper)
                       ? NAN
                       : stepper->time + allowed * stepper->unit;
        }
    }
    return end;
}
