/* The lost compartments are so small that they obey the linearised equations, whose matrix is their
 * part of the Jacobian. Each irreducible block of it grows at about its spectral abscissa, and is
 * kept up by the blocks that feed it. That rate is integrated to give the logarithm of its size.
 *
 * The steps can be far longer than a season by now, since nothing is left for it to act on. So the
 * rate is sampled at random times of our own choosing: closely while the size is near the range
 * that counts, and once before each discontinuity. */
#include "integrate/monitor/regrowth.h"

#include "numeric/random.h"
#include "numeric/sparse.h"

enum { FEWEST_SAMPLES = 32, MOST_SAMPLES = 2000 }; /* over a whole run */
static const double APPROACH = 0.25; /* of the way back, at the fastest rate, between two samples */
static const double LEAST_GROWTH = 1e4; /* of one that was lost just below EPI_NEGLIGIBLE */

typedef struct {
    int compartment;
    double time;
    int source; /* the one that was lost: itself, or for one that was empty anyway, what feeds it */
    double deficit; /* the logarithm of the growth that would make it count again */
} lost_compartment;

struct epi_regrowth {
    epi_stepper *stepper;
    EPI_LIST(lost_compartment) lost;
    int *places;    /* by variable: its index in `lost` plus 1, or 0 */
    double *state;  /* scratch */
    double reached; /* the time that the deficits are for */
    double spacing; /* of the samples */
    double fastest; /* the largest magnitude of a block's rate so far */
    double events;  /* that had fired at the last check */
    epi_random random;
};

epi_regrowth *epi_regrowth_new(epi_arena *arena, epi_stepper *stepper) {
    int count = stepper->program->system->variables.count;
    epi_regrowth *self = EPI_NEW(arena, epi_regrowth, 1);
    *self = (epi_regrowth){stepper, .places = EPI_NEW(arena, int, count),
                           .state = EPI_NEW(arena, double, count)};
    return self;
}

void epi_regrowth_start(epi_regrowth *self) {
    for (; self->lost.count > 0; self->lost.count--) {
        self->places[self->lost.items[self->lost.count - 1].compartment] = 0;
    }
    self->fastest = self->events = 0;
    self->random = (epi_random){0};
}

static lost_compartment *entry_of(epi_regrowth *self, int compartment) {
    if (!self->places[compartment]) {
        EPI_PUSH(self->stepper->arena, self->lost,
                 (lost_compartment){compartment, self->reached, compartment, INFINITY});
        self->places[compartment] = self->lost.count;
    }
    return &self->lost.items[self->places[compartment] - 1];
}

void epi_regrowth_add(epi_regrowth *self, int compartment, double size) {
    double time = self->stepper->time;
    self->reached = self->lost.count ? self->reached : time;
    self->spacing = (self->stepper->end - self->stepper->start) / MOST_SAMPLES;
    double deficit = log(fmax(EPI_NEGLIGIBLE / size, LEAST_GROWTH));
    *entry_of(self, compartment) = (lost_compartment){compartment, time, compartment, deficit};
}

static void inherit(lost_compartment *heir, const lost_compartment *from) {
    if (from->deficit < heir->deficit) {
        *heir = (lost_compartment){heir->compartment, from->time, from->source, from->deficit};
    }
}

/* A compartment that is empty anyway may be fed by one that was lost. */
static void add_empty(epi_regrowth *self) {
    for (int i = 0; i < self->stepper->program->system->model->compartments.count; i++) {
        if (self->stepper->jet[i] == 0) {
            entry_of(self, i);
        }
    }
}

static void follow_assignment(epi_regrowth *self, epi_assignment assignment) {
    epi_program *program = self->stepper->program;
    const epi_graph *graph = &program->system->graph;
    const epi_node *target = epi_graph_at(graph, assignment.target);
    if (target->op != EPI_OP_STATE || !self->places[target->index]) {
        return;
    }
    /* Evaluating it lists the nodes that it reads. */
    epi_program_value(program, assignment.value, self->stepper->time, self->stepper->jet);
    for (int i = 0; i < program->order.count; i++) {
        const epi_node *read = epi_graph_at(graph, program->order.items[i]);
        if (read->op == EPI_OP_STATE && self->places[read->index]) {
            inherit(entry_of(self, target->index), entry_of(self, read->index));
        }
    }
}

/* So may one that an event assigns. Which event has fired is not asked. */
static void follow_events(epi_regrowth *self) {
    const epi_system *system = self->stepper->program->system;
    for (int i = 0; i < system->events.count; i++) {
        for (int j = 0; j < system->events.items[i].assignments.count; j++) {
            follow_assignment(self, system->events.items[i].assignments.items[j]);
        }
    }
}

/* Whatever has refilled a compartment far outweighs what it lost. */
static void forget_refilled(epi_regrowth *self) {
    int kept = 0;
    for (int i = 0; i < self->lost.count; i++) {
        lost_compartment one = self->lost.items[i];
        bool is_empty = fabs(self->stepper->jet[one.compartment]) < EPI_LOW;
        self->lost.items[kept] = one;
        kept += is_empty;
        self->places[one.compartment] = is_empty ? kept : 0;
    }
    self->lost.count = kept;
}

static epi_sparse lost_part(epi_arena *arena, const epi_regrowth *self,
                            const epi_jacobian *jacobian) {
    epi_entries entries = {0};
    for (int row = 0; row < self->lost.count; row++) {
        const int *range = jacobian->row_starts + self->lost.items[row].compartment;
        for (int k = range[0]; k < range[1]; k++) {
            int place = self->places[jacobian->columns.items[k]];
            if (place) {
                EPI_PUSH(arena, entries, (epi_entry){row, place - 1, jacobian->entries[k]});
            }
        }
    }
    return epi_sparse_make(arena, self->lost.count, &entries);
}

/* Returns the block's deficit at `to`. The blocks that feed it come before it. */
static double grow_block(epi_regrowth *self, const epi_sparse *matrix, int block, double rate,
                         double to) {
    const int *first = matrix->order + matrix->block_start[block];
    const int *last = matrix->order + matrix->block_start[block + 1];
    lost_compartment largest = {.deficit = INFINITY};
    for (const int *row = first; row < last; row++) {
        lost_compartment *own = &self->lost.items[*row];
        own->deficit -= rate * (to - fmax(self->reached, own->time));
        inherit(&largest, own);
        for (int k = matrix->row_start[*row]; k < matrix->row_start[*row + 1]; k++) {
            if (matrix->block_of[matrix->entries[k].column] != block) {
                inherit(&largest, &self->lost.items[matrix->entries[k].column]);
            }
        }
    }
    for (const int *row = first; row < last; row++) {
        inherit(&self->lost.items[*row], &largest);
    }
    return largest.deficit;
}

/* Advances to `to`, from one sample. Returns a compartment that counts again, or NULL. */
static const lost_compartment *advance(epi_regrowth *self, double to) {
    epi_stepper *stepper = self->stepper;
    double from = fmax(self->reached, stepper->last.start);
    double time = from + (to - from) * epi_random_uniform(&self->random);
    epi_stepper_read(stepper, &time, 1, self->state);
    const epi_jacobian *jacobian =
        epi_rates_jacobian(epi_stepper_rates(stepper), time, self->state);
    if (!jacobian) {
        return self->lost.items; /* too large to tell, so it may */
    }
    epi_arena *scratch = epi_arena_child(stepper->arena);
    epi_sparse matrix = lost_part(scratch, self, jacobian);
    const lost_compartment *returned = NULL;
    double least = INFINITY;
    for (int block = 0; block < matrix.block_count && !returned; block++) {
        double rate = epi_sparse_growth_bound(scratch, &matrix, block);
        double deficit = grow_block(self, &matrix, block, rate, to);
        self->fastest = fmax(self->fastest, deficit < INFINITY ? fabs(rate) : 0);
        least = fmin(least, deficit);
        returned = deficit < 0 ? &self->lost.items[matrix.order[matrix.block_start[block]]] : NULL;
    }
    epi_arena_free(scratch);
    double run = stepper->end - stepper->start;
    self->spacing =
        fmin(fmax(APPROACH * least / self->fastest, run / MOST_SAMPLES), run / FEWEST_SAMPLES);
    self->reached = to;
    return returned;
}

bool epi_regrowth_check(epi_regrowth *self, bool at_discontinuity) {
    const epi_stepper *stepper = self->stepper;
    bool must_reach = at_discontinuity || stepper->time == stepper->end;
    forget_refilled(self);
    if (self->lost.count) {
        add_empty(self);
    }
    if (self->lost.count && stepper->stats[EPI_STAT_EVENTS] > self->events) {
        follow_events(self);
    }
    self->events = stepper->stats[EPI_STAT_EVENTS];
    while (self->lost.count && self->reached < stepper->time &&
           (must_reach || self->reached + self->spacing <= stepper->time)) {
        double to = fmax(self->reached + self->spacing, stepper->last.start);
        const lost_compartment *returned = advance(self, fmin(to, stepper->time));
        if (returned) {
            const epi_model *model = stepper->program->system->model;
            const epi_compartment *compartment = &model->compartments.items[returned->source];
            epi_hooks_warn(stepper->hooks, &model->source, compartment->where, self->reached,
                           "%s was lost to underflow at t = %.6g, below 1e-260, but by about t = "
                           "%.4g what was lost would have grown again: a later wave is missing",
                           compartment->name, returned->time, self->reached);
            return true;
        }
    }
    return false;
}
