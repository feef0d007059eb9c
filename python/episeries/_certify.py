"""`solve` with digits or certify, where times and results are exact decimals."""

from __future__ import annotations

import decimal
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import output_times
from ._errors import UsageError
from ._library import call, members
from ._table import Array, Table

if TYPE_CHECKING:
    from ._model import Model

MOST_ROWS = 1_000_000
EXACTLY = decimal.Context(prec=decimal.MAX_PREC)


def _decimals(
    times: Array, to: float | None, every: float | None, at: ArrayLike | None
) -> list[str]:
    if at is not None:
        return [str(time) for time in np.array(at, dtype=object, ndmin=1)]
    step = Decimal(str(times[:2][-1] if every is None else every))
    return [*(str(EXACTLY.multiply(step, row)) for row in range(len(times) - 1)), str(to)]


def certified_rows(
    model: Model,
    to: float | None,
    every: float | None,
    at: ArrayLike | None,
    tol: float | None,
    digits: int | None,
    intervals: bool,
) -> tuple[Table, Array]:
    """The rows, and the statistics of the run."""
    times = output_times(to, every, at)
    if len(times) > MOST_ROWS:
        raise UsageError(f"{len(times)} rows are too many: digits and certify allow {MOST_ROWS}")
    if digits is not None and tol is not None:
        raise UsageError("give digits or tol, not both")
    certifier = call("certifier_new", model._handle)
    if digits is not None:
        certifier.set_digits(digits)
    if tol is not None:
        certifier.set_tolerance(tol)
    certifier.run(_decimals(times, to, every, at), len(times), None)

    parts = {"lower": "_lo", "upper": "_hi"} if intervals else {"value": ""}
    cells = [(output, part) for output in range(len(model._outputs)) for part in parts]
    rows = [[Decimal(certifier.result(row, *cell)) for cell in cells] for row in range(len(times))]
    columns = tuple(model._outputs[output] + parts[part] for output, part in cells)
    stats = np.array([certifier.stat(name) for name in members("epi_stat")])
    return Table({"t": times}, columns, np.array(rows, dtype=object)), stats
