"""`solve` with digits or certify, where times and results are exact decimals."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import numpy as np

from . import _binding as c
from ._base_model import BaseModel
from ._errors import UsageError
from ._table import Array, Table
from ._times import Time, days, exact_time, listed, output_times

# The library's limit for a grid of exact times.
MOST_ROWS = 1_000_000

# The columns that each output has, with the endings of their names.
ROUNDED: dict[c.CertifiedPartName, str] = {"value": ""}
INTERVAL: dict[c.CertifiedPartName, str] = {"lower": "_lo", "upper": "_hi"}


def _decimals(model: c.ModelHandle, to: Time | None, every: Time | None, at: Any) -> list[str]:
    if at is not None:
        return [exact_time(model, time) for time in listed(at)]
    step = None if every is None else str(days(every))
    return c.grid_decimals(exact_time(model, to), step).split(",")


def certified_rows(
    model: BaseModel,
    to: Time | None,
    every: Time | None,
    at: Any,
    tol: float | None,
    digits: int | None,
    intervals: bool,
) -> tuple[Table, Array]:
    """The rows, and the statistics of the run."""
    times = output_times(model._handle, to, every, at)
    if len(times) > MOST_ROWS:
        raise UsageError(f"{len(times)} rows are too many: digits and certify allow {MOST_ROWS}")
    if digits is not None and tol is not None:
        raise UsageError("give digits or tol, not both")
    certifier = c.CertifierHandle.new(model._handle)
    if digits is not None:
        certifier.set_digits(digits)
    if tol is not None:
        certifier.set_tolerance(tol)
    decimals = _decimals(model._handle, to, every, at)
    certifier.run(decimals, len(decimals), None)

    parts = INTERVAL if intervals else ROUNDED
    cells = [(output, part) for output in range(len(model._outputs)) for part in parts]
    rows = [
        [Decimal(str(certifier.result(row, *cell))) for cell in cells]
        for row in range(len(decimals))
    ]
    columns = tuple(model._outputs[output] + parts[part] for output, part in cells)
    stats = np.array([certifier.stat(name) for name in c.STAT])
    return Table({"t": np.array(decimals, float)}, columns, np.array(rows, dtype=object)), stats
