"""convert: what is written must be valid, and must solve as the original does."""

import math
from pathlib import Path

import pytest
from sbml_text import document, event, parameter, rate, validation_errors

BUNDLED = sorted(path.stem for path in (Path(__file__).parents[2] / "models").glob("*.epi"))
TIMES = "--at 0,0.7,2,4.5,6,9"

MODELS = {
    "events": """
        R0 = 3; gamma = 0.5; beta = R0*gamma; dose = gamma/5; N = S + I + V
        S(0) = 20*R0; I(0) = 1; V(0) = 0; start = S(0) + I(0)
        infection: S -> I @ beta*S*I/N
        I -> @ gamma*I*N/start
        at 0: I = 2*I
        every 2 from 1: V = V + dose*S, S = S - V/10, I = I*N/start
        at 2: gamma = 0.4, S = S*beta
        at 2: beta = beta/2
        at 5: gamma = 0.9
        when I > 10: I = I/2
    """,
    "tables": """
        x(0) = 1; y(0) = 0
        level = spline("table.csv", "day", "level")
        x' = level - x*linear("table.csv", "day", "level")
        y' = step("table.csv", "day", "level")
    """,
    "functions": """
        x(0) = 0.30000000000000004; open = 1 < t <= 5 and not x > 9
        x' = (mod(t, 2) + expm1(-x) + log1p(t) + 1e12*expm1(1e-12) + cbrt(1 + t) + log2(2 + t) +
              if(open, min(t, 2), abs(sin(pi*t))) - (t > 3)*floor(t))/10
    """,
    "names": """
        # Awkward & <names>: 100% of $5, é 中
        index a = 0-4, "75 and over", "<&$#\\_{>", β
        β[a] = 0.1; beta = 0.2; σ1 = 1; population = 2; S_0_4 = 3; 率 = 0.5; model = 1
        S[a](0) = population*S_0_4*model; S["0-4"](0) = 1
        loss[a]: S[a] -> @ (β[a] + beta*σ1*率)*S[a]
    """,
    "ageing": """
        index k = 1..3
        S[k](0) = k; S[k]' = -S[k]/9
        every 2: S[k] = if(k > 1, S[k-1], 0)
    """,
    "long table": f"x(0) = 1; x' = step({[k / 60 for k in range(450)]}, {[1, 3, 8] * 150})",
    "deep": "x(0) = 1; x' = " + "sin(1 + " * 80 + "x" + ")" * 80,
}


@pytest.fixture
def source(request, write):
    write("table.csv", "day,level\n1,0.5\n2,1.25\n4,0.1\n8,2\n")
    return write("m.epi", MODELS[request.param]) if request.param in MODELS else request.param


def assert_same_solution(run, original, copy, options=""):
    wanted, got = (run(f"solve {TIMES} {options}", model) for model in (original, copy))
    assert got.header == wanted.header
    for name in wanted.header:
        assert got.column(name) == pytest.approx(wanted.column(name), rel=1e-8, abs=1e-300)


@pytest.mark.parametrize("source", [*BUNDLED, *MODELS], indirect=True)
def test_to_valid_sbml_and_back(run, needs_module, tmp_path, source):
    needs_module("sbml")
    run("convert -o there.xml", source)
    assert validation_errors((tmp_path / "there.xml").read_text()) == []
    assert_same_solution(run, source, "there.xml")
    run("convert there.xml -o back.epi")
    assert_same_solution(run, source, "back.epi")


@pytest.mark.parametrize("source", MODELS, indirect=True)
def test_epi_stands_without_its_files(run, write, source):
    assert_same_solution(run, source, write("elsewhere/m.epi", run("convert", source).out))


def test_epi_keeps_every_statement(run):
    text = """# A title
index group = young, old
alpha = 0.9
beta = 0.3

I[young](0) = 1
I[old](0) = 2*I[young](0)

onset[young]: -> I[young] @ beta
onset[old]: -> I[old] @ beta*I[young]

caputo alpha for I[old]
infected I[young]
exact I[young] = 1 + beta*t
estimate beta in [0.01, 10]
estimate I[young](0)
observe "new cases" ~ negbin(onset[old], 5)
observe all ~ poisson((onset[young] + onset[old]))
"""
    typed = text.replace("(onset[young] + onset[old])", "sum(onset)").replace("0.3", "0.2")
    assert run("convert - --set beta=0.3", stdin=typed).out == text


def test_simultaneous_events_keep_their_meaning_in_epi(run, needs_module):
    needs_module("sbml")
    model = document(
        *(parameter("a", 1), parameter("b", 2), parameter("t", 0), rate("t", "(times a t)")),
        event("(geq time 1)", {"t": "a"}, priority=1),
        event("(geq time 1)", {"a": "b", "b": "a"}, priority=2),
        event("(lt time 1)", {"b": 3}, start=False, priority=0),
    )
    result = run("solve - --at 2 --print a,b,t_2", stdin=run("convert -", stdin=model).out)
    assert [result.column(name)[0] for name in ("a", "b", "t_2")] == pytest.approx(
        [3, 1, math.exp(3)]
    )


@pytest.mark.parametrize(
    ("model", "form", "cause"),
    [
        ("x(0) = 1; x' = -x; caputo 0.5", "sbml", "SBML has no Caputo"),
        ("x(0) = 1; x' = erf(x)", "sbml", "SBML has no function 'erf'"),
        (event("(gt x 2)", {"x": 0}, delay=1), "epi", "no event with a delay"),
        (event("(gt x 2)", {"x": 0}, priority="x") * 2, "epi", "whose priority changes"),
        (event("(gt x 2)", {"x": 0}, persistent=False) * 2, "epi", "another can cancel"),
    ],
    ids=["caputo", "erf", "delay", "priority", "cancellation"],
)
def test_what_a_format_cannot_say_is_refused(run, write, needs_module, model, form, cause):
    if form == "epi":
        needs_module("sbml")
        model = document(parameter("x", 1), rate("x", 1), model)
    kept = write("out", "as it was")
    assert cause in run(f"convert - --format {form} -o out", stdin=model, status=1).err
    assert kept.read_text() == "as it was"


@pytest.mark.parametrize("source", ["events", "functions", "names"], indirect=True)
def test_latex_compiles_and_fits_the_page(run, typeset, source):
    run("convert -o m.tex", source)
    typeset("m.tex")


def test_latex_reads_like_the_paper(run):
    model = "beta = 2; S(0) = 9; I(0) = 1; S -> I @ beta*S*I/10; caputo 0.5 for I"
    text = run("convert - --format latex", stdin=model).out
    assert r"\frac{dS}{dt} &= -\frac{\beta\,S\,I}{10} \\" in text
    assert r"{}^{C}D_t^{0.5} I &= \frac{\beta\,S\,I}{10}" in text
