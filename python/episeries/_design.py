"""A sweep as plain data, from which any process can compute any range of its runs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from . import _binding as c
from ._base_model import BaseModel
from ._data import Source
from ._errors import warn
from ._library import each
from ._table import Array

# A run that failed or drew a warning: its number, whether it failed, and the message. The library
# gives messages for the first hundred only.
Trouble: TypeAlias = tuple[int, int, str]
Outcome: TypeAlias = tuple[Array, list[Trouble]]


@dataclass(frozen=True)
class Design:
    """Pickles of sweeps name this class, and hold its fields."""

    model: BaseModel
    times: Array
    params: Source | None
    vary: list[str]
    samples: tuple[int, int, bool] | None  # how many, the seed, and whether a Latin hypercube
    tol: float | None
    threads: int
    summary: bool
    more_params: tuple[Source, ...] = ()
    by: str | None = None
    baseline: str | None = None

    def open(self) -> c.SweepHandle:
        handle = c.SweepHandle.new(self.model._handle)
        if self.by is not None:
            handle.group_by(self.by)
        for table in (self.params, *self.more_params):
            if table:
                handle.set_table(table.open())
        for setting in self.vary:
            handle.vary(setting)
        if self.samples:
            handle.set_samples(*self.samples)
        if self.baseline is not None:
            handle.set_baseline(self.baseline)
        if self.tol is not None:
            handle.set_tolerance(self.tol)
        handle.set_threads(self.threads)
        return handle

    @property
    def shape(self) -> tuple[int, int]:
        """Of one run's results. A summary has each output's peak, peak time and final value."""
        width = len(self.model._outputs)
        return (width, 3) if self.summary else (len(self.times), width)

    def runs(self, first: int, count: int) -> Outcome:
        handle = self.open()
        results = np.empty((count, *self.shape))
        compute = handle.summaries if self.summary else handle.trajectories
        return results, _work(handle, compute, self.times, len(self.times), first, count, results)

    def quantiles(self, probabilities: Array) -> Outcome:
        """By scenario if there are any, by time unless they are of summaries, and by quantile."""
        handle = self.open()
        scenarios = [] if self.by is None else [len(list(each(handle.scenario)))]
        times = [] if self.summary else [len(self.times)]
        cells = math.prod(self.shape) if self.summary else self.shape[1]
        results = np.empty((*scenarios, *times, len(probabilities), cells))
        compute = handle.summary_quantiles if self.summary else handle.quantiles
        arguments = (self.times, len(self.times), probabilities, len(probabilities), results)
        return results, _work(handle, compute, *arguments)


def _work(handle: c.SweepHandle, compute: Callable[..., None], *arguments: object) -> list[Trouble]:
    """Gives the warnings that the results add to those of the design."""
    known = len(list(each(handle.warning)))
    compute(*arguments)
    for text in list(each(handle.warning))[known:]:
        warn(text)
    troubles: list[Trouble] = handle.take_notices()
    return troubles
