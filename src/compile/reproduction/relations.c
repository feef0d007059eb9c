/* Recognises how the products of a model's rates (products.h) belong together. Multiplying out
 * scatters one process over several products: (1 - u) beta S I becomes a gain and a loss, and so
 * does beta I (N - I). These rules, which are our own, put them together again. */
#include "compile/reproduction/products.h"

#include <math.h>

/* A product is compared with at most so many others, and a search of a constant's definition goes
 * over at most so many nodes. */
enum { MOST_COMPARED = 64, MOST_VISITS = 64 };

static const double SAME_SIZE = 1e-9; /* relative */

static epi_product_range first_few(epi_product_range range) {
    range.end = range.end - range.begin > MOST_COMPARED ? range.begin + MOST_COMPARED : range.end;
    return range;
}

static bool same_size(double a, double b) {
    return fabs(a - b) <= SAME_SIZE * a;
}

static const epi_node *node_at(const epi_products *self, epi_ref ref) {
    return epi_graph_at(&self->model->graph, ref);
}

static bool is_compartment(const epi_products *self, int need) {
    return need < self->model->compartments.count;
}

/* ---- Needs ---- */

int epi_product_needs(const epi_product *p, int need) {
    int count = 0;
    for (int k = 0; k < p->order; k++) {
        count += p->needs[k] == need;
    }
    return count;
}

/* Whether `p` has each need of `other` as often, but for `spared`. */
static bool has_needs_of(const epi_product *p, const epi_product *other, int spared) {
    for (int k = 0; k < other->order; k++) {
        int need = other->needs[k];
        if (need != spared && epi_product_needs(p, need) < epi_product_needs(other, need)) {
            return false;
        }
    }
    return true;
}

bool *epi_find_renewed(epi_arena *arena, const epi_products *self) {
    bool *renewed = EPI_NEW(arena, bool, self->members.count);
    for (int i = 0; i < self->all.count; i++) {
        const epi_product *p = &self->all.items[i];
        renewed[p->row] |= p->gain && p->order == epi_product_needs(p, p->row) && p->order < 2;
    }
    return renewed;
}

/* ---- Constant factors ---- */

static bool is_constant(const epi_products *self, epi_product_factor factor) {
    return factor.kind == EPI_MULTIPLIER && !self->smooth[factor.ref];
}

/* How many constant factors `p` has, of those that `also` has too unless it is NULL. */
static int constants(const epi_products *self, const epi_product *p, const epi_product *also) {
    const epi_product_factor *own = epi_factors_of(self, p);
    int count = 0;
    for (int i = 0, k = 0; i < p->factor_count && own[i].kind == EPI_MULTIPLIER; i++) {
        const epi_product_factor *other = also ? epi_factors_of(self, also) : own;
        int length = also ? also->factor_count : p->factor_count;
        while (k < length && other[k].kind == EPI_MULTIPLIER && other[k].ref < own[i].ref) {
            k++;
        }
        if (k < length && other[k].kind == EPI_MULTIPLIER && other[k].ref == own[i].ref) {
            count += is_constant(self, other[k++]);
        }
    }
    return count;
}

static bool has_constants_of(const epi_products *self, const epi_product *p,
                             const epi_product *other) {
    return constants(self, other, p) == constants(self, other, NULL);
}

bool epi_has_only_numbers(const epi_products *self, const epi_product *p) {
    for (int i = 0; i < p->factor_count; i++) {
        epi_product_factor factor = epi_factors_of(self, p)[i];
        if (is_constant(self, factor) && (node_at(self, factor.ref)->depends & EPI_ON_PARAMETER)) {
            return false;
        }
    }
    return true;
}

bool epi_share_constant(const epi_products *self, const epi_product *a, const epi_product *b) {
    return constants(self, a, b) > 0 ||
           (epi_has_only_numbers(self, a) && epi_has_only_numbers(self, b));
}

typedef struct {
    int count, visits;
    epi_ref refs[MOST_VISITS];
} parameter_list;

static void gather_parameters(const epi_products *self, epi_ref ref, parameter_list *found) {
    if (ref == EPI_NONE || ++found->visits > MOST_VISITS) {
        return;
    }
    const epi_node *node = node_at(self, ref);
    if (node->op == EPI_OP_PARAMETER) {
        found->refs[found->count++] = ref;
    }
    gather_parameters(self, node->a, found);
    gather_parameters(self, node->b, found);
    gather_parameters(self, node->c, found);
}

static parameter_list parameters_of(const epi_products *self, const epi_product *p) {
    parameter_list found = {0};
    for (int i = 0; i < p->factor_count; i++) {
        epi_product_factor factor = epi_factors_of(self, p)[i];
        gather_parameters(self, self->smooth[factor.ref] ? EPI_NONE : factor.ref, &found);
    }
    return found;
}

/* Also within sums, divisors and definitions, as sigma E and (sigma + mu) E do. */
static bool share_parameter(const epi_products *self, const epi_product *a, const epi_product *b) {
    parameter_list first = parameters_of(self, a);
    parameter_list second = parameters_of(self, b);
    for (int i = 0; i < first.count; i++) {
        for (int k = 0; k < second.count; k++) {
            if (first.refs[i] == second.refs[k]) {
                return true;
            }
        }
    }
    return false;
}

/* ---- Between rows ---- */

const epi_product *epi_opposite(const epi_products *self, const epi_product *p, int row) {
    if (!is_compartment(self, row)) {
        return NULL;
    }
    epi_product_range like = first_few(epi_like_products(self, row, !p->gain, p->signature));
    EPI_FOR_PRODUCTS(other, like) {
        if (same_size(p->fingerprint, other->fingerprint)) {
            return other;
        }
    }
    return NULL;
}

/* Whether `p` passes between its own row and another, and is no mere part of something there. */
static bool passes_between(const epi_products *self, const epi_product *p, int row) {
    const epi_product *opposite = row == p->row ? NULL : epi_opposite(self, p, row);
    return opposite && (!opposite->base || opposite->base->signature != opposite->signature);
}

bool epi_is_consumed(const epi_products *self, const epi_product *gain, int need) {
    if (!is_compartment(self, need) || need == gain->row) {
        return false;
    }
    epi_product_range like = first_few(epi_like_products(self, need, false, gain->signature));
    EPI_FOR_PRODUCTS(loss, like) {
        if (!loss->base) {
            return true;
        }
    }
    return false;
}

/* The losses of `from` must be at least as large as the gain, and one must be related to it. */
bool epi_is_transfer(const epi_products *self, const epi_product *gain, int from) {
    if (gain->flow != EPI_NONE && self->model->flows.items[gain->flow].from != EPI_NONE) {
        return self->model->flows.items[gain->flow].from == from;
    }
    if (!is_compartment(self, from) || from == gain->row || gain->crowding) {
        return false;
    }
    if (passes_between(self, gain, from)) {
        return true;
    }
    epi_product_range like = first_few(epi_like_products(self, from, false, gain->signature));
    like = like.begin < like.end || gain->order > 1
               ? like
               : first_few(epi_row_products(self, from, false));
    bool related = false;
    double lost = 0;
    EPI_FOR_PRODUCTS(loss, like) {
        if (loss->base) {
            continue;
        }
        lost += loss->size;
        related =
            related || epi_share_constant(self, gain, loss) || share_parameter(self, gain, loss);
    }
    return related &&
           (gain->size <= lost * (1 + SAME_SIZE) || like.end - like.begin == MOST_COMPARED);
}

/* ---- Crowding ---- */

/* Whether it is the same in both of its compartments, as a density-dependent death is. */
static bool is_density_dependence(const epi_products *self, const epi_product *loss) {
    int row = loss->row;
    epi_product_range squares =
        first_few(epi_like_products(self, row, false, 2 * epi_need_signature(row)));
    int other = loss->needs[loss->needs[0] == row];
    if (loss->order != 2 || other == row || !is_compartment(self, other)) {
        return false;
    }
    const epi_compartment *compartments = self->model->compartments.items;
    double ratio =
        self->arbitrary[compartments[row].node] / self->arbitrary[compartments[other].node];
    EPI_FOR_PRODUCTS(square, squares) {
        if (same_size(square->fingerprint, loss->fingerprint * ratio)) {
            return true;
        }
    }
    return false;
}

/* Where a loss is shared out, as in p beta S I and (1 - p) beta S I, no gain is its opposite. */
static void mark_passed_on(const epi_products *self, const epi_product *gain) {
    for (int k = 0; k < gain->order; k++) {
        int from = gain->needs[k];
        if (from == gain->row || !is_compartment(self, from)) {
            continue;
        }
        const epi_product *opposite = epi_opposite(self, gain, from);
        EPI_FOR_PRODUCTS(loss, first_few(epi_like_products(self, from, false, gain->signature))) {
            bool shared_out = constants(self, loss, NULL) > 0 && has_constants_of(self, gain, loss);
            loss->passed_on |= opposite ? loss == opposite : shared_out;
        }
    }
}

/* The loss has the needs of the gain, with the gain's own compartment added or for its total. It
 * must have the gain's constants, unless it is taken `loosely`: numbers may have been multiplied.
 */
static bool crowds(const epi_products *self, const epi_product *loss, const epi_product *gain,
                   bool loosely) {
    for (int k = 0; k < gain->order; k++) {
        if (passes_between(self, loss, gain->needs[k])) {
            return false; /* it only holds back a transfer, as when beds run out */
        }
    }
    bool bare = constants(self, loss, NULL) == 0;
    if (loss->passed_on || (loosely && loss->base)) {
        return false;
    }
    if (!loosely) {
        return bare ? constants(self, gain, NULL) == 0 && !is_density_dependence(self, loss)
                    : has_constants_of(self, gain, loss);
    }
    return (bare || (epi_has_only_numbers(self, loss) && epi_has_only_numbers(self, gain))) &&
           !is_density_dependence(self, loss);
}

static void find_crowding(const epi_products *self, epi_product *gain, bool loosely) {
    for (int k = 0; k < gain->order; k++) {
        if (gain->order > 1 && passes_between(self, gain, gain->needs[k])) {
            return; /* its susceptibles are a compartment */
        }
    }
    uint64_t with_own = gain->signature + epi_need_signature(gain->row);
    EPI_FOR_PRODUCTS(loss, first_few(epi_like_products(self, gain->row, false, with_own))) {
        gain->crowding =
            !gain->crowding && crowds(self, loss, gain, loosely) ? loss : gain->crowding;
    }
    for (int k = 0; k < gain->order && gain->order > 1 && !loosely; k++) {
        int total = gain->needs[k];
        if (gain->crowding || total == gain->row || epi_is_consumed(self, gain, total)) {
            continue;
        }
        uint64_t signature = with_own - epi_need_signature(total);
        EPI_FOR_PRODUCTS(loss, first_few(epi_like_products(self, gain->row, false, signature))) {
            if (has_constants_of(self, loss, gain) && crowds(self, loss, gain, false)) {
                gain->crowding = loss;
                gain->total = total;
            }
        }
    }
    gain->crowding = !gain->crowding && gain->self_limiting ? gain : gain->crowding;
}

/* ---- Products that lessen others ---- */

/* Whether a loss is a part of what a crowded gain leaves out, as beta I R is in beta I (1 - I - R).
 */
static bool is_left_out(const epi_products *self, const epi_product *loss,
                        const epi_product *gain) {
    const epi_product *model = gain->crowding;
    int extra = constants(self, loss, NULL) - constants(self, model, NULL);
    if (loss->passed_on || !has_needs_of(loss, gain, gain->total) ||
        !has_constants_of(self, loss, model)) {
        return false;
    }
    if (constants(self, model, NULL) == 0) {
        return extra == 0 && loss->order >= model->order;
    }
    return loss->order >= model->order || extra > 0;
}

/* Whether the compartments that a gain consumes lose something of the same make. */
static bool is_taken_from_others(const epi_products *self, const epi_product *gain) {
    for (int k = 0; k < gain->order; k++) {
        int need = gain->needs[k];
        if (need == gain->row || !is_compartment(self, need)) {
            continue;
        }
        epi_product_range like = first_few(epi_like_products(self, need, false, gain->signature));
        EPI_FOR_PRODUCTS(loss, like) {
            if (epi_share_constant(self, gain, loss)) {
                return true;
            }
        }
    }
    return false;
}

/* Whether both stand with the opposite signs in one other row, as beta1 S I - beta2 S I do. */
static bool are_mirrored(const epi_products *self, const epi_product *a, const epi_product *b) {
    for (int k = 0; k < a->order; k++) {
        if (a->needs[k] != a->row && epi_opposite(self, a, a->needs[k]) &&
            epi_opposite(self, b, a->needs[k])) {
            return true;
        }
    }
    return false;
}

static int varying_factors(const epi_products *self, const epi_product *p) {
    int count = 0;
    for (int i = 0; i < p->factor_count; i++) {
        epi_product_factor factor = epi_factors_of(self, p)[i];
        count += factor.kind == EPI_MULTIPLIER && self->smooth[factor.ref];
    }
    return count;
}

/* The two have one row and opposite signs. */
static bool lessens(const epi_products *self, const epi_product *p, const epi_product *base) {
    if (base->crowding && base->crowding != base && is_left_out(self, p, base)) {
        return true;
    }
    if (base->order == 0 || p->order < base->order || !has_needs_of(p, base, EPI_NONE)) {
        return false;
    }
    bool multiple = has_constants_of(self, p, base);
    if (p->order > base->order) {
        return base->order > 1 ? multiple || !p->gain : multiple && p->gain && p->subtracted;
    }
    if (multiple && has_constants_of(self, base, p) &&
        varying_factors(self, p) > varying_factors(self, base)) {
        return true; /* S - S exp(-beta I) */
    }
    if (same_size(p->fingerprint, base->fingerprint)) {
        return !p->gain && p->order > 1;
    }
    if (p->size == base->size ? !(p->fingerprint < base->fingerprint) : !(p->size < base->size)) {
        return false;
    }
    bool own_gain = p->gain && epi_product_needs(p, p->row);
    if (p->order == 1) { /* a compartment's own gain may be births, which generation.c decides */
        return !own_gain && constants(self, base, NULL) > 0 && multiple;
    }
    return (multiple && constants(self, base, NULL) > 0) || are_mirrored(self, p, base) ||
           (own_gain && !is_taken_from_others(self, p));
}

static void find_base_in(const epi_products *self, epi_product *p, epi_product_range candidates) {
    EPI_FOR_PRODUCTS(base, first_few(candidates)) {
        if (!p->base && lessens(self, p, base)) {
            p->base = base;
        }
    }
}

/* The likely candidates are looked up, so that a long row need not be searched whole. */
static void find_base(const epi_products *self, epi_product *p) {
    for (int k = 0; k < p->order; k++) {
        uint64_t fewer = p->signature - epi_need_signature(p->needs[k]);
        find_base_in(self, p, epi_like_products(self, p->row, !p->gain, fewer));
    }
    epi_product_range others = epi_row_products(self, p->row, !p->gain);
    if (p->order > 0 && others.end - others.begin <= MOST_COMPARED) {
        find_base_in(self, p, others);
    }
}

/* What is surest goes first, so that the looser rules meet only what is left. */
void epi_relate_products(epi_products *self) {
    epi_product_range all = epi_all_products(self);
    EPI_FOR_PRODUCTS(p, all) {
        find_base_in(self, p, epi_like_products(self, p->row, !p->gain, p->signature));
    }
    for (int loosely = 0; loosely < 2; loosely++) {
        EPI_FOR_PRODUCTS(p, all) {
            if (p->gain && p->order > 1 && (loosely || !p->base)) {
                mark_passed_on(self, p);
            }
        }
        EPI_FOR_PRODUCTS(p, all) {
            if (p->gain && p->order > 0 && !p->base && !p->crowding) {
                find_crowding(self, p, loosely);
            }
        }
        EPI_FOR_PRODUCTS(p, all) {
            find_base(self, p);
        }
    }
}
