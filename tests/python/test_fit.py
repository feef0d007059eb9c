import datetime
import json
import pickle

import episeries
import numpy as np
import pandas as pd
import pytest

# The likeliest rate is the sum of the counts over the sum of their times: 20/8.
LINE = "r = 1; x(0) = 0; x' = r; estimate r in [0.1, 10]; observe cases ~ poisson(x)"
CASES = [2, None, 8, 10]
DAYS = pd.date_range("2024-03-30", periods=4)
FRAME = pd.DataFrame({"day": DAYS, "cases": CASES})
DATED = {
    "frame": FRAME,
    "named index": FRAME.set_index("day"),
    "index and column": FRAME.set_index("day", drop=False),
    "unnamed index": FRAME[["cases"]].set_index(DAYS),
    "filtered": FRAME.set_index(pd.Index([7, 9, 11, 12])),
    "series": pd.Series(CASES, DAYS, name="cases"),
    "periods": pd.Series(CASES, DAYS.to_period(), name="cases"),
    "change of clocks": FRAME.assign(day=DAYS.tz_localize("Europe/Berlin")),
    "nullable": FRAME.convert_dtypes(),
    "dates": {"day": list(DAYS.date), "cases": CASES},
    "numpy dates": {"day": DAYS.to_numpy().astype("datetime64[ns]"), "cases": CASES},
    "text": {"day": list(DAYS.strftime("%d/%m/%Y")), "cases": ["2", "NA", "8", "10"]},
    "records": FRAME.to_records(index=False),
    "masked": {"day": DAYS, "cases": np.ma.masked_equal([2, -1, 8, 10], -1)},
}


@pytest.fixture(scope="module")
def line():
    return episeries.parse(LINE)


@pytest.mark.parametrize("form", DATED)
def test_dated_data_in_any_form(line, form):
    fit = line.fit(DATED[form], start=datetime.date(2024, 3, 29), starts=1)
    assert fit.estimates["r"].value == pytest.approx(2.5, rel=1e-5)
    assert fit.observations == 3
    assert fit.start == np.datetime64("2024-03-29")
    assert fit.series["cases"]["date"][-1] == np.datetime64("2024-04-02")


@pytest.mark.parametrize("times", [range(1, 5), pd.to_timedelta([24, 48, 72, 96], "h")], ids=type)
def test_a_window_and_a_forecast(line, times):
    fit = line.fit({"cases": CASES, "t": times}, time="t", from_=3, forecast=2)
    fit = pickle.loads(pickle.dumps(fit))
    assert fit.model.parameters["r"] == pytest.approx(18 / 7, rel=1e-5)
    assert fit.series["cases"]["fitted"][-1] == pytest.approx(4 * 18 / 7, rel=1e-5)
    assert fit.forecast["cases"].t.tolist() == [5, 6]
    assert fit.to_pandas().values.tolist() == [["r", *fit.estimates["r"]]]


def test_a_file_gives_the_command_s_result(root, command):
    stem = root / "examples" / "boarding-school"
    expected = json.loads(
        command(f"fit {stem}.epi {stem}.csv --start 1978-01-21 --starts 1 --forecast 2 --json")
    )
    fit = episeries.load(f"{stem}.epi").fit(
        stem.with_suffix(".csv"), start="1978-01-21", starts=1, forecast=datetime.timedelta(2)
    )
    assert fit.R0._asdict() == expected["R0"]
    assert {name: e._asdict() for name, e in fit.estimates.items()} == expected["estimates"]
    assert (fit.aic, fit.dispersion) == (expected["aic"], expected["dispersion"])
    for kind in ("series", "forecast"):
        table = getattr(fit, kind)["in_bed"]
        found = {name: table[name].tolist() for name in table.columns}
        assert {"date": table["date"].astype(str).tolist(), **found} == expected[kind]["in_bed"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("absent.csv", "absent.csv: No such file"),
        ({}, "no columns"),
        ({"t": [1, 2], "cases": [1]}, "t has 2, cases has 1"),
        ({"t": [1, 2], "cases": 1}, "flat list"),
        ({"t": [1, 2], "case": [1, 2]}, "'cases'"),
        ({"t": [1, 2], "cases": [1, "many"]}, "many"),
        ({"t": [1, 2], "cases": [1, np.inf]}, "inf"),
    ],
    ids=str,
)
def test_bad_data(line, data, message):
    with pytest.raises(episeries.InputError, match=message):
        line.fit(data)


def test_the_warning_of_a_forecast_is_given_and_kept():
    model = episeries.parse(
        "m = 9; s = 1; X(0) = m; X' = 0; estimate m; estimate s; observe y ~ normal(X, s)"
    )
    with pytest.warns(Warning, match="too narrow"):
        fit = model.fit({"t": range(6), "y": [9, 11, 10, 12, 8, 10]}, forecast=1)
    assert ["too narrow" in text for text in fit.warnings] == [True]


# The likeliest rate is the sum of the counts over the sum of the times that they cover.
ARRIVALS = "r = 5; X(0) = 0; f: -> X @ r; estimate r; observe y ~ poisson(f)"


@pytest.mark.parametrize(("freq", "first"), [("W-SAT", "2024-01-28"), ("M", "2024-02-01")])
def test_a_period_s_count_lies_within_it(freq, first):
    periods = pd.period_range("2024-02-01", periods=4, freq=freq)
    days = (periods.end_time - periods.start_time).days + 1
    fit = episeries.parse(ARRIVALS).fit(pd.DataFrame({"y": 10 * days}, periods), to=periods[2])
    assert fit.series["y"]["fitted"] == pytest.approx(10 * days[:3], rel=1e-6)
    assert fit.start == np.datetime64(first)
    assert fit.later["y"]["observed"].tolist() == [10 * days[3]]


def test_durations_in_an_index_are_times():
    counts = pd.Series([10, 10], pd.to_timedelta([1, 2], "D"), name="y")
    assert episeries.parse(ARRIVALS).fit(counts).estimates["r"].value == pytest.approx(10)


def test_layouts_of_a_frame():
    model = episeries.parse(
        "index a = A, B; r[a] = 5; X[a](0) = 0; f[a]: -> X[a] @ r[a]\n"
        "estimate r[a]; observe diff(y[a]) ~ poisson(f[a])"
    )
    wide = pd.DataFrame([[0, 1, 2, 3], [0, 9, 18, 17], [0, 0, 0, 0]], columns=DAYS)
    wide = wide.assign(state=["A", "B", "B"], code=[1.0, 1.0, 2.0])
    long = wide.melt(["state", "code"], var_name="date", value_name="y").set_index("date")
    for data in (wide, long):
        with pytest.warns(Warning, match="1 downward correction"):
            fit = model.fit(data, by="state", where={"code": 1}, negatives="drop")
        assert [e.value for e in fit.estimates.values()] == pytest.approx([1, 9], rel=1e-6)
        assert (fit.time.spacing, fit.time.unit) == (1, "days")
        assert fit.kinds["y[A]"].kind == "differences"
        assert "differences of a running total" in repr(pickle.loads(pickle.dumps(fit)))


def test_a_new_start_keeps_the_model_s_dates_in_place():
    model = episeries.parse(
        "start 2021-01-01; lock = 2021-01-20; X(0) = 0; f: -> X @ if(t < lock, 100, 0)\n"
        "estimate lock in [2021-01-05, 2021-01-24]; observe y ~ normal(f, 1)"
    )
    data = {"year": [2021] * 3, "week": [1, 2, 3], "y": [700, 300, 0]}
    fit = model.fit(data, time=["year", "week"], weeks="iso", start=datetime.date(2021, 1, 4))
    assert fit.dates["lock"].value == np.datetime64("2021-01-14")
    assert fit.model.parameters["lock"] == pytest.approx(10)


def test_draws_are_a_sweep_s_parameters():
    fit = episeries.parse(ARRIVALS).fit({"day": [7, 14], "y": [70, 70]})
    draws = fit.draws()
    assert fit.model.sweep(params=draws, at=2)["X"].ravel() == pytest.approx(2 * draws["r"])
    assert pickle.loads(pickle.dumps(fit)).draws()["r"].tolist() == draws["r"].tolist()
