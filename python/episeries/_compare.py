"""`compare`: approximations beside the true solution, or beside one another."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from . import _binding as c
from . import _figure
from ._arguments import Names, Settings, joined
from ._base_model import BaseModel
from ._figure import Figure
from ._files import FilePath
from ._library import each
from ._table import Array, Table
from ._times import Time, as_time, output_times


class Comparison(Table):
    """The value, reference, error and residual, by t, compartment and method.

    If `reference_method` names a method, the "error" is only the difference from that.
    """

    reference_method: str | None = None
    _run: functools.partial[c.ComparisonHandle]  # the function _run, with all its arguments
    _end: float | None = None  # the keyword `to`

    def to_text(self) -> str:
        """A table for each compartment with the methods side by side, as the command prints it."""
        return self._run().text()

    def to_latex(self) -> str:
        """A whole LaTeX document."""
        return self._run().latex()

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draws each compartment's values and errors, and saves that if there is a `path`."""
        # From Python 3.14 on, mypy takes self._run for a method, which has no `args`.
        model, methods, times, tol = vars(self)["_run"].args
        end = self._end or times[-1]
        return plot_methods(path, model, methods, times, end, tol, self.reference_method)


def _open(
    model: BaseModel, methods: Names, tol: float | None, reference: str | None
) -> c.ComparisonHandle:
    handle = c.ComparisonHandle.new(model._handle, joined(methods))
    if reference is not None:
        handle.set_reference(reference)
    if tol is not None:
        handle.set_tolerance(tol)
    return handle


def _run(
    model: BaseModel, methods: Names, times: Array, tol: float | None, reference: str | None = None
) -> c.ComparisonHandle:
    """Pickles name this function, and hold its arguments."""
    handle = _open(model, methods, tol, reference)
    handle.run(times, len(times))
    return handle


def plot_methods(
    path: FilePath | None,
    model: BaseModel,
    methods: Names,
    times: Array,
    end: float,
    tol: float | None,
    reference: str | None = None,
) -> Figure:
    def draw(figure: c.FigureHandle) -> None:
        comparison = _open(model, methods, tol, reference)
        try:
            figure.show_comparison(comparison, times, len(times), end)
        finally:
            # Its warnings are dropped, since the picture shows where a method fails.
            comparison.raise_exceptions()

    return _figure.plot(draw, path, {})


def compare(
    model: BaseModel,
    methods: Names = "dtm:10,pade:5/5",
    *,
    reference: str | None = None,
    to: Time | None = None,
    every: Time | None = None,
    at: Any = None,
    tol: float | None = None,
    set: Settings | None = None,
) -> Comparison:
    """Sets dtm:N, dtm:N@STEP, ladm:N, vim:N, pade:M/N or rk4:STEP beside a reference.

    That is the closed form or the solver, unless `reference` is one of these methods.
    """
    times = output_times(model._handle, to, every, at)
    model = model._variant(set)
    run = functools.partial(_run, model, methods, times, tol, reference=reference)
    handle = run()
    names, columns = list(each(handle.method)), list(c.COMPARED)
    shape = (len(times), len(model.compartments))
    values = np.empty((*shape, len(names), len(columns)))
    for method, column in np.ndindex(len(names), len(columns)):
        results = handle.results(method, columns[column])
        values[..., method, column] = np.ctypeslib.as_array(results, shape)
    axes = {"t": times, "compartment": np.array(model.compartments), "method": np.array(names)}
    comparison = Comparison(axes, columns, values)
    comparison._run, comparison._origin = run, model._handle.origin()
    comparison._end = None if to is None else as_time(model._handle, to)
    comparison.reference_method = handle.reference()
    return comparison
