"""Fractional SIR beside pycaputo at equal achieved error, and the cost of ten times the steps."""

import ctypes
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from pycaputo.controller import make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepAccepted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve

ORDER, END, TARGET = 0.8, 200.0, 1e-6
SIR = f"caputo {ORDER}; S(0) = 0.9; I(0) = 0.1; S -> I @ 0.6*S*I; I -> @ 0.2*I"
WEEKLY = SIR.replace("0.6*", "0.6*(1 + 0.3*cos(2*pi*t/7))*")
STAT_STEPS = 1
MOST_STEPS = 30000

Row = tuple[str, float, str, float]


class Episeries:
    """One model and its solver, through the C API."""

    def __init__(self, build: Path, text: str) -> None:
        self.library = library = ctypes.CDLL(str(build.resolve() / "libepiseries.so"))
        library.epi_model_parse.restype = library.epi_solver_new.restype = ctypes.c_void_p
        library.epi_solver_stat.restype = ctypes.c_double
        size = ctypes.c_size_t(len(text))
        model = library.epi_model_parse(text.encode(), size, b"sir", None, None)
        self.solver = ctypes.c_void_p(library.epi_solver_new(ctypes.c_void_p(model), None))

    def solve(self, times: np.ndarray, tolerance: float) -> np.ndarray:
        rows = np.empty((len(times), 2))
        count = ctypes.c_size_t(len(times))
        self.library.epi_solver_set_tolerance(self.solver, ctypes.c_double(tolerance), None)
        if self.library.epi_solver_run(self.solver, times.ctypes, count, rows.ctypes, None):
            raise RuntimeError("episeries failed")
        return rows

    def microseconds(self, times: np.ndarray, repeats: int) -> float:
        best = math.inf
        for _ in range(repeats):
            start = time.process_time()
            self.solve(times, TARGET)
            best = min(best, time.process_time() - start)
        return 1e6 * best

    def steps(self) -> int:
        return int(self.library.epi_solver_stat(self.solver, STAT_STEPS))

    def error(self, times: np.ndarray, rows: np.ndarray) -> float:
        """The reference is a run at 1e-12. That pycaputo converges to it is its check."""
        return float(np.max(np.abs(rows / self.solve(times, 1e-12) - 1)))


def rates(t: float, y: np.ndarray) -> np.ndarray:
    infection = 0.6 * y[0] * y[1]
    return np.array([-infection, infection - 0.2 * y[1]])


def jacobian(t: float, y: np.ndarray) -> np.ndarray:
    return np.array([[-0.6 * y[1], -0.6 * y[0]], [0.6 * y[1], 0.6 * y[0] - 0.2]])


def run_pycaputo(ours: Episeries, method: str, grading: float, steps: int) -> tuple[float, float]:
    """The error, at pycaputo's own mesh points from t = 1 on, and the microseconds."""
    options: dict[str, dict[str, Any]] = {
        "PECE": {"corrector_iterations": 1},
        "Trapezoidal": {"source_jac": jacobian},
    }
    mesh = make_graded_controller(0.0, END, nsteps=steps, r=grading)
    stepper = getattr(caputo, method)(
        ds=(CaputoDerivative(ORDER),) * 2,
        control=mesh,
        source=rates,
        y0=(np.array([0.9, 0.1]),),
        **options[method],
    )
    start = time.process_time()
    # Left to guess its first step, pycaputo would stall at an error of 1e-5.
    run = evolve(stepper, dtinit=mesh.timesteps[0])
    events = [event for event in run if isinstance(event, StepAccepted)]
    spent = 1e6 * (time.process_time() - start)
    events = [event for event in events if event.t >= 1]
    times = np.array([event.t for event in events])
    return ours.error(times, np.array([event.y for event in events])), spent


def best_pycaputo(ours: Episeries) -> float:
    """Finds each method's best grading on a short run, and then the steps that meet the target."""
    best = math.inf
    for method in ("Trapezoidal", "PECE"):
        steps = 300
        error, grading = min((run_pycaputo(ours, method, r, steps)[0], r) for r in (2, 3, 4))
        spent = 0.0
        while error > TARGET and spent < best:
            steps = int(steps * min(1.03 * math.sqrt(error / TARGET), 4))
            if steps > MOST_STEPS:
                raise RuntimeError(f"pycaputo's {method} does not converge to the reference")
            error, spent = run_pycaputo(ours, method, grading, steps)
        best = min(best, spent)
    return best


def ten_times_the_steps(build: Path) -> list[Row]:
    """Weekly forcing keeps the steps at one length, so their number follows the span."""
    ours = Episeries(build, WEEKLY)
    rows: list[Row] = []
    for end in (2e3, 2e4, 2e5):
        spent = ours.microseconds(np.array([end]), 2)
        rows.append((f"fractional-{ours.steps()}-steps", TARGET, "episeries", spent))
    return rows


def measure(build: Path) -> list[Row]:
    ours = Episeries(build, SIR)
    times = np.arange(1.0, END + 1)
    if ours.error(times, ours.solve(times, TARGET)) > TARGET:
        raise RuntimeError("episeries missed its tolerance")
    return [
        ("fractional-sir", TARGET, "episeries", ours.microseconds(times, 50)),
        ("fractional-sir", TARGET, "pycaputo", best_pycaputo(ours)),
        *ten_times_the_steps(build),
    ]


if __name__ == "__main__":
    for row in measure(Path(sys.argv[1] if len(sys.argv) > 1 else "build")):
        print(*row, sep=",")
