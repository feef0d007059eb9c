"""R0 over a period, against closed forms and against products of SciPy's matrix exponentials."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm
from scipy.optimize import brentq

START = "S(0) = 0.99; I(0) = 0.01\n"


def floquet(pieces, jump=None):
    """For F, V and a duration in each piece of the period, and a matrix that ends it."""

    def log_multiplier(number):
        monodromy = np.eye(len(pieces[0][0]))
        for new, moves, length in pieces:
            monodromy = expm((np.array(new) / number - np.array(moves)) * length) @ monodromy
        monodromy = monodromy if jump is None else jump @ monodromy
        return math.log(max(abs(np.linalg.eigvals(monodromy))))

    return brentq(log_multiplier, 0.3, 100, xtol=1e-13)


@pytest.mark.parametrize(
    ("rate", "period", "mean"),
    [
        ("3*(1 - cos(2*pi*t/365))", 365, 3),  # its swings are far beyond the range of a double
        ("3 + sin(pi*t/2) + cos(pi*t/3 + 1)", 12, 3),
        ("if(mod(t, 7) < 5, 4, 0.5)", 7, 3),
        ("if(t - 10*floor(t/10) < 1, 12, 2)", 10, 3),
        ("3000*(1 + cos(2*pi*t/3650))/1000", 3650, 3),
    ],
)
def test_without_a_latent_stage_it_is_that_of_the_mean_rate(analyze, rate, period, mean):
    found = analyze(f"{START}S -> I @ ({rate})*S*I; I -> S @ 2*I", "--to 0.1")
    assert (found["period"], found["R0_periodic"]) == (period, approx(mean / 2, rel=1e-9))
    assert found["warnings"] == []


def test_school_terms(analyze, run):
    model = (
        START + "E(0) = 0; S -> E @ if(mod(t, 1) < 0.75, 300, 50)*S*I; E -> I @ 45*E; I -> S @ 73*I"
    )
    moves = [[45, 0], [-45, 73]]
    number = floquet([([[0, 300], [0, 0]], moves, 0.75), ([[0, 50], [0, 0]], moves, 0.25)])
    assert analyze(model, "--to 1")["R0_periodic"] == approx(number, rel=1e-9)
    lines = run("analyze - --to 1", stdin=model).out.splitlines()
    assert lines[0].split() == [*["R0", "over", "a", "period", "of", "1"], f"{number:.6g}"]
    assert lines[1].startswith("R0 at t = 0 ")


def test_yearly_ageing_fills_every_class(analyze):
    """Twelve classes take the power method. The oldest leave, and all classes hold 1/12."""
    found = analyze(
        "index a = 1..12; S[a](0) = 0.001; I[a](0) = 1e-6; S[a] -> I[a] @ 9*S[a]*sum(I)\n"
        "I[a] -> @ 2*I[a]; every 1: S[a+1] = S[a], I[a+1] = I[a], S[1] = 1/12, I[1] = 0",
        "--to 1",
    )
    number = floquet([(np.full((12, 12), 9 / 12), 2 * np.eye(12), 1)], np.eye(12, k=-1))
    assert found["R0"] < 1 < found["R0_periodic"] == approx(number, rel=1e-9)


def test_pulses_that_start_late_and_settle_slowly(analyze):
    """Between pulses 1 - S decays at the rate mu, and R0 is beta/gamma times the mean of S."""
    found = analyze(
        f"{START}mu = 4e-5; -> S @ mu; S -> @ mu*S; S -> I @ 0.6*S*I; I -> @ 0.1*I\n"
        "doses(0) = 0; every 7 from 1000: doses = doses + 0.001*S, S = 0.999*S",
        "--to 1",
    )
    kept = math.exp(-4e-5 * 7)
    gap = 0.001 / (1 - 0.999 * kept)
    assert found["R0_periodic"] == approx(6 * (1 - gap * (1 - kept) / (4e-5 * 7)), rel=1e-8)


def test_a_small_population_grows_to_its_capacity(analyze):
    found = analyze(
        "S(0) = 1e-6; I(0) = 0; -> S @ 0.05*S*(1 - S); S -> I @ (3 + cos(2*pi*t))*S*I; I -> @ 2*I",
        "--to 1",
    )
    assert found["R0_periodic"] == approx(1.5, rel=1e-9)


@pytest.mark.parametrize("births", [0.05, 0.3])
def test_a_population_that_shrinks_or_grows(analyze, births):
    """The share of S tends to births/(births + 0.2), and the infected leave at the rate 2."""
    found = analyze(
        f"{START}V(0) = 0; N = S + I + V; -> S @ {births}*N; S -> V @ 0.2*S; I -> @ 2*I\n"
        "S -> @ 0.1*S; V -> @ 0.1*V; S -> I @ (3 + cos(2*pi*t))*S*I/N",
        "--to 1",
    )
    assert found["R0_periodic"] == approx(1.5 * births / (births + 0.2), rel=1e-9)


def test_an_oscillator_may_drive_the_seasons(analyze):
    found = analyze(
        "S(0) = 0.1; I(0) = 0; -> S @ 0.1; S -> @ 0.1*S; S -> I @ (3 + x)*S*I; I -> @ 2*I\n"
        "x(0) = 1; y(0) = 0; x' = -2*pi*y; y' = 2*pi*x",
        "--to 1 --period 1",
    )
    assert found["R0_periodic"] == approx(1.5, rel=1e-9)


def test_events_that_switch_a_parameter_or_seed_cases(analyze):
    found = analyze(
        f"{START}b = 9; S -> I @ b*S*I; I -> S @ 0.2*I\n"
        "every 100 from 50: b = 0.2; every 100: b = 0.6; at 30: I = I + 0.01",
        "--to 1",
    )
    assert (found["R0"], found["R0_periodic"]) == approx((45, 2))


def test_a_table_is_repeated_with_a_warning(analyze):
    model = START + "S -> I @ linear([0, 5, 10], [1, 5, 1])*S*I; I -> S @ 2*I"
    assert analyze(model, "--to 1")["period"] is None
    found = analyze(model, "--to 1 --period 10")
    assert found["R0_periodic"] == approx(1.5)
    assert "does not repeat itself after 10" in found["warnings"][0]


SEASONAL = START + "S -> I @ (3 + cos(2*pi*t))*S*I; I -> S @ 2*I\n"


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (SEASONAL, "--period 1.5", "repeats itself after 1, not after 1.5"),
        (SEASONAL + "caputo 0.9", "", "Caputo"),
        (SEASONAL + "-> S @ 0.1*S", "", "S never settles"),
        (SEASONAL.replace("pi*t", "pi*c") + "c(0) = 0; c' = 1", "--period 1", "c never settles"),
        (SEASONAL + "S -> @ 0.1*S", "", "the susceptibles run out"),
    ],
)
def test_why_there_is_none(analyze, model, options, cause):
    found = analyze(model, f"--to 0.1 {options}")
    assert found["R0_periodic"] is None
    assert found["warnings"][0].startswith("no R0 over a period") and cause in found["warnings"][0]


def test_a_fit_and_a_report_say_that_r0_is_for_the_start(run, write, needs_module):
    write(
        "m.epi", SEASONAL.replace("2*I", "g*I") + "g = 2; estimate g; observe y ~ normal(I, 0.01)"
    )
    write("y.csv", "t,y\n1,0.03\n2,0.06\n3,0.13\n4,0.2\n")
    assert "no threshold in a periodic model" in run("fit m.epi y.csv").err
    needs_module("plot")
    assert "R₀ over a period of 1 is 1.5" in run("report m.epi --to 5").out
