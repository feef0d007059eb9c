"""Models that mislead a step-size controller, each against its closed form."""

import math
from math import erf, exp, log, pi, sqrt

import pytest


def poisson(k, mean):
    return exp(k * log(mean) - mean - math.lgamma(k + 1))


def chain(length):
    return f"index k = 0..{length}; E[k](0) = 0; E[0](0) = 1; E[k] -> E[k+1] @ 2*E[k]"


# name: model, time, column, value
CLOSED_FORMS = {
    "all coefficients vanish": ("x(0) = 0; x' = 41*t^40", 1.5, "x", 1.5**41),
    "late power beside a constant": ("x(0) = 1; x' = 31*t^30", 1.1, "x", 1 + 1.1**31),
    "narrow bell": ("x(0) = 1; x' = exp(-((t - 200)/0.01)^2)", 365, "x", 1 + 0.01 * sqrt(pi)),
    "bell into an empty compartment": ("x(0) = 0; x' = exp(-(t - 50)^2)", 50, "x", sqrt(pi) / 2),
    "tanh window": ("x(0) = 1; x' = tanh(20*(t - 100)) - tanh(20*(t - 101))", 365, "x", 3),
    "erf window": ("x(0) = 1; x' = erf(9*(t - 100)) - erf(9*(t - 102))", 365, "x", 5),
    "overflowing logistic": ("x(0) = 1; x' = 1/(1 + exp(-10*(t - 100)))", 150, "x", 51),
    "narrow Lorentzian": (
        "x(0) = 1; x' = 1/(1 + ((t - 100)/0.001)^2)",
        200,
        "x",
        1 + 0.002 * math.atan(1e5),
    ),
    "periodic spikes": (
        "x(0) = 0; x' = 400*sin(t)*exp(400*(cos(t) - 1))",
        21 * pi,
        "x",
        1 - exp(-800),
    ),
    "seconds for days": ("x(0) = 1; x' = -1e-12*x", 5e13, "x", exp(-50)),
    "very fast clock": ("x(0) = 1; x' = -1e18*x", 5e-17, "x", exp(-50)),
    "huge values": ("x(0) = 1e250; x' = x", 100, "x", 1e250 * exp(100)),
    "decay to the limit": ("x(0) = 1; x' = -x", 550, "x", exp(-550)),
    "pure noise beside a solution": (
        "x(0) = 1; y(0) = 0; x' = -x; y' = (x + 0.1)^2 - x^2 - 0.2*x - 0.01",
        20,
        "x",
        exp(-20),
    ),
    "far end of an empty chain": (chain(60), 1, "E[55]", poisson(55, 2)),
    "middle of a long chain": (chain(1000), 200, "E[420]", poisson(420, 400)),
    "root of zero at the start": ("x(0) = 0; y(0) = 0; x' = 1; y' = sqrt(x)", 4, "y", 16 / 3),
    "fractional power of time": ("x(0) = 1; x' = t^0.3", 2, "x", 1 + 2**1.3 / 1.3),
    "cube root through zero": ("x(0) = 0; x' = cbrt(t - 1)", 9, "x", 11.25),
    "root that touches zero": ("x(0) = 0; x' = sqrt((t - 1)^2)", 3, "x", 2.5),
    "tail of 1 - exp": ("x(0) = 1; x' = -(1 - exp(-x))", 90, "x", math.expm1(1) * exp(-90)),
    "tail of log(1 + x)": ("x(0) = 1; x' = -(1 + x)*log(1 + x)", 90, "x", log(2) * exp(-90)),
    "emptying tank": ("S(0) = 4; R(0) = 0; S -> R @ sqrt(S)", 10, "R", 4),
    "emptying by a cube root": ("S(0) = 8; R(0) = 0; S -> R @ cbrt(S)", 50, "R", 8),
    "emptying to a level": ("S(0) = 14; S' = -sqrt(S - 10)", 10, "S", 10),
    "empty source under a root": (
        "I(0) = 0; x(0) = 1; I' = -I; x' = -x + sqrt(I)",
        2,
        "x",
        exp(-2),
    ),
    "negative whole power": ("x(0) = 1; x' = x^-2", 7 / 3, "x", 2),
    "varying exponent": ("x(0) = 1; x' = (1 + t)^t*(log(1 + t) + t/(1 + t))", 2, "x", 9),
    "every function": (
        "x(0) = 0; x' = 1/cosh(t)^2 + cos(t)*exp(sin(t)) + 1/(1 + t^2) + erfc(t) + log1p(t)",
        2,
        "x",
        math.tanh(2)
        + exp(math.sin(2))
        - 1
        + math.atan(2)
        + 2 * (1 - erf(2))
        + (1 - exp(-4)) / sqrt(pi)
        + 3 * log(3)
        - 2,
    ),
    "fast exchange, slow loss": (
        "A(0) = 1; B(0) = 1; A -> B @ 1e7*A; B -> A @ 1e7*B; A -> @ 0.01*A; B -> @ 0.01*B",
        300,
        "A",
        exp(-3),
    ),
    "stiff with a campaign": (
        "A(0) = 1; B(0) = 1; A -> B @ 1e6*A; B -> A @ 1e6*B; A -> @ k*A; B -> @ k*B\n"
        "k = if(100 <= t < 100.5, 1, 0); when A < 0.8: A = 2*A, B = 2*B",
        365,
        "A",
        2 * exp(-0.5),
    ),
    "stiff with a narrow bell": (
        "x(0) = 1; y(0) = 1; x' = exp(-((t - 200)/0.01)^2); y' = 1e6*(x - y)",
        365,
        "y",
        1 + 0.01 * sqrt(pi),
    ),
    "stiff and forced": ("x(0) = 1; x' = -1e7*(x - cos(t)) - sin(t)", 20, "x", math.cos(20)),
    "stiff groups": (
        "index k = 1..400; x[k](0) = 1; y[k](0) = 0; x[k]' = -x[k]/k; y[k]' = 1e6*(x[k] - y[k])",
        3,
        "y[400]",
        exp(-3 / 400) / (1 - 1 / 4e8),
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize("tolerance", [1e-5, 1e-10])
def test_the_tolerance_is_the_error(run, name, tolerance):
    model, time, column, value = CLOSED_FORMS[name]
    result = run(f"solve - --at {time!r} --tol {tolerance} --print '{column}'", stdin=model)
    assert result.column(column)[0] == pytest.approx(value, rel=tolerance, abs=0)
    assert result.err == ""


@pytest.mark.parametrize(
    "name", ["narrow bell", "overflowing logistic", "emptying tank", "middle of a long chain"]
)
def test_native_code_meets_the_same_traps(run, needs_module, name):
    needs_module("native")
    model, time, column, value = CLOSED_FORMS[name]
    result = run(f"solve - --at {time!r} --engine native --print '{column}'", stdin=model)
    assert result.column(column)[0] == pytest.approx(value, rel=1e-10, abs=0)


# What is left when the rest has died out, or has come to rest beside an infinitely steep edge.
REMAINDERS = {
    "fast decay": ("x(0) = 1; R(0) = 1; x' = -1e5*x; R' = -0.001*R", exp(-3.65)),
    "1/N forgotten": ("S(0) = 6e7; I(0) = 1; R(0) = 0; S -> I @ 0.3*S*I; I -> R @ 0.1*I", 6e7 + 1),
    "everyone dies": ("S(0) = 99; I(0) = 1; R(0) = 0; S -> I @ 2*S*I/(S + I); I -> R @ I", 100),
    "powers near one": (
        "S(0) = 99; I(0) = 1; R(0) = 0; S -> I @ 3*(S^0.97*I^0.97); I -> R @ I",
        100,
    ),
    "products underflow": ("I(0) = 1; R(0) = 0; I -> R @ I^3/(2*I^2)", 1),
    "minimum of two tails": (
        "S(0) = 99; I(0) = 1; R(0) = 0; S -> I @ 2.9*min(S, I); I -> R @ 3*I/(1 + I)\n"
        "S -> R @ min(S, 5)",
        100,
    ),
    "inflow beside a root": ("S(0) = 1; R(0) = 0; -> S @ 0.001; S -> R @ 30*S^0.2", 4.65),
}


@pytest.mark.parametrize("name", REMAINDERS)
def test_vanishing_compartments_do_not_stall_the_run(run, name):
    model, remainder = REMAINDERS[name]
    result = run("solve - --at 3650 --stats", stdin=model)
    assert result.column("R")[0] == pytest.approx(remainder, rel=1e-10)
    assert min(float(cell) for cell in result.rows[0].values()) >= 0
    assert int(result.err.split("\nsteps: ")[1].split()[0]) < 10000


@pytest.mark.parametrize("power", ["1/2", "2/3", "0.9", "0.99", "0.999"])
def test_an_emptied_compartment_is_exactly_zero(run, power):
    result = run("solve - --to 1100 --every 0.5", stdin=f"S(0) = 1; S -> @ S^({power})")
    assert min(result.column("S")) == result.column("S")[-1] == 0


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("x(0) = 0; x' = 1 + x^2", "blows up at t = 1.570796"),
        ("x(0) = 0; x' = exp(x)", "blows up at t = 1,"),
        ("x(0) = 1; x' = x^1.5", "blows up at t = 2,"),
        ("x(0) = 1; x' = 100*x", "at t = 7.0"),
        ("x(0) = 1; x' = 100*x", "overflow"),
        ("x(0) = 1; x' = cosh(99*t)/(1 + cosh(99*t))", ":1:16: overflow at t = 7.17"),
        ("x(0) = 1; x' = 1e-20/(3 - t)", "at t = 3,"),
        ("x(0) = 1; x' = 1e-20*tan(t)", "at t = 1.570796"),
        ("x(0) = 1e9; x' = 1/(3 - t)", "at t = 3,"),
        ("x(0) = 1; x' = -0.5/x", "singularity and cannot go on at t = 1,"),
        ("x(0) = 1; y(0) = 0; x' = -1; y' = sqrt(x)", "square root of a negative number"),
        ("x(0) = 1; y(0) = 0; x' = -1; y' = log(x)", "at t = 1"),
        ("x(0) = 0; x' = cos(1e13*t)", "steps|singularity"),
    ],
)
def test_a_solution_that_ends_says_when(run, model, message):
    result = run("solve - --to 10", stdin=model, status=3)
    assert any(part in result.err for part in message.split("|")), result.err
    assert "nan" not in result.out and "inf" not in result.out


def test_a_rate_that_is_not_finite_at_the_start_is_placed(run):
    result = run("solve - --to 1", stdin="S(0) = 0; I(0) = 0\nS -> I @ S*I/(S + I)", status=1)
    assert ":2:13: the rate of S is not finite at the start: division by zero" in result.err


def test_late_incidence_keeps_its_digits(run):
    model = "I(0) = 1e9; R(0) = 0; recovery: I -> R @ I"
    result = run("solve - --at 99,100 --print recovery", stdin=model)
    assert result.column("recovery")[1] == pytest.approx(
        1e9 * (exp(-99) - exp(-100)), rel=1e-10, abs=0
    )


def test_a_fast_exchange_in_balance_keeps_its_slow_loss(run, kernels):
    model, time, column, value = CLOSED_FORMS["fast exchange, slow loss"]
    result = run(f"solve - --at {time}", stdin=model, env=kernels)
    assert result.column(column)[0] == pytest.approx(value, rel=1e-10, abs=0)


def test_incidence_survives_the_stiff_solver(run, kernels):
    model = "A(0) = 1; B(0) = 1; A -> B @ 1e7*A; B -> A @ 1e7*B; loss: A -> @ A; B -> @ B"
    result = run("solve - --to 10 --every 1 --print loss --stats", stdin=model, env=kernels)
    expected = [exp(1 - t) - exp(-t) for t in range(1, 11)]
    assert result.column("loss")[1:] == pytest.approx(expected, rel=1e-9, abs=0)
    assert "Radau" in result.err


@pytest.mark.parametrize("method", ["auto", "bdf"])
def test_robertson_gives_the_published_values(run, method):
    """The reference solution of problem ROBER in the Bari test set for initial value solvers."""
    model = """A(0) = 1; B(0) = 0; C(0) = 0
        A -> B @ 0.04*A; B -> A @ 1e4*B*C; B -> C @ 3e7*B^2"""
    published = [0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050]
    result = run(f"solve - --at 1e11 --method {method}", stdin=model)
    assert [result.column(name)[0] for name in "ABC"] == pytest.approx(published, rel=1e-9, abs=0)


def test_rows_never_change_the_steps(run):
    sparse = run("solve measles --to 700 --at 700").rows[-1]
    assert run("solve measles --to 700 --every 0.7").rows[-1] == sparse


def test_products_inside_a_sum_are_factored_correctly(run):
    head = """index a, b = 1..11; C[a,b] = 1/(a + 2*b); N[a] = S[a] + I[a]
        S[a](0) = 100*a; I[a](0) = b0; b0 = 2; I[a] -> @ 0.1*I[a]\n"""
    inside = head + "S[a] -> I[a] @ sum(b, S[a]*C[a,b]*I[b]/N[b])"
    series = run("solve - --at 10", stdin=inside).rows[0]
    stepped = run(
        "solve - --at 10 --method rk4 --step 0.005",
        stdin=head + "S[a] -> I[a] @ S[a]*sum(b, C[a,b]*I[b]/N[b])",
    )
    for name, value in stepped.rows[0].items():
        assert float(series[name]) == pytest.approx(float(value), rel=1e-9)
