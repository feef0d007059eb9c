"""Dates and durations as times. The model is x = t, so each value is the time that was meant."""

import datetime
import pickle

import episeries
import numpy as np
import pandas as pd
import pytest

CLOCK = "x(0) = 0; x' = 1"
DATES = pd.to_datetime(["2020-02-25", "2020-03-01 12:00"], format="ISO8601")
DURATIONS = DATES - pd.Timestamp("2020-02-24")


@pytest.fixture
def clock():
    return episeries.parse(CLOCK, start=datetime.date(2020, 2, 24))


@pytest.mark.parametrize(
    "at",
    [
        DATES,
        DATES.tz_localize("Asia/Tokyo"),
        pd.Series(DATES),
        DATES.to_numpy(),
        list(DATES),
        list(DATES.to_numpy()),
        [datetime.date(2020, 2, 25), datetime.datetime(2020, 3, 1, 12)],
        ["2020-02-25", 6.5],
        DURATIONS,
        DURATIONS.to_numpy(),
        list(DURATIONS.to_numpy().astype("timedelta64[h]")),
        [1, np.timedelta64(156, "h")],
        [datetime.timedelta(1), datetime.timedelta(6.5)],
    ],
)
@pytest.mark.filterwarnings("ignore:no R0")
def test_dates_and_durations_are_days(clock, at):
    for _ in range(2):  # the second run takes the quick path
        solution = clock.solve(at=at)
        assert solution["x"] == pytest.approx([1, 6.5])
        np.testing.assert_array_equal(solution.date, DATES.to_numpy())
    last = list(at)[-1]
    assert clock.solve(to=last).t[-1] == 6.5
    assert clock.analyze(to=last).to == 6.5
    assert clock.compare(at=at).t.tolist() == clock.series().evaluate(at).t.tolist() == [1, 6.5]
    assert clock.solve(at=at, digits=20).t.tolist() == [1, 6.5]
    assert clock.sweep(vary={"x(0)": [0]}, at=at).t.tolist() == [1, 6.5]


def test_a_duration_is_not_its_ticks(clock):
    assert clock.solve(to=48, every=24).t.tolist() == [0, 24, 48]
    hours = clock.solve(to=np.timedelta64(48, "h"), every=np.timedelta64(24, "h"))
    assert hours.t.tolist() == [0, 1, 2]


@pytest.mark.parametrize("time", [pd.NaT, np.datetime64("NaT"), np.timedelta64(1, "M"), "soon"])
def test_what_is_no_time_is_refused(clock, time):
    with pytest.raises(episeries.UsageError):
        clock.solve(at=[time])


def test_a_date_needs_a_start():
    model = episeries.parse(CLOCK)
    with pytest.raises(episeries.UsageError, match="start"):
        model.solve(at=DATES)
    assert model.solve(at=DURATIONS).t.tolist() == [1, 6.5]
    assert model.with_start("2020-02-20").solve(at=DATES).t.tolist() == [5, 10.5]
    assert not hasattr(model.solve(to=1), "date")


@pytest.mark.parametrize("value", [DATES[1], DATES.to_numpy()[1], DURATIONS[1], "2020-03-01 + 0.5"])
def test_a_date_as_a_value(value):
    model = episeries.parse("start 2020-02-24; lock = 2020-04-01; x(0) = 0; x' = t < lock")
    assert model.solve(at=[99], set={"lock": value})["x"] == pytest.approx([6.5])


def test_tables_have_the_columns_of_the_command(command):
    solution = pickle.loads(
        pickle.dumps(episeries.load("sir", start="2020-02-28").solve(2, every=1))
    )
    frame = solution.to_pandas()
    text = command("solve sir --start 2020-02-28 --to 2 --every 1")
    assert frame.to_csv(index=False).splitlines()[0] == text.splitlines()[0]
    assert frame["date"].tolist() == list(pd.date_range("2020-02-28", "2020-03-01"))
    assert "2020-02-29" in repr(solution)


@pytest.mark.filterwarnings("ignore:no R0")
def test_a_peak_has_its_date():
    model = episeries.parse("start 2020-02-24; x(0) = 1; x' = (10.75 - t)*x/100")
    analysis = model.analyze(to=30)
    assert analysis.peak_date == {"x": datetime.date(2020, 3, 5)}
    assert "2020-03-05" in repr(analysis) and "peak_date" in analysis.to_pandas()


def test_a_model_advances(clock):
    later = pickle.loads(pickle.dumps(clock.advance("2020-03-01", set={"x(0)": 100})))
    assert later.start == 6
    solution = later.solve(to="2020-03-03", every=1)
    assert solution["x"] == pytest.approx([106, 107, 108])
    assert str(solution.date[0]) == "2020-03-01T00:00:00"


def test_an_estimated_date_keeps_its_place_when_the_start_moves():
    model = episeries.parse(
        "start 2020-03-01; stop = 2020-03-08; x(0) = 0; x' = if(t < stop, 1, 0)\n"
        "estimate stop in [2020-03-02, 2020-03-20]; observe y ~ normal(x, 0.1)"
    )
    fitted = model.fit({"t": [20, 21, 22], "y": [10.5] * 3}).model
    assert fitted.with_start("2020-02-25").parameters["stop"] == pytest.approx(15.5)
