/* Makes a plan by packing independent operations of one kind into vectors, in the manner of the
 * superword-level parallelism of Larsen and Amarasinghe (2000):
 *
 *   1. Sort the tape by depth and kind, and cut it into bundles of at most one vector.
 *   2. Give each bundle an aligned vector of the jet's row for its results.
 *   3. Where the operands of a bundle do not lie side by side, add a bundle that copies them so.
 *   4. Cover the matrix of each bundle of sums with diagonals and columns, by a greedy rule of our
 *      own, so that each term is one load and one multiply-add. */
#include "compile/kernel/plan.h"

#include "model/functions.h"

#include <assert.h>
#include <stdlib.h>

/* A shorter diagonal that is not aligned is slower than its columns, since such a load cannot be
 * forwarded from the store just before. */
enum { SHORTEST_UNALIGNED_DIAGONAL = 3 };

/* Rows that lie a multiple of this many doubles apart compete for the same cache sets. */
enum { CACHE_ALIASING_STRIDE = 128 };

/* The sort key that brings operations of one bundle together. */
typedef struct {
    int depth, kind, function, a, b, slot;
} placement;

/* One weight of a bundle's matrix. */
typedef struct {
    int lane, position;
    epi_ref weight;
    int term; /* of the tape, or EPI_NONE in a copy */
    bool on_diagonal;
} matrix_entry;

/* A line of that matrix: a column or a diagonal. `count` entries of the bundle lie on it. */
typedef struct {
    int bundle, count, source;
} matrix_line;

/* A bundle in the making, and the slots that it computes. */
typedef struct {
    epi_bundle bundle;
    int slots[EPI_WIDEST_VECTOR];
    int index; /* in the plan */
} bundle_draft;

typedef struct {
    epi_arena *arena, *scratch;
    const epi_tape *tape;
    epi_plan *plan;
    placement *order;
    int order_count;
    EPI_LIST(bundle_draft) drafts;
    EPI_LIST(matrix_entry) entries;
    matrix_line *columns, *diagonals;
} planner;

static int larger(int a, int b) {
    return a > b ? a : b;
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
        if (op->threshold) {
            continue;
        }
        bool binary = op->kind == EPI_TAPE_PRODUCT || op->kind == EPI_TAPE_QUOTIENT;
        int second = binary ? op->b : 0; /* slot 0 has depth 0 */
        int depth = op->kind == EPI_TAPE_LINEAR ? 0 : larger(depths[op->a], depths[second]);
        for (int i = 0; i < op->term_count; i++) {
            depth = larger(depth, depths[tape->terms.items[op->first_term + i].slot]);
        }
        depths[slot] = depth + 1;
        int function = op->kind == EPI_TAPE_CALL ? op->function : 0;
        build->order[build->order_count++] =
            (placement){depth, op->kind, function, op->a, second, slot};
    }
    qsort(build->order, (size_t)build->order_count, sizeof(placement), compare_placements);
}

static int reserve_vector(epi_plan *plan) {
    plan->stride += plan->width;
    return plan->stride - plan->width;
}

static epi_bundle_kind bundle_kind(int tape_kind) {
    return tape_kind == EPI_TAPE_LINEAR ? EPI_BUNDLE_LINEAR
                                        : EPI_BUNDLE_PRODUCT + (tape_kind - EPI_TAPE_PRODUCT);
}

/* Cuts the sorted operations into bundles, and gives every slot its position. */
static void assign_positions(planner *build) {
    epi_plan *plan = build->plan;
    plan->positions = EPI_NEW(build->arena, int, build->tape->ops.count);
    plan->constants = EPI_NEW(build->arena, int, build->tape->ops.count);
    plan->term_weights = EPI_NEW_WITH_NONE(build->arena, int, build->tape->terms.count);
    for (int i = 0; i < plan->variable_count; i++) {
        plan->positions[i] = i;
    }
    plan->stride = (plan->variable_count + plan->width - 1) / plan->width * plan->width;
    plan->time = plan->positions[plan->variable_count] = reserve_vector(plan);
    bundle_draft *draft = NULL;
    for (int i = 0; i < build->order_count; i++) {
        const placement *op = &build->order[i];
        if (!draft || draft->bundle.lanes == plan->width || op->depth != op[-1].depth ||
            op->kind != op[-1].kind || op->function != op[-1].function) {
            epi_bundle empty = {.kind = bundle_kind(op->kind),
                                .out = reserve_vector(plan),
                                .depth = op->depth,
                                .function = op->function};
            EPI_PUSH(build->scratch, build->drafts, (bundle_draft){.bundle = empty});
            draft = &build->drafts.items[build->drafts.count - 1];
        }
        plan->positions[op->slot] = draft->bundle.out + draft->bundle.lanes;
        draft->slots[draft->bundle.lanes++] = op->slot;
    }
    build->columns = EPI_NEW(build->scratch, matrix_line, plan->stride);
    build->diagonals =
        EPI_NEW(build->scratch, matrix_line, plan->stride + plan->width) + plan->width;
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

static void tally(matrix_line *line, int bundle) {
    if (line->bundle != bundle) {
        *line = (matrix_line){bundle, 0, EPI_NONE};
    }
    line->count++;
}

/* Each entry joins the longer of its diagonal and its column. */
static void choose_lines(planner *build) {
    int bundle = build->plan->bundles.count + 1;
    for (int i = 0; i < build->entries.count; i++) {
        const matrix_entry *at = &build->entries.items[i];
        tally(&build->columns[at->position], bundle);
        tally(&build->diagonals[at->position - at->lane], bundle);
    }
    for (int i = 0; i < build->entries.count; i++) {
        matrix_entry *at = &build->entries.items[i];
        int start = at->position - at->lane;
        int length = build->diagonals[start].count;
        at->on_diagonal =
            length > build->columns[at->position].count &&
            (start % build->plan->width == 0 || length >= SHORTEST_UNALIGNED_DIAGONAL);
    }
}

/* Adds the diagonals, or else the columns, and returns how many. */
static int add_lines(planner *build, bool diagonals) {
    int before = build->plan->sources.count;
    for (int i = 0; i < build->entries.count; i++) {
        const matrix_entry *at = &build->entries.items[i];
        if (at->on_diagonal == diagonals) {
            int start = diagonals ? at->position - at->lane : at->position;
            matrix_line *chosen = diagonals ? &build->diagonals[start] : &build->columns[start];
            if (chosen->source == EPI_NONE) {
                chosen->source = add_source(build, start);
            }
            set_weight(build, chosen->source, at->lane, at->weight);
            build->plan->term_weights[at->term] = chosen->source * build->plan->width + at->lane;
        }
    }
    return build->plan->sources.count - before;
}

/* Appends the bundle to the plan, with the entries that have been collected for it. */
static void finish_bundle(planner *build, epi_bundle bundle) {
    choose_lines(build);
    bundle.diagonals = add_lines(build, true);
    bundle.columns = add_lines(build, false);
    build->entries.count = 0;
    EPI_PUSH(build->arena, build->plan->bundles, bundle);
}

/* A nonlinear operation has no terms, and its constant is its exponent, if it has one. */
static void add_bundle(planner *build, epi_bundle bundle, const int *slots) {
    const epi_tape *tape = build->tape;
    bundle.first = add_source(build, 0);
    for (int lane = 0; lane < bundle.lanes; lane++) {
        const epi_tape_op *op = &tape->ops.items[slots[lane]];
        set_weight(build, bundle.first, lane, op->constant);
        build->plan->constants[slots[lane]] = bundle.first * build->plan->width + lane;
        build->plan->sources.items[bundle.first] |= op->constant != EPI_ZERO;
        bundle.degree = larger(bundle.degree, op->degree);
        for (int i = 0; i < op->term_count; i++) {
            epi_term term = tape->terms.items[op->first_term + i];
            EPI_PUSH(build->scratch, build->entries,
                     (matrix_entry){lane, build->plan->positions[term.slot], term.weight,
                                    op->first_term + i, false});
        }
    }
    finish_bundle(build, bundle);
}

/* A bundle's first or second operands. Scattered ones are copied side by side, which costs one copy
 * in each row, where reading them in place would cost a gather for each term of a convolution. */
static epi_operand gather_operands(planner *build, const bundle_draft *of, bool second) {
    int lanes = of->bundle.lanes;
    int slots[EPI_WIDEST_VECTOR] = {0};
    for (int lane = 0; lane < lanes; lane++) {
        const epi_tape_op *op = &build->tape->ops.items[of->slots[lane]];
        slots[lane] = second ? op->b : op->a;
    }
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
                     (matrix_entry){lane, positions[slots[lane]], EPI_ONE, EPI_NONE, false});
        }
        finish_bundle(build, (epi_bundle){.kind = EPI_BUNDLE_LINEAR,
                                          .out = operand.at,
                                          .lanes = lanes,
                                          .degree = operand.degree,
                                          .first = add_source(build, 0)});
    }
    return operand;
}

/* Bundles of one kind and depth. Like work stays together, so that native code can loop over it. */
static void add_alike(planner *build, bundle_draft *drafts, int count) {
    epi_bundle_kind kind = drafts[0].bundle.kind;
    for (int i = 0; i < count && kind != EPI_BUNDLE_LINEAR; i++) {
        drafts[i].bundle.a = gather_operands(build, &drafts[i], false);
    }
    for (int i = 0; i < count && (kind == EPI_BUNDLE_PRODUCT || kind == EPI_BUNDLE_QUOTIENT); i++) {
        drafts[i].bundle.b = gather_operands(build, &drafts[i], true);
    }
    for (int i = 0; i < count; i++) {
        int function = drafts[i].bundle.function;
        bool bounded = function == EPI_FN_SIN || function == EPI_FN_COS;
        build->plan->masks_nan |= kind == EPI_BUNDLE_POWER || (kind == EPI_BUNDLE_CALL && !bounded);
        drafts[i].index = build->plan->bundles.count;
        add_bundle(build, drafts[i].bundle, drafts[i].slots);
    }
}

static void add_operations(planner *build) {
    bundle_draft *drafts = build->drafts.items;
    int count = build->drafts.count;
    for (int first = 0, last = 1; first < count; last++) {
        if (last == count || drafts[last].bundle.kind != drafts[first].bundle.kind ||
            drafts[last].bundle.depth != drafts[first].bundle.depth) {
            add_alike(build, drafts + first, last - first);
            first = last;
        }
    }
    /* A call reads its slope one order late, so slopes are gathered last. */
    for (int i = 0; i < count; i++) {
        if (drafts[i].bundle.kind == EPI_BUNDLE_CALL) {
            epi_operand slope = gather_operands(build, &drafts[i], true);
            build->plan->bundles.items[drafts[i].index].b = slope;
        }
    }
}

static void add_rates(planner *build) {
    const epi_plan *plan = build->plan;
    for (int first = 0; first < plan->variable_count; first += plan->width) {
        int left = plan->variable_count - first;
        epi_bundle bundle = {.kind = EPI_BUNDLE_RATE,
                             .out = first,
                             .lanes = left < plan->width ? left : plan->width,
                             .degree = EPI_UNBOUNDED};
        add_bundle(build, bundle, build->tape->rates + first);
    }
}

epi_plan *epi_plan_new(epi_arena *arena, const epi_tape *tape, int width) {
    assert(width >= 1 && width <= EPI_WIDEST_VECTOR);
    epi_plan *plan = EPI_NEW(arena, epi_plan, 1);
    *plan = (epi_plan){
        .width = width, .variable_count = tape->variable_count, .masks_nan = tape->branches};
    planner build = {.arena = arena, .scratch = epi_arena_child(arena), .tape = tape, .plan = plan};
    sort_by_depth(&build);
    assign_positions(&build);
    add_operations(&build);
    add_rates(&build);
    if (plan->stride % CACHE_ALIASING_STRIDE == 0) {
        plan->stride += EPI_WIDEST_VECTOR;
    }
    plan->weights =
        epi_allocate_aligned(arena, (size_t)plan->sources.count * width, sizeof(double));
    epi_arena_free(build.scratch);
    return plan;
}

void epi_plan_refresh(epi_plan *plan, const double *values) {
    for (int i = 0; i < plan->weight_sources.count; i++) {
        epi_plan_refresh_weight(plan, i, values);
    }
}

double *epi_plan_jet(epi_arena *arena, const epi_plan *plan, int order) {
    /* A diagonal may begin before the first row or end after the last. */
    size_t size = (size_t)plan->stride * (order + 2) + 2 * (size_t)EPI_WIDEST_VECTOR;
    return (double *)epi_allocate_aligned(arena, size, sizeof(double)) + EPI_WIDEST_VECTOR;
}
