import pickle

import episeries
import numpy as np
import pandas as pd
import pytest

DECAY = "k = 1; x(0) = 1; x' = -k*x"
SAMPLED = {"vary": {"beta": "uniform(0.2, 0.5)", "I(0)": [1, 10]}, "samples": 9, "seed": 4}
FLAGS = "sweep sir --vary 'beta=uniform(0.2,0.5)' --vary 'I(0)=1,10' --samples 9 --seed 4"


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"lhs": True}, "--lhs"),
        ({"quantiles": [0.1, 0.5], "tol": 1e-6}, "--quantiles 0.1,0.5 --tol 1e-6"),
        ({"summary": True, "print": "I", "set": {"N": 500}}, "--summary --print I --set N=500"),
        ({"summary": True, "prcc": True, "print": "I,R0"}, "--summary --prcc --print I,R0"),
    ],
)
def test_keywords_are_the_flags(sir, assert_as_command, keywords, flags):
    result = sir.sweep(**SAMPLED, to=60, every=20, **keywords)
    assert_as_command(result, f"{FLAGS} --to 60 --every 20 {flags}")


def test_params_in_any_form(tmp_path):
    model, rates = episeries.parse(DECAY), [0.5, 1.25, 2]
    (tmp_path / "k.csv").write_text("run;k\n1;0,5\n2;1,25\n3;2\n")
    earlier = model.sweep(vary={"k": np.array(rates)}, at=1)
    for params in ({"k": rates}, pd.DataFrame({"k": rates}), tmp_path / "k.csv", earlier.params):
        result = pickle.loads(pickle.dumps(model.sweep(params=params, at=[1, 2])))
        assert result.params["k"].tolist() == rates
        assert result["x"] == pytest.approx(np.exp(-np.outer(rates, [1, 2])), rel=1e-9)


def test_failed_runs_are_flagged_and_left_out():
    model = episeries.parse("x(0) = 1; x' = x^2")
    with pytest.warns(episeries.EpiseriesWarning, match="1 of 3 runs failed\nrun 2: "):
        result = model.sweep(vary={"x(0)": [0.5, 2, 0.75]}, at=1, quantiles=0.5)
    assert result.failed.tolist() == [False, True, False]
    assert result["x"][0] == pytest.approx([(1 + 3) / 2])
    with pytest.raises(episeries.ComputationError, match="2 of 2 runs failed"):
        model.sweep(vary={"x(0)": [2, 3]}, at=1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "what to vary"),
        ({"vary": {"k": "uniform(0,1)"}}, "samples"),
        ({"vary": {"k": "uniform(0,1)"}, "samples": -1}, "samples cannot be -1"),
        ({"vary": {"q": [1]}}, "no parameter 'q'"),
        ({"vary": {"k": []}}, "at least one"),
        ({"vary": {"k": [1]}, "quantiles": [50]}, "from 0 to 1"),
        ({"vary": {"k": [1]}, "quantiles": [0.5], "summary": True, "prcc": True}, "not both"),
    ],
    ids=str,
)
def test_a_bad_argument_is_named(keywords, message):
    with pytest.raises(episeries.UsageError, match=message):
        episeries.parse(DECAY).sweep(to=1, **keywords)


def test_r0_of_a_changing_model_draws_one_warning():
    """R0 = beta / gamma, before the event."""
    model = episeries.parse(
        "beta = 1; S(0) = 0.9; I(0) = 0.1; S -> I @ beta*S*I; I -> @ I/4; at 1: beta = 0"
    )
    with pytest.warns(episeries.EpiseriesWarning, match="rates at t = 0") as caught:
        runs = model.sweep(vary={"beta": [1, 2, 3]}, at=2, print="R0")
        again = [model.solve(at=2, print="R0", set={"beta": beta})["R0"][0] for beta in (2, 2)]
    assert [*runs["R0"].ravel(), *again] == pytest.approx([4, 8, 12, 8, 8])
    assert len(caught) == 3  # one for each call
