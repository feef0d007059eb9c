"""`fit`: maximum likelihood, with intervals and forecasts."""

from __future__ import annotations

import ctypes
import datetime
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np

from . import _binding as c
from . import _figure
from ._arguments import Names, Settings
from ._data import Data, Moment, cell_text, read
from ._display import Displayed, Grid, facts, remarks
from ._errors import UsageError
from ._figure import Figure
from ._files import FilePath
from ._fit_problem import FitProblem, Where, texts
from ._table import Array, Table

if TYPE_CHECKING:
    import pandas

    # A fit holds a Model, and a Model makes fits. Only annotations need this import.
    from ._model import Model

# The columns of the two kinds of table, and the library's names for them.
FITTED: dict[str, c.FitArrayName] = {
    "t": "times",
    "observed": "observed",
    "fitted": "fitted",
    "residual": "residuals",
}
FORECAST: dict[str, c.FitArrayName] = {
    "t": "forecast_times",
    "median": "forecast_median",
    "lower": "forecast_lower_95",
    "upper": "forecast_upper_95",
    "lower_50": "forecast_lower_50",
    "upper_50": "forecast_upper_50",
}
LATER: dict[str, c.FitArrayName] = {"t": "later_times", "observed": "later_observed"}

# A fit that is computed again is the same one if its fitted values agree to this share of the
# largest. That is finer than a picture shows, and much coarser than the search's own accuracy.
SAME_FIT = 1e-4

TIME_COLUMN = "time of the row"  # of a rebuilt table


class Interval(NamedTuple):
    """An estimate with its 95% profile-likelihood interval."""

    value: float
    lower: float
    upper: float


class DateInterval(NamedTuple):
    """The nearest days to an estimated time and to the ends of its interval; NaT if one is open."""

    value: np.datetime64
    lower: np.datetime64
    upper: np.datetime64


class TimeColumn(NamedTuple):
    """Where the times were read, and the usual time between rows. `unit` is "days" with dates."""

    column: str
    spacing: float
    unit: str | None
    description: str


class Kind(NamedTuple):
    """What a series holds: "prevalence", "rate", "incidence" or "differences"."""

    kind: str
    over: float | None
    description: str


@dataclass(frozen=True, repr=False)
class Fit(Displayed):
    """`model` has the estimates as its values, and `dates` those of them that are points in time.

    `series`, `forecast`, `kinds` and `later`, the rows after the window, go by observed column.
    """

    estimates: dict[str, Interval]
    R0: Interval | None
    log_likelihood: float
    aic: float
    observations: int
    dispersion: float
    start: np.datetime64 | float
    warnings: list[str]
    model: Model
    series: dict[str, Table]
    forecast: dict[str, Table]
    time: TimeColumn | None = None
    kinds: dict[str, Kind] = field(default_factory=dict)
    dates: dict[str, DateInterval] = field(default_factory=dict)
    later: dict[str, Table] = field(default_factory=dict)

    # `fit` gives each instance its own, which is not a field. Pickles of version 0.1.0 lack it.
    _problem: ClassVar[FitProblem | None] = None

    @functools.cached_property
    def _handle(self) -> c.FitHandle:
        """A pickle cannot hold the handle, so the fit is then computed again."""
        for problem in [self._problem] if self._problem else _rebuilt_problems(self):
            handle = problem.run(warns=False)
            if _has_fitted_values(handle, self.series):
                return handle
        raise UsageError(
            "this fit cannot be plotted, nor give draws: the data in its pickle do not give the "
            "same fit again, so fit the model anew"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_handle"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles lack the last fields."""
        vars(self).update({"kinds": {}, "dates": {}, "later": {}, **state})

    def draws(self) -> Table:
        """The estimates of the bootstrap's refits, which `sweep` takes as its `params`."""
        table = self._handle.draws()
        assert table is not None
        values = np.empty((table.columns(), table.rows()))
        for index, column in enumerate(values):
            table.numbers(index, column)
        return Table({"run": np.arange(1, table.rows() + 1)}, list(self.estimates), values.T)

    def plot(self, path: FilePath | None = None, *, log: bool = False) -> Figure:
        """Draws the data, fit, forecast and residuals, and saves that if there is a `path`."""
        return _figure.plot(lambda figure: figure.show_fit(self._handle), path, {"log": log})

    def to_pandas(self) -> pandas.DataFrame:
        """The estimates and their intervals."""
        axes = {"parameter": np.array(list(self.estimates))}
        return Table(axes, Interval._fields, np.array(list(self.estimates.values()))).to_pandas()

    def _blocks(self) -> list[str | Grid]:
        rows = [(name, *interval) for name, interval in self.estimates.items()]
        if self.R0:
            rows.append(("R0", *self.R0))
        goodness = {
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "dispersion": self.dispersion,
        }
        readings = {self.time.column: self.time.description} if self.time else {}
        readings |= {name: kind.description for name, kind in self.kinds.items()}
        dates = [f"{name} is {d.value} ({d.lower} to {d.upper})" for name, d in self.dates.items()]
        return [
            f"Fit (observations: {self.observations}, start: {self.start})",
            Grid.of(["", "estimate", "95% lower", "95% upper"], rows),
            *remarks("date", dates),
            facts(goodness),
            *remarks("column", [f"{name!r}: {text}" for name, text in readings.items()]),
            *remarks("warning", self.warnings),
        ]


def _interval(found: c.IntervalStruct) -> Interval:
    return Interval(found.value, found.lower, found.upper)


def _date(handle: c.FitHandle, time: float) -> np.datetime64:
    text = ctypes.create_string_buffer(c.FIT_DATE_SIZE)
    handle.date(time, text)
    return np.datetime64(text.value.decode())


def _array(handle: c.FitHandle, series: int, name: c.FitArrayName) -> Array:
    count = ctypes.c_size_t()
    values = handle.values(series, name, count)
    return np.array(values[: count.value])


def _tables(handle: c.FitHandle, columns: dict[str, c.FitArrayName]) -> dict[str, Table]:
    """With dated data the rows are labelled by date, and t is a column."""
    tables = {}
    for index, name in enumerate(texts(handle, "series")):
        arrays = {key: _array(handle, index, array) for key, array in columns.items()}
        if handle.stat("dated"):
            axes = {"date": np.array([_date(handle, time) for time in arrays["t"]])}
        else:
            axes = {"t": arrays.pop("t")}
        tables[name] = Table(axes, list(arrays), np.column_stack(list(arrays.values())))
    return tables


def _time_column(handle: c.FitHandle) -> TimeColumn:
    unit = "days" if handle.stat("dated") else None
    column, description = handle.time_column() or "", handle.time_reading() or ""
    return TimeColumn(column, handle.stat("spacing"), unit, description)


def _kinds(handle: c.FitHandle) -> dict[str, Kind]:
    lists = [texts(handle, "series"), texts(handle, "kinds"), texts(handle, "readings")]
    return {
        name: Kind(kind, None if math.isnan(handle.span(index)) else handle.span(index), reading)
        for index, (name, kind, reading) in enumerate(zip(*lists, strict=True))
    }


def _dates(handle: c.FitHandle) -> dict[str, DateInterval]:
    lists = [texts(handle, "dates"), texts(handle, "lower_dates"), texts(handle, "upper_dates")]
    return {
        name: DateInterval(*(np.datetime64(day or "NaT", "D") for day in days))
        for name, *days in zip(texts(handle, "estimates"), *lists, strict=True)
        if days[0]
    }


def _has_fitted_values(handle: c.FitHandle, series: dict[str, Table]) -> bool:
    for name, table in _tables(handle, FITTED).items():
        new, old = table["fitted"], series[name]["fitted"]
        tolerance = SAME_FIT * np.nanmax(np.abs(old))
        if new.shape != old.shape or not np.allclose(new, old, 0, tolerance, equal_nan=True):
            return False
    return True


def _rebuilt_problems(fit: Fit) -> Iterator[FitProblem]:
    """What a fit may have come from, judging by its tables. The search starts at its estimates."""
    name, first = next(iter(fit.series.items()))
    times = first["date"] if "date" in first.axes else first["t"] + fit.start
    observed = {key: table["observed"] for key, table in fit.series.items()}
    horizon = cell_text(fit.forecast[name]["t"][-1] - first["t"][-1]) if fit.forecast else None
    data = read("data", {TIME_COLUMN: times, **observed}, None, None)
    problem = FitProblem(
        fit.model, data, TIME_COLUMN, cell_text(fit.start), forecast=horizon, starts=1
    )
    yield problem

    # The first row's incidence may count from a row before the window, and not from t = 0.
    if len(times) > 1:
        longer = {key: np.insert(values, 0, np.nan) for key, values in observed.items()}
        earlier = np.insert(times, 0, times[0] - (times[1] - times[0]))
        data = read("data", {TIME_COLUMN: earlier, **longer}, None, None)
        yield replace(problem, data=data, window=(cell_text(times[0]), None))


def fit(
    model: Model,
    data: Data,
    *,
    time: Names | None = None,
    start: Moment | None = None,
    from_: Moment | None = None,
    to: Moment | None = None,
    forecast: Moment | datetime.timedelta | None = None,
    where: Where | None = None,
    by: Names | None = None,
    negatives: Literal["error", "drop"] = "error",
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    weeks: Literal["iso", "mmwr"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    starts: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    set: Settings | None = None,
) -> Fit:
    """Fits the model's `estimate` and `observe` lines to a file, a data frame or a dictionary.

    `time` names the column of times, and `start` is t = 0. Rows `from_` one time `to` another are
    used, and `forecast` predicts for so long after the last, or up to a date. `where` chooses rows,
    as in {"state": "North"}, and `by` names the column that labels the members of a group.
    """
    problem = FitProblem.of(
        model._variant(set),
        data,
        time=time,
        start=start,
        from_=from_,
        to=to,
        forecast=forecast,
        where=where,
        by=by,
        negatives=negatives,
        dates=dates,
        weeks=weeks,
        decimal=decimal,
        starts=starts,
        seed=seed,
        threads=threads,
    )
    handle = problem.run(warns=True)
    estimated, r0 = texts(handle, "estimates"), _interval(handle.r0())
    result = Fit(
        estimates={name: _interval(handle.estimate(i)) for i, name in enumerate(estimated)},
        R0=None if math.isnan(r0.value) else r0,
        log_likelihood=handle.stat("log_likelihood"),
        aic=handle.stat("aic"),
        observations=int(handle.stat("observations")),
        dispersion=handle.stat("dispersion"),
        start=_date(handle, 0) if handle.stat("dated") else handle.stat("start"),
        warnings=texts(handle, "warnings"),
        model=type(model)(handle.model()),
        series=_tables(handle, FITTED),
        forecast={} if forecast is None else _tables(handle, FORECAST),
        time=_time_column(handle),
        kinds=_kinds(handle),
        dates=_dates(handle),
        later=_tables(handle, LATER) if len(_array(handle, 0, "later_times")) else {},
    )
    vars(result).update(_problem=problem, _handle=handle)  # since the class is frozen
    return result
