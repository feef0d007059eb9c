"""Models, and the ways to get one."""

from __future__ import annotations

import ctypes
import functools
import os
from typing import Any, Literal

from . import _analysis, _compare, _fit, _series, _solve, _sweep
from ._arguments import Names, Settings, joined, settings
from ._errors import Error, warn
from ._library import Handle, call, each


class Model:
    """A model, from `load` or `parse`. It never changes, and threads may share it."""

    def __init__(self, handle: Handle) -> None:
        if not isinstance(handle, Handle):
            raise TypeError("a model comes from episeries.load or episeries.parse")
        self._handle = handle
        self._idle_solvers: dict[_solve.Options, list[_solve.Solver]] = {}

    @functools.cached_property
    def compartments(self) -> tuple[str, ...]:
        """The names of the compartments."""
        return tuple(each(self._handle.name, "compartments"))

    @functools.cached_property
    def _outputs(self) -> tuple[str, ...]:
        return tuple(each(self._handle.name, "outputs"))

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters, and the initial values under names like "I(0)"."""
        names = each(self._handle.name, "parameters")
        return {name: self._handle.parameter(index) for index, name in enumerate(names)}

    def with_values(self, values: Settings) -> Model:
        """A new model in which `values` override parameters and initial values."""
        model = Model(call("model_with", self._handle, settings(values)))
        return _after_warnings(model, known=list(each(self._handle.warning)))

    def _variant(self, values: Settings | None, columns: Names | None = None) -> Model:
        model = self if values is None else self.with_values(values)
        return model if columns is None else Model(model._handle.select(joined(columns)))

    solve = _solve.solve
    series = _series.series
    compare = _compare.compare
    analyze = _analysis.analyze
    sweep = _sweep.sweep
    fit = _fit.fit

    def convert(
        self, format: Literal["epi", "sbml", "latex"] = "epi", *, set: Settings | None = None
    ) -> str:
        """The model as text that stands alone, with its groups spelt out and its tables inside."""
        return str(self._variant(set)._handle.write(format))

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        packed = ctypes.create_string_buffer(self._handle.pack(None, 0))
        self._handle.pack(packed, len(packed))
        return _unpack, (packed.raw,)

    def __repr__(self) -> str:
        names = self.compartments
        return f"<Model of {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}>"

    def _repr_latex_(self) -> str | None:
        try:
            return f"$${self._handle.write('equations')}$$"
        except Error:
            return None


def _unpack(packed: bytes) -> Model:
    return Model(call("model_unpack", packed, len(packed)))


def _after_warnings(model: Model, known: list[str]) -> Model:
    for text in each(model._handle.warning):
        if text not in known:
            warn(text)
    return model


def load(path: str | os.PathLike[str], *, set: Settings | None = None) -> Model:
    """Reads an .epi file, an SBML file or a bundled model, such as "sir"."""
    return _after_warnings(Model(call("model_load", os.fsdecode(path), settings(set))), [])


def parse(text: str | bytes, *, name: str = "<model>", set: Settings | None = None) -> Model:
    """Reads a model from text. `name` stands in messages, and its folder anchors file paths."""
    data = text if isinstance(text, bytes) else str.encode(text)
    handle = call("model_parse", data, len(data), os.fsdecode(name), settings(set))
    return _after_warnings(Model(handle), [])


def models() -> dict[str, str]:
    """The names and titles of the bundled models."""
    return dict(zip(each(call, "bundled_name"), each(call, "bundled_title"), strict=True))
