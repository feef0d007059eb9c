"""Fitting two outbreaks, beside SciPy's solve_ivp with minimize.

Each side starts at the model's first guess, and must come within TARGET of the best log-likelihood.
SciPy searches on a log scale and gets the fastest of its integrators, tolerances and minimisers
that does. Our time includes reading the table and building the solvers. "episeries" is one local
search, as SciPy's is; "episeries-default" adds the multistart and the intervals, on one thread.
"""

import csv
import ctypes
import itertools
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from scipy.special import gammaln

ROOT = Path(__file__).resolve().parents[1]
TARGET = 1e-3

Cost = Callable[[np.ndarray, np.ndarray, str, float], float]


def school_cost(logs: np.ndarray, counts: np.ndarray, method: str, tolerance: float) -> float:
    beta, gamma = np.exp(logs)

    def rates(_: float, y: np.ndarray) -> list[float]:
        infection = beta * y[0] * y[1] / 763
        return [-infection, infection - gamma * y[1]]

    days = np.arange(1, len(counts) + 1)
    run = solve_ivp(rates, (0, days[-1]), [762, 1], method, days, rtol=tolerance, atol=tolerance)
    mean = np.maximum(run.y[1], 1e-12)
    return float(np.sum(mean - counts * np.log(mean) + gammaln(counts + 1)))


def bombay_cost(logs: np.ndarray, counts: np.ndarray, method: str, tolerance: float) -> float:
    beta, s0, i0, k = np.exp(logs)

    def rates(_: float, y: np.ndarray) -> list[float]:
        infection, removal = beta * y[0] * y[1], 4.11 * y[1]
        return [-infection, infection - removal, removal]

    weeks = np.arange(len(counts) + 1)
    run = solve_ivp(
        rates, (0, weeks[-1]), [s0, i0, 0], method, weeks, rtol=tolerance, atol=tolerance
    )
    mean = np.maximum(np.diff(run.y[2]), 1e-12)
    choices = gammaln(counts + k) - gammaln(k) - gammaln(counts + 1)
    return -float(np.sum(choices + k * np.log(k / (k + mean)) + counts * np.log(mean / (k + mean))))


@dataclass
class Workload:
    name: str
    model: Path
    data: Path
    start: bytes | None
    best: float
    cost: Cost
    guess: list[float]
    bounds: list[tuple[float, float]]


WORKLOADS = [
    Workload(
        "fit-school",
        ROOT / "tests/cases/fit/boarding-school.epi",
        ROOT / "examples/boarding-school.csv",
        b"1978-01-21",
        -76.28908,
        school_cost,
        [0.2, 0.9],
        [(0.01, 10), (0.01, 5)],
    ),
    Workload(
        "fit-bombay",
        ROOT / "tests/cases/fit/bombay.epi",
        ROOT.parent / "shared/data/outbreaks/bombay_plague_1905_06.csv",
        None,
        -137.0983,
        bombay_cost,
        [1e-4, 45000, 1, 10],
        [(1e-6, 1e-3), (1e4, 1e6), (0.01, 100), (0.1, 1000)],
    ),
]


def time_scipy(work: Workload) -> float | None:
    with work.data.open() as file:
        counts = np.array([float(row[1]) for row in list(csv.reader(file))[1:]])

    def run(minimiser: str, method: str, tolerance: float) -> float:
        began = time.process_time()
        found = minimize(
            work.cost,
            np.log(work.guess),
            (counts, method, tolerance),
            minimiser,
            bounds=np.log(work.bounds),
        )
        seconds = time.process_time() - began
        reached = -work.cost(found.x, counts, "DOP853", 1e-11) > work.best - TARGET
        return seconds if reached else np.inf

    options = itertools.product(
        ["L-BFGS-B", "SLSQP", "Nelder-Mead"], ["RK45", "DOP853", "LSODA"], [1e-4, 1e-6, 1e-8]
    )
    with warnings.catch_warnings(action="ignore"):
        seconds, fastest = min((run(*option), option) for option in options)
        seconds = min(seconds, *(run(*fastest) for _ in range(3)))
    return 1e6 * seconds if np.isfinite(seconds) else None


def open_library(build: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(build.resolve() / "libepiseries.so"))
    handle, text, size = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
    signatures = {
        "model_load": (handle, [text, handle, handle]),
        "table_load": (handle, [text, handle]),
        "fit_new": (handle, [handle, handle, handle]),
        "fit_set_time": (ctypes.c_int, [handle, text, text, handle]),
        "fit_set_search": (None, [handle, size, ctypes.c_uint64]),
        "fit_set_threads": (None, [handle, size]),
        "fit_set_intervals": (None, [handle, ctypes.c_bool]),
        "fit_run": (ctypes.c_int, [handle, handle]),
        "fit_stat": (ctypes.c_double, [handle, ctypes.c_int]),
        "fit_free": (None, [handle]),
        "table_free": (None, [handle]),
        "model_free": (None, [handle]),
    }
    for name, (result, arguments) in signatures.items():
        function = getattr(library, f"epi_{name}")
        function.restype, function.argtypes = result, arguments
    return library


def time_ours(library: ctypes.CDLL, work: Workload, whole: bool) -> float:
    model = library.epi_model_load(bytes(work.model), None, None)
    fastest = np.inf
    for _ in range(30):
        began = time.perf_counter()
        table = library.epi_table_load(bytes(work.data), None)
        fit = library.epi_fit_new(model, table, None)
        library.epi_fit_set_time(fit, None, work.start, None)
        library.epi_fit_set_search(fit, 0 if whole else 1, 1)
        library.epi_fit_set_threads(fit, 1)
        library.epi_fit_set_intervals(fit, whole)
        library.epi_fit_run(fit, None)
        log_likelihood = library.epi_fit_stat(fit, 0)
        library.epi_fit_free(fit)
        library.epi_table_free(table)
        fastest = min(fastest, time.perf_counter() - began)
        if not abs(log_likelihood - work.best) < TARGET:
            raise RuntimeError(f"{work.name} ended at {log_likelihood}, not {work.best}")
    library.epi_model_free(model)
    return 1e6 * fastest


def measure(build: Path) -> list[tuple[str, float, str, float]]:
    library = open_library(build)
    rows = []
    for work in WORKLOADS:
        if not work.data.exists():
            print(f"{work.name}: skipped, because {work.data} is absent", file=sys.stderr)
            continue
        rows.append((work.name, TARGET, "episeries", time_ours(library, work, whole=False)))
        rows.append((work.name, TARGET, "episeries-default", time_ours(library, work, whole=True)))
        if (microseconds := time_scipy(work)) is not None:
            rows.append((work.name, TARGET, "scipy", microseconds))
    return rows


if __name__ == "__main__":
    for row in measure(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build"):
        print("{},{},{},{:.0f}".format(*row))
