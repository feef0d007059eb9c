/* The stages of an analysis that report R0 with what it assumes, and the growth rate. The numbers
 * come from compile/reproduction. */
#include "analysis/stages.h"

#include "compile/reproduction/autonomous.h"
#include "compile/reproduction/selection.h"
#include "model/typeset/expression.h"

#include <math.h>
#include <string.h>

enum { LARGEST_BLOCK = 99 }; /* of the Jacobian, whose eigenvalues are worth a warning's cost */

static const double NOTABLE_SHARE = 0.05;  /* by which Rt at t = 0 differs from R0, for a note */
static const double R0_ROUNDING = 1e-13;   /* an R0 this close to 1 means no growth and no decay */
static const double SLOWEST_GROWTH = 1e-9; /* as a share of the fastest rate; less is rounding */

static void explain_infected(epi_results *r) {
    const epi_model *model = r->model;
    int count = model->compartments.count;
    const bool *infected = r->generation->infected;
    double *flags = epi_results_allocate(r, EPI_ANALYSIS_INFECTED, count);
    bool declared = epi_reproduction_selection(r->reproduction)->declared;
    bool extended = false;
    for (int i = 0; i < count; i++) {
        flags[i] = infected[i];
        extended |= infected[i] != model->compartments.items[i].infected;
    }
    if (extended) {
        epi_results_add(r, declared ? EPI_ANALYSIS_WARNING : EPI_ANALYSIS_NOTE,
                        "%s, so it was inferred: infected %s",
                        declared ? "the 'infected' line leaves out part of the cycle of infection"
                                 : "the model has no 'infected' line",
                        epi_results_names(r, infected));
    }
}

/* An 'infected' line may pass its check and still differ from the inference: by another strain, by
 * a reservoir that is never empty, or by the hosts themselves. */
static void compare_with_inference(epi_results *r) {
    const epi_selection *selection = epi_reproduction_selection(r->reproduction);
    int count = r->model->compartments.count;
    bool *omitted = EPI_NEW(r->arena, bool, count);
    bool *hosts = EPI_NEW(r->arena, bool, count);
    bool *resident = EPI_NEW(r->arena, bool, count);
    bool any_resident = false;
    bool any_omitted = false;
    bool any_hosts = false;
    for (int i = 0; i < count; i++) {
        bool matters = r->disease_free.state[i] == 0 || r->disease_free.imports;
        bool left_out = selection->inferred[i] && !r->generation->infected[i];
        any_omitted |= omitted[i] = left_out && matters;
        any_resident |= resident[i] = left_out && !matters;
        any_hosts |= hosts[i] = selection->is_host[i] && r->generation->infected[i];
    }
    if (any_omitted) {
        epi_results_add(r, EPI_ANALYSIS_WARNING,
                        "infection also seems to pass through %s, which the 'infected' line omits "
                        "and R0 therefore leaves out; to take it in, write %s",
                        epi_results_names(r, omitted), selection->lines);
    }
    if (any_resident) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "%s seems to carry infection too, and persists at the disease-free state; "
                        "so R0 is an invasion number, for infection that arrives beside it",
                        epi_results_names(r, resident));
    }
    if (any_hosts) {
        epi_results_add(r, EPI_ANALYSIS_WARNING,
                        "%s seems to be the population in which infection spreads, but the "
                        "'infected' line empties it, so R0 is about its growth; try %s",
                        epi_results_names(r, hosts), selection->lines);
    }
}

/* R0 is a threshold only if the disease-free state is stable while nobody is infected. */
static void warn_if_unstable(epi_results *r) {
    int count = r->model->compartments.count;
    epi_arena *scratch = epi_arena_child(r->arena);
    epi_autonomous *system = epi_autonomous_new(scratch, r->model, r->generation->infected);
    epi_autonomous_set_parameters(system, NULL);
    bool *growing = EPI_NEW(scratch, bool, count);
    bool any = false;
    if (epi_autonomous_evaluate(system, r->disease_free.state, false) &&
        epi_autonomous_differentiate(system)) {
        double fastest = 0;
        for (int k = 0; k < system->jacobian.count; k++) {
            fastest = fmax(fastest, fabs(system->jacobian.items[k].value));
        }
        epi_sparse matrix = epi_sparse_make(scratch, count, &system->jacobian);
        for (int block = 0; block < matrix.block_count; block++) {
            const int *start = matrix.block_start + block;
            bool grows =
                start[1] - start[0] <= LARGEST_BLOCK &&
                epi_sparse_growth_bound(scratch, &matrix, block) > SLOWEST_GROWTH * fastest;
            for (int k = start[0]; k < start[1] && grows; k++) {
                any = growing[matrix.order[k]] = true;
            }
        }
    }
    if (any) {
        epi_results_add(r, EPI_ANALYSIS_WARNING,
                        "even when nobody is infected, a small change in %s grows, so the model "
                        "need not stay at the disease-free state, and R0 there may not decide "
                        "whether infection spreads",
                        epi_results_names(r, growing));
    }
    epi_arena_free(scratch);
}

static double initial_rt(epi_results *r) {
    double *state = EPI_NEW(r->arena, double, r->model->compartments.count);
    for (int i = 0; i < r->model->compartments.count; i++) {
        state[i] = epi_initial_value(r->model, i);
    }
    epi_point start = epi_point_at_start(r->model, state, NULL);
    return epi_reproduction_at(r->reproduction, &start);
}

static void explain_state(epi_results *r, double number) {
    epi_disease_free_kind kind = r->disease_free.kind;
    if (kind == EPI_DISEASE_FREE_DEPLETED || kind == EPI_DISEASE_FREE_NO_LIMIT) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "without the disease %s, so R0 is for the initial state with its seed "
                        "cases made susceptible",
                        kind == EPI_DISEASE_FREE_DEPLETED ? "the susceptibles would run out"
                                                          : "the population never comes to rest");
    } else if (!epi_model_is_fractional(r->model)) {
        warn_if_unstable(r);
    }
    double at_start = kind == EPI_DISEASE_FREE_SETTLED ? initial_rt(r) : number;
    if (fabs(at_start - number) > NOTABLE_SHARE * number) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "R0 is for the state in which the population settles without the disease; "
                        "at the initial state Rt is %.4g",
                        at_start);
    }
    if (r->disease_free.imports) {
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "infections arise even when nobody is infected; R0 leaves those out");
    }
    epi_coupling births = r->generation->births;
    if (births.coefficient != EPI_ZERO) {
        epi_style style = {r->model, EPI_NOTATION_EPI, .graph = &r->generation->graph};
        epi_results_add(r, EPI_ANALYSIS_NOTE,
                        "R0 counts gains such as %s*%s as new infections; a paper that counts them "
                        "otherwise has another number, with the same threshold",
                        epi_expression_text(r->arena, &style, births.coefficient),
                        r->model->compartments.items[births.column].name);
    }
}

void epi_find_threshold(epi_results *r) {
    int count = r->model->compartments.count;
    epi_error why;
    r->reproduction = epi_reproduction_try(r->arena, r->model, &why);
    if (!r->reproduction) {
        epi_reraise(r->arena, &why);
    }
    r->generation = epi_reproduction_terms(r->reproduction);
    explain_infected(r);
    double number = epi_reproduction_basic(r->reproduction, NULL, &why);
    const epi_disease_free *found = epi_reproduction_disease_free(r->reproduction);
    if (found->state) {
        r->disease_free = *found;
        r->disease_free.state = epi_results_allocate(r, EPI_ANALYSIS_DISEASE_FREE, count);
        memcpy(r->disease_free.state, found->state, (size_t)count * sizeof(double));
    }
    if (isnan(number)) {
        epi_reraise(r->arena, &why);
    }
    *epi_results_allocate(r, EPI_ANALYSIS_R0, 1) = number;
    compare_with_inference(r);
    explain_state(r, number);
}

void epi_find_growth(epi_results *r) {
    if (!r->disease_free.state) {
        return;
    }
    if (epi_model_is_fractional(r->model)) {
        epi_raise(r->arena, EPI_BAD_INPUT,
                  "with Caputo derivatives an outbreak does not grow or fade exponentially");
    }
    epi_error why;
    double rate = epi_reproduction_growth(r->reproduction, &why);
    if (isnan(rate)) {
        epi_reraise(r->arena, &why);
    }
    rate = fabs(epi_results_value(r, EPI_ANALYSIS_R0, 0) - 1) <= R0_ROUNDING ? 0 : rate;
    *epi_results_allocate(r, EPI_ANALYSIS_GROWTH_RATE, 1) = rate;
    *epi_results_allocate(r, EPI_ANALYSIS_DOUBLING_TIME, 1) = rate > 0 ? M_LN2 / rate : NAN;
    *epi_results_allocate(r, EPI_ANALYSIS_HALVING_TIME, 1) = rate < 0 ? M_LN2 / -rate : NAN;
}
