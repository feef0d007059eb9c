/* For tests of the model language: reading a model whose tables are in memory, and probing it. */
#ifndef EPI_TESTS_LANGUAGE_SUPPORT_H
#define EPI_TESTS_LANGUAGE_SUPPORT_H

#include "model/model.h"
#include "support.h"

/* The file is called m.epi, and may use the tables in language_support.c. NULL if it is refused. */
epi_model *language_try(const char *text, epi_error *error);

/* The same, but a refusal fails the test. */
epi_model *language_read(const char *text);

/* Values at time `t`, with every compartment at its initial value. */
double language_node(const epi_model *model, epi_ref node, double t);
double language_value(const epi_model *model, const char *name, double t);
double language_rate(const epi_model *model, const char *compartment, double t);

/* The names in a list, with a space between them. */
const char *language_names(const epi_model *model, epi_model_list list);

#define assert_contains(text, part) language_check_contains(text, part, __FILE__, __LINE__)
void language_check_contains(const char *text, const char *part, const char *file, int line);

#endif
