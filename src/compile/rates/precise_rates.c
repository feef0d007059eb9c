/* One loop over the nodes that the rates need, with a lane for each stage. Noise is sampled as in
 * the stochastic arithmetic of Vignes (1993): all lanes are at one point, and all but the last
 * perturb each inexact result at random. A flow then takes the same error out of one compartment as
 * it brings to the next, which a bound on magnitudes cannot show. */
#include "compile/rates/precise_rates.h"

#include "compile/rates/double_double.h"
#include "compile/rates/tape_rounding.h"
#include "model/functions.h"

enum {
    NOISY_LANES = EPI_NOISE_SAMPLES + 1,
    LARGEST_PRECISE_POWER = 64 /* a whole one, which is multiplied out */
};
static const double SLOPE_STEP =
    0x1p-26; /* relative, of a difference that finds a function's slope */
static const double LARGE_ARGUMENT = 4; /* from which its own rounding outweighs the function's */

typedef epi_double_double number;

typedef struct {
    number lanes[EPI_STAGES];
} stage_numbers;

struct epi_precise_rates {
    const epi_program *program;
    epi_ints constants, of_time, of_state; /* the nodes, by what they vary with */
    bool at_boundary;
    int *places;                   /* by node, into the two arrays below */
    stage_numbers *values, *noisy; /* the constants' lanes are equal in the first */
};

epi_precise_rates *epi_precise_rates_new(epi_arena *arena, const epi_program *program) {
    const epi_system *system = program->system;
    const epi_graph *graph = &system->graph;
    epi_ints nodes = epi_graph_dependencies(arena, graph, epi_system_rates(arena, system),
                                            system->variables.count);
    epi_precise_rates *rates = EPI_NEW(arena, epi_precise_rates, 1);
    *rates =
        (epi_precise_rates){program, .places = EPI_NEW_WITH_NONE(arena, int, graph->nodes.count),
                            .values = EPI_NEW(arena, stage_numbers, nodes.count),
                            .noisy = EPI_NEW(arena, stage_numbers, nodes.count)};
    for (int i = 0; i < nodes.count; i++) {
        rates->places[nodes.items[i]] = i;
        int depends = epi_graph_at(graph, nodes.items[i])->depends;
        epi_ints *list = depends & EPI_ON_TIME ? &rates->of_time : &rates->constants;
        list = depends & EPI_ON_STATE ? &rates->of_state : list;
        EPI_PUSH(arena, *list, nodes.items[i]);
    }
    return rates;
}

static bool is_small_whole_power(const epi_node *node, double exponent) {
    return node->op == EPI_OP_POWER && exponent >= 1 && exponent <= LARGEST_PRECISE_POWER &&
           exponent == floor(exponent);
}

static number whole_power(number base, int exponent) {
    if (exponent == 1) {
        return base;
    }
    number half = whole_power(base, exponent / 2);
    number square = epi_dd_multiply(half, half);
    return exponent % 2 ? epi_dd_multiply(square, base) : square;
}

static bool is_near_limit(const epi_node *node, double x) {
    bool is_odd = node->function == EPI_FN_TANH || node->function == EPI_FN_ERF;
    return node->op == EPI_OP_CALL && (is_odd || node->function == EPI_FN_LOGISTIC) &&
           (is_odd ? fabs(x) : x) > LARGE_ARGUMENT;
}

/* A sigmoid near 1 or -1, as that less its tail, so that a window of two keeps its digits. */
static number near_limit(int function, double x, epi_random *random) {
    double tail = function == EPI_FN_TANH ? 2 / (1 + exp(2 * fabs(x))) : 1 / (1 + exp(x));
    tail = function == EPI_FN_ERF ? erfc(fabs(x)) : tail;
    tail *= 1 + (random ? fabs(x) * epi_random_rounding(random) : 0);
    number value = epi_dd_normalised(1, -tail);
    return x < 0 ? epi_dd_negate(value) : value;
}

/* A function or power. The low part of a large argument, such as the phase of a season after
 * decades, is passed on through the slope. With `random`, what is rounded is perturbed. */
static number function_of(const epi_node *node, number a, number b, epi_random *random) {
    if (is_small_whole_power(node, b.high)) {
        return whole_power(a, (int)b.high);
    }
    if (is_near_limit(node, a.high)) {
        return near_limit(node->function, a.high, random);
    }
    double value = epi_node_apply(node, a.high, b.high, 0);
    bool is_large = fabs(a.high) > LARGE_ARGUMENT;
    if (a.high == 0 || !(random || is_large)) {
        return (number){value, 0};
    }
    double nearby = epi_node_apply(node, a.high * (1 - SLOPE_STEP), b.high, 0);
    double shift = a.low / a.high + (is_large ? 0 : epi_random_rounding(random));
    double own = random ? value * epi_random_rounding(random) : 0;
    return epi_dd_normalised(value, (value - nearby) / SLOPE_STEP * shift + own);
}

/* An operation in the first `count` lanes. With `random`, the last of them is left unperturbed. */
__attribute__((always_inline)) static inline void operate(const epi_precise_rates *rates,
                                                          stage_numbers *values, epi_ref ref,
                                                          int count, epi_random *random) {
    const epi_node *node = epi_graph_at(&rates->program->system->graph, ref);
    const number *a = values[rates->places[node->a]].lanes;
    const number *b = values[rates->places[node->b]].lanes;
    number *restrict y = values[rates->places[ref]].lanes;
    switch ((epi_op)node->op) {
    case EPI_OP_NEGATE:
        for (int j = 0; j < count; j++) {
            y[j] = epi_dd_negate(a[j]);
        }
        break;
    case EPI_OP_ADD:
        for (int j = 0; j < count; j++) {
            y[j] = epi_dd_add(a[j], b[j]);
        }
        break;
    case EPI_OP_SUBTRACT:
        for (int j = 0; j < count; j++) {
            y[j] = epi_dd_add(a[j], epi_dd_negate(b[j]));
        }
        break;
    case EPI_OP_MULTIPLY:
        for (int j = 0; j < count; j++) {
            y[j] = epi_dd_multiply(a[j], b[j]);
        }
        break;
    case EPI_OP_DIVIDE:
        for (int j = 0; j < count; j++) {
            y[j] = epi_dd_divide(a[j], b[j]);
        }
        break;
    case EPI_OP_PARAMETER:
        memcpy(y, a, (size_t)count * sizeof *y);
        break;
    case EPI_OP_IF:
        b = rates->program->values[node->a] != 0 ? b : values[rates->places[node->c]].lanes;
        memcpy(y, b, (size_t)count * sizeof *y);
        break;
    default:
        for (int j = 0; j < count; j++) {
            y[j] = function_of(node, a[j], b[j], j < count - 1 ? random : NULL);
            if (rates->at_boundary && isnan(y[j].high) && a[j].high < 0) {
                y[j] = function_of(node, (number){0, 0}, b[j], NULL);
            }
        }
    }
}

/* True for a constant that is not computed here, but taken from the program. */
static bool is_given(const epi_program *program, const epi_node *node) {
    if (node->op == EPI_OP_PARAMETER) {
        return !isnan(program->overrides[node->index]);
    }
    return node->op < EPI_OP_NEGATE || (node->op >= EPI_OP_ABS && node->op != EPI_OP_IF);
}

/* Each constant has a random stream of its own, so its errors are the same all through a run. */
void epi_precise_rates_refresh(epi_precise_rates *rates, bool at_boundary) {
    rates->at_boundary = at_boundary;
    const epi_program *program = rates->program;
    for (int i = 0; i < rates->constants.count; i++) {
        epi_ref ref = rates->constants.items[i];
        number *lanes = rates->values[rates->places[ref]].lanes;
        number *noisy = rates->noisy[rates->places[ref]].lanes;
        epi_random random = epi_random_stream(0, (uint64_t)ref);
        if (is_given(program, epi_graph_at(&program->system->graph, ref))) {
            double value = program->values[ref];
            for (int j = 0; j < NOISY_LANES; j++) {
                bool is_exact = j == EPI_NOISE_SAMPLES || epi_looks_exact(value);
                noisy[j] = (number){value, is_exact ? 0 : value * epi_random_rounding(&random)};
            }
        } else {
            operate(rates, rates->noisy, ref, NOISY_LANES, &random);
        }
        for (int j = 0; j < EPI_STAGES; j++) {
            lanes[j] = noisy[EPI_NOISE_SAMPLES];
        }
    }
}

static const number *rate_in(const epi_precise_rates *rates, const stage_numbers *values, int i) {
    return values[rates->places[rates->program->system->variables.items[i].rate]].lanes;
}

/* The leaves among these nodes are `bases` + `steps`: the time's, or each variable's. */
static void evaluate_nodes(epi_precise_rates *rates, epi_ints nodes, const double *bases,
                           const epi_stages *steps) {
    for (int i = 0; i < nodes.count; i++) {
        const epi_node *node = epi_graph_at(&rates->program->system->graph, nodes.items[i]);
        if (node->op >= EPI_OP_NEGATE) {
            operate(rates, rates->values, nodes.items[i], EPI_STAGES, NULL);
            continue;
        }
        for (int j = 0; j < EPI_STAGES; j++) {
            rates->values[rates->places[nodes.items[i]]].lanes[j] =
                epi_dd_add((number){bases[node->index], 0}, (number){steps[node->index][j], 0});
        }
    }
}

void epi_precise_rates_set_times(epi_precise_rates *rates, double time, const epi_stages *offsets) {
    evaluate_nodes(rates, rates->of_time, &time, offsets);
}

bool epi_precise_rates_evaluate(epi_precise_rates *rates, const double *state,
                                const epi_stages *increments, epi_stages *out) {
    const epi_system *system = rates->program->system;
    evaluate_nodes(rates, rates->of_state, state, increments);
    bool finite = true;
    for (int i = 0; i < system->variables.count; i++) {
        for (int j = 0; j < EPI_STAGES; j++) {
            double rate = rate_in(rates, rates->values, i)[j].high;
            out[i][j] =
                rates->at_boundary && i >= system->primal_count && !isfinite(rate) ? 0 : rate;
        }
        finite &= isfinite(epi_stages_sum(&out[i]));
    }
    return finite;
}

static void perturb_nodes(epi_precise_rates *rates, epi_ints nodes, const double *leaves,
                          const epi_stages *errors, epi_random *random) {
    for (int i = 0; i < nodes.count; i++) {
        const epi_node *node = epi_graph_at(&rates->program->system->graph, nodes.items[i]);
        if (node->op >= EPI_OP_NEGATE) {
            operate(rates, rates->noisy, nodes.items[i], NOISY_LANES, random);
            continue;
        }
        for (int j = 0; j < NOISY_LANES; j++) {
            rates->noisy[rates->places[nodes.items[i]]].lanes[j] = epi_dd_add(
                (number){leaves[node->index], 0}, (number){errors ? errors[node->index][j] : 0, 0});
        }
    }
}

void epi_precise_rates_sample_noise(epi_precise_rates *rates, double time, const double *state,
                                    const epi_stages *errors, epi_random *random, epi_stages *out) {
    const epi_system *system = rates->program->system;
    perturb_nodes(rates, rates->of_time, &time, NULL, random);
    perturb_nodes(rates, rates->of_state, state, errors, random);
    for (int i = 0; i < system->variables.count; i++) {
        const number *rate = rate_in(rates, rates->noisy, i);
        for (int j = 0; j < EPI_NOISE_SAMPLES; j++) {
            double noise = epi_dd_add(rate[j], epi_dd_negate(rate[EPI_NOISE_SAMPLES])).high;
            out[i][j] = isfinite(noise) ? noise : 0;
        }
    }
}
