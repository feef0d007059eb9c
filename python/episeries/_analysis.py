"""`analyze`: R0, equilibria, peaks and final sizes."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import _binding as c
from ._arguments import Settings, positive
from ._base_model import BaseModel
from ._display import Displayed, Grid, facts, remarks
from ._errors import UsageError, warn
from ._library import each
from ._table import Table
from ._times import Time, dates, days, horizon

if TYPE_CHECKING:
    import pandas


class Peak(NamedTuple):
    """The highest value of a compartment."""

    time: float
    value: float


@dataclass(frozen=True)
class Equilibrium:
    """A state at rest. Its `stability` is "stable", "unstable", "neutral" or "unknown"."""

    state: dict[str, float]
    endemic: bool
    stability: str
    eigenvalues: list[complex]


@dataclass(frozen=True)
class Conserved:
    """A weighted sum of compartments that never changes."""

    expression: str
    value: float
    weights: dict[str, int]


@dataclass(frozen=True)
class _Request:
    """What it takes to run an analysis again."""

    model: BaseModel
    to: float
    period: float
    tol: float | None

    def handle(self) -> c.AnalysisHandle:
        handle = c.AnalysisHandle.new(self.model._handle)
        handle.set_period(self.period)
        if self.tol is not None:
            handle.set_tolerance(positive("tol", self.tol))
        return handle


@dataclass(frozen=True, repr=False)
class Analysis(Displayed):
    """What does not apply to the model is None or empty, and `notes` or `warnings` say why."""

    R0: float | None
    formula: str | None
    infected: list[str]
    disease_free: dict[str, float]
    elasticity: dict[str, float]
    growth_rate: float | None
    doubling_time: float | None
    equilibria: list[Equilibrium]
    conserved: list[Conserved]
    to: float | None
    peak: dict[str, Peak]
    final: dict[str, float]
    notes: list[str]
    warnings: list[str]
    # Pickles of version 0.1.0 lack these three.
    halving_time: float | None = None
    R0_periodic: float | None = None
    period: float | None = None

    @property
    def peak_date(self) -> dict[str, datetime.date]:
        """The day of each peak; empty unless the model has a calendar."""
        request: _Request | None = vars(self).get("_request")
        origin = request.model._handle.origin() if request else math.nan
        peaks = {} if math.isnan(origin) else self.peak
        moments = dates(origin, [peak.time for peak in peaks.values()])
        return dict(zip(peaks, moments.astype("datetime64[D]").tolist(), strict=True))

    def to_latex(self) -> str:
        """The model and its analysis as a LaTeX document."""
        request: _Request | None = vars(self).get("_request")
        if request is None:
            raise UsageError("this analysis does not hold its model; analyze the model again")
        handle = request.handle()
        handle.run(request.to)
        return handle.latex()

    def to_pandas(self) -> pandas.DataFrame:
        """Each compartment's peak and final value."""
        rows = np.array([(*self.peak[name], value) for name, value in self.final.items()])
        axes = {"compartment": np.array(list(self.final))}
        frame = Table(axes, ("peak_time", "peak", "final"), rows).to_pandas()
        if self.peak_date:
            frame.insert(2, "peak_date", np.array(list(self.peak_date.values()), "datetime64[s]"))
        return frame

    def _blocks(self) -> list[str | Grid]:
        rates = {
            name: getattr(self, name) for name in ("growth_rate", "doubling_time", "halving_time")
        }
        peak_days = self.peak_date
        grids = [
            Grid.of(["parameter", "elasticity of R0"], self.elasticity.items()),
            Grid.of(
                ["compartment", "peak", "peak time", "final"],
                [
                    (
                        name,
                        self.peak[name].value,
                        str(peak_days[name]) if peak_days else self.peak[name].time,
                        final,
                    )
                    for name, final in self.final.items()
                ],
            ),
            self._equilibria_grid(),
            Grid.of(
                ["conserved", "value"],
                [(total.expression, total.value) for total in self.conserved],
            ),
        ]
        return [
            "Analysis" if self.to is None else f"Analysis (to t = {self.to:g})",
            facts(self._numbers() | {"formula": self.formula}),
            facts(rates),
            *(grid for grid in grids if grid.rows),
            *remarks("note", self.notes),
            *remarks("warning", self.warnings),
        ]

    def _numbers(self) -> dict[str, object]:
        if self.period is None:
            return {"R0": self.R0}
        return {f"R0 over a period of {self.period:g}": self.R0_periodic, "R0 at t = 0": self.R0}

    def _equilibria_grid(self) -> Grid:
        """A column for each equilibrium."""
        points = self.equilibria
        rows: list[list[object]] = []
        if points:
            rows.append(["stability", *(point.stability for point in points)])
            rows += [[name, *(point.state[name] for point in points)] for name in points[0].state]
        kinds = ["endemic" if point.endemic else "disease-free" for point in points]
        return Grid.of(
            ["equilibrium", *(kinds if self.infected else ["at rest"] * len(points))], rows
        )


def _equilibrium(point: c.EquilibriumStruct, names: tuple[str, ...]) -> Equilibrium:
    return Equilibrium(
        {name: point.state[index] for index, name in enumerate(names)},
        point.endemic,
        c.STABILITY.name(point.stability).removeprefix("stability_"),
        [complex(point.real[k], point.imaginary[k]) for k in range(point.eigenvalue_count)],
    )


def _conserved(total: c.ConservedStruct, names: tuple[str, ...]) -> Conserved:
    weights = {names[total.compartments[k]]: total.weights[k] for k in range(total.count)}
    return Conserved(total.text.decode(), total.value, weights)


def analyze(
    model: BaseModel,
    to: Time | None = None,
    *,
    period: float | None = None,
    tol: float | None = None,
    set: Settings | None = None,
) -> Analysis:
    """Finds R0 and the equilibria, and follows the model to `to` or else until it settles."""
    model = model._variant(set)
    names = model.compartments
    request = _Request(model, horizon(model._handle, to), positive("period", days(period)), tol)
    handle = request.handle()
    try:
        handle.run(request.to)
    finally:
        warnings = list(each(lambda index: handle.text("warning", index)))
        for text in warnings:
            warn(text)

    def by_name(item: c.AnalysisItemName, keys: Iterable[str] = names) -> dict[str, float]:
        values = ((key, handle.value(item, index)) for index, key in enumerate(keys))
        return {key: value for key, value in values if not math.isnan(value)}

    def single(item: c.AnalysisItemName) -> float | None:
        value = handle.value(item, 0)
        return None if math.isnan(value) else value

    heights = by_name("peak_value")
    analysis = Analysis(
        R0=single("r0"),
        R0_periodic=single("r0_periodic"),
        period=single("period"),
        formula=handle.text("formula", 0),
        infected=[name for name, flag in by_name("infected").items() if flag],
        disease_free=by_name("disease_free"),
        elasticity=by_name("elasticity", model.parameters),
        growth_rate=single("growth_rate"),
        doubling_time=single("doubling_time"),
        halving_time=single("halving_time"),
        equilibria=[_equilibrium(point, names) for point in each(handle.equilibrium)],
        conserved=[_conserved(total, names) for total in each(handle.conserved)],
        to=single("end"),
        peak={name: Peak(time, heights[name]) for name, time in by_name("peak_time").items()},
        final=by_name("final"),
        notes=list(each(lambda index: handle.text("note", index))),
        warnings=warnings,
    )
    vars(analysis)["_request"] = request  # not a field, so that `asdict` gives only results
    return analysis
