"""Files, data frames and dictionaries as tables of the library."""

from __future__ import annotations

import datetime
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _binding as c
from ._errors import InputError
from ._table import Array, Table

if TYPE_CHECKING:
    import pandas

Data: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | Table | pandas.DataFrame"
Moment: TypeAlias = float | str | datetime.date | np.datetime64
Column: TypeAlias = Array | list[str | None]

# The library's own limit. It also ends the reading of a file that has no end.
MOST_BYTES = 512 << 20
# The library finds the sheet of book.xlsx#Cases in the name that comes with the bytes.
SHEET = re.compile(r"(\.xls[xm])#[^/]*$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file's bytes or a table's columns, in a form that can be sent to another machine.

    Pickles of sweeps name this class, and hold its fields.
    """

    name: str
    content: bytes | list[tuple[str, Column]]
    dates: c.DatesName | None
    decimal: c.DecimalName | None
    weeks: c.WeeksName | None = None

    def open(self) -> c.TableHandle:
        if isinstance(self.content, bytes):
            table = c.TableHandle.parse(self.content, len(self.content), self.name)
        else:
            table = c.TableHandle.new(self.name, len(self.content[0][1]))
            for name, cells in self.content:
                if isinstance(cells, list):
                    table.add_texts(name, cells)
                else:
                    table.add_numbers(name, cells)
        if self.dates:  # or else a line such as "# dates: dmy" in the file holds
            table.set_dates(self.dates)
        if self.weeks:
            table.set_weeks(self.weeks)
        if self.decimal:
            table.set_decimal(self.decimal)
        return table


def cell_text(value: Any) -> str | None:
    """A number, a date or any other cell as the library reads it; None if it is missing."""
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return None
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return str(np.timedelta64(value) / np.timedelta64(1, "D"))
    if hasattr(value, "start_time"):  # a period of pandas, whose counts lie after its first day
        first, last = value.start_time.date(), value.end_time.date()
        value = f"{first}/{last}" if first < last else value.start_time
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if isinstance(value, datetime.datetime):
        # The calendar and the clock where the data were taken, so that a day is always a day.
        return f"{value:%Y-%m-%dT%H:%M:%S}".removesuffix("T00:00:00")
    return str(value)


def _column(name: str, values: Any) -> Column:
    """Floats if every cell is a number or is missing, and else text for the library to read."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"the column {name!r} must be a flat list, with a value for each row")
    if isinstance(values, np.ma.MaskedArray):
        array = np.array(values.tolist(), dtype=object)
    if array.dtype.kind in "biuf":
        return array.astype(float)
    texts = [cell_text(value) for value in array]
    cells = [np.nan if text is None else value for value, text in zip(array, texts, strict=True)]
    if array.dtype == object and all(isinstance(cell, numbers.Real | Decimal) for cell in cells):
        return np.array(cells, dtype=float)
    return texts


def _with_index(data: Any) -> Any:
    """A frame or a series of pandas, with its index as a column if that has a name or dates."""
    frame = data.to_frame() if data.ndim == 1 else data
    kind = frame.index.inferred_type
    if kind.startswith("timedelta") and frame.index.name is None:
        frame = frame.rename_axis("elapsed days")  # under "index", they would be row numbers
    has_meaning = any(frame.index.names) or kind.startswith(("date", "period"))
    return frame.reset_index(drop=not has_meaning or frame.index.name in frame.columns)


def _names(name: str, data: Any) -> Any:
    if hasattr(data, "keys"):
        return data.keys()
    if hasattr(data, "columns"):  # a frame of another library
        return data.columns
    if isinstance(data, np.ndarray) and data.dtype.names:
        return data.dtype.names
    raise TypeError(f"{name} must be a path, a data frame or a dictionary of columns")


def _columns(name: str, data: Any) -> list[tuple[str, Column]]:
    data = _with_index(data) if hasattr(data, "reset_index") else data
    columns = [(str(key), _column(str(key), data[key])) for key in _names(name, data)]
    if not columns:
        raise InputError(f"{name}: the table has no columns")
    if len({len(cells) for _, cells in columns}) > 1:
        lengths = ", ".join(f"{key} has {len(cells)}" for key, cells in columns)
        raise InputError(f"{name}: the columns differ in length: {lengths}")
    return columns


def read(name: str, data: Data, dates: c.DatesName | None, decimal: c.DecimalName | None) -> Source:
    if not isinstance(data, str | os.PathLike):
        return Source(name, _columns(name, data), dates, decimal)
    path = os.fsdecode(data)
    try:
        with open(SHEET.sub(r"\1", path), "rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: a table may have at most {MOST_BYTES >> 20} MB")
    return Source(path, content, dates, decimal)
