/* An 'infected' line is taken as it stands if it holds a whole cycle of infection. One that lacks a
 * link, such as E, is completed by the inferred cycles that it touches. */
#include "compile/reproduction/selection.h"

#include "base/buffer.h"
#include "compile/reproduction/infer.h"

static void record_inference(epi_arena *arena, const epi_model *model,
                             const epi_inference *inference, epi_selection *selection) {
    int count = model->compartments.count;
    selection->inferred = EPI_NEW(arena, bool, count);
    selection->cyclic = EPI_NEW(arena, bool, count);
    selection->is_host = EPI_NEW(arena, bool, count);
    for (int i = 0; i < count; i++) {
        selection->inferred[i] = inference->sets.count == 1 && inference->sets.items[0][i];
        selection->cyclic[i] = inference->cycle_of[i] != EPI_NONE;
        selection->is_host[i] = inference->sets.count == 1 && inference->is_host[i];
    }
    if (inference->sets.count > 0) {
        selection->lines = epi_infected_lines(arena, model, inference);
    }
}

/* False if the line touches no cycle. */
static bool complete_cycles(epi_arena *scratch, const epi_inference *inference, int count,
                            bool *infected) {
    bool *touched = EPI_NEW_WITH_NONE(scratch, bool, count);
    bool any = false;
    for (int i = 0; i < count; i++) {
        if (infected[i] && inference->cycle_of[i] != EPI_NONE) {
            any = touched[inference->cycle_of[i]] = true;
        }
    }
    for (int i = 0; i < count; i++) {
        infected[i] |= touched[inference->cycle_of[i]];
    }
    return any;
}

epi_selection epi_select_infected(epi_arena *arena, const epi_model *model) {
    int count = model->compartments.count;
    epi_arena *scratch = epi_arena_child(arena);
    const epi_products *products = epi_products_new(scratch, model);
    epi_inference inference = epi_infer_infected(scratch, products);
    epi_selection selection = {0};
    record_inference(arena, model, &inference, &selection);
    bool *line = EPI_NEW(scratch, bool, count);
    for (int i = 0; i < count; i++) {
        selection.declared |= line[i] = model->compartments.items[i].infected;
    }
    if (!selection.declared && inference.sets.count > 1) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "more than one set of compartments could be the infected; say which with one of "
                  "the lines %s",
                  selection.lines);
    }
    selection.generation =
        epi_generation_new(arena, products, selection.declared ? line : selection.inferred);
    if (selection.declared && !selection.generation->at_infection.count &&
        complete_cycles(scratch, &inference, count, line)) {
        selection.generation = epi_generation_new(arena, products, line);
    }
    if (!selection.generation->at_infection.count && selection.declared) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "the compartments on the 'infected' line cause no new infections among "
                  "themselves%s%s",
                  selection.lines ? "; try " : "", selection.lines ? selection.lines : "");
    }
    if (!selection.generation->at_infection.count) {
        epi_raise(arena, EPI_BAD_INPUT,
                  "no cycle of infection was found; if the model has one, name its compartments in "
                  "a line like 'infected E, I'");
    }
    epi_arena_free(scratch);
    return selection;
}
