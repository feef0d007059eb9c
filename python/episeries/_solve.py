"""`solve`. A small model takes microseconds, so little else may happen on the usual path."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy import array, empty
from numpy.typing import ArrayLike

from ._arguments import Names, Settings, joined, output_times, positive, split
from ._certify import certified_rows
from ._errors import ComputationError, UsageError, failure, warn
from ._extension import run
from ._library import call, members
from ._table import Array, Table

if TYPE_CHECKING:
    from ._model import Model

# print, sensitivity, tol, method, order, step, engine and events: what a solver is built for.
Options: TypeAlias = tuple[
    Names | None, Names | None, float | None, str, int | None, float | None, str, bool
]
MOST_KINDS_OF_SOLVER = 8
FLOAT = np.dtype(float)


class Solution(Table):
    """A row for each time. `events` lists (time, text) if `solve` was asked for them."""

    events: list[tuple[float, str]] | None = None
    _times: Array
    _stats: bytes

    # `solve` fills in a bare object, which is quicker than a constructor.
    @functools.cached_property
    def axes(self) -> dict[str, Array]:  # type: ignore[override]
        return {"t": self._times}

    @property
    def stats(self) -> dict[str, float]:
        """The work done: steps, rejected, order and so on. What does not apply is left out."""
        figures = zip(members("epi_stat"), np.frombuffer(self._stats).tolist(), strict=False)
        return {
            name: value if name in ("time", "stiff_from", "error") else int(value)
            for name, value in figures
            if not math.isnan(value)
        }


_bare = object.__new__


class Solver:
    """A solver of the library, which serves one call at a time and is kept for the next."""

    def __init__(self, model: Model, options: Options) -> None:
        columns, sensitivity, tol, method, order, step, engine, self.logs_events = options
        model = model._variant(None, columns)
        names = split(sensitivity)
        self.handle = handle = call("solver_new", model._handle)
        if tol is not None:
            handle.set_tolerance(tol)
        handle.set_method(method, positive("order", order), positive("step", step))
        handle.set_engine(engine)
        handle.set_sensitivities(names)
        if self.logs_events:
            handle.listen("event")
        self.address, self.heard = handle.address, handle.heard
        outputs = model._outputs
        self.columns = (*outputs, *(f"d{column}/d{name}" for name in names for column in outputs))
        self.width = len(self.columns)
        # The library itself refuses a compartment that is not finite.
        self.needs_check = self.columns != model.compartments
        self.to: float | None = math.nan
        self.every: float | None = None
        self.grid = empty(0)

    def solve(
        self, to: float | None, every: float | None, at: ArrayLike | None, values: Settings | None
    ) -> Solution | None:
        """None if the values take a new model: expressions, whole groups or the size of one."""
        if at is None:
            if to != self.to or every != self.every:
                grid = output_times(to, every, None)
                grid.flags.writeable = False  # since solutions share it
                self.to, self.every, self.grid = to, every, grid
            times = stops = self.grid
        else:
            times = stops = array(at, FLOAT)
            if to is not None or every is not None or times.ndim != 1 or not len(times):
                times = output_times(to, every, at)
                # Events and failures between the last row and the end are part of the run.
                stops = times if to is None or to == times[-1] else np.append(times, float(to))
        rows = empty((len(stops), self.width))
        if self.heard:
            self.heard.clear()
        outcome = run(self.address, values, stops, rows, self.needs_check)
        if outcome is None:
            return None
        solution = _bare(Solution)
        solution._times = times
        solution.columns = self.columns
        solution.values = rows if stops is times else rows[:-1]
        if self.heard:
            self.handle.attend()
        if self.logs_events:
            solution.events = self.handle.take()
        if isinstance(outcome, bytes):
            solution._stats = outcome
        else:
            _complain(solution, *outcome)
        return solution


def _complain(solution: Solution, stats: bytes, status: int, message: str, written: int) -> None:
    solution._stats = stats
    if status:
        error = failure(status, message)
        if isinstance(error, ComputationError):
            solution._times, solution.values = solution._times[:written], solution.values[:written]
            error.partial = solution
        raise error
    for row, column in np.argwhere(~np.isfinite(solution.values))[:1]:
        warn(f"{solution.columns[column]} has no finite value at t = {solution.t[row]:g}")


def solve(
    model: Model,
    to: float | None = None,
    *,
    every: float | None = None,
    at: ArrayLike | None = None,
    set: Settings | None = None,
    print: Names | None = None,
    tol: float | None = None,
    sensitivity: Names | None = None,
    events: bool = False,
    method: Literal["auto", "dtm", "rk4", "bdf"] = "auto",
    order: int | None = None,
    step: float | None = None,
    engine: Literal["auto", "interpreter", "native"] = "auto",
    digits: int | None = None,
    certify: bool = False,
) -> Solution:
    """Follows the model from t = 0 to `to`, with a row `every` so often or `at` given times.

    `tol` is the relative error allowed in each compartment. `print` chooses the columns, and
    `sensitivity` adds their derivatives by parameters. With `digits` or `certify` the values are
    Decimals, and are proved.
    """
    if print is not None or sensitivity is not None:
        print, sensitivity = joined(print), joined(sensitivity)
    options = (print, sensitivity, tol, method, order, step, engine, events)
    if certify or digits is not None:
        if options != (print, None, tol, "auto", None, None, "auto", False):
            raise UsageError("digits and certify take no sensitivity, events or choice of method")
        model = model._variant(set, print)
        table, stats = certified_rows(model, to, every, at, tol, digits, certify)
        proved = Solution(table.axes, table.columns, table.values)
        proved._stats = stats.tobytes()
        return proved

    idle = model._idle_solvers.get(options)
    if idle is None:
        if len(model._idle_solvers) >= MOST_KINDS_OF_SOLVER:
            model._idle_solvers.clear()
        idle = model._idle_solvers[options] = []
    try:
        solver = idle.pop()  # in one step, since other threads do the same
    except IndexError:
        solver = None
    if solver is None:
        solver = Solver(model, options)
    try:
        solution = solver.solve(to, every, at, set)
    finally:
        idle.append(solver)
    if solution is None:
        solution = Solver(model._variant(set), options).solve(to, every, at, None)
        assert solution is not None
    return solution
