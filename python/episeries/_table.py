"""The form of every tabular result."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._display import Displayed, Grid
from ._times import dates

if TYPE_CHECKING:
    import pandas

Array: TypeAlias = NDArray[Any]


class Table(Displayed):
    """Named columns over labelled axes.

    `table["I"]` is a column, with a dimension for each axis, and `table["t"]` is an axis's labels.
    `values` holds all the columns, along its last dimension.
    """

    _origin = math.nan  # the date that is t = 0, in days since 1970, if the model has one

    def __init__(self, axes: dict[str, Array], columns: Sequence[str], values: Array) -> None:
        self.axes = axes
        self.columns = tuple(columns)
        self.values = values

    @property
    def t(self) -> Array:
        """The times."""
        if "t" not in self.axes:
            raise AttributeError("this table has no times")
        return self.axes["t"]

    @property
    def date(self) -> Array:
        """The dates of the times, if the model has a calendar."""
        if "date" not in self._keyed_axes():
            raise AttributeError("this table has no dates: its model needs a date as its start")
        return self._keyed_axes()["date"]

    def _keyed_axes(self) -> dict[str, Array]:
        """The axes, with the dates after the times."""
        labels = {}
        for name, values in self.axes.items():
            labels[name] = values
            if name == "t" and not math.isnan(self._origin):
                labels["date"] = dates(self._origin, values)
        return labels

    def _label_axes(self) -> list[int]:
        """The axis along which each of the labels runs."""
        axes = list(self.axes)
        return [axes.index(name if name in axes else "t") for name in self._keyed_axes()]

    def __getitem__(self, name: str) -> Array:
        if name in self.columns:
            return self.values[..., self.columns.index(name)]
        if name in self._keyed_axes():
            return self._keyed_axes()[name]
        group = [i for i, column in enumerate(self.columns) if column.startswith(f"{name}[")]
        if group:
            return self.values[..., group]
        close = difflib.get_close_matches(str(name), self.keys(), 1)
        raise KeyError(f"there is no column {name!r}" + "".join(f"; try {c!r}" for c in close))

    def keys(self) -> list[str]:
        """The names of the axes, then of the columns."""
        return [*self._keyed_axes(), *self.columns]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame with a row for each combination of labels, as in the command's CSV."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        rows = self.values.reshape(-1, len(self.columns))
        frame = pandas.DataFrame(rows, columns=list(self.columns), copy=True)
        positions = np.indices([len(labels) for labels in self.axes.values()])
        axes = self._label_axes()
        for place, (name, labels) in enumerate(self._keyed_axes().items()):
            frame.insert(place, name, labels[positions[axes[place]].ravel()], allow_duplicates=True)
        return frame

    def _heading(self) -> str:
        shape = ", ".join(f"{name}: {len(labels)}" for name, labels in self.axes.items())
        return f"{type(self).__name__} ({shape}, columns: {len(self.columns)})"

    def _grid(self, caption: str = "") -> Grid:
        """The rows of `to_pandas`, without building them."""
        labels, axes = list(self._keyed_axes().values()), self._label_axes()
        shape = [len(axis) for axis in self.axes.values()]

        def cell(row: int, column: int) -> object:
            place = np.unravel_index(row, shape)
            if column < len(axes):
                label = labels[column][place[axes[column]]]
                return (
                    np.datetime_as_string(label, "auto")
                    if labels[column].dtype.kind == "M"
                    else label
                )
            return self.values[(*place, column - len(axes))]

        return Grid(self.keys(), math.prod(shape), cell, len(axes), caption)

    def _blocks(self) -> list[str | Grid]:
        return [self._heading(), self._grid()]
