"""Tables that have columns of names or dates beside their numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._display import Grid
from ._table import Array, Table

if TYPE_CHECKING:
    import pandas


class Label(NamedTuple):
    """Pickles of sweeps name this class, and hold its fields."""

    name: str
    before: str  # the axis or column that it precedes
    cells: Array  # with a dimension for each of the first axes


class LabelledTable(Table):
    """`table[name]` also gives a label, such as each run's scenario. `values` holds none."""

    _labels: tuple[Label, ...] = ()

    def _layout(self) -> list[Label | int]:
        """In order: each label, and the place of each other key among those of a plain table."""
        waiting: dict[str, list[Label]] = {}
        for label in self._labels:
            waiting.setdefault(label.before, []).append(label)
        layout: list[Label | int] = []
        for place, key in enumerate(super().keys()):
            layout += [*waiting.pop(key, []), place]
        return layout

    def __getitem__(self, name: str) -> Array:
        for label in self._labels:
            if label.name == name and name not in self.columns:
                return label.cells
        return super().__getitem__(name)

    def keys(self) -> list[str]:
        """The names of the axes, labels and columns, as in the command's CSV."""
        plain = super().keys()
        return [plain[item] if isinstance(item, int) else item.name for item in self._layout()]

    def _rows_for_a_cell(self, label: Label) -> int:
        return int(np.prod(self.values.shape[label.cells.ndim : -1]))

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame with a row for each combination of labels, as in the command's CSV."""
        frame = super().to_pandas()
        for place, item in enumerate(self._layout()):
            if isinstance(item, Label):
                cells = np.repeat(item.cells.ravel(), self._rows_for_a_cell(item))
                frame.insert(place, item.name, cells, allow_duplicates=True)
        return frame

    def _grid(self, caption: str = "") -> Grid:
        plain, layout = super()._grid(caption), self._layout()

        def cell(row: int, column: int) -> object:
            item = layout[column]
            if isinstance(item, int):
                return plain.cell(row, item)
            return item.cells.flat[row // self._rows_for_a_cell(item)]

        return Grid(self.keys(), plain.rows, cell, layout.index(plain.labels - 1) + 1, caption)
