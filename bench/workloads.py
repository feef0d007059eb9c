"""The single-run workloads as the peers see them: the equations of models/, written out again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

MODELS = Path(__file__).parent / "models"

# Takes t, the state as an array (of numbers or of heyoka's expressions), and a cosine for them.
Rates = Callable[[Any, np.ndarray, Callable[[Any], Any]], Sequence[Any] | np.ndarray]


@dataclass(frozen=True)
class Workload:
    name: str
    end: float
    every: float
    initial: Sequence[float]
    rates: Rates

    @property
    def path(self) -> Path:
        return MODELS / f"{self.name}.epi"

    @cached_property
    def times(self) -> np.ndarray:
        return np.arange(0, self.end + self.every / 2, self.every, dtype=float)


def sir(t: Any, x: np.ndarray, cos: Callable) -> list:
    infection = 0.5 / 1e6 * (x[0] * x[1])
    return [-infection, infection - 0.25 * x[1], 0.25 * x[1]]


def saeiqrs(t: Any, x: np.ndarray, cos: Callable) -> list:
    s, a, e, i, q, r = x
    from_s, from_a = 0.09 * (s * i), 0.2 * (a * i)
    return [
        0.01 - 0.7 * s - from_s + 0.01 * r,
        0.65 * s - 0.35 * a - from_a,
        from_s + from_a - 0.5 * e,
        0.45 * e - 0.735 * i,
        0.3 * i - 0.735 * q,
        0.35 * i + 0.65 * q + 0.3 * a - 0.06 * r,
    ]


def measles(t: Any, x: np.ndarray, cos: Callable) -> list:
    s, e, i, r = x
    mu = 0.02 / 365
    infection = 1250 / 365 * (1 + 0.1 * cos(2 * math.pi / 365 * t)) * (s * i)
    return [
        mu - infection - mu * s,
        infection - (0.125 + mu) * e,
        0.125 * e - (0.2 + mu) * i,
        0.2 * i - mu * r,
    ]


def saturating(t: Any, x: np.ndarray, cos: Callable) -> list:
    s, e, i, r = x
    infection = 0.6 * (s * i) / (1 + 20 * i)
    recovery = 0.1 * i + 0.1 * i / (1 + 50 * i)
    return [0.005 * r - infection, infection - 0.25 * e, 0.25 * e - recovery, recovery - 0.005 * r]


AGES = np.arange(16)[:, None]
TRANSMISSION = 0.04 / 4e6 * (0.3 + 3 * np.exp(-0.7 * abs(AGES - AGES.T))) * (1.2 - 0.04 * AGES)


def age16(t: Any, x: np.ndarray, cos: Callable) -> np.ndarray:
    s, e, i, _ = x.reshape(4, 16)
    infection = s * (TRANSMISSION @ i)
    return np.concatenate([-infection, infection - 0.25 * e, 0.25 * e - 0.2 * i, 0.2 * i])


TOWNS = np.arange(1, 101)


def metapopulation(t: Any, x: np.ndarray, cos: Callable) -> np.ndarray:
    s, i, r = people = x.reshape(3, 100)
    infection = 0.35 * (s * i) / (s + i + r)
    rates = np.array([-infection, infection - 0.15 * i, 0.15 * i])
    leftward = 0.01 * (people[:, 1:] - people[:, :-1])
    rates[:, :-1] += leftward
    rates[:, 1:] -= leftward
    return rates.ravel()


WORKLOADS = [
    Workload("sir", 200, 1, [1e6 - 10, 10, 0], sir),
    Workload("saeiqrs", 100, 1, [30, 5, 2, 0, 0, 3], saeiqrs),
    Workload("measles", 7301, 7, [0.06, 0.001, 0.001, 0.938], measles),
    Workload("age16", 365, 1, np.repeat([4e6 - 10, 0, 10, 0], 16), age16),
    Workload("saturating", 730, 2, [0.999, 0, 0.001, 0], saturating),
    Workload(
        "metapopulation",
        365,
        1,
        np.concatenate([1e5 * (2 + np.cos(TOWNS)), 100 / TOWNS**2, 0 * TOWNS]),
        metapopulation,
    ),
]


def error_floors(reference: np.ndarray) -> np.ndarray:
    return 1e-6 * np.abs(reference).max(axis=0)


def achieved_error(rows: np.ndarray, reference: np.ndarray) -> float:
    """The largest of |y - reference| / max(|reference|, 1e-6 x that compartment's peak)."""
    scale = np.maximum(np.abs(reference), error_floors(reference))
    return float(np.nan_to_num(np.abs(rows - reference) / scale, nan=np.inf).max())
