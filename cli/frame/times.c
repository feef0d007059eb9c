#include "frame/times.h"

#include "frame/arguments.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double value;
    const char *text;
} moment;

static const char *text_of(cli_context *cli, double value) {
    char *text = EPI_NEW(cli->arena, char, EPI_NUMBER_SIZE);
    epi_format_number(value, text);
    return text;
}

static moment read_moment(cli_context *cli, const char *option, const char *text) {
    double value = cli_parse_number(cli, option, text);
    if (value < 0) {
        cli_usage_error(cli, "%s %s is before the start of the run, at t = 0", option, text);
    }
    return (moment){fabs(value), text};
}

static int compare_moments(const void *left, const void *right) {
    const moment *a = left, *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

static cli_times read_listed(cli_context *cli, moment end) {
    int count = 0;
    const char *const *items = cli_list(cli, "--at", &count);
    moment *moments = EPI_NEW(cli->arena, moment, count);
    for (int i = 0; i < count; i++) {
        moments[i] = read_moment(cli, "--at", items[i]);
    }
    qsort(moments, (size_t)count, sizeof *moments, compare_moments);
    moment last = moments[count - 1];
    end = end.text ? end : last;
    if (last.value > end.value) {
        cli_usage_error(cli, "--at %s is after the end of the run, --to %s", last.text, end.text);
    }
    double *values = EPI_NEW(cli->arena, double, count);
    const char **texts = EPI_NEW(cli->arena, const char *, count + 1);
    size_t distinct = 0;
    for (int i = 0; i < count; i++) {
        if (i == 0 || moments[i].value > moments[i - 1].value) {
            values[distinct] = moments[i].value;
            texts[distinct++] = moments[i].text;
        }
    }
    return (cli_times){
        .count = distinct, .to = end.value, .to_text = end.text, .at = values, .at_texts = texts};
}

static cli_times read_regular(cli_context *cli, moment end) {
    cli_times times = {.to = end.value, .to_text = end.text};
    times.every = cli_positive(cli, "--every", 0);
    times.every_text = cli_text(cli, "--every");
    times.count = epi_grid_count(times.to, times.every, &cli->error);
    if (times.count == 0) {
        cli_usage_error(cli, "%s", cli->error.message);
    }
    if (!times.every_text) {
        epi_grid_times(times.to, 0, 1, 1, &times.every);
        times.every = times.count > 1 ? times.every : 1;
        times.every_text = text_of(cli, times.every);
    }
    return times;
}

cli_times cli_read_times(cli_context *cli, double to) {
    cli_exclude(cli, "--every", "--at");
    const char *typed = cli_text(cli, "--to");
    moment end = typed ? read_moment(cli, "--to", typed) : (moment){to, NULL};
    if (cli_has(cli, "--at")) {
        return read_listed(cli, end);
    }
    if (isnan(end.value)) {
        cli_usage_error(cli, "say when the run ends, as in --to 100");
    }
    end.text = typed ? typed : text_of(cli, to);
    return read_regular(cli, end);
}

void cli_fill_times(const cli_times *times, size_t first, size_t count, double *values) {
    if (times->at) {
        memcpy(values, times->at + first, count * sizeof *values);
    } else {
        epi_grid_times(times->to, times->every, first, count, values);
    }
}

const double *cli_all_times(cli_context *cli, const cli_times *times, size_t most) {
    if (times->count > most) {
        cli_usage_error(cli, "%zu times are too many: the limit here is %zu", times->count, most);
    }
    double *values = EPI_NEW(cli->arena, double, times->count);
    cli_fill_times(times, 0, times->count, values);
    return values;
}
