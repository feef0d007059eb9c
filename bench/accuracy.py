"""How the achieved error compares with the tolerance asked for, and where rounding takes over."""

from pathlib import Path

import numpy as np
import solvers
from workloads import WORKLOADS, achieved_error


def measure(build: Path) -> list[tuple[str, float, str, float]]:
    solve = solvers.harness(build, "episeries")
    for workload in WORKLOADS:
        reference = solvers.reference_rows(workload)
        errors = {
            tolerance: achieved_error(
                solvers.c_trial(solve, workload, tolerance, solvers.INTERPRETER)(0)[0], reference
            )
            for tolerance in np.geomspace(1e-4, 1e-16, 241)
        }
        worst = max(error / asked for asked, error in errors.items() if asked >= 0.99e-12)
        floor = max(error for asked, error in errors.items() if asked <= 1e-14)
        print(
            f"  {workload.name}: from 1e-4 to 1e-12 the error is at most {worst:.2g} of the "
            f"tolerance; the rounding floor is {floor:.1g}"
        )
    return []
