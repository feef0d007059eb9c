"""A model without its commands. They are written against this class, and Model gathers them."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Hashable
from typing import Any, TypeVar

from . import _binding as c
from ._arguments import Names, Settings, joined
from ._errors import warn
from ._library import each
from ._settings import build_with

SomeModel = TypeVar("SomeModel", bound="BaseModel")


class BaseModel:
    def __init__(self, handle: c.ModelHandle) -> None:
        if not isinstance(handle, c.ModelHandle):
            raise TypeError("a model comes from episeries.load or episeries.parse")
        self._handle = handle
        self._idle_solvers: dict[Hashable, list[Any]] = {}  # which `solve` keeps, by their options

    def _names(self, which: c.ModelListName) -> tuple[str, ...]:
        return tuple(each(lambda index: self._handle.name(which, index)))

    @functools.cached_property
    def compartments(self) -> tuple[str, ...]:
        """The names of the compartments."""
        return self._names("compartments")

    @functools.cached_property
    def _outputs(self) -> tuple[str, ...]:
        return self._names("outputs")

    @functools.cached_property
    def _parameter_indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._names("parameters"))}

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters, and the initial values under names like "I(0)"."""
        return {name: self._handle.parameter(i) for name, i in self._parameter_indices.items()}

    def with_values(self: SomeModel, values: Settings) -> SomeModel:
        """A new model in which `values` override parameters and initial values."""
        handle = build_with(self._handle.with_, values)
        known = list(each(self._handle.warning))
        for text in each(handle.warning):
            if text not in known:
                warn(text)
        return type(self)(handle)

    def _packed(self) -> bytes:
        packed = ctypes.create_string_buffer(self._handle.pack(None, 0))
        self._handle.pack(packed, len(packed))
        return packed.raw

    def _variant(
        self: SomeModel, values: Settings | None, columns: Names | None = None
    ) -> SomeModel:
        """The model for one call, with its keywords `set` and `print`."""
        model = self if values is None else self.with_values(values)
        return model if columns is None else type(self)(model._handle.select(joined(columns)))
