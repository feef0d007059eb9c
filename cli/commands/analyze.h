/* The parts of `analyze` that `report` shares. */
#ifndef CLI_COMMANDS_ANALYZE_H
#define CLI_COMMANDS_ANALYZE_H

#include "cli.h"

#define CLI_OPTION_HORIZON                                                       \
    {                                                                            \
        .name = "--to", .value = "T",                                            \
        .help = "follow the model to this time (default: until it has settled)", \
    }

/* An analysis with --tol, not yet run. The context owns it. */
epi_analysis *cli_new_analysis(cli_context *cli, const epi_model *model);

/* To six digits, with an exponent only where it saves many zeros; "-" for NaN. */
const char *cli_rounded(cli_context *cli, double value);

const char *cli_stability_name(epi_stability stability);

/* "disease-free" or "endemic"; "at rest" in a model without infection. */
const char *cli_equilibrium_name(const epi_analysis *analysis, const epi_equilibrium *point);

/* The eigenvalue with the largest real part, as "-0.01 ± 0.2i". */
const char *cli_leading_eigenvalue(cli_context *cli, const epi_equilibrium *point);

/* The parameters that have an elasticity, the most influential first. */
epi_ints cli_rank_elasticities(cli_context *cli, const epi_model *model,
                               const epi_analysis *analysis);

void cli_write_analysis_text(cli_context *cli, cli_output *out, const epi_model *model,
                             const epi_analysis *analysis);

#endif
