/* The cells that a model asks of a table, arranged by time, whatever the table's layout. A field is
 * one name that the model reads: a column, or one member's part of a column of long rows. */
#ifndef EPI_INFERENCE_DATA_SELECTION_H
#define EPI_INFERENCE_DATA_SELECTION_H

#include "inference/data/choice.h"
#include "input/table/table.h"
#include "model/model.h"

typedef struct {
    const char *name;
    bool is_running_total;
    int column;
    const int *rows; /* by time: its row in the table, or EPI_NONE if it has none then */
} epi_field;

typedef struct {
    const epi_table *table; /* the user's, or a view of it */
    int time_column;
    epi_timeline timeline; /* with each time once */
    epi_field *observed;   /* by observation */
    epi_field *arguments;  /* by curve of the model; without a name unless it is a column of data */
} epi_selection;

/* Times count from the start that the user or the model gives, or else as a timeline's do. */
epi_selection epi_select_cells(epi_arena *arena, const epi_model *model, const epi_table *table,
                               epi_data_choice choice, epi_warnings *warnings);

/* Whether the model says where its runs begin, so that t = 0 cannot move. */
static inline bool epi_has_own_start(const epi_model *model) {
    return model->clock.dated || model->clock.start != 0;
}

/* Whether a time was typed as a number, and not as a date. */
bool epi_is_typed_number(const char *text);

#endif
