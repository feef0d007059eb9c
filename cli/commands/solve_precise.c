/* `solve --digits` and `solve --certify`. */
#include "commands/solve.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 1000000, MOST_ROW_DIGITS = 7, MOST_PADDING = 20 };

CLI_HANDLE(epi_certifier)

/* The decimal digits x 10^exponent, without an exponent unless it would be long. */
static const char *lay_out(cli_context *cli, const char *digits, int length, long exponent) {
    static const char zeros[MOST_PADDING + 1] = "00000000000000000000";
    long whole = length + exponent;
    if (exponent > MOST_PADDING || whole < -MOST_PADDING) {
        return epi_format(cli->arena, "%.*se%ld", length, digits, exponent);
    }
    if (exponent >= 0) {
        return epi_format(cli->arena, "%.*s%.*s", length, digits, (int)exponent, zeros);
    }
    if (whole > 0) {
        return epi_format(cli->arena, "%.*s.%.*s", (int)whole, digits, (int)-exponent,
                          digits + whole);
    }
    return epi_format(cli->arena, "0.%.*s%.*s", (int)-whole, zeros, length, digits);
}

/* `factor` times a decimal, both positive, by long multiplication. */
static const char *exact_multiple(cli_context *cli, const char *decimal, size_t factor) {
    size_t length = strcspn(decimal, "eE");
    long exponent = decimal[length] ? strtol(decimal + length + 1, NULL, 10) : 0;
    char *end = EPI_NEW(cli->arena, char, length + MOST_ROW_DIGITS) + length + MOST_ROW_DIGITS;
    char *first = end;
    size_t carry = 0;
    for (size_t i = length; i-- > 0;) {
        if (decimal[i] == '.') {
            exponent -= end - first;
        } else if (isdigit((unsigned char)decimal[i])) {
            carry += (size_t)(decimal[i] - '0') * factor;
            *--first = (char)('0' + carry % 10);
            carry /= 10;
        }
    }
    for (; carry > 0; carry /= 10) {
        *--first = (char)('0' + carry % 10);
    }
    for (; end - first > 1 && *first == '0'; first++) {
    }
    for (; end - first > 1 && end[-1] == '0'; end--) {
        exponent++;
    }
    return lay_out(cli, first, (int)(end - first), exponent);
}

static const char *const *exact_times(cli_context *cli, const cli_times *times) {
    if (times->count > MOST_ROWS) {
        cli_usage_error(cli, "%zu rows are too many: --digits and --certify allow %d", times->count,
                        MOST_ROWS);
    }
    if (times->at) {
        return times->at_texts;
    }
    const char **texts = EPI_NEW(cli->arena, const char *, times->count);
    texts[0] = "0";
    for (size_t row = 1; row + 1 < times->count; row++) {
        texts[row] = exact_multiple(cli, times->every_text, row);
    }
    texts[times->count - 1] = times->to_text;
    return texts;
}

static void set_goal(cli_context *cli, epi_certifier *certifier) {
    cli_exclude(cli, "--digits", "--tol");
    if (cli_has(cli, "--digits")) {
        int digits = (int)cli_integer(cli, "--digits", 1, INT_MAX, 0);
        cli_check(cli, epi_certifier_set_digits(certifier, digits, &cli->error));
    } else if (cli_has(cli, "--tol")) {
        double tolerance = cli_positive(cli, "--tol", 0);
        cli_check(cli, epi_certifier_set_tolerance(certifier, tolerance, &cli->error));
    }
}

static void write_header(cli_context *cli, const epi_model *model, cli_csv *csv) {
    cli_csv_text(csv, "t");
    for (const char *const *name = cli_model_names(cli, model, EPI_OUTPUTS); *name; name++) {
        if (cli_has(cli, "--certify")) {
            cli_csv_text(csv, epi_format(cli->arena, "%s_lo", *name));
            cli_csv_text(csv, epi_format(cli->arena, "%s_hi", *name));
        } else {
            cli_csv_text(csv, *name);
        }
    }
    cli_csv_end_row(csv);
}

static void note_stats(const epi_certifier *certifier) {
    cli_note("method: validated DTM of order %.0f, in ball arithmetic",
             epi_certifier_stat(certifier, EPI_STAT_ORDER));
    cli_note("steps: %.0f", epi_certifier_stat(certifier, EPI_STAT_STEPS));
    cli_note("rejected steps: %.0f", epi_certifier_stat(certifier, EPI_STAT_REJECTED));
}

void cli_solve_precise(cli_context *cli, const epi_model *model, const cli_times *times,
                       cli_output *out) {
    epi_certifier *certifier = CLI_OWN(cli, epi_certifier, epi_certifier_new(model, &cli->error));
    set_goal(cli, certifier);
    epi_certifier_on_progress(certifier, cli_on_progress, cli);
    const char *const *texts = exact_times(cli, times);
    size_t written = 0;
    epi_status status = epi_certifier_run(certifier, texts, times->count, &written, &cli->error);
    cli_hide_progress();

    bool intervals = cli_has(cli, "--certify");
    cli_csv csv = {.out = out};
    if (written > 0) {
        write_header(cli, model, &csv);
    }
    for (size_t row = 0; row < written; row++) {
        cli_csv_verbatim(&csv, texts[row]);
        for (size_t i = 0; i < epi_model_count(model, EPI_OUTPUTS); i++) {
            epi_certified_part first = intervals ? EPI_CERTIFIED_LOWER : EPI_CERTIFIED_VALUE;
            cli_csv_verbatim(&csv, epi_certifier_result(certifier, row, i, first));
            if (intervals) {
                cli_csv_verbatim(&csv,
                                 epi_certifier_result(certifier, row, i, EPI_CERTIFIED_UPPER));
            }
        }
        cli_csv_end_row(&csv);
    }
    if (cli_has(cli, "--stats")) {
        note_stats(certifier);
    }
    cli_check(cli, status);
}
