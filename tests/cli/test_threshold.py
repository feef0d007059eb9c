"""The infected compartments, R0 and its check. Each R0 is from F and V as worked out by hand."""

import math
import os
import random

import pytest
from pytest import approx
from random_epidemics import Epidemic

RELAPSE = """S(0) = 0.99; I(0) = 0.01; R(0) = 0; w = 0.1
-> S @ 0.02; S -> @ 0.02*S; I -> @ 0.02*I; R -> @ 0.02*R
S -> I @ 0.6*S*I; I -> R @ I; R -> I @ w*R; R -> I @ 0.18*R*I
"""
VIRUS = """x(0) = 100; y(0) = 1; v(0) = 1; z(0) = 10
x' = 10 - 0.1*x - 0.002*x*v; y' = 0.002*x*v - 0.5*y - 0.05*y*z; v' = 10*y - 3*v
"""
IMMUNE = VIRUS + "z' = 1 + 0.02*y*z - 0.1*z\n"
PREY = """S(0) = 30; I(0) = 10; P(0) = 15
S' = S*(1 - (S + I)/45) - 0.02*S*I - 0.02*S*P; I' = 0.02*S*I - 0.05*I*P - 0.24*I
"""
PREDATOR = PREY + "P' = 0.4*(0.02*S + 0.05*I)*P - 0.09*P\n"
VECTORS = """c = 0.95; M(0) = 1; x(0) = 0.01; y(0) = 0
M' = M*(1 - M) - c*M; x' = y*(1 - x) - 0.1*x; y' = x*(M - y) - y
"""
SIS = "S(0) = 0.9; I(0) = 0.1; I -> S @ 0.2*I\n"

KINDS = {
    "immune cells without a supply": (VIRUS + "z' = 0.02*y*z - 0.1*z", "y v", 4 / 3),
    "immune cells that need healthy ones too": (VIRUS + "z' = 2e-4*x*y*z - 0.1*z", "y v", 4 / 3),
    "fear that contact dispels": (
        SIS + "F(0) = 0.05; S -> I @ 0.6*S*I; S -> F @ S*I; F -> I @ 0.1*F*I; F -> S @ 0.3*F*S",
        "I",
        3 * 1.05,
    ),
    "bacteria that are shed and multiply": (
        SIS + "W(0) = 0; S -> I @ 0.1*S*W; W' = 0.3*I + 0.02*W*(1 - W) - 0.05*W",
        "I W",
        3 + 0.4,
    ),
    "a drug, and cells that grow": (
        "e = 0.4; x(0) = 50; y(0) = 1; v(0) = 1; z(0) = 10; v' = 10*y - 3*v\n"
        "x' = 0.3*x*(1 - (x + y)/100) - 0.002*x*v; z' = 0.02*y*z - 0.1*z\n"
        "y' = (1 - e)*0.002*x*v - 0.5*y - 0.05*y*z",
        "y v",
        0.8,
    ),
    "a predator that is told apart": (PREDATOR + "infected I", "I", 0.225 / 2.115),
    "disease in the predator": (
        "X(0) = 20; Y(0) = 5; Z(0) = 1; X' = X*(1 - X/50) - 0.1*X*(Y + Z)\n"
        "Y' = 0.02*X*(Y + Z) - 0.2*Y - 0.05*Y*Z; Z' = 0.05*Y*Z - 0.3*Z",
        "Z",
        4 / 3,
    ),
    "awareness": (
        SIS + "A(0) = 0; M(0) = 0; S -> I @ 0.6*S*I; S -> A @ S*M; A -> S @ A; M' = I - M",
        "I",
        3,
    ),
    "staff who follow the cases": (
        SIS + "T(0) = 0; H(0) = 1; S -> I @ 0.6*S*(I + T/2); I -> T @ 0.1*I*H; T -> S @ 0.1*T\n"
        "H' = 0.1 + 0.2*I - 0.1*H",
        "I T",
        2 + 1,
    ),
    "coinfection": (
        "S(0) = 0.98; A(0) = 0.01; B(0) = 0.01; C(0) = 0; a = 0.6*(A + C); b = 0.4*(B + C)\n"
        "S' = 0.2*(A + B) - (a + b)*S; A' = a*S - b*A + 0.2*(C - A)\n"
        "B' = b*S - a*B + 0.2*(C - B); C' = b*A + a*B - 0.4*C",
        "A B C",
        3,
    ),
    "strains without susceptibles": (
        "I(0) = 0.1; J(0) = 0.1; I' = 0.6*I*(1 - I - J) - 0.2*I; J' = J*(1 - I - J) - 0.25*J",
        "I J",
        4,
    ),
    "imports with waning": (
        "S(0) = 0.99; I(0) = 0.01; R(0) = 0\n"
        "S -> I @ 0.6*S*I + 0.001*S; I -> R @ 0.2*I; R -> S @ 0.05*R",
        "I",
        3,
    ),
    "numbers multiplied out": (
        "x(0) = 1; y(0) = 1; x' = 0.3*y - 0.003*x*y - 0.1*x; y' = 0.05*x - 0.0005*x*y - 0.2*y",
        "x y",
        math.sqrt(0.75),
    ),
    "a common denominator": (
        "b = 0.6; s = 0.3; S(0) = 99; E(0) = 0; I(0) = 1; S' = 0.2*I - b*S*I/(S + E + I)\n"
        "E' = (b*S*I - s*E*S - s*E*E - s*E*I)/(S + E + I); I' = s*E - 0.2*I",
        "E I",
        3,
    ),
    "deaths that rise with density": (
        "b = 0.05; d = 0.01; S(0) = 50; I(0) = 1; R(0) = 0; N = S + I + R\n"
        "D = d + (b - d)*N/100; S' = b*N - 0.006*S*I - D*S; I' = 0.006*S*I - 0.2*I - D*I\n"
        "R' = 0.2*I - D*R",
        "I",
        2.4,
    ),
    "saturation as a difference": (SIS + "S -> I @ 0.6*S*(1 - 1/(1 + I))", "I", 3),
    "a Poisson risk": (SIS + "S -> I @ S*(1 - exp(-0.6*I/(S + I)))", "I", 3),
}


@pytest.mark.parametrize("name", KINDS)
def test_kind_of_model(analyze, name):
    model, infected, number = KINDS[name]
    found = analyze(model, "--to 1")
    assert (found["R0"], found["infected"]) == (approx(number, rel=1e-10), infected.split())
    assert found["warnings"] == []


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 30))))
def test_every_spelling_has_the_known_r0(analyze, seed):
    epidemic = Epidemic(random.Random(seed))
    for model in epidemic.spellings().values():
        found = analyze(model, "--to 0.001")
        assert found["R0"] == approx(epidemic.number(), rel=1e-9), model
        assert found["growth_rate"] == approx(epidemic.growth_rate(), abs=1e-9), model
        assert all("implausibly" in text for text in found["warnings"]), model


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (PREDATOR, "'infected I', 'infected P' or 'infected I, P'"),
        (PREY + "P' = 0.008*S*P + 0.02*I*P - 0.09*P", "'infected I', 'infected P'"),
        (
            RELAPSE + "infected I",
            "through R, which the 'infected' line omits; try the line 'infected I, R'",
        ),
        (SIS + "u = 1.5; S -> I @ (1 - u)*S*I; infected I", "new infections in I is negative"),
        (IMMUNE + "infected y, v, z", "z is on the 'infected' line, but fills up"),
        (
            "S(0) = 0.9; E(0) = 0; I(0) = 0.1; S' = -S*I; E' = S*I - E; I' = E - I - E*S/2\n"
            "E2(0) = 0; E2' = -E2 - I; infected E, I, E2",
            "does not bear that out",
        ),
    ],
)
def test_no_number_stands_where_the_infected_are_in_doubt(analyze, run, model, message):
    found = analyze(model, "--to 1")
    assert (found["R0"], found["growth_rate"]) == (None, None)
    assert message in found["warnings"][0]
    for column in ["R0", "Rt"]:
        assert message in run(f"solve - --at 1 --print {column}", stdin=model, status=1).err


def test_each_run_of_a_sweep_is_checked(run):
    line = "sweep - --set w=0 --vary w=0,0.1 --at 0 --print R0"
    result = run(line, stdin=RELAPSE + "infected I", status=3)
    assert result.column("R0") == approx([0.6 / 1.02])
    assert "run 2 failed" in result.err and "'infected I, R'" in result.err


@pytest.mark.parametrize(
    "model",
    [
        RELAPSE,
        IMMUNE.replace("0.002", "0.02"),
        SIS + "S -> I @ S*log(1 + 0.6*I)",
        SIS + "A(0) = 0; S -> I @ S*(1 - exp(-I - 2*A)); I -> A @ I; A -> S @ A",
        SIS + "S -> I @ S*I; I -> S @ min(0.3*I, 0.01)",
        SIS + "S -> I @ S*I; I -> S @ if(I < 0.01, I, 0.01)",
    ],
)
def test_rt_is_one_at_the_endemic_state(run, model):
    assert run("solve - --at 5000 --print Rt", stdin=model).column("Rt") == approx([1])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (SIS + "S -> I @ S*I; I -> S @ if(I > 0, 0.01, 0)", "the rate of I jumps by -0.01"),
        (VECTORS + "infected M, x, y", "M seems to be the population in which infection spreads"),
        (
            "S(0) = 30; I(0) = 1; P(0) = 15; S' = S*(1 - S/100) - 0.02*S*I - S*P/(10 + S)\n"
            "I' = 0.02*S*I - 0.3*I; P' = 0.5*S*P/(10 + S) - 0.2*P; infected I",
            "a small change in S, P grows",
        ),
    ],
)
def test_a_number_that_may_mislead_has_a_warning(analyze, model, message):
    assert message in analyze(model, "--to 1")["warnings"][0]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (VECTORS.replace("0.95", "1.2"), "M dies out"),
        (
            SIS + "U(0) = 9; Y(0) = 0; S -> I @ S*Y; U -> Y @ U*I\n"
            "-> U @ U + Y; U -> @ 2*U; Y -> @ 2*Y",
            "U dies out",
        ),
        (SIS + "S -> I @ 3*S*I^2", "incidence goes as I^2,"),
        (SIS + "S -> I @ 3*S*I*I", "incidence goes as I^2,"),
        (SIS + "p = 1.1; S -> I @ 3*S*I^p", "incidence goes as I^1.1,"),
        (SIS + "b = 0; S -> I @ b*S*I", "a rate of transmission or progression is zero"),
    ],
)
def test_the_cause_of_an_r0_of_zero(analyze, model, cause):
    found = analyze(model, "--to 1")
    assert found["R0"] == 0
    assert found["warnings"][0].startswith(f"R0 is 0, because {cause}")


def test_aliases_have_no_elasticity(analyze, run):
    model = "beta = 0.6; b = beta; g = 0.15; mu = 0.05; k = g + mu; D = 2; s = 1/D\n"
    model += "E(0) = 0; I(0) = 0.1; E' = b*I*(1 - E - I) - s*E; I' = s*E - k*I"
    assert analyze(model)["elasticity"] == approx(
        {"beta": 1, "g": -0.75, "mu": -0.25, "k": -1, "D": 0, "s": 0}, abs=2e-7
    )
    table = run("analyze -", stdin=model).out.split("1%)\n")[1].split("\n\n")[0]
    assert [line.split()[0] for line in table.splitlines()] == ["beta", "g", "mu", "D", "s"]


def test_births_that_count_as_infections_are_noted(analyze):
    found = analyze(
        "p = 0.3; S(0) = 0.9; I(0) = 0.1; S' = 0.1*(1 - S - p*I) - S*I; I' = S*I + 0.1*p*I - I/2"
    )
    assert found["R0"] == approx(2.06)
    assert "as new infections" in found["err"]


def test_an_invasion_number_is_called_one(analyze):
    model, _, _ = KINDS["strains without susceptibles"]
    found = analyze(model + "; infected I")
    assert found["R0"] == approx(3 * 0.25) and "invasion number" in found["err"]


@pytest.mark.parametrize(("start", "elasticity"), [("990", -1), ("N - 10", 0)])
def test_the_table_of_elasticities_agrees_with_the_formula(analyze, run, start, elasticity):
    model = f"b = 3; N = 1000; S(0) = {start}; I(0) = 10; S -> I @ b*S*I/N; I -> @ I"
    found = analyze(model)
    assert (found["formula"], found["elasticity"]["N"]) == ("b", elasticity)
    assert ("\n  N " in run("analyze -", stdin=model).out) == (elasticity == 0)
