"""`analyze` against closed forms."""

import math
import os
import random

import numpy as np
import pytest
from pytest import approx

START = "N = 1000; S(0) = 990; I(0) = 10; R(0) = 0; beta = 0.6; gamma = 0.2\n"
SIR = START + "S -> I @ beta*S*I/N; I -> R @ gamma*I\n"
VITAL = SIR + "mu = 0.01; -> S @ mu*N; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R\n"
SEIR = START + "sigma = 0.25; E(0) = 0; S -> E @ beta*S*I/N; E -> I @ sigma*E; I -> R @ gamma*I\n"


def root(function, low, high):
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) * function(low) > 0 else (low, middle)
    return low


def test_a_closed_epidemic_is_followed_until_it_is_over(analyze):
    found = analyze(SIR)
    assert found["disease_free"] == {"S": 1000, "I": 0, "R": 0}
    assert found["doubling_time"] == approx(math.log(2) / 0.4)
    spared = root(lambda s: math.log(s / 990) + 3 * (1 - s / 1000), 1, 300)
    assert found["final"]["S"] == approx(spared, rel=1e-8)
    assert found["peak"]["I"]["value"] == approx(1000 * (1 - (1 + math.log(2.97)) / 3), rel=1e-9)
    assert found["conserved"] == [
        {"expression": "S + I + R", "value": 1000, "weights": {"S": 1, "I": 1, "R": 1}}
    ]
    assert [point["stability"] for point in found["equilibria"]] == ["unstable"]


def test_a_fading_outbreak_has_a_halving_time(analyze):
    found = analyze("S(0) = 0.9; I(0) = 0.1; S -> I @ 0.1*S*I; I -> S @ 0.3*I")
    assert (found["doubling_time"], found["halving_time"]) == (None, approx(math.log(2) / 0.2))


@pytest.mark.parametrize(("rate", "size"), [(0.7, 1e4), (0.1, 763), (0.3, 6.7e7)])
def test_at_the_threshold_rounding_is_not_growth(analyze, rate, size):
    found = analyze(
        f"N = {size}; S(0) = N - 10; I(0) = 10; R(0) = 0; S -> I @ {rate}*S*I/N; I -> R @ {rate}*I"
    )
    assert [found[key] for key in ("growth_rate", "doubling_time", "halving_time")] == [
        0,
        None,
        None,
    ]


def test_elasticities_are_shown_from_the_largest_in_size(run):
    """R0 is a product of powers, so the elasticities are the exponents."""
    model = (
        "a = 1; b = 1; c = 1; d = 1; S(0) = 1; I(0) = 0; S -> I @ 2*a*b^-3*c^2*S*I; I -> S @ d*I"
    )
    lines = run("analyze -", stdin=model).out.split("1%)\n")[1].splitlines()[:4]
    shown = [(name, float(value)) for name, value in map(str.split, lines)]
    assert shown == [("b", -3), ("c", 2), ("a", 1), ("d", -1)]


def test_the_text_form(run):
    text = run("analyze -", stdin=VITAL).out
    assert "2.85714 = beta/(gamma + mu)" in text
    assert all(word in text for word in ["Doubling time", "Elasticities", "endemic", "peak time"])


def test_seir_grows_at_the_root_of_its_quadratic(analyze):
    rate = analyze(SEIR)["growth_rate"]
    assert (1 + rate / 0.25) * (1 + rate / 0.2) == approx(3, rel=1e-12)


def test_the_endemic_equilibrium_and_its_eigenvalues(analyze):
    free, endemic = analyze(VITAL)["equilibria"]
    number = 0.6 / 0.21
    assert (free["stability"], endemic["stability"]) == ("unstable", "stable")
    assert endemic["state"]["S"] == approx(1000 / number, rel=1e-12)
    assert endemic["state"]["I"] == approx(10 * (number - 1) / 0.6, rel=1e-12)
    damping = 0.01 * number / 2
    frequency = math.sqrt(0.01 * 0.21 * (number - 1) - damping**2)
    assert endemic["eigenvalues"][1] == approx({"real": -damping, "imaginary": frequency})


def test_a_backward_bifurcation_has_two_endemic_equilibria(analyze):
    found = analyze("S(0) = 0.99; I(0) = 0.01; S -> I @ 0.8*S*I*(1 + 5*I); I -> S @ I")
    assert found["R0"] == approx(0.8)
    assert [point["stability"] for point in found["equilibria"]] == ["stable", "unstable", "stable"]
    half_gap = math.sqrt(0.16 - 0.05)
    assert [point["state"]["I"] for point in found["equilibria"]] == approx(
        [0, 0.4 - half_gap, 0.4 + half_gap]
    )


def test_each_strain_has_its_own_equilibrium(analyze):
    found = analyze(
        "a = 2; b = 4; S(0) = 0.8; I(0) = 0.1; J(0) = 0.1\n"
        "S -> I @ a*S*I; S -> J @ b*S*J; I -> S @ I; J -> S @ J"
    )
    assert found["formula"] == "max(a, b)"
    points = [(round(p["state"]["S"], 9), p["stability"]) for p in found["equilibria"]]
    assert points == [(1, "unstable"), (0.5, "unstable"), (0.25, "stable")]


def test_a_running_count_is_no_obstacle(analyze):
    found = analyze(VITAL + "C(0) = 0; C' = beta*S*I/N")
    assert found["equilibria"][1]["state"]["C"] is None
    assert found["equilibria"][1]["stability"] == "stable"
    assert "not settled" not in found["err"]


def test_births_that_balance_deaths_but_for_rounding_leave_the_state_alone(analyze):
    model = SIR + "b = 0.3; d = 0.29; m = 0.01; -> S @ (b - d - m)*S\n"
    found = analyze(model, "--to 1")
    assert found["R0"] == approx(3, rel=1e-12)
    assert "without the disease" not in found["err"]


def test_an_extinct_population_whose_rates_are_zero_over_zero_is_no_equilibrium(analyze):
    model = "S(0) = 9; I(0) = 1; S -> I @ 2*S*I/(S + I); I -> @ I; -> S @ 0.1*S\n"
    assert analyze(model, "--to 1")["equilibria"] == []


def test_elasticities_follow_the_disease_free_state(analyze):
    found = analyze(VITAL + "nu = 0.03; unused = 1; S -> R @ nu*S")
    assert found["formula"] == "beta*mu/((gamma + mu)*(mu + nu))"
    assert found["elasticity"] == approx(
        {"beta": 1, "gamma": -20 / 21, "nu": -0.75, "mu": 0.75 - 1 / 21, "N": 0}, abs=2e-7
    )


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (SEIR, "beta/gamma"),
        (SIR.replace("N = 1000; ", "N = S + I + R; "), "beta/gamma"),
        (
            SIR.replace("S(0) = 990", "S(0) = 490").replace("R(0) = 0", "R(0) = 500"),
            "beta*S/(N*gamma)",
        ),
        (
            VITAL.replace("N = 1000; ", "N = S + I + R; nu = 0.01; ").replace("mu*N", "nu*N"),
            "beta/(gamma + mu)",
        ),
        (SIR + "I -> @ 0.02*I", "beta/(gamma + 0.02)"),
        (
            "a = 1; b = 2; c = 3; d = 4; x(0) = 0.1; y(0) = 0\n"
            "x' = a*y*(1 - x) - b*x; y' = c*x*(1 - y) - d*y",
            "sqrt(a*c/(b*d))",
        ),
    ],
)
def test_formulas_read_as_in_a_paper(analyze, model, formula):
    assert analyze(model)["formula"] == formula


def test_a_peak_at_a_switch_is_exact(analyze):
    found = analyze("I(0) = 1; I' = if(t < 7.3, 0.5, 0.1)*I - 0.2*I", "--to 20")
    assert found["peak"]["I"] == approx({"time": 7.3, "value": math.exp(0.3 * 7.3)}, rel=1e-9)
    assert "t = 0" in found["err"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (SEIR, "inferred: infected I, E"),
        (SEIR + "infected I", "leaves out part of the cycle"),
        (SIR + "infected I; W(0) = 0; W' = I - W; S -> I @ S*W/N", "pass through W"),
        (SIR.replace("*I/N", "*I"), "1/N"),
        (SIR.replace("*I/N", "*I/N/N/N"), "implausibly small"),
        (SIR.replace("beta = 0.6", "beta = if(t > 5, 0.6, 0)"), "R0 is 0"),
        (SIR + "S -> R @ 0.01*S", "susceptibles would run out"),
        (SIR + "at 5: gamma = 1", "before any event"),
        ("x(0) = 1; x' = -x", "'infected E, I'"),
    ],
)
def test_assumptions_and_mistakes_are_named(analyze, model, message):
    found = analyze(model, "--to 10")
    assert message in found["err"]
    assert any(message in text for text in found["notes"] + found["warnings"])


def test_a_sound_model_gets_no_message(analyze):
    assert analyze(SEIR + "infected E, I")["err"] == ""


def test_a_caputo_model_keeps_what_holds(analyze):
    found = analyze(VITAL + "caputo 0.8")
    assert found["R0"] == approx(0.6 / 0.21)
    assert [point["stability"] for point in found["equilibria"]] == ["unstable", "stable"]
    assert found["growth_rate"] is None and found["peak"] is None
    assert "no growth rate" in found["err"] and "no peaks" in found["err"]


def test_a_low_order_steadies_an_unstable_spiral(analyze):
    spiral = "x(0) = 1.1; y(0) = 1; x' = 0.1*(x - 1) - (y - 1); y' = (x - 1) + 0.1*(y - 1)\n"
    for order, stability in [(0.99, "unstable"), (0.9, "stable")]:
        assert analyze(f"{spiral}caputo {order}")["equilibria"][0]["stability"] == stability


def test_a_run_that_fails_is_a_failure(run):
    assert "blows up" in run("analyze - --to 2", stdin="x(0) = 1; x' = x^2", status=3).err


def test_a_large_model_states_its_limits(analyze):
    found = analyze(
        "index a = 1..1000; S[a](0) = 99; I[a](0) = 1; gamma = 0.5\n"
        "S[a] -> I[a] @ a*S[a]*I[a]/1e5; I[a] -> S[a] @ gamma*I[a]",
        "--to 1",
    )
    assert (found["R0"], found["growth_rate"]) == approx((2, 0.5))
    assert len(found["conserved"]) == 1000
    assert "more than 200 compartments" in found["err"]


def test_rt_is_r0_times_the_susceptible_share(run):
    result = run("solve - --to 40 --every 10 --print S,Rt", stdin=SEIR)
    assert result.column("Rt") == approx([3 * s / 1000 for s in result.column("S")], rel=1e-13)


def test_sidarthe_has_its_published_r0(run, shared, needs_module):
    """Giordano et al. (2020) give 2.38 for the first days."""
    needs_module("sbml")
    found = run("analyze --json --to 10", shared / "data/biomodels/BIOMD0000000955.xml").json()
    assert found["R0"] == approx(2.38, abs=0.005)


def random_model(rng):
    """Random stages and routes, as flows and as equations, with R0 and the growth rate by NumPy."""
    count = rng.randint(1, 4)
    names = [f"X{k}" for k in range(count)]
    lines = ["S(0) = 900; R(0) = 0; N = S + R + " + " + ".join(names)]
    lines += [f"{name}(0) = {rng.randint(0, 9)}" for name in names]
    literal = rng.random() < 0.3

    def constant(low, high):
        value = round(rng.uniform(low, high), 3)
        lines.append(f"c{len(lines)} = {value}")
        return (str(value) if literal else f"c{len(lines) - 1}"), value

    flows = []  # from, to, rate per head, the compartment that it is per head of
    new, transfers = np.zeros((count, count)), np.zeros((count, count))
    for k, name in enumerate(names):
        for to in range(count + 1):
            if to == k + 1 or (to != k and rng.random() < 0.3):
                text, value = constant(0.1, 0.5)
                flows.append((name, [*names, "R"][to], text, name))
                transfers[k, k] += value
                transfers[to : to + 1, k] -= value
        if k == count - 1 or rng.random() < 0.5:
            text, value = constant(0.2, 1)
            to = rng.randrange(count) if k < count - 1 else 0
            flows.append(("S", names[to], f"{text}*S/N", name))
            new[to, k] += value
    flows.append(("R", "S", constant(0.01, 0.1)[0], "R"))

    forms = [[f"{a} -> {b} @ {rate}*{head}" for a, b, rate, head in flows], [], []]
    for name in ["S", "R", *names]:
        terms = [(f"{'+-'[a == name]} {r}", head) for a, b, r, head in flows if name in (a, b)]
        rng.shuffle(terms)
        forms[1].append(f"{name}' = " + " ".join(f"{rate}*{head}" for rate, head in terms))
        heads = sorted({head for _, head in terms})
        sums = [f"{h}*({' '.join(rate for rate, head in terms if head == h)})" for h in heads]
        forms[2].append(f"{name}' = " + " + ".join(sums))
    number = max(abs(np.linalg.eigvals(new @ np.linalg.inv(transfers))))
    rate = max(np.linalg.eigvals(new - transfers).real)
    return ["\n".join(lines + form) for form in forms], number, rate


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 6))))
def test_flows_and_equations_agree_with_numpy(analyze, seed):
    models, number, rate = random_model(random.Random(seed))
    for model in models:
        found = analyze(model, "--to 1")
        assert (found["R0"], found["growth_rate"]) == approx((number, rate), rel=1e-9), model
        assert found["disease_free"]["S"] == approx(found["conserved"][0]["value"]), model
        endemic = [point for point in found["equilibria"] if point["endemic"]]
        assert len(endemic) == (number > 1), model
