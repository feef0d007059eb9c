/* The upper parts of the observations' formulas are copied to a small graph of their own, in which
 * each input is a state. Sensitivities pass through them by the chain rule. */
#include "inference/prediction.h"

#include "model/derivative.h"
#include "model/evaluate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Times this close, for their size, are one: 0.3 - 0.1 and 0.2, say. */
static const double SAME_TIME = 1e-13;

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    epi_predictor *predictor;
    epi_ref *image; /* by node of the model, in the predictor's graph */
    EPI_LIST(epi_formula_input) inputs;
} builder;

static bool is_data_column(const epi_model *model, const epi_node *node) {
    return node->op == EPI_OP_CURVE && model->curves.items[node->index].is_data_column;
}

/* A node that has no image yet is a number or an input. */
static epi_ref image_of(builder *b, epi_ref ref) {
    if (ref == EPI_NONE || b->image[ref] != EPI_NONE) {
        return b->image[ref];
    }
    epi_predictor *p = b->predictor;
    const epi_node *node = epi_graph_at(&b->model->graph, ref);
    if (node->op == EPI_OP_NUMBER) {
        return b->image[ref] = epi_graph_number(&p->graph, node->value);
    }
    epi_formula_input input = {epi_graph_symbol(&p->graph, EPI_OP_STATE, b->inputs.count, EPI_NONE),
                               EPI_NONE, node->index, .is_amount = node->op == EPI_OP_INTEGRAL};
    if (!is_data_column(b->model, node)) {
        input.output = p->outputs.count;
        EPI_PUSH(b->arena, p->outputs, ref);
    }
    EPI_PUSH(b->arena, b->inputs, input);
    return b->image[ref] = input.node;
}

static void copy_upper_parts(builder *b, epi_arena *scratch) {
    const epi_graph *graph = &b->model->graph;
    bool *is_upper = EPI_NEW_WITH_NONE(scratch, bool, graph->nodes.count);
    epi_ints roots = {0};
    EPI_GATHER(scratch, roots, b->model->observations, location);
    EPI_GATHER(scratch, roots, b->model->observations, scale);
    epi_ints order = epi_graph_dependencies(scratch, graph, roots.items, roots.count);
    for (int i = 0; i < order.count; i++) {
        epi_ref ref = order.items[i];
        const epi_node *node = epi_graph_at(graph, ref);
        is_upper[ref] = node->op == EPI_OP_INTEGRAL || is_data_column(b->model, node);
        if (is_upper[node->a] || is_upper[node->b] || is_upper[node->c]) {
            is_upper[ref] = true;
            epi_ref first = image_of(b, node->a);
            epi_ref second = image_of(b, node->b);
            epi_ref third = image_of(b, node->c);
            b->image[ref] = epi_graph_rebuild(&b->predictor->graph, *node, first, second, third);
        }
    }
}

/* `slopes` has room for the nodes that the formulas had before any was differentiated. */
static void differentiate(builder *b, epi_series_formula *formula, epi_ref *slopes) {
    epi_graph *graph = &b->predictor->graph;
    epi_ints roots = {0};
    epi_push_ints(b->arena, &roots, formula->roots, 2);
    formula->order = epi_graph_dependencies(b->arena, graph, roots.items, roots.count);
    for (int i = 0; i < formula->order.count; i++) {
        epi_node node = *epi_graph_at(graph, formula->order.items[i]);
        if (node.op != EPI_OP_STATE) {
            continue;
        }
        epi_formula_input input = b->inputs.items[node.index];
        formula->reads_data |= input.output == EPI_NONE;
        if (input.output != EPI_NONE) {
            epi_graph_differentiate(graph, &formula->order, input.node, slopes);
            input.slopes[0] = slopes[formula->roots[0]];
            input.slopes[1] = slopes[formula->roots[1]];
            epi_push_ints(b->arena, &roots, input.slopes, 2);
        }
        EPI_PUSH(b->arena, formula->inputs, input);
    }
    formula->order_with_slopes = epi_graph_dependencies(b->arena, graph, roots.items, roots.count);
}

epi_predictor epi_predictor_make(epi_arena *arena, const epi_model *model) {
    epi_arena *scratch = epi_arena_child(arena);
    epi_predictor p = {.series_count = model->observations.count};
    epi_graph_init(&p.graph, arena);
    p.formulas = EPI_NEW(arena, epi_series_formula, p.series_count);
    builder b = {arena, model, &p,
                 .image = EPI_NEW_WITH_NONE(scratch, epi_ref, model->graph.nodes.count)};
    for (epi_ref ref = EPI_NONE; ref < model->graph.nodes.count; ref++) {
        b.image[ref] = EPI_NONE;
    }
    copy_upper_parts(&b, scratch);
    for (int s = 0; s < p.series_count; s++) {
        const epi_observation *observation = &model->observations.items[s];
        p.formulas[s].roots[0] = image_of(&b, observation->location);
        p.formulas[s].roots[1] =
            observation->scale == EPI_NONE ? EPI_ONE : image_of(&b, observation->scale);
    }
    epi_ref *slopes = EPI_NEW(scratch, epi_ref, p.graph.nodes.count);
    for (int s = 0; s < p.series_count; s++) {
        differentiate(&b, &p.formulas[s], slopes);
    }
    if (p.outputs.count == 0) { /* a solver needs one */
        EPI_PUSH(arena, p.outputs, EPI_ONE);
    }
    p.input_count = b.inputs.count;
    epi_arena_free(scratch);
    return p;
}

static bool is_after(double time, double other) {
    return time - other > SAME_TIME * fabs(time);
}

/* The number of the grid's times that lie before `time`, which is its index if it is one. */
static int index_of(const epi_doubles *grid, double time) {
    int low = 0;
    for (int high = grid->count; low < high;) {
        int middle = low + (high - low) / 2;
        if (is_after(time, grid->items[middle])) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* A span that begins at the start needs no time there, where a formula may not even be defined. */
epi_schedule epi_schedule_make(epi_arena *arena, const epi_fit_data *data,
                               const epi_time_span *spans, int row_count,
                               double *const *arguments) {
    size_t count = (size_t)row_count * data->series_count;
    double start = data->model->clock.start;
    epi_arena *scratch = epi_arena_child(arena);
    epi_doubles times = {0};
    for (size_t i = 0; i < count; i++) {
        if (spans[i].begin > start && data->series[i % data->series_count].incidence) {
            EPI_PUSH(scratch, times, spans[i].begin);
        }
        if (!isnan(spans[i].begin)) {
            EPI_PUSH(scratch, times, spans[i].end);
        }
    }
    epi_schedule schedule = {row_count, .ranges = EPI_NEW(arena, struct epi_grid_range, count),
                             .arguments = arguments};
    epi_doubles *grid = &schedule.times;
    if (times.count) {
        qsort(times.items, (size_t)times.count, sizeof(double), epi_compare_doubles);
    }
    for (int i = 0; i < times.count; i++) {
        if (i == 0 || is_after(times.items[i], grid->items[grid->count - 1])) {
            EPI_PUSH(arena, *grid, times.items[i]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        int last = isnan(spans[i].begin) ? EPI_NONE : index_of(grid, spans[i].end);
        int first = spans[i].begin > start ? index_of(grid, spans[i].begin) + 1 : 0;
        bool sums = data->series[i % data->series_count].incidence;
        schedule.ranges[i] = (struct epi_grid_range){sums ? first : last, last};
    }
    epi_arena_free(scratch);
    return schedule;
}

epi_schedule epi_data_schedule(epi_arena *arena, const epi_fit_data *data) {
    epi_arena *scratch = epi_arena_child(arena);
    epi_time_span *spans =
        EPI_NEW(scratch, epi_time_span, (size_t)data->row_count * data->series_count);
    for (int i = 0; i < data->row_count; i++) {
        for (int s = 0; s < data->series_count; s++) {
            spans[(size_t)i * data->series_count + s] =
                (epi_time_span){data->series[s].begins[i], data->series[s].ends[i]};
        }
    }
    epi_schedule schedule = epi_schedule_make(arena, data, spans, data->row_count, data->arguments);
    epi_arena_free(scratch);
    return schedule;
}

size_t epi_predictor_scratch(const epi_predictor *predictor) {
    return (size_t)predictor->input_count + (size_t)predictor->graph.nodes.count;
}

/* An input's value or sensitivity. `column` points at that in the solution's first row. */
static double gather(const epi_formula_input *input, struct epi_grid_range range,
                     const double *column, size_t stride) {
    double sum = 0;
    for (int k = input->is_amount ? range.first : range.last; k <= range.last; k++) {
        sum += column[(size_t)k * stride];
    }
    return sum;
}

typedef struct {
    const epi_predictor *predictor;
    const epi_schedule *schedule;
    const double *solution;
    int blocks;
    double *inputs, *values;
} prediction;

/* `out` points at the series' location in the row's first block. */
static void predict_one(const prediction *p, int row, int series, double *out) {
    const epi_series_formula *formula = &p->predictor->formulas[series];
    size_t series_count = (size_t)p->predictor->series_count;
    struct epi_grid_range range = p->schedule->ranges[(size_t)row * series_count + series];
    size_t width = (size_t)p->predictor->outputs.count;
    size_t stride = width * p->blocks;
    if (range.last == EPI_NONE) {
        out[0] = out[1] = NAN;
        return;
    }
    for (int i = 0; i < formula->inputs.count; i++) {
        const epi_formula_input *input = &formula->inputs.items[i];
        p->inputs[epi_graph_at(&p->predictor->graph, input->node)->index] =
            input->output == EPI_NONE ? p->schedule->arguments[input->curve][row]
                                      : gather(input, range, p->solution + input->output, stride);
    }
    epi_evaluate(&p->predictor->graph,
                 p->blocks > 1 ? &formula->order_with_slopes : &formula->order,
                 &(epi_point){.state = p->inputs}, p->values);
    out[0] = p->values[formula->roots[0]];
    out[1] = p->values[formula->roots[1]];
    for (size_t block = 1; block < (size_t)p->blocks; block++) {
        double *slopes = out + 2 * series_count * block;
        slopes[0] = slopes[1] = 0;
        for (int i = 0; i < formula->inputs.count; i++) {
            const epi_formula_input *input = &formula->inputs.items[i];
            double sensitivity =
                input->output == EPI_NONE
                    ? 0
                    : gather(input, range, p->solution + block * width + input->output, stride);
            if (sensitivity != 0) { /* the slope may be infinite, as that of sqrt is at 0 */
                slopes[0] += p->values[input->slopes[0]] * sensitivity;
                slopes[1] += p->values[input->slopes[1]] * sensitivity;
            }
        }
    }
}

void epi_predict(const epi_predictor *predictor, const epi_schedule *schedule,
                 const double *solution, int blocks, double *scratch, double *rows) {
    prediction p = {predictor, schedule, solution,
                    blocks,    scratch,  scratch + predictor->input_count};
    size_t row_size = 2 * (size_t)predictor->series_count * blocks;
    for (int row = 0; row < schedule->row_count; row++) {
        for (int s = 0; s < predictor->series_count; s++) {
            predict_one(&p, row, s, rows + row * row_size + 2 * s);
        }
    }
}
