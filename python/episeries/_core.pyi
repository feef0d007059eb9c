from typing import Literal

from ._solve import Solution, Solver

def run(
    idle: list[Solver] | None, to: object, every: object, at: object, values: object, /
) -> Solution | Literal[False] | None:
    """Borrows one of the idle solvers for a run.

    Gives None if there is none, and False if the values are not plain numbers that it can take.
    """
