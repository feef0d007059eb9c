"""Curves whose points are parameters, against SciPy's interpolants and closed forms."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PPoly, make_interp_spline

INTERPOLANTS = {
    "step": lambda x, y: PPoly(np.array([y[:-1]]), x),
    "linear": lambda x, y: make_interp_spline(x, y, k=1),
    "spline": lambda x, y: CubicSpline(x, y, bc_type="natural"),
}
RAMP = "a = 10; b = 2; x(0) = 0; x' = linear([0, a, 30], [1, b, 0])"


def area(kind, times, values, end):
    """From 0 to `end`, which lie outside the points."""
    inside = INTERPOLANTS[kind](times, values).integrate(times[0], times[-1])
    return values[0] * times[0] + inside + values[-1] * (end - times[-1])


@pytest.mark.parametrize("count", [2, 3, 7, 40])
@pytest.mark.parametrize("kind", INTERPOLANTS)
def test_values_and_derivatives(run, kind, count):
    random = np.random.default_rng(count)
    times, values = np.cumsum(random.uniform(0.5, 2, count)), random.uniform(1, 3, count)
    moved = count // 2
    lists = [[*map(repr, times.tolist())], [*map(repr, values.tolist())]]
    model = f"a = {lists[0][moved]}; b = {lists[1][moved]}\n"
    lists[0][moved], lists[1][moved] = "a", "b"
    model += f"x(0) = 0; x' = {kind}([{', '.join(lists[0])}], [{', '.join(lists[1])}])"
    result = run("solve - --at 100 --sensitivity a,b", stdin=model)
    assert not result.err
    assert result.column("x") == pytest.approx([area(kind, times, values, 100)], rel=1e-10)
    step = 1e-5 * np.eye(count)[moved]
    by_time = area(kind, times + step, values, 100) - area(kind, times - step, values, 100)
    by_value = area(kind, times, values + step, 100) - area(kind, times, values - step, 100)
    assert result.column("dx/da") == pytest.approx([by_time / 2e-5], rel=1e-6)
    assert result.column("dx/db") == pytest.approx([by_value / 2e-5], rel=1e-6)


def test_a_sweep_moves_a_point(run):
    result = run("sweep - --vary a=5,20 --vary b=1,4 --at 40", stdin=RAMP)
    expected = [a * (1 + b) / 2 + (30 - a) * b / 2 for a in (5, 20) for b in (1, 4)]
    assert result.column("x") == pytest.approx(expected, rel=1e-12)


def test_points_that_pass_each_other_fail(run):
    result = run("sweep - --vary a=5,35 --at 40", stdin=RAMP, status=3)
    assert "run 2 failed" in result.err and "must increase, but 30 follows 35" in result.err
    assert len(result.rows) == 1
    moved = run("solve - --to 40", stdin=RAMP + "\nat 3: a = 31", status=1)
    assert "must increase, but 30 follows 31" in moved.err


def test_groups_and_initial_values(run):
    model = """index g = 1..2
    b[g] = [2, 4]; level[g] = linear([-1, 1], [0, b[g]])
    x[g](0) = level[g]; x[g]' = level[g]"""
    result = run("sweep - --vary b[2]=6 --at 3", stdin=model)
    assert result.column("x[1]") + result.column("x[2]") == pytest.approx([6.5, 19.5])


def test_a_fit_finds_a_time_and_a_value(run, write):
    def total(t):  # with a = 12 and b = 5
        return (
            area("linear", [0, 12, 30], [1, 5, 0], 30) - (30 - t) ** 2 * 5 / 36
            if t > 12
            else t + t * t / 6
        )

    write("data.csv", "t,y\n" + "".join(f"{t},{total(t)}\n" for t in range(1, 30, 2)))
    write("m.epi", RAMP + "\nestimate a in [1, 40]; estimate b; observe y ~ normal(x, 0.1)")
    estimates = run("fit m.epi data.csv --json").json()["estimates"]
    assert [estimates[name]["value"] for name in "ab"] == pytest.approx([12, 5], rel=1e-5)


def test_convert_keeps_the_parameters(run):
    converted = run("convert -", stdin=RAMP).out
    assert run("solve - --at 40 --set b=4", stdin=converted).column("x") == pytest.approx([65])
