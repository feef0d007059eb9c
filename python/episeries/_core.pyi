"""The types of core.c."""

from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeVar

from ._table import Table

_Solution = TypeVar("_Solution", bound=Table)

class _Solver(Protocol[_Solution]):
    """What core.c reads of a solver, and the methods that it calls when a run is unusual."""

    parts: tuple[int, type[_Solution], tuple[str, ...], bool, list[Any], bool, bool, float]
    grid: tuple[float, float | None, Any] | None

    def times(self, to: Any, every: Any, at: Any, /) -> Any: ...
    def finish(self, solution: _Solution, rows: int, status: int, text: bytes, /) -> _Solution: ...

def run(
    idle: Sequence[_Solver[_Solution]] | None,
    to: object,
    every: object,
    at: object,
    values: object,
    /,
) -> _Solution | Literal[False] | None:
    """Borrows a solver from the list of idle ones for a run.

    Gives None if there is none, and False if the values are not plain numbers that it can take.
    """
