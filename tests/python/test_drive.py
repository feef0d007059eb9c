"""Rates, Jacobians and runs in stages. The references are closed forms and SciPy's solvers."""

import math

import episeries
import numpy as np
import pytest
from scipy.integrate import solve_ivp

DECAY = "k = 1; x(0) = 1; x' = -k*x"


def test_scipy_can_solve_a_model_with_groups():
    model = episeries.load("age")
    start = model.begin(50).state
    theirs = solve_ivp(
        model.rates, (0, 50), start, "Radau", jac=model.jacobian, rtol=1e-10, atol=1e-12
    )
    assert model.solve(at=[50]).values[0] == pytest.approx(theirs.y[:, -1], rel=1e-7)


def test_the_jacobian_has_a_row_for_each_rate():
    model = episeries.parse("k = 2; x(0) = 1; y(0) = 1; x' = k*x*y^2; y' = t*x")
    assert model.rates(5, [3, 4], set={"k": 1}).tolist() == [48, 15]
    assert model.jacobian(5, [3, 4]).tolist() == [[32, 48], [5, 0]]


@pytest.mark.parametrize("state", [[1, 2], [[1]], ["1"], [1j], [math.nan], None])
def test_a_bad_state_is_refused(state):
    with pytest.raises(episeries.UsageError):
        episeries.parse(DECAY).rates(0, state)


def test_rates_warn_that_events_are_left_out():
    with pytest.warns(episeries.EpiseriesWarning, match="events"):
        episeries.parse(f"{DECAY}\nat 1: x = 2").rates(0, [1])


def test_a_run_in_stages_with_dates():
    run = episeries.parse(f"start 2020-01-01\n{DECAY}").begin("2020-01-05")
    assert run.advance("2020-01-02") == pytest.approx([math.exp(-1)])
    run.state = run.state * 2
    assert run.advance(2) == pytest.approx([2 * math.exp(-2)])
    run.set({"x": 5, "k": 3})
    assert run.advance(3) == pytest.approx([5 * math.exp(-3)]) and run.t == 3


@pytest.mark.parametrize(
    "values", [{"k": 9, "K": 1}, {"k": 9, "x": np.inf}, {"x(0)": 2}, {"k": "2"}]
)
def test_a_refused_change_changes_nothing(values):
    run = episeries.parse(DECAY).begin(1)
    with pytest.raises(episeries.UsageError):
        run.set(values)
    with pytest.raises(ValueError, match="read-only"):
        run.state[0] = 2
    run.state = [2]
    assert run.advance(1) == pytest.approx([2 * math.exp(-1)])
