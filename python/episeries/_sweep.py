"""`sweep`: many runs of one model, here or on a cluster."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _binding as c
from . import _figure
from ._arguments import Names, Settings, output_times, positive, vector
from ._base_model import BaseModel
from ._data import Data, read
from ._design import Design, Outcome, Trouble
from ._display import Grid
from ._errors import ComputationError, UsageError, warn
from ._figure import Figure
from ._files import FilePath
from ._library import each
from ._table import Array, Table

if TYPE_CHECKING:
    import distributed

# A warning quotes the messages of so many runs, and counts the rest.
MOST_RUNS_QUOTED = 5
SUMMARY_PARTS = ("peak", "peak_time", "final")
PRCC_COLUMNS = ("prcc", "lower", "upper", "p_value")


class Sweep(Table):
    """Results by run and t, by t and quantile, by run, or by parameter and output.

    `failed` has a flag for each run.
    """

    failed: Array
    _design: Design
    _listed = False  # whether `at` chose the times

    @functools.cached_property
    def params(self) -> Table:
        """The values that varied, by run."""
        return _params(self._design, len(self.failed))

    def plot(self, path: FilePath | None = None, *, log: bool = False) -> Figure:
        """Draws what the command's --plot does, and saves that if there is a `path`.

        A summary that has no grid of one or two parameters is drawn by its trajectories, so its
        runs take place again, on this machine.
        """
        if log and "parameter" in self.axes:
            raise UsageError("a chart of partial rank correlations has no logarithmic axis")
        return _figure.plot(self._draw, path, {"log": log, "listed_times": self._listed})

    def _draw(self, figure: c.FigureHandle) -> None:
        times, outputs = self._design.times, self._design.model._outputs
        if "quantile" in self.axes:
            order = np.argsort(self.axes["quantile"])
            figure.show_quantiles(outputs, self.axes["quantile"][order], len(order))
            _figure.add_rows(figure, times, self.values[:, order], len(order) * len(outputs))
            return
        sweep, runs = self._design.open(), len(self.failed)
        try:
            # Each reshape checks that the library will find as many values as it reads.
            if "parameter" in self.axes:
                parameters = len(list(each(sweep.name)))
                shape = (parameters, *self._design.shape, len(PRCC_COLUMNS))
                figure.show_prcc(sweep, self.values.reshape(shape))
            elif self._design.summary:
                cells = self.values[:, -len(SUMMARY_PARTS) * len(outputs) :]
                summaries = cells.reshape(runs, *self._design.shape)
                figure.show_summaries(sweep, times, len(times), summaries)
            else:
                trajectories = self.values.reshape(runs, *self._design.shape)
                figure.show_sweep(sweep, times, len(times), trajectories)
        finally:
            sweep.raise_exceptions()

    def _blocks(self) -> list[str | Grid]:
        failures = np.count_nonzero(self.failed)
        return [
            *super()._blocks(),
            f"{failures} of {len(self.failed)} runs failed" if failures else "",
        ]


def _params(design: Design, runs: int) -> Table:
    handle = design.open()
    names = list(each(handle.name))
    values = np.empty((runs, len(names)))
    handle.values(0, runs, values)
    return Table({"run": np.arange(1, runs + 1)}, names, values)


def _variation(name: str, what: str | ArrayLike) -> str:
    """An item of `vary` as the library takes it, such as "beta=0.2,0.3"."""
    text = what if isinstance(what, str) else ",".join(map(str, vector(name, what)))
    return f"{name}={text}"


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


def _arrange(design: Design, runs: int, probabilities: Array | None, results: Array) -> Sweep:
    outputs = design.model._outputs
    if probabilities is not None:
        return Sweep({"t": design.times, "quantile": probabilities}, outputs, results)
    if not design.summary:
        return Sweep({"run": np.arange(1, runs + 1), "t": design.times}, outputs, results)
    params = _params(design, runs)
    values = np.hstack([params.values, results.reshape(runs, -1)])
    return Sweep(params.axes, [*params.columns, *_summary_names(design)], values)


def sweep(
    model: BaseModel,
    *,
    vary: Mapping[str, str | ArrayLike] | None = None,
    samples: int | None = None,
    seed: int = 1,
    lhs: bool = False,
    params: Data | None = None,
    decimal: Literal["point", "comma"] | None = None,
    to: float | None = None,
    every: float | None = None,
    at: ArrayLike | None = None,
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
    """
    if vary is not None and not isinstance(vary, Mapping):
        raise TypeError("vary takes a dictionary, as in {'beta': 'uniform(0.2, 0.5)'}")
    if params is None and not vary:
        raise UsageError("say what to vary, with params or vary")
    if summary and quantiles is not None:
        raise UsageError("give summary or quantiles, not both")
    if prcc and not summary:
        raise UsageError("prcc needs summary")
    if lhs and samples is None:
        raise UsageError("lhs needs samples")
    probabilities = None if quantiles is None else vector("quantiles", quantiles)
    if probabilities is not None and not np.all((probabilities >= 0) & (probabilities <= 1)):
        raise UsageError(f"quantiles must lie from 0 to 1, not {probabilities.tolist()}")
    if threads is None and client is not None:
        threads = 1  # Dask gives each task one of a worker's threads
    design = Design(
        model=model._variant(set, print),
        times=output_times(to, every, at),
        params=None if params is None else read("params", params, None, decimal),
        vary=[_variation(name, what) for name, what in (vary or {}).items()],
        samples=None if samples is None else (samples, seed, lhs),
        tol=tol,
        threads=int(positive("threads", threads)),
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
    return result
