"""`analyze --format latex`, against formulas from the papers or worked out by hand."""

import math
import re

import pytest
from pytest import approx

# The model of Blower et al. (1995), whose R0 has a fast, a slow and a relapsing route.
TUBERCULOSIS = """Pi = 4400; mu = 0.0222; beta = 5e-5; p = 0.05; v = 0.00256; f = 0.7; q = 0.85
w = 0.005; d = 0.139; c = 0.058; X(0) = 198000; L(0) = 0; T(0) = 1; U(0) = 0; R(0) = 0
X' = Pi - beta*T*X - mu*X; L' = (1 - p)*beta*T*X - (v + mu)*L
T' = p*f*beta*T*X + q*v*L + w*R - (mu + d + c)*T
U' = p*(1 - f)*beta*T*X + (1 - q)*v*L + w*R - (mu + d + c)*U; R' = c*(T + U) - (2*w + mu)*R
"""
HEPATITIS = """mu = 0.012; m = 0.007; d = 0.002; beta = 1.5; e = 0.16; sigma = 6; g = 4; h = 0.025
k = 0.1; q = 0.885; psi = 0.1; w = 0.3; nu = 0.11
S(0) = 0.5; L(0) = 0.01; I(0) = 0.01; C(0) = 0.05; R(0) = 0.2; V(0) = 0.2
S' = mu*w*(1 - nu*C) + psi*V - (m + beta*I + e*beta*C + k)*S
L' = (beta*I + e*beta*C)*S - (m + sigma)*L; I' = sigma*L - (m + g)*I
C' = mu*w*nu*C + q*g*I - (m + d + h)*C; R' = h*C + (1 - q)*g*I - m*R
V' = mu*(1 - w) + k*S - (m + psi)*V
"""
TWO_HOSTS = """a = 0.3; b = 0.2; c = 0.4; d = 0.5; r = 0.1; s = 0.25; m = 0.125
x(0) = 0.1; y(0) = 0; z(0) = 0
x' = a*z*(1 - x) - r*x; y' = b*z*(1 - y) - s*y; z' = (c*x + d*y)*(1 - z) - m*z
"""
SIR = """Lambda = 10; mu = 0.01; beta = 6e-4; gamma = 0.2; S(0) = 990; I(0) = 10; R(0) = 0
-> S @ Lambda; S -> I @ beta*S*I; I -> R @ gamma*I; S -> @ mu*S; I -> @ mu*I; R -> @ mu*R
"""
HOSTILE = """# 100% of $ & {braces} \\input{x}
index a = "x_1^&", "%y"; F[a](0) = 0.4; V[a](0) = 0.1; k_1 = 2; N = 1
F[a] -> V[a] @ k_1*F[a]*sum(V)/N; V[a] -> F[a] @ V[a]
"""


@pytest.fixture
def latex(run):
    def call(model, options=""):
        source = "-" if "\n" in model or ";" in model else model
        text = run(f"analyze {source} --to 1 --format latex {options}", stdin=model).out
        return re.sub(r"\\[,;]|\\left|\\right|\\displaystyle|[ \t]", "", text)

    return call


def evaluated(model, formula):
    values = {name: float(value) for name, value in re.findall(r"(\w+) = ([\d.e-]+)", model)}
    return eval(formula.replace("^", "**"), {"sqrt": math.sqrt}, values)


@pytest.mark.parametrize("model", [TUBERCULOSIS, HEPATITIS, TWO_HOSTS])
def test_the_formula_holds_at_other_values(analyze, model):
    other = re.sub(r"\b([a-z]+) = ([\d.e-]+)", lambda m: f"{m[1]} = {float(m[2]) ** 1.1}", model)
    number = analyze(other, "--to 1")["R0"]
    assert evaluated(other, analyze(model, "--to 1")["formula"]) == approx(number, rel=1e-10)


def test_two_hosts_add_up_under_the_root(analyze):
    assert analyze(TWO_HOSTS)["formula"] == "sqrt(a*c/(r*m) + b*d/(s*m))"


def test_tuberculosis_has_three_routes(latex):
    text = latex(TUBERCULOSIS)
    assert r"\mathcal{R}_0=\mathcal{R}_{1}+\mathcal{R}_{2}+\mathcal{R}_{3}=" in text
    assert r"X^{0}=\frac{\Pi}{\mu}" in text and r"X^{*}=\frac{\Pi}{\mu\mathcal{R}_0}" in text
    assert r"T^{*}=\frac{\mu(\mathcal{R}_0-1)}{\beta}" in text


def test_the_matrices_and_the_endemic_state_of_seir(latex):
    model = SIR.replace("S -> I @", "E(0) = 0; sigma = 1; E -> @ mu*E; E -> I @ sigma*E; S -> E @")
    text = latex(model + "infected I, E")
    assert "F=\\begin{pmatrix}\n0&0\\\\[1ex]\n\\betaS^{0}&0\n" in text
    assert "V=\\begin{pmatrix}\n\\mu+\\gamma&-\\sigma\\\\[1ex]\n0&\\mu+\\sigma\n" in text
    assert r"I^{*}=\frac{\mu(\mathcal{R}_0-1)}{\beta}" in text


@pytest.mark.parametrize(
    ("model", "parts"),
    [
        (
            "saeiqrs",
            [r"\frac{dN}{dt}=B-\muN-k_{1}(i+q)", r"N(t)\le\frac{B}{\mu}+", "positivelyinvariant"],
        ),
        ("si-vital", [r"N(t)=1+(N(0)-1)e^{-\mut}"]),  # Ahmad's equation 24
        ("sir", [r"{dt}=0"]),
        (SIR + "caputo 0.5", [r"(N(0)-\frac{\Lambda}{\mu})E_{0.5}(-\mut^{0.5})", "Mittag-Leffler"]),
        (SIR.replace("@ Lambda", "@ 0.03*(S + I + R)"), [r"N(t)=N(0)e^{(0.03-\mu)t}"]),
        (SIR.replace("@ Lambda", "@ S*(1 - S/100)"), ["Noboundhasbeenderived"]),
        (SIR + "at 5: S = 2*S", ["Thatholdsbetweentheevents"]),
    ],
)
def test_the_total_population(latex, model, parts):
    text = latex(model)
    assert all(part in text for part in parts), text


@pytest.mark.parametrize(
    ("change", "claim"),
    [
        ("", "staysnon-negative"),
        (
            "S -> R @ 0.1*(1 + sin(t))*S; -> R @ 0.2*I - 0.1*I; every 5: S = S/2",
            "staysnon-negative",
        ),
        ("-> R @ 0.3*sin(t)*I", "hasnotbeenshownthatthecompartments"),
        ("at 5: S = S - 2000", "hasnotbeenshownthattheevents"),
        ("S -> R @ 15", "therateof$S$is$-5$"),
    ],
)
def test_non_negativity_is_claimed_only_where_it_is_shown(latex, change, claim):
    text = latex(SIR + change)
    assert claim in text
    assert ("startsnon-negativestays" in text) == (claim == "staysnon-negative")


def test_a_root_of_a_quadratic_has_no_closed_form(latex):
    text = latex("b = 0.8; S(0) = 0.9; I(0) = 0.1; S -> I @ b*S*I*(1 + 5*I); I -> S @ I")
    assert text.count("Noclosedformisgiven") == 2


def test_warnings_travel_with_the_document(latex):
    assert r"\textbf{Warning}:noR0:" in latex(SIR + "infected R")


@pytest.mark.parametrize(
    "model",
    [TUBERCULOSIS, HEPATITIS, TWO_HOSTS, HOSTILE, "x(0) = 1; x' = -x", "saeiqrs", "measles", "age"],
)
def test_it_compiles_and_fits_the_page(run, typeset, model):
    run(f"analyze {'-' if ';' in model else model} --to 1 --format latex -o a.tex", stdin=model)
    typeset("a.tex")


def test_a_part_of_a_total_is_not_called_the_population(latex):
    model = "H(0) = 9; I(0) = 1; R(0) = 0; H' = 1 - H/10; R' = g*I - R; g = 0.3"
    assert "Thetotal" not in latex(model + "; I' = 0.9*I*(H - I - R)/H - g*I")
