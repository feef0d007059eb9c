/* The times of a table's rows: a regular grid from --to and --every, which the library works
 * out, or the list of --at, sorted and without repeats. */
#include "options/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double value;
    const char *text;
} typed_time;

/* A date's text is replaced by its number of days. */
static typed_time read_time(cli_context *cli, const epi_model *model, const char *option,
                            const char *text) {
    double value = 0;
    if (epi_model_time(model, text, &value, &cli->error) != EPI_OK) {
        if (isnan(epi_model_origin(model)) && !strchr(text, '-')) {
            cli_parse_number(cli, option, text); /* no date was meant */
        }
        cli_usage_error(cli, "%s: %s", option, cli->error.message);
    }
    value += 0; /* -0 is 0 */
    double start = epi_model_start(model);
    if (value < start) {
        char date[EPI_DATE_SIZE];
        epi_model_date(model, start, false, date);
        cli_usage_error(cli, "%s %s is before the start of the run, at t = %.10g%s%s", option, text,
                        start, *date ? " on " : "", date);
    }
    double number = NAN;
    char *days = EPI_NEW(cli->arena, char, EPI_NUMBER_SIZE);
    epi_format_number(value, days);
    return (typed_time){value, epi_parse_number(text, &number) && number == value ? text : days};
}

double cli_read_horizon(cli_context *cli, const epi_model *model) {
    const char *to = cli_text(cli, "--to");
    double end = to ? read_time(cli, model, "--to", to).value : 0;
    if (to && (end == epi_model_start(model) || end == 0)) {
        cli_usage_error(
            cli, "--to must be %s, not %s",
            epi_model_start(model) == 0 ? "positive" : "after the start and other than 0", to);
    }
    return end;
}

const char *cli_horizon_text(cli_context *cli, const epi_model *model) {
    return read_time(cli, model, "--to", cli_text(cli, "--to")).text;
}

static int compare_times(const void *left, const void *right) {
    const typed_time *a = left, *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

static cli_times read_listed(cli_context *cli, const epi_model *model, typed_time end) {
    int count = 0;
    const char *const *items = cli_list(cli, "--at", &count);
    typed_time *listed = EPI_NEW(cli->arena, typed_time, count);
    for (int i = 0; i < count; i++) {
        listed[i] = read_time(cli, model, "--at", items[i]);
    }
    qsort(listed, (size_t)count, sizeof *listed, compare_times);
    typed_time last = listed[count - 1];
    end = end.text ? end : last;
    if (last.value > end.value) {
        cli_usage_error(cli, "--at %s is after the end of the run, --to %s", last.text, end.text);
    }
    double *values = EPI_NEW(cli->arena, double, count);
    const char **texts = EPI_NEW(cli->arena, const char *, count + 1);
    size_t distinct = 0;
    for (int i = 0; i < count; i++) {
        if (i == 0 || listed[i].value > listed[i - 1].value) {
            values[distinct] = listed[i].value;
            texts[distinct++] = listed[i].text;
        }
    }
    return (cli_times){.count = distinct,
                       .from = epi_model_start(model),
                       .to = end.value,
                       .to_text = end.text,
                       .at = values,
                       .at_texts = texts};
}

cli_times cli_read_times(cli_context *cli, const epi_model *model) {
    cli_exclude(cli, "--every", "--at");
    const char *to = cli_text(cli, "--to");
    typed_time end = to ? read_time(cli, model, "--to", to) : (typed_time){0};
    if (cli_has(cli, "--at")) {
        return read_listed(cli, model, end);
    }
    if (!to) {
        cli_usage_error(cli, "say when the run ends, as in --to 100");
    }
    cli_times times = {.from = epi_model_start(model),
                       .to = end.value,
                       .to_text = end.text,
                       .every = cli_positive(cli, "--every", 0)};
    times.count = epi_grid_count_from(times.from, times.to, times.every, &cli->error);
    if (times.count == 0) {
        cli_usage_error(cli, "%s", cli->error.message);
    }
    return times;
}

void cli_fill_times(const cli_times *times, size_t first, size_t count, double *values) {
    if (times->at) {
        memcpy(values, times->at + first, count * sizeof *values);
    } else {
        epi_grid_times_from(times->from, times->to, times->every, first, count, values);
    }
}

const double *cli_all_times(cli_context *cli, const cli_times *times) {
    if (times->count > CLI_MOST_TIMES) {
        cli_usage_error(cli, "%zu times are too many: the limit here is %d", times->count,
                        CLI_MOST_TIMES);
    }
    double *values = EPI_NEW(cli->arena, double, times->count);
    cli_fill_times(times, 0, times->count, values);
    return values;
}
