"""100,000 runs of SEIR with random rates, beside heyoka's batch mode. Times are for one run."""

import ctypes
import math
import re
import subprocess
import time
from functools import partial
from pathlib import Path
from typing import Any

import heyoka
import numpy as np
import solvers
from workloads import MODELS, achieved_error

RUNS = 100_000
CHECKED = 256  # runs whose error is measured, and on which heyoka is timed
ROUNDS = 100
TARGET = 1e-9
MODEL = MODELS / "ensemble.epi"
INITIAL = np.array([1e6 - 10, 0, 10, 0])
WEEKS = np.arange(0, 365, 7.0)
VARY = ["beta=uniform(0.3,0.6)", "sigma=uniform(0.2,0.33)", "gamma=uniform(0.1,0.2)"]


def equations() -> list:
    s, e, i, r = heyoka.make_vars("s", "e", "i", "r")
    infection, onset, recovery = heyoka.par[0] * (s * i), heyoka.par[1] * e, heyoka.par[2] * i
    return [(s, -infection), (e, infection - onset), (i, onset - recovery), (r, recovery)]


def reference_runs(rates: np.ndarray) -> np.ndarray:
    wide = np.longdouble
    solver = heyoka.taylor_adaptive(
        equations(), INITIAL.astype(wide), fp_type=wide, tol=wide(1e-26), compact_mode=True
    )
    runs = []
    for row in rates:
        solver.time, solver.state[:], solver.pars[:] = wide(0), INITIAL, row
        runs.append(solver.propagate_grid(WEEKS.astype(wide))[-1].astype(float))
    return np.array(runs)


def worst_error(runs: np.ndarray, references: np.ndarray) -> float:
    """Runs that give the final state alone are judged against the same peaks."""
    return max(
        achieved_error(np.vstack([reference[: -len(rows)], rows]), reference)
        for rows, reference in zip(runs, references, strict=True)
    )


def our_problem(times: np.ndarray, tolerance: float, seconds: float) -> tuple[Any, np.ndarray]:
    rows = np.empty((CHECKED, len(times), len(INITIAL)))
    problem = solvers.Problem(
        str(MODEL).encode(), CHECKED, None, None, times.ctypes.data, len(times),
        tolerance, seconds, rows.ctypes.data,
    )  # fmt: skip
    return ctypes.byref(problem), rows


def ours(
    build: Path, times: np.ndarray, tolerance: float, runs: int, threads: int = 1
) -> tuple[np.ndarray, np.ndarray, float]:
    problem, rows = our_problem(times, tolerance, 4.0 * (runs == RUNS))
    values = np.empty((CHECKED, len(VARY)))
    sweep = solvers.harness(build, "sweep")
    microseconds = sweep(problem, ctypes.c_size_t(runs), threads, values.ctypes)
    return rows, values, microseconds


def heyoka_batches(
    rates: np.ndarray, times: np.ndarray, order: int, size: int, options: dict
) -> tuple[np.ndarray, float]:
    """Each batch is timed by itself, less the same call with nowhere to go."""
    initial = np.tile(INITIAL[:, None], size)
    solver = heyoka.taylor_adaptive_batch(
        equations(), initial, tol=solvers.heyoka_tolerance(order), **options
    )
    grid = np.tile(times[:, None], size)

    def solve(batch: np.ndarray, empty: bool) -> np.ndarray:
        solver.set_time(0.0)
        solver.state[:], solver.pars[:] = initial, batch
        if len(times) > 1:
            return solver.propagate_grid(grid[:1] if empty else grid)[-1]
        solver.propagate_until(0.0 if empty else times[0])
        return solver.state[None]

    batches = rates.reshape(-1, size, len(VARY)).transpose(0, 2, 1)
    rounds = [
        [
            [solvers.best_microseconds(partial(solve, batch, empty), 0) for empty in (False, True)]
            for batch in batches
        ]
        for _ in range(ROUNDS)
    ]
    whole, empty = np.min(rounds, axis=0).sum(axis=0)
    runs = [solve(batch, False).transpose(2, 0, 1).copy() for batch in batches]
    return np.concatenate(runs), (whole - empty) / len(rates)


def heyoka_best(rates: np.ndarray, times: np.ndarray, references: np.ndarray) -> float:
    lowest = next(
        order
        for order in range(10, 30)
        if worst_error(heyoka_batches(rates, times, order, 8, {})[0], references) <= TARGET
    )
    trials = (
        heyoka_batches(rates, times, order, size, {"fast_math": fast, "force_avx512": size > 4})
        for order in (lowest, lowest + 1)
        for size in (4, 8, 16, 32)
        for fast in (False, True)
    )
    return min(time for runs, time in trials if worst_error(runs, references) <= TARGET)


def command(build: Path, runs: int, *options: str) -> tuple[float, float]:
    """Seconds and peak megabytes of the whole sweep command."""
    words = [word for setting in VARY for word in ("--vary", setting)]
    words += ["--samples", str(runs), "--to", "364", "--every", "7", *options]
    began = time.perf_counter()
    child = subprocess.Popen(
        [build / "episeries", "sweep", MODEL, *words], stdout=subprocess.DEVNULL
    )
    # The child's ru_maxrss would include the memory of this process, from before its exec.
    status, kilobytes = Path(f"/proc/{child.pid}/status"), 0
    while child.poll() is None:
        if peak := re.search(r"VmHWM:\s*(\d+)", status.read_text()):
            kilobytes = int(peak[1])
        time.sleep(0.01)
    return time.perf_counter() - began if child.returncode == 0 else math.nan, kilobytes / 1024


def describe(build: Path, tolerance: float, microseconds: float) -> None:
    rows, values, _ = ours(build, WEEKS, tolerance, CHECKED)
    problem, _scratch = our_problem(WEEKS, tolerance, 0)
    gflops = solvers.harness(build, "sweep_flops")(problem, values.ctypes) / microseconds / 1e3
    peak = solvers.harness(build, "peak_gflops")()
    print(f"  {gflops:.1f} GFLOP/s, {gflops / peak:.0%} of one core's peak of {peak:.1f}")
    nanoseconds = solvers.harness(build, "format")(rows.ctypes, ctypes.c_size_t(rows.size))
    print(f"  formatting takes {nanoseconds:.0f} ns a number")
    for threads in ("1", "2"):
        seconds, _ = command(build, RUNS, "--threads", threads, "--tol", str(tolerance))
        print(f"  the command writes every row in {seconds:.2f} s on {threads} thread(s)")
    seconds, megabytes = command(build, 10 * RUNS, "--quantiles", "0.05,0.25,0.5,0.75,0.95")
    print(f"  five quantiles of a million runs take {seconds:.1f} s and {megabytes:.0f} MB")


def measure(build: Path) -> list[tuple[str, float, str, float]]:
    rates = ours(build, WEEKS, 1e-6, CHECKED)[1] / [1e6, 1, 1]
    references = reference_runs(rates)
    results = []
    for name, times in (("ensemble", WEEKS), ("ensemble-final", WEEKS[-1:])):
        tolerance = next(
            tolerance
            for tolerance in solvers.tolerances(1e-2, 1e-10, 4)
            if worst_error(ours(build, times, tolerance, CHECKED)[0], references) <= TARGET
        )
        alone, together = (ours(build, times, tolerance, RUNS, n)[2] for n in (1, 2))
        results += [
            (name, TARGET, "episeries", alone),
            (name, TARGET, "episeries-2-threads", together),
            (name, TARGET, "heyoka", heyoka_best(rates, times, references)),
        ]
        if name == "ensemble":
            describe(build, tolerance, alone)
    return results
