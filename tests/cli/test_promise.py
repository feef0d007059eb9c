"""The tolerance is met, or the run says that it is not. The right values are closed forms, or
mpmath's on the formula as it is written, at 60 digits or more."""

import re
from math import comb, exp, pi, sqrt

import mpmath
import pytest

EIGHT_RUNS = "--vary k=1,1.01,1.02,1.03,1.04,1.05,1.06,1.07"  # enough for the vector lanes


def assert_right(result, column, value, tolerance=1e-10):
    assert result.column(column)[0] == pytest.approx(value, rel=tolerance, abs=0)
    assert "warning" not in result.err


def precisely(formula, **values):
    with mpmath.workdps(400):
        names = {
            name: getattr(mpmath, name) for name in ("exp", "log", "sqrt", "tanh", "erf", "cos")
        }
        names |= {name: mpmath.mpf(value) for name, value in values.items()}
        text = re.sub(r"\b\d[\d.]*(e-?\d+)?", lambda n: f"mpf('{n[0]}')", formula)
        return float(eval(text.replace("^", "**"), {"mpf": mpmath.mpf, **names}))


def exchange(rate):
    return (
        f"k = 1; A(0) = 1; B(0) = 1; A -> B @ {rate}*A; B -> A @ {rate}*B\n"
        "A -> @ 0.01*k*A; B -> @ 0.01*k*B\n"
    )


# name: model with a parameter k = 1, time, column, value
HARD_MODELS = {
    "pulses of order 200": (
        "k = 1; x(0) = 1; x' = k*sin(pi*t/7)^200",
        70,
        "x",
        1 + 70 * comb(200, 100) / 2**200,
    ),
    "pulses by a power that is not whole": (
        "k = 1; x(0) = 1; x' = k*((1 - cos(t))/2)^30.5",
        20 * pi,
        "x",
        1 + 20 * float(mpmath.beta(31, 0.5)),
    ),
    "pulses whose base is zero by rounding": (
        "k = 1; a = 1; x(0) = 1; x' = k*((1 - a*cos(t))/2)^30.5",
        20 * pi,
        "x",
        1 + 20 * float(mpmath.beta(31, 0.5)),
    ),
    "pulses as a product": (
        "k = 1; x(0) = 1; s = sin(t)^4; x' = k*s*s*s*s*s*s*s*s",
        10 * pi,
        "x",
        1 + 10 * pi * comb(32, 16) / 2**32,
    ),
    "a polynomial hump": (
        "k = 1; x(0) = 1; x' = k*(4*t*(1 - t))^30",
        1,
        "x",
        1 + 4**30 * float(mpmath.beta(31, 31)),
    ),
    "a bell far below one": (
        "k = 1; x(0) = 1; x' = k*1e30*exp(-70 - (t - 200)^2)",
        365,
        "x",
        1 + 1e30 * exp(-70) * sqrt(pi),
    ),
    "a hump of a large exponent": (
        "k = 1; x(0) = 1; x' = k*exp(-300*cos(t))/exp(300)",
        10 * pi,
        "x",
        1 + 10 * pi * float(mpmath.besseli(0, 300) / mpmath.exp(300)),
    ),
    "a guard with an inflow": (
        "k = 1; I(0) = 1000; -> I @ k; I -> @ 10*I/(I + 1e-12); at 200: I = 2*I",
        365,
        "I",
        1e-12 / 9,
    ),
    "a guard by a square": (
        "k = 1; I(0) = 1000; -> I @ k; I -> @ 10*I^2/(I^2 + 1e-20)",
        365,
        "I",
        1e-10 / 3,
    ),
    "a guard by exp": (
        "k = 1; I(0) = 1000; R(0) = 0; I -> R @ 10*k*(1 - exp(-I/1e-12))",
        365,
        "R",
        1000,
    ),
    "a removable pole": (
        "k = 1; x(0) = 0; x' = k*sin(t - 5)/(t - 5)",
        30,
        "x",
        float(mpmath.si(25) + mpmath.si(5)),
    ),
    "a square that cancels": (
        "k = 1; I(0) = 1; I' = (1e9 + 0.125*I)^2/2e9 - 5e8 - 0.25*k*I",
        100,
        "I",
        1 / (exp(12.5) - 6.25e-11 * (exp(12.5) - 1)),
    ),
    "an exchange at 1e13": (exchange(1e13), 300, "A", exp(-3)),
    "an exchange knocked off balance": (exchange(1e14) + "at 100: A = 3*A", 300, "B", 2 * exp(-3)),
    "an exchange for 50 half-lives": (exchange(1e15), 3500, "A", exp(-35)),
    "an initial value that cancels": (
        "k = 1; s = 0.99999999; x(0) = 1 - s; x' = k*x",
        1,
        "x",
        1e-8 * exp(1),
    ),
    "a window of erf": (
        "k = 1; V(0) = 1; V' = 1e6*k*(erf((t - 199)/0.3) - erf((t - 201)/0.3))",
        100,
        "V",
        1,
    ),
    "the square of tanh": ("k = 1; V(0) = 1; V' = 1e6*k*(1 - tanh(2*(t - 200))^2)", 100, "V", 1),
    "a logistic of two exponentials": (
        "k = 1; x(0) = 0; x' = k/(1 + exp(-5*t)*exp(5*200))",
        300,
        "x",
        100,
    ),
    "a constant that cancels": (
        "k = 1; q = 1 - 2^-30/3; x(0) = 1; x' = -k*2^30*(1 - q)*x",
        30,
        "x",
        exp(-10),
    ),
    "the far tail of a window": (
        "k = 1; V(0) = 0; V' = k*(tanh(t - 100) - tanh(t - 130))",
        40,
        "V",
        exp(-120),
    ),
    "a Richards curve past overflow": (
        "k = 1; x(0) = 0; x' = k*exp(t - 50)/(1 + exp(t - 50))^1.002",
        2050,
        "x",
        500 * (1 - exp(-4)),
    ),
    "logistic growth past overflow": (
        "k = 1; x(0) = 0; x' = k*1000*exp(2*t)/(1000 + (exp(2*t) - 1))",
        500,
        "x",
        500 * (1000 - float(mpmath.log(1000))),
    ),
}


@pytest.mark.parametrize("name", HARD_MODELS)
def test_hard_models_on_each_set_of_kernels(run, kernels, name):
    model, time, column, value = HARD_MODELS[name]
    assert_right(run(f"solve - --at {time!r}", stdin=model, env=kernels), column, value)


@pytest.mark.parametrize("name", HARD_MODELS)
@pytest.mark.parametrize("how", ["solve - --engine native", f"sweep - {EIGHT_RUNS}"])
def test_hard_models_in_native_code_and_lanes(run, needs_module, name, how):
    needs_module("native")
    model, time, column, value = HARD_MODELS[name]
    assert_right(run(f"{how} --at {time!r} --tol 1e-6", stdin=model), column, value, 1e-6)


CANCELLING = [
    "1 - exp(-x)",
    "n - n*exp(-x/n)",
    "exp(x)*n*3 - 3*n",
    "1 - (1 - x)^7",
    "1 - (1 - x)^n",
    "1 - (1 - x)^2.5",
    "1 - (1 + x/n)^(-n)",
    "1 - (1 + x)^(-3)",
    "1 - ((n - x)/n)^4",
    "1 - (1 - x)*(1 - 2*x)^3",
    "1 - exp(-x)^n",
    "1 - 1/(1 + x)",
    "1 - n/(x + n)",
    "sqrt(1 + x) - 1",
    "log(1 - x)",
    "(n + x + 2) - n - 2",
    "1 + tanh(log(x))",
    "1 - erf(sqrt(-log(x)))",
    "n - n/(1 + exp(log(x)))",
    "1 - cos(x)",
    "n + n*cos(x)",
]


@pytest.mark.parametrize("formula", CANCELLING)
@pytest.mark.parametrize("x", [1e-40, 0.25])
def test_a_rewritten_form_keeps_its_value_and_digits(run, formula, x):
    """As a rate, a derived quantity and a parameter; and with no help from the Radau method."""
    model = f"n = 10; p = {x}; x(0) = p; y(0) = 0; x' = 0; z = {formula}; y' = z\n"
    model += "c = " + re.sub(r"\bx\b", "p", formula) + "; w(0) = c; w' = 0"
    result = run("solve - --at 1 --print y,z,w --stats", stdin=model)
    for column in "yzw":
        assert_right(result, column, precisely(formula, x=x, n=10), 1e-12)
    assert "Radau" not in result.err


@pytest.mark.parametrize(
    "formula",
    [
        "log(exp(2) + exp(x))",
        "exp(x)/(exp(x) + exp(-x))",
        "log(1 + exp(x))",
        "(2 + 3*exp(x))/(5 + exp(x))",
        "(exp(x) - 1)/(exp(x) + 1)",
    ],
)
@pytest.mark.parametrize("x", [-900, 0.25, 900])
def test_a_curve_holds_past_overflow(run, formula, x):
    model = f"x(0) = {x}; y(0) = 0; x' = 0; z = {formula}; y' = z"
    result = run("solve - --at 1 --print y,z", stdin=model)
    for column in "yz":
        assert_right(result, column, precisely(formula, x=x), 1e-12)


def test_a_whole_exponent_allows_a_negative_base_and_has_a_derivative(run):
    model = "n = 3; p = 0.25; x(0) = p; y(0) = 0; x' = 0; y' = 1 - (1 - x)^n"
    assert_right(run("solve - --at 1 --set p=3", stdin=model), "y", 9)
    result = run("solve - --at 1 --sensitivity n", stdin=model)
    assert_right(result, "dy/dn", precisely("-0.75^3*log(0.75)"))


def stated_accuracy(result):
    return float(re.search(r"accurate only to about (\S+)", result.err)[1])


@pytest.mark.parametrize("how", ["solve -", "solve - --method dtm", f"sweep - {EIGHT_RUNS}"])
def test_rounding_is_placed_timed_and_measured(run, how):
    model = "k = 1; x(0) = 1e-4; y(0) = 0; x' = -k*x\ny' = cosh(x) - 1"
    result = run(f"{how} --at 5", stdin=model)
    assert re.search(r"<stdin>:2:14: rounding leaves y .* at t = 5,", result.err)
    assert result.err.count("rounding") == (5 if "sweep" in how else 1)
    right = 1e-8 / 4 * (1 - exp(-10)) + 1e-16 / 96
    assert abs(result.column("y")[0] / right - 1) <= stated_accuracy(result) < 1e-5


def test_a_tolerance_finer_than_doubles_is_reported(run):
    assert "rounding" in run("solve sir --at 100 --tol 1e-16").err
    assert run("solve sir --at 100 --tol 1e-14").err == ""


def test_a_difference_that_is_zero_by_symmetry_is_no_noise(run):
    model = "A(0) = 2; B(0) = 2; d(0) = 0; y(0) = 0; A' = -A; B' = -B; d' = A - B; y' = 1e7*(A - y)"
    result = run("solve - --at 10", stdin=model)
    assert result.column("d") == [0] and result.err == ""


def test_the_influenza_model_does_not_crawl(run, shared, needs_module):
    needs_module("sbml")
    result = run("solve --at 100 --stats", shared / "data/biomodels-stiff/BIOMD0000000711.xml")
    assert int(re.search(r"\nsteps: (\d+)", result.err)[1]) < 5000
    assert result.err.count("warning") == 1 and "rounding" in result.err


# model, time, value
MAGNIFYING = [
    ("k = 1; x(0) = 1; x' = k*x^2", 0.999999, 1 / (1 - 0.999999)),
    ("k = 1; x(0) = 1e9 - 1; x' = -k*x*(1e9 - x)/1e9", 30, 1e9 / (1 + exp(30) / (1e9 - 1))),
    ("k = 1; x(0) = 1; x' = k*x - 2*exp(-t)", 10, exp(-10)),
]


@pytest.mark.parametrize(("model", "time", "value"), MAGNIFYING)
def test_magnified_errors_are_measured(run, model, time, value):
    result = run(f"solve - --at {time}", stdin=model)
    assert stated_accuracy(result) == pytest.approx(abs(result.column("x")[0] / value - 1), rel=9)


@pytest.mark.parametrize("how", ["solve -", f"sweep - {EIGHT_RUNS}"])
def test_chaos_is_reported_and_a_limit_cycle_is_not(run, how):
    """Lorenz's system, and Van der Pol's."""
    start = "k = 1; x(0) = 1; y(0) = 1; z(0) = 1\n"
    lorenz = "x' = 10*(y - x); y' = x*(28*k - z) - y; z' = x*y - 8/3*z"
    assert "second, more accurate run" in run(f"{how} --at 40", stdin=start + lorenz).err
    cycle = "x' = y; y' = k*(1 - x^2)*y - x; z' = 0"
    assert run(f"{how} --at 200 --tol 1e-8", stdin=start + cycle).err == ""


def test_a_sweep_of_short_runs_reports_magnified_errors(run):
    """The solution exp(-t) is unstable, and takes a dozen steps."""
    model = "k = 1; x(0) = k; x' = x - 2*k*exp(-t)"
    assert "8 of 8 runs" in run(f"sweep - {EIGHT_RUNS} --at 20", stdin=model).err
    one, two = (
        run(f"sweep - --vary k=grid(1,2,5000) --at 20 --threads {n}", stdin=model) for n in (1, 2)
    )
    assert "second, more accurate run" in one.err
    assert (one.out, one.err) == (two.out, two.err)


def test_a_check_that_begins_late_compares_the_same_incidence(run):
    """The model is too large to be checked before it has taken many steps."""
    model = "index a = 1..101; x[a](0) = 1; births[a]: -> x[a] @ 2 + sin(9*t); x[a] -> @ x[a]"
    result = run("solve - --to 400 --every 0.01 --print births[1] --stats", stdin=model)
    assert int(re.search(r"\nsteps: (\d+)", result.err)[1]) > 400
    assert "warning" not in result.err


def test_a_wrong_sensitivity_is_reported(run):
    """x stays at 1, and its sensitivity is the unstable solution exp(-t)."""
    model = "k = 0; x(0) = 1 + k; x' = x - 1 - 2*k*exp(-t)"
    assert_right(run("solve - --at 3 --sensitivity k", stdin=model), "dx/dk", exp(-3))
    assert "a sensitivity of x" in run("solve - --at 30 --sensitivity k", stdin=model).err


REMAINDERS = """k = 1; N = 1e6; I(0) = 7.3; R(0) = N - 7.3; I -> R @ k*I
rest = N - R; balance = I + R - N; excess = I - 7.3*exp(-2); wave = I*sin(pi*t)
"""


@pytest.mark.parametrize("how", ["solve -", f"sweep - {EIGHT_RUNS}"])
def test_a_derived_quantity_that_cancels_is_reported(run, how):
    result = run(f"{how} --at 1,50 --print I,rest", stdin=REMAINDERS)
    assert re.search(r"<stdin>:2:10: rounding .* rest with no correct digit at t = 50,", result.err)


def test_balances_and_zero_crossings_draw_no_warning(run):
    assert run("solve - --to 50 --print balance,excess,wave --every 1", stdin=REMAINDERS).err == ""
    assert_right(run("solve - --at 1 --print rest", stdin=REMAINDERS), "rest", 7.3 * exp(-1), 1e-5)


def test_an_event_assigns_the_difference_of_decimals(run):
    model = "p = 0.99999999; x(0) = 3*(1 - p); x' = 0; at 1: x = x*(1 - p)"
    assert_right(run("solve - --at 2", stdin=model), "x", 3e-16)


@pytest.mark.parametrize("how", ["solve -", f"sweep - {EIGHT_RUNS}"])
@pytest.mark.parametrize(
    ("start", "value"),
    [
        ("x(0) = 1 - p", exp(-20)),
        ("x(0) = 1; at 1: x = x*(1 - p)", exp(-20)),
        ("x(0) = exp(1); at 2: x = x - min(x, 2.71828182)", precisely("exp(1) - 2.71828182")),
    ],
)
def test_a_value_that_is_set_by_cancelling_is_reported(run, how, start, value):
    result = run(f"{how} --at 2", stdin=f"k = 1; p = 1 - exp(-20); x' = 0\n{start}")
    assert re.search(r"<stdin>:2:\d+: .* rounding leaves x", result.err)
    assert abs(result.column("x")[0] / value - 1) <= stated_accuracy(result) < 1e-6


def test_such_a_value_is_forgotten_once_the_compartment_refills(run):
    model = "p = 1 - exp(-20); x(0) = 1; x' = 1; at 1: x = x*(1 - p)"
    assert_right(run("solve - --at 2", stdin=model), "x", 1 + 2 * exp(-20))


def test_an_unstable_balance_is_right_or_reported(run):
    """Both stay where they start. In doubles the first is a balance only to within rounding."""
    result = run("solve - --at 150", stdin="x(0) = 10; x' = 0.3*x - 3")
    assert (result.column("x") == [10]) != ("no correct digit" in result.err)
    assert_right(run("solve - --at 150", stdin="x(0) = 6; x' = 0.5*x - 3"), "x", 6)


def test_a_balance_stays_one_after_an_event(run):
    model = "S(0) = 9990; I(0) = 10; b = 0.3; S -> I @ b*S*I/1e4; when I > 500: b = 0.05"
    assert run("solve - --at 30 --tol 1e-3 --print S+I-1e4", stdin=model).err == ""


def test_an_indicator_is_doubted_only_at_its_threshold(run):
    """I rises from exactly 0.01, and tends to 2/3."""
    model = "I(0) = 0.01; I' = 0.3*I*(1 - I) - 0.1*I\nrisen = I > 0.01; grows = 0.3*(1 - I) > 0.1"
    assert run("solve - --to 50 --print risen,grows", stdin=model).err == ""
    result = run("solve - --to 365 --print grows", stdin=model)
    assert re.search(r"<stdin>:2:\d+: rounding decides grows", result.err)


@pytest.mark.parametrize("method", ["rk4", "dtm --order 4"])
def test_fixed_steps_say_when_they_miss_a_tolerance_that_was_given(run, method):
    command, model = f"solve - --at 1 --method {method} --step 0.5", "x(0) = 1; x' = -x"
    result = run(f"{command} --tol 1e-6", stdin=model)
    error = abs(result.column("x")[0] / exp(-1) - 1)
    assert "fixed step" in result.err and stated_accuracy(result) == pytest.approx(error, rel=0.5)
    assert run(f"{command} --tol 1e-2", stdin=model).err == run(command, stdin=model).err == ""


def test_bdf_says_when_it_misses(run):
    result = run("solve - --at 500 --method bdf", stdin="x(0) = 1; x' = -x")
    error = abs(result.column("x")[0] / exp(-500) - 1)
    assert "BDF" in result.err and stated_accuracy(result) == pytest.approx(error, rel=0.5)
    assert run("solve sir --at 100 --method bdf --tol 1e-6").err == ""


METHODS = ["", "--method bdf", "--method rk4 --step 0.01", "--method dtm --step 0.1"]


@pytest.mark.parametrize("method", METHODS)
def test_underflow_warns_only_of_what_returns(run, method):
    """log I = t (t - 400)/40 is -1000 at its lowest, -750 at t = 300 and 0 at t = 400."""
    model = "I(0) = 1; I' = (t - 200)/20*I"
    gone = run(f"solve - --to 300 --every 0.5 --tol 1e-3 {method}", stdin=model)
    assert "underflow" not in gone.err
    assert all(value == 0 or value >= 1e-280 for value in gone.column("I"))
    assert gone.column("I")[-1] == 0
    assert run(f"solve - --at 400 {method}", stdin=model).err.count("underflow") == 1


@pytest.mark.parametrize(
    "rest",
    [
        "-> J @ if(t < 800, 0, 3)*I; J -> I @ 2*J",
        "-> J @ if(t > 800, 0.01*I + J, 0)",
        "-> J @ J; at 800: J = I",
        "K(0) = 2; K -> @ K; J' = I/(I + K)",
        "J' = I^0.01 - J",
    ],
)
def test_underflow_is_followed_into_other_compartments(run, rest):
    result = run("solve - --at 1600", stdin="I(0) = 1; J(0) = 0; I -> @ I\n" + rest)
    assert "underflow" in result.err


def test_a_strain_that_was_never_there_does_not_return(run):
    assert run("solve - --at 1600", stdin="I(0) = 1; J(0) = 0; I -> @ I; -> J @ J").err == ""


def test_seasons_do_not_revive_an_epidemic_that_dies_on_average(run):
    model = "k = 1; I(0) = 1; E(0) = 0; -> E @ k*(0.7 + 0.6*cos(t/58))*I; E -> I @ E; I -> @ I"
    assert run("solve - --at 36500 --tol 1e-6", stdin=model).err == ""


def test_a_sweep_reports_underflow(run):
    result = run(f"sweep - {EIGHT_RUNS} --at 400", stdin="k = 1; I(0) = 1; I' = k*(t - 200)/20*I")
    assert "underflow" in result.err and "8 of 8 runs" in result.err


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ("a*A", "runs backwards at t = 0, because a is negative"),
        ("if(t > 3, a, 1)*A", "runs backwards at t = 3,"),
        ("b*A; at 2: b = -1", "runs backwards at t = 2, because b is negative"),
        ("exp(a*t)*A", None),
        ("(1 + a*cos(t))*A", None),
        ("b*(B - A - 1)/99", None),
    ],
)
def test_a_flow_that_a_negative_parameter_reverses(run, flow, message):
    result = run("solve - --at 5", stdin=f"a = -0.5; b = 1; A(0) = 1; B(0) = 1; A -> B @ {flow}")
    assert result.err.count("warning") == bool(message)
    assert (message or "") in result.err


def test_a_sweep_counts_its_reversed_runs(run):
    result = run(
        "sweep - --vary a=1,2,-1,3,4,-2,5,6,-3 --at 1", stdin="a = 1; A(0) = 1; A -> @ a*A"
    )
    assert "3 of 9 runs" in result.err


@pytest.mark.parametrize(
    "more", ["", "S -> R @ 0.01*S", "S -> R @ 0.1*S", "S -> R @ 1e4*S; R -> S @ 2e4*R"]
)
@pytest.mark.parametrize("share", [1, 0.3])
def test_doses_shared_pro_rata_end_at_zero(run, more, share):
    model = "S(0) = 900.3; R(0) = 90.1; V(0) = 0; d = 7.3; u = if(S + R > 0, d/(S + R), 0)\n"
    model += f"S -> V @ u*S; R -> V @ {share}*u*R; {more}"
    result = run("solve - --at 665 --sensitivity d", stdin=model)
    assert result.column("S") == result.column("R") == [0]
    assert_right(result, "V", 990.4)
    assert result.column("dV/dd") == pytest.approx([0], abs=1e-8)


def test_a_tank_that_empties_has_sensitivities(run):
    model = "S(0) = 900; V(0) = 0; d = 7.3; S -> V @ d*sqrt(S)"
    result = run("solve - --at 100 --sensitivity d", stdin=model)
    assert result.column("dV/dd") == pytest.approx([0], abs=1e-8)


def test_a_fit_passes_on_the_warning_of_its_run(run, write):
    write("data.csv", "t,y\n" + "".join(f"{t},{exp(t / 10):.6f}\n" for t in range(1, 9)))
    model = "g = -0.2; I(0) = 1; I -> @ g*I; estimate g in [-1, 1]; observe y ~ normal(I, 0.01)"
    assert "at the estimates" in run("fit - data.csv", stdin=model).err
