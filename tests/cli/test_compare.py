"""The compare command."""

import math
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


def test_text_has_an_aligned_table_for_each_compartment(run):
    tables = run("compare sis --methods dtm:3 --to 1 --every 0.25").out.split("\n\n")
    assert [table.splitlines()[0] for table in tables] == ["s(t) by dtm:3", "i(t) by dtm:3"]
    assert len({len(line) for line in tables[0].splitlines()[1:]}) == 1


def test_plot_names_the_methods_and_leaves_the_table_alone(run, needs_module, tmp_path):
    needs_module("plot")
    command = "compare sis --methods dtm:3,rk4:0.1 --to 1 --every 0.5"
    assert run(f"{command} --plot p.svg") == run(command)
    picture = (tmp_path / "p.svg").read_text()
    assert all(label in picture for label in ("exact", "dtm:3", "rk4:0.1", "error in i"))


@pytest.mark.parametrize(
    "methods", ["dtm", "dtm:-1", "dtm:3:4", "pade:5", "rk4:0", "dtm:3,", "x:1"]
)
def test_a_bad_method_is_named(run, methods):
    assert "is not a method" in run(f"compare sis --to 1 --methods {methods}", status=2).err
