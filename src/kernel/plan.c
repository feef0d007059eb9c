#include "kernel/plan.h"

#include "model/functions.h"

#include <stdlib.h>

enum { SHORTEST_UNALIGNED_RUN = 3, PAGE = 4096 / sizeof(double) };

/* The sort key that brings operations of one bundle together. */
typedef struct {
    int depth, kind, function, a, b, slot;
} placement;

/* One weight of a bundle's matrix. */
typedef struct {
    int lane, position;
    epi_ref weight;
    bool in_run;
} entry;

/* Counts the entries of one bundle on each column, or on each diagonal. */
typedef struct {
    int bundle, count, source;
} line;

typedef struct {
    epi_arena *arena, *scratch;
    const epi_tape *tape;
    epi_plan *plan;
    placement *order;
    int order_count;
    EPI_LIST(entry) entries;
    line *columns, *diagonals;
} planner;

static int larger(int a, int b) {
    return a > b ? a : b;
}

static int round_up(int count, int width) {
    return (count + width - 1) / width * width;
}

static int compare_placements(const void *left, const void *right) {
    const placement *x = left;
    const placement *y = right;
    const int differences[] = {x->depth - y->depth, x->kind - y->kind, x->function - y->function,
                               x->a - y->a,         x->b - y->b,       x->slot - y->slot};
    for (int i = 0; i < EPI_COUNT(differences); i++) {
        if (differences[i]) {
            return differences[i];
        }
    }
    return 0;
}

static void sort_by_depth(planner *build) {
    const epi_tape *tape = build->tape;
    int *depths = EPI_NEW(build->scratch, int, tape->ops.count);
    build->order = EPI_NEW(build->scratch, placement, tape->ops.count);
    int end = tape->ops.count - tape->variable_count; /* the rates close the tape */
    for (int slot = tape->variable_count + 1; slot < end; slot++) {
        const epi_tape_op *op = &tape->ops.items[slot];
        bool binary = op->kind == EPI_TAPE_PRODUCT || op->kind == EPI_TAPE_QUOTIENT;
        int depth =
            op->kind == EPI_TAPE_LINEAR ? 0 : larger(depths[op->a], binary ? depths[op->b] : 0);
        for (int i = 0; i < op->term_count; i++) {
            depth = larger(depth, depths[tape->terms.items[op->first_term + i].slot]);
        }
        depths[slot] = depth + 1;
        int function = op->kind == EPI_TAPE_CALL ? op->function : 0;
        build->order[build->order_count++] =
            (placement){depth, op->kind, function, op->a, binary ? op->b : 0, slot};
    }
    qsort(build->order, (size_t)build->order_count, sizeof(placement), compare_placements);
}

static int bundle_length(const planner *build, int first) {
    const placement *head = &build->order[first];
    int lanes = 1;
    while (lanes < build->plan->width && first + lanes < build->order_count &&
           head[lanes].depth == head->depth && head[lanes].kind == head->kind &&
           head[lanes].function == head->function) {
        lanes++;
    }
    return lanes;
}

static int reserve_vector(epi_plan *plan) {
    plan->stride += plan->width;
    return plan->stride - plan->width;
}

static void assign_positions(planner *build) {
    epi_plan *plan = build->plan;
    plan->positions = EPI_NEW(build->arena, int, build->tape->ops.count);
    for (int i = 0; i < plan->variable_count; i++) {
        plan->positions[i] = i;
    }
    plan->stride = round_up(plan->variable_count, plan->width);
    plan->time = plan->positions[plan->variable_count] = reserve_vector(plan);
    for (int first = 0, lanes; first < build->order_count; first += lanes) {
        lanes = bundle_length(build, first);
        int out = reserve_vector(plan);
        for (int lane = 0; lane < lanes; lane++) {
            plan->positions[build->order[first + lane].slot] = out + lane;
        }
    }
    build->columns = EPI_NEW(build->scratch, line, plan->stride);
    build->diagonals = EPI_NEW(build->scratch, line, plan->stride + plan->width) + plan->width;
}

static int add_source(planner *build, int position) {
    EPI_PUSH(build->arena, build->plan->sources, position);
    return build->plan->sources.count - 1;
}

static void set_weight(planner *build, int source, int lane, epi_ref node) {
    if (node != EPI_ZERO) {
        EPI_PUSH(build->arena, build->plan->weight_sources,
                 (epi_weight_source){source * build->plan->width + lane, node});
    }
}

static void tally(line *counter, int bundle) {
    if (counter->bundle != bundle) {
        *counter = (line){bundle, 0, EPI_NONE};
    }
    counter->count++;
}

/* Each entry joins the longer of its diagonal and its column. A short diagonal that is not aligned
 * is not worth it, since such a load cannot be forwarded from the store just before. */
static void choose_lines(planner *build) {
    int bundle = build->plan->bundles.count + 1;
    for (int i = 0; i < build->entries.count; i++) {
        const entry *at = &build->entries.items[i];
        tally(&build->columns[at->position], bundle);
        tally(&build->diagonals[at->position - at->lane], bundle);
    }
    for (int i = 0; i < build->entries.count; i++) {
        entry *at = &build->entries.items[i];
        int start = at->position - at->lane;
        int length = build->diagonals[start].count;
        at->in_run = length > build->columns[at->position].count &&
                     (start % build->plan->width == 0 || length >= SHORTEST_UNALIGNED_RUN);
    }
}

static int add_lines(planner *build, bool runs) {
    int before = build->plan->sources.count;
    for (int i = 0; i < build->entries.count; i++) {
        const entry *at = &build->entries.items[i];
        if (at->in_run == runs) {
            int start = runs ? at->position - at->lane : at->position;
            line *chosen = runs ? &build->diagonals[start] : &build->columns[start];
            if (chosen->source == EPI_NONE) {
                chosen->source = add_source(build, start);
            }
            set_weight(build, chosen->source, at->lane, at->weight);
        }
    }
    return build->plan->sources.count - before;
}

static void finish_sum(planner *build, epi_bundle bundle) {
    choose_lines(build);
    bundle.runs = add_lines(build, true);
    bundle.singles = add_lines(build, false);
    build->entries.count = 0;
    EPI_PUSH(build->arena, build->plan->bundles, bundle);
}

static void add_sum(planner *build, epi_bundle bundle, const int *slots) {
    const epi_tape *tape = build->tape;
    bundle.first = add_source(build, 0);
    for (int lane = 0; lane < bundle.lanes; lane++) {
        const epi_tape_op *op = &tape->ops.items[slots[lane]];
        set_weight(build, bundle.first, lane, op->constant);
        bundle.degree = larger(bundle.degree, op->degree);
        for (int i = 0; i < op->term_count; i++) {
            epi_term term = tape->terms.items[op->first_term + i];
            EPI_PUSH(build->scratch, build->entries,
                     (entry){lane, build->plan->positions[term.slot], term.weight, false});
        }
    }
    finish_sum(build, bundle);
}

/* Scattered operands are first copied side by side: one copy an order, against k products. */
static epi_operand gather(planner *build, const int *slots, int lanes) {
    const int *positions = build->plan->positions;
    epi_operand operand = {.at = positions[slots[0]], .shared = true};
    bool in_place = operand.at % build->plan->width == 0;
    for (int lane = 0; lane < lanes; lane++) {
        operand.degree = larger(operand.degree, build->tape->ops.items[slots[lane]].degree);
        operand.shared &= slots[lane] == slots[0];
        in_place &= positions[slots[lane]] == operand.at + lane;
    }
    if (!operand.shared && !in_place) {
        operand.at = reserve_vector(build->plan);
        for (int lane = 0; lane < lanes; lane++) {
            EPI_PUSH(build->scratch, build->entries,
                     (entry){lane, positions[slots[lane]], EPI_ONE, false});
        }
        finish_sum(build, (epi_bundle){.kind = EPI_BUNDLE_LINEAR,
                                       .out = operand.at,
                                       .lanes = lanes,
                                       .degree = operand.degree,
                                       .first = add_source(build, 0)});
    }
    return operand;
}

static epi_operand gather_operands(planner *build, const int *slots, int lanes, bool second) {
    int operands[EPI_WIDEST_VECTOR] = {0};
    for (int lane = 0; lane < lanes; lane++) {
        const epi_tape_op *op = &build->tape->ops.items[slots[lane]];
        operands[lane] = second ? op->b : op->a;
    }
    return gather(build, operands, lanes);
}

static void add_convolution(planner *build, epi_bundle bundle, const int *slots) {
    const epi_tape_op *ops = build->tape->ops.items;
    bundle.kind = EPI_BUNDLE_PRODUCT + (ops[slots[0]].kind - EPI_TAPE_PRODUCT);
    bundle.function = ops[slots[0]].function;
    bundle.a = gather_operands(build, slots, bundle.lanes, false);
    if (bundle.kind == EPI_BUNDLE_PRODUCT || bundle.kind == EPI_BUNDLE_QUOTIENT) {
        bundle.b = gather_operands(build, slots, bundle.lanes, true);
    }
    bundle.first = add_source(build, 0);
    for (int lane = 0; lane < bundle.lanes; lane++) {
        set_weight(build, bundle.first, lane, ops[slots[lane]].constant);
        bundle.degree = larger(bundle.degree, ops[slots[lane]].degree);
    }
    build->plan->guarded |=
        bundle.kind == EPI_BUNDLE_POWER ||
        (bundle.kind == EPI_BUNDLE_CALL && epi_functions[bundle.function].saturates);
    EPI_PUSH(build->arena, build->plan->bundles, bundle);
}

static void add_bundles(planner *build) {
    epi_plan *plan = build->plan;
    epi_ints calls = {0}; /* pairs: a bundle, and its place in the order */
    int slots[EPI_WIDEST_VECTOR] = {0};
    for (int first = 0, lanes; first < build->order_count; first += lanes) {
        lanes = bundle_length(build, first);
        for (int lane = 0; lane < lanes; lane++) {
            slots[lane] = build->order[first + lane].slot;
        }
        epi_bundle bundle = {
            .kind = EPI_BUNDLE_LINEAR, .out = plan->positions[slots[0]], .lanes = lanes};
        (build->order[first].kind == EPI_TAPE_LINEAR ? add_sum : add_convolution)(build, bundle,
                                                                                  slots);
        if (build->order[first].kind == EPI_TAPE_CALL) {
            EPI_PUSH(build->scratch, calls, plan->bundles.count - 1);
            EPI_PUSH(build->scratch, calls, first);
        }
    }
    /* A call reads its slope one order late, so slopes are gathered last. */
    for (int i = 0; i < calls.count; i += 2) {
        int lanes = plan->bundles.items[calls.items[i]].lanes;
        for (int lane = 0; lane < lanes; lane++) {
            slots[lane] = build->order[calls.items[i + 1] + lane].slot;
        }
        epi_operand slope = gather_operands(build, slots, lanes, true);
        plan->bundles.items[calls.items[i]].b = slope;
    }
    for (int first = 0; first < plan->variable_count; first += plan->width) {
        int left = plan->variable_count - first;
        epi_bundle bundle = {.kind = EPI_BUNDLE_RATE,
                             .out = first,
                             .lanes = left < plan->width ? left : plan->width,
                             .degree = EPI_UNBOUNDED};
        add_sum(build, bundle, build->tape->rates + first);
    }
}

epi_plan *epi_plan_new(epi_arena *arena, const epi_tape *tape, int width) {
    epi_plan *plan = EPI_NEW(arena, epi_plan, 1);
    *plan = (epi_plan){
        .width = width, .variable_count = tape->variable_count, .guarded = tape->branches};
    planner build = {.arena = arena, .scratch = epi_arena_child(arena), .tape = tape, .plan = plan};
    sort_by_depth(&build);
    assign_positions(&build);
    add_bundles(&build);
    /* Rows a whole number of quarter pages apart would compete for the same cache sets. */
    if (plan->stride % (PAGE / 4) == 0) {
        plan->stride += EPI_WIDEST_VECTOR;
    }
    plan->weights =
        epi_allocate_aligned(arena, (size_t)plan->sources.count * width, sizeof(double));
    epi_arena_free(build.scratch);
    return plan;
}

void epi_plan_refresh(epi_plan *plan, const double *values) {
    for (int i = 0; i < plan->weight_sources.count; i++) {
        epi_weight_source source = plan->weight_sources.items[i];
        plan->weights[source.index] = values[source.node];
    }
}

double *epi_plan_jet(epi_arena *arena, const epi_plan *plan, int order) {
    /* A diagonal may begin before the first row or end after the last. */
    size_t size = (size_t)plan->stride * (order + 2) + 2 * (size_t)EPI_WIDEST_VECTOR;
    return (double *)epi_allocate_aligned(arena, size, sizeof(double)) + EPI_WIDEST_VECTOR;
}
