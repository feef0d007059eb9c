"""The arguments that several methods share: times, settings and lists of names."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._errors import UsageError
from ._table import Array
from ._times import date_text, days

Settings: TypeAlias = Mapping[str, Any]
Names: TypeAlias = str | Sequence[str]
Number = TypeVar("Number", int, float)


def positive(name: str, value: Number | None) -> Number:
    """The library takes 0 for a value that was not given."""
    if value is not None and not value > 0:
        raise UsageError(f"{name} must be positive, not {value}")
    return 0 if value is None else value


def vector(name: str, values: ArrayLike) -> Array:
    array = np.array(values, float)
    if array.ndim > 1 or array.size == 0:
        raise UsageError(f"{name} must be a number, or a flat list of at least one")
    return array if array.ndim else array.reshape(1)


def _date_expression(date: str) -> str:
    """The language has no times of day, so one is added as a fraction."""
    if date == "NaT":
        raise UsageError("a value must be a date, not NaT")
    moment = np.datetime64(date)
    day = moment.astype("datetime64[D]")
    return str(day) if moment == day else f"{day} + {days(moment - day)}"


def expression(value: Any) -> str:
    """A value as a model file has it. A float becomes its shortest decimal, and a Fraction p/q."""
    if isinstance(value, str):
        return value
    if np.ndim(value) > 0:
        items = value if isinstance(value, list | tuple) else np.asarray(value)
        return f"[{', '.join(map(expression, items))}]"
    if (date := date_text(value)) is not None:
        return _date_expression(date)
    value = days(value)
    if not np.isfinite(float(value)):
        raise UsageError(f"a value must be a finite number, not {value}")
    return str(int(value) if isinstance(value, bool | np.bool_) else value)


def joined(names: Names | None) -> str | None:
    return names if names is None or isinstance(names, str) else ",".join(names)


def split(names: Names | None) -> list[str]:
    """The commas of C[young,old] are part of the name."""
    text = joined(names)
    return [name.strip() for name in re.split(r",(?![^\[]*\])", text)] if text else []
