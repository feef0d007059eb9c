"""Published SBML models beside libRoadRunner: agreement, time to load and time to solve.

The reference is libRoadRunner at a relative tolerance of 1e-13. Each solver is timed at its loosest
tolerance that comes within 1e-6 of it.
"""

import ctypes
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import roadrunner

MODELS = Path(__file__).resolve().parents[2] / "shared" / "data" / "biomodels"
# No output falls on a whole day but the last, so none meets an event.
TIMES = np.linspace(0, 200, 158)
TARGET = 1e-6
TOLERANCES = [10.0**-k for k in range(5, 14)]

Row = tuple[str, float, str, float]


class Episeries:
    name = "episeries"

    def __init__(self, build: Path) -> None:
        self.c = c = ctypes.CDLL(str(build / "libepiseries.so"))
        handle, text, size = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
        for function, result, arguments in [
            (c.epi_model_load, handle, [text, handle, handle]),
            (c.epi_model_name, text, [handle, ctypes.c_int, size]),
            (c.epi_model_free, None, [handle]),
            (c.epi_solver_new, handle, [handle, handle]),
            (c.epi_solver_free, None, [handle]),
            (c.epi_solver_width, size, [handle]),
            (c.epi_solver_set_tolerance, ctypes.c_int, [handle, ctypes.c_double, handle]),
            (c.epi_solver_run, ctypes.c_int, [handle, handle, size, handle, handle]),
        ]:
            function.restype, function.argtypes = result, arguments
        self.error = ctypes.create_string_buffer(2048)
        self.model = self.solver = None

    def check(self, good: Any) -> None:
        if not good:
            raise RuntimeError(self.error.raw[4:].split(b"\0")[0].decode())

    def load(self, path: Path) -> None:
        self.c.epi_solver_free(self.solver)
        self.c.epi_model_free(self.model)
        self.model = self.c.epi_model_load(bytes(path), None, self.error)
        self.check(self.model)
        self.solver = self.c.epi_solver_new(self.model, self.error)
        self.check(self.solver)
        self.rows = np.empty((len(TIMES), self.c.epi_solver_width(self.solver)))

    def columns(self) -> list[str]:
        outputs = 2
        count = self.rows.shape[1]
        return [self.c.epi_model_name(self.model, outputs, i).decode() for i in range(count)]

    def set_tolerance(self, tolerance: float) -> None:
        self.check(self.c.epi_solver_set_tolerance(self.solver, tolerance, self.error) == 0)

    def solve(self) -> np.ndarray:
        times, rows = TIMES.ctypes.data, self.rows.ctypes.data
        self.check(self.c.epi_solver_run(self.solver, times, len(TIMES), rows, self.error) == 0)
        return self.rows


class RoadRunner:
    name = "libRoadRunner"

    def __init__(self, columns: list[str]) -> None:
        self.columns = columns

    def load(self, path: Path) -> None:
        # Otherwise every load but the first would come from its cache of compiled models.
        roadrunner.Config.setValue(roadrunner.Config.LOADSBMLOPTIONS_RECOMPILE, True)
        self.runner = roadrunner.RoadRunner(str(path))

    def set_tolerance(self, tolerance: float) -> None:
        runner = self.runner
        species = runner.model.getFloatingSpeciesIds() + runner.model.getBoundarySpeciesIds()
        runner.timeCourseSelections = [
            f"[{name}]" if name in species and not runner.getHasOnlySubstanceUnits(name) else name
            for name in self.columns
        ]
        runner.integrator.relative_tolerance = tolerance
        runner.integrator.absolute_tolerance = tolerance * 1e-6
        runner.integrator.maximum_num_steps = 10_000_000

    def solve(self) -> np.ndarray:
        self.runner.resetAll()
        return np.asarray(self.runner.simulate(TIMES[0], TIMES[-1], len(TIMES)))


def error_of(rows: np.ndarray, reference: np.ndarray) -> float:
    floor = np.maximum(1e-6 * np.abs(reference).max(axis=0), np.finfo(float).tiny)
    return float((np.abs(rows - reference) / np.maximum(np.abs(reference), floor)).max())


def microseconds(work: Callable[[], object], seconds: float = 0.3) -> float:
    """The fastest of at least three runs."""
    runs: list[float] = []
    while len(runs) < 3 or sum(runs) < seconds:
        start = time.perf_counter()
        work()
        runs.append(time.perf_counter() - start)
    return 1e6 * min(runs)


def time_solver(solver: Episeries | RoadRunner, path: Path, reference: np.ndarray) -> list[Row]:
    load = microseconds(lambda: solver.load(path))
    for tolerance in TOLERANCES:
        solver.set_tolerance(tolerance)
        if (error := error_of(solver.solve(), reference)) <= TARGET:
            break
    return [
        (f"{path.stem} load", error, solver.name, load),
        (f"{path.stem} solve", error, solver.name, microseconds(solver.solve)),
    ]


def compare(ours: Episeries, path: Path) -> tuple[float, list[Row]]:
    """The difference at tight tolerances, and the timings."""
    ours.load(path)
    ours.set_tolerance(1e-12)
    peer = RoadRunner(ours.columns())
    peer.load(path)
    peer.set_tolerance(1e-13)
    reference = peer.solve().copy()
    difference = error_of(ours.solve(), reference)
    return difference, time_solver(ours, path, reference) + time_solver(peer, path, reference)


def measure(build: Path) -> list[Row]:
    ours = Episeries(build)
    return [row for path in sorted(MODELS.glob("*.xml")) for row in compare(ours, path)[1]]


def main() -> int:
    if not MODELS.is_dir():
        print(f"skipped: {MODELS} is absent")
        return 0
    ours = Episeries(Path(sys.argv[1] if len(sys.argv) > 1 else "build").resolve())
    print(f"{'microseconds':16}{'difference':>11}{'load':>10}{'solve':>10}{'its load':>10}", end="")
    print(f"{'its solve':>10}")
    differences = []
    for path in sorted(MODELS.glob("*.xml")):
        difference, rows = compare(ours, path)
        differences.append(difference)
        print(f"{path.stem:16}{difference:11.1e}" + "".join(f"{row[3]:10.0f}" for row in rows))
    return 0 if all(difference <= TARGET for difference in differences) else 1


if __name__ == "__main__":
    sys.exit(main())
