/* Stores the results of an analysis. */
#include "analysis/results/results.h"

#include <math.h>

double *epi_results_allocate(epi_results *results, epi_analysis_item item, int count) {
    double *values = EPI_NEW(results->arena, double, count);
    for (int i = 0; i < count; i++) {
        values[i] = NAN;
    }
    results->items[item] = (epi_doubles){values, count, count};
    return values;
}

double epi_results_value(const epi_results *results, epi_analysis_item item, size_t index) {
    bool known = (size_t)item < EPI_ITEM_COUNT && index < (size_t)results->items[item].count;
    return known ? results->items[item].items[index] : NAN;
}

void epi_results_add(epi_results *results, epi_analysis_texts kind, const char *format, ...) {
    epi_buffer text = {.arena = results->arena};
    va_list arguments;
    va_start(arguments, format);
    epi_append_vformat(&text, format, arguments);
    va_end(arguments);
    EPI_PUSH(results->arena, results->texts[kind], epi_buffer_text(&text));
}

const char *epi_results_names(const epi_results *results, const bool *chosen) {
    return epi_compartment_names(results->arena, results->model, chosen);
}

void epi_results_progress(const epi_results *results, double done) {
    if (results->progress && !results->progress(results->user, done)) {
        epi_raise(results->arena, EPI_INTERRUPTED, "interrupted");
    }
}
