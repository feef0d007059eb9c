#ifndef EPISERIES_PENDING_WRITE_H
#define EPISERIES_PENDING_WRITE_H

#include "episeries.h"

/* ---- Writing a model ------------------------------------------------------------------------ */

typedef enum {
    EPI_WRITE_EPI = 0,      /* with its groups spelt out and its tables inside */
    EPI_WRITE_SBML = 1,     /* level 3 version 2 */
    EPI_WRITE_LATEX = 2,    /* a whole document */
    EPI_WRITE_EQUATIONS = 3 /* LaTeX for math mode, as a notebook shows it; the first 60 */
} epi_write_format;

/* The model, with its settings, as UTF-8 text for epi_text_free. What the format cannot say is
 * refused by name, with EPI_BAD_INPUT. */
EPI_API char *epi_model_write(const epi_model *model, epi_write_format format, epi_error *error);

EPI_API void epi_text_free(char *text);

#endif
