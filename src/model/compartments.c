/* Small questions about a model's compartments, for analyses and their messages. */
#include "model/compartments.h"

#include "base/buffer.h"

#include <string.h>

enum { MAX_NAMES = 12 }; /* in a message, before "..." */

const char *epi_compartment_names(epi_arena *arena, const epi_model *model, const bool *chosen) {
    const epi_compartment *all = model->compartments.items;
    int count = model->compartments.count;
    epi_buffer text = {.arena = arena};
    int written = 0;
    for (int first = 0, end = 0; first < count; first = end) {
        size_t stem = strcspn(all[first].name, "[");
        bool whole = true;
        for (; end < count && epi_in_one_group(model, first, end); end++) {
            whole &= chosen[end];
        }
        for (int i = first; i < (whole ? first + 1 : end); i++) {
            if (chosen[i] && ++written <= MAX_NAMES) {
                epi_append(&text, written > 1 ? ", " : "");
                epi_append_bytes(&text, all[i].name, whole ? stem : strlen(all[i].name));
            }
        }
    }
    epi_append(&text, written > MAX_NAMES ? ", ..." : "");
    return epi_buffer_text(&text);
}

bool epi_in_one_group(const epi_model *model, int first, int second) {
    const char *name = model->compartments.items[first].name;
    return strncmp(name, model->compartments.items[second].name, strcspn(name, "[") + 1) == 0;
}

double epi_initial_value(const epi_model *model, int compartment) {
    return epi_graph_at(&model->graph, model->compartments.items[compartment].initial)->value;
}

bool epi_rates_depend_on_time(const epi_model *model) {
    for (int i = 0; i < model->compartments.count; i++) {
        if (epi_graph_at(&model->graph, model->compartments.items[i].rate)->depends & EPI_ON_TIME) {
            return true;
        }
    }
    return false;
}
