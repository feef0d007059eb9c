"""The Gamma function in each command, against closed forms and mpmath."""

import math

import mpmath
import pytest

DECAY = "a = 2.5; x(0) = 1; x' = -Gamma(a)*x"
RATE = 0.75 * math.sqrt(math.pi)  # Gamma(5/2)


@pytest.mark.parametrize("alpha", [0.5, 0.8, 1])
def test_a_caputo_forcing_term(run, alpha):
    model = f"a = {alpha}; caputo a; x(0) = 1; x' = Gamma(3)/Gamma(3 - a)*t^(2 - a) + 1 + t^2 - x"
    assert run("solve - --at 2", stdin=model).column("x") == pytest.approx([5], 1e-6)


@pytest.mark.parametrize("a", [-7.3, -0.5, 0.01, 1, 2.5, 11.9, 40])
def test_a_sensitivity_is_the_derivative_of_gamma(run, a):
    result = run("solve - --at 1 --sensitivity a", stdin=f"a = {a}; x(0) = 0; x' = gamma(a)")
    assert result.column("x") == pytest.approx([float(mpmath.gamma(a))], rel=1e-14, abs=0)
    slope = float(mpmath.diff(mpmath.gamma, a))
    assert result.column("dx/da") == pytest.approx([slope], rel=1e-14, abs=0)


def test_a_fit_finds_the_argument(run, write):
    write("x.csv", "t,y\n" + "".join(f"{t},{math.exp(-RATE * t)}\n" for t in range(1, 5)))
    write("m.epi", f"{DECAY}; estimate a in [1.5, 4]; observe y ~ normal(x, 0.001)")
    found = run("fit m.epi x.csv --set a=3.2 --json").json()["estimates"]["a"]
    assert found["value"] == pytest.approx(2.5, 1e-5)


def test_sweep_series_and_proved_digits(run):
    swept = run("sweep - --vary a=2.5,4 --at 1", stdin=DECAY).column("x")
    assert swept == pytest.approx([math.exp(-RATE), math.exp(-6)], 1e-9)
    with mpmath.workdps(40):
        digits = mpmath.mpf(run("solve - --at 1 --digits 30", stdin=DECAY).rows[0]["x"])
        assert abs(digits - mpmath.exp(-mpmath.gamma(2.5))) < 1e-30

    def slope(options):
        return run(f"series - {options} --format json", stdin=DECAY).json()["coefficients"]["x"][1]

    assert slope("") == pytest.approx(-RATE, 1e-15)
    assert slope("--symbolic") == "-x(0)*Gamma(a)"
    assert slope("--exact --set a=5") == "-24"
    assert "Gamma has no rational value" in run("series - --exact", stdin=DECAY, status=1).err


def test_r0_and_its_elasticity(run):
    model = "a = 2.5; gamma = 0.5; S(0) = 1; I(0) = 0.01; S -> I @ Gamma(a)*S*I; I -> S @ gamma*I"
    found = run("analyze - --json", stdin=model).json()
    assert found["R0"] == pytest.approx(RATE * 1.01 / 0.5)
    assert found["elasticity"]["a"] == pytest.approx(2.5 * float(mpmath.digamma(2.5)))


def test_each_format_writes_it_or_refuses(run, needs_module):
    assert "-Gamma(a)*x" in run("convert -", stdin=DECAY).out
    assert r"\Gamma\left(a\right)" in run("convert - --format latex", stdin=DECAY).out
    assert "no function 'Gamma'" in run("convert - --format sbml", stdin=DECAY, status=1).err
    needs_module("plot")
    assert ">Γ</mi>" in run("report -", stdin=DECAY).out


@pytest.mark.parametrize(
    ("lines", "rate"),
    [
        ("x' = Gamma(4) + gamma(3) + Γ(5)", 32),
        ("gamma = 7; Gamma = 3; x' = gamma*gamma(4) + Gamma*Gamma(Gamma)", 48),
        ("gamma = 7; Gamma = 3; x' = gamma(0) + gamma(t) + Gamma(0)*Gamma(t)", 23),
        ("gamma = 7; x' = gamma*Gamma(gamma - 3)", 42),
        ("Gamma(0) = 5; Gamma' = 0; x' = Gamma(0) + Gamma(t) + Gamma(4)", 16),
        ("gamma(t) = 2*t; x' = gamma(t)*gamma(4)", 6),
    ],
)
def test_a_model_keeps_its_own_gamma(run, lines, rate):
    result = run("solve - --at 1", stdin=f"x(0) = 0; {lines}")
    assert result.column("x") == pytest.approx([rate])
    assert result.err == ""


def test_a_call_that_may_be_a_product_draws_a_warning(run):
    result = run("solve - --at 1", stdin="gamma = 7; p = 0.5; x(0) = 0; x' = gamma(1 - p)")
    assert result.column("x") == pytest.approx([math.sqrt(math.pi)])
    assert "write Gamma(...) to confirm that, or gamma*(...) to multiply" in result.err


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("Gamma(1 + t)", "takes a constant"),
        ("gamma(x + 1); gamma = 2", "to multiply, write *"),
        ("1/Gamma(0)", "pole"),
        ("Gamma(0.1*3*10 - 4)", "pole"),
        ("Gamma(171)/Gamma(172)", "overflows"),
        ("gamma*x", "unknown name 'gamma'"),
    ],
)
def test_bad_uses_are_named(run, rate, message):
    assert message in run("solve - --at 1", stdin=f"x(0) = 1; x' = {rate}", status=1).err
