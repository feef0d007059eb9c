"""`report`: a model, and its fit to data, on one web page."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _binding as c
from . import _files
from ._arguments import Names, Settings, joined, positive
from ._base_model import BaseModel
from ._data import Data, Moment
from ._design import Design
from ._errors import UsageError
from ._files import FilePath
from ._fit_problem import FitProblem, Where
from ._times import Time, horizon

FRAME_STYLE = "width: 100%; height: 45em; border: 0"


class Report:
    """A web page, from a model's `report`. `html` is its text, and a notebook shows it."""

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, path: FilePath) -> None:
        """Writes the page. A failure leaves the file as it was."""
        _files.save(path, self.html.encode())

    def __repr__(self) -> str:
        return "<Report: save it as .html>"

    def _repr_html_(self) -> str:
        """A frame keeps the page's styles out of the notebook, and its links within the page."""
        page = self.html.replace("<head>", '<head><base href="about:srcdoc">', 1)
        quoted = page.replace("&", "&amp;").replace('"', "&quot;")
        return (
            f'<iframe title="Report" sandbox="" style="{FRAME_STYLE}" srcdoc="{quoted}"></iframe>'
        )


def _refuse(options: Mapping[str, object], needed: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise UsageError(f"{name} needs {needed}")


def report(
    model: BaseModel,
    data: Data | None = None,
    *,
    to: Moment | None = None,
    output: FilePath | None = None,
    set: Settings | None = None,
    tol: float | None = None,
    time: Names | None = None,
    start: Moment | None = None,
    from_: Moment | None = None,
    forecast: Moment | datetime.timedelta | None = None,
    where: Where | None = None,
    by: Names | None = None,
    negatives: Literal["error", "drop"] = "error",
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    weeks: Literal["iso", "mmwr"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    starts: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    vary: Mapping[str, str | ArrayLike] | None = None,
    params: Data | Sequence[Data] | None = None,
    samples: int | None = None,
    scenarios: str | None = None,
    baseline: Time | None = None,
    print: Names | None = None,
) -> Report:
    """Describes the model on one web page, which is saved as `output` if that is given.

    With `data` the model is fitted first, as by `fit`. Then `to` is the last row to fit, if it is a
    date or comes with `from_` or `forecast`. Otherwise the page follows the model to `to`, or else
    to the end of the data, or else until it settles.

    `vary` and `params` give scenarios as for `sweep`, and `scenarios` names the list or the column
    that tells them apart; without it, `by` does. They carry the uncertainty of the fit.
    """
    if vary is None and params is None:
        unused = {"scenarios": scenarios, "baseline": baseline, "samples": samples, "print": print}
        _refuse(unused, "scenarios, from vary or params")
    elif scenarios is None:
        scenarios, by = joined(by), None
        if scenarios is None:
            raise UsageError("name the list or the column whose values are the scenarios")
    if data is None:
        reading = {"time": time, "start": start, "dates": dates, "weeks": weeks, "where": where}
        fitting = {"by": by, "from_": from_, "forecast": forecast, "starts": starts}
        _refuse({**reading, **fitting, "decimal": decimal if params is None else None}, "data")
    model = model._variant(set, print)
    is_dated = to is not None and not isinstance(to, numbers.Real)
    ends_window = data is not None and (is_dated or from_ is not None or forecast is not None)
    end = 0.0 if ends_window else horizon(model._handle, to)
    handle = c.ReportHandle.new(model._handle)  # it borrows the fit and the sweep, which must stay
    if tol is not None:
        handle.set_tolerance(positive("tol", tol))
    draws = None
    if data is not None:
        problem = FitProblem.of(
            model,
            data,
            time=time,
            start=start,
            from_=from_,
            to=to if ends_window else None,
            forecast=forecast,
            where=where,
            by=by,
            negatives=negatives,
            dates=dates,
            weeks=weeks,
            decimal=decimal,
            starts=starts,
            seed=seed,
            threads=threads,
        )
        fit = problem.run(warns=True)
        handle.set_fit(fit, problem.data.name)
        if scenarios is not None:
            model = type(model)(fit.model())
            draws = fit.draws() if fit.count("estimates") else None
    if scenarios is not None:
        sweep = Design.of(
            model,
            np.empty(0),  # the report chooses the times
            vary=vary,
            samples=None if samples is None else (samples, seed, False),
            params=params,
            decimal=decimal,
            by=scenarios,
            baseline=baseline,
            tol=tol,
            threads=threads,
        ).open(draws)
        handle.set_scenarios(sweep)
    page = Report(handle.html(end))
    if output is not None:
        page.save(output)
    return page
