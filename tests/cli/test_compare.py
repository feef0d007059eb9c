"""The compare command."""

import math
import re
from fractions import Fraction

import pytest

DECAY = "x(0) = 1; x' = -x"


def test_value_error_and_residual_of_each_method(run):
    methods = "dtm:2,ladm:2,vim:3,vim:3:1,pade:1/1,rk4:0.5"
    result = run(f"compare - --methods {methods} --at 0.5 --format csv", stdin=DECAY)
    assert ",".join(result.header) == "t,compartment,method,value,reference,error,residual"
    assert ",".join(row["method"] for row in result.rows) == methods
    values = [5 / 8, 5 / 8, 29 / 48, 1 / 2, 3 / 5, 233 / 384]
    assert result.column("value") == pytest.approx(values, rel=1e-15)
    assert result.column("error") == pytest.approx([abs(x - math.exp(-0.5)) for x in values])
    residuals = [float(row["residual"]) for row in result.rows[:5]]
    assert residuals == pytest.approx([1 / 8, 1 / 8, 1 / 48, 1 / 2, 1 / 25])
    assert result.rows[5]["residual"] == ""


def test_a_small_residual_is_right_to_rounding(run):
    pade = run("series sir-ladm --pade 5/5 --exact --format json").json()

    def value_and_slope(name):
        p, q = ([Fraction(c) for c in pade[part][name]] for part in ("numerator", "denominator"))
        dp, dq = (sum(k * c for k, c in enumerate(poly)) for poly in (p, q))
        return sum(p) / sum(q), (dp * sum(q) - sum(p) * dq) / sum(q) ** 2

    (x, slope), (y, _) = value_and_slope("x"), value_and_slope("y")
    result = run("compare sir-ladm --methods pade:5/5 --at 1 --format csv")
    assert result.column("residual")[0] == pytest.approx(float(abs(slope + x * y / 100)), abs=2e-15)
    taylor = run("series sir-ladm --order 30 --exact --format json").json()["coefficients"]["x"]
    error = float(abs(x - sum(map(Fraction, taylor))))
    assert result.column("error")[0] == pytest.approx(error, abs=1e-14)


def test_closed_forms_stand_in_where_the_model_has_them(run):
    model = "x(0) = 1; y(0) = 0; x -> y @ x; exact x = exp(-t)"
    result = run("compare - --methods dtm:20 --at 1 --format json", stdin=model)
    assert result.json()["exact"] == ["x"]
    assert result.json()["reference"]["x"] == [math.exp(-1)]
    assert result.json()["reference"]["y"] == pytest.approx([1 - math.exp(-1)], rel=1e-13)
    assert result.err == ""


def test_a_stale_closed_form_draws_a_warning(run):
    model = "k = 1; x(0) = 1; x' = -k*x; exact x = exp(-t)"
    assert "does not solve the model" in run("compare - --to 1 --set k=2", stdin=model).err


def test_poles_and_divergence_draw_warnings(run):
    errors = run("compare sir-ladm --methods dtm:5,pade:5/5 --at 30").err
    assert "radius of convergence" in errors
    assert "of x has a pole" in errors
    assert "of z has a pole" not in errors


def test_rk4_that_blows_up_keeps_its_earlier_rows(run):
    model = "x(0) = 1; x' = -100*x^3"
    result = run("compare - --methods rk4:1 --at 0,50 --format csv", stdin=model)
    assert [row["value"] for row in result.rows] == ["1", ""]
    assert "rk4:1 stops early" in result.err


def test_fractional_series_against_the_solver(run):
    result = run(
        "compare - --methods dtm:40,dtm:1 --at 1 --format csv", stdin=f"{DECAY}; caputo 0.5"
    )
    assert result.column("reference")[0] == pytest.approx(math.e * math.erfc(1), rel=1e-8)
    assert result.column("error")[0] < 1e-8
    assert result.column("residual")[1] == pytest.approx(1 / math.gamma(1.5))


def test_text_has_the_methods_side_by_side_for_each_compartment(run):
    tables = run("compare sis --methods dtm:3,rk4:0.5 --to 1 --every 0.25").out.split("\n\n")
    assert [table.splitlines()[0] for table in tables] == ["s(t)", "i(t)"]
    lines = tables[0].splitlines()[1:]
    assert len({len(line) for line in lines}) == 1
    headings = "t,dtm:3,rk4:0.5,exact,error dtm:3,error rk4:0.5,residual dtm:3"
    assert ",".join(re.split("  +", lines[0].strip())) == headings


@pytest.mark.parametrize(
    ("reference", "value"),
    [("rk4:0.5", 233 / 384), ("dtm:2", 5 / 8), ("pade:1/1", 3 / 5), ("dtm:1@0.25", 9 / 16)],
)
def test_any_method_is_a_reference_and_is_named(run, reference, value):
    command = f"compare - --methods dtm:1 --reference {reference} --at 0.5 --format"
    model = f"{DECAY}; exact x = exp(-t)"
    (row,) = run(f"{command} csv", stdin=model).rows
    assert [float(row["reference"]), float(row["error"])] == pytest.approx([value, value - 0.5])
    assert row["reference_method"] == reference
    data = run(f"{command} json", stdin=model).json()
    assert (data["reference_method"], data["exact"]) == (reference, [])
    text = run(f"{command} text", stdin=model).out
    assert text.splitlines()[1].split() == ["t", "dtm:1", reference, "difference", "residual"]
    assert [float(cell) for cell in text.splitlines()[2].split()] == pytest.approx(
        [0.5, 0.5, value, value - 0.5, 0.5], 1e-5
    )
    latex = run(f"{command} latex", stdin=model).out
    assert f"against the reference {reference}" in latex
    assert not re.search("error|exact", text + latex)


def test_the_tolerance_holds_for_a_series_as_reference(run):
    command = "compare - --methods rk4:0.1 --reference dtm:4 --at 0.1"
    assert "order 4 is used up to" in run(command, stdin=DECAY).err
    assert run(f"{command} --tol 1e-5", stdin=DECAY).err == ""


def test_multi_step_dtm_on_and_between_its_restarts(run):
    """A step h of order 2 multiplies x by 1 - h + h^2/2, and leaves the residual x h^2/2."""

    def factor(h):
        return 1 - h + h * h / 2

    result = run("compare - --methods dtm:2@0.3 --at 0,0.1,0.3,0.9,1 --format csv", stdin=DECAY)
    steps = [(0, 0), (0, 0.1), (0, 0.3), (2, 0.3), (3, 0.1)]
    values = [factor(0.3) ** n * factor(h) for n, h in steps]
    assert result.column("value") == pytest.approx(values, 1e-14)
    assert result.column("residual") == pytest.approx(
        [factor(0.3) ** n * h * h / 2 for n, h in steps]
    )
    assert result.err == ""


@pytest.mark.parametrize("change", ["k = 1; at 0.25: k = 2", "k = if(t < 0.25, 1, 2)"])
def test_multi_step_dtm_restarts_at_a_switch_with_its_new_rate(run, change):
    """Euler's method by hand: 1, then 3/4 at the switch, 3/8 at 0.5, and 3/16 at 0.75."""
    model = f"{change}; x(0) = 1; x' = -k*x"
    result = run("compare - --methods dtm:1@0.5 --at 0.25,0.5,0.75 --format csv", stdin=model)
    assert result.column("value") == pytest.approx([3 / 4, 3 / 8, 3 / 16])
    assert result.column("residual") == pytest.approx([1 / 4, 3 / 4, 3 / 8])


def test_steps_that_are_too_long_draw_warnings(run):
    command = "compare - --at 12 --methods"
    assert "dtm:2@3 diverges" in run(f"{command} dtm:2@3 --reference rk4:0.1", stdin=DECAY).err
    assert "poor reference" in run(f"{command} dtm:9@1 --reference rk4:3", stdin=DECAY).err
    assert run(f"{command} dtm:9@1 --reference rk4:0.5", stdin=DECAY).err == ""
    beyond_a_pole = run(f"{command} dtm:1@6 --reference dtm:1@4", stdin="x(0) = 1; x' = x^2")
    assert "have no true solution" in beyond_a_pole.err


@pytest.mark.parametrize(
    ("options", "line", "message"),
    [
        ("--methods dtm:4@0.1", "caputo 0.5", "dtm:4@0.1: a Caputo derivative has memory"),
        ("--reference rk4:0.1", "caputo 0.5", "rk4:0.1: a Caputo derivative has memory"),
        ("--methods dtm:0@0.1", "", "order 0"),
        ("--methods dtm:101@0.1", "", "from 1 to 100"),
        ("--methods dtm:2@1e-12", "", "steps"),
        ("--reference dtm:2,dtm:3", "", "is not a method"),
    ],
)
def test_steps_that_cannot_be_taken_are_refused(run, options, line, message):
    assert message in run(f"compare - --to 1 {options}", stdin=f"{DECAY}; {line}", status=2).err


def test_plot_names_the_methods_and_leaves_the_table_alone(run, needs_module, tmp_path):
    needs_module("plot")
    command = "compare sis --methods dtm:3,rk4:0.1 --to 1 --every 0.5"
    assert run(f"{command} --plot p.svg") == run(command)
    picture = (tmp_path / "p.svg").read_text()
    assert all(label in picture for label in ("exact", "dtm:3", "rk4:0.1", "error in i"))
    run(f"{command} --reference dtm:9@0.5 --plot p.svg")
    picture = (tmp_path / "p.svg").read_text()
    assert all(label in picture for label in ("reference dtm:9@0.5", "difference in i"))
    assert "error in" not in picture


@pytest.mark.parametrize(
    "methods",
    [
        "dtm",
        "dtm:-1",
        "dtm:3:4",
        "pade:5",
        "rk4:0",
        "dtm:3,",
        "x:1",
        "dtm:3@",
        "dtm:3@0",
        "vim:3@1",
        "dtm:3@1@2",
    ],
)
def test_a_bad_method_is_named(run, methods):
    assert "is not a method" in run(f"compare sis --to 1 --methods {methods}", status=2).err
