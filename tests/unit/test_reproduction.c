/* Expected values are the closed forms of the textbooks. */
#include "language_support.h"

#include "base/buffer.h"
#include "compile/reproduction/autonomous.h"
#include "compile/reproduction/generation.h"
#include "compile/reproduction/reproduction.h"

#include <string.h>

#define RATES "beta = 0.6; gamma = 0.2; sigma = 0.25; mu = 0.01; p = 0.3; nu = 0.02; w = 0.05\n"
#define SIR_START "S(0) = 990; I(0) = 10; R(0) = 0\n"
#define SIR SIR_START "S -> I @ beta*S*I/N; I -> R @ gamma*I\n"
#define SEIR_START SIR_START "E(0) = 0; N = 1000\n"

#define BETA 0.6
#define GAMMA 0.2
#define SIGMA 0.25
#define MU 0.01
#define P 0.3
#define NU 0.02
#define W 0.05

typedef struct {
    const char *infected; /* as it must be inferred */
    double number;
    const char *text;
} example;

static const example examples[] = {
    {"I", 3, SIR "N = 1000"},
    {"I", 3, SIR "N = S + I + R"},
    {"I", 3, SIR "N = 1000; R -> S @ w*R"},
    {"I", 3, "S(0) = 400; I(0) = 600; S -> I @ beta*S*I/1000; I -> S @ gamma*I"},
    {"I", 3, "S(0) = 400; I(0) = 600; S -> I @ beta*S*I/1000 - gamma*I"},
    {"I", 2.1, "S(0) = 690; I(0) = 10; R(0) = 300; S -> I @ beta*S*I/(S+I+R); I -> R @ gamma*I"},

    /* Equations, in the forms that people give them. */
    {"I", 3, SIR_START "S' = -beta*S*I/1000; I' = beta*S*I/1000 - gamma*I; R' = gamma*I"},
    {"I", 3, SIR_START "N = S+I+R; S' = -beta*S*I/N; I' = I*(beta*S/N - gamma); R' = gamma*I"},
    {"I", 3, SIR_START "S' = -beta*S*I/1000; I' = gamma*(3*S/1000 - 1)*I; R' = gamma*I"},
    {"I", 3, SIR_START "S' = -beta*S*I/1000; I' = -I*(gamma - beta*S/1000); R' = gamma*I"},
    {"I", 3, SIR_START "S' = -I*S*beta/1000; I' = (-gamma + beta*S/1000)*I; R' = gamma*I"},
    {"I", 3, SIR_START "S' = -0.0006*S*I; I' = I*(0.0006*S - 0.2); R' = 0.2*I"},
    {"I", 3, SIR_START "f = beta*I/1000; S' = -f*S; I' = f*S - gamma*I; R' = gamma*I"},
    {"I", 3, SIR_START "g = beta*S/1000 - gamma; S' = -beta*S*I/1000; I' = g*I; R' = gamma*I"},
    {"I", 3, "I(0) = 0.01; I' = beta*I*(1 - I) - gamma*I"},
    {"I", 3, "I(0) = 1; N = 100; I' = I*(beta*(N - I)/N - gamma)"},
    {"I", 2.1, "I(0) = 1; N = 100; I' = beta*(N - I - p*N)*I/N - gamma*I"},
    {"I", 3, "I(0) = 0.01; I' = (beta - gamma)*I - beta*I^2"},
    {"I", 3, "I(0) = 1; R(0) = 0; I' = beta*(100 - I - R)*I/100 - gamma*I; R' = gamma*I - w*R"},
    {"E I", 3, "E(0) = 0; I(0) = 1; E' = beta*I - sigma*E; I' = sigma*E - gamma*I"},
    {"I", 2.1,
     SIR_START "S' = -(1-p)*beta*S*I/1000; I' = I*((1-p)*beta*S/1000 - gamma); R' = gamma*I"},
    {"I", 2.1,
     SIR_START "S' = -beta*S*I/1e3 + p*beta*S*I/1e3; R' = gamma*I\n"
               "I' = beta*S*I/1e3 - p*beta*S*I/1e3 - gamma*I"},

    /* Births and deaths. */
    {"I", BETA / (GAMMA + MU),
     "S(0) = 100; I(0) = 10; R(0) = 890; N = S + I + R; S' = mu*N - beta*S*I/N - mu*S\n"
     "I' = beta*S*I/N - (gamma + mu)*I; R' = gamma*I - mu*R"},
    {"I", 5 * BETA / (GAMMA + MU), SIR "N = 1000; -> S @ 50; S -> @ mu*S; I -> @ mu*I"},
    {"I", BETA / (GAMMA + MU), SIR "N = S+I+R; -> S @ nu*N; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R"},
    {"I", BETA / (GAMMA + MU), SIR "N = S+I+R; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R"},
    {"I", 6, "S(0) = 0.1; I(0) = 0.1; S' = S*(nu*(1 - S/2) - beta*I); I' = I*(beta*S - gamma)"},
    {"I", BETA * 2 / (GAMMA + NU),
     "S(0) = 1; I(0) = 0.1; N = S + I; S' = nu*N - mu*N*S - beta*S*I\n"
     "I' = beta*S*I - gamma*I - mu*N*I"},
    {"E I", (BETA * SIGMA) / (SIGMA + MU) / (GAMMA + MU),
     SEIR_START "S' = mu*(N - S) - beta*S*I/N; E' = beta*S*I/N - (sigma + mu)*E\n"
                "I' = sigma*E - (gamma + mu)*I; R' = gamma*I - mu*R"},
    {"I", (BETA + P * MU) / (GAMMA + MU),
     SIR "N = 1000; -> S @ mu*(N - p*I); -> I @ p*mu*I; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R"},
    {"I", (BETA + P * MU) / (GAMMA + MU),
     "S(0) = 0.9; I(0) = 0.1; S' = mu - p*mu*I - beta*S*I - mu*S\n"
     "I' = beta*S*I + p*mu*I - (gamma + mu)*I"},

    /* Vaccination. */
    {"I", BETA / (GAMMA + MU) * (MU + W + P * NU) / (MU + W + NU),
     SIR "N = 1000; V(0) = 0; C(0) = 0; -> S @ mu*N; S -> V @ nu*S; V -> S @ w*V; C' = nu*S\n"
         "V -> I @ p*beta*V*I/N; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R; V -> @ mu*V"},
    {"I", 3 * W / (W + NU), SIR "N = 1000; V(0) = 0; S -> V @ nu*S; V -> S @ w*V"},
    {"I", 3, SIR "N = 1000; S -> R @ nu*S"},
    {"I", 3, SIR "N = 1000; S -> R @ if(t > 30, nu, 0)*S"},
    {"I", 3 * (0.2 + P * 0.8),
     "V(0) = 0.8; S(0) = 0.15; I(0) = 0.05; V' = -p*beta*V*I; S' = -beta*S*I\n"
     "I' = beta*(S + p*V)*I - gamma*I"},

    /* Stages and branches. */
    {"E I A", P * 3 + (1 - P) * 0.5 * BETA / W,
     SEIR_START "A(0) = 0; H(0) = 0; S' = -beta*S*(I + A/2)/N; E' = beta*S*(I + A/2)/N - sigma*E\n"
                "I' = p*sigma*E - gamma*I; A' = (1 - p)*sigma*E - w*A; H' = gamma*I - nu*H\n"
                "R' = nu*H + w*A"},
    {"E I", BETA / SIGMA + 3,
     SEIR_START "S' = -beta*S*(E + I)/N; E' = E*(beta*S/N - sigma) + beta*S*I/N\n"
                "I' = sigma*E - gamma*I; R' = gamma*I"},
    {"I[1] I[2] I[3]", 3,
     "index k = 1..3; S(0) = 97; I[k](0) = 1; S -> I[1] @ beta*S*sum(k, I[k])/100\n"
     "I[k] -> I[k+1] @ 3*gamma*I[k]; I[3] -> @ 3*gamma*I[3]"},
    {"I R", (BETA * (MU + W)) / MU / (MU + GAMMA + W),
     "S(0) = 0.9; I(0) = 0.1; R(0) = 0; S' = mu - beta*S*I - mu*S\n"
     "I' = beta*S*I - (mu + gamma)*I + w*R; R' = gamma*I - (mu + w)*R"},
    {"E I", 3,
     SEIR_START "S' = -beta*S*I/N; E' = beta*S*I/N - sigma*E - p*beta*E*I/N\n"
                "I' = sigma*E + p*beta*E*I/N - gamma*I; R' = gamma*I"},
    {"I", 3, SIR "N = 1000; C(0) = 0; C' = beta*S*I/N"},

    {"E I", 3 * P,
     SEIR_START "S -> E @ beta*S*I/N; E -> I @ p*sigma*E; E -> R @ sigma*(1 - p - w)*E\n"
                "E -> R @ w*sigma*E; I -> R @ gamma*I"},
    {"I", 3 / (1 - P),
     SIR_START "S' = -beta*S*I/1e3; I' = beta*S*I/1e3 - (gamma - p*gamma)*I; R' = 0"},
    {"I J", BETA / (GAMMA + MU), /* the partly immune die out */
     "S(0) = 0.1; I(0) = 0.1; R(0) = 0.8; J(0) = 0; -> S @ mu; S -> I @ beta*S*I; R -> J @ p*R*I\n"
     "S -> @ mu*S; I -> @ mu*I; R -> @ mu*R; I -> R @ gamma*I; J -> R @ J; infected I, J"},

    /* Other routes. */
    {"I", 3,
     SIR_START
     "N = S + I + R; S -> I @ 2*beta*N/(N + 1000)*I/N*S; I -> R @ gamma*I; -> S @ N/N - 1"},
    {"I B", 3 + 1000 * MU *P / W / 100 / GAMMA,
     SIR "N = 1000; B(0) = 50; S -> I @ mu*S*B/(100 + B); B' = p*I - w*B"},
    {"I B", 1000 * MU * 0.03 / (W - NU) / 100 / GAMMA,
     "S(0) = 999; I(0) = 1; B(0) = 50; S' = -mu*S*B/(100 + B); I' = mu*S*B/(100 + B) - gamma*I\n"
     "B' = B*(nu - w) + 0.03*I"},
    {"I Y", 6, /* the square root of 3 times 12 */
     "S(0) = 99; I(0) = 1; X(0) = 195; Y(0) = 5; S -> I @ beta*S*Y/100; I -> @ gamma*I\n"
     "X -> Y @ p*X*I/100; -> X @ w*(X + Y); X -> @ w*X; Y -> @ w*Y"},
    {"x y", 6 / M_SQRT2,
     "x(0) = 0.1; y(0) = 0; x' = beta*y*(1 - x) - gamma*x; y' = p*x*(1 - y) - w*y"},
    {"I J", 6, SIR "N = 1000; J(0) = 0; S -> J @ p*S*J/N; J -> R @ w*J"},
    {"I J", 6, SIR "N = 1000; J(0) = 0; S -> J @ p*S*J/N; J -> R @ w*J; I -> J @ p*I*J/N"},

    /* Other kinds of incidence. */
    {"I", 3, SIR_START "S -> I @ beta*S*I/(1 + p*I)/1000; I -> R @ gamma*I"},
    {"I", 3, SIR_START "S -> I @ S*(1 - exp(-beta*I/1000)); I -> R @ gamma*I"},
    {"I", 3, SIR_START "S -> I @ beta*S*max(0, I)/1000; I -> R @ min(gamma*I, 50)"},
    {"I", 3, SIR_START "S -> I @ beta*S*I*exp(-p*I)/1000; I -> R @ gamma*I"},
    {"I", 3, SIR_START "S -> I @ beta*S*(I + 0.1)/1000; I -> R @ gamma*I; R -> S @ w*R"},
    {"I", 3, SIR_START "S -> I @ if(I > 50, p, beta)*S*I/1000; I -> R @ gamma*I"},
    {"I", 3, SIR_START "S -> I @ if(t < 50, beta*S*I/1000, 0); I -> R @ gamma*I"},
    {"I", 3.9, SIR_START "S -> I @ beta*(1 + p*cos(t))*S*I/1000; I -> R @ gamma*I"},
    {"I", BETA / (GAMMA + P),
     SIR_START "S' = -beta*S*I/1e3; I' = beta*S*I/1e3 - gamma*I - p*I/(1 + w*I)\n"
               "R' = gamma*I + p*I/(1 + w*I)"},
};

typedef struct {
    epi_arena *arena;
    epi_model *model;
    epi_reproduction *reproduction;
    epi_error why;
} subject;

static subject open_model(const char *text) {
    subject s = {.arena = epi_arena_new(NULL)};
    text = epi_format(s.arena, RATES "%s\n", text);
    s.model = epi_model_parse(text, strlen(text), "test.epi", NULL, &s.why);
    if (!s.model) {
        fail_msg("%s", s.why.message);
    }
    s.reproduction = epi_reproduction_try(s.arena, s.model, &s.why);
    return s;
}

static void close_model(subject *s) {
    epi_arena_free(s->arena);
    epi_model_free(s->model);
}

static double basic(subject *s) {
    return s->reproduction ? epi_reproduction_basic(s->reproduction, NULL, &s->why) : NAN;
}

/* Whether `wanted`, a list of names with spaces between, holds exactly the infected. */
static bool infects(const subject *s, const char *wanted) {
    const char *padded = epi_format(s->arena, " %s ", wanted);
    for (int i = 0; i < s->model->compartments.count; i++) {
        const char *name = epi_format(s->arena, " %s ", s->model->compartments.items[i].name);
        if (epi_reproduction_terms(s->reproduction)->infected[i] != !!strstr(padded, name)) {
            return false;
        }
    }
    return true;
}

static void textbook_models_have_their_r0(void **state) {
    (void)state;
    int faults = 0;
    for (int i = 0; i < EPI_COUNT(examples); i++) {
        subject s = open_model(examples[i].text);
        double number = basic(&s);
        if (!(fabs(number / examples[i].number - 1) < 1e-11) ||
            !infects(&s, examples[i].infected)) {
            print_error("%s\nhas R0 = %.15g, not %.15g, or other infected. %s\n", examples[i].text,
                        number, examples[i].number, isnan(number) ? s.why.message : "");
            faults++;
        }
        close_model(&s);
    }
    assert_int_equal(faults, 0);
}

static void seeds_return_to_their_own_group(void **state) {
    (void)state;
    subject s = open_model(
        "index a, b = 1..2; N[a] = [100, 300]; S[a](0) = N[a] - 3*a; E[a](0) = a; I[a](0) = 2*a\n"
        "S[a]' = -S[a]*beta*sum(b, I[b])/400; E[a]' = S[a]*beta*sum(b, I[b])/400 - sigma*E[a]\n"
        "I[a]' = sigma*E[a] - gamma*I[a]");
    assert_close(basic(&s), 3, 1e-13);
    const double *free_state = epi_reproduction_disease_free(s.reproduction)->state;
    assert_close(free_state[0], 100, 1e-15);
    assert_close(free_state[1], 300, 1e-15);
    close_model(&s);
}

static void rt_counts_the_susceptible_share(void **state) {
    (void)state;
    subject s = open_model(SIR_START "N = S + I + R; S' = -beta*S*I/N\n"
                                     "I' = beta*S*I/N - if(t < 5, gamma, 0)*I; R' = gamma*I");
    const double people[] = {500, 300, 200};
    assert_close(epi_reproduction_at(s.reproduction, &(epi_point){.state = people}), 1.5, 1e-15);
    assert_true(isinf(epi_reproduction_at(s.reproduction, &(epi_point){6, .state = people})));
    close_model(&s);
}

static void overrides_move_the_disease_free_state(void **state) {
    (void)state;
    subject s = open_model(SIR "N = 1000; -> S @ mu*N; S -> @ mu*S; S -> R @ nu*S");
    double *overrides = EPI_NEW(s.arena, double, s.model->parameters.count);
    uint64_t seed = 4;
    for (int i = 0; i < s.model->parameters.count; i++) {
        overrides[i] = NAN;
    }
    for (int trial = 0; trial < 50; trial++) {
        double nu = pow(10, random_between(&seed, -6, 2));
        double mu = pow(10, random_between(&seed, -6, 0));
        overrides[epi_model_require_parameter(s.arena, s.model, "nu")] = nu;
        overrides[epi_model_require_parameter(s.arena, s.model, "mu")] = mu;
        assert_close(epi_reproduction_basic(s.reproduction, overrides, NULL), 3 * mu / (mu + nu),
                     1e-12);
    }
    close_model(&s);
}

static void a_missing_r0_is_explained(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"x(0) = 1; x' = -x", "no cycle of infection"},
        {SIR "N = 1000; infected R", "cause no new infections"},
        {"S(0) = 9; I(0) = 1; S -> I @ beta*S*I", "never ends in I"},
        {SIR_START "S -> I @ beta*S*I^0.97; I -> R @ gamma*I", "tends to infinity"},
        {SIR_START "S -> I @ beta*S*(I + I^1.01); I -> R @ gamma*I", "keeps falling"},
        {SIR_START "S -> I @ beta*S*I/R; I -> R @ gamma*I", "division by zero"},
    };
    for (int i = 0; i < EPI_COUNT(cases); i++) {
        subject s = open_model(cases[i][0]);
        assert_true(isnan(basic(&s)));
        assert_non_null(strstr(s.why.message, cases[i][1]));
        close_model(&s);
    }
}

/* An Erlang chain of n stages obeys (1 + r/(n sigma))^n (1 + r/gamma) = R0. */
static void a_long_chain_has_the_euler_lotka_growth_rate(void **state) {
    (void)state;
    subject s = open_model("index k = 1..2000; S(0) = 99; E[k](0) = 0; I(0) = 1\n"
                           "S -> E[1] @ beta*S*I/100; E[k] -> E[k+1] @ 2000*sigma*E[k]\n"
                           "E[2000] -> I @ 2000*sigma*E[2000]; I -> @ gamma*I");
    assert_close(basic(&s), 3, 1e-12);
    double rate = epi_reproduction_growth(s.reproduction, NULL);
    assert_close(pow(1 + rate / (2000 * SIGMA), 2000) * (1 + rate / GAMMA), 3, 1e-10);
    close_model(&s);
}

/* With proportionate mixing R0 is beta/gamma times <c^2>/<c>, which for c = 1..n is (2n + 1)/3. */
static void many_groups_are_solved_by_iteration(void **state) {
    (void)state;
    subject s = open_model("index a, b = 1..160; S[a](0) = 1; I[a](0) = 0\n"
                           "f = beta*sum(b, b*I[b])/sum(b, b)\n"
                           "S[a] -> I[a] @ a*f*S[a]; I[a] -> @ gamma*I[a]");
    assert_close(basic(&s), 321, 1e-11);
    assert_close(epi_reproduction_growth(s.reproduction, NULL), 320 * GAMMA, 1e-10);
    close_model(&s);
}

/* On a uniform ring migration changes nothing, and the population spreads evenly. */
static void a_ring_of_patches_is_solved_by_bisection(void **state) {
    (void)state;
    subject s =
        open_model("index a = 1..700; S[a](0) = a; I[a](0) = 0; -> S[a] @ mu; S[a] -> @ mu*S[a]\n"
                   "S[a] -> I[a] @ beta*S[a]*I[a]; I[a] -> @ gamma*I[a]\n"
                   "I[a] -> I[a+1] @ w*I[a]; I[700] -> I[1] @ w*I[700]\n"
                   "S[a] -> S[a+1] @ w*S[a]; S[700] -> S[1] @ w*S[700]");
    assert_close(basic(&s), 3, 1e-11);
    assert_close(epi_reproduction_growth(s.reproduction, NULL), BETA - GAMMA, 1e-11);
    close_model(&s);
}

/* The shared node n, a square, a kink, and a branch not taken whose value is NaN. */
static void the_jacobian_and_the_rounding_bound_follow_their_rules(void **state) {
    (void)state;
    epi_model *model = language_read("x(0) = 2; y(0) = 3; z(0) = 5; n = x + y\n"
                                     "x' = x*x/n + min(y, z); y' = if(x > 9, sqrt(x - 9), n*z)\n"
                                     "z' = x*y - z");
    const double wanted[3][3] = {{16.0 / 25, 21.0 / 25, 0}, {5, 5, 5}, {3, 2, -1}};
    epi_arena *arena = epi_arena_new(NULL);
    epi_autonomous *system = epi_autonomous_new(arena, model, NULL);
    epi_autonomous_set_parameters(system, NULL);
    assert_true(epi_autonomous_evaluate(system, (double[]){2, 3, 5}, true));
    assert_true(epi_autonomous_differentiate(system));
    assert_int_equal(system->jacobian.count, 9);
    for (int k = 0; k < system->jacobian.count; k++) {
        epi_entry entry = system->jacobian.items[k];
        assert_close(entry.value, wanted[entry.row][entry.column], 1e-15);
    }
    /* x y rounds once, and so does each factor; then come z and the difference. */
    assert_close(system->rounding[2], 3 * 6 + 5 + 1, 0);
    epi_arena_free(arena);
    epi_model_free(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(textbook_models_have_their_r0),
        cmocka_unit_test(seeds_return_to_their_own_group),
        cmocka_unit_test(rt_counts_the_susceptible_share),
        cmocka_unit_test(overrides_move_the_disease_free_state),
        cmocka_unit_test(a_missing_r0_is_explained),
        cmocka_unit_test(a_long_chain_has_the_euler_lotka_growth_rate),
        cmocka_unit_test(many_groups_are_solved_by_iteration),
        cmocka_unit_test(a_ring_of_patches_is_solved_by_bisection),
        cmocka_unit_test(the_jacobian_and_the_rounding_bound_follow_their_rules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
