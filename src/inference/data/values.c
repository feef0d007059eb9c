/* Reads the numbers of a fit's data, checks them against their distribution, and takes the
 * differences of running totals.
 *
 * A total that falls is usually a correction, which holds from then on: the fall is left out, and
 * the next difference counts from the corrected total. But one total may also be a slip, such as a
 * zero for a report that did not come. It is taken for one, and passed over, if the gain across it
 * is closer to the gains around it than the leap beside the fall is. Several totals in a row are
 * slips if, besides, they all stay low and one leap undoes their fall. These rules are our own. */
#include "inference/data/reading.h"
#include "input/table/cell.h"

#include <math.h>

/* The most totals in a row that may be slips, and the share of their fall that a leap must undo. */
enum { MOST_SLIPS = 7 };
static const double UNDONE_SHARE = 0.75;

static const char *const HOW_TO_DROP = "give --negatives drop to leave out all such";

typedef struct {
    const epi_fit_data *data;
    epi_field field;
    int flags;
    double *values; /* by row, also before and after the window */
} column_reader;

static double read_cell(epi_arena *arena, const column_reader *c, int i) {
    int row = c->field.rows[i];
    return row == EPI_NONE
               ? NAN
               : epi_table_number(arena, c->data->table, row, c->field.column, c->flags, NULL);
}

/* Outside the window, a cell that is no number is missing. */
static void read_if_number(epi_arena *arena, const column_reader *c, int i) {
    int row = c->field.rows[i];
    if (row != EPI_NONE && epi_cell_classify(epi_table_text(c->data->table, row,
                                                            c->field.column)) == EPI_CELL_NUMBER) {
        c->values[i] = read_cell(arena, c, i);
    }
}

static void read_outer_cells(epi_arena *arena, void *user) {
    const column_reader *c = user;
    for (int i = c->data->row_count; i < c->data->row_count + c->data->later_count; i++) {
        read_if_number(arena, c, i);
    }
    for (int i = -1; c->field.is_running_total && i >= -c->data->earlier_count; i--) {
        read_if_number(arena, c, i);
    }
}

/* The last total before the window is the base, and those before it show whether it is a slip. */
static double *read_column(epi_arena *arena, const epi_fit_data *data, epi_field field,
                           bool counts) {
    column_reader c = {data, field, counts ? EPI_CELLS_COUNTS : 0,
                       EPI_NEW(arena, double, data->timeline.count) + data->earlier_count};
    for (int i = -data->earlier_count; i < data->row_count + data->later_count; i++) {
        c.values[i] = i >= 0 && i < data->row_count ? read_cell(arena, &c, i) : NAN;
    }
    for (int i = -1; field.is_running_total && i >= -data->earlier_count; i--) {
        c.values[i] = read_cell(arena, &c, i);
        if (!isnan(c.values[i])) {
            break;
        }
    }
    epi_error unused;
    if (data->later_count || data->earlier_count) {
        epi_try(arena, read_outer_cells, &c, &unused);
    }
    return c.values;
}

/* A running total, and the rows in which it has a value. */
typedef struct {
    double *totals;
    const double *times;
    epi_ints rows;
} running_total;

/* For each unit of time, from one of its values to another; NaN beyond their ends. */
static double gain(const running_total *r, int from, int to) {
    if (from < 0 || to >= r->rows.count) {
        return NAN;
    }
    const int *rows = r->rows.items;
    return (r->totals[rows[to]] - r->totals[rows[from]]) /
           (r->times[rows[to]] - r->times[rows[from]]);
}

static double total_at(const running_total *r, int k) {
    return r->totals[r->rows.items[k]];
}

/* Whether the values from `first` until `next` are slips. */
static bool are_slips(const running_total *r, int first, int next) {
    double into = gain(r, first - 1, first);
    double out = gain(r, next - 1, next);
    double across = gain(r, first - 1, next);
    double usual = fmax(gain(r, first - 2, first - 1), gain(r, next, next + 1));
    bool slips = (into < 0 || out < 0) && across >= 0 &&
                 fabs(across - usual) < fabs(fmax(into, out) - usual);
    for (int k = first + 1; k < next && slips; k++) {
        slips = total_at(r, k) < total_at(r, first - 1) && into < 0 &&
                out - usual > UNDONE_SHARE * -into;
    }
    return slips;
}

/* The value after the slips that begin at `first`, or else `first` itself. */
static int end_of_slips(const running_total *r, int first) {
    for (int next = first + 1; next <= first + MOST_SLIPS && next < r->rows.count; next++) {
        if (are_slips(r, first, next)) {
            return next;
        }
    }
    return first;
}

/* Empties the slips, and returns how many of them bear on the window. A fall before the window is
 * no error, so slips that begin there are passed over unasked. */
static int pass_over_slips(const epi_data_reader *reader, const running_total *r) {
    const int *rows = r->rows.items;
    epi_ints slips = {0};
    int passed = 0;
    for (int k = 0; k < r->rows.count; k++) {
        int next = reader->choice.drops_negatives || rows[k] < 0 ? end_of_slips(r, k) : k;
        for (; k < next; k++) {
            EPI_PUSH(reader->arena, slips, rows[k]);
            passed += rows[next] >= 0 && rows[k] < reader->data->row_count;
        }
    }
    for (int k = 0; k < slips.count; k++) {
        r->totals[slips.items[k]] = NAN;
    }
    return passed;
}

/* Turns totals into differences. Returns how many slips it passed over. */
static int take_differences(const epi_data_reader *reader, epi_fit_series *series, double *values) {
    const epi_fit_data *data = reader->data;
    int end = data->row_count + data->later_count;
    running_total r = {values, .times = series->ends};
    for (int i = -data->earlier_count; i < end; i++) {
        if (!isnan(values[i])) {
            EPI_PUSH(reader->arena, r.rows, i);
        }
    }
    int passed = pass_over_slips(reader, &r);
    double base = NAN;
    double base_time = NAN;
    for (int i = -data->earlier_count; i < end; i++) {
        double total = values[i];
        values[i] = total - base;
        series->begins[i] = isnan(total) ? NAN : base_time;
        base = isnan(total) ? base : total;
        base_time = isnan(total) ? base_time : series->ends[i];
    }
    return passed;
}

/* A difference is fitted over its own span, but only a flow's amount can follow that. */
static void find_usual_span(const epi_data_reader *reader, epi_fit_series *series, double *values) {
    const epi_fit_data *data = reader->data;
    epi_doubles bounds = {0};
    for (int i = 0; i < data->row_count; i++) {
        if (!isnan(values[i]) && bounds.count == 0) {
            EPI_PUSH(reader->arena, bounds, series->begins[i]);
        }
        if (!isnan(values[i])) {
            EPI_PUSH(reader->arena, bounds, series->ends[i]);
        }
    }
    if (bounds.count) {
        series->usual_span = epi_spacing_of(reader->arena, bounds.items, bounds.count).usual;
    }
    int uneven = 0;
    for (int i = 0; i < data->row_count && !series->incidence; i++) {
        double spans = (series->ends[i] - series->begins[i]) / series->usual_span;
        uneven += !isnan(values[i]) && fabs(spans - 1) > EPI_REGULAR_WITHIN;
    }
    if (uneven) {
        EPI_READER_WARN(reader,
                        "%d of the differences of '%s' cover another time than the rest, which "
                        "their mean does not follow; observe the amount of a named flow",
                        uneven, series->field.name);
    }
}

static _Noreturn void raise_negative(const epi_data_reader *reader, const epi_fit_series *series,
                                     int i, double value) {
    const epi_table *table = reader->data->table;
    int row = series->field.rows[i];
    if (series->field.is_running_total) {
        epi_table_raise(reader->arena, table, row, series->field.column,
                        "the running total falls by %g here, so its difference is negative; "
                        "correct it, or %s corrections",
                        -value, HOW_TO_DROP);
    }
    if (series->observation->distribution == EPI_LOGNORMAL) {
        epi_table_raise(reader->arena, table, row, series->field.column,
                        "a log-normal observation must be positive, and this is %g; empty the "
                        "cell, or %s negative values",
                        value, HOW_TO_DROP);
    }
    epi_table_raise(reader->arena, table, row, series->field.column,
                    "the count %g is negative; correct it, empty the cell, or %s counts", value,
                    HOW_TO_DROP);
}

/* Returns how many it left out of the window. A level with normal noise may well be negative. */
static int drop_negatives(const epi_data_reader *reader, const epi_fit_series *series,
                          double *values) {
    const epi_fit_data *data = reader->data;
    bool drops = reader->choice.drops_negatives;
    if (series->observation->distribution == EPI_NORMAL &&
        !(drops && (series->incidence || series->field.is_running_total))) {
        return 0;
    }
    int count = 0;
    for (int i = 0; i < data->row_count + data->later_count; i++) {
        if (values[i] < 0 && i < data->row_count && !drops) {
            raise_negative(reader, series, i, values[i]);
        }
        count += values[i] < 0 && i < data->row_count;
        values[i] = values[i] < 0 ? NAN : values[i];
    }
    return count;
}

static void check_values(const epi_data_reader *reader, const epi_fit_series *series) {
    const epi_table *table = reader->data->table;
    epi_distribution kind = series->observation->distribution;
    for (int i = 0; i < reader->data->row_count; i++) {
        double value = series->observed[i];
        if (kind == EPI_LOGNORMAL && value == 0) {
            epi_table_raise(reader->arena, table, series->field.rows[i], series->field.column,
                            "a log-normal observation must be positive, and this %s 0; empty the "
                            "cell, or use another distribution",
                            series->field.is_running_total ? "difference is" : "is");
        }
        if (epi_is_count(kind) && value > floor(value)) {
            EPI_READER_WARN(reader,
                            "'%s' is fitted as counts, but is not whole (%g on %s); normal or "
                            "lognormal suits rates and averages",
                            series->name, value,
                            epi_table_row_name(reader->arena, table, series->field.rows[i]));
            return;
        }
    }
}

void epi_read_series(const epi_data_reader *reader, epi_fit_series *series) {
    const epi_fit_data *data = reader->data;
    bool is_total = series->field.is_running_total;
    double *values = read_column(reader->arena, data, series->field,
                                 epi_is_count(series->observation->distribution));
    int dropped = 0;
    if (is_total) {
        dropped = take_differences(reader, series, values);
        find_usual_span(reader, series, values);
    }
    dropped += drop_negatives(reader, series, values);
    if (dropped) {
        EPI_READER_WARN(reader, "%d %s%s of '%s' %s left out", dropped,
                        is_total ? "downward correction" : "negative count",
                        dropped == 1 ? "" : "s", series->field.name, dropped == 1 ? "is" : "are");
    }
    for (int i = 0; i < data->row_count; i++) {
        series->observed[i] = values[i];
    }
    series->later = values + data->row_count;
    check_values(reader, series);
}

/* The curve that is, by itself, the size of a binomial; else EPI_NONE. */
static int size_curve(const epi_model *model, const epi_observation *observation) {
    if (observation->distribution != EPI_BINOMIAL) {
        return EPI_NONE;
    }
    const epi_node *size = epi_graph_at(&model->graph, observation->scale);
    return size->op == EPI_OP_CURVE ? size->index : EPI_NONE;
}

/* No trials tell nothing, so such a row is left out. */
static void check_argument(const epi_data_reader *reader, epi_fit_series *series, epi_field field,
                           const double *values, bool is_size) {
    const epi_table *table = reader->data->table;
    for (int i = 0; i < reader->data->row_count; i++) {
        double count = series->observed[i];
        const epi_field *place = field.rows[i] == EPI_NONE ? &series->field : &field;
        if (!isnan(count) && isnan(values[i])) {
            epi_table_raise(reader->arena, table, place->rows[i], place->column,
                            "'%s' is missing here, and '%s' needs it; fill it in, or empty that "
                            "cell too",
                            field.name, series->name);
        }
        if (is_size && count > values[i]) {
            epi_table_raise(reader->arena, table, series->field.rows[i], series->field.column,
                            "the count %.15g is more than its size, the %.15g of '%s'", count,
                            values[i], field.name);
        }
        series->observed[i] = is_size && values[i] == 0 ? NAN : count;
    }
}

void epi_read_arguments(const epi_data_reader *reader, const epi_field *fields) {
    epi_fit_data *data = reader->data;
    const epi_model *model = data->model;
    data->arguments = EPI_NEW(reader->arena, double *, model->curves.count);
    for (int s = 0; s < data->series_count && model->curves.count; s++) {
        const epi_observation *observation = data->series[s].observation;
        epi_arena *scratch = epi_arena_child(reader->arena);
        epi_ints used = epi_graph_dependencies(
            scratch, &model->graph, (epi_ref[]){observation->location, observation->scale}, 2);
        for (int k = 0; k < used.count; k++) {
            const epi_node *node = epi_graph_at(&model->graph, used.items[k]);
            if (node->op != EPI_OP_CURVE || !fields[node->index].name) {
                continue;
            }
            epi_field field = fields[node->index];
            field.rows += data->earlier_count;
            bool is_size = size_curve(model, observation) == node->index;
            double **values = &data->arguments[node->index];
            *values = *values ? *values : read_column(reader->arena, data, field, is_size);
            check_argument(reader, &data->series[s], field, *values, is_size);
        }
        epi_arena_free(scratch);
    }
}
