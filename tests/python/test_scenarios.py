"""Scenarios, labels and dates in sweeps of models that are linear in time."""

import datetime
import pickle

import episeries
import numpy as np
import pandas as pd
import pytest

LINE = "r = 1; cut = 0; X(0) = 0; -> X @ r*(1 - cut)"  # X = r (1 - cut) t
# X rises at the rate r until `lock`, and then falls at the rate 1.
DATED = "start 2020-03-01; r = 1; lock = 2020-03-05; X(0) = 100; X' = if(t < lock, r, -1)"
NAMED = pd.DataFrame({"scenario": ["none", "schools"], "cut": [0, 0.25], "note": [None, "shut"]})
TABLES = [{"r": [1, 2, 3, 4, 10]}, NAMED]


def test_scenarios_are_an_axis_of_quantiles():
    result = episeries.parse(LINE).sweep(
        params=TABLES, by="scenario", baseline="none", at=[2, 10], quantiles=[0.5, 0]
    )
    assert result.keys() == ["scenario", "t", "quantile", "X"]
    assert list(result["scenario"]) == ["none", "schools"] and not result["X"][0].any()
    assert result["X"][1] == pytest.approx(np.array([[-1.5, -5], [-7.5, -25]]))


def test_scenarios_are_a_column_of_runs():
    result = episeries.parse(LINE).sweep(params=TABLES, by="cut", baseline=0.25, at=[1, 4])
    frame = pickle.loads(pickle.dumps(result)).to_pandas()
    assert list(frame) == ["cut", "run", "t", "X"]
    assert list(frame["cut"][:4]) == [0, 0, 0.25, 0.25]
    assert list(frame["X"][:4]) == pytest.approx([0.25, 1, 0, 0])


def test_names_and_remarks_are_kept():
    model = episeries.parse(LINE)
    result = model.sweep(params=NAMED.set_index("scenario"), to=4, summary=True, by="scenario")
    assert result.keys()[:5] == ["scenario", "run", "note", "cut", "X_peak"]
    assert list(result["note"]) == ["", "shut"] and "schools" in repr(result)
    again = model.sweep(params=result.params, to=4, summary=True, by="scenario")
    assert again.to_pandas().equals(result.to_pandas())


@pytest.mark.parametrize(
    "dates",
    [
        ["2020-03-09", "2020-03-16"],
        [datetime.date(2020, 3, 9), 15],
        pd.date_range("2020-03-09", periods=2, freq="7D"),
        np.array(["2020-03-09", "2020-03-16"], "datetime64[D]"),
    ],
    ids=["text", "mixed", "pandas", "numpy"],
)
@pytest.mark.parametrize("keyword", ["vary", "params"])
def test_dates_are_values(keyword, dates):
    model, runs = episeries.parse(DATED), {keyword: {"lock": dates}}
    result = model.sweep(**runs, to=20, summary=True, by="lock")
    expected = [datetime.date(2020, 3, 9), datetime.date(2020, 3, 16)]
    assert result["lock"].tolist() == result["X_peak_date"].tolist() == expected
    change = model.sweep(**runs, to=20, summary=True, by="lock", baseline=dates[0])
    assert change["X_final"] == pytest.approx([0, 14]) and "X_peak_date" not in change


def test_quantiles_of_summaries():
    result = episeries.parse(DATED).sweep(
        vary={"r": [1, 2], "lock": [2, 4, 9]}, to=20, summary=True, quantiles=[0.5, 1], by="r"
    )
    assert result["X_peak"] == pytest.approx(np.array([[104, 109], [108, 118]]))
    assert list(result.to_pandas()["X_peak_date"].dt.day) == [5, 10, 5, 10]


def test_cancellation_draws_a_warning():
    with pytest.warns(Warning, match="solver's error"):
        episeries.parse(LINE).sweep(vary={"cut": [0, 1e-9]}, at=1, by="cut", baseline=0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"baseline": 0}, "baseline needs by"),
        ({"by": "cut", "summary": True, "prcc": True}, "prcc or by"),
        ({"by": "cut", "client": object()}, "by or client"),
        ({"by": "scenario", "baseline": "all"}, "none, schools"),
    ],
)
def test_a_bad_argument_is_named(keywords, message):
    with pytest.raises(episeries.UsageError, match=message):
        episeries.parse(LINE).sweep(params=TABLES, to=1, **keywords)
