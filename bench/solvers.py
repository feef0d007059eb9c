"""Every solver of the single-run benchmark, as a list of settings to try."""

import ctypes
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import heyoka
import numpy as np
from scipy.integrate import solve_ivp
from workloads import Workload, error_floors

# Runs for about so many seconds, at least once. Gives the rows and the best microseconds a solve.
Trial = Callable[[float], tuple[np.ndarray, float]]

INTERPRETER, NATIVE = 1, 2


heyoka.llvm_state.set_diskcache_enabled(False)


@dataclass(frozen=True)
class Setting:
    """One tolerance of one solver. Its `variants` reach about the same error by other options."""

    trial: Trial
    variants: tuple[Trial, ...] = ()
    slow_to_set_up: bool = False


def best_microseconds(action: Callable[[], Any], seconds: float) -> float:
    best, began = math.inf, time.perf_counter()
    while True:
        start = time.perf_counter()
        action()
        stop = time.perf_counter()
        best = min(best, stop - start)
        if stop - began >= seconds:
            return 1e6 * best


class Problem(ctypes.Structure):
    _fields_ = [
        ("name", ctypes.c_char_p),
        ("size", ctypes.c_size_t),
        ("initial", ctypes.c_void_p),
        ("floors", ctypes.c_void_p),
        ("times", ctypes.c_void_p),
        ("count", ctypes.c_size_t),
        ("tolerance", ctypes.c_double),
        ("seconds", ctypes.c_double),
        ("rows", ctypes.c_void_p),
    ]


def harness(build: Path, name: str) -> Any:
    function = getattr(ctypes.CDLL(str(build.resolve() / "bench_timing.so")), f"bench_{name}")
    function.restype = ctypes.c_double
    return function


def c_trial(
    function: Any, workload: Workload, tolerance: float, *extra: int, floors: Any = None
) -> Trial:
    def trial(seconds: float) -> tuple[np.ndarray, float]:
        initial = np.array(workload.initial, dtype=float)
        rows = np.full((len(workload.times), len(initial)), np.nan)
        problem = Problem(
            (str(workload.path) if floors is None else workload.name).encode(),
            len(initial),
            initial.ctypes.data,
            None if floors is None else floors.ctypes.data,
            workload.times.ctypes.data,
            len(workload.times),
            tolerance,
            seconds,
            rows.ctypes.data,
        )
        return rows, function(ctypes.byref(problem), *extra)

    return trial


def tolerances(loosest: float, tightest: float, per_decade: int) -> np.ndarray:
    return np.geomspace(loosest, tightest, round(math.log10(loosest / tightest) * per_decade) + 1)


def episeries_settings(build: Path, workload: Workload, engine: int) -> Iterator[Setting]:
    function = harness(build, "episeries")
    for tolerance in tolerances(0.1, 1e-14, 4):
        interpreted = c_trial(function, workload, tolerance, INTERPRETER)
        yield Setting(interpreted, (c_trial(function, workload, tolerance, engine),))


def c_peer_settings(
    build: Path, name: str, workload: Workload, reference: np.ndarray
) -> Iterator[Setting]:
    """The peers get absolute tolerances from the true peaks, which a user would have to guess."""
    for tolerance in tolerances(1e-3, 1e-16, 3):
        for slack in (1, 100):
            floors = slack * error_floors(reference)
            yield Setting(c_trial(harness(build, name), workload, tolerance, floors=floors))


def scipy_settings(workload: Workload, reference: np.ndarray) -> Iterator[Setting]:
    def trial(method: str, tolerance: float, seconds: float) -> tuple[np.ndarray, float]:
        solve = partial(
            solve_ivp,
            lambda t, x: workload.rates(t, x, math.cos),
            (0, workload.end),
            np.array(workload.initial, dtype=float),
            method,
            workload.times,
            rtol=tolerance,
            atol=tolerance * error_floors(reference),
        )
        solutions = []
        microseconds = best_microseconds(lambda: solutions.append(solve()), seconds)
        return solutions[0].y.T if solutions[0].success else np.nan * reference, microseconds

    for tolerance in tolerances(1e-4, 2.5e-14, 1):
        for method in ("DOP853", "LSODA"):
            yield Setting(partial(trial, method, tolerance))


def heyoka_system(workload: Workload) -> list:
    names = [heyoka.expression(f"x{i}") for i in range(len(workload.initial))]
    rates = workload.rates(heyoka.time, np.array(names, dtype=object), heyoka.cos)
    return list(zip(names, rates, strict=True))


def heyoka_tolerance(order: int) -> float:
    """Its step depends on the tolerance only through the order, ceil(1 - log(tolerance) / 2)."""
    return math.exp(-2 * (order - 1.5))


def heyoka_trial(workload: Workload, order: int, options: dict) -> Trial:
    """Compiles when first run. Its time is the best so far, less the best of an empty call."""
    initial = np.array(workload.initial, dtype=float)
    best = {"whole": math.inf, "empty": math.inf}

    @cache
    def solver() -> Any:
        tolerance = heyoka_tolerance(order)
        return heyoka.taylor_adaptive(heyoka_system(workload), initial, tol=tolerance, **options)

    def solve(integrator: Any, times: np.ndarray) -> np.ndarray:
        integrator.time = 0.0
        integrator.state[:] = initial
        return integrator.propagate_grid(times)[-1]

    def trial(seconds: float) -> tuple[np.ndarray, float]:
        for call, times in (("whole", workload.times), ("empty", workload.times[:1])):
            if seconds:
                best[call] = min(
                    best[call], best_microseconds(partial(solve, solver(), times), seconds)
                )
        return solve(solver(), workload.times), best["whole"] - best["empty"]

    return trial


HEYOKA_OPTIONS = [
    {},
    {"fast_math": True},
    {"fast_math": True, "slp_vectorize": True},
    {"fast_math": True, "compact_mode": True},
]


def heyoka_settings(workload: Workload) -> Iterator[Setting]:
    """A large model takes seconds to compile, so its orders are explored in compact mode. One with
    hundreds of equations takes minutes in any other mode, and gets none."""
    large = len(workload.initial) > 20
    choices = HEYOKA_OPTIONS[-1:] if len(workload.initial) > 100 else HEYOKA_OPTIONS[large:]
    for order in range(6, 27):
        variants = tuple(heyoka_trial(workload, order, options) for options in choices)
        quick = {"compact_mode": True, "opt_level": 1} if large else {}
        yield Setting(heyoka_trial(workload, order, quick), variants, slow_to_set_up=large)


def reference_rows(workload: Workload) -> np.ndarray:
    """By heyoka in quadruple precision, or the widest type that it offers here."""
    wide = getattr(heyoka, "real128", np.longdouble)
    solver = heyoka.taylor_adaptive(
        heyoka_system(workload),
        np.array(workload.initial, dtype=float).astype(wide),
        fp_type=wide,
        tol=wide(1e-28),
        compact_mode=True,
    )
    return solver.propagate_grid(workload.times.astype(wide))[-1].astype(float)
