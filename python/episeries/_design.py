"""A sweep as plain data, from which any process can compute any range of its runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _binding as c
from ._arguments import positive, vector
from ._base_model import BaseModel
from ._data import Data, Source, read
from ._errors import UsageError, warn
from ._library import each
from ._table import Array
from ._times import Time, time_text

# A run that failed or drew a warning: its number, whether it failed, and the message. The library
# gives messages for the first hundred only.
Trouble: TypeAlias = tuple[int, int, str]
Outcome: TypeAlias = tuple[Array, list[Trouble]]


def _variation(name: str, what: str | ArrayLike) -> str:
    """An item of `vary` as the library takes it, such as "beta=0.2,0.3"."""
    if isinstance(what, str):
        return f"{name}={what}"
    items = np.atleast_1d(what)
    if items.dtype.kind in "mMOU" and items.ndim == 1 and items.size:  # dates, perhaps
        return f"{name}={','.join(map(time_text, items))}"
    return f"{name}={','.join(map(str, vector(name, what)))}"


def _tables(
    params: Data | Sequence[Data] | None, decimal: Literal["point", "comma"] | None
) -> list[Source]:
    if isinstance(params, Sequence) and not isinstance(params, str | bytes):
        return [read(f"params[{i}]", table, None, decimal) for i, table in enumerate(params)]
    return [] if params is None else [read("params", params, None, decimal)]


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

    @classmethod
    def of(
        cls,
        model: BaseModel,
        times: Array,
        *,
        vary: Mapping[str, str | ArrayLike] | None,
        samples: tuple[int, int, bool] | None,
        params: Data | Sequence[Data] | None,
        decimal: Literal["point", "comma"] | None,
        by: str | None,
        baseline: Time | None,
        tol: float | None,
        threads: int | None,
        summary: bool = False,
    ) -> Design:
        """From the options as a user gives them."""
        if vary is not None and not isinstance(vary, Mapping):
            raise TypeError("vary takes a dictionary, as in {'beta': 'uniform(0.2, 0.5)'}")
        tables = _tables(params, decimal)
        if not tables and not vary:
            raise UsageError("say what to vary, with params or vary")
        if baseline is not None and by is None:
            raise UsageError("baseline needs by")
        return cls(
            model=model,
            times=times,
            params=tables[0] if tables else None,
            vary=[_variation(name, what) for name, what in (vary or {}).items()],
            samples=samples,
            tol=tol,
            threads=int(positive("threads", threads)),
            summary=summary,
            more_params=tuple(tables[1:]),
            by=by,
            baseline=None if baseline is None else time_text(baseline),
        )

    def open(self, draws: c.TableHandle | None = None) -> c.SweepHandle:
        """The rows of `draws` are crossed with the rest."""
        handle = c.SweepHandle.new(self.model._handle)
        if self.by is not None:
            handle.group_by(self.by)
        if draws is not None:
            handle.set_table(draws)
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
