"""Sizes on which FLINT or GMP would abort. Each ends with a result or a message, never a signal."""

import subprocess

import pytest


def tower(base, power, height):
    return "(" * height + base + f")^{power}" * height


def decay(rate, definitions=""):
    return f"a = 1; c = 1\n{definitions}x(0) = 1; x' = -{rate}*x\n"


def chain(first, step, length):
    lines = (f"b{i + 1} = {step.replace('b', f'b{i}')}\n" for i in range(length))
    return f"b0 = {first}\n{''.join(lines)}"


def test_a_tower_of_powers_stays_unexpanded(run):
    text = run("series - --symbolic --order 1", stdin=decay(tower("a", 999, 7))).out
    assert "((((((a^999)^999)^999)^999)^999)^999)^999" in text


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ("--symbolic", decay("b70", chain("a", "b*b", 70))),
        ("--symbolic", decay("b70", chain("a/a/2", "b*b", 70))),
        ("--symbolic", decay(tower("(a/a/2)", 999, 7))),
        ("--symbolic --keep-names", decay("b9", chain("x", "(b^999 + x)/2", 9))),
        ("--pade 0/4", "x(0) = 1; x' = exp(-1e13)*(1 + t) + t^2"),
    ],
    ids=["degree", "digits", "power", "names", "poles"],
)
def test_a_series_never_aborts(binary, options, model):
    words = [binary, "series", "-", "--order", "4", *options.split()]
    done = subprocess.run(words, input=model, capture_output=True, text=True, check=False)
    assert (done.returncode == 0 and "x(t)" in done.stdout) or "too large" in done.stderr
