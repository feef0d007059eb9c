/* A phase portrait. A table's rows are often too far apart to draw an orbit, so the run is sampled
 * within each of the solver's steps, which are short where the orbit turns fast.
 *
 * A first pass finds the orbit's extent, and lays a raster over it that is finer than a line is
 * wide. The second keeps only the segments that reach a new cell. So a limit cycle is drawn about
 * once however often it is run through, and the raster bounds the memory. */
#include "integrate/solver/handle.h"
#include "output/figure/figure.h"

#include <math.h>

enum {
    SAMPLES_IN_A_STEP = 32,
    FEWEST_SAMPLES = 4096, /* of a run whose steps are long, or which shows none, as Caputo's */
    RASTER = 1024,         /* cells along each side */
    LONGEST_PIECE = 1024,  /* points of unbroken line, which keeps its simplification quick */
    MOST_ARROWS = 8
};

/* A step is also sampled this close to its ends, as a share of the time, to draw the jump of an
 * event straight. It is more than the solver takes for one instant. */
static const double NEAR_AN_END = 10 * EPI_COARSEST_RESOLUTION;

/* A run that shows no steps has its samples closer at first: so many to each doubling of t, from
 * this share of the run on. A Caputo solution starts as a power of t. */
static const double SAMPLES_IN_A_DOUBLING = 64, EARLIEST_SHARE = 1e-12;

/* Along the orbit, in cells. Arrows thin out, so that a spiral has some on its inner turns. */
static const double FIRST_ARROW = 0.25 * RASTER, ARROW_SPACING = 0.6 * RASTER, ARROW_GROWTH = 1.3;

typedef struct {
    double value[2], cell[2];
} sample;

typedef struct {
    epi_figure *figure;
    epi_solver *solver;
    double begin, end;
    double low[2], high[2]; /* on the scale of the axes */
    bool *visited;          /* by cell; NULL in the first pass */
    epi_trace *orbit, *arrows;
    sample first, last, anchor; /* the anchor is where the next segment starts, or NaN */
    int piece;                  /* points in the piece that ends at the anchor */
    int arrow_count;
    double to_next_arrow;
} portrait;

static const sample NOWHERE = {{NAN, NAN}, {NAN, NAN}};

/* Marks the cells along a segment. True if one is new. */
static bool visit(portrait *self, const sample *from, const sample *to, double length) {
    bool fresh = false;
    for (int i = 1, count = (int)ceil(length); i <= count; i++) {
        int x = (int)(from->cell[0] + (to->cell[0] - from->cell[0]) * i / count);
        int y = (int)(from->cell[1] + (to->cell[1] - from->cell[1]) * i / count);
        fresh |= !self->visited[y * RASTER + x];
        self->visited[y * RASTER + x] = true;
    }
    return fresh;
}

static void keep(epi_trace *trace, const sample *point) {
    epi_keep_point(trace, point->value[0], point->value[1]);
}

static void draw_segment(portrait *self, const sample *to, double length) {
    if (self->piece == 0 || self->piece == LONGEST_PIECE) {
        keep(self->orbit, &NOWHERE);
        keep(self->orbit, &self->anchor);
        self->piece = 1;
    }
    keep(self->orbit, to);
    self->piece++;
    self->to_next_arrow -= length;
    if (self->to_next_arrow <= 0 && self->arrow_count < MOST_ARROWS) {
        keep(self->arrows, &self->anchor);
        keep(self->arrows, to);
        self->to_next_arrow = ARROW_SPACING * pow(ARROW_GROWTH, self->arrow_count++);
    }
}

static void trace_to(portrait *self, const sample *to) {
    double length = hypot(to->cell[0] - self->anchor.cell[0], to->cell[1] - self->anchor.cell[1]);
    if (length < 1) {
        return;
    }
    if (isfinite(length) && visit(self, &self->anchor, to, length)) {
        draw_segment(self, to, length);
    } else {
        self->piece = 0;
    }
    self->anchor = *to;
}

static void take_sample(portrait *self, double time) {
    sample now = NOWHERE;
    epi_error error;
    if (epi_solver_advance(self->solver, &time, 1, now.value, NULL, &error) != EPI_OK) {
        epi_reraise(self->figure->arena, &error);
    }
    for (int i = 0; i < 2; i++) {
        double at =
            i == 1 && self->figure->options & EPI_FIGURE_LOG ? log(now.value[i]) : now.value[i];
        if (isfinite(at) && !self->visited) {
            self->low[i] = fmin(self->low[i], at);
            self->high[i] = fmax(self->high[i], at);
        } else if (isfinite(at)) {
            double share = (at / 2 - self->low[i] / 2) / (self->high[i] / 2 - self->low[i] / 2);
            now.cell[i] = (RASTER - 1) * fmin(fmax(share, 0), 1); /* 0 for a constant */
        }
    }
    self->first = time == self->begin ? now : self->first;
    self->last = now;
    if (self->visited) {
        trace_to(self, &now);
    }
}

/* The sample after `time`, which is in a step from `start` to `stop`. */
static double next_time(const portrait *self, double time, double start, double stop) {
    double length = self->end - self->begin;
    double gap = length / FEWEST_SAMPLES;
    if (!self->solver->driver->stepper->method->propose) {
        gap =
            fmin(gap, fmax((time - self->begin) / SAMPLES_IN_A_DOUBLING, EARLIEST_SHARE * length));
        return time + gap;
    }
    double just_before = stop * (1 - copysign(NEAR_AN_END, stop));
    if (time < just_before) {
        return fmin(time + fmin(gap, (stop - start) / SAMPLES_IN_A_STEP), just_before);
    }
    double last = fmax(stop, time);
    return fmax(last * (1 + copysign(NEAR_AN_END, last)), self->begin + EARLIEST_SHARE * length);
}

static void follow_orbit(portrait *self) {
    epi_error error;
    if (epi_solver_start(self->solver, self->end, &error) != EPI_OK) {
        epi_reraise(self->figure->arena, &error);
    }
    double time = self->begin, start = time, stop = time;
    while (time < self->end) {
        take_sample(self, time);
        if (time > stop) {
            start = time;
            stop = epi_solver_stat(self->solver, EPI_STAT_TIME);
        }
        time = fmax(next_time(self, time, start, stop), nextafter(time, INFINITY));
    }
    take_sample(self, self->end);
}

static void require_pair(const epi_figure *figure, const epi_solver *solver) {
    const epi_model *model = solver->model;
    if (epi_solver_width(solver) != 2 || model->outputs.count != 2) {
        epi_raise(figure->arena, EPI_BAD_USAGE,
                  "a phase portrait takes two columns, such as S,I or sum(S),sum(I), not %zu",
                  epi_solver_width(solver));
    }
    for (int i = 0; i < 2; i++) {
        if (epi_output_is_amount(model, i)) {
            epi_raise(figure->arena, EPI_BAD_USAGE,
                      "'%s' is an amount since the previous row, and a phase portrait has no rows; "
                      "give the flow's rate instead",
                      model->outputs.items[i].name);
        }
    }
}

static const char *time_label(epi_arena *arena, const epi_model *model, double time) {
    char date[EPI_DATE_SIZE];
    epi_model_date(model, time, false, date);
    return *date ? epi_copy_string(arena, date) : epi_format(arena, "t = %g", time);
}

static void add_marker(epi_panel *panel, const char *label, int shape, const sample *point) {
    keep(epi_add_trace(panel, (plot_style){PLOT_MARKERS, label, .colour = shape ? PLOT_BLACK : 1,
                                           .pattern = shape}),
         point);
}

static epi_status show_phase(epi_figure *figure, epi_solver *solver, double end, epi_error *error) {
    if (EPI_CATCH(figure->arena, error)) {
        return epi_arena_status(figure->arena);
    }
    epi_figure_require_empty(figure);
    require_pair(figure, solver);
    portrait self = {figure,
                     solver,
                     solver->model->clock.start,
                     end,
                     {INFINITY, INFINITY},
                     {-INFINITY, -INFINITY},
                     .anchor = NOWHERE,
                     .to_next_arrow = FIRST_ARROW};
    follow_orbit(&self);

    const epi_output *outputs = solver->model->outputs.items;
    epi_panel *panel = epi_add_panel(figure, (plot_axes){.x_label = outputs[0].name,
                                                         .y_label = outputs[1].name,
                                                         .log = figure->options & EPI_FIGURE_LOG});
    self.orbit = epi_add_trace(panel, (plot_style){.kind = PLOT_PATH});
    self.arrows = epi_add_trace(panel, (plot_style){.kind = PLOT_ARROWS});
    epi_arena *scratch = epi_arena_child(figure->arena);
    self.visited = EPI_NEW(scratch, bool, RASTER *RASTER);
    follow_orbit(&self);
    add_marker(panel, time_label(scratch, solver->model, self.begin), 0, &self.first);
    add_marker(panel, time_label(scratch, solver->model, end), 1, &self.last);
    epi_arena_free(scratch);
    return EPI_OK;
}

epi_status epi_figure_show_phase(epi_figure *figure, epi_solver *solver, double end,
                                 epi_error *error) {
    if (!solver) {
        return epi_error_set(error, EPI_BAD_USAGE, "there is nothing to plot");
    }
    /* Otherwise the caller would hear of everything twice, at times that it did not ask for. */
    epi_hooks hooks = solver->hooks;
    solver->hooks.warning = solver->hooks.event = (epi_listener){0};
    epi_status status = show_phase(figure, solver, end, error);
    solver->hooks = hooks;
    return status;
}
