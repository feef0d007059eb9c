"""Runs the models under tests/cases, whose comments say what must come out.

#> solve --to 10        run this command on the file, from its folder; then expect:
#= I 10 3.5 1e-8        column I, in the row that starts with 10, is 3.5 to a relative 1e-8
#= I 10,a 3.5 abs:0.1   a row named by several cells; an absolute tolerance
#= s 2 -1/3 exact       the text of the cell
#= json a.b 3 1e-9      a value in JSON output
#! 3                    the exit status, 0 by default
#~ pattern              a regular expression in standard error, in any letter case
#- pattern              one that is not
#? pattern              right or says so: if standard error matches, the values are excused
"""

import csv
import io
import re
import shlex
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[1] / "cases"
RUN = re.compile(r"^#>", re.MULTILINE)


def cases(*kinds):
    paths = sorted(path for kind in kinds for path in FOLDER.glob(f"{kind}/*.epi"))
    return [
        pytest.param(path, id=str(path.relative_to(FOLDER)))
        for path in paths
        if RUN.search(path.read_text(encoding="utf-8"))
    ]


def as_key(cell):
    try:
        return f"{float(cell):.12g}"
    except ValueError:
        return cell


def find_value(result, column, place):
    if column == "json":
        node = result.json()
        for step in place.split("."):
            node = node[int(step) if isinstance(node, list) else step]
        return str(node)
    key = [as_key(cell) for cell in place.split(",")]
    rows = csv.reader(io.StringIO(result.out))
    found = [row for row in rows if [as_key(cell) for cell in row[: len(key)]] == key]
    assert found, f"no row starts with {place}"
    return found[0][result.header.index(column)]


def check_value(result, column, place, expected, tolerance):
    value = find_value(result, column, place)
    if tolerance == "exact":
        assert value == expected, (column, place)
    elif tolerance.startswith("abs:"):
        bound = float(tolerance.removeprefix("abs:"))
        assert float(value) == pytest.approx(float(expected), rel=0, abs=bound), (column, place)
    else:
        bound = float(tolerance)
        assert float(value) == pytest.approx(float(expected), rel=bound, abs=0), (column, place)


@pytest.fixture
def check_case(run, request):
    def check(path, *options, env=None):
        text = path.read_text(encoding="utf-8")
        if "../shared/" in text:
            request.getfixturevalue("shared")
        for block in RUN.split(text)[1:]:
            command, *words = shlex.split(block.partition("\n")[0])
            status = re.search(r"^#!(.*)", block, re.MULTILINE)
            result = run(
                command,
                path.name,
                *words,
                *(options if command == "solve" else []),
                status=int(status[1]) if status else 0,
                cwd=path.parent,
                env=env,
            )
            excuses = re.findall(r"^#\?(.*)", block, re.MULTILINE)
            excused = any(re.search(pattern.strip(), result.err) for pattern in excuses)
            for expectation in [] if excused else re.findall(r"^#=(.*)", block, re.MULTILINE):
                check_value(result, *expectation.split())
            for pattern in re.findall(r"^#~(.*)", block, re.MULTILINE):
                assert re.search(pattern.strip(), result.err, re.IGNORECASE), result.err
            for pattern in re.findall(r"^#-(.*)", block, re.MULTILINE):
                assert not re.search(pattern.strip(), result.err, re.IGNORECASE), result.err

    return check


@pytest.mark.parametrize("path", cases("**"))
def test_case(check_case, path):
    check_case(path)


@pytest.mark.parametrize("path", cases("solve", "promise"))
def test_case_on_each_set_of_kernels(check_case, kernels, path):
    check_case(path, "--engine", "interpreter", env=kernels)


@pytest.mark.parametrize("path", cases("solve", "interventions", "promise"))
def test_case_in_native_code(check_case, needs_module, path):
    needs_module("native")
    check_case(path, "--engine", "native")
