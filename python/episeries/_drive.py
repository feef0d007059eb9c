"""For other solvers, filters and controllers: the rates at a point, and a run taken in stages."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _binding as c
from ._arguments import Settings
from ._base_model import BaseModel
from ._errors import UsageError
from ._library import Doubles
from ._times import Time, as_time


def _state_of(model: BaseModel, values: object) -> Doubles:
    state = np.asarray(values)
    count = len(model.compartments)
    if state.dtype.kind not in "fiu" or state.shape != (count,):
        raise UsageError(
            f"a state is {count} real numbers, one for each compartment, not an array of "
            f"{state.dtype} with the shape {state.shape}"
        )
    return state.astype(float)


def _number(model: BaseModel, name: str, value: Time) -> float:
    try:
        return as_time(model._handle, value)
    except (TypeError, UsageError) as error:
        raise UsageError(f"here '{name}' takes one number, date or duration: {error}") from None


def _set_parameters(solver: c.SolverHandle, model: BaseModel, values: Mapping[str, Time]) -> None:
    """Sets all of them or none."""
    indices = model._parameter_indices
    for name in values.keys() - indices.keys():
        solver.set_parameter(name, 0)  # which says what is wrong with the name
    numbers = np.array([_number(model, name, value) for name, value in values.items()])
    solver.set_parameters([indices[name] for name in values], numbers, len(values))


def _evaluate(
    function: Callable[[c.SolverHandle, float, Doubles, Doubles], None],
    dimensions: int,
    model: BaseModel,
    t: Time,
    state: ArrayLike,
    values: Mapping[str, Time] | None,
) -> Doubles:
    idle = model._idle_solvers.setdefault("rates", [])
    try:
        solver = idle.pop()
    except IndexError:
        solver = c.SolverHandle.new(model._handle)
    try:
        solver.reset_parameters()
        if values:
            _set_parameters(solver, model, values)
        result = np.empty((len(model.compartments),) * dimensions)
        function(solver, as_time(model._handle, t), _state_of(model, state), result)
        return result
    finally:
        idle.append(solver)


def rates(
    model: BaseModel, t: Time, state: ArrayLike, *, set: Mapping[str, Time] | None = None
) -> Doubles:
    """The derivative of each compartment at that time and state, as SciPy's `solve_ivp` takes it.

    Events are left to the caller, who must `set` each parameter in the rates that they assign.
    """
    return _evaluate(c.SolverHandle.rates, 1, model, t, state, set)


def jacobian(
    model: BaseModel, t: Time, state: ArrayLike, *, set: Mapping[str, Time] | None = None
) -> Doubles:
    """The exact derivative of each of the `rates` (a row) by each compartment (a column)."""
    return _evaluate(c.SolverHandle.jacobian, 2, model, t, state, set)


class Run:
    """A run under way, from `Model.begin`. Between stages its state and parameters can change."""

    def __init__(self, model: BaseModel, to: Time, tol: float | None) -> None:
        self._model = model
        self._solver = c.SolverHandle.new(model._handle)
        if tol is not None:
            self._solver.set_tolerance(tol)
        self._solver.start(as_time(model._handle, to))
        self._t = model._handle.start()

    @property
    def t(self) -> float:
        """The time that it has reached."""
        return self._t

    @property
    def state(self) -> Doubles:
        """The compartments at that time. To change them, assign a whole new array, or use `set`."""
        state = np.empty(len(self._model.compartments))
        self._solver.state(state)
        state.flags.writeable = False  # a change to this copy would go unnoticed
        return state

    @state.setter
    def state(self, values: ArrayLike) -> None:
        self._solver.set_state(_state_of(self._model, values))

    def advance(self, to: Time) -> Doubles:
        """Goes on to a later time, and gives the state there."""
        time = as_time(self._model._handle, to)
        self._solver.advance(np.array([time]), 1, np.empty(self._solver.width()), None)
        self._t = time
        return self.state

    def set(self, values: Mapping[str, Time]) -> None:
        """Changes compartments and parameters by name from now on, as an event would."""
        names = self._model.compartments
        now = dict(zip(names, self.state, strict=True))
        state = _state_of(self._model, [values.get(name, now[name]) for name in names])
        parameters = {name: value for name, value in values.items() if name not in now}
        for name in parameters:
            if "(0)" in name:
                raise UsageError(f"the run has begun, so '{name}' can no longer change")
        if np.isfinite(state).all():  # else set_state refuses, and nothing is to have changed
            _set_parameters(self._solver, self._model, parameters)
        self._solver.set_state(state)


def begin(
    model: BaseModel, to: Time, *, set: Settings | None = None, tol: float | None = None
) -> Run:
    """Begins a run that can go as far as `to`, to be taken in stages."""
    return Run(model._variant(set), to, tol)
