"""`solve --digits` and `solve --certify`, against mpmath and independent reference values."""

import math
from fractions import Fraction

import mpmath
import pytest
from mpmath import mpf
from pytest import approx

SIR = """beta = 0.5; gamma = 0.25; N = 1e6; S(0) = N - 10; I(0) = 10; R(0) = 0
infection: S -> I @ beta*S*I/N; recovery: I -> R @ gamma*I
"""


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(120):
        yield


@pytest.fixture
def digits(run):
    """The last row of `solve --digits`, as text."""

    def call(model, count, options):
        return run(f"solve - --digits {count} {options}", stdin=model).rows[-1]

    return call


def is_rounded(text, exact, count):
    mantissa = text.split("e")[0].replace(".", "").lstrip("-0")
    return len(mantissa) == count and mpf(text) == mpf(mpmath.nstr(exact, count))


def interval(row, name):
    return mpf(row[f"{name}_lo"]), mpf(row[f"{name}_hi"])


def test_sir_is_certified_to_thirty_digits_and_keeps_its_invariants(run):
    result = run("solve - --to 200 --every 50 --certify --tol 1e-30", stdin=SIR)
    assert result.header == ["t", "S_lo", "S_hi", "I_lo", "I_hi", "R_lo", "R_hi"]
    for row in result.rows:
        s, i, r = (interval(row, name) for name in "SIR")
        assert all(high - low <= low / 10**30 for low, high in (s, i, r))
        assert s[0] + i[0] + r[0] <= 10**6 <= s[1] + i[1] + r[1]
        assert s[0] <= 999990 * mpmath.exp(-r[0] / 500000)
        assert s[1] >= 999990 * mpmath.exp(-r[1] / 500000)


def test_the_second_wave_after_a_deep_trough_is_certified(run, root):
    model = root / "tests/cases/solve/deep-trough.epi"
    trough, wave = run("solve --certify --at 5563,11529", model).rows
    assert interval(trough, "I") == approx([1.902308809304e-111] * 2, rel=1e-9, abs=0)
    assert interval(wave, "I") == approx([4.524638491801] * 2, rel=1e-9)


def test_stats_name_the_method(run):
    assert "ball arithmetic" in run("solve sis --at 1 --digits 5 --stats").err


def test_a_long_oscillation_is_not_lost_to_wrapping(digits):
    row = digits("x(0) = 0; v(0) = 1; x' = v; v' = -x", 25, "--at 1000")
    assert is_rounded(row["x"], mpmath.sin(1000), 25)


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        ("x(0) = 1; x' = -5000*x", lambda t: mpmath.exp(-5000 * t)),
        ("x(0) = 1; x' = sqrt(x)", lambda t: (1 + t / 2) ** 2),
        ("x(0) = 2; x' = x*log(x)", lambda t: 2 ** mpmath.exp(t)),
        ("x(0) = 0; x' = exp(-x)", lambda t: mpmath.log(1 + t)),
        ("x(0) = 1; x' = x*cos(pi*t)", lambda t: mpmath.exp(mpmath.sinpi(t) / mpmath.pi)),
        ("x(0) = 1; x' = 1/x", lambda t: mpmath.sqrt(1 + 2 * t)),
        ("x(0) = 0; x' = t^150", lambda t: t**151 / 151),
        ("x(0) = 0; x' = exp(-(100*t - 30)^2)", lambda t: mpmath.sqrt(mpmath.pi) / 100),
        ("x(0) = 0; y(0) = 0; y' = 1; x' = y^(0.1*30)", lambda t: t**4 / 4),
        ("x(0) = 0; a = 0.1 + 0.2; x' = if(a <= 0.3, 1, 2)", lambda t: t),
        (
            "x(0) = 2; x' = -x^1.00000000000000000001",
            lambda t: (2 ** -mpf("1e-20") + t / 10**20) ** -(10**20),
        ),
    ],
)
def test_every_digit_is_right(digits, model, exact):
    assert is_rounded(digits(model, 30, "--at 0.7")["x"], exact(mpf("0.7")), 30)


def test_settings_and_times_are_taken_exactly(run):
    long = "0.1000000000000000000000000000001"
    model = "a = 1; x(0) = 0; x' = a"
    rows = run(f"solve - --digits 70 --to 1 --every {long} --set a={long}", stdin=model).rows
    times = [k * Fraction(long) for k in range(10)] + [1]
    assert [Fraction(row["t"]) for row in rows] == times
    assert [Fraction(row["x"]) for row in rows] == [t * Fraction(long) for t in times]


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ("--to 0.35 --every 0.10", "0 0.1 0.2 0.3 0.35"),
        ("--to 60 --every 2.5e1", "0 25 50 60"),
        ("--to 3e-30 --every 1E-30", "0 1e-30 2e-30 3e-30"),
        ("--to 0", "0"),
    ],
)
def test_the_times_of_the_rows(run, options, times):
    rows = run(f"solve - --digits 5 {options}", stdin="x(0) = 1; x' = 1").rows
    assert [row["t"] for row in rows] == times.split()


def test_a_long_chain_keeps_the_digits_of_its_far_end(digits):
    row = digits("index k = 0..60; E[k](0) = 0; E[0](0) = 1; E[k] -> E[k+1] @ E[k]", 8, "--at 0.5")
    assert is_rounded(row["E[59]"], mpmath.exp(-0.5) / 2**59 / math.factorial(59), 8)


def test_compartments_that_stay_empty_are_exactly_zero(run):
    row = run("solve - --certify --at 1e6 --set I(0)=0", stdin=SIR).rows[0]
    assert list(row.values())[1:] == ["999990", "999990", "0", "0", "0", "0"]


def test_a_zero_by_cancellation_is_said_to_be_below_every_double(digits):
    mantissa, exponent = digits("x(0) = -0.1; x' = 1", 10, "--at 0.1")["x"].split("e")
    assert mantissa == "0"
    assert int(exponent) < -330


def test_incidence_and_expressions(digits):
    options = "--at 0.1,200,200.5 --print 'loss,log(I),max(I, 1/3)'"
    row = digits("I(0) = 1; loss: I -> @ I", 20, options)
    assert is_rounded(row["loss"], mpmath.exp(-200) - mpmath.exp(-200.5), 20)
    assert is_rounded(row["log(I)"], mpf(-200.5), 20)
    assert is_rounded(row["max(I, 1/3)"], mpf(1) / 3, 20)


@pytest.mark.parametrize(
    ("model", "options", "status", "words"),
    [
        (SIR + "at 5: S = S/2", "", 1, "an event"),
        (SIR + "S -> @ if(t < 5, S, 0)", "", 1, "a switch"),
        (SIR + "S -> @ min(I, 5)", "", 1, "min"),
        (SIR + "S -> @ linear([0, 1], [1, 2])", "", 1, "a table"),
        (SIR, "--print Rt", 2, "Rt"),
        (SIR, "--digits 10001", 2, "10000"),
        (SIR, "--digits 5 --tol 1e-3", 2, "--tol"),
        (SIR, "--print 1/R", 3, "lost at t = 0"),
        ("x(0) = 1; x' = x^2", "", 3, "lost at t = 1,"),
        ("x(0) = 0; x' = sqrt(x)", "", 3, "lost at t = 0"),  # it has many solutions
        ("x(0) = 1; x' = 1e9*(1 + t - x)", "", 3, "stiff"),
    ],
)
def test_what_cannot_be_proved_is_said(run, model, options, status, words):
    assert words in run(f"solve - --to 10 --certify {options}", stdin=model, status=status).err
