/* JSON, built as a cJSON tree. A `key` of NULL appends to an array. */
#ifndef CLI_OUTPUT_JSON_H
#define CLI_OUTPUT_JSON_H

#include "output/output.h"

#include <cjson/cJSON.h>

#define CLI_OPTION_JSON \
    { .name = "--json", .help = "write JSON instead of text" }

/* An empty object that the context owns. */
cJSON *cli_json_new(cli_context *cli);

cJSON *cli_json_object(cJSON *parent, const char *key);
cJSON *cli_json_array(cJSON *parent, const char *key);

/* Numbers read back exactly. One that is not finite, and NULL text, become null. */
void cli_json_number(cJSON *parent, const char *key, double value);
void cli_json_numbers(cJSON *parent, const char *key, const double *values, size_t count);
void cli_json_text(cJSON *parent, const char *key, const char *text);
void cli_json_bool(cJSON *parent, const char *key, bool value);

void cli_write_json(cli_context *cli, cli_output *out, const cJSON *root);

#endif
