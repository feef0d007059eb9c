/* Measures the valid time by a plain search: the time is doubled until the series fails, and the
 * last interval is bisected. At each time the series is compared with a reference. That is a longer
 * series where it has converged, which is cheap and accurate, and the adaptive solver elsewhere. A
 * model that can switch is always solved as well, to see whether it has. */
#include "exact/series/validity.h"

#include "integrate/solver/solver.h"

#include <math.h>

enum {
    EARLIEST_OCTAVE = -48,    /* the search starts at 2^this times min(radius, 1) */
    ROUGH_HALVINGS = 12,      /* enough for the three digits that are stated */
    FINE_HALVINGS = 34,       /* so that a switch at a round time is stated at that time */
    MOST_SOLVER_STEPS = 20000 /* a time that needs more is left unchecked */
};

static const double HORIZON = 1e9;          /* a series that is valid up to here always is */
static const double SHARE_OF_PEAK = 1e-6;   /* a value that crosses zero is measured against this */
static const double TINY = 1e-290;          /* less is too near underflow to be measured */
static const double SOLVER_MARGIN = 100;    /* how much finer than the tolerance the solver works */
static const double FINEST_CAPUTO = 1e-8;   /* the finest tolerance at which its solver is quick */
static const double CONVERGED_SHARE = 0.05; /* of the allowed error, for the longer series */
static const double SLACK = 1e-9;           /* more than the fine halvings fall short by */
static const double STEP_WORK = 100;        /* nanoseconds a compartment, in a step of the solver */
static const double CHECK_WORK = 1e4;       /* and in a check of the series */

/* Errors are measured in doubles, and a smaller one would be mostly the reference's rounding. */
static const double FINEST_TOLERANCE = 1e-13;

typedef struct {
    epi_arena *arena;
    epi_validity *validity;
    const epi_model *model;
    const epi_smooth_piece *piece;
    epi_budget *budget;
    epi_approximant *tested, *longer;
    epi_solver *solver;
    double first_switches; /* those that put the solver on the initial piece */
    char event[200];       /* the first to fire in the last run, or "" */
    int count;
    double *values, *reference, *residuals, *peaks;
} checker;

static void note_event(void *user, double time, const char *text) {
    (void)time;
    checker *self = user;
    if (!*self->event) {
        epi_print_to(self->event, sizeof self->event, "%s", text);
    }
}

static bool is_short_run(void *user, double done) {
    (void)done;
    const checker *self = user;
    return epi_solver_stat(self->solver, EPI_STAT_STEPS) < MOST_SOLVER_STEPS;
}

static bool solve_to(checker *self, double time) {
    bool caputo = self->piece->equations.power != 1;
    double wanted = self->validity->tolerance / SOLVER_MARGIN;
    if (caputo && wanted < FINEST_CAPUTO) {
        return false;
    }
    if (!self->solver) {
        self->solver = epi_compartment_solver(self->arena, self->model);
        epi_solver_set_tolerance(self->solver, wanted, NULL);
        epi_solver_on_event(self->solver, note_event, self);
        epi_solver_on_progress(self->solver, is_short_run, self);
    }
    *self->event = '\0';
    bool solved = epi_solver_run(self->solver, &time, 1, self->reference, NULL) == EPI_OK;
    double steps = epi_solver_stat(self->solver, EPI_STAT_STEPS);
    epi_budget_charge(self->budget, STEP_WORK * self->count * steps);
    return solved && is_short_run(self, 1);
}

static double allowed_error(const checker *self, int i) {
    double scale = fmax(fabs(self->reference[i]), SHARE_OF_PEAK * self->peaks[i]);
    return self->validity->tolerance * scale + TINY;
}

/* This goes by its residual, because its last terms might vanish by chance. */
static bool longer_has_converged(checker *self, double time) {
    if (time >= self->validity->radius) {
        return false;
    }
    epi_approximant_at(self->longer, time, self->reference, self->residuals);
    double span = pow(time, self->piece->equations.power);
    for (int i = 0; i < self->count; i++) {
        if (!(span * self->residuals[i] <= CONVERGED_SHARE * allowed_error(self, i))) {
            return false;
        }
    }
    return true;
}

static bool has_switched(const checker *self, double time) {
    return *self->event || time > self->piece->next_row ||
           epi_solver_stat(self->solver, EPI_STAT_SWITCHES) > self->first_switches;
}

static bool fail(checker *self, epi_ending ending, int compartment) {
    self->validity->ending = ending;
    self->validity->compartment = compartment;
    return false;
}

/* Whether the series is valid at that time. If not, the validity's ending says why. */
static bool passes(checker *self, double time) {
    for (int i = 0; i < self->count; i++) {
        if (time >= self->validity->poles[i]) {
            return fail(self, EPI_ENDS_BY_POLE, i);
        }
    }
    epi_budget_charge(self->budget, CHECK_WORK * self->count);
    if (self->piece->switches) {
        bool solved = solve_to(self, time);
        bool switched = has_switched(self, time);
        if (switched || !solved) {
            return fail(self, switched ? EPI_ENDS_BY_SWITCH : EPI_ENDS_UNCHECKED, 0);
        }
    }
    if (!longer_has_converged(self, time) && !solve_to(self, time)) {
        return fail(self, EPI_ENDS_UNCHECKED, 0);
    }
    epi_approximant_at(self->tested, time, self->values, NULL);
    for (int i = 0; i < self->count; i++) {
        if (!(fabs(self->values[i] - self->reference[i]) <= allowed_error(self, i))) {
            return fail(self, EPI_ENDS_BY_ERROR, i);
        }
    }
    for (int i = 0; i < self->count; i++) {
        self->peaks[i] = fmax(self->peaks[i], fabs(self->reference[i]));
    }
    return true;
}

/* Refuses an event at t = 0, and notes the switches that are only the solver's start. */
static void check_start(checker *self, double earliest) {
    solve_to(self, earliest);
    if (*self->event) {
        epi_raise(self->arena, EPI_BAD_INPUT,
                  "%s: the event '%s' fires at t = 0, which a series cannot follow; put its effect "
                  "into the initial values, or use solve",
                  self->model->source.name, self->event);
    }
    self->first_switches = epi_solver_stat(self->solver, EPI_STAT_SWITCHES);
}

static double rounded_down(epi_arena *arena, double time) {
    double unit = pow(10, floor(log10(time)) - 2);
    double rounded = 0;
    epi_parse_number(epi_format(arena, "%.3g", unit * floor(time / unit * (1 + SLACK))), &rounded);
    return rounded;
}

static double search(checker *self, double earliest) {
    double good = 0;
    double bad = earliest;
    while (passes(self, bad)) {
        if (bad > HORIZON) {
            return INFINITY;
        }
        good = bad;
        bad *= 2;
    }
    if (good == 0) {
        return 0;
    }
    const epi_ending *ending = &self->validity->ending; /* which each failure updates */
    for (int i = 0; i < (*ending == EPI_ENDS_BY_SWITCH ? FINE_HALVINGS : ROUGH_HALVINGS); i++) {
        double middle = (good + bad) / 2;
        bool valid = passes(self, middle);
        good = valid ? middle : good;
        bad = valid ? bad : middle;
    }
    return rounded_down(self->arena, good);
}

void epi_measure_validity(epi_arena *arena, epi_validity *validity, const epi_model *model,
                          const epi_smooth_piece *piece, const epi_expansion *tested,
                          const epi_expansion *longer) {
    int count = model->compartments.count;
    validity->poles = EPI_NEW(arena, double, count);
    for (int i = 0; i < count; i++) {
        validity->poles[i] = epi_first_pole(tested, i);
    }
    epi_arena *scratch = epi_arena_child(arena);
    checker self = {.arena = scratch,
                    .validity = validity,
                    .model = model,
                    .piece = piece,
                    .budget = tested->problem->ring->budget,
                    .tested = epi_approximant_new(model, tested),
                    .longer = epi_approximant_new(model, longer),
                    .count = count,
                    .values = EPI_NEW(scratch, double, count),
                    .reference = EPI_NEW(scratch, double, count),
                    .residuals = EPI_NEW(scratch, double, count),
                    .peaks = EPI_NEW(scratch, double, count)};
    double earliest = ldexp(fmax(fmin(validity->radius, 1), TINY), EARLIEST_OCTAVE);
    if (piece->switches) {
        check_start(&self, earliest);
    }
    validity->valid_time = search(&self, earliest);
    epi_arena_free(scratch);
}

epi_status epi_check_series_tolerance(double tolerance, epi_error *error) {
    if (tolerance >= FINEST_TOLERANCE && tolerance < 1) {
        return EPI_OK;
    }
    return epi_error_set(error, EPI_BAD_USAGE,
                         "the tolerance of a series must be at least %g and below 1",
                         FINEST_TOLERANCE);
}
