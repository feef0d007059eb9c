"""`bifurcation` against closed forms, and against NumPy and mpmath on the same equations."""

import itertools
import math
import os
import random
import re

import mpmath
import numpy as np
import pytest
import sympy
from pytest import approx

CLOSED = (
    "N = 1000; S(0) = 990; I(0) = 10; R(0) = 0; beta = 0.6; gamma = 0.2\n"
    "S -> I @ beta*S*I/N; I -> R @ gamma*I\n"
)
VITAL = CLOSED + "mu = 0.01; -> S @ mu*N; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R\n"
# Rosenzweig and MacArthur's prey and predator. At rest x = 1, the trace is (K - 3)/(2 K) and the
# determinant (K - 1)/(4 K).
PREY = "K = 5; x(0) = 1; y(0) = 2; x' = x*(1 - x/K) - x*y/(1 + x); y' = x*y/(1 + x) - 0.5*y\n"
SEEDS = range(int(os.environ.get("SEEDS", 8)))


@pytest.fixture
def diagram(run):
    def call(model, parameter, low, high, *options, warns=False):
        line = f"bifurcation - --json --from {low} --to {high} --parameter"
        found = run(line, parameter, *options, stdin=model).json()
        assert bool(found["warnings"]) == warns, found["warnings"]
        return found

    return call


def assert_points(found, expected):
    """Each is a kind, or a transcritical point's direction, and a value."""
    points = found["points"]
    assert [p["direction"] or p["kind"] for p in points] == [kind for kind, _ in expected]
    values = [float(value) for _, value in expected]
    assert [p["value"] for p in points] == approx(values, rel=1e-10, abs=1e-300)


def stabilities(branch):
    regular = [row["stability"] for row in branch if not row["kind"]]
    return [name for name, _ in itertools.groupby(regular)]


@pytest.mark.parametrize(
    ("extra", "parameter", "low", "high", "threshold"),
    [
        ("", "beta", 0, 1, 0.21),
        ("", "beta", 0, 1e9, 0.21),
        ("", "beta", 1e-9, 1e9, 0.21),
        ("", "beta", 0.209999, 0.210001, 0.21),
        ("", "beta", 0, 0.21, 0.21),
        ("", "beta", 0.21, 1, 0.21),
        ("", "gamma", 0, 2, 0.59),
        ("", "mu", 0, 2, 0.4),
        ("nu = 0; S -> R @ nu*S", "nu", 0, 1, 0.01 * (0.6 / 0.21 - 1)),
        ("C(0) = 0; C' = beta*S*I/N", "beta", 0, 1, 0.21),
        ("days = 5; loss = 1/days; I -> R @ loss*I", "days", 0, 9, 1 / 0.39),
        ("p = 0; S -> R @ p*mu*N", "p", 0, 1, 1 - 0.21 / 0.6),
        ("caputo 0.7", "beta", 0, 1, 0.21),
    ],
)
def test_the_threshold_is_forward_whichever_way_r0_goes(
    diagram, extra, parameter, low, high, threshold
):
    found = diagram(VITAL + extra, parameter, low, high)
    assert_points(found, [("forward", threshold)])
    assert found["points"][0]["R0"] == approx(1, rel=1e-10)
    assert len(found["branches"]) == (1 if high == 0.21 else 2)


def test_the_table_holds_the_closed_form(run):
    result = run("bifurcation - --parameter beta --from 0 --to 1", stdin=VITAL)
    assert result.header == ["branch", "beta", "R0", "S", "I", "R", "stability", "point"]
    assert "forward transcritical point at beta = 0.21," in result.err
    for row in result.rows:
        beta, endemic = float(row["beta"]), row["branch"] == "2"
        number = beta / 0.21
        assert float(row["R0"]) == approx(number, rel=1e-12)
        assert float(row["I"]) == approx(10 * (number - 1) / beta if endemic else 0, abs=1e-10)
        expected = "stable" if endemic or number < 1 else "unstable"
        assert row["stability"] == ("neutral" if row["point"] else expected)
    assert [row["point"] for row in result.rows if row["point"]] == ["transcritical"] * 2


SIS = "S(0) = 0.9; I(0) = 0.1; b = 2; I -> S @ I\n"
STRAINS = SIS + "J(0) = 0; S -> I @ b*S*I; S -> J @ 3*S*J; J -> S @ J\n"
X = "b = 1; x(0) = 1; "
SPIRAL = X + "y(0) = 1; x' = m*(x - 1) - (y - 1); y' = (x - 1) + m*(y - 1)\n"
CLOSED_FORMS = {
    # b I (1 - I) = 1 has a double root at b = 4, and no branch touches I = 0.
    "incidence I^2": (SIS + "S -> I @ b*S*I^2", 0, 10, [("fold", 4)]),
    # b (1 - I)(1 + k I) = 1 turns at b = 4 k/(1 + k)^2 if k > 1.
    "backward": (SIS + "S -> I @ b*S*I*(1 + 5*I)", 0, 3, [("fold", 20 / 36), ("backward", 1)]),
    "barely backward": (
        SIS + "S -> I @ b*S*I*(1 + 1.0001*I)",
        0,
        3,
        [("fold", 4 * 1.0001 / 2.0001**2), ("backward", 1)],
    ),
    "forward at second order": (SIS + "S -> I @ b*S*I*(1 + I)", 0, 3, [("forward", 1)]),
    # Beyond the capacity b I (1 - I) = I + 0.2, and the branch turns back at the corner I = 0.05.
    "treatment with a capacity": (
        SIS + "S -> I @ b*S*I; I -> S @ 4*min(I, 0.05)",
        0,
        9,
        [("fold", 1.4 + math.sqrt(0.96)), ("forward", 5), ("fold", 5 / 0.95)],
    ),
    "a kink in the parameter": (
        SIS + "S -> I @ 2*min(b, 2 - b)*S*I",
        0,
        2,
        [("forward", 0.5), ("forward", 1.5)],
    ),
    # I invades J where b (1/3 + 1/3) = 1, and J invades I where 3/b - (b - 1)/2 = 1.
    "superinfection": (
        STRAINS + "J -> I @ 0.5*b*I*J",
        0,
        5,
        [("forward", 1), ("forward", 1.5), ("forward", 2)],
    ),
    "equal patches": (
        "index k = 1..3; b = 2; I[k](0) = 0.1; I[k]' = b*I[k]*(1 - I[k]) - I[k]",
        0,
        5,
        [("forward", 1)],
    ),
    "cells and virus, 1e14 apart": (
        "b = 1; T(0) = 1e8; I(0) = 0; V(0) = 1e-6\n"
        "T' = 1e6 - 0.01*T - b*T*V; I' = b*T*V - I; V' = 1e-11*I - 10*V",
        0,
        1e6,
        [("forward", 1e4)],
    ),
    "a total that the parameter sets": (
        "b = 5; S(0) = b; I(0) = 0; S -> I @ 0.1*S*I; I -> S @ I",
        0,
        100,
        [("forward", 10)],
    ),
    "a weight that the parameter sets": (
        "b = 2; S(0) = 1; I(0) = 0.1; I' = 0.5*S*I - I; S' = -b*(0.5*S*I - I)",
        1,
        20,
        [("forward", 10)],
    ),
    "imported cases": (SIS + "S -> I @ b*S*I + 1e-9*S", 0, 3, []),
    "an isola": (X + "x' = 0.01 - (x - 2)^2 - (b - 3)^2", 0, 10, [("fold", 2.9), ("fold", 3.1)]),
    "a fold at zero": (X + "x' = b - (x - 1)^2", -2, 2, [("fold", 0)]),
    "a crossing within a face": (X + "x' = (x - 1)*(b - x)", 0.2, 3, [("transcritical", 1)]),
    "a near miss": (
        X + "x' = (x - 1)*(b - x) - 1e-8",
        0.2,
        3,
        [("fold", 1 - 2e-4), ("fold", 1 + 2e-4)],
    ),
    "a pitchfork": (X + "x' = (x - 2)*(b - 1.3 - (x - 2)^2)", 0, 3, [("pitchfork", 1.3)]),
    # x = y solves x + x^3 = b, and x - y grows once 2 x^2/(1 + x^2) > 1.
    "a symmetric switch": (
        X + "y(0) = 2; x' = b/(1 + y^2) - x; y' = b/(1 + x^2) - y",
        0,
        5,
        [("pitchfork", 2)],
    ),
    "two folds near a cusp": (
        X + "x' = b - 1 + 3e-6*(x - 2) - (x - 2)^3",
        0,
        3,
        [("fold", 1 - 2e-9), ("fold", 1 + 2e-9)],
    ),
    "two close Hopf points": (
        SPIRAL + "m = 1e-8 - (b - 1.3)^2",
        0,
        1000,
        [("hopf", 1.2999), ("hopf", 1.3001)],
    ),
    "a neutral saddle": (X + "y(0) = 1; x' = b*(x - 1) + y - 1; y' = 4*(x - 1) - y + 1", 0, 3, []),
    "centres": (X + "y(0) = 2; x' = b*x - x*y; y' = x*y - y", 0.1, 3, []),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_form(diagram, name):
    model, low, high, expected = CLOSED_FORMS[name]
    assert_points(diagram(model, "b", low, high), expected)


def test_a_predator_invades_and_then_cycles(diagram):
    found = diagram(PREY, "K", 0.1, 10)
    assert_points(found, [("forward", 1), ("hopf", 3)])
    assert found["points"][1]["period"] == approx(2 * math.pi * math.sqrt(6), rel=1e-10)
    assert sorted(map(stabilities, found["branches"])) == [["stable", "unstable"]] * 2 + [
        ["unstable"]
    ]


def test_a_caputo_model_loses_its_stability_by_matignon(diagram):
    """There the cosine of the eigenvalues' argument is that of the order times pi/2."""

    def cosine(k):
        return (k - 3) / (4 * k) / mpmath.sqrt((k - 1) / (4 * k))

    capacity = mpmath.findroot(lambda k: cosine(k) - mpmath.cospi(0.45), 4)
    assert_points(diagram(PREY + "caputo 0.9", "K", 2, 10), [("hopf", capacity)])
    order = 2 * mpmath.acos(cosine(5)) / mpmath.pi
    assert_points(diagram(PREY + "a = 0.9; caputo a", "a", 0.1, 1), [("hopf", order)])
    mixed = diagram(PREY + "caputo 0.9 for x; caputo 0.8 for y", "K", 0.1, 10)
    assert_points(mixed, [("forward", 1)])
    assert {row["stability"] for branch in mixed["branches"] for row in branch} == {"unknown"}


# The initial state, the rates, the range of b, and the kinds that the model's theory gives.
PUBLISHED = {
    "a leaky vaccine": (
        {"I": 0.01, "V": 0},
        ["b*(1 - I - V + 0.02*V)*I - I", "0.3*(1 - I - V) - 0.02*b*V*I - 0.01*V"],
        (0, 30),
        ["fold", "backward"],
    ),
    "exogenous reinfection in tuberculosis": (
        {"S": 1, "E": 0, "I": 0.001, "T": 0},
        [
            "0.016 - b*S*I - 0.016*S",
            "b*(S + 0.9*T - 0.4*E)*I - 0.021*E",
            "0.4*b*E*I + 0.005*E - 2.016*I",
            "2*I - 0.9*b*T*I - 0.016*T",
        ],
        (0, 20),
        ["fold", "backward"],
    ),
    "saturated treatment": (
        {"S": 100, "I": 1},
        ["10 - 0.1*S - b*S*I/(1 + 0.01*I)", "b*S*I/(1 + 0.01*I) - 0.3*I - 2*I/(1 + I)"],
        (0, 0.1),
        ["fold", "hopf", "backward"],
    ),
    "incidence I^2 with waning": (
        {"I": 0.01, "R": 0},
        ["b*I^2*(1 - I - R) - I", "I - 0.1*R"],
        (1, 500),
        ["fold", "hopf"],
    ),
    "hosts who die, and vectors": (
        {"S": 1e5, "I": 1, "U": 1e7, "V": 0},
        [
            "4 - b*S*V/(S + I) - 4e-5*S + 0.1*I",
            "b*S*V/(S + I) - 0.10104*I",
            "1e6 - 0.3*U*I/(S + I) - 0.1*U",
            "0.3*U*I/(S + I) - 0.1*V",
        ],
        (1e-6, 1e-2),
        ["fold", "backward"],
    ),
    "prey with a disease, and a predator": (
        {"S": 1, "I": 0.1, "P": 0.1},
        ["S*(1 - S - I) - b*S*I", "b*S*I - I*P/(0.1 + I) - 0.2*I", "I*P/(0.1 + I) - 0.5*P"],
        (0, 12),
        ["forward", "forward", "hopf", "hopf", "forward"],
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_kind_of_model(diagram, name):
    """mpmath solves each point's defining equations again, to 40 digits."""
    start, texts, (low, high), kinds = PUBLISHED[name]
    lines = [f"{x}(0) = {start[x]}; {x}' = {text}" for x, text in zip(start, texts, strict=True)]
    found = diagram("\n".join(["b = 1", *lines]), "b", low, high)
    assert [p["direction"] or p["kind"] for p in found["points"]] == kinds

    size = len(start) + 1
    symbols = {x: sympy.Symbol(x) for x in [*start, "b"]}
    rates = sympy.Matrix([sympy.sympify(text, symbols, rational=True) for text in texts])
    jacobian = rates.jacobian([symbols[x] for x in start])
    rates, jacobian = (sympy.lambdify([*symbols.values()], f, "mpmath") for f in (rates, jacobian))
    for point in found["points"]:
        guess = [*point["state"].values(), point["value"]]
        free = [i for i, value in enumerate(guess) if value]
        frequency = [2 * math.pi / point["period"]] if point["period"] else []

        def equations(*unknowns, free=free):
            at = [unknowns[free.index(i)] if i in free else 0 for i in range(size)]
            shift = 1j * unknowns[-1] if len(unknowns) > len(free) else 0
            determinant = mpmath.det(jacobian(*at) - shift * mpmath.eye(size - 1))
            parts = [determinant.real, determinant.imag] if shift else [determinant]
            return [*(rates(*at)[i] for i in free[:-1]), *parts]

        near = [guess[i] for i in free] + frequency
        with mpmath.workdps(40):
            exact = mpmath.findroot(equations, [mpmath.mpf(x) for x in near])
        assert near == approx([float(x) for x in exact], rel=1e-10)


def community(rng):
    """Lotka and Volterra's competitors, x' = x (r + b s - A x), in units far apart."""
    count = rng.randint(2, 4)
    matrix = np.array([[rng.uniform(-0.3, 1.5) for _ in range(count)] for _ in range(count)])
    np.fill_diagonal(matrix, 1)
    rates, slopes = (np.array([rng.uniform(-1, 1) for _ in range(count)]) for _ in range(2))
    units = [10.0 ** rng.randint(-6, 8) for _ in range(count)]
    lines = ["b = 1"]
    for i in range(count):
        losses = " + ".join(f"{matrix[i, j]}*x{j}/{units[j]}" for j in range(count))
        lines.append(
            f"x{i}(0) = {units[i]}; x{i}' = x{i}*({rates[i]} + b*{slopes[i]} - ({losses}))"
        )
    return "\n".join(lines), matrix, rates, slopes


@pytest.mark.parametrize("seed", [*SEEDS, 809])  # there a tiny species lives alone
def test_every_branch_and_invasion_of_a_random_community(diagram, seed):
    """On each face the equilibrium is linear in b, so NumPy lists them all."""
    model, matrix, rates, slopes = community(random.Random(seed))
    count, branches, thresholds = len(rates), [], []
    for present in itertools.product([False, True], repeat=count):
        face = np.flatnonzero(present)
        base, slope = (
            np.linalg.solve(matrix[np.ix_(face, face)], v[face]) for v in (rates, slopes)
        )
        ends = -base / slope
        low, high = max([-3, *ends[slope > 0]]), min([3, *ends[slope < 0]])
        if low < high:
            branches.append((present, approx([low, high], abs=1e-10)))
            thresholds += [end for end in (low, high) if abs(end) < 3]
    found = diagram(model, "b", -3, 3)
    listed = [
        (tuple(x > 0 for x in rows[len(rows) // 2]["state"].values()), [rows[0], rows[-1]])
        for rows in found["branches"]
    ]
    listed = [(face, [row["value"] for row in ends]) for face, ends in listed]
    assert sorted(listed) == branches, model
    values = [p["value"] for p in found["points"] if p["kind"] != "hopf"]
    assert values == approx(sorted(thresholds), abs=1e-10), model


@pytest.mark.parametrize("seed", [*SEEDS, 943])  # there a long step looks straight
def test_every_fold_of_a_random_polynomial(diagram, seed):
    """I' = I (b - g(I)) turns where g' = 0, whose roots are chosen, some close together."""
    rng = random.Random(seed)
    turns = [rng.uniform(0.1, 2) for _ in range(rng.randint(1, 3))]
    turns.append(turns[0] + 10 ** rng.uniform(-2.5, -1))
    g = np.polynomial.Polynomial.fromroots(turns).integ(k=5)
    unit = 10.0 ** rng.randint(-6, 8)
    terms = " + ".join(f"{c}*(I/{unit})^{k}" for k, c in enumerate(g.coef))
    found = diagram(
        f"b = 1; I(0) = {unit}; I' = I*(b - ({terms}))", "b", 0, 10 ** rng.randint(1, 6)
    )
    threshold = ("backward" if len(turns) % 2 else "forward", 5)
    expected = [threshold, *(("fold", g(turn)) for turn in turns)]
    assert_points(found, sorted(expected, key=lambda point: point[1]))


def test_of_a_line_of_equilibria_only_the_disease_free_state_is_followed(diagram):
    for model, parameter, threshold in [
        (CLOSED, "beta", 0.2),
        (CLOSED.replace("1000", "S + I + R"), "R(0)", 2000),
    ]:
        found = diagram(model, parameter, 0, 5000)
        assert_points(found, [("transcritical", threshold)])
        assert [{row["state"]["S"] for row in rows} for rows in found["branches"]] == [{1000}]
        assert "neither forward nor backward" in found["notes"][0]


def test_equal_strains_are_joined_by_a_line(diagram):
    found = diagram(STRAINS, "b", 0, 5)
    assert_points(found, [("forward", 1), ("transcritical", 3), ("transcritical", 3)])
    assert ["neutral"] in map(stabilities, found["branches"])


@pytest.mark.parametrize(
    ("model", "note"),
    [
        (SIS + "S -> I @ b*(1 + 0.1*sin(t))*S*I", "values at t = 0"),
        (SIS + "S -> I @ b*S*I; at 5: b = 0", "without its events"),
        (SIS + "S -> I @ if(I > 0.3, b/2, b)*S*I", r"b = 1.42857 a branch ends, where I > 0.3 at"),
        (SIS + "S -> I @ b*S*sqrt(I)", r"sqrt\(I\) at \S+:2:\d+ has no derivative where I = 0"),
        (X + "x' = 1 - b*x", "b = 0 a branch grows without bound"),
    ],
)
def test_what_is_assumed_or_left_out_is_noted(diagram, model, note):
    assert re.search(note, "\n".join(diagram(model, "b", 0, 5)["notes"]))


def test_a_change_of_stability_without_a_point_is_a_warning(diagram):
    found = diagram(SPIRAL + "m = if(b < 2, -1, 1)", "b", 0, 5, warns=True)
    assert found["points"] == []
    assert "b = 2 a branch changes its stability at a switch" in found["warnings"][0]


def test_a_total_that_holds_at_one_value_is_not_taken_for_granted(diagram):
    model = VITAL.replace("1000", "S + I + R").replace("mu*N", "0.01*N")
    found = diagram(model, "mu", 0.005, 0.02, warns=True)
    assert found["branches"] == []
    assert "mu = 0.01 alone" in found["notes"][-1]


def test_chosen_columns(run):
    result = run("bifurcation - --parameter beta --from 0.3 --to 1 --print I/N,Rt", stdin=VITAL)
    endemic = [row for row in result.rows if float(row["I/N"]) > 0]
    assert [float(row["Rt"]) for row in endemic] == approx([1] * len(endemic), rel=1e-12)
    assert len(endemic) > 50


def test_r0_as_a_chosen_column_is_not_rt(diagram):
    for row in diagram(VITAL, "beta", 0.1, 1, "--print", "R0")["branches"][1]:
        assert row["state"]["R0"] == approx(row["value"] / 0.21)


def test_a_parameter_called_r0_keeps_its_column(run):
    model = SIS.replace("b = 2", "R0 = 2") + "S -> I @ R0*S*I"
    header = run("bifurcation - --parameter R0 --from 0 --to 2", stdin=model).header
    assert header[:3] == ["branch", "R0", "R0_"]


def test_the_plot_names_what_it_shows(run, tmp_path, needs_module):
    needs_module("plot")
    model = CLOSED_FORMS["backward"][0]
    run("bifurcation - --parameter b --from 0 --to 2 --plot a.svg --against R0", stdin=model)
    picture = (tmp_path / "a.svg").read_text("utf-8")
    labels = set(re.findall(r"<text[^>]*>(.*?)</text>", picture))
    assert {"R0", "infected", "stable", "unstable", "fold", "transcritical, backward"} <= labels
    assert "stroke-dasharray" in picture
    line = "bifurcation - --parameter w --from 1 --to 2 --plot b.svg --against R0"
    assert "does not change" in run(line, stdin=CLOSED + "w = 1; R -> S @ w*R", status=2).err
    assert not (tmp_path / "b.svg").exists()


@pytest.mark.parametrize(
    ("rate", "message"),
    [("b", None), ("4*b/(1 + b^2)", "both rises and falls"), ("max(b, 0.5)", "stays the same")],
)
def test_an_r0_that_is_not_monotone_makes_a_poor_axis(run, needs_module, rate, message):
    needs_module("plot")
    line = "bifurcation - --parameter b --from 0.1 --to 3 --plot a.svg --against R0"
    err = run(line, stdin=f"b = 1; I(0) = 0.1; I' = {rate}*I*(1 - I) - I").err
    assert message in err if message else "warning" not in err


@pytest.mark.parametrize(("own", "noted"), [("b/2", False), ("b", True)])
def test_the_models_own_r0_is_told_apart(run, own, noted):
    model = f"b = 1; R0 = {own}; I(0) = 0.1; I' = b*I*(1 - I) - 2*I"
    err = run("bifurcation - --parameter b --from 1 --to 3", stdin=model).err
    assert ("the model's own 'R0'" in err) == noted


@pytest.mark.parametrize(
    ("extra", "options", "status", "message"),
    [
        ("", "--from 0 --to 1", 2, "--parameter is missing"),
        ("", "--parameter beta --to 1", 2, "--from is missing"),
        ("", "--parameter bta --from 0 --to 1", 2, "did you mean 'beta'"),
        ("", "--parameter I --from 0 --to 1", 2, "its initial value is 'I(0)'"),
        ("", "--parameter beta --from 1 --to 1", 2, "must rise"),
        ("", "--parameter beta --from 0 --to 1e300", 2, "too wide"),
        ("", "--parameter beta --from 1 --to 1.000000000001", 2, "too narrow"),
        ("", "--parameter beta --from 0 --to 1 --against R0", 2, "needs --plot"),
        ("index k = 1..2; a[k] = 1", "--parameter a --from 0 --to 1", 2, "such as 'a[1]'"),
        ("a = 1", "--parameter a --from 0 --to 1", 2, "depends on 'a'"),
        ("S -> R @ sqrt(mu)*S", "--parameter mu --from -2 --to -1", 3, "root of a negative"),
        ("a = 1; caputo a", "--parameter a --from 0.5 --to 2", 2, "at most 1"),
        ("loss: R -> S @ R", "--parameter mu --from 0 --to 1 --print loss", 2, "previous row"),
        (
            "index k = 1..198; x[k](0) = 1; x[k]' = 0",
            "--parameter mu --from 0 --to 1",
            1,
            "has 201",
        ),
    ],
)
def test_refusals(run, extra, options, status, message):
    result = run(f"bifurcation - {options}", stdin=VITAL + extra, status=status)
    assert message in result.err
    assert result.out == ""
