"""The equilibria of `analyze` where the Jacobian is singular or missing, against closed forms."""

import math
import re

import pytest
from pytest import approx


@pytest.fixture
def analyze(analyze):
    return lambda model: analyze(model, "--to 1")


def sis(incidence, size=1):
    return f"N = {size}; S(0) = 0.9*N; I(0) = 0.1*N; I -> S @ I; S -> I @ {incidence}\n"


FOLD = 20 / 36  # b (1 - I)(1 + 5 I) = 1 has the double root I = 0.4


@pytest.mark.parametrize("size", [1e-6, 1, 763, 1e8])
@pytest.mark.parametrize(
    ("incidence", "share"),
    [
        ("4*S*(I/N)^2", 0.5),
        ("20/36*S*I/N*(1 + 5*I/N)", 0.4),
        (f"{FOLD:.15g}*S*I/N*(1 + 5*I/N)", 0.4),
    ],
)
def test_an_equilibrium_on_a_fold_is_listed_once(analyze, incidence, share, size):
    free, fold = analyze(sis(incidence, size))["equilibria"]
    assert (free["stability"], fold["stability"]) == ("stable", "neutral")
    assert fold["state"]["I"] == approx(share * size, rel=1e-10)
    assert fold["eigenvalues"] == [{"real": 0, "imaginary": 0}]


def test_a_fold_in_two_dimensions(analyze):
    """R = 10 I, so 44 I (1 - 11 I) = 1. The other eigenvalue is the trace."""
    model = "I(0) = 0.1; R(0) = 0; I' = 44*I^2*(1 - I - R) - I; R' = I - 0.1*R"
    _, fold = analyze(model)["equilibria"]
    assert fold["state"] == approx({"I": 1 / 22, "R": 10 / 22}, rel=1e-10)
    assert [e["real"] for e in fold["eigenvalues"]] == approx([1 - 1 / 11 - 0.1, 0], abs=1e-10)


def test_either_side_of_a_fold(analyze):
    assert len(analyze(sis("(4 - 1e-10)*S*I^2"))["equilibria"]) == 1
    _, *pair = analyze(sis("(4 + 1e-10)*S*I^2"))["equilibria"]
    gap = math.sqrt(1e-10) / 4
    assert [p["state"]["I"] for p in pair] == approx([0.5 - gap, 0.5 + gap], rel=1e-9)
    assert [p["stability"] for p in pair] == ["unstable", "stable"]


def test_a_triple_root(analyze):
    (point,) = analyze("x(0) = 1; y(0) = 1; x' = 8 - 12*x + 6*y - x*y; y' = x^2 - y")["equilibria"]
    assert point["state"] == approx({"x": 2, "y": 4}, rel=1e-6)
    assert point["stability"] == "neutral"


@pytest.mark.parametrize("size", [1e-6, 1, 6.7e7])
@pytest.mark.parametrize(
    ("incidence", "endemic"),
    [("S*I/N", []), ("S*I/N*(1 + I/N)", []), ("S*I/N*(1 + 5*I/N)", [0.8])],
)
def test_at_the_threshold_the_disease_free_state_has_no_twin(analyze, incidence, endemic, size):
    free, *others = analyze(sis(incidence, size))["equilibria"]
    assert (free["endemic"], free["stability"]) == (False, "neutral")
    assert [p["state"]["I"] / size for p in others] == approx(endemic)


def test_a_strain_at_the_threshold_of_another(analyze):
    """J grows at 3 S - 1 - I, which is zero where I rests, at S = I = 1/2."""
    model = sis("2*S*I") + "J(0) = 0; S -> J @ 3*S*J; J -> S @ J; J -> I @ I*J"
    points = [(round(p["state"]["I"], 12), p["stability"]) for p in analyze(model)["equilibria"]]
    assert points == [(0, "unstable"), (0.5, "neutral"), (0, "unstable")]


def test_a_predator_at_its_threshold(analyze):
    found = analyze("x(0) = 1; y(0) = 2; x' = x*(1 - x) - x*y/(1 + x); y' = x*y/(1 + x) - 0.5*y")
    points = sorted((*p["state"].values(), p["stability"]) for p in found["equilibria"])
    assert points == [(0, 0, "unstable"), (approx(1), 0, "neutral")]


def test_no_point_within_a_line_is_listed(analyze):
    found = analyze(sis("2*S*I") + "J(0) = 0; S -> J @ 2*S*J; J -> S @ J")
    states = sorted((p["state"]["I"], p["state"]["J"]) for p in found["equilibria"])
    assert states == [(0, 0), (0, approx(0.5)), (approx(0.5), 0)]
    assert analyze("x(0) = 1; y(0) = 2; x' = 1 - x*y; y' = y*(1 - x*y)")["equilibria"] == []


PAIR = "P(0) = 1; L(0) = 1; "


@pytest.mark.parametrize(
    ("model", "place"),
    [
        (PAIR + "P' = 1 - P; L' = sqrt(P*L) - L", r"sqrt\(P\*L\) at \S+:1:\d+ .* where L = 0"),
        (PAIR + "P' = L - 2*P; L' = sqrt(P*L) - L", "where [PL] = [PL] = 0"),
        (PAIR + "P' = 1 - P; L' = L^0.97 - 2*L", r"L\^0.97 at"),
        (PAIR + "P' = 1 - P; L' = L*(1 - L) - if(L > 0, 1, 0)", "L > 0 at"),
        (PAIR + "P' = 1 - P; L' = 2 - L - min(L, 1)", r"min\(L, 1\) at .* there"),
    ],
)
def test_without_a_jacobian_there_are_no_eigenvalues(analyze, model, place):
    found = analyze(model)
    point = min(found["equilibria"], key=lambda point: point["state"]["L"])
    assert (point["stability"], point["eigenvalues"]) == ("unknown", [])
    assert re.search(f"Jacobian does not exist, because .*{place}", "\n".join(found["notes"]))


@pytest.mark.parametrize("term", ["L*sqrt(L)", "L^1.05", "max(L, 0) - L"])
def test_a_jacobian_that_exists_as_a_limit(analyze, term):
    found = analyze(PAIR + f"P' = 1 - P; L' = {term} - 2*L")
    point = min(found["equilibria"], key=lambda point: point["state"]["L"])
    assert [e["real"] for e in point["eigenvalues"]] == approx([-1, -2], rel=1e-12)
