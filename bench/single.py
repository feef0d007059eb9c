"""Single runs beside the peers, at equal achieved error, and the time to a first result."""

import math
from collections.abc import Iterable
from pathlib import Path

import heyoka
import numpy as np
import solvers
from matplotlib.figure import Figure
from workloads import WORKLOADS, Workload, achieved_error

TARGETS = (1e-6, 1e-9, 1e-12)
SECONDS = 0.05
ROUNDS = 4

Row = tuple[str, float, str, float]
Curve = list[tuple[float, float]]  # achieved error, microseconds


def contenders(
    build: Path, workload: Workload, reference: np.ndarray
) -> dict[str, Iterable[solvers.Setting]]:
    return {
        "episeries": solvers.episeries_settings(build, workload, solvers.NATIVE),
        "episeries-interpreter": solvers.episeries_settings(build, workload, solvers.INTERPRETER),
        "heyoka": solvers.heyoka_settings(workload),
        "gsl-rk8pd": solvers.c_peer_settings(build, "gsl", workload, reference),
        "cvode-adams": solvers.c_peer_settings(build, "cvode", workload, reference),
        "scipy": solvers.scipy_settings(workload, reference),
    }


def finalists(settings: Iterable[solvers.Setting], reference: np.ndarray) -> list[solvers.Trial]:
    """Tries every setting briefly, and keeps the best for each error with all their options."""
    explored = []
    for setting in settings:
        rows, microseconds = setting.trial(0.003)
        explored.append((achieved_error(rows, reference), microseconds, setting))
        if explored[-1][0] < min(TARGETS) / 30:
            break
    chosen = {}
    for target in (1e-4, 1e-7, 1e-10, *TARGETS):
        meeting = [point for point in explored if point[0] <= target]
        if target not in TARGETS or (meeting and meeting[0][2].slow_to_set_up):
            best = [p for p in meeting[:1] if target in TARGETS or not p[2].slow_to_set_up]
        else:
            best = meeting[:2] + [min(meeting, key=lambda point: point[1])] if meeting else []
        chosen.update({id(setting): setting for _, _, setting in best})
    return [trial for setting in chosen.values() for trial in setting.variants or (setting.trial,)]


def race(trials: dict[str, list[solvers.Trial]], reference: np.ndarray) -> dict[str, Curve]:
    """The solvers take turns, so that a slow spell of the machine falls on all of them."""
    curves: dict[str, Curve] = {solver: [] for solver in trials}
    for _ in range(ROUNDS):
        for solver, own in trials.items():
            for trial in own:
                rows, microseconds = trial(SECONDS)
                if microseconds > 0:
                    curves[solver].append((achieved_error(rows, reference), microseconds))
    return curves


def fastest_within(curve: Curve, target: float) -> float:
    return min((time for error, time in curve if error <= target), default=math.nan)


def first_result(build: Path, workload: Workload, reference: np.ndarray) -> list[Row]:
    """From the equations to the rows at error 1e-9, each solver by its quickest way."""
    cold = solvers.c_trial(solvers.harness(build, "episeries_cold"), workload, 1e-9)
    quick = {"compact_mode": True, "opt_level": 1}
    order = next(
        order
        for order in range(12, 30)
        if achieved_error(solvers.heyoka_trial(workload, order, quick)(0)[0], reference) <= 1e-9
    )

    def from_scratch(compact: bool, level: int) -> None:
        heyoka.llvm_state.clear_memcache()
        solvers.heyoka_trial(workload, order, {"compact_mode": compact, "opt_level": level})(0)

    modes = (True,) if len(workload.initial) > 20 else (True, False)
    theirs = min(
        solvers.best_microseconds(lambda c=compact, o=level: from_scratch(c, o), 0)
        for compact in modes
        for level in (0, 1, 3)
    )
    name = f"{workload.name}-first-result"
    return [(name, 1e-9, "episeries", cold(ROUNDS * SECONDS)[1]), (name, 1e-9, "heyoka", theirs)]


def draw(curves: dict[str, dict[str, Curve]], path: Path) -> None:
    """For each solver, the runs that no other of its runs beats in both error and time."""
    colours = ["#0072B2", "#56B4E9", "#D55E00", "#009E73", "#CC79A7", "#555555"]
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    for axes, (name, by_solver) in zip(figure.subplots(2, 3).flat, curves.items(), strict=False):
        for (solver, curve), colour, marker in zip(
            by_solver.items(), colours, "osD^vx", strict=True
        ):
            front = sorted(p for p in curve if p[1] <= fastest_within(curve, p[0]))
            axes.loglog(*zip(*front, strict=True), marker=marker, ms=4, color=colour, label=solver)
        axes.set(title=name, xlim=(1e-3, 1e-14), xticks=[1e-3, 1e-6, 1e-9, 1e-12])
        axes.grid(alpha=0.3)
    figure.supxlabel("Achieved error")
    figure.supylabel("Microseconds a solve")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    figure.savefig(path, dpi=110)


def measure(build: Path) -> list[Row]:
    rows: list[Row] = []
    curves: dict[str, dict[str, Curve]] = {}
    for workload in WORKLOADS:
        print(f"  {workload.name}", flush=True)
        reference = solvers.reference_rows(workload)
        entries = contenders(build, workload, reference).items()
        trials = {solver: finalists(settings, reference) for solver, settings in entries}
        curves[workload.name] = race(trials, reference)
        rows += [
            (workload.name, target, solver, fastest_within(curve, target))
            for target in TARGETS
            for solver, curve in curves[workload.name].items()
        ]
        rows += first_result(build, workload, reference)
    draw(curves, build / "work-precision.png")
    return rows
