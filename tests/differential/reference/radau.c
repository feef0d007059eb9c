/* Radau IIA collocation (Hairer and Wanner 1996), with an integrating factor (Lawson 1967).
 *
 * The unknowns are v = x/exp(growth (t - t0)), so a compartment that falls through thousands of
 * orders of magnitude keeps its relative accuracy in long steps. Newton's method solves for them.
 */
#include "radau.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { MAX_UNKNOWNS = MAX_COMPARTMENTS * STAGES, MAX_ITERATIONS = 16, ITERATIONS_PER_JACOBIAN = 6 };

static const real INCREMENT = 1e-10L;       /* of a difference quotient: about sqrt(epsilon) */
static const real NEGLIGIBLE = 1e-4500L;    /* far below any trickle, and above the subnormals */
static const real ROUNDING_MARGIN = 30;     /* with less, steps shrink to chase rounding errors */
static const real NEWTON_TOLERANCE = 1e-3L; /* as a share of the allowed error */

static real node[STAGES], butcher[STAGES][STAGES];

/* The collocation equations of one step. Unknown i*STAGES + k is compartment i at stage k. */
typedef struct {
    System *system;
    const State *start;
    real t, h;
    real factor[STAGES][MAX_COMPARTMENTS];
    real matrix[MAX_UNKNOWNS][MAX_UNKNOWNS];
    real rounding[MAX_UNKNOWNS];
} Equations;

/* The Legendre polynomial on [0, 1]. */
static real legendre(int degree, real c) {
    real previous = 0, value = 1;
    for (int n = 0; n < degree; n++) {
        real next = ((2 * n + 1) * (2 * c - 1) * value - n * previous) / (n + 1);
        previous = value;
        value = next;
    }
    return value;
}

/* The Lagrange polynomial of node j. */
static real lagrange(int j, real c) {
    real value = 1;
    for (int k = 0; k < STAGES; k++) {
        value *= k == j ? 1 : (c - node[k]) / (node[j] - node[k]);
    }
    return value;
}

void radau_prepare(void) {
    /* The nodes are the zeros of P(s) - P(s-1). The Chebyshev points below separate them. */
    for (int k = 0; k < STAGES; k++) {
        real low = (1 - cosl(M_PI * k / (STAGES - 0.5))) / 2;
        real high = k == STAGES - 1 ? 1 : (1 - cosl(M_PI * (k + 1) / (STAGES - 0.5))) / 2;
        bool above = legendre(STAGES, low) > legendre(STAGES - 1, low);
        for (int bit = 0; bit < 2 * LDBL_MANT_DIG; bit++) {
            real c = (low + high) / 2;
            *((legendre(STAGES, c) > legendre(STAGES - 1, c)) == above ? &low : &high) = c;
        }
        node[k] = k == STAGES - 1 ? 1 : high;
    }
    /* Radau's own quadrature integrates the Lagrange polynomials exactly. */
    for (int q = 0; q < STAGES; q++) {
        real weight = node[q] / powl(STAGES * legendre(STAGES - 1, node[q]), 2);
        for (int k = 0; k < STAGES; k++) {
            for (int l = 0; l < STAGES; l++) {
                butcher[k][l] += node[k] * weight * lagrange(l, node[k] * node[q]);
            }
        }
    }
}

static void flow_rates(System *system, real t, const real *x, real *rate) {
    memcpy(system->slots, x, system->compartments * sizeof *x);
    system->slots[system->compartments] = t;
    program_run(system->rates, system->slots);
    memcpy(rate, &system->slots[system->compartments + 1], system->flows * sizeof *rate);
}

/* Inflows less outflows, by Knuth's two-sum, so that a fast exchange cannot swallow a slow flow. */
static real net_inflow(const System *system, const real *rate, int i) {
    real sum = 0, lost = 0;
    for (int f = 0; f < system->flows; f++) {
        if (system->to[f] == i || system->from[f] == i) {
            real term = system->to[f] == i ? rate[f] : -rate[f];
            real next = sum + term, taken = next - sum;
            lost += (sum - (next - taken)) + (term - taken);
            sum = next;
        }
    }
    return sum + lost;
}

/* LU without pivoting, which is blind to scale and so never mixes S = 1e9 into I = 1e-200. A poor
 * pivot only slows Newton's iteration, whose residual does not come from this matrix. */
static void decompose(real (*a)[MAX_UNKNOWNS], int size) {
    for (int p = 0; p < size; p++) {
        for (int r = p + 1; r < size; r++) {
            if (a[r][p] != 0) {
                real multiplier = a[r][p] /= a[p][p];
                for (int c = p + 1; c < size; c++) {
                    a[r][c] -= multiplier * a[p][c];
                }
            }
        }
    }
}

static void substitute(real (*a)[MAX_UNKNOWNS], int size, real *b) {
    for (int r = 0; r < size; r++) {
        real sum = b[r];
        for (int c = 0; c < r; c++) {
            sum -= a[r][c] * b[c];
        }
        b[r] = sum;
    }
    for (int r = size - 1; r >= 0; r--) {
        real sum = b[r];
        for (int c = r + 1; c < size; c++) {
            sum -= a[r][c] * b[c];
        }
        b[r] = sum / a[r][r];
    }
}

/* Fills the columns of Newton's matrix that belong to stage l, by differences of each flow. */
static void linearize(Equations *e, int l, real *x) {
    System *system = e->system;
    real t = e->t + node[l] * e->h, rate[MAX_FLOWS], change[MAX_FLOWS];
    flow_rates(system, t, x, rate);
    for (int j = 0; j < system->compartments; j++) {
        real saved = x[j], increment = INCREMENT * fabsl(saved) + NEGLIGIBLE;
        x[j] += increment;
        flow_rates(system, t, x, change);
        x[j] = saved;
        for (int f = 0; f < system->flows; f++) {
            change[f] -= rate[f];
        }
        for (int i = 0; i < system->compartments; i++) {
            real slope = net_inflow(system, change, i) / increment;
            slope =
                i == j ? slope - e->start->growth[i] : slope * e->factor[l][j] / e->factor[l][i];
            for (int k = 0; k < STAGES; k++) {
                e->matrix[i * STAGES + k][j * STAGES + l] =
                    (i == j && k == l) - e->h * butcher[k][l] * slope;
            }
        }
    }
}

/* How far the rounding of the rates and of t may move the unknowns. It matters where an inflow
 * nearly equals the capacity of a saturated outflow. */
static void estimate_rounding(Equations *e, const real *x) {
    System *system = e->system;
    real t = e->t + e->h, rate[MAX_FLOWS], later[MAX_FLOWS];
    flow_rates(system, t, x, rate);
    flow_rates(system, t * (1 + LDBL_EPSILON), x, later);
    for (int i = 0; i < system->compartments; i++) {
        real sum = 0;
        for (int f = 0; f < system->flows; f++) {
            if (system->to[f] == i || system->from[f] == i) {
                sum += LDBL_EPSILON * fabsl(rate[f]) + fabsl(later[f] - rate[f]);
            }
        }
        for (int k = 0; k < STAGES; k++) {
            e->rounding[i * STAGES + k] = node[k] * e->h * sum / e->factor[STAGES - 1][i];
        }
    }
    substitute(e->matrix, system->compartments * STAGES, e->rounding);
}

static void find_residual(const Equations *e, const Step *step, real *residual) {
    real rate[STAGES][MAX_FLOWS], slope[STAGES];
    for (int l = 0; l < STAGES; l++) {
        flow_rates(e->system, e->t + node[l] * e->h, step->stage[l], rate[l]);
    }
    for (int i = 0; i < e->system->compartments; i++) {
        real trickle = e->system->filled[i] ? e->system->trickle : 0;
        for (int l = 0; l < STAGES; l++) {
            real inflow = net_inflow(e->system, rate[l], i) + trickle;
            slope[l] = (inflow - e->start->growth[i] * step->stage[l][i]) / e->factor[l][i];
        }
        for (int k = 0; k < STAGES; k++) {
            real sum = 0;
            for (int l = 0; l < STAGES; l++) {
                sum += butcher[k][l] * slope[l];
            }
            residual[i * STAGES + k] =
                e->start->x[i] - step->stage[k][i] / e->factor[k][i] + e->h * sum;
        }
    }
}

static real negligible(const System *system, int i) {
    return system->filled[i] ? NEGLIGIBLE : system->tolerance * EMPTY;
}

/* One Newton iteration. Returns its largest correction, as a share of the allowed error. */
static real iterate(Equations *e, Step *step) {
    static real correction[MAX_UNKNOWNS];
    const int last = STAGES - 1;
    real largest = 0;
    find_residual(e, step, correction);
    substitute(e->matrix, e->system->compartments * STAGES, correction);
    for (int i = 0; i < e->system->compartments; i++) {
        real total = 0;
        for (int k = 0; k < STAGES; k++) {
            step->stage[k][i] += correction[i * STAGES + k] * e->factor[k][i];
            total += fabsl(correction[i * STAGES + k]) / STAGES;
        }
        real rounding = fabsl(e->rounding[i * STAGES + last]) * e->factor[last][i];
        step->allowed[i] = e->system->tolerance * fabsl(step->stage[last][i]) +
                           ROUNDING_MARGIN * rounding + negligible(e->system, i);
        real share = total * e->factor[last][i] / step->allowed[i];
        largest = isnan(share) ? INFINITY : fmaxl(largest, share);
    }
    return largest;
}

static bool converge(Equations *e, Step *step) {
    real previous = INFINITY;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        if (iteration % ITERATIONS_PER_JACOBIAN == 0) {
            for (int l = 0; l < STAGES; l++) {
                linearize(e, l, step->stage[l]);
            }
            decompose(e->matrix, e->system->compartments * STAGES);
            estimate_rounding(e, step->stage[STAGES - 1]);
        }
        real size = iterate(e, step);
        bool only_rounding_is_left = size < 1 && size > previous / 2;
        if (size < NEWTON_TOLERANCE || only_rounding_is_left || isinf(size)) {
            return !isinf(size);
        }
        previous = size;
    }
    return false;
}

bool radau_step(System *system, const State *start, real t, real h, Step *step) {
    static Equations e;
    e.system = system;
    e.start = start;
    e.t = t;
    e.h = h;
    for (int i = 0; i < system->compartments; i++) {
        for (int k = 0; k < STAGES; k++) {
            e.factor[k][i] = expl(start->growth[i] * node[k] * h);
            step->stage[k][i] = start->x[i] * e.factor[k][i];
        }
    }
    if (!converge(&e, step)) {
        return false;
    }
    for (int i = 0; i < system->compartments; i++) {
        /* X/(X + K) is flat on both sides of its pole, so only the sign shows a step across it.
         * The early stages of a compartment that starts all but empty may dip at any h. */
        for (int k = start->x[i] > step->allowed[i] ? 0 : STAGES - 1; k < STAGES; k++) {
            if (step->stage[k][i] < -negligible(system, i)) {
                return false;
            }
        }
        real x = fmaxl(step->stage[STAGES - 1][i], 0), before = step->stage[STAGES - 2][i];
        step->end.x[i] = x;
        step->end.growth[i] =
            x > 0 && before > 0 ? logl(x / before) / ((1 - node[STAGES - 2]) * h) : 0;
    }
    return true;
}
