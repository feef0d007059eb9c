"""A fit's inputs as plain data, from which any process can compute it."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _binding as c
from ._arguments import Names, joined, positive
from ._base_model import BaseModel
from ._data import Data, Moment, Source, cell_text, read
from ._errors import UsageError, warn
from ._library import each

Where: TypeAlias = Mapping[str, Any] | str | Sequence[str]


def _conditions(where: Where | None) -> tuple[str, ...]:
    """Such as "state=North". A list of values allows any of them, and None is an empty cell."""
    if not isinstance(where, Mapping):
        return (where,) if isinstance(where, str) else tuple(where or ())
    conditions: list[str] = []
    for column, wanted in where.items():
        values = list(wanted) if np.ndim(wanted) or isinstance(wanted, set) else [wanted]
        if not values:
            raise UsageError(f"where gives no value for {column!r}")
        conditions += [f"{column}={cell_text(value) or ''}" for value in values]
    return tuple(conditions)


def texts(handle: c.FitHandle, which: c.FitListName) -> list[str]:
    return list(each(lambda index: handle.text(which, index)))


@dataclass(frozen=True)
class FitProblem:
    """Times are text, as the library reads them. Pickles of fits hold these fields."""

    model: BaseModel
    data: Source
    time: str | None
    start: str | None
    window: tuple[str | None, str | None] = (None, None)
    forecast: str | None = None
    starts: int = 0  # 0 leaves this, and the threads, to the library
    seed: int = 1
    threads: int = 0
    where: tuple[str, ...] = ()
    by: str | None = None
    drops_negatives: bool = False

    @classmethod
    def of(
        cls,
        model: BaseModel,
        data: Data,
        *,
        time: Names | None,
        start: Moment | None,
        from_: Moment | None,
        to: Moment | None,
        forecast: Moment | datetime.timedelta | None,
        where: Where | None,
        by: Names | None,
        negatives: Literal["error", "drop"],
        dates: Literal["dmy", "mdy", "ymd"] | None,
        weeks: Literal["iso", "mmwr"] | None,
        decimal: Literal["point", "comma"] | None,
        starts: int | None,
        seed: int,
        threads: int | None,
    ) -> FitProblem:
        """From all the options that shape a fit, as a user gives them."""
        if negatives not in ("error", "drop"):
            raise UsageError(f"negatives must be 'error' or 'drop', not {negatives!r}")
        return cls(
            model=model,
            data=replace(read("data", data, dates, decimal), weeks=weeks),
            time=joined(time),
            start=cell_text(start),
            window=(cell_text(from_), cell_text(to)),
            forecast=None if forecast is None else cell_text(forecast) or str(forecast),
            starts=positive("starts", starts),
            seed=seed,
            threads=positive("threads", threads),
            where=_conditions(where),
            by=joined(by),
            drops_negatives=negatives == "drop",
        )

    def run(self, *, warns: bool) -> c.FitHandle:
        handle = c.FitHandle.new(self.model._handle, self.data.open())
        handle.set_time(self.time, self.start)
        handle.set_window(*self.window)
        handle.set_rows(self.where, self.by)
        handle.drop_negatives(self.drops_negatives)
        handle.set_search(self.starts, self.seed)
        handle.set_threads(self.threads)
        handle.run()
        try:
            if self.forecast is not None:
                handle.forecast(self.forecast)
        finally:  # the warnings may explain a forecast that failed
            for text in texts(handle, "warnings") if warns else []:
                warn(text)
        return handle
