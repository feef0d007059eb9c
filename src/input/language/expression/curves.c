/* Builds step, linear and spline: functions of time through points from a file or from two lists.
 * This file gathers the points, and model/curve.h interpolates. Calls with the same text and the
 * same bindings share one curve. */
#include "base/text/number.h"
#include "input/language/expression/expression.h"
#include "model/curve_formula.h"

#include <math.h>

/* Spreadsheets count days from 1900, so times from this one, in 1954, are probably dates. */
enum { SERIAL_OF_1954 = 20000 };

typedef struct {
    epi_doubles times, values;
    EPI_LIST(epi_knot) knots; /* the same as nodes, if they come from lists */
    bool has_parameters;
    epi_timeline timeline; /* of a file */
} curve_rows;

static bool uses_parameter(const epi_scope *scope, epi_ref node) {
    return epi_graph_at(scope->graph, node)->depends & EPI_ON_PARAMETER;
}

static void add_row(epi_scope *scope, curve_rows *rows, double time, double value) {
    EPI_PUSH(scope->arena, rows->times, time);
    EPI_PUSH(scope->arena, rows->values, value);
}

static void warn_about_rows(epi_scope *scope, const epi_expr *call, const epi_timeline *timeline,
                            int kept) {
    const char *file = call->operands.items[0]->text;
    if (kept < timeline->count) {
        EPI_WARN_AT(scope, call->place,
                    "this curve passes over %d of the %d rows of %s, for want of a value",
                    timeline->count - kept, timeline->count, file);
    }
    if (kept && !timeline->dated &&
        timeline->times[0] - scope->model->clock.start >= SERIAL_OF_1954) {
        const char *first = epi_number_text(scope->arena, timeline->times[0]);
        EPI_WARN_AT(
            scope, call->place,
            "%s starts at t = %s; if that is a date, count from it with the fourth argument \"%s\"",
            file, first, first);
    }
}

/* A row without a value is passed over. Dates count in days from the fourth argument, or
 * else on the model's calendar, or else from the earliest. */
static void read_file_rows(const epi_environment *env, const epi_expr *call, curve_rows *rows) {
    epi_scope *scope = env->scope;
    epi_expr *const *arguments = call->operands.items;
    const epi_table *table = epi_open_table(scope, arguments[0]);
    int count = call->operands.count;
    if (count == 1 && epi_table_columns(table) != 2) {
        EPI_FAIL(scope, call->place,
                 "name the columns of time and value, as in %s(\"%s\", "
                 "\"day\", \"level\")",
                 call->text, arguments[0]->text);
    }
    int time_column = count >= 3 ? epi_named_column(env, table, arguments[1]) : 0;
    const epi_expr *value_name = count >= 3 ? arguments[2] : arguments[count - 1];
    int value_column = count >= 2 ? epi_named_column(env, table, value_name) : 1;
    if (count == 4 && arguments[3]->kind != EPI_EXPR_STRING) {
        EPI_FAIL(scope, arguments[3]->place, "expected the date of t = 0, as in \"2020-02-24\"");
    }
    epi_budget_spend(scope, arguments[0], (double)epi_table_rows(table), 0);
    char origin[EPI_DATE_SIZE];
    epi_model_date(scope->model, 0, false, origin);
    const char *calendar = *origin && epi_table_holds_dates(table, time_column) ? origin : NULL;
    epi_timeline timeline = epi_table_timeline(scope->arena, table, time_column,
                                               count == 4 ? arguments[3]->text : calendar);
    if (calendar && timeline.origin != scope->model->clock.origin && count == 4) {
        EPI_WARN_AT(scope, arguments[3]->place,
                    "this curve's dates count from %s, but the model's from %s; to use the "
                    "model's, leave this argument out",
                    arguments[3]->text, calendar);
    }
    const double *values = epi_table_column(scope->arena, table, value_column, 0);
    for (int i = 0; i < timeline.count; i++) {
        if (!isnan(values[timeline.rows[i]])) {
            add_row(scope, rows, timeline.times[i], values[timeline.rows[i]]);
        }
    }
    rows->timeline = timeline;
    warn_about_rows(scope, call, &timeline, rows->times.count);
}

/* May defer. */
static epi_ref list_item(const epi_environment *env, epi_expr *item) {
    epi_environment current = *env;
    current.variant = EPI_VARIANT_CURRENT;
    epi_ref node = epi_build(&current, item);
    if (node != EPI_NONE && !isfinite(epi_constant_value(env->scope, node))) {
        EPI_FAIL(env->scope, item->place,
                 "the times and values of a curve must be finite constants");
    }
    return node;
}

/* False if it defers. */
static bool read_lists(const epi_environment *env, const epi_expr *call, curve_rows *rows) {
    epi_scope *scope = env->scope;
    epi_require_arguments(scope, call, 2, 2, "([0, 10, 20], [1, 0.5, 2])");
    const epi_expr *times = call->operands.items[0];
    const epi_expr *values = call->operands.items[1];
    if (values->kind != EPI_EXPR_LIST || values->operands.count != times->operands.count) {
        EPI_FAIL(scope, values->place, "expected a list of %d values, one for each time",
                 times->operands.count);
    }
    bool ready = true;
    for (int i = 0; i < times->operands.count; i++) {
        epi_knot knot = {list_item(env, times->operands.items[i]), EPI_NONE};
        knot.value = list_item(env, values->operands.items[i]);
        ready &= knot.time != EPI_NONE && knot.value != EPI_NONE;
        if (!ready) {
            continue;
        }
        EPI_PUSH(scope->arena, rows->knots, knot);
        rows->has_parameters |=
            uses_parameter(scope, knot.time) || uses_parameter(scope, knot.value);
        add_row(scope, rows, epi_constant_value(scope, knot.time),
                epi_constant_value(scope, knot.value));
        if (i > 0 && rows->times.items[i] <= rows->times.items[i - 1]) {
            EPI_FAIL(scope, times->operands.items[i]->place,
                     "the times of a curve must increase, but %s follows %s",
                     epi_number_text(scope->arena, rows->times.items[i]),
                     epi_number_text(scope->arena, rows->times.items[i - 1]));
        }
    }
    return ready;
}

/* Points that parameters can move make a formula, and runs must keep their times in order. */
static epi_ref build_formula(const epi_environment *env, const epi_expr *call, epi_curve_kind kind,
                             const curve_rows *rows) {
    epi_scope *scope = env->scope;
    const epi_knot *knots = rows->knots.items;
    epi_budget_spend(scope, call, 1, rows->knots.count * EPI_ELEMENT_TERMS);
    for (int i = 1; i < rows->knots.count; i++) {
        if (uses_parameter(scope, knots[i - 1].time) || uses_parameter(scope, knots[i].time)) {
            epi_position where = call->operands.items[0]->operands.items[i]->place.where;
            EPI_PUSH(scope->model->arena, scope->model->knots,
                     (epi_knot_pair){knots[i - 1].time, knots[i].time, where});
        }
    }
    scope->graph->where = call->place.where;
    return epi_curve_formula(scope->graph, kind, knots, rows->knots.count, epi_build_time(env));
}

/* The call as it was written, and the members of the indices in it. */
static const char *label_for(const epi_environment *env, epi_expr *call, const epi_loop *used) {
    epi_scope *scope = env->scope;
    epi_buffer label = {.arena = scope->arena};
    epi_append(&label, epi_expr_spelling(scope->arena, call));
    for (int i = 0; i < used->count; i++) {
        const epi_binding *binding = epi_binding_find(env, used->indices[i]->name);
        if (binding) {
            epi_append_format(&label, ", %s = %s", binding->index->name,
                              epi_binding_text(scope->arena, binding));
        }
    }
    epi_budget_spend(scope, call, 1, (int)label.length);
    return epi_buffer_text(&label);
}

/* Returns its number in the model. */
static int keep_curve(epi_scope *scope, epi_curve curve) {
    epi_model *model = scope->model;
    curve.label = epi_copy_string(model->arena, curve.label);
    epi_names_put(scope->arena, &scope->curve_numbers, curve.label, model->curves.count);
    EPI_PUSH(model->arena, model->curves, curve);
    return model->curves.count - 1;
}

static epi_ref build_node(const epi_environment *env, const epi_expr *call, int curve) {
    const epi_model *model = env->scope->model;
    epi_graph *graph = env->scope->graph;
    graph->where = call->place.where;
    if (env->variant == EPI_VARIANT_INITIAL) {
        return epi_graph_number(
            graph, epi_curve_value(&model->curves.items[curve], 0, model->clock.start));
    }
    return epi_graph_symbol(graph, EPI_OP_CURVE, curve, epi_build_time(env));
}

epi_ref epi_build_curve(const epi_environment *env, epi_expr *call, epi_curve_kind kind) {
    epi_scope *scope = env->scope;
    epi_require_arguments(scope, call, 1, 4, "(\"file.csv\", \"day\", \"level\")");
    epi_expr_kind source = call->operands.items[0]->kind;
    if (source != EPI_EXPR_STRING && source != EPI_EXPR_LIST) {
        EPI_FAIL(scope, call->operands.items[0]->place,
                 "%s takes a file's name in quotes or a list of times; for a single switch, write "
                 "if(t < 10, 0, 1)",
                 call->text);
    }
    epi_memo *memo = epi_memo_of(scope, call);
    if (memo->node != EPI_NONE) {
        return build_node(env, call, memo->node);
    }
    const epi_loop used = epi_loop_of(scope, call);
    const char *label = label_for(env, call, &used);
    int curve = epi_names_find(&scope->curve_numbers, label);
    if (curve == EPI_NONE) {
        curve_rows rows = {0};
        if (source == EPI_EXPR_STRING) {
            read_file_rows(env, call, &rows);
        } else if (!read_lists(env, call, &rows)) {
            return EPI_NONE;
        }
        if (rows.has_parameters) {
            return build_formula(env, call, kind, &rows);
        }
        if (rows.times.count == 0) {
            EPI_FAIL(scope, call->place, "this curve has no values");
        }
        epi_curve made = epi_curve_make(scope->model->arena, kind, label, rows.times.items,
                                        rows.values.items, rows.times.count);
        made.dated = rows.timeline.dated;
        made.origin = rows.timeline.origin;
        curve = keep_curve(scope, made);
    }
    memo->node = used.count ? EPI_NONE : curve;
    return build_node(env, call, curve);
}

const char *epi_data_column_name(const epi_environment *env, const epi_expr *name) {
    if (name->subscripts.count > EPI_MAX_INDICES) {
        EPI_FAIL(env->scope, name->place, "'%s' has too many subscripts", name->text);
    }
    epi_tuple tuple;
    return epi_build_subscripts(env, name, &tuple)
               ? epi_element_name(env->scope, name->text, &tuple)
               : NULL;
}

epi_ref epi_build_data_column(const epi_environment *env, const epi_expr *name) {
    epi_scope *scope = env->scope;
    const char *header = epi_data_column_name(env, name);
    if (!header) {
        return EPI_NONE;
    }
    int number = epi_names_find(&scope->curve_numbers, header);
    if (number == EPI_NONE) {
        epi_curve unread = epi_curve_make(scope->model->arena, EPI_CURVE_STEP, header,
                                          (double[]){0}, (double[]){NAN}, 1);
        unread.is_data_column = true;
        number = keep_curve(scope, unread);
    }
    return build_node(env, name, number);
}
