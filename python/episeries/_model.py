"""Models, and the ways to get one."""

from __future__ import annotations

import os
from functools import partial
from typing import Any, Literal

from . import _analysis, _bifurcation, _compare, _drive, _fit, _report, _series, _solve, _sweep
from . import _binding as c
from ._arguments import Settings
from ._base_model import BaseModel
from ._errors import Error, warn
from ._files import FilePath
from ._library import each
from ._settings import build_with
from ._times import Time, time_text


class Model(BaseModel):
    """A model, from `load` or `parse`. It never changes, and threads may share it."""

    solve = _solve.solve
    advance = _solve.advance
    begin = _drive.begin
    rates = _drive.rates
    jacobian = _drive.jacobian
    series = _series.series
    compare = _compare.compare
    analyze = _analysis.analyze
    bifurcation = _bifurcation.bifurcation
    sweep = _sweep.sweep
    fit = _fit.fit
    report = _report.report

    def convert(
        self, format: Literal["epi", "sbml", "latex"] = "epi", *, set: Settings | None = None
    ) -> str:
        """The model as text that stands alone, with its groups spelt out and its tables inside."""
        return self._variant(set)._handle.write(format)

    @property
    def start(self) -> float:
        """The time at which runs begin."""
        return self._handle.start()

    def with_start(self, start: Time) -> Model:
        """A new model with another `start`: the date that is t = 0, or the time a run begins at."""
        return _after_warnings(self._handle.with_(_start_setting(start)))

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return _unpack, (self._packed(),)

    def __repr__(self) -> str:
        names = self.compartments
        return f"<Model of {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}>"

    def _repr_latex_(self) -> str | None:
        try:
            return f"$${self._handle.write('equations')}$$"
        except Error:
            return None


def _unpack(packed: bytes) -> Model:
    """Pickles name this function."""
    return Model(c.ModelHandle.unpack(packed, len(packed)))


def _start_setting(start: Time | None) -> list[str]:
    return [] if start is None else [f"start {time_text(start)}"]


def _after_warnings(handle: c.ModelHandle) -> Model:
    for text in each(handle.warning):
        warn(text)
    return Model(handle)


def load(path: FilePath, *, set: Settings | None = None, start: Time | None = None) -> Model:
    """Reads an .epi file, an SBML file or a bundled model, such as "sir"."""
    first = _start_setting(start)
    return _after_warnings(
        build_with(lambda settings: c.ModelHandle.load(os.fsdecode(path), first + settings), set)
    )


def parse(
    text: str | bytes,
    *,
    name: str = "<model>",
    set: Settings | None = None,
    start: Time | None = None,
) -> Model:
    """Reads a model from text. `name` stands in messages, and its folder anchors file paths."""
    data = text if isinstance(text, bytes) else str.encode(text)
    build = partial(c.ModelHandle.parse, data, len(data), os.fsdecode(name))
    first = _start_setting(start)
    return _after_warnings(build_with(lambda settings: build(first + settings), set))


def models() -> dict[str, str]:
    """The names and titles of the bundled models."""
    return dict(zip(each(c.bundled_name), each(c.bundled_title), strict=True))
