"""Thousands of `at` lines and `when` members, against closed forms."""

import csv
import random
from math import exp, log, pi

import pytest

N = 2000
MEMBERS = range(1, N + 1)
SHUFFLED = random.Random(1).sample(MEMBERS, N)
INDEX = f"index i = 1..{N}; n = {N}\n"
GROWTH = INDEX + "c = 2; k[i] = 0.1; x[i](0) = 1; x[i]' = k[i]*x[i]\n"
CROSSING = 10 * log(2)  # when that growth reaches c


def lines(template):
    return "".join(template.format(i=i, share=i / N) + "\n" for i in SHUFFLED)


# name: model, the value of y at t = 10
CLOSED_FORMS = {
    "pulses that decay": (
        "y(0) = 0; y' = -y\n" + lines("at 9*{share}: y = y + 1"),
        sum(exp(9 * i / N - 10) for i in MEMBERS),
    ),
    "a staircase of parameters": (
        "k = 0; y(0) = 0; y' = k\n" + lines("p{i} = {i}; at 10*{share}: k = p{i}"),
        5 * (N - 1),
    ),
    "repeating members": (INDEX + "y(0) = 0; every 3 from 3*i/n - 1/n: y = y + 1", 3 * N + 667),
    "times that an event moves": (
        INDEX + "d = 0; y(0) = 0; at 0.5: d = 5; at 1 + d + 8*(i - 0.5)/n: y = y + 1",
        N / 2,
    ),
    "members reset together": (GROWTH + "y = sum(x); when x[i] > c: x[i] = 1", N * exp(1) / 2),
    "members slow together": (
        GROWTH + "y = sum(x); when x[i] > c: k[i] = 0.01",
        2 * N * exp(0.01 * (10 - CROSSING)),
    ),
    "members stop together": (GROWTH + "y = sum(x); when x[i] >= c: k[i] = 0", 2 * N),
    "a product falls back and crosses again": (
        GROWTH + "w[i](0) = 1; y = sum(w); when x[i]*w[i] > c: w[i] = 0.9*w[i]",
        N * 0.9**3,
    ),
    "members fire one after another": (
        INDEX + "x[i](0) = i/(n + 1); x[i]' = 0.1; y = sum(x); when x[i] > 1: x[i] = 0",
        N / 2,
    ),
    "members never fire": (GROWTH + "y = sum(x); when x[i] > 3: x[i] = 0", N * exp(1)),
    "a cascade against the model's order": (
        INDEX + "x[i](0) = 0; y = sum(x); index j = 1..n - 1\n"
        "at 1: x[n] = 1; when x[j+1] > 0.5: x[j] = x[j+1] + 1",
        N * (N + 1) / 2,
    ),
    "thresholds on time": (
        "k = 0; y(0) = 0; y' = k\n" + lines("when t > 10*{share}: k = {i}"),
        5 * (N - 1),
    ),
    "thresholds on growth": (
        "x(0) = 1; x' = x/10; k = 0; y(0) = 0; y' = k\n" + lines("when x > 1 + {share}: k = k + 1"),
        sum(10 - 10 * log(1 + i / N) for i in MEMBERS),
    ),
    "thresholds on a wave": (
        INDEX + "x(0) = 0; x' = cos(t); y(0) = 0; when x > i/(n + 1): y = y + 1",
        2 * N,
    ),
    "a jump across thresholds": (
        INDEX + "x(0) = 0; y(0) = 0; at 1, 3: x = 0.5; at 2: x = 0\n"
        "when x > (i - 0.5)/n: y = y + 1",
        N,
    ),
    "thresholds that move on": (
        INDEX + "T[i] = 5*i/(n + 1); y(0) = 0; when t > T[i]: T[i] = T[i] + 5, y = y + 1",
        2 * N,
    ),
    "thresholds behind a guard": (
        INDEX + "y(0) = 0; when sin(t) < 0 and t > 10*(i - 0.5)/n: y = y + 1",
        round(N * 2 * pi / 10) + N,
    ),
    "a new tape among thresholds": (
        INDEX + "p = 1; x(0) = 0; y(0) = 0; x' = (1 + t)^p; at 1: p = 2\n"
        "when x > i + 0.25: y = y + 1",
        int(1.5 + (11**3 - 2**3) / 3 - 0.25),
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_form(run, name):
    model, value = CLOSED_FORMS[name]
    assert run("solve - --at 10 --print y", stdin=model).column("y") == pytest.approx(
        [value], rel=1e-9
    )


@pytest.mark.parametrize("options", ["--method bdf", "--method rk4 --step 0.01"])
def test_thresholds_with_other_methods(run, options):
    model, value = CLOSED_FORMS["thresholds on growth"]
    result = run(f"solve - --at 10 --print y {options}", stdin=model)
    assert result.column("y") == pytest.approx([value], rel=1e-7)


@pytest.mark.parametrize("heading", ["at 5 + 0*{i}", "when t > 5 + 0*{i}", "when x > 5 + 0*{i}"])
def test_one_instant_keeps_file_order(run, tmp_path, heading):
    model = "x(0) = 0; x' = 1; y(0) = 0\n" + lines(heading + ": y = {i}")
    assert run("solve - --at 10 --events log.csv", stdin=model).column("y") == [SHUFFLED[-1]]
    with (tmp_path / "log.csv").open() as log_file:
        fired = [row[1] for row in csv.reader(log_file)][1:]
    assert fired == [heading.format(i=i) for i in SHUFFLED]


def test_sensitivity_to_a_shared_threshold(run):
    """After the reset each member is e/c."""
    model = GROWTH + "y = sum(x); when x[i] > c: x[i] = 1"
    result = run("solve - --at 10 --print y --sensitivity c", stdin=model)
    assert result.column(result.header[-1]) == pytest.approx([-N * exp(1) / 4], rel=1e-9)


def test_sensitivity_to_the_spacing_of_thresholds(run):
    """y is the sum of 10 - s i/n."""
    model = INDEX + "s = 9; k = 0; y(0) = 0; y' = k; when t > s*i/n: k = k + 1"
    result = run("solve - --at 10 --print y --sensitivity s", stdin=model)
    assert result.column(result.header[-1]) == pytest.approx([-(N + 1) / 2], rel=1e-9)
