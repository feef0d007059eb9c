"""`bifurcation`: the branches of equilibria along one parameter."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from . import _binding as c
from . import _figure
from ._arguments import Names, Settings
from ._base_model import BaseModel
from ._display import Displayed, Grid, remarks
from ._errors import UsageError, warn
from ._figure import Figure
from ._files import FilePath
from ._library import each
from ._table import Table

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class BranchRow:
    """One equilibrium, at a `value` of the parameter. Only a bifurcation point has a `kind`."""

    branch: int
    value: float
    R0: float | None
    infected: float | None
    state: dict[str, float]
    stability: str
    kind: str | None
    direction: str | None
    period: float | None


@dataclass(frozen=True, repr=False)
class Bifurcation(Displayed):
    """The rows of each branch, and the bifurcation points by rising value."""

    parameter: str
    points: list[BranchRow]
    branches: list[list[BranchRow]]
    notes: list[str]
    warnings: list[str]
    _run: functools.partial[c.BifurcationHandle] = field(compare=False)
    _selected: bool

    def to_pandas(self) -> pandas.DataFrame:
        """The command's table, in which R0 is NaN where there is none."""
        rows = list(itertools.chain(*self.branches))
        names = [self.parameter, *self._run.args[0]._outputs]

        def own(title: str) -> str:
            return own(f"{title}_") if title in names else title

        values = np.array([(row.value, row.R0, *row.state.values()) for row in rows], float)
        axes = {own("branch"): np.array([row.branch for row in rows], int)}
        frame = Table(axes, [names[0], own("R0"), *names[1:]], values).to_pandas()
        frame[own("stability")] = [row.stability for row in rows]
        frame[own("point")] = [row.kind or "" for row in rows]
        return frame

    def plot(
        self,
        path: FilePath | None = None,
        *,
        against: Literal["parameter", "R0"] = "parameter",
        log: bool = False,
    ) -> Figure:
        """Draws the infected, or the printed columns, and saves that if there is a `path`."""
        if against not in ("parameter", "R0"):
            raise UsageError(f"against must be 'parameter' or 'R0', not {against!r}")
        return _figure.plot(
            lambda figure: figure.show_bifurcation(self._run(), against == "R0"),
            path,
            {"log": log, "selected": self._selected},
        )

    def _blocks(self) -> list[str | Grid]:
        rows = [
            (point.kind, point.value, point.R0 or "", point.direction or "", point.period or "")
            for point in self.points
        ]
        return [
            f"Bifurcation ({self.parameter}, branches: {len(self.branches)})",
            Grid.of(["point", self.parameter, "R0", "direction", "period"], rows) if rows else "",
            *remarks("note", self.notes),
            *remarks("warning", self.warnings),
        ]


def _run(model: BaseModel, parameter: str, from_: float, to: float) -> c.BifurcationHandle:
    """Pickles name this function, and hold its arguments."""
    handle = c.BifurcationHandle.new(model._handle)
    handle.run(parameter, from_, to)
    return handle


def _row(row: c.BranchRowStruct, names: tuple[str, ...]) -> BranchRow:
    def known(value: float) -> float | None:
        return None if math.isnan(value) else value

    return BranchRow(
        branch=row.branch,
        value=row.value,
        R0=known(row.r0),
        infected=known(row.infected),
        state={name: row.outputs[index] for index, name in enumerate(names)},
        stability=c.STABILITY.name(row.stability).removeprefix("stability_"),
        kind=c.POINT_KIND.name(row.kind) if row.kind else None,
        direction=c.DIRECTION.name(row.direction) if row.direction else None,
        period=known(row.period),
    )


def bifurcation(
    model: BaseModel,
    parameter: str,
    from_: float,
    to: float,
    *,
    print: Names | None = None,
    set: Settings | None = None,
) -> Bifurcation:
    """Follows the equilibria as a parameter or an initial value rises from `from_` to `to`."""
    model = model._variant(set, print)
    run = functools.partial(_run, model, parameter, from_, to)
    handle = run()
    warnings = list(each(handle.warning))
    for text in warnings:
        warn(text)
    rows = [_row(row, model._outputs) for row in each(handle.row)]
    return Bifurcation(
        parameter=parameter,
        points=[_row(point, model._outputs) for point in each(handle.point)],
        branches=[list(group) for _, group in itertools.groupby(rows, lambda row: row.branch)],
        notes=list(each(handle.note)),
        warnings=warnings,
        _run=run,
        _selected=print is not None,
    )
