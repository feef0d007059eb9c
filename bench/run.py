"""Runs the benchmarks and writes BUILD/bench.csv. Usage: run.py BUILD [PART...]"""

import csv
import importlib
import math
import sys
from itertools import groupby
from pathlib import Path

PARTS = ("accuracy", "single", "ensemble", "series", "fit", "sbml", "fractional", "binding")


def show(rows: list[tuple[str, float, str, float]]) -> None:
    for (workload, error), group in groupby(rows, key=lambda row: row[:2]):
        times = ", ".join(f"{solver} {microseconds:.4g}" for _, _, solver, microseconds in group)
        print(f"  {workload} at {error:g}: {times}", flush=True)


def main() -> None:
    build = Path(sys.argv[1])
    with (build / "bench.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["workload", "error", "solver", "microseconds"])
        for part in sys.argv[2:] or PARTS:
            print(part, flush=True)
            # A solver that cannot reach an error has no row for it.
            rows = [r for r in importlib.import_module(part).measure(build) if math.isfinite(r[3])]
            show(rows)
            table.writerows((w, f"{e:g}", solver, f"{time:.3f}") for w, e, solver, time in rows)
            file.flush()
    print(f"Times are in microseconds; they are all in {build / 'bench.csv'}.")


if __name__ == "__main__":
    main()
