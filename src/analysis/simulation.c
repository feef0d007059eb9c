/* The stage of an analysis that finds peaks and final values, by solving the model. Without a given
 * end, the run starts at about ten e-folding times of the outbreak, and is lengthened through the
 * round numbers 1, 2, 5, 10, ... until every compartment has settled. That rule is our own. */
#include "analysis/stages.h"

#include "integrate/solver/peaks.h"

#include <math.h>
#include <string.h>

enum { ROWS = 3, MAX_WARNINGS = 8 };

/* The times of the rows before the last, as shares of the run: evenly spaced, by a step that no
 * period is likely to divide. */
static const double ROW_TIMES[ROWS - 1] = {0.5342, 0.7671};

/* The first run lasts E_FOLDINGS growth times, or as many units of time without growth. Where R0 is
 * above LARGE_R0 it is longer in proportion, to take in a few infectious periods. It covers twice
 * the last time that the model names, unless that is NEVER times as long. */
static const double E_FOLDINGS = 10, NO_GROWTH = 1e-9, LARGE_R0 = 3, NEVER = 1e4;

/* A run is lengthened so many times, fewer if the model is forced and so may never settle. It stops
 * sooner at MAX_STEPS, at MAX_WORK steps times nodes, or at EXPLOSION times the initial total. */
enum { MAX_LENGTHENINGS = 9, MAX_IF_FORCED = 5, MAX_STEPS = 5000 };
static const double MAX_WORK = 3e7, EXPLOSION = 1000;

/* Shares of a compartment's size: a second difference of its rows within SETTLED, an end within
 * PLATEAU of its peak, and a rise by STILL_RISING over the last row. */
static const double SETTLED = 1e-8, PLATEAU = 1e-10, STILL_RISING = 1.001;

typedef struct {
    epi_results *results;
    int count;
    epi_solver *solver;
    epi_peaks *peaks;
    double *rows;
    int warning_count; /* a callback may not raise, so these wait here */
    epi_error warnings[MAX_WARNINGS];
} simulation;

static void keep_warning(void *user, double time, const char *text) {
    (void)time;
    simulation *sim = user;
    if (sim->warning_count < MAX_WARNINGS) {
        epi_error_set(&sim->warnings[sim->warning_count++], EPI_OK, "%s", text);
    }
}

static bool pass_progress(void *user, double done) {
    const epi_results *r = user;
    return !r->progress || r->progress(r->user, EPI_STAGE_SHARE + (1 - 2 * EPI_STAGE_SHARE) * done);
}

static simulation *simulation_new(epi_results *r) {
    const epi_model *model = r->model;
    simulation *sim = EPI_NEW(r->arena, simulation, 1);
    sim->results = r;
    sim->count = model->compartments.count;
    sim->rows = EPI_NEW(r->arena, double, (ROWS * sim->count));
    sim->peaks = epi_peaks_new(r->arena, sim->count);
    sim->solver = epi_compartment_solver(r->arena, model);
    epi_error why;
    if (!isnan(r->tolerance) &&
        epi_solver_set_tolerance(sim->solver, r->tolerance, &why) != EPI_OK) {
        epi_reraise(r->arena, &why);
    }
    epi_solver_on_step(sim->solver, epi_peaks_watch, sim->peaks);
    epi_solver_on_warning(sim->solver, keep_warning, sim);
    epi_solver_on_progress(sim->solver, pass_progress, r);
    return sim;
}

static bool try_run_to(simulation *sim, double end, epi_error *why) {
    double start = sim->results->model->clock.start;
    const double times[ROWS] = {start + ROW_TIMES[0] * (end - start),
                                start + ROW_TIMES[1] * (end - start), end};
    sim->warning_count = 0;
    epi_peaks_reset(sim->peaks);
    return epi_solver_run(sim->solver, times, ROWS, sim->rows, why) == EPI_OK;
}

static void run_to(simulation *sim, double end) {
    epi_error why;
    if (!try_run_to(sim, end, &why)) {
        epi_reraise(sim->results->arena, &why);
    }
}

/* Every compartment is level, or like a cumulative count rises at a steady rate. */
static bool has_settled(const simulation *sim) {
    for (int i = 0; i < sim->count; i++) {
        double last = sim->rows[2 * sim->count + i];
        double second_difference = sim->rows[i] - 2 * sim->rows[sim->count + i] + last;
        if (fabs(second_difference) >
            SETTLED * fmax(fabs(last), fabs(sim->peaks->peaks[i].value))) {
            return false;
        }
    }
    return true;
}

/* Whether the model has outgrown its start by far, and is still accelerating. */
static bool is_exploding(const simulation *sim) {
    double start = 0;
    double totals[ROWS] = {0};
    for (int i = 0; i < sim->count; i++) {
        start += fmax(fabs(epi_initial_value(sim->results->model, i)),
                      epi_results_value(sim->results, EPI_ANALYSIS_DISEASE_FREE, (size_t)i));
        for (int row = 0; row < ROWS; row++) {
            totals[row] += fabs(sim->rows[row * sim->count + i]);
        }
    }
    return totals[2] > EXPLOSION * start && totals[2] - totals[1] > 2 * (totals[1] - totals[0]);
}

/* The latest time that the model names, in a switch, a table or an event. */
static double last_scheduled(const epi_model *model) {
    const epi_graph *graph = &model->graph;
    double last = model->clock.start;
    for (epi_ref ref = 0; ref < graph->nodes.count; ref++) {
        const epi_node *node = epi_graph_at(graph, ref);
        if (node->op == EPI_OP_LESS || node->op == EPI_OP_LESS_EQUAL) {
            const epi_node *a = epi_graph_at(graph, node->a);
            const epi_node *b = epi_graph_at(graph, node->b);
            last = fmax(last, a->op == EPI_OP_TIME ? b->value : last);
            last = fmax(last, b->op == EPI_OP_TIME ? a->value : last);
        }
    }
    for (int i = 0; i < model->curves.count; i++) {
        const epi_curve *curve = &model->curves.items[i];
        last = curve->is_data_column ? last : fmax(last, curve->times[curve->count - 1]);
    }
    for (int i = 0; i < model->events.count; i++) {
        const epi_event *event = &model->events.items[i];
        last = fmax(last, event->time == EPI_NONE ? last : epi_graph_at(graph, event->time)->value);
    }
    return last;
}

/* The first of 1, 2, 5, 10, 20, ... that is at least `time`. */
static double round_up(double time) {
    double unit = pow(10, floor(log10(time)));
    if (time <= 2 * unit) {
        return time <= unit ? unit : 2 * unit;
    }
    return time <= 5 * unit ? 5 * unit : 10 * unit;
}

static double run_until_settled(simulation *sim) {
    epi_results *r = sim->results;
    double growth = fabs(epi_results_value(r, EPI_ANALYSIS_GROWTH_RATE, 0));
    double stretch = fmax(1, epi_results_value(r, EPI_ANALYSIS_R0, 0) / LARGE_R0);
    double start = r->model->clock.start;
    double length = growth > NO_GROWTH ? E_FOLDINGS * stretch / growth : E_FOLDINGS;
    double scheduled = 2 * (last_scheduled(r->model) - start);
    length = round_up(scheduled < NEVER * length ? fmax(length, scheduled) : length);
    bool forced = epi_rates_depend_on_time(r->model) || r->model->events.count;
    run_to(sim, start + length);
    for (int left = forced ? MAX_IF_FORCED : MAX_LENGTHENINGS; !has_settled(sim); left--) {
        double steps = epi_solver_stat(sim->solver, EPI_STAT_STEPS);
        bool costly = steps > MAX_STEPS || steps * r->model->graph.nodes.count > MAX_WORK;
        bool stop = left == 0 || costly || is_exploding(sim);
        double longer = round_up(1.5 * length); /* the next round number */
        epi_error why;
        if (!stop && !try_run_to(sim, start + longer, &why)) {
            if (why.status == EPI_INTERRUPTED) {
                epi_reraise(r->arena, &why);
            }
            epi_results_add(r, EPI_ANALYSIS_WARNING, "a longer run fails: %s", why.message);
            run_to(sim, start + length);
            stop = true;
        }
        if (stop) {
            epi_results_add(r, EPI_ANALYSIS_NOTE,
                            "the model had not settled by t = %.10g, where the run ended",
                            start + length);
            break;
        }
        length = longer;
    }
    return start + length;
}

/* A compartment that levels off at its highest is still creeping up, by less than rounding shows,
 * unless a switch or an event has stopped it. */
static void move_plateaus_to_end(const simulation *sim, double end, double *times) {
    const epi_model *model = sim->results->model;
    const double *last = sim->rows + (ROWS - 1) * sim->count;
    epi_point point = {.time = end, .state = last, .curves = model->curves.items};
    const double *values = epi_evaluate_all(sim->results->arena, &model->graph, &point);
    for (int i = 0; i < sim->count; i++) {
        epi_ref rate = model->compartments.items[i].rate;
        bool smooth =
            !model->events.count && !(epi_graph_at(&model->graph, rate)->depends & EPI_ON_SWITCH);
        double peak = sim->peaks->peaks[i].value;
        if (times[i] > model->clock.start && peak - last[i] <= PLATEAU * fabs(peak) &&
            (smooth || values[rate] > 0)) {
            times[i] = end;
        }
    }
}

static void record_peaks(const simulation *sim, double end) {
    epi_results *r = sim->results;
    double *times = epi_results_allocate(r, EPI_ANALYSIS_PEAK_TIME, sim->count);
    double *values = epi_results_allocate(r, EPI_ANALYSIS_PEAK_VALUE, sim->count);
    bool *rising = EPI_NEW(r->arena, bool, sim->count);
    bool any = false;
    for (int i = 0; i < sim->count; i++) {
        times[i] = sim->peaks->peaks[i].time;
        values[i] = sim->peaks->peaks[i].value;
        rising[i] = r->generation && r->generation->infected[i] && times[i] >= end &&
                    values[i] > STILL_RISING * sim->rows[sim->count + i];
        any |= rising[i];
    }
    move_plateaus_to_end(sim, end, times);
    if (any) {
        epi_results_add(r, EPI_ANALYSIS_NOTE, "still rising at t = %g, so the peak lies later: %s",
                        end, epi_results_names(r, rising));
    }
}

void epi_find_peaks(epi_results *r) {
    bool fractional = epi_model_is_fractional(r->model);
    if (fractional && r->end == 0) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "no peaks or final values: a model with Caputo derivatives has no located "
                        "peaks, and settles too slowly to be followed without a given end");
        return;
    }
    if (fractional) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "no peaks: they are not located in a model with Caputo derivatives");
    }
    simulation *sim = simulation_new(r);
    double end = r->end;
    if (end != 0) {
        run_to(sim, end);
    } else {
        end = run_until_settled(sim);
    }
    *epi_results_allocate(r, EPI_ANALYSIS_END, 1) = end;
    double *final = epi_results_allocate(r, EPI_ANALYSIS_FINAL, sim->count);
    memcpy(final, sim->rows + (ROWS - 1) * sim->count, sim->count * sizeof *final);
    if (!fractional) {
        record_peaks(sim, end);
    }
    for (int i = 0; i < sim->warning_count; i++) {
        epi_results_add(r, EPI_ANALYSIS_WARNING, "%s", sim->warnings[i].message);
    }
}
