"""`sweep`: many runs of one model, here or on a cluster."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _binding as c
from . import _figure
from ._arguments import Names, Settings, vector
from ._base_model import BaseModel
from ._data import Data
from ._design import Design, Outcome, Trouble
from ._display import Grid
from ._errors import ComputationError, UsageError, warn
from ._figure import Figure
from ._files import FilePath
from ._labelled import Label, LabelledTable
from ._library import each
from ._table import Array, Table
from ._times import Time, dates, output_times

if TYPE_CHECKING:
    import distributed

# A warning quotes the messages of so many runs, and counts the rest.
MOST_RUNS_QUOTED = 5
SUMMARY_PARTS = ("peak", "peak_time", "final")
PRCC_COLUMNS = ("prcc", "lower", "upper", "p_value")


class Sweep(LabelledTable):
    """Results by run and t, by t and quantile, by run, or by parameter and output.

    Scenarios are a first axis of quantiles, and otherwise a column with a cell for each run.
    `failed` has a flag for each run.
    """

    failed: Array
    _design: Design
    _listed = False  # whether `at` chose the times

    @functools.cached_property
    def params(self) -> Table:
        """The values that varied, and any names and remarks, by run."""
        return _params(self._design, len(self.failed))

    def plot(self, path: FilePath | None = None, *, log: bool = False) -> Figure:
        """Draws what the command's --plot does, and saves that if there is a `path`.

        A summary that has no grid of one or two parameters is drawn by its trajectories, so its
        runs take place again, on this machine. So do those of scenarios without quantiles.
        """
        if log and "output" in self.axes and "quantile" not in self.axes:
            raise UsageError("a chart of partial rank correlations has no logarithmic axis")
        return _figure.plot(self._draw, path, {"log": log, "listed_times": self._listed})

    def _draw(self, figure: c.FigureHandle) -> None:
        sweep = self._design.open()
        try:
            (self._draw_quantiles if "quantile" in self.axes else self._draw_runs)(figure, sweep)
        finally:
            sweep.raise_exceptions()

    def _draw_quantiles(self, figure: c.FigureHandle, sweep: c.SweepHandle) -> None:
        design, times, outputs = self._design, self._design.times, self._design.model._outputs
        order = np.argsort(self.axes["quantile"])
        rising = self.axes["quantile"][order]
        if design.summary:
            values, _ = dataclasses.replace(design, summary=False).quantiles(rising)
        else:
            values = self.values[..., order, :]
        if design.by is None:
            figure.set_origin(design.model._handle.origin())
            figure.show_quantiles(outputs, rising, len(rising))
            _figure.add_rows(figure, times, values, len(rising) * len(outputs))
            return
        shape = (len(list(each(sweep.scenario))), len(times), len(rising), len(outputs))
        figure.show_scenarios(sweep, times, len(times), rising, len(rising), values.reshape(shape))

    def _draw_runs(self, figure: c.FigureHandle, sweep: c.SweepHandle) -> None:
        """Each reshape checks that the library will find as many values as it reads."""
        design, times, runs = self._design, self._design.times, len(self.failed)
        if "run" not in self.axes:
            shape = (len(list(each(sweep.name))), *design.shape, len(PRCC_COLUMNS))
            figure.show_prcc(sweep, self.values.reshape(shape))
        elif design.summary:
            cells = self.values[:, -math.prod(design.shape) :]
            figure.show_summaries(sweep, times, len(times), cells.reshape(runs, *design.shape))
        else:
            figure.show_sweep(sweep, times, len(times), self.values.reshape(runs, *design.shape))

    def _blocks(self) -> list[str | Grid]:
        failures = np.count_nonzero(self.failed)
        return [
            *super()._blocks(),
            f"{failures} of {len(self.failed)} runs failed" if failures else "",
        ]


def _params(design: Design, runs: int) -> LabelledTable:
    handle = design.open()
    names = list(each(handle.name))
    values = np.empty((runs, len(names)))
    handle.values(0, runs, values)
    table = LabelledTable({"run": np.arange(1, runs + 1)}, names, values)
    table._labels = tuple(
        Label(name, names[0], np.array(list(each(functools.partial(handle.label, index))), object))
        for index, name in enumerate(each(handle.label_name))
    )
    return table


def _compute(
    design: Design, runs: int, probabilities: Array | None, client: distributed.Client | None
) -> Outcome:
    if client is None:
        return design.runs(0, runs) if probabilities is None else design.quantiles(probabilities)
    try:
        from . import _cluster
    except ImportError as error:
        raise ImportError("a sweep with a client needs Dask: install episeries[dask]") from error
    if probabilities is None:
        return _cluster.runs(client, design, runs)
    return _cluster.quantiles(client, design, runs, probabilities)


def _describe(troubles: list[Trouble], runs: int, what_happened: str) -> str:
    quoted = [f"\nrun {run + 1}: {text}" for run, _, text in troubles[:MOST_RUNS_QUOTED] if text]
    return f"{len(troubles)} of {runs} runs {what_happened}{''.join(quoted)}"


def _flag_failures(troubles: list[Trouble], runs: int) -> Array:
    """Warns of the runs in trouble, and flags those that failed."""
    warned: list[Trouble] = [(run, failed, text) for run, failed, text in troubles if not failed]
    failures: list[Trouble] = [(run, failed, text) for run, failed, text in troubles if failed]
    flags = np.zeros(runs, bool)
    flags[[run for run, _, _ in failures]] = True
    if warned:
        warn(_describe(warned, runs, "drew a warning"))
    if flags.all():
        raise ComputationError(_describe(failures, runs, "failed"))
    if failures:
        warn(_describe(failures, runs, "failed"))
    return flags


def _summary_names(design: Design) -> list[str]:
    return [f"{name}_{part}" for name in design.model._outputs for part in SUMMARY_PARTS]


def _correlate(design: Design, summaries: Array) -> Sweep:
    handle = design.open()
    parameters, outputs = list(each(handle.name)), _summary_names(design)
    values = np.empty((len(parameters), len(outputs), len(PRCC_COLUMNS)))
    handle.prcc(design.times, len(design.times), summaries, values)
    axes = {"parameter": np.array(parameters), "output": np.array(outputs)}
    return Sweep(axes, PRCC_COLUMNS, values)


def _scenarios(design: Design, handle: c.SweepHandle) -> Array:
    """Names, or else the numbers or dates of a parameter."""
    texts = list(each(handle.scenario))
    if design.by not in list(each(handle.name)):
        return np.array(texts, object)
    try:
        return np.array(texts, float)
    except ValueError:
        return np.array(texts, "datetime64")


def _peak_dates(design: Design, summaries: Table) -> list[Label]:
    """A difference of two times is no date."""
    origin = design.model._handle.origin()
    if math.isnan(origin) or design.baseline is not None:
        return []
    labels = []
    for name in design.model._outputs:
        moments = dates(origin, summaries[f"{name}_peak_time"])
        labels.append(Label(f"{name}_peak_date", f"{name}_final", moments.astype("datetime64[D]")))
    return labels


def _arrange_quantiles(design: Design, probabilities: Array, results: Array) -> Sweep:
    axes = {} if design.by is None else {design.by: _scenarios(design, design.open())}
    if not design.summary:
        axes |= {"t": design.times, "quantile": probabilities}
        return Sweep(axes, design.model._outputs, results)
    result = Sweep(axes | {"quantile": probabilities}, _summary_names(design), results)
    result._labels = tuple(_peak_dates(design, result))
    return result


def _arrange_summaries(design: Design, runs: int, results: Array) -> Sweep:
    """What names the scenarios is left out of the settings, since it leads the table."""
    params = _params(design, runs)
    kept = [i for i, name in enumerate(params.columns) if name != design.by]
    columns = [*(params.columns[i] for i in kept), *_summary_names(design)]
    values = np.hstack([params.values[:, kept], results.reshape(runs, -1)])
    result = Sweep(params.axes, columns, values)
    labels = [item._replace(before=columns[0]) for item in params._labels if item.name != design.by]
    result._labels = (*labels, *_peak_dates(design, result))
    return result


def _arrange(design: Design, runs: int, probabilities: Array | None, results: Array) -> Sweep:
    if probabilities is not None:
        return _arrange_quantiles(design, probabilities, results)
    if design.summary:
        result = _arrange_summaries(design, runs, results)
    else:
        axes = {"run": np.arange(1, runs + 1), "t": design.times}
        result = Sweep(axes, design.model._outputs, results)
    if design.by is not None:
        handle = design.open()
        scenarios = _scenarios(design, handle)[[handle.scenario_of(run) for run in range(runs)]]
        result._labels = (Label(design.by, "run", scenarios), *result._labels)
    return result


def sweep(
    model: BaseModel,
    *,
    vary: Mapping[str, str | ArrayLike] | None = None,
    samples: int | None = None,
    seed: int = 1,
    lhs: bool = False,
    params: Data | Sequence[Data] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    by: str | None = None,
    baseline: Time | None = None,
    to: Time | None = None,
    every: Time | None = None,
    at: Any = None,
    quantiles: ArrayLike | None = None,
    summary: bool = False,
    prcc: bool = False,
    set: Settings | None = None,
    print: Names | None = None,
    tol: float | None = None,
    threads: int | None = None,
    client: distributed.Client | None = None,
) -> Sweep:
    """Runs the model for every row of `params`, by every listed value and sample of `vary`.

    `vary` maps a name to a list, or to text such as "uniform(0.2, 0.5)". The result has every
    trajectory, or `quantiles` over the runs, or a `summary` of each, which `prcc` turns into
    partial rank correlations. With a Dask `client` the runs take place on its cluster, and give the
    same numbers.

    A list of tables as `params` gives every combination of their rows. `by` names a list or a
    column whose values are scenarios, each with its own quantiles. With one of them as `baseline`,
    every result is a difference from that scenario's run with the same draw.
    """
    if prcc and (quantiles is not None or by is not None):
        raise UsageError(f"give prcc or {'quantiles' if by is None else 'by'}, not both")
    if by is not None and client is not None:
        raise UsageError("scenarios run on one machine: give by or client, not both")
    if prcc and not summary:
        raise UsageError("prcc needs summary")
    if lhs and samples is None:
        raise UsageError("lhs needs samples")
    probabilities = None if quantiles is None else vector("quantiles", quantiles)
    if probabilities is not None and not np.all((probabilities >= 0) & (probabilities <= 1)):
        raise UsageError(f"quantiles must lie from 0 to 1, not {probabilities.tolist()}")
    if threads is None and client is not None:
        threads = 1  # Dask gives each task one of a worker's threads
    design = Design.of(
        model._variant(set, print),
        output_times(model._handle, to, every, at),
        vary=vary,
        samples=None if samples is None else (samples, seed, lhs),
        params=params,
        decimal=decimal,
        by=by,
        baseline=baseline,
        tol=tol,
        threads=threads,
        summary=summary,
    )
    handle = design.open()
    runs = handle.runs()
    for text in each(handle.warning):
        warn(text)
    results, troubles = _compute(design, runs, probabilities, client)
    failed = _flag_failures(troubles, runs)
    result = _correlate(design, results) if prcc else _arrange(design, runs, probabilities, results)
    result.failed, result._design, result._listed = failed, design, at is not None
    result._origin = model._handle.origin()
    return result
