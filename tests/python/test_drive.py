"""Rates, Jacobians and runs in stages. The references are closed forms and SciPy's solvers."""

import datetime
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
    "values", [{"k": 9, "K": 1}, {"k": 9, "x": np.inf}, {"x(0)": 2}, {"k": "2*k"}, {"k": [1, 2]}]
)
def test_a_refused_change_changes_nothing(values):
    run = episeries.parse(DECAY).begin(1)
    with pytest.raises(episeries.UsageError):
        run.set(values)
    with pytest.raises(ValueError, match="read-only"):
        run.state[0] = 2
    run.state = [2]
    assert run.advance(1) == pytest.approx([2 * math.exp(-1)])


@pytest.mark.parametrize(
    "day", [np.datetime64("2020-01-04"), datetime.date(2020, 1, 4), np.timedelta64(72, "h"), 3]
)
def test_a_parameter_may_be_set_to_a_date(day):
    model = episeries.parse("start 2020-01-01\nend = 2020-01-02; x(0) = 0; x' = if(t < end, 1, 0)")
    assert [model.rates(t, [0], set={"end": day})[0] for t in (2.5, 3.5)] == [1, 0]


@pytest.mark.parametrize("rate", ["1/(1 + 2/x)", "atan(1/x)", "sqrt(x)*sqrt(x)", "cos(sqrt(x))"])
def test_a_jacobian_of_zero_times_infinity_is_refused(rate):
    with pytest.raises(episeries.ComputationError, match="not finite"):
        episeries.parse(f"x(0) = 1; x' = {rate}").jacobian(0, [0])


@pytest.mark.parametrize("rate", ["if(x > 0, sqrt(x), 0)", "max(sqrt(x), 1)", "k*sqrt(x)", "x^2"])
def test_a_branch_not_taken_does_not_spoil_the_jacobian(rate):
    assert episeries.parse(f"k = 0; x(0) = 1; x' = {rate} + 3*x").jacobian(0, [0]) == [[3]]


def test_a_negative_compartment_is_warned_of(sir):
    with pytest.warns(episeries.EpiseriesWarning, match="takes I below zero"):
        sir.begin(1).set({"I": -5})


def test_an_sbml_parameter_changes_as_by_an_sbml_event(needs_module):
    needs_module("sbml")
    text = episeries.parse("k = 1; j = 2*k; A(0) = 1\nA -> @ j*A").convert("sbml")
    run = episeries.parse(text).begin(1)
    with pytest.raises(episeries.UsageError, match="size of an SBML compartment"):
        run.set({"population": 2, "j": 9})
    run.set({"k": 5})  # j has an initial assignment, which holds only at the start
    assert run.advance(1) == pytest.approx([math.exp(-2)])
