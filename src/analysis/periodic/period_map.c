/* The map is a run of the solver on a model that is made for it. To stay within the range of a
 * double, the infected are written as x = exp(L) y, with L' their total's rate of growth per head.
 * Then y' = (A - L') y keeps its total, where A is weight F - V. */
#include "analysis/periodic/period_map.h"

#include "compile/reproduction/disease_free.h"
#include "integrate/solver/solver.h"
#include "model/period.h"

#include <math.h>
#include <string.h>

static const double TOLERANCE = 1e-13;

/* A run goes this share past its period, so that rounding cannot lose an event at its end. An event
 * within the second share of its own period from that end is at it. */
static const double OVERRUN = 1e-14, AT_END = 1e-9;

static const double MAX_WORK = 4e8; /* steps times nodes, in all runs: some ten seconds */

enum { SAMPLES = 7 }; /* of a run; the last is at its end */

struct epi_period_map {
    epi_arena *arena;
    const epi_results *results;
    epi_model model;
    double period;
    epi_solver *solver;
    epi_ints outputs,
        inputs;       /* by place in the state: its node, and the parameter that starts it */
    int size, weight; /* of the state, after which L is an output too; a parameter */
    double *rows;
    double work;
};

/* While the model is made. */
typedef struct {
    epi_arena *arena;
    epi_model *model;
    const bool *infected;
    bool with_infected;
    epi_per_capita per_capita;
    epi_ref *emptied, *thinned; /* by node: with no infected, and with infinitesimally few */
} builder;

/* Every node so far, with `few` in each infected compartment. */
static epi_ref *images_with(builder *b, epi_ref few) {
    epi_graph *graph = &b->model->graph;
    int count = graph->nodes.count;
    const bool *vanishes = epi_dependence_on(b->arena, b->model, b->infected).vanishes;
    epi_ref *image = EPI_NEW_WITH_NONE(b->arena, epi_ref, count);
    image[EPI_NONE] = EPI_NONE;
    for (epi_ref ref = 0; ref < count; ref++) {
        bool state = epi_graph_at(graph, ref)->op == EPI_OP_STATE;
        image[ref] = vanishes[ref] && (state || few == EPI_ZERO)
                         ? few
                         : epi_graph_map_operands(graph, ref, image);
    }
    return image;
}

static epi_ref term_node(const builder *b, epi_coupling term) {
    return epi_graph_multiply(&b->model->graph, b->thinned[term.coefficient],
                              b->model->compartments.items[term.column].node);
}

/* By row: the matrix times the infected. */
static epi_ref *multiply(const builder *b, const epi_couplings *matrix) {
    int count = b->model->compartments.count;
    epi_ints *terms = EPI_NEW(b->arena, epi_ints, count);
    for (int k = 0; k < matrix->count; k++) {
        epi_ref node = term_node(b, matrix->items[k]);
        EPI_PUSH(b->arena, terms[matrix->items[k].row], node);
    }
    epi_ref *sums = EPI_NEW(b->arena, epi_ref, count);
    for (int row = 0; row < count; row++) {
        sums[row] = epi_graph_sum(&b->model->graph, terms[row].items, terms[row].count);
    }
    return sums;
}

/* Returns L'. */
static epi_ref set_infected_rates(const builder *b, const epi_generation *generation,
                                  epi_ref weight) {
    epi_model *model = b->model;
    epi_graph *graph = &model->graph;
    const epi_ref *infections = multiply(b, &generation->infections);
    epi_ref *rates = multiply(b, &generation->transfers);
    epi_ints all_rates = {0};
    epi_ints all_states = {0};
    for (int i = 0; i < model->compartments.count; i++) {
        if (b->infected[i]) {
            rates[i] =
                epi_graph_add(graph, rates[i], epi_graph_multiply(graph, weight, infections[i]));
            EPI_PUSH(b->arena, all_rates, rates[i]);
            EPI_PUSH(b->arena, all_states, model->compartments.items[i].node);
        }
    }
    epi_ref growth = epi_graph_divide(graph, epi_graph_sum(graph, all_rates.items, all_rates.count),
                                      epi_graph_sum(graph, all_states.items, all_states.count));
    for (int i = 0; i < model->compartments.count; i++) {
        epi_compartment *compartment = &model->compartments.items[i];
        if (b->infected[i]) {
            compartment->rate = epi_graph_subtract(
                graph, rates[i], epi_graph_multiply(graph, growth, compartment->node));
        }
    }
    return growth;
}

static int infected_target(const builder *b, epi_assignment assignment) {
    const epi_node *target = epi_graph_at(&b->model->graph, assignment.target);
    return target->op == EPI_OP_STATE && b->infected[target->index] ? target->index : EPI_NONE;
}

/* The terms of all that events assign to the infected, with the assignment's number as their row.
 */
static void linearize_assignments(builder *b, const epi_model *original) {
    b->per_capita = epi_per_capita_make(b->arena, original, &b->model->graph, b->infected);
    for (int i = 0, number = 0; i < original->events.count; i++) {
        const epi_assignments *all = &original->events.items[i].assignments;
        for (int k = 0; k < all->count; k++, number++) {
            int first = b->per_capita.terms.count;
            int target = infected_target(b, all->items[k]);
            if (target != EPI_NONE && b->with_infected) {
                epi_per_capita_add(&b->per_capita, target, all->items[k].value);
            }
            for (; first < b->per_capita.terms.count; first++) {
                b->per_capita.terms.items[first].row = number;
            }
        }
    }
}

/* A series of events that starts late is moved back by whole periods. */
static epi_ref first_time(epi_model *model, const epi_event *event) {
    epi_graph *graph = &model->graph;
    double start = model->clock.start;
    double period = epi_graph_at(graph, event->period)->value;
    double cycles = (epi_graph_at(graph, event->time)->value - start) / period;
    if (fabs(cycles - round(cycles)) < AT_END) {
        return epi_graph_add(graph, epi_graph_number(graph, start), event->period);
    }
    return cycles < 1 ? event->time
                      : epi_graph_number(graph, start + period * (cycles - floor(cycles)));
}

static void add_events(builder *b, const epi_model *original) {
    epi_model *model = b->model;
    const epi_couplings *terms = &b->per_capita.terms;
    for (int i = 0, number = 0, next = 0; i < original->events.count; i++) {
        epi_event event = original->events.items[i];
        bool seeds = epi_only_seeds(original, &event, b->infected);
        EPI_UNSHARE(model->arena, event.assignments);
        for (int k = 0; k < event.assignments.count; k++, number++) {
            epi_assignment *step = &event.assignments.items[k];
            step->value =
                infected_target(b, *step) == EPI_NONE ? b->emptied[step->value] : EPI_ZERO;
            for (; next < terms->count && terms->items[next].row == number; next++) {
                step->value =
                    epi_graph_add(&model->graph, step->value, term_node(b, terms->items[next]));
            }
        }
        event.time = event.kind == EPI_EVENT_EVERY ? first_time(model, &event) : event.time;
        event.condition = b->emptied[event.condition];
        event.delay = b->emptied[event.delay];
        event.priority = b->emptied[event.priority];
        if (!seeds) {
            EPI_PUSH(model->arena, model->events, event);
        }
    }
}

static void build(epi_period_map *map, bool with_infected) {
    const epi_model *original = map->results->model;
    const epi_generation *generation = map->results->generation;
    epi_model *model = &map->model;
    *model = (epi_model){.arena = map->arena,
                         .source = original->source,
                         .clock = {.start = original->clock.start},
                         .graph = epi_graph_copy(map->arena, &generation->graph),
                         .parameters = original->parameters,
                         .derived = original->derived,
                         .compartments = original->compartments,
                         .curves = original->curves};
    EPI_UNSHARE(map->arena, model->parameters);
    EPI_UNSHARE(map->arena, model->compartments);
    builder b = {epi_arena_child(map->arena), model, generation->infected,
                 .with_infected = with_infected};
    const epi_ints *flows = epi_model_flow_terms(b.arena, original, &model->graph, b.infected);
    for (int i = 0; i < model->compartments.count; i++) {
        epi_compartment *compartment = &model->compartments.items[i];
        if (compartment->has_flows) {
            compartment->rate = epi_graph_sum(&model->graph, flows[i].items, flows[i].count);
        }
    }
    linearize_assignments(&b, original);
    b.emptied = images_with(&b, EPI_ZERO);
    b.thinned = images_with(&b, epi_graph_number(&model->graph, EPI_INFINITESIMAL));
    for (int i = 0; i < model->compartments.count; i++) {
        epi_compartment *compartment = &model->compartments.items[i];
        compartment->rate = b.infected[i] ? EPI_ZERO : b.emptied[compartment->rate];
        compartment->has_flows = false;
    }
    add_events(&b, original);
    map->weight = model->parameters.count;
    epi_ref weight = epi_model_add_parameter(model, "the weight of F", EPI_ONE);
    epi_ref growth = with_infected ? set_infected_rates(&b, generation, weight) : EPI_ZERO;
    int logarithm = epi_model_add_compartment(model, "the logarithm of the infected");
    epi_model_set_initial(model, logarithm, EPI_ZERO);
    model->compartments.items[logarithm].rate = growth;
    epi_arena_free(b.arena);
}

static void add_to_state(epi_period_map *map, epi_ref node, epi_ref parameter) {
    EPI_PUSH(map->arena, map->outputs, node);
    EPI_PUSH(map->arena, map->inputs, epi_graph_at(&map->model.graph, parameter)->index);
}

epi_period_map *epi_period_map_new(epi_arena *arena, const epi_results *results, double period,
                                   bool with_infected) {
    epi_period_map *map = EPI_NEW(arena, epi_period_map, 1);
    *map = (epi_period_map){.arena = arena, .results = results, .period = period};
    build(map, with_infected);
    const epi_model *model = &map->model;
    int count = results->model->compartments.count;
    for (int i = 0; i < count; i++) {
        add_to_state(map, model->compartments.items[i].node, model->compartments.items[i].initial);
    }
    const int *assigned = epi_model_assignment_counts(arena, model);
    for (int i = 0; i < model->parameters.count; i++) {
        if (assigned[model->parameters.items[i].node]) {
            add_to_state(map, model->parameters.items[i].node, model->parameters.items[i].node);
        }
    }
    map->size = map->outputs.count;
    EPI_PUSH(arena, map->outputs, model->compartments.items[count].node);
    map->rows = EPI_NEW(arena, double, SAMPLES * map->outputs.count);
    map->solver = epi_solver_with_outputs(arena, model, map->outputs.items, map->outputs.count);
    epi_solver_set_tolerance(map->solver, TOLERANCE, NULL);
    return map;
}

double *epi_period_map_start(epi_arena *arena, const epi_period_map *map, int *size) {
    double *state = EPI_NEW(arena, double, map->size);
    for (int k = 0; k < map->size; k++) {
        state[k] = epi_model_parameter(&map->model, (size_t)map->inputs.items[k]);
    }
    epi_make_seeds_susceptible(map->results->generation, map->results->model->compartments.count,
                               state);
    *size = map->size;
    return state;
}

double epi_period_map_apply(epi_period_map *map, double weight, const double *state,
                            double *image) {
    epi_results_progress(map->results, 0);
    for (int k = 0; k < map->size; k++) {
        epi_solver_override(map->solver, map->inputs.items[k], state[k]);
    }
    epi_solver_override(map->solver, map->weight, weight);
    epi_error why;
    double times[SAMPLES];
    for (int k = 0; k < SAMPLES; k++) { /* unevenly, so as not to fall in step with a wave */
        times[k] = map->model.clock.start + map->period * (1 + OVERRUN) * sqrt((k + 1.0) / SAMPLES);
    }
    if (epi_solver_run(map->solver, times, SAMPLES, map->rows, &why) != EPI_OK) {
        epi_reraise(map->arena, &why);
    }
    map->work += epi_solver_stat(map->solver, EPI_STAT_STEPS) * map->model.graph.nodes.count;
    if (map->work > MAX_WORK) {
        epi_raise(map->arena, EPI_FAILED, "the model is too large, or its period too long");
    }
    const double *last = map->rows + (SAMPLES - 1) * map->outputs.count;
    memcpy(image, last, (size_t)map->size * sizeof *image);
    return last[map->size];
}

double epi_period_map_lowest(const epi_period_map *map, int place) {
    double lowest = INFINITY;
    for (int k = 0; k < SAMPLES; k++) {
        lowest = fmin(lowest, map->rows[k * map->outputs.count + place]);
    }
    return lowest;
}
