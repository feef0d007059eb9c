/* An instant is handled as a sequence of jumps: first the switches that cross in it, then each
 * event that is due. After every jump the switches settle, which may trigger further events.
 *
 * Sensitivities jump too, as in Galán, Feehery and Barton (1999). If a jump's time moves with a
 * parameter at the rate `shift`, and f is the state's rate, the state at that moving time has the
 * sensitivity s + f shift. So f shift is added before the jump, and the new f shift is taken off
 * after it. Between two jumps with the same shifts these cancel, and are left out. */
#include "integrate/events/discontinuities.h"

epi_discontinuities *epi_discontinuities_new(epi_arena *arena, epi_stepper *stepper) {
    const epi_system *system = stepper->program->system;
    if (system->switches.count + system->events.count + system->model->curves.count == 0) {
        return NULL;
    }
    epi_discontinuities *self = EPI_NEW(arena, epi_discontinuities, 1);
    self->stepper = stepper;
    self->changes = epi_changes_new(arena, stepper);
    self->switches = epi_switches_new(arena, self->changes);
    self->events = epi_events_new(arena, self->changes);
    self->pieces = EPI_NEW(arena, int, system->model->curves.count);
    self->rates = EPI_NEW(arena, double, system->variables.count);
    self->shifts = EPI_NEW(arena, double, system->tangents.count);
    return self;
}

/* Moves each curve to the piece that follows this instant. Returns when the first of them ends. */
static double advance_curves(epi_discontinuities *self) {
    epi_stepper *stepper = self->stepper;
    const epi_model *model = stepper->program->system->model;
    double now = epi_instant_end(stepper);
    double next = INFINITY;
    bool moved = false;
    for (int i = 0; i < model->curves.count; i++) {
        const epi_curve *curve = &model->curves.items[i];
        int piece = epi_curve_piece(curve, now);
        if (piece != self->pieces[i]) {
            double held[EPI_HELD_PER_CURVE] = {0};
            held[0] = epi_curve_polynomial(curve, piece, held + 1);
            for (int j = 0; j < EPI_HELD_PER_CURVE; j++) {
                epi_changes_set_held(self->changes, i * EPI_HELD_PER_CURVE + j, held[j]);
            }
            self->pieces[i] = piece;
            moved = true;
        }
        next = piece < curve->count ? fmin(next, curve->times[piece]) : next;
    }
    if (moved) {
        epi_changes_apply(self->changes);
    }
    return next;
}

void epi_discontinuities_start(epi_discontinuities *self) {
    const epi_system *system = self->stepper->program->system;
    for (int i = 0; i < system->model->curves.count; i++) {
        self->pieces[i] = EPI_NONE;
    }
    epi_changes_assume_all(self->changes);
    for (int j = 0; j < system->tangents.count; j++) {
        self->shifts[j] = 0;
        epi_changes_set_held(self->changes, system->tangents.items[j].shift, 0);
    }
    epi_changes_apply(self->changes);
    advance_curves(self);
    epi_switches_start(self->switches);
    if (system->model->clock.resumes) { /* the last run saw the conditions that turn true now */
        epi_switches_settle_after(self->switches);
    }
    epi_events_start(self->events);
}

static void shift_sensitivities(epi_discontinuities *self, double direction) {
    epi_stepper *stepper = self->stepper;
    const epi_system *system = stepper->program->system;
    bool evaluated = false;
    for (int j = 0; j < system->tangents.count; j++) {
        if (self->shifts[j] == 0) {
            continue;
        }
        if (!evaluated) {
            epi_rates_evaluate(epi_stepper_rates(stepper), stepper->time, stepper->jet, true,
                               self->rates);
            epi_stepper_restart(stepper);
            evaluated = true;
        }
        double *sensitivities = stepper->jet + (ptrdiff_t)(j + 1) * system->primal_count;
        for (int i = 0; i < system->primal_count; i++) {
            sensitivities[i] += direction * self->shifts[j] * self->rates[i];
        }
    }
}

/* Moves the sensitivities to a time with these shifts; NULL is a time that stands still. */
static void use_shifts(epi_discontinuities *self, const double *shifts) {
    const epi_system *system = self->stepper->program->system;
    bool same = true;
    for (int j = 0; j < system->tangents.count; j++) {
        same &= self->shifts[j] == (shifts ? shifts[j] : 0);
    }
    if (same) {
        return;
    }
    shift_sensitivities(self, -1);
    for (int j = 0; j < system->tangents.count; j++) {
        self->shifts[j] = shifts ? shifts[j] : 0;
        epi_changes_set_held(self->changes, system->tangents.items[j].shift, self->shifts[j]);
    }
    epi_changes_apply(self->changes);
    shift_sensitivities(self, 1);
}

/* Conditions are watched at the instant itself as well as after it, so `x == 5` can fire. */
static void finish_jump(epi_discontinuities *self) {
    epi_switches_settle_now(self->switches);
    epi_events_watch(self->events, self->shifts);
    epi_switches_settle_after(self->switches);
    epi_events_watch(self->events, self->shifts);
}

static void fire_events(epi_discontinuities *self, double next_knot) {
    epi_events_schedule(self->events);
    for (const epi_firing *firing; (firing = epi_queue_take(self->events->queue)) != NULL;) {
        use_shifts(self, firing->shifts);
        epi_events_fire(self->events, firing);
        finish_jump(self);
    }
    use_shifts(self, NULL);
    epi_changes_finish(self->changes);
    self->next = fmin(next_knot, epi_events_next_time(self->events));
}

void epi_discontinuities_handle(epi_discontinuities *self) {
    epi_switches_arrive(self->switches);
    double next_knot = advance_curves(self);
    const double *shifts = epi_switches_release(self->switches);
    do {
        use_shifts(self, shifts);
        finish_jump(self);
    } while ((shifts = epi_switches_release(self->switches)) != NULL);
    fire_events(self, next_knot);
}

void epi_discontinuities_follow_jump(epi_discontinuities *self) {
    epi_changes_assume_all(self->changes);
    double next_knot = advance_curves(self);
    finish_jump(self);
    fire_events(self, next_knot);
}
