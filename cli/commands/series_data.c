/* A series for programs to read, as CSV and as JSON. Exact and symbolic coefficients are text. */
#include "commands/commands.h"

#include <math.h>

static bool is_floating(const cli_context *cli) {
    return !cli_has(cli, "--exact") && !cli_has(cli, "--symbolic");
}

static const char *cell(cli_context *cli, epi_series *series, epi_series_part part, size_t table,
                        size_t row, size_t column) {
    return cli_checked(cli,
                       epi_series_coefficient_text(series, part, table, row, column, &cli->error));
}

static void write_rows(cli_context *cli, cli_csv *csv, epi_series *series, epi_series_part part,
                       size_t table, const char *label) {
    for (size_t row = 0; row < epi_series_rows(series, part, table); row++) {
        if (label) {
            cli_csv_text(csv, label);
        }
        cli_csv_number(csv, (double)row);
        for (size_t column = 0; epi_series_column(series, part, column); column++) {
            cli_csv_verbatim(csv, cell(cli, series, part, table, row, column));
        }
        cli_csv_end_row(csv);
    }
}

void cli_write_series_csv(cli_context *cli, cli_output *out, epi_series *series,
                          epi_series_part part) {
    cli_csv csv = {.out = out};
    if (part != EPI_PART_SERIES) {
        cli_csv_text(&csv, part == EPI_PART_NUMERATOR ? "part" : "n");
    }
    cli_csv_text(&csv, "k");
    for (size_t column = 0; epi_series_column(series, part, column); column++) {
        cli_csv_text(&csv, epi_series_column(series, part, column));
    }
    cli_csv_end_row(&csv);
    if (part == EPI_PART_NUMERATOR) {
        write_rows(cli, &csv, series, EPI_PART_NUMERATOR, 0, "numerator");
        write_rows(cli, &csv, series, EPI_PART_DENOMINATOR, 0, "denominator");
        return;
    }
    for (size_t table = 0; table < epi_series_tables(series, part); table++) {
        write_rows(cli, &csv, series, part, table,
                   part == EPI_PART_SERIES ? NULL : epi_format(cli->arena, "%zu", table));
    }
}

static void add_table(cli_context *cli, cJSON *object, epi_series *series, epi_series_part part,
                      size_t table) {
    for (size_t column = 0; epi_series_column(series, part, column); column++) {
        cJSON *list = cli_json_array(object, epi_series_column(series, part, column));
        for (size_t row = 0; row < epi_series_rows(series, part, table); row++) {
            if (is_floating(cli)) {
                cli_json_number(list, NULL,
                                epi_series_coefficient(series, part, table, row, column));
            } else {
                cli_json_text(list, NULL, cell(cli, series, part, table, row, column));
            }
        }
    }
}

static void add_tables(cli_context *cli, cJSON *list, epi_series *series, epi_series_part part) {
    for (size_t table = 0; table < epi_series_tables(series, part); table++) {
        add_table(cli, cli_json_object(list, NULL), series, part, table);
    }
}

void cli_json_series_limits(cJSON *parent, const epi_series *series) {
    cli_json_number(parent, "radius", epi_series_stat(series, EPI_SERIES_RADIUS));
    cli_json_number(parent, "valid_time", epi_series_stat(series, EPI_SERIES_VALID_TIME));
    cli_json_number(parent, "tolerance", epi_series_stat(series, EPI_SERIES_TOLERANCE));
    cli_json_number(parent, "truncated_after", epi_series_stat(series, EPI_SERIES_CUT));
    cJSON *poles = cli_json_object(parent, "poles");
    for (size_t i = 0; epi_series_column(series, EPI_PART_DENOMINATOR, i); i++) {
        if (isfinite(epi_series_pole(series, i))) {
            cli_json_number(poles, epi_series_column(series, EPI_PART_DENOMINATOR, i),
                            epi_series_pole(series, i));
        }
    }
}

cJSON *cli_series_json(cli_context *cli, epi_series *series, unsigned sections) {
    cJSON *root = cli_json_new(cli);
    cli_json_text(root, "method", cli_has(cli, "--method") ? cli_text(cli, "--method") : "dtm");
    cli_json_number(root, "order", epi_series_stat(series, EPI_SERIES_ORDER));
    cli_json_number(root, "power", epi_series_stat(series, EPI_SERIES_POWER));
    add_table(cli, cli_json_object(root, "coefficients"), series, EPI_PART_SERIES, 0);
    if (epi_series_tables(series, EPI_PART_NUMERATOR) > 0) {
        add_table(cli, cli_json_object(root, "numerator"), series, EPI_PART_NUMERATOR, 0);
        add_table(cli, cli_json_object(root, "denominator"), series, EPI_PART_DENOMINATOR, 0);
    }
    if (sections & EPI_SHOW_COMPONENTS) {
        add_tables(cli, cli_json_array(root, "components"), series, EPI_PART_COMPONENTS);
    }
    if (sections & EPI_SHOW_ADOMIAN) {
        add_tables(cli, cli_json_array(root, "adomian"), series, EPI_PART_ADOMIAN);
    }
    if (sections & EPI_SHOW_RECURRENCE) {
        const char *text = epi_series_text(series, EPI_SHOW_RECURRENCE, &cli->error);
        cli_json_text(root, "recurrence", cli_checked(cli, text));
    }
    cJSON *definitions = cli_has(cli, "--keep-names") ? cli_json_object(root, "definitions") : NULL;
    for (size_t i = 0; epi_series_kept_name(series, i); i++) {
        cli_json_text(definitions, epi_series_kept_name(series, i),
                      epi_series_definition(series, i));
    }
    cli_json_series_limits(root, series);
    cJSON *laws = cli_json_array(root, "laws");
    bool holds = false;
    for (size_t i = 0; epi_series_law(series, i, &holds); i++) {
        cJSON *law = cli_json_object(laws, NULL);
        cli_json_text(law, "law", epi_series_law(series, i, NULL));
        cli_json_bool(law, "holds", holds);
    }
    return root;
}
