/* The stage of an analysis that reports the conserved totals, such as S + I + R.
 * model/conservation.h finds them; here each gets its text and its value at the initial state. */
#include "analysis/stages.h"

#include "model/conservation.h"

#include <inttypes.h>

static epi_conserved describe(epi_results *r, const epi_total *total) {
    size_t *compartments = EPI_NEW(r->arena, size_t, total->count);
    epi_buffer text = {.arena = r->arena};
    double value = 0;
    for (int k = 0; k < total->count; k++) {
        int64_t weight = total->weights[k];
        compartments[k] = (size_t)total->compartments[k];
        value += (double)weight * epi_initial_value(r->model, total->compartments[k]);
        const char *sign = weight < 0 ? " - " : " + ";
        epi_append(&text, k > 0 ? sign : "");
        if (imaxabs(weight) != 1) {
            epi_append_format(&text, "%jd*", imaxabs(weight));
        }
        epi_append(&text, r->model->compartments.items[total->compartments[k]].name);
    }
    return (epi_conserved){epi_buffer_text(&text), value, (size_t)total->count, compartments,
                           total->weights};
}

void epi_find_conserved(epi_results *r) {
    epi_conservation found = epi_conservation_find(r->arena, r->model);
    bool touched = false;
    for (int i = 0; i < found.totals.count; i++) {
        EPI_PUSH(r->arena, r->conserved, describe(r, &found.totals.items[i]));
        touched |= found.totals.items[i].touched_by_events;
    }
    if (touched) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "totals are conserved between events; an event may change them");
    }
    if (!found.complete) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "in a model of this size only plain sums are sought as conserved totals");
    }
}
