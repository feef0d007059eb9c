"""Switches, events and boundaries, against piecewise closed forms."""

import random
from math import exp, log, pi, sqrt

import pytest

# name: model, time, column, value
CLOSED_FORMS = {
    "weekends": ("x(0) = 0; x' = if(mod(t, 7) >= 5, 1, 0)", 699, "x", 199),
    "staircase": ("x(0) = 0; x' = floor(t)", 10.5, "x", 50),
    "staircase down": ("x(0) = 0; x' = floor(3 - t)", 5, "x", 0),
    "floor of the state": ("x(0) = 1; x' = floor(x)", 1 + 1 / 2 + 1 / 3 + 0.1, "x", 4.4),
    "rectified wave": ("x(0) = 0; x' = abs(sin(t))", 50 * pi, "x", 100),
    "fast switch, still state": (
        "x(0) = 0; x' = if(sin(100*t) > 0.5, 1, 0)",
        2 * pi,
        "x",
        2 * pi / 3,
    ),
    "thin cap of a parabola": ("x(0) = 1; x' = if(t*(200 - t) > 9999.99, 1, 0)", 365, "x", 1.2),
    "nested branches": ("x(0) = 0; x' = if(t < 5, min(t, 2), max(8 - t, 0))", 20, "x", 12.5),
    "pole in the other branch": (
        "x(0) = 0; x' = if(t < 5, min(1/(10 - t), 1), 0)",
        20,
        "x",
        log(2),
    ),
    "NaN in the other branch": ("x(0) = 0; x' = if(t > 5, sqrt(t - 5), 0)", 9, "x", 16 / 3),
    "root up to a switch": ("x(0) = 0; x' = if(t < 4, sqrt(4 - t), 1)", 9, "x", 16 / 3 + 5),
    "guarded division": ("N(0) = 0; x(0) = 1; N' = 0; x' = if(N > 0, x/N, -x)", 1, "x", exp(-1)),
    "zero parameter divides": ("p = 0; x(0) = 1; x' = if(p > 0, x/p, -x)", 1, "x", exp(-1)),
    "level with a pole": ("x(0) = 0; x' = if(1/(t - 2) > 1, 1, 0)", 5, "x", 1),
    "equal arms": ("x(0) = 1; y(0) = 1; x' = -min(x, y); y' = -max(x, y)", 3, "x", exp(-3)),
    "rounding along a boundary": (
        "S(0) = 0.9; I(0) = 0.1; n(0) = 1; S -> I @ S*I; n' = 0; when S + I > 1: n = n + 1",
        30,
        "n",
        1,
    ),
    "threshold only approached": (
        "x(0) = 0; n(0) = 1; x' = 1 - x; n' = 0; when x > 1: n = 2",
        200,
        "n",
        1,
    ),
    "doses until none are left": ("S(0) = 95; V(0) = 0; S -> V @ if(S >= 0, 10, 0)", 20, "V", 95),
    "refilled and emptied": (
        "S(0) = 5; V(0) = 0; S -> V @ if(0 < S, 2, 0); every 10: S = S + 3",
        39,
        "V",
        14,
    ),
    "doses limited by births": (
        "S(0) = 100; V(0) = 0; -> S @ 2; S -> V @ if(S > 0, 10, 0)",
        20,
        "V",
        140,
    ),
    "births overtake the doses": (
        "S(0) = 32; V(0) = 0; -> S @ t; S -> V @ if(S <= 0, 0, 10)",
        14,
        "S",
        8,
    ),
    "an empty pool is refilled": (
        "S(0) = 0; V(0) = 0; -> S @ 2; S -> V @ if(t > 1 and S > 0, 4, 0); at 5: S = 7",
        6,
        "S",
        5,
    ),
    "two pools run dry": (
        "index a = 1..2; S[a](0) = a; V(0) = 0; -> S[a] @ a; S[a] -> V @ if(S[a] > 0, 9, 0)",
        5,
        "V",
        18,
    ),
    "zero over zero at the edge": (
        "x(0) = 0; x' = if(t > 0, sin(t)/t, 1)",
        1,
        "x",
        0.946083070367183,
    ),
    "a patch that fills later": (
        "S(0) = 0; I(0) = 0; -> S @ if(t > 1, 1, 0); S -> I @ if(S + I > 0, S*I/(S + I), 0)",
        3,
        "S",
        2,
    ),
    "entropy on the way up": (
        "I(0) = 0; C(0) = 0; I' = 1; C' = if(I > 0, I*log(I), 0)",
        1,
        "C",
        -0.25,
    ),
    "entropy on the way down": (
        "I(0) = 1; C(0) = 0; I' = -1; C' = if(I > 0, I*log(I), 0)",
        2,
        "C",
        -0.25,
    ),
    "sawtooth": ("x(0) = 1; x' = x; when x > 2: x = 1", 100.5 * log(2), "x", sqrt(2)),
    "equality fires once": ("x(0) = 1; x' = 0; when t == 3: x = x + 1", 9, "x", 2),
    "true from the start": ("x(0) = 5; x' = 1; when x > 1: x = 0", 2, "x", 7),
    "event at the start": ("x(0) = 5; x' = -x; at 0: x = 2", 1, "x", 2 * exp(-1)),
    "event at the end": ("x(0) = 0; y(0) = 1; x' = 1; y' = 0; when x >= 10: y = 2", 10, "y", 2),
    "file order, when first": (
        "S(0) = 1000; x(0) = 0; S' = 0; x' = 1; when x > 10: S = S - 100; at 10: S = S/2",
        20,
        "S",
        450,
    ),
    "landing fires an event": (
        "S(0) = 4; n(0) = 0; S' = -sqrt(S); n' = 0; when S <= 0: n = t",
        9,
        "n",
        4,
    ),
    "tenths meet a whole": (
        "x(0) = 1; x' = 0; at 0.3: x = 10*x; every 0.1: x = x + 1",
        0.3,
        "x",
        31,
    ),
    "two crossings in a step": (
        "x(0) = 0; y(0) = 1; x' = 1; y' = 0; when x > 2.001: y = 2*y; when x > 2: y = y + 1",
        9,
        "y",
        4,
    ),
    "cascade": ("x(0) = 0; y(0) = 1; x' = 0; y' = 0; when x > 1: y = 3*y; at 2: x = 5", 2, "y", 3),
    "condition stays true": (
        "x(0) = 0; n(0) = 0; k = 1; x' = k; n' = 0; when x >= 2: k = 0, n = n + 1; every 1: k = k",
        9,
        "n",
        1,
    ),
    "definitions follow": (
        "R0 = 2; beta = R0/2; x(0) = 1; x' = beta*x; at 1: R0 = 4",
        2,
        "x",
        exp(3),
    ),
    "initial values are past": (
        "g = 1; x(0) = 3*g; y(0) = 0; x' = 0; y' = x(0); at 1: g = 2",
        2,
        "y",
        6,
    ),
    "exponent stops being whole": (
        "p = 1; x(0) = 1; x' = x^p; at log(4): p = 0.5",
        log(4) + 2,
        "x",
        9,
    ),
    "groups": ("index a = 1..3; x[a](0) = 0; x[a]' = a; when x[a] > 1: x[a] = 0", 1.9, "x[3]", 0.7),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize("options", ["", "--method bdf"])
def test_closed_form(run, name, options):
    model, time, column, value = CLOSED_FORMS[name]
    result = run(f"solve - --at {time!r} --print '{column}' {options}", stdin=model)
    assert result.column(column)[0] == pytest.approx(value, rel=1e-8 if options else 1e-10)
    if result.column(column)[0] == pytest.approx(value, rel=1e-10):
        assert result.err == ""
    else:
        assert "BDF leaves" in result.err


def test_one_instant_reached_by_growth_keeps_file_order(run):
    model = "S(0) = 8; x(0) = 1; S' = 0; x' = x/7; at 21: S = S/2; when x >= exp(3): S = S - 1"
    assert run("solve - --at 30", stdin=model).column("S") == [3]


@pytest.mark.parametrize("method", ["rk4", "dtm --order 4"])
def test_fixed_steps_locate_switches_too(run, method):
    model = "x(0) = 1; x' = if(0.33 < t < 0.37, 10, 0)*x; when x > 1.2: x = x + 1"
    result = run(f"solve - --at 1 --method {method} --step 0.004", stdin=model)
    assert result.column("x")[0] == pytest.approx(exp(0.4) * 2.2 / 1.2, rel=1e-7)


def test_random_windows(run):
    draw = random.Random(1)
    windows = [
        (draw.uniform(0, 900), 10 ** draw.uniform(-4, 1), draw.uniform(0, 0.5)) for _ in range(40)
    ]
    rate = " + ".join(f"if({a!r} <= t < {a!r} + {w!r}, {r!r}, 0)" for a, w, r in windows)
    result = run("solve - --to 1000 --every 125", stdin=f"S(0) = 1e6; S -> @ ({rate})*S")
    for t, value in zip(result.column("t"), result.column("S"), strict=True):
        area = sum(r * min(max(t - a, 0), w) for a, w, r in windows)
        assert value == pytest.approx(1e6 * exp(-area), rel=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_random_thresholds(run, tmp_path, seed):
    """Growth and decay between two thresholds: a triangle wave in the logarithm."""
    draw = random.Random(seed)
    up, down = draw.uniform(0.05, 2), draw.uniform(0.05, 2)
    low = 10 ** draw.uniform(-20, 5)
    span = draw.uniform(0.01, 5)
    model = f"""r = {up!r}; I(0) = {low!r}; I' = r*I
        when I > {low!r}*exp({span!r}): r = -{down!r}; when I < {low!r}: r = {up!r}"""
    period = span / up + span / down
    result = run(
        f"solve - --to {10.25 * period!r} --every {period / 3!r} --events log.csv", stdin=model
    )
    for t, value in zip(result.column("t"), result.column("I"), strict=True):
        phase = t % period
        assert value == pytest.approx(
            low * exp(min(up * phase, down * (period - phase))), rel=1e-10, abs=0
        )
    times = [
        float(line.split(",")[0]) for line in (tmp_path / "log.csv").read_text().split("\n")[1:21]
    ]
    assert times == pytest.approx(
        [(n + 1) // 2 * period + (n + 1) % 2 * span / up for n in range(20)], rel=1e-10
    )


@pytest.mark.parametrize(("kind", "area"), [("step", 4), ("linear", 4), ("spline", 4.25)])
def test_curves(run, write, kind, area):
    """The natural spline through these rows has the second derivative -3 in the middle."""
    write("rates.csv", "day,rate\n0,1\n1,2\n2,1\n")
    write("m.epi", f'x(0) = 0; x\' = {kind}("rates.csv", "day", "rate")')
    assert run("solve m.epi --at 3").column("x")[0] == pytest.approx(area, rel=1e-12)


def test_a_daily_table_takes_a_step_a_row(run, write):
    rates = [0.001 * (day * 37 % 11) for day in range(3651)]
    write("rates.csv", "day,rate\n" + "".join(f"{d},{r}\n" for d, r in enumerate(rates)))
    write("m.epi", 'S(0) = 1; S -> @ step("rates.csv", "day", "rate")*S')
    result = run("solve m.epi --at 3650 --stats")
    assert result.column("S")[0] == pytest.approx(exp(-sum(rates[:-1])), rel=1e-10, abs=0)
    assert "steps: 3650\n" in result.err


@pytest.mark.parametrize(
    ("model", "time"),
    [
        ("x(0) = 0; x' = if(x < 3, 1, -1)", "t = 3"),
        ("k = 1; x(0) = 0; x' = k; when x > 3: k = -1; when x < 3: k = 1", "t = 3"),
        ("x(0) = 0; x' = 0; at 2: x = 1; when x > 0: x = -1; when x < 0: x = 1", "t = 2"),
        ("h(0) = 1; v(0) = 0; h' = v; v' = -2; when h < 0: v = -v/2", "t = 3"),
        ("x(0) = 1; v(0) = 0; x' = v; v' = -v - if(x > 0, 1, -1)", "t = "),
    ],
)
def test_endless_switching_stops(run, model, time):
    result = run("solve - --to 400", stdin=model, status=3)
    assert "chatter" in result.err and time in result.err and "^" in result.err


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("S(0) = 95; V(0) = 0; doses: S -> V @ 10", ["'doses'", "t = 9.5:"]),
        ("S(0) = 1; S -> @ 0; at 5: S = S - 2", ["'at 5", "t = 5"]),
        ("S(0) = 1; S -> @ 3 - 3*t", ["'S ->'", "t = 0.42265:"]),
        ("S(0) = 0; V(0) = 0; S -> V @ t", ["'S -> V'", "t = 0:"]),
    ],
)
def test_a_flow_that_overdraws_is_named_once(run, model, words):
    result = run("solve - --to 20", stdin=model)
    assert result.err.count("below zero") == 1
    assert all(word in result.err for word in words), result.err


def test_an_event_that_fails_at_the_start_is_named(run):
    result = run("solve - --to 1", stdin="x(0) = 0; x' = 0; at 0: x = 1/x", status=3)
    assert "'at 0' assigns a value that is not finite at t = 0" in result.err


def test_an_equation_may_go_negative_in_silence(run):
    assert run("solve - --to 5", stdin="x(0) = 1; x' = -1").err == ""


SENSITIVE = {
    "smooth": ("beta,gamma,I0,S(0)", ""),
    "lockdown date": ("T,low,beta", "cut = if(t < T, 1, low)"),
    "threshold": ("level,low,beta", "cut = if(R > level, low, 1)"),
    "kink": ("level,gamma", "cut = min(1, level/R1); R1 = R + 1"),
    "timed event": ("T,low,gamma", "at T: I = I + low*t, gamma = 2*gamma"),
    "repeating event": ("T,low", "every T/4 from T/3: R = R + low*S/9, S = S - low*S/9"),
    "state event": ("level,beta,low", "when I > level/2: beta = low*beta, S = S - I"),
    "doses run out": ("level,gamma", "S -> R @ if(S > 0, level/3, 0); R -> S @ gamma*R/9"),
    "coinciding causes": ("T", "cut = if(t < T, 1, low); at 20: gamma = 0.1"),
}


@pytest.mark.parametrize("name", SENSITIVE)
def test_sensitivities_agree_with_differences(run, write, name):
    names, rule = SENSITIVE[name]
    values = {"beta": 0.4, "gamma": 0.1, "I0": 5, "T": 20, "low": 0.3, "level": 150}
    text = "".join(f"{key} = {value}\n" for key, value in values.items())
    text += "S(0) = 1000 - I0; I(0) = I0; R(0) = 0; I -> R @ gamma*I\n"
    text += f"new: S -> I @ cut*beta*S*I/(S + I + R); {rule}; {'' if 'cut' in rule else 'cut = 1'}"
    write("m.epi", text)
    line = "solve m.epi --at 13,41 --tol 1e-13 --print I,new,beta*S"
    exact = run(line, "--sensitivity", names)
    for index, parameter in enumerate(names.split(",")):
        value = values.get(parameter, 995)
        up, down = (run(line, "--set", f"{parameter}={value * (1 + s)!r}") for s in (1e-6, -1e-6))
        for offset, column in enumerate(up.header[1:]):
            slopes = [
                (a - b) / (2e-6 * value)
                for a, b in zip(up.column(column), down.column(column), strict=True)
            ]
            found = exact.column(exact.header[4 + 3 * index + offset])
            assert found == pytest.approx(slopes, rel=1e-5, abs=1e-5 / value), (parameter, column)
