"""sweep --prcc, against SciPy's ranks and t distribution and one regression for each parameter."""

import numpy as np
import pytest
from scipy import stats

FIGURES = ["prcc", "lower", "upper", "p_value"]
STILL = "a = 1; b = 1; c = 1; x(0) = 1; x' = 0"
RANDOM_SIR = "sweep sir --vary 'beta=uniform(0.2,0.5)' --vary 'gamma=uniform(0.05,0.15)'"


def coefficient(parameters, output, which):
    ranks = stats.rankdata(parameters, axis=0)
    others = np.column_stack([np.ones(len(ranks)), np.delete(ranks, which, axis=1)])
    pair = np.column_stack([ranks[:, which], stats.rankdata(output)])
    return np.corrcoef((pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]).T)[0, 1]


def expected(parameters, output, which):
    """Up to 40 runs the jackknife leaves out each in turn. For more, there is no interval here."""
    runs, count = parameters.shape
    z, freedom = np.arctanh(coefficient(parameters, output, which)), runs - count - 1
    p_value = 2 * stats.t.sf(abs(np.sinh(z)) * np.sqrt(freedom), freedom)
    if runs > 40:
        return [np.tanh(z), p_value]
    kept = ~np.eye(runs, dtype=bool)
    again = np.arctanh([coefficient(parameters[rows], output[rows], which) for rows in kept])
    corrected = z - (runs - 1) * (again.mean() - z)
    tukey = stats.t.ppf(0.975, runs - 1) * np.sqrt((runs - 1) * again.var())
    margin = max(tukey, stats.norm.ppf(0.975) / np.sqrt(freedom - 1))
    return [*np.tanh([z, min(z, corrected) - margin, max(z, corrected) + margin]), p_value]


def figures(result, parameter, output):
    (row,) = (r for r in result.rows if (r["parameter"], r["output"]) == (parameter, output))
    return [float(row[name]) for name in FIGURES if row[name]]


@pytest.fixture
def correlate(run, write):
    def call(table, options, model=STILL, status=0):
        rows = (",".join(map(repr, row)) for row in np.asarray(table, float).tolist())
        write("runs.csv", "\n".join(["a,b,c", *rows]))
        return run(
            f"sweep - --params runs.csv {options} --summary --prcc", stdin=model, status=status
        )

    return call


@pytest.mark.parametrize("runs", [7, 40, 3000])
@pytest.mark.parametrize("with_ties", [False, True])
def test_against_scipy(correlate, runs, with_ties):
    table = np.random.default_rng(runs).uniform(1, 9, (runs, 3))
    table[:, 1] += table[:, 0] / 2
    table = table.round() if with_ties else table
    a, b, _ = table.T
    result = correlate(table, "--at 0 --print 'x*a + 6*sin(3*b)'")
    assert result.header == ["parameter", "output", *FIGURES]
    for which, name in enumerate("abc"):
        found = figures(result, name, "x*a + 6*sin(3*b)_final")
        reference = expected(table, a + 6 * np.sin(3 * b), which)
        assert found[:: 3 if runs > 40 else 1] == pytest.approx(reference, rel=1e-8, abs=1e-300)


def test_intervals_hold_the_true_value(correlate):
    """That of a large sample. Fisher's standard error alone would in about 55 cases of 100."""
    random = np.random.default_rng(4)
    large = random.uniform(1, 2, (100_000, 3))
    truth = coefficient(large, large[:, 0] / large[:, 1], 0)
    results = (correlate(random.uniform(1, 2, (200, 3)), "--at 0 --print a/b") for _ in range(60))
    found = np.array([figures(result, "a", "a/b_final") for result in results])
    assert np.mean((found[:, 1] < truth) & (truth < found[:, 2])) > 0.85
    assert np.mean(found[:, 2] - found[:, 1]) < 6 * np.std(found[:, 0])


def test_a_constant_parameter_is_left_out_of_the_regression(correlate):
    table = np.random.default_rng(1).uniform(1, 2, (20, 3))
    table[:, 1] = [0.3, 0.1 + 0.2] * 10
    result = correlate(table, "--at 0 --print a/c")
    assert figures(result, "b", "a/c_final") == []
    reference = expected(table[:, ::2], table[:, 0] / table[:, 2], 1)
    assert figures(result, "c", "a/c_final") == pytest.approx(reference, rel=1e-9)


def test_rounding_is_not_ranked(run):
    balances = "S+I+R,S+I+R-1000,beta*gamma/gamma-beta"
    result = run(f"{RANDOM_SIR} --samples 60 --to 900 --print S,R,{balances} --summary --prcc")
    defined = {row["output"] for row in result.rows if row["prcc"]}
    assert defined == {"S_final", "R_peak", "R_final"}
    assert result.err == ""


def test_a_parameter_that_only_moves_the_solver_s_error_has_no_effect(run):
    """x depends on a alone, but b sets the steps."""
    model = "a = 1; b = 1; x(0) = 1; y(0) = 1; x' = -a*x^2; y' = cos(b*t)"
    line = "sweep - --vary a=1,2,3 --vary b=1,5 --at 3 --print x --summary --prcc"
    result = run(line, stdin=model)
    assert figures(result, "a", "x_final")[0] == -1
    assert figures(result, "b", "x_final") == []


def test_failed_runs_are_left_out_and_reported(correlate):
    """x = 1/(1/b - a t) blows up before t = 1 where a b > 1."""
    table = np.random.default_rng(2).uniform(0.2, 1.3, (30, 3))
    result = correlate(table, "--at 1", "a = 1; b = 1; c = 1; x(0) = b; x' = a*x^2", status=3)
    kept = table[table[:, 0] * table[:, 1] < 1]
    assert f"{30 - len(kept)} of 30 runs failed" in result.err
    reference = expected(kept, 1 / (1 / kept[:, 1] - kept[:, 0]), 0)
    assert figures(result, "a", "x_final") == pytest.approx(reference, rel=1e-9)


def test_refusals(run, correlate):
    table = np.random.default_rng(3).uniform(1, 2, (9, 3))
    assert "at least 6 runs" in correlate(table[:5], "--at 0", status=2).err
    assert "at least 4 runs" in correlate(table, "--at 0 --print 'sqrt(x-a)'", status=3).err
    table[:, 2] = 1 / table[:, 0]
    assert "ranks of 'c' follow" in correlate(table, "--at 0", status=2).err
    assert (
        "too many" in run(f"{RANDOM_SIR} --samples 100000000 --to 9 --summary --prcc", status=2).err
    )
    assert "needs --summary" in run(f"{RANDOM_SIR} --samples 9 --to 9 --prcc", status=2).err


def test_peaks_that_the_end_cuts_off_draw_a_warning(run):
    line = RANDOM_SIR + " --samples 40 --print I,R --summary --prcc --to"
    assert "I has not peaked by the end" in run(f"{line} 40").err
    assert run(f"{line} 400").err == ""
