/* The differential test's reference solver, which shares no code with episeries.
 *
 * It controls the relative error of Radau steps by step doubling (Hairer, Nørsett and Wanner 1993),
 * and locates events by bisection. It reads a model as reference.py writes it, and prints the time
 * and the compartments at each of the model's stops. */
#include "radau.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MAX_RULES = 8, MAX_STEPS = 50000 };

static const real FIRST_STEP = 1e-3L;
static const real SAFETY = 0.8L, MOST_GROWTH = 3, MOST_SHRINKAGE = 0.25L;

/* when x > threshold (sign 1) or x < threshold (sign -1): action */
typedef struct {
    int compartment;
    real sign, threshold;
    const Instruction *action;
    bool holds;
} Rule;

typedef struct {
    System system;
    Rule rule[MAX_RULES];
    int rules, steps;
    State state;
    /* The time is t + t_low, since a guard's transient can be shorter than an ulp of t. */
    real t, t_low, h;
} Run;

static real excess(const Rule *rule, const real *x) {
    return rule->sign * (x[rule->compartment] - rule->threshold);
}

static bool any_rule_fires(const Run *run, const real *x) {
    for (int r = 0; r < run->rules; r++) {
        if (!run->rule[r].holds && excess(&run->rule[r], x) > 0) {
            return true;
        }
    }
    return false;
}

/* Whether a compartment turns so near its threshold that it might cross and return unseen. */
static bool grazes(const Run *run, const Step *step) {
    for (const Rule *rule = run->rule; rule < run->rule + run->rules; rule++) {
        real side = rule->holds ? 1 : -1, nearest = INFINITY;
        real first = side * excess(rule, run->state.x), last = side * excess(rule, step->end.x);
        for (int k = 0; k < STAGES - 1; k++) {
            nearest = fminl(nearest, side * excess(rule, step->stage[k]));
        }
        if (nearest < fminl(first, last) && 2 * nearest < fmaxl(first, last)) {
            return true;
        }
    }
    return false;
}

static void act(Run *run, const Instruction *action) {
    size_t size = run->system.compartments * sizeof(real);
    if (action->operation != ';') {
        memcpy(run->system.slots, run->state.x, size);
        program_run(action, run->system.slots);
        memcpy(run->state.x, run->system.slots, size);
        memset(run->state.growth, 0, size);
    }
}

static void fire_rules(Run *run) {
    for (Rule *rule = run->rule; rule < run->rule + run->rules; rule++) {
        bool held = rule->holds;
        rule->holds = excess(rule, run->state.x) > 0;
        if (rule->holds && !held) {
            act(run, rule->action);
        }
    }
}

static bool two_halves(Run *run, real h, Step *second) {
    Step first;
    if (++run->steps > MAX_STEPS) {
        give_up("too many steps");
    }
    if (!radau_step(&run->system, &run->state, run->t, h / 2, &first)) {
        return false;
    }
    /* The whole step's integrating factor serves both halves, so that all three are one method. */
    memcpy(first.end.growth, run->state.growth, sizeof first.end.growth);
    return radau_step(&run->system, &first.end, run->t + h / 2, h / 2, second);
}

/* Returns how far one whole step is from two halves, as a share of the allowed error. */
static real try_step(Run *run, real h, Step *halves) {
    Step whole;
    if (!radau_step(&run->system, &run->state, run->t, h, &whole) || grazes(run, &whole) ||
        !two_halves(run, h, halves)) {
        return INFINITY;
    }
    real error = 0;
    for (int i = 0; i < run->system.compartments; i++) {
        real allowed = whole.allowed[i] + halves->allowed[i];
        error = fmaxl(error, fabsl(whole.end.x[i] - halves->end.x[i]) / allowed);
    }
    return error;
}

/* Shortens a step to where a rule first fires, and returns its length. */
static real locate(Run *run, real h, Step *step) {
    real low = 0;
    for (int bit = 0; bit < LDBL_MANT_DIG; bit++) {
        real middle = (low + h) / 2;
        Step trial;
        if (!two_halves(run, middle, &trial)) {
            give_up("an event cannot be located");
        }
        if (any_rule_fires(run, trial.end.x)) {
            h = middle;
            *step = trial;
        } else {
            low = middle;
        }
    }
    return h;
}

static void advance(Run *run, real stop) {
    while (stop - run->t > run->t_low) {
        for (int i = 0; i < run->system.compartments; i++) {
            run->system.filled[i] |= run->state.x[i] > EMPTY;
        }
        Step step;
        real left = (stop - run->t) - run->t_low, h = fminl(run->h, left);
        real error = try_step(run, h, &step);
        real scale = SAFETY * powl(error, -1.0L / ORDER);
        run->h = h * fminl(MOST_GROWTH, fmaxl(MOST_SHRINKAGE, scale));
        if (run->h < LDBL_MIN) {
            give_up("the step has vanished");
        }
        if (error > 1) {
            continue;
        }
        if (any_rule_fires(run, step.end.x)) {
            h = locate(run, h, &step);
        }
        real t = h == left ? stop : run->t + (h + run->t_low);
        run->t_low = h == left ? 0 : (h + run->t_low) - (t - run->t);
        run->t = t;
        run->state = step.end;
        fire_rules(run);
    }
}

static int read_count(int most) {
    int count = (int)read_number();
    if (count < 0 || count > most) {
        give_up("the model is too large");
    }
    return count;
}

static void read_model(Run *run) {
    System *system = &run->system;
    system->tolerance = read_number();
    system->trickle = read_number();
    read_count(MAX_SLOTS); /* only to check that they fit */
    system->compartments = read_count(MAX_COMPARTMENTS);
    system->flows = read_count(MAX_FLOWS);
    for (int f = 0; f < system->flows; f++) {
        system->from[f] = (int)read_number();
        system->to[f] = (int)read_number();
    }
    act(run, program_read());
    system->rates = program_read();
    run->rules = read_count(MAX_RULES);
    for (Rule *rule = run->rule; rule < run->rule + run->rules; rule++) {
        rule->compartment = read_count(system->compartments - 1);
        rule->sign = read_number();
        rule->threshold = read_number();
        rule->action = program_read();
        rule->holds = excess(rule, run->state.x) > 0;
    }
}

int main(void) {
    static Run run;
    run.h = FIRST_STEP;
    radau_prepare();
    read_model(&run);
    for (int stops = read_count(MAX_STEPS); stops > 0; stops--) {
        advance(&run, read_number());
        act(&run, program_read());
        fire_rules(&run);
        printf("%.21Lg", run.t);
        for (int i = 0; i < run.system.compartments; i++) {
            printf(" %.21Lg", run.state.x[i]);
        }
        printf("\n");
    }
    return 0;
}
