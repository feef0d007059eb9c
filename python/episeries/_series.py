"""`series`: power series and Padé approximants."""

from __future__ import annotations

import ctypes
import functools
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from . import _binding as c
from ._arguments import Settings
from ._base_model import BaseModel
from ._compare import plot_methods
from ._display import Grid, facts
from ._errors import UsageError
from ._figure import Figure
from ._files import FilePath
from ._library import each
from ._table import Array, Table
from ._times import Time, exact_time, horizon, output_times

# Unless it is told where to end, a plot goes on far enough to show the series failing.
RADII_PLOTTED, VALID_TIMES_PLOTTED = 2, 3


def _fraction(text: str) -> Fraction | str:
    """An exact coefficient that is not rational stays as text."""
    parts = re.fullmatch(r"(-?\d+)(?:/(\d+))?", text)
    # By way of Decimal, which has no limit on the number of digits.
    return Fraction(int(Decimal(parts[1])), int(Decimal(parts[2] or 1))) if parts else text


def _read_table(
    handle: c.SeriesHandle, arithmetic: c.ArithmeticName, part: c.SeriesPartName, index: int = 0
) -> Table:
    names = list(each(lambda column: handle.column(part, column)))
    rows = handle.rows(part, index)
    values = np.empty((rows, len(names)), float if arithmetic == "floating" else object)
    for row, column in np.ndindex(values.shape):
        if arithmetic == "floating":
            values[row, column] = handle.coefficient(part, index, row, column)
        else:
            text = handle.coefficient_text(part, index, row, column)
            values[row, column] = _fraction(text) if arithmetic == "exact" else text
    return Table({"k": np.arange(rows)}, names, values)


def _pade_coefficients(handle: c.SeriesHandle) -> Array:
    numerator = _read_table(handle, "floating", "numerator")
    return np.vstack([numerator.values, _read_table(handle, "floating", "denominator").values])


class Series(Table):
    """Row k holds the coefficients of t^(k power). `print` shows them as the command does."""

    bounds: dict[str, float] | None = None
    definitions: Mapping[str, str] = MappingProxyType({})  # older pickles have none
    _end: float | None = None  # the keyword `to`

    def __init__(
        self,
        compute: functools.partial[c.SeriesHandle],
        arithmetic: c.ArithmeticName,
        shown: list[c.SeriesSectionName],
    ) -> None:
        self._compute = compute  # a pickle cannot hold the handle, so it computes the series again
        self._sections = sum(c.SERIES_SECTION.numbers[section] for section in shown)
        handle = self._handle
        coefficients = _read_table(handle, arithmetic, "series")
        super().__init__(coefficients.axes, coefficients.columns, coefficients.values)

        def tables(part: c.SeriesPartName, wanted: bool = True) -> list[Table]:
            count = handle.tables(part) if wanted else 0
            return [_read_table(handle, arithmetic, part, index) for index in range(count)]

        self.order = int(handle.stat("order"))
        self.power = handle.stat("power")
        self.radius = handle.stat("radius")
        self.valid_time = handle.stat("valid_time")
        self.numerator = next(iter(tables("numerator")), None)
        self.denominator = next(iter(tables("denominator")), None)
        self.components = tables("components", "components" in shown)
        self.adomian = tables("adomian", "adomian" in shown)
        poles = {name: handle.pole(index) for index, name in enumerate(self.columns)}
        self.poles = {name: time for name, time in poles.items() if math.isfinite(time)}
        self.definitions = dict(zip(each(handle.kept_name), each(handle.definition), strict=True))
        holds = ctypes.c_bool()
        laws = each(lambda index: handle.law(index, holds))
        self.laws = {law: holds.value for law in laws}

    @functools.cached_property
    def _handle(self) -> c.SeriesHandle:
        return self._compute()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_handle"}

    def evaluate(self, at: Any) -> Table:
        """The series, or its Padé approximant, at these times. It warns beyond the valid time."""
        model = self._compute.args[0]._handle
        times = output_times(model, None, None, at)
        values = np.empty((len(times), len(self.columns)))
        self._handle.evaluate(times, len(times), values, None)
        table = Table({"t": times}, self.columns, values)
        table._origin = model.origin()
        return table

    def to_latex(self) -> str:
        """A whole LaTeX document."""
        return self._handle.latex(self._sections)

    def plot(self, path: FilePath | None = None, *, to: Time | None = None) -> Figure:
        """Draws the series beside the true solution, and saves that if there is a `path`.

        It ends at `to`, or else at that of `series`, or else beyond the radius of convergence.
        """
        model, *_, tol = self._compute.args
        end = horizon(model._handle, to) or self._end or self._beyond_limits()
        return plot_methods(path, model, self._compared_method(), np.array([end], float), end, tol)

    def _beyond_limits(self) -> float:
        ends = (RADII_PLOTTED * self.radius, VALID_TIMES_PLOTTED * self.valid_time)
        usable = [end for end in ends if 0 < end < math.inf]
        if not usable:
            raise UsageError(
                "this series has no limit to plot up to: say when it ends, as in to=10"
            )
        return max(usable)

    def _compared_method(self) -> str:
        """This series as `compare` names it, such as "vim:3:20"."""
        model, method, _, degree, pade, _, tol = self._compute.args
        if pade is None:
            truncation = "" if degree is None or method == "dtm" else f":{degree}"
            return f"{method}:{self.order}{truncation}"
        if method != "dtm":
            taylor = _compute(model, "dtm", None, None, pade, "floating", tol)
            if not np.array_equal(_pade_coefficients(taylor), _pade_coefficients(self._handle)):
                raise UsageError(
                    "only a Padé approximant of the Taylor series can be plotted, and that of "
                    f"this {method} series differs from it: raise the order"
                )
        return f"pade:{pade[0]}/{pade[1]}"

    def __str__(self) -> str:
        return self._handle.text(self._sections)

    def _blocks(self) -> list[str | Grid]:
        limits = {
            "order": self.order,
            "power": self.power,
            "radius": self.radius,
            "valid_time": self.valid_time,
        }
        blocks = [*super()._blocks(), facts(limits)]
        if self.numerator and self.denominator:
            blocks += [self.numerator._grid("Padé numerator")]
            blocks += [self.denominator._grid("Padé denominator")]
        if self.definitions:
            blocks.append(Grid.of(["name", "definition"], self.definitions.items()))
        if self.poles:
            blocks.append(Grid.of(["compartment", "first pole"], self.poles.items()))
        if self.bounds:
            blocks.append(Grid.of(["compartment", "error bound"], self.bounds.items()))
        return blocks


def _compute(
    model: BaseModel,
    method: c.SeriesMethodName,
    order: int | None,
    degree: int | None,
    pade: tuple[int, int] | None,
    arithmetic: c.ArithmeticName,
    tol: float | None,
    keep_names: bool = False,
) -> c.SeriesHandle:
    """Pickles name this function, and hold its arguments."""
    if any(number is not None and number < 0 for number in (order, degree, *(pade or ()))):
        raise UsageError("an order or a degree cannot be negative")
    handle = c.SeriesHandle.new(model._handle)
    handle.set_method(method, -1 if order is None else order)
    handle.set_degree(-1 if degree is None else degree)
    handle.set_pade(*(pade or (-1, -1)))
    handle.set_arithmetic(arithmetic)
    handle.set_keep_names(keep_names)
    if tol is not None:
        handle.set_tolerance(tol)
    handle.compute()
    return handle


def _degrees(pade: str | tuple[int, int]) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)/(\d+)", "/".join(map(str, np.atleast_1d(pade))))
    if not found:
        raise UsageError(f"pade takes two degrees, as in (5, 5), not {pade!r}")
    return int(found[1]), int(found[2])


def series(
    model: BaseModel,
    *,
    method: Literal["dtm", "ladm", "vim"] = "dtm",
    order: int | None = None,
    degree: int | None = None,
    pade: str | tuple[int, int] | None = None,
    exact: bool = False,
    symbolic: bool = False,
    keep_names: bool = False,
    recurrence: bool = False,
    components: bool = False,
    adomian: bool = False,
    to: Time | None = None,
    tol: float | None = None,
    certify: bool = False,
    set: Settings | None = None,
) -> Series:
    """Expands each compartment about t = 0, in floats, `exact` Fractions or `symbolic` text.

    `order` is the highest power, or for vim the number of iterations. With `to`, it warns unless
    the series is valid that far, and `certify` proves `bounds` on its truncation error. With
    `keep_names`, symbolic text has N(0) for a derived quantity N, which `definitions` defines.
    """
    if exact and symbolic:
        raise UsageError("give exact or symbolic, not both")
    if (components and method == "dtm") or (adomian and method != "ladm"):
        raise UsageError("only ladm and vim have components, and only ladm Adomian polynomials")
    if certify and (to is None or pade or symbolic or degree is not None or method == "vim"):
        raise UsageError(
            "certify bounds a Taylor polynomial up to a time: give to, and no pade, symbolic, "
            "degree or vim"
        )
    model = model._variant(set)
    arithmetic: c.ArithmeticName = "floating"
    if exact or symbolic:
        arithmetic = "exact" if exact else "symbolic"
    degrees = None if pade is None else _degrees(pade)
    sections: dict[c.SeriesSectionName, bool] = {
        "recurrence": recurrence,
        "components": components,
        "adomian": adomian,
        "series": True,
        "definitions": True,
        "limits": True,
        "laws": True,
    }
    result = Series(
        functools.partial(
            _compute, model, method, order, degree, degrees, arithmetic, tol, keep_names=keep_names
        ),
        arithmetic,
        [name for name, shown in sections.items() if shown],
    )
    if to is not None:
        result._end = horizon(model._handle, to)
        result.evaluate(to)  # for its warnings
    if certify:
        bounds = np.empty(len(result.columns))
        end = exact_time(model._handle, to)
        c.CertifierHandle.new(model._handle).bound_series(result.order, end, bounds)
        result.bounds = dict(zip(result.columns, bounds.tolist(), strict=True))
    return result
