"""Sweeps of exponential decay and logistic growth, whose every run has a closed form."""

import os
import signal
import subprocess
import time
from math import exp, log

import numpy as np
import pytest
from scipy import stats

DECAY = "k = 1; x(0) = 1; y(0) = 0; loss: x -> y @ k*x"
SIR = "sweep sir --vary 'beta=uniform(0.2,0.6)' --vary 'I(0)=loguniform(1,50)' --to 80"


def drawn(run, setting, *options):
    return np.array(
        run(f"sweep - --vary 'k={setting}' --at 0 --summary", *options, stdin=DECAY).column("k")
    )


@pytest.mark.parametrize("kernels", ["avx512", "avx2", "portable"])
@pytest.mark.parametrize("rule", ["", "at 1: x = x + 0"], ids=["in lanes", "one at a time"])
def test_every_run_meets_the_tolerance(run, kernels, rule):
    model = f"r = 1; x(0) = 0.01; x' = r*(1 + cos(t))*x*(1 - x); {rule}"
    line = "sweep - --vary 'r=grid(0.1,3,30)' --vary 'x(0)=1e-9,0.5' --to 6 --every 1.5"
    result = run(line, stdin=model, env={"EPISERIES_KERNELS": kernels})
    assert result.header == ["run", "t", "x"] and len(result.rows) == 300
    for row in result.rows:
        number, t = int(row["run"]) - 1, float(row["t"])
        rate, start = 0.1 * (number // 2 + 1), (1e-9, 0.5)[number % 2]
        expected = 1 / (1 + (1 / start - 1) * exp(-rate * (t + np.sin(t))))
        assert float(row["x"]) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("form", ["--every 20", "--summary", "--quantiles 0.1,0.5 --every 20"])
def test_threads_change_nothing(run, form):
    outputs = {run(f"{SIR} --samples 333 {form} --threads {n}").out for n in (1, 2, 7)}
    assert len(outputs) == 1


def test_incidence_and_expressions(run):
    result = run("sweep - --vary 'k=grid(1,40,40)' --at 0.5,1 --print 'loss,k*x'", stdin=DECAY)
    for row in result.rows[1::2]:
        k = int(row["run"])
        assert float(row["loss"]) == pytest.approx(exp(-k / 2) - exp(-k), rel=1e-10, abs=0)
        assert float(row["k*x"]) == pytest.approx(k * exp(-k), rel=1e-10, abs=0)


def test_pulses_roots_and_exponents_in_lanes(run):
    model = "T = 50; p = 1; x(0) = 1; y(0) = 1; x' = exp(-((t - T)/0.1)^2); y' = -y^p"
    result = run("sweep - --vary 'T=grid(10,90,9)' --vary p=0.5,1,1.5,2 --at 100", stdin=model)
    assert result.column("x") == pytest.approx([1 + 0.1 * np.sqrt(np.pi)] * 36, rel=1e-10)
    assert result.column("y") == pytest.approx(
        [0, exp(-100), 51**-2, 1 / 101] * 9, rel=1e-10, abs=0
    )


@pytest.mark.parametrize("rule", ["", "at 1: z = z"], ids=["in lanes", "one at a time"])
def test_summaries_locate_peaks_exactly(run, rule):
    model = f"k = 2; x(0) = 1; y(0) = 0; z(0) = 0; x -> y @ k*x; y -> z @ y; {rule}"
    for row in run("sweep - --vary 'k=grid(2,21,20)' --at 9 --summary", stdin=model).rows:
        k = float(row["k"])
        assert float(row["y_peak_time"]) == pytest.approx(log(k) / (k - 1), rel=1e-9)
        assert float(row["y_peak"]) == pytest.approx(k ** (-1 / (k - 1)), rel=1e-10)
        assert float(row["x_final"]) == pytest.approx(exp(-9 * k), rel=1e-10, abs=0)
        assert (row["x_peak_time"], row["z_peak_time"]) == ("0", "9")


def test_quantiles_are_those_of_the_runs(run):
    rates = drawn(run, "uniform(0,2)", "--samples", 501)
    result = run(
        "sweep - --vary 'k=uniform(0,2)' --samples 501 --at 2 --quantiles 0,0.025,0.5,1",
        stdin=DECAY,
    )
    assert result.header == ["t", "quantile", "x", "y"]
    assert result.column("x") == pytest.approx(
        np.quantile(np.exp(-2 * rates), [0, 0.025, 0.5, 1]), rel=1e-10
    )


@pytest.mark.parametrize(
    ("setting", "law"),
    [
        ("uniform(1,3)", stats.uniform(1, 2)),
        ("loguniform(1,100)", stats.loguniform(1, 100)),
        ("triangular(1,2,5)", stats.triang(0.25, 1, 4)),
        ("normal(5,1/2)", stats.norm(5, 0.5)),
        ("lognormal(2,0.3)", stats.lognorm(0.3, scale=2)),
    ],
)
def test_samples_follow_their_law(run, setting, law):
    assert stats.kstest(drawn(run, setting, "--samples", 2000), law.cdf).pvalue > 0.001
    strata = np.floor(1000 * law.cdf(drawn(run, setting, "--samples", 1000, "--lhs")))
    assert sorted(strata) == list(range(1000))
    assert abs(np.corrcoef(strata, range(1000))[0, 1]) < 0.12


def test_the_seed_decides_the_samples(run):
    first, again, other = (
        drawn(run, "uniform(0,1)", "--samples", 5, "--seed", n) for n in (7, 7, 8)
    )
    assert list(first) == list(again) and not set(first) & set(other)


def test_saved_parameters_repeat_the_sweep(run):
    original = run(f"{SIR} --samples 40 --every 40 --save-params runs.csv")
    assert run("sweep sir --params runs.csv --to 80 --every 40").out == original.out


def test_a_table_as_a_spreadsheet_saves_it(run, write):
    write("runs.csv", "K ;x(0)\r\n0,5;2\r\n\r\n1,5;4\r\n".encode("utf-16"))
    result = run("sweep - --params runs.csv --at 2", stdin=DECAY)
    assert result.column("x") == pytest.approx([2 * exp(-1), 4 * exp(-3)], rel=1e-10)


def test_failing_and_stiff_runs_leave_the_others_alone(run, write, tmp_path):
    lines = [f"{1 if n == 7 else 0},{1e9 if n == 20 else 1}" for n in range(1, 41)]
    write("runs.csv", "a,k\n" + "\n".join(lines))
    model = "a = 0; k = 1; x(0) = 1; y(0) = 1; x' = a*x^2; y' = k*(cos(t) - y) - sin(t)"
    result = run("sweep - --params runs.csv --at 50 -o out.csv", stdin=model, status=3)
    assert "run 7 failed: the solution blows up at t = 1," in result.err
    assert "1 of 40 runs failed" in result.err
    rows = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    assert list(rows[:, 0]) == [n for n in range(1, 41) if n != 7]
    assert rows[:, 3] == pytest.approx(np.cos(50), rel=1e-9)


def test_a_run_that_overdraws_is_named(run):
    result = run("sweep - --vary 'k=grid(0.1,1.2,12)' --at 0.9", stdin="k = 1; S(0) = 1; S -> @ k")
    assert result.err.count("below zero") == 1 and "run 12: " in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "say what to vary"),
        ("--vary kk=1,2", "did you mean 'k'"),
        ("--vary x=1,2", "x(0)"),
        ("--vary 'k=unifrom(0,1)' --samples 3", "did you mean 'uniform'"),
        ("--vary 'k=uniform(2,1)' --samples 3", "low <= high"),
        ("--vary 'k=uniform(0,1'  --samples 3", "expected uniform(low, high)"),
        ("--vary 'k=uniform(0,1)'", "needs a number of samples"),
        ("--vary k=1,2 --samples 3", "no distribution"),
        ("--vary k=1 --vary k=2", "varied twice"),
        ("--vary k=1,2 --quantiles 5,95", "from 0 to 1"),
        ("--vary 'k=grid(0,1,1e6)' --vary 'x(0)=grid(0,1,1e6)'", "more than a billion"),
    ],
)
def test_bad_usage(run, options, message):
    assert message in run(f"sweep - --to 1 {options}", stdin=DECAY, status=2).err


def test_a_bad_table_is_placed(run, write):
    write("runs.csv", "k,kay\n1,2\n")
    assert "runs.csv:1:3:" in run("sweep - --params runs.csv --to 1", stdin=DECAY, status=1).err
    write("runs.csv", "k,x(0)\n1,2\n3,\n")
    assert "runs.csv:3:" in run("sweep - --params runs.csv --to 1", stdin=DECAY, status=1).err


def test_the_fan_chart_names_its_bands(run, needs_module, tmp_path):
    needs_module("plot")
    run(f"{SIR} --samples 50 --quantiles 0.1,0.5,0.9 --plot fan.svg")
    assert all(label in (tmp_path / "fan.svg").read_text() for label in ("10–90%", "Median"))


def test_ctrl_c_leaves_the_old_file(binary, write, tmp_path):
    old = write("out.csv", "old")
    words = (
        "sweep sir --vary beta=uniform(0.2,0.6) --samples 900000000 --to 80 --summary -o out.csv"
    )
    with subprocess.Popen([binary, *words.split()], cwd=tmp_path, stderr=subprocess.PIPE) as sweep:
        while len(os.listdir(tmp_path)) < 2 and sweep.poll() is None:
            time.sleep(0.01)
        time.sleep(0.1)
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(60) == -signal.SIGINT
    assert os.listdir(tmp_path) == ["out.csv"] and old.read_text() == "old"


def test_another_column_cannot_overrule_the_decimal_mark(run, write):
    write("runs.csv", 'run,k\n"1,2","750,000"\n')
    assert "ambiguous" in run("sweep - --params runs.csv --at 0", stdin=DECAY, status=1).err
