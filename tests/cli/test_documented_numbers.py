"""The numbers in the manual's sentences are those that its examples give, to the digits quoted.

Each claim is a phrase of a page with {} for its numbers, and a function that computes them.
"""

import csv
import io
import json
import re
from decimal import Decimal

import manual
import pytest

NUMBER = r"(\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)"
SCHOOL = "fit examples/boarding-school.epi examples/boarding-school.csv --start 1978-01-21"


def outbreak(analyze):
    found = analyze("analyze town.epi")
    peak = found["peak"]["I"]
    return found["R0"], found["doubling_time"], peak["value"], peak["time"], found["final"]["S"]


def second_wave(analyze):
    peak = analyze("analyze lockdown.epi")["peak"]["I"]
    return peak["value"], peak["time"]


def ever_infected(*models):
    return lambda analyze: [analyze(f"analyze {model}")["final"]["R"] for model in models]


def r0(*settings):
    return lambda analyze: [analyze(f"analyze ages.epi {setting}")["R0"] for setting in settings]


def school(analyze):
    fit = analyze(SCHOOL)
    return *(fit["estimates"][name]["value"] for name in ("beta", "gamma")), fit["R0"]["value"]


def hepatitis(analyze):
    return [analyze("analyze hepatitis.epi")["R0"]]


def first_point(line, key, scale=1):
    return lambda run: [scale * run(f"bifurcation {line}")["points"][0][key]]


CLAIMS = [
    ("docs/writing.md", "R0 is {}, and is written", hepatitis),
    (
        "docs/writing.md",
        "more than {}% of newborns",
        first_point("hepatitis.epi --parameter p --from 0 --to 0.9", "value", 100),
    ),
    (
        "docs/bifurcation.md",
        "the fold at R0 = {}",
        first_point("treatment.epi --parameter beta --from 0.05 --to 1", "R0"),
    ),
    ("README.md", "beta = {} and gamma = {} a day and R0 = {}", school),
    (
        "docs/tutorial.md",
        "= {}, cases double every {} days, {} people are ill on day {}, and {} are never",
        outbreak,
    ),
    ("docs/tutorial.md", "a second wave peaks at {} on day {}", second_wave),
    (
        "docs/tutorial.md",
        "infects {} people in all instead of {}:",
        ever_infected("lockdown.epi --set cut=0.45 --set length=90", "lockdown.epi"),
    ),
    (
        "docs/tutorial.md",
        "{} people are ever infected, against {} with",
        ever_infected("vaccine.epi", "lockdown.epi"),
    ),
    ("docs/tutorial.md", "the largest eigenvalue of a matrix, {}", r0("")),
    (
        "docs/tutorial.md",
        "lowers R0 to {}, and giving them to seniors to {}",
        r0("--set 'covered[child]=0.8'", "--set 'covered[senior]=0.8'"),
    ),
]


def quoted(page, phrase):
    text = " ".join((manual.ROOT / page).read_text("utf-8").split())
    found = re.search(NUMBER.join(map(re.escape, phrase.split("{}"))), text)
    assert found, f"{page} no longer says: {phrase}"
    return [Decimal(number.replace(",", "")) for number in found.groups()]


def assert_rounds_to(value, number):
    """A whole number is taken as rounded to its last digit that is not zero, or else its third."""
    digits = max(len(number.normalize().as_tuple().digits), min(len(number.as_tuple().digits), 3))
    assert Decimal(f"{value:.{digits}g}") == number


@pytest.mark.parametrize(("page", "phrase", "compute"), CLAIMS, ids=[c[1] for c in CLAIMS])
def test_result(page, phrase, compute, run, tmp_path):
    manual.save_files(manual.ROOT / page, tmp_path)
    values = compute(lambda line: run(f"{line} --json").json())
    for value, number in zip(values, quoted(page, phrase), strict=True):
        assert_rounds_to(value, number)


def test_deep_trough(run, root):
    (depth,) = quoted("README.md", "even one that falls to {} between")
    rows = run("solve deep-trough.epi --to 11529", cwd=root / "tests/cases/solve")
    assert 1 <= min(rows.column("I")) / float(depth) < 10


def test_readme_repeats_the_performance_page():
    page = "docs/performance.md"
    table = (manual.ROOT / page).read_text("utf-8").partition("## Single runs")[2]
    cells = csv.reader(io.StringIO(table.replace(",", "").replace(" ", "")), delimiter="|")
    times = {row[1]: row[2:5] for row in cells if len(row) > 5}
    workloads = [[*map(float, times[name])] for name in ("sir", "age16")]
    claims = {
        "SIR takes {} µs and a model of 16 age groups {} µs": [row[0] for row in workloads],
        "That is {} and {} times as fast as heyoka": [row[2] / row[0] for row in workloads],
        "the interpreter takes {} and {} µs": [row[1] for row in workloads],
        "An ensemble takes {} µs a run": quoted(page, "| 53 weekly rows | {} |"),
    }
    for phrase, values in claims.items():
        for value, number in zip(values, quoted("README.md", phrase), strict=True):
            assert_rounds_to(value, number)


def test_version_is_cited(run):
    citation = (manual.ROOT / "CITATION.cff").read_text("utf-8")
    assert f"version: {json.dumps(run('--version').out.split()[1])}\n" in citation
