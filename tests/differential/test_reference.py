"""Holds the reference solver to closed forms, evaluated by mpmath, and to published values."""

import os
from decimal import Decimal
from pathlib import Path

import pytest
from mpmath import mp, mpf
from reference import Reference, relative_error

from model import Model

mp.dps = 60
SOLVER = Path(os.environ.get("REFERENCE", "build/differential_reference"))


@pytest.fixture
def solve(tmp_path):
    return Reference(SOLVER, tmp_path).solve


def model_of(times, flows, **initial):
    model = Model(times)
    for name, value in initial.items():
        model.compartment(name, value)
    for flow in flows:
        model.flow(*flow)
    return model


def assert_close(values, right, tolerance=1e-14):
    for value, expected in zip(values, right, strict=True):
        assert abs(mpf(str(value)) / expected - 1) < tolerance


def test_stiff_chain_beyond_the_range_of_doubles(solve):
    model = model_of([5000], [("E", "I", "1e4*E"), ("I", "", "I")], E=1, I=0)
    assert_close(solve(model).rows[0][1:], [mp.exp(-5000) * 10000 / 9999])


def test_fast_exchange_keeps_a_slow_rate(solve):
    flows = [("A", "B", "1e4*A"), ("B", "A", "1e4*B"), ("A", "", "1e-5*A"), ("B", "", "1e-5*B")]
    assert_close(solve(model_of([1e4], flows, A=2, B=0)).rows[0], [mp.exp("-0.1")] * 2)


def test_robertson(solve):
    """The values are those of ROBER in Mazzia and Magherini's Test Set for IVP Solvers."""
    flows = [("A", "B", "0.04*A"), ("B", "A", "1e4*B*C"), ("B", "C", "3e7*B^2")]
    right = [0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050]
    assert_close(solve(model_of([1e11], flows, A=1, B=0, C=0)).rows[0], right, 1e-11)


@pytest.mark.parametrize("size", [1000, 10**9])
def test_guard_empties_within_an_ulp_of_time(solve, size):
    """Afterwards the inflow a equals c I/(I + K), so I = K a/(c - a)."""
    flows = [("", "I", f"{size}/100"), ("I", "R", f"{size}/50*I/(I + 1e-12)")]
    before, after = solve(model_of([50, 365], flows, I=size, R=0)).rows
    assert_close(before, [size / 2, size], 1e-13)
    assert_close(after, [mpf("1e-12"), mpf("4.65") * size])


def test_periodic_pulses(solve):
    """The mean of sin^n is binomial(n, n/2)/2^n."""
    model = model_of([3650], [("S", "V", "0.01*sin(pi*t/365)^60*S")], S=1, V=0)
    model.landmark(182.5, 365)
    left = mp.exp(-36.5 * mp.binomial(60, 30) / 2**60)
    assert_close(solve(model).rows[0], [left, 1 - left])


def test_tail_and_area_of_a_narrow_bell(solve):
    model = model_of([998, 3650], [("", "V", "exp(-((t - 1000)/0.1)^2)")], V=0)
    model.landmark(1000)
    area = mp.sqrt(mp.pi) / 10
    assert_close([row[0] for row in solve(model).rows], [area * mp.erfc(20) / 2, area], 1e-13)


def test_windows_and_events(solve):
    model = model_of([10], [("", "A", "A"), ("", "B", "open")], A=1, B=0)
    model.window("open", 2, 2.25)
    model.at(4, [("B", "2*B")], period=3)
    model.when("A", ">", 8, [("A", "A/8")])
    assert_close(solve(model).rows[0], [mp.exp(10) / 8**4, 2])


def test_threshold_that_is_barely_reached(solve):
    model = model_of([3], [("", "A", "cos(t)")], A=0, fired=0)
    model.when("A", ">", 0.999999, [("fired", "t")])
    assert_close(solve(model).rows[0][1:], [mp.asin("0.999999")])


def test_return_from_a_trough(solve):
    """I = exp(-depth t (2 - t)) is 1 again at t = 2. From too deep, the runs must disagree."""

    def trough(depth):
        return solve(model_of([2], [("", "I", f"2*{depth}*(t - 1)*I")], I=1))

    assert_close(trough(5000).rows[0], [1], 1e-13)
    assert trough(10000).error > 1


def test_unstable_balance_is_sensitive(solve):
    """A - 1 grows by exp(25), and with it the rounding of A(0)."""
    solution = solve(model_of([25], [("", "A", "A"), ("A", "", "1")], A=1.000000001))
    assert solution.sensitivity > 1e-8


@pytest.mark.parametrize(
    ("value", "right", "error"),
    [
        ("1.001e-200", "1e-200", 1e-3),
        ("0", "1e-270", 0),
        ("0", "1e-200", 1),
        ("1e-200", "0", float("inf")),
        ("-1e-300", "1e-300", float("inf")),
        ("nan", "1", float("inf")),
    ],
)
def test_relative_error(value, right, error):
    assert relative_error(Decimal(value), Decimal(right)) == pytest.approx(error)
