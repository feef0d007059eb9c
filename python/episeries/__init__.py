"""Compartmental epidemic models, solved by power series.

    import episeries

    infected = episeries.load("sir").solve(to=100, every=1)["I"]

Each command that takes a model is a method of `Model`, with keywords named as its flags.
"""

from . import _binding
from ._analysis import Analysis
from ._bifurcation import Bifurcation
from ._compare import Comparison
from ._drive import Run
from ._errors import ComputationError, EpiseriesWarning, Error, InputError, UsageError
from ._figure import Figure
from ._fit import Fit
from ._model import Model, load, models, parse
from ._report import Report
from ._series import Series
from ._solve import Solution
from ._sweep import Sweep
from ._table import Table

__version__ = str(_binding.version())

__all__ = [
    "Analysis",
    "Bifurcation",
    "Comparison",
    "ComputationError",
    "EpiseriesWarning",
    "Error",
    "Figure",
    "Fit",
    "InputError",
    "Model",
    "Report",
    "Run",
    "Series",
    "Solution",
    "Sweep",
    "Table",
    "UsageError",
    "load",
    "models",
    "parse",
]

# Tracebacks then name them as users do.
for _kind in (Error, InputError, UsageError, ComputationError, EpiseriesWarning):
    _kind.__module__ = __name__
