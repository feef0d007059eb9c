"""Symbolic series with kept names, and with Caputo orders that only happen to be equal."""

import math
import random
import re
from collections import defaultdict

import pytest

NAME = r"[A-Za-z]\w*(?:\[\w+\])?(?:\(0\))?"
FUNCTIONS = {"Gamma": math.gamma} | {f: getattr(math, f) for f in ("exp", "log", "sin", "cos")}
FUNCTIONS["sqrt"] = math.sqrt

# A host-vector model in the manner of Chitnis's for malaria.
MALARIA = """
L = 0.03; p = 0.13; sv = 0.5; sh = 19; bh = 0.02; bv = 0.5; nu = 0.1; g = 0.004; d = 1e-4
m1 = 2e-5; m2 = 3e-7; v = 0.1; k = g + d
N = S + E + I + R; M = X + Z; b = sv*sh/(sv*M + sh*N); f = m1 + m2*N
S(0) = 500; E(0) = 10; I(0) = 30; R(0) = 1; X(0) = 4000; Z(0) = 50
S' = L - b*bh*Z*S - f*S; E' = b*bh*Z*S - nu*E - f*E; I' = nu*E - k*I - f*I; R' = g*I - f*R
X' = p*M - b*bv*I*X - v*X; Z' = b*bv*I*X - v*Z
"""
BIRTHS = """
mu = 0.1; b = 0.3; g = 0.2; N = S + I + R; S(0) = 9; I(0) = 1; R(0) = 2
-> S @ mu*N; S -> I @ b*S*I/N; I -> R @ g*I; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R
"""
FORCED = """
a = 0.2; w = 2; q = 0.5; n = 10; I(0) = 1; S(0) = n - I; N = S + I; X = I
beta = 1 + a*cos(w*t + q); f = sin(w*t); r = sqrt(N); h = N^(a*I); inflow = a*exp(q*t + 1)
S' = inflow - beta*S*X/r + f; I' = if(t < 5, beta*S*I/r, 0) - I/h
"""
GROUPS = """
index a = young, old
b = 0.3; g = 0.1; S[a](0) = 9; I[a](0) = 1; N[a] = S[a] + I[a]; force = b*sum(a, I[a]/N[a])
S[a] -> I[a] @ force*S[a]; I[a] -> @ g*I[a]
"""
TWO_ORDERS = """
a1 = 0.9; a2 = 0.9; L = 0.2; b = 0.3; g = 0.1; caputo a1 for S; caputo a2 for I
S(0) = 0.9; I(0) = 0.1; -> S @ L; S -> I @ b*S*I; I -> @ g*I
"""


@pytest.fixture
def series(run):
    return lambda model, options="": run(
        f"series - --symbolic --format json {options}", stdin=model
    ).json()


def value(text, point):
    def number(match):
        name = match[0]
        return name if name.partition("(")[0] in FUNCTIONS else f"({point[name]!r})"

    terms = re.sub(NAME, number, text).replace("^", "**")
    return eval(terms, dict(FUNCTIONS))


def random_point(definitions):
    generator = random.Random(1)
    point = defaultdict(lambda: generator.uniform(0.5, 1.5))
    for name, text in definitions.items():
        point[name] = value(text, point)
    return point


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (MALARIA, "--order 2"),
        (BIRTHS, ""),
        (BIRTHS, "--method vim"),
        (BIRTHS, "--method ladm"),
        (FORCED, "--order 2"),
        (FORCED, "--method ladm --order 2"),
        (GROUPS, ""),
        (f"{BIRTHS}; alpha = 0.8; caputo alpha", ""),
        (f"{TWO_ORDERS}; N = S + I; I -> S @ I/N", "--order 2"),
        (BIRTHS, "--pade 1/1"),
        ("x(0) = 1; N = 2*x; x' = x*N", "--pade 2/2"),  # degenerate only by the definition
    ],
    ids=range(11),
)
def test_kept_names_give_the_expanded_series(series, model, options):
    """The expanded series is itself held to SymPy in test_series.py."""
    kept, expanded = series(model, f"{options} --keep-names"), series(model, options)
    assert any(name.startswith("N") for name in kept["definitions"])
    assert kept["truncated_after"] == expanded["truncated_after"]
    assert kept["laws"] == expanded["laws"]
    point = random_point(kept["definitions"])
    for part in {"coefficients", "numerator", "denominator"} & set(kept):
        for name, texts in expanded[part].items():
            wanted = [value(text, point) for text in texts]
            assert [value(text, point) for text in kept[part][name]] == pytest.approx(wanted, 1e-9)


def test_kept_names_are_defined_in_order_and_make_the_series_short(run, series):
    kept = series(MALARIA, "--keep-names")
    assert kept["definitions"]["k"] == "g + d"
    assert kept["definitions"]["N(0)"] == "S(0) + E(0) + I(0) + R(0)"
    assert kept["definitions"]["f(0)"] == "m1 + m2*N(0)"
    assert kept["coefficients"]["R"][1] == "g*I(0) - f(0)*R(0)"
    assert 5 * len(str(kept)) < len(str(series(MALARIA)))
    command = "series - --symbolic --keep-names --order 1"
    assert "N(0) = S(0) + I(0) + R(0)" in run(command, stdin=BIRTHS).out
    assert "N(0) = S(0) + I(0) + R(0)" in run(f"{command} --format latex", stdin=BIRTHS).out
    assert "N(0) = S(0) + I(0) + R(0)" in run(f"{command} --format csv", stdin=BIRTHS).err
    assert "--symbolic" in run("series sir --keep-names", status=2).err


def picard(point, iterations):
    """Iterates of TWO_ORDERS, as coefficients by the multiples (m, n) of a1 and a2 in the power."""

    def integral(start, rate, step):
        result = {(0, 0): start}
        for (m, n), c in rate.items():
            p = m * point["a1"] + n * point["a2"]
            q = p + point["a1" if step[0] else "a2"]
            result[m + step[0], n + step[1]] = c * math.gamma(p + 1) / math.gamma(q + 1)
        return result

    s, i = {(0, 0): point["S(0)"]}, {(0, 0): point["I(0)"]}
    for _ in range(iterations):
        ds, di = defaultdict(float, {(0, 0): point["L"]}), defaultdict(float)
        for (m, n), y in i.items():
            di[m, n] -= point["g"] * y
            for (j, k), x in s.items():
                ds[m + j, n + k] -= point["b"] * x * y
                di[m + j, n + k] += point["b"] * x * y
        s, i = integral(point["S(0)"], ds, (1, 0)), integral(point["I(0)"], di, (0, 1))
    return {"S": s, "I": i}


@pytest.mark.parametrize("method", ["dtm", "ladm", "vim"])
@pytest.mark.parametrize("order", [0.9, 1])
def test_equal_orders_stay_apart(run, series, method, order):
    """The formulas hold at different orders, against a Picard iteration on powers of t."""
    options = f"--method {method} --set a1={order} --set a2={order}"
    got = series(TWO_ORDERS, options)["coefficients"]
    text = run(f"series - --symbolic {options}", stdin=TWO_ORDERS).out.replace("\n      ", " ")
    point = random_point({"a1": "0.9", "a2": "0.6"})
    for name, terms in picard(point, 3).items():
        wanted = sum(
            c * point["t"] ** (m * point["a1"] + n * point["a2"])
            for (m, n), c in terms.items()
            if m + n <= 3 or method == "vim"
        )
        rows = [value(c, point) * point["t"] ** (k * point["a1"]) for k, c in enumerate(got[name])]
        assert sum(rows) == pytest.approx(wanted, 1e-11)
        assert value(re.search(rf"{name}\(t\) = (.*)", text)[1], point) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("method", "part"),
    [("dtm", "I(k+a2) = Gamma(k + 1)/"), ("vim", "I^(a2)(D^(a2) I_n"), ("ladm", "/s^(a2)")],
)
def test_each_recurrence_has_its_own_order(run, method, part):
    assert part in run(f"series - --symbolic --recurrence --method {method}", stdin=TWO_ORDERS).out


def test_what_needs_one_order_says_so(run):
    assert "a1 and a2" in run("series - --symbolic --pade 1/1", stdin=TWO_ORDERS, status=1).err
    assert "only while every order equals a1" in run("series - --recurrence", stdin=TWO_ORDERS).out


def test_an_order_of_one_stays_a_symbol(series):
    got = series("a = 1; caputo a; x(0) = 1; x' = -x")["coefficients"]["x"]
    assert got[2] == "x(0)/Gamma(2*a + 1)"


def test_forcing_that_fits_by_coincidence_fixes_the_order(run, series):
    """D^a t^2 = Gamma(3)/Gamma(3 - a) t^(2 - a)."""
    model = "a = 0.5; caputo a; x(0) = 0; x' = Gamma(3)/Gamma(3 - a)*t^(2 - a)"
    assert series(model, "--order 4")["coefficients"]["x"] == ["x(0)", "0", "0", "0", "1"]
    text = run("series - --symbolic --order 4", stdin=model).out
    assert "x(0) + t^2\n" in text
    assert "are for a = 0.5" in text
    general = series("a = 0.5; caputo a; x(0) = 0; x' = t^a")["coefficients"]["x"]
    assert general[2] == "Gamma(a + 1)/Gamma(2*a + 1)"
