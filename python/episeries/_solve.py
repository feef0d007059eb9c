"""`solve`, and the solvers that a model keeps between calls.

A small model takes microseconds, so the usual path of a run is in core.c, which calls back into
Solver for anything unusual.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _binding as c
from . import _figure
from ._arguments import Names, Settings, joined, positive, split
from ._base_model import BaseModel, SomeModel
from ._certify import certified_rows
from ._display import Grid
from ._errors import ComputationError, UsageError, failure, warn
from ._extension import run
from ._figure import Figure
from ._files import FilePath
from ._table import Array, Table
from ._times import Time, as_time, days, output_times

# print, sensitivity, tol, method, order, step, engine and events: what a solver is built for.
Options: TypeAlias = tuple[
    Names | None,
    Names | None,
    float | None,
    c.MethodName,
    int | None,
    float | None,
    c.EngineName,
    bool,
]

# A loop over tolerances, say, would otherwise leave a solver behind for each.
MOST_KINDS_OF_SOLVER = 8


def _with_sensitivities(outputs: Sequence[str], parameters: Sequence[str]) -> tuple[str, ...]:
    return (*outputs, *(f"d{output}/d{name}" for name in parameters for output in outputs))


def _split_sensitivities(columns: tuple[str, ...]) -> tuple[tuple[str, ...], list[str]]:
    """The outputs and the parameters from which _with_sensitivities made these columns."""
    for count in range(1, len(columns) // 2 + 1):
        prefix = f"d{columns[0]}/d"
        if columns[count].startswith(prefix):
            parameters = [column.removeprefix(prefix) for column in columns[count::count]]
            if _with_sensitivities(columns[:count], parameters) == columns:
                return columns[:count], parameters
    return columns, []


class Solution(Table):
    """A row for each time. `events` lists (time, text) if `solve` was asked for them."""

    events: list[tuple[float, str]] | None = None
    _times: Array
    _stats: bytes  # a double for each epi_stat
    # Whether `print` chose the columns, and `at` the times. Pickles of version 0.1.0 do not say.
    _selected = True
    _listed: bool | None = None
    _phase: tuple[BaseModel, Options, float] | None = None  # the run of its phase portrait

    # core.c fills in a bare object, which is quicker than a constructor.
    @functools.cached_property
    def axes(self) -> dict[str, Array]:  # type: ignore[override]
        return {"t": self._times}

    @property
    def stats(self) -> dict[str, float]:
        """The work done: steps, rejected, order and so on. What does not apply is left out."""
        statistics = zip(c.STAT, np.frombuffer(self._stats).tolist(), strict=False)
        return {
            name: value if name in ("time", "stiff_from", "error") else int(value)
            for name, value in statistics
            if not math.isnan(value)
        }

    def plot(self, path: FilePath | None = None, *, log: bool = False) -> Figure:
        """Draws the columns through time, and saves that if there is a `path`.

        If `solve` was given `phase`, it draws that phase portrait, from a run of its own.
        """
        if self._phase:
            return _figure.plot(functools.partial(_draw_phase, *self._phase), path, {"log": log})
        listed = self._listed
        if listed is None:
            steps = np.diff(self.t[:-1])  # a grid's last step may be shorter
            listed = len(self.t) < 2 or self.t[0] != 0 or not np.allclose(steps, self.t[1], atol=0)

        def draw(figure: c.FigureHandle) -> None:
            figure.set_origin(self._origin)
            figure.show_solution(*_split_sensitivities(self.columns))
            _figure.add_rows(figure, self.t, self.values, len(self.columns))

        return _figure.plot(
            draw, path, {"log": log, "selected": self._selected, "listed_times": listed}
        )

    def _blocks(self) -> list[str | Grid]:
        events = [Grid.of(["t", "event"], self.events)] if self.events else []
        return [*super()._blocks(), *events]


class Solver:
    """A solver of the library, which serves one call at a time and is kept for the next."""

    def __init__(self, model: BaseModel, options: Options) -> None:
        printed, sensitivity, tol, method, order, step, engine, events = options
        model = model._variant(None, printed)
        self.model = model._handle
        self.logs_events = bool(events)
        names = split(sensitivity)
        self.handle = handle = c.SolverHandle.new(model._handle)
        if tol is not None:
            handle.set_tolerance(tol)
        handle.set_method(method, positive("order", order), positive("step", step))
        handle.set_engine(engine)
        handle.set_sensitivities(names)
        if self.logs_events:
            handle.listen("event")
        columns = _with_sensitivities(model._outputs, names)
        # The library itself refuses a compartment that is not finite.
        self.checks_finite = columns != model.compartments
        # core.c reads these two by position.
        self.parts = (
            handle.address,
            Solution,
            columns,
            printed is not None,
            handle.notices,
            self.logs_events,
            self.checks_finite,
            model._handle.origin(),
        )
        self.grid: tuple[float, float | None, Array] | None = None

    def times(self, to: Time | None, every: Time | None, at: Any) -> Array:
        """The times of the rows. After `at` comes `to`, since events up to there are in the run."""
        times = output_times(self.model, to, every, at)
        if at is not None:
            return times if to is None else np.append(times, as_time(self.model, to))
        times.flags.writeable = False  # since solutions share it
        self.grid = (float(times[-1]), None if every is None else float(days(every)), times)
        return times

    def finish(self, solution: Solution, rows: int, status: int, message: bytes) -> Solution:
        """Deals with warnings, events and failures, and keeps the first `rows` rows."""
        solution._times, solution.values = solution._times[:rows], solution.values[:rows]
        self.handle.raise_and_warn()
        if self.logs_events:
            solution.events = self.handle.take_notices()
        if status:
            error = failure(status, message)
            if isinstance(error, ComputationError):
                error.partial = solution
            raise error
        if self.checks_finite:
            for row, column in np.argwhere(~np.isfinite(solution.values))[:1]:
                warn(f"{solution.columns[column]} has no finite value at t = {solution.t[row]:g}")
        return solution


def _draw_phase(model: BaseModel, options: Options, end: float, figure: c.FigureHandle) -> None:
    solver = Solver(model, options).handle
    try:
        figure.show_phase(solver, end)
    finally:
        solver.raise_exceptions()


def _keep_idle(model: BaseModel, options: Options, solver: Solver) -> None:
    if options not in model._idle_solvers and len(model._idle_solvers) >= MOST_KINDS_OF_SOLVER:
        model._idle_solvers.clear()
    model._idle_solvers.setdefault(options, []).append(solver)


def solve(
    model: BaseModel,
    to: Time | None = None,
    *,
    every: Time | None = None,
    at: Any = None,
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
    phase: Names | None = None,
) -> Solution:
    """Follows the model from its start to `to`, with a row `every` so often or `at` given times.

    A time is a number, a duration, or with a calendar a date.
    `tol` is the relative error allowed in each compartment. `print` chooses the columns, and
    `sensitivity` adds their derivatives by parameters. With `digits` or `certify` the values are
    Decimals, and are proved. `phase` names two columns, which `plot` draws against each other.
    """
    if print is not None or sensitivity is not None:
        print, sensitivity = joined(print), joined(sensitivity)
    options = (print, sensitivity, tol, method, order, step, engine, events)
    if certify or digits is not None:
        if options != (print, None, tol, "auto", None, None, "auto", False) or phase is not None:
            raise UsageError(
                "digits and certify take no sensitivity, events, phase or choice of method"
            )
        model = model._variant(set, print)
        table, stats = certified_rows(model, to, every, at, tol, digits, certify)
        proved = Solution(table.axes, table.columns, table.values)
        proved._origin = model._handle.origin()
        proved._stats = stats.tobytes()
        proved._selected, proved._listed = print is not None, at is not None
        return proved

    idle: list[Solver] | None = model._idle_solvers.get(options)
    solution = run(idle, to, every, at, set)
    if solution is None:
        solver = Solver(model, options)
        try:
            solution = run([solver], to, every, at, set)
        finally:
            _keep_idle(model, options, solver)
    if solution is False:  # an expression, a whole group or the size of one takes a new model
        solution = run([Solver(model._variant(set), options)], to, every, at, None)
    assert solution
    if phase is not None:
        plain: Options = (None, None, tol, method, order, step, engine, False)
        end = as_time(model._handle, solution.t[-1] if to is None else to)
        solution._phase = (model._variant(set, phase), plain, end)
    return solution


def advance(
    model: SomeModel, to: Time, *, set: Settings | None = None, tol: float | None = None
) -> SomeModel:
    """Runs the model to `to`, and gives a model that resumes there, with the clock running on."""
    solver = Solver(model._variant(set), (None, None, tol, "auto", None, None, "auto", False))
    run([solver], None, None, [as_time(model._handle, to)], None)
    return type(model)(solver.handle.resume())
