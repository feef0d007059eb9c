/* A model's rates multiplied out into sums of products, so that what is read from them does not
 * depend on how they were bracketed or ordered.
 *
 * A product "needs" a compartment if it vanishes while that compartment is empty: beta S I/N needs
 * S and I, and so does S (1 - exp(-beta I)). A need may also be a set of compartments, of which any
 * one will do. The number of needs is the product's order, as of a chemical reaction. */
#ifndef EPI_COMPILE_REPRODUCTION_PRODUCTS_H
#define EPI_COMPILE_REPRODUCTION_PRODUCTS_H

#include "model/compartments.h"
#include "model/linear.h"

enum { EPI_MAX_NEEDS = 4 }; /* of a product; further ones are ignored */

/* The last two are conditions: the product is in the first, or the second, branch of an `if`. */
typedef enum { EPI_MULTIPLIER, EPI_DIVISOR, EPI_IF_TRUE, EPI_IF_FALSE } epi_factor_role;

typedef struct {
    epi_factor_role kind;
    epi_ref ref;
} epi_product_factor;

typedef struct epi_product {
    int row;                        /* the compartment whose rate holds it */
    int flow;                       /* that it was written in, or EPI_NONE */
    int first_factor, factor_count; /* which are sorted */
    int order, needs[EPI_MAX_NEEDS];
    uint64_t signature; /* a hash of the needs */
    bool negated;       /* it is minus the product of its factors */
    bool subtracted;    /* it was written under a minus sign, as both parts of -(mu - p) I are */
    bool gain;          /* it is positive near the initial state; otherwise it is a loss */
    bool self_limiting; /* a factor that stays whole, as max(0, 1 - I), falls as the row fills */
    bool passed_on;     /* it is a loss that another compartment gains */
    double size;        /* its magnitude there */
    double fingerprint; /* and with arbitrary parameters and state, where only equal ones agree */

    /* The product that this one only lessens, as u beta S I does beta S I; or NULL. */
    const struct epi_product *base;

    /* For a gain such as beta I (N - I), the loss by which its own compartment crowds it (itself
     * if it is self-limiting) or NULL; and the need that is the total N there, or EPI_NONE. */
    const struct epi_product *crowding;
    int total;
} epi_product;

/* Products that lie side by side. */
typedef struct {
    epi_product *begin, *end;
} epi_product_range;

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its first argument */
#define EPI_FOR_PRODUCTS(product, range)                                           \
    for (epi_product *product = (range).begin, *const product##_end = (range).end; \
         product < product##_end; product++)
/* NOLINTEND(bugprone-macro-parentheses) */

typedef struct {
    epi_arena *arena;
    const epi_model *model;
    EPI_LIST(epi_product) all; /* by row, losses before gains, and then by signature */
    EPI_LIST(epi_product_factor) factors;
    EPI_LIST(epi_ints) members; /* by need; need i is compartment i, and the sets come after */
    int *starts;                /* into `all`: row r has losses from 2r, and gains from 2r + 1 */

    /* By node. */
    const double *values;    /* near the initial state */
    const double *arbitrary; /* at the point of the fingerprints */
    const bool *smooth;      /* it changes smoothly with some compartment */
} epi_products;

/* The products of the model's rates, with their relations. */
epi_products *epi_products_new(epi_arena *arena, const epi_model *model);

/* The products of what the `every` events assign to compartments, without relations. */
epi_products *epi_products_of_events(epi_arena *arena, const epi_model *model);

static inline const epi_product_factor *epi_factors_of(const epi_products *self,
                                                       const epi_product *p) {
    return self->factors.items + p->first_factor;
}

/* A signature is the sum of these over the needs, so that a need can be added or taken away. */
uint64_t epi_need_signature(int need);

static inline epi_product_range epi_all_products(const epi_products *self) {
    return (epi_product_range){self->all.items, self->all.items + self->all.count};
}

epi_product_range epi_row_products(const epi_products *self, int row, bool gains);
epi_product_range epi_like_products(const epi_products *self, int row, bool gains,
                                    uint64_t signature);

/* All that the compartment's rate holds, losses and gains. */
static inline epi_product_range epi_whole_row(const epi_products *products, int row) {
    return (epi_product_range){epi_row_products(products, row, false).begin,
                               epi_row_products(products, row, true).end};
}

/* ---- How products are related: relations.c ---- */

/* Fills in each product's `base`, `crowding` and `total`. */
void epi_relate_products(epi_products *self);

/* How often it has this need: twice for I in I^2. */
int epi_product_needs(const epi_product *p, int need);

/* The product that cancels `p` in a row, or NULL. */
const epi_product *epi_opposite(const epi_products *self, const epi_product *p, int row);

/* Whether the compartment `need` has a loss like this gain, as S has for beta S I. */
bool epi_is_consumed(const epi_products *self, const epi_product *gain, int need);

/* By need: whether it is a compartment with an inflow, or one that gives birth to its own kind. */
bool *epi_find_renewed(epi_arena *arena, const epi_products *self);

/* Whether no constant factor holds a parameter. */
bool epi_has_only_numbers(const epi_products *self, const epi_product *p);

/* Whether the two have a constant factor in common, or each only numbers. */
bool epi_share_constant(const epi_products *self, const epi_product *a, const epi_product *b);

/* Whether a gain is people who move on from the compartment `from`, as sigma E is for I. */
bool epi_is_transfer(const epi_products *self, const epi_product *gain, int from);

#endif
