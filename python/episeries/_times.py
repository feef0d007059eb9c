"""Times as Python gives them: numbers, dates and durations. The library reads the dates."""

from __future__ import annotations

import datetime
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _binding as c
from ._errors import UsageError

Time: TypeAlias = float | str | datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64

DAY = np.timedelta64(1, "D")
SECONDS_A_DAY = 86400


def date_text(value: Any) -> str | None:
    """A date of any library in ISO form, by its own clock; None for anything else."""
    if hasattr(value, "start_time"):  # a period of pandas
        value = value.start_time
    if isinstance(value, datetime.datetime):
        return value.isoformat() if value != value else value.replace(tzinfo=None).isoformat()
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]"))
    return value.isoformat() if isinstance(value, datetime.date) else None


def days(value: Any) -> Any:
    """A duration as a number of days. Anything else is returned as it is."""
    if isinstance(value, np.timedelta64):
        if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
            raise UsageError(f"the duration {value} is no fixed number of days")
        return float(value / DAY)
    return value / datetime.timedelta(days=1) if isinstance(value, datetime.timedelta) else value


def time_text(value: Any) -> str:
    """A date, a duration or a number as the library reads it."""
    return date_text(value) or str(days(value))


def as_time(model: c.ModelHandle, value: Any) -> float:
    """A time on the model's clock."""
    text = value if isinstance(value, str) else date_text(value)
    if text is None:
        return float(days(value))
    time = np.empty(1)
    model.time(text, time)
    return float(time[0])


def exact_time(model: c.ModelHandle, value: Any) -> str:
    """A time as it was written: 0.1 is one tenth, and not the float that is nearest to it."""
    time = as_time(model, value)
    try:
        return str(value) if float(Decimal(str(value))) == time else repr(time)
    except ArithmeticError:
        return repr(time)


def horizon(model: c.ModelHandle, to: Time | None) -> float:
    """The library takes 0 for an end that was not given."""
    end = 0.0 if to is None else as_time(model, to)
    if to is not None and (end == 0 or not end > model.start()):
        allowed = "positive" if model.start() == 0 else "after the start and other than 0"
        raise UsageError(f"to must be {allowed}, not {to}")
    return end


def listed(at: Any) -> NDArray[Any]:
    """The items of `at`, each of its own kind, since NumPy would make them alike."""
    items = np.array(at, object if isinstance(at, list | tuple) else None, ndmin=1)
    if items.ndim > 1 or items.size == 0:
        raise UsageError("at must be a number, or a flat list of at least one")
    return items


def output_times(
    model: c.ModelHandle, to: Time | None, every: Time | None, at: Any
) -> NDArray[np.float64]:
    """The times of the rows: those of `at`, or else a regular grid that ends at `to`."""
    end = None if to is None else as_time(model, to)
    if at is not None:
        if every is not None:
            raise UsageError("give every or at, not both")
        items = listed(at)
        numeric = items.dtype.kind in "iuf"
        times = np.array(items if numeric else [as_time(model, item) for item in items], float)
        if end is not None and not times[-1] <= end:
            raise UsageError(f"the time {times[-1]:g} is after the end of the run, to={to}")
        return times
    if end is None:
        raise UsageError("say when the run ends, as in to=100")
    step = 0.0 if every is None else days(every)
    if every is not None and not step > 0:
        raise UsageError(f"every must be positive, not {every}")
    times = np.empty(c.grid_count_from(model.start(), end, step))
    c.grid_times_from(model.start(), end, step, 0, len(times), times)
    return times


def dates(origin: float, times: Any) -> NDArray[np.datetime64]:
    """The dates of model times, to the second, where t = 0 is `origin` days after 1970."""
    seconds = np.round((origin + np.asarray(times, float)) * SECONDS_A_DAY)
    moments: NDArray[np.datetime64] = seconds.astype("datetime64[s]")  # NaN becomes NaT
    return moments
