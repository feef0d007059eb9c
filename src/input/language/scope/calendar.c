/* The statement `start`, which sets the model's clock, and the dates that count from it. */
#include "input/table/calendar.h"
#include "base/text/number.h"
#include "input/language/scope/scope.h"
#include "input/table/date.h"

#include <math.h>
#include <string.h>

static const double DAYS_A_YEAR = 365.2425;
enum { FIRST_YEAR = 1970 }; /* of the count of days */

static epi_typed_time read_time(const epi_scope *scope, const epi_expr *label) {
    epi_error error;
    epi_typed_time time = epi_read_typed_time(label->text, &error);
    if (isnan(time.value)) {
        EPI_FAIL(scope, label->place, "%s", error.message);
    }
    return time;
}

/* A number alone moves the start of the run, and keeps any calendar that the clock has. */
static void set_clock(epi_scope *scope, const epi_statement *start) {
    epi_clock *clock = &scope->model->clock;
    epi_typed_time begin = read_time(scope, start->values.items[0]);
    const epi_expr *since = start->values.items[start->values.count - 1];
    epi_typed_time origin = read_time(scope, since);
    if (start->values.count == 2 && !origin.is_date) {
        EPI_FAIL(scope, since->place, "expected the date that is t = 0, as in 2020-02-24");
    }
    if (origin.is_date && clock->resumes && clock->dated && origin.value != clock->origin) {
        EPI_FAIL(
            scope, since->place,
            "this model resumes a run, and its dates are now days since %s, so t = 0 cannot move",
            epi_date_text(scope->arena, clock->origin, false));
    }
    if (origin.is_date) {
        clock->dated = true;
        clock->origin = origin.value;
        scope->year = FIRST_YEAR + (int)floor(origin.value / DAYS_A_YEAR);
    }
    clock->start = begin.is_date ? epi_days_between(clock->origin, begin.value) : begin.value;
    clock->resumes = start->resumes;
    clock->where = start->place.where;
}

void epi_read_start(epi_scope *scope, const epi_statements *settings) {
    const epi_statement *first = NULL;
    for (int i = 0; i < scope->statements.count; i++) {
        const epi_statement *statement = scope->statements.items[i];
        if (statement->kind != EPI_STATEMENT_START) {
            continue;
        }
        if (first) {
            EPI_FAIL(scope, statement->place, "the start is given twice; it is also on line %d",
                     first->place.where.line);
        }
        first = statement;
        set_clock(scope, statement);
    }
    for (int i = 0; i < settings->count; i++) {
        if (settings->items[i]->kind == EPI_STATEMENT_START) {
            set_clock(scope, settings->items[i]);
        }
    }
}

void epi_check_time_parameters(const epi_scope *scope) {
    const epi_model *model = scope->model;
    for (int i = 0; i < model->parameters.count && model->clock.dated; i++) {
        const epi_parameter *parameter = &model->parameters.items[i];
        const char *text =
            parameter->is_time
                ? epi_number_text(scope->arena, epi_graph_at(scope->graph, parameter->node)->value)
                : "";
        if (epi_date_is_compact(text)) {
            epi_raise_at(scope->arena, EPI_BAD_INPUT, &model->source, parameter->where,
                         "'%s' is a time, and would be %s days; for a date, write %.4s-%.2s-%s",
                         parameter->name, text, text, text + strlen("2020"),
                         text + strlen("202003"));
        }
    }
}

double epi_date_time(const epi_scope *scope, const epi_expr *date) {
    const char *text = date->text;
    if (strspn(text, "0123456789") != strlen("2020") || !strchr(text, '-') ||
        strchr(text, '-') == strrchr(text, '-')) {
        EPI_FAIL(scope, date->place,
                 "%s looks like a date: write it as year-month-day, as in 2020-03-09. For "
                 "arithmetic, put spaces between the numbers",
                 text);
    }
    double day = read_time(scope, date).value;
    if (!scope->model->clock.dated) {
        EPI_FAIL(scope, date->place,
                 "%s is a date, so the model needs a line such as 'start %s' to say which day is "
                 "t = 0. For a subtraction, put spaces between the numbers",
                 text, text);
    }
    return epi_days_between(scope->model->clock.origin, day);
}
