"""The differential test: holds episeries to its tolerance on random models, against a reference.

Every model that does not simply pass is saved with its command, in BUILD/differential/models.
"""

import argparse
import csv
import os
import shlex
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import partial
from pathlib import Path

from generator import draw
from reference import Reference, Unsolved, worst_error

VERDICTS = {
    "pass": "every compartment of every row is within the tolerance",
    "warned": "a warning, and no miss was found",
    "warned, off": "a warning, and a miss",
    "sensitive": "not judged: rounding the constants to doubles moves it by nearly the tolerance",
    "unresolved": "not judged: the reference gave up, or its two accuracies disagree",
    "MISS": "outside the tolerance, without a warning",
    "ERROR": "an exit status other than 0, or a crash",
    "HANG": "no answer in the time allowed",
}
FAILURES = ("MISS", "ERROR", "HANG")
# Each of these must stay below its share of the models, in a run long enough to tell.
RARE = {("warned", "warned, off"): 0.01, ("sensitive", "unresolved"): 0.01}
LONG_RUN = 1000
# The reference judges a model only if its doubts are below this share of the tolerance.
DOUBT = 0.1


def command(case, binary, file):
    words = ["env", f"EPISERIES_KERNELS={case.kernels}", binary]
    if case.path == "sweep":
        words += ["sweep", file, "--vary", "beta=" + ",".join(map(str, case.betas)), "--threads", 1]
    else:
        words += ["solve", file, "--engine", case.path]
    words += ["--tol", case.tolerance, "--at", ",".join(map(str, case.model.times))]
    return list(map(str, words))


def compare(case, output, reference):
    """The verdict on a table, whatever the warnings, and the reason for it."""
    model = case.model
    table = csv.DictReader(output.splitlines())
    table = [row for row in table if case.path != "sweep" or int(row["run"]) == case.run]
    if [float(row["t"]) for row in table] != model.times:
        return "ERROR", "the rows are not those asked for"
    try:
        right = reference.solve(model)
    except Unsolved as reason:
        return "unresolved", str(reason)
    rows = [[Decimal(row[name]) for name in model.compartments] for row in table]
    error, i, j = worst_error(rows, right.rows)
    reason = (
        f"{model.compartments[j]}({model.times[i]}) is {rows[i][j]:.15g} for "
        f"{right.rows[i][j]:.15g}, off by {error:.1e} at tolerance {case.tolerance:.0e} "
        f"(reference {right.error:.0e}, sensitivity {right.sensitivity:.0e})"
    )
    if right.sensitivity > DOUBT * case.tolerance:
        return "sensitive", reason
    if right.error > DOUBT * case.tolerance:
        return "unresolved", reason
    return "pass" if error <= case.tolerance else "MISS", reason


def judge(case, words, reference, seconds):
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return "HANG", f"no answer in {seconds} s"
    message = done.stderr.strip().partition("\n")[0]
    if done.returncode != 0:
        return "ERROR", f"status {done.returncode}: {message}"
    verdict, reason = compare(case, done.stdout, reference)
    if "warning" in done.stderr and verdict != "ERROR":
        return "warned, off" if verdict == "MISS" else "warned", f"{reason}; {message}"
    return verdict, reason


def run_case(options, number):
    case = draw(number)
    if (
        case.path == "native"
        and not (options.binary.parent / "modules/episeries-native.so").exists()
    ):
        case.path = "interpreter"
    file = options.build / "differential/models" / f"{number}.epi"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(case.model.text)
    words = command(case, options.binary, file)
    reference = Reference(
        options.build / "differential_reference", options.build / "differential/cache"
    )
    verdict, reason = judge(case, words, reference, options.seconds)
    if verdict == "pass":
        file.unlink()
    else:
        run = f"# Run {case.run} is judged.\n" if case.path == "sweep" else ""
        file.write_text(f"{case.model.text}\n# {verdict}: {reason}\n# {shlex.join(words)}\n{run}")
        print(f"{number}: {verdict}: {reason}", flush=True)
    return case, verdict


def report(results):
    """Prints the tallies, and returns whether the test has passed."""
    tallies = defaultdict(Counter)
    for case, verdict in results:
        how = [f"path {case.path}", f"kernels {case.kernels}", f"tolerance {case.tolerance:.0e}"]
        for feature in [*case.model.features, *how]:
            tallies[feature][verdict] += 1
    print(f"\n{'':22}" + "".join(f"  {verdict:>5}" for verdict in VERDICTS))
    for feature in sorted(tallies, key=str.lower):
        print(
            f"{feature:22}" + "".join(f"  {tallies[feature][v]:{max(len(v), 5)}}" for v in VERDICTS)
        )
    print()
    total = Counter(verdict for _, verdict in results)
    for verdict, meaning in VERDICTS.items():
        print(f"{total[verdict]:5} {verdict:12} {meaning}")
    passed = not any(total[verdict] for verdict in FAILURES)
    for verdicts, share in RARE.items():
        if len(results) >= LONG_RUN and sum(total[v] for v in verdicts) >= share * len(results):
            print(f"'{verdicts[0]}' and '{verdicts[1]}' must be under {share:.0%} together.")
            passed = False
    return passed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default="build", help="a folder built with the tests")
    parser.add_argument("--binary", type=Path, help="the command to test, if not that folder's")
    parser.add_argument("--first", type=int, default=0, help="the number of the first model")
    parser.add_argument("--models", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--seconds", type=float, default=60, help="after which a run has hung")
    options = parser.parse_args()
    options.binary = (options.binary or options.build / "episeries").resolve()
    numbers = range(options.first, options.first + options.models)
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(partial(run_case, options), numbers))
    return 0 if report(results) else 1


if __name__ == "__main__":
    sys.exit(main())
