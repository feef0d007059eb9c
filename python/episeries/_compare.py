"""`compare`: approximations beside the true solution."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Names, Settings, joined, output_times
from ._library import Handle, call, each, members
from ._table import Array, Table

if TYPE_CHECKING:
    from ._model import Model


class Comparison(Table):
    """The value, reference, error and residual, by t, compartment and method."""

    _run: Callable[[], Handle]

    def to_latex(self) -> str:
        """A whole LaTeX document."""
        return str(self._run().latex())


def _run(model: Model, methods: Names, times: Array, tol: float | None) -> Handle:
    handle: Handle = call("comparison_new", model._handle, joined(methods))
    if tol is not None:
        handle.set_tolerance(tol)
    handle.run(times, len(times))
    return handle


def compare(
    model: Model,
    methods: Names = "dtm:10,pade:5/5",
    *,
    to: float | None = None,
    every: float | None = None,
    at: ArrayLike | None = None,
    tol: float | None = None,
    set: Settings | None = None,
) -> Comparison:
    """Sets dtm:N, ladm:N, vim:N, pade:M/N or rk4:STEP beside the closed form or the solver."""
    times = output_times(to, every, at)
    model = model._variant(set)
    run = functools.partial(_run, model, methods, times, tol)
    handle = run()
    names, columns = list(each(handle.method)), list(members("epi_compared"))
    shape = (len(times), len(model.compartments))
    values = np.empty((*shape, len(names), len(columns)))
    for method, column in np.ndindex(len(names), len(columns)):
        results = handle.results(method, columns[column])
        values[..., method, column] = np.ctypeslib.as_array(results, shape)
    axes = {"t": times, "compartment": np.array(model.compartments), "method": np.array(names)}
    comparison = Comparison(axes, columns, values)
    comparison._run = run
    return comparison
