/* The MODEL operand, with --set, --start and --print. */
#include "options/options.h"

EPI_DEFERRABLE(epi_model_free)

/* With data, --start is the fit's. */
static const char *const *read_settings(cli_context *cli) {
    EPI_LIST(const char *) settings = {0};
    if (cli_has(cli, "--start") && !cli_operand(cli, 1)) {
        EPI_PUSH(cli->arena, settings,
                 epi_format(cli->arena, "start %s", cli_text(cli, "--start")));
    }
    for (const char *const *setting = cli_texts(cli, "--set"); *setting; setting++) {
        EPI_PUSH(cli->arena, settings, *setting);
    }
    EPI_PUSH(cli->arena, settings, NULL);
    return settings.items;
}

const epi_model *cli_load_model(cli_context *cli) {
    const char *const *settings = read_settings(cli);
    const epi_model *model =
        CLI_OWN(cli, epi_model, epi_model_load(cli_operand(cli, 0), settings, &cli->error));
    for (size_t i = 0; epi_model_warning(model, i); i++) {
        cli_warn("%s", epi_model_warning(model, i));
    }
    for (size_t i = 0; epi_model_file(model, i); i++) {
        cli_protect_input(cli, epi_model_file(model, i));
    }
    const char *columns = cli_text(cli, "--print");
    return columns ? CLI_OWN(cli, epi_model, epi_model_select(model, columns, &cli->error)) : model;
}

const char *const *cli_model_names(cli_context *cli, const epi_model *model, epi_model_list list) {
    size_t count = epi_model_count(model, list);
    const char **names = EPI_NEW(cli->arena, const char *, count + 1);
    for (size_t i = 0; i < count; i++) {
        names[i] = epi_model_name(model, list, i);
    }
    return names;
}
