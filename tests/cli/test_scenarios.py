"""Scenarios, baselines, labels and dates in sweeps. Expected values are from closed forms, and
quantiles are NumPy's of those."""

import csv
from math import exp

import numpy as np
import pytest

LINE = "r = 1; cut = 0; X(0) = 0; -> X @ r*(1 - cut)"  # X = r (1 - cut) t
DECAY = "k = 1; cut = 0; x(0) = 1; x -> @ k*(1 - cut)*x"  # x = x(0) exp(-k (1 - cut) t)
# X rises at the rate r until `lock`, and then falls at the rate 1.
DATED = "start 2020-03-01; r = 1; lock = 2020-03-05; X(0) = 100; X' = if(t < lock, r, -1)"
NAMED = 'scenario,cut,note\nnone,0,\nschools,0.25,"shut, ""all"""\n-50% contacts,0.5,=1+1\n'


def texts(result, name):
    return [row[name] for row in result.rows]


@pytest.fixture
def sweep(run, write):
    """The tables are given to --params in turn."""

    def call(options, *tables, model=LINE, status=0):
        params = "".join(f" --params {write(f'{i}.csv', t).name}" for i, t in enumerate(tables))
        return run(f"sweep - {options}{params}", stdin=model, status=status)

    return call


@pytest.mark.parametrize("baseline", [None, 0.5])
@pytest.mark.parametrize("rule", ["", "at 1: x = x + 0"], ids=["in lanes", "one at a time"])
def test_each_scenario_has_the_quantiles_of_its_own_runs(sweep, tmp_path, rule, baseline):
    line = (
        "--vary 'x(0)=1,3' --vary cut=0.25,0.5,0 --vary 'k=uniform(0.1,1)' --samples 45 --at 1,2 "
        "--quantiles 0.1,0.5,1 --by cut --save-params runs.csv"
    ) + (" --baseline 1/2" if baseline else "")
    result = sweep(line, model=f"{DECAY}; {rule}")
    assert result.header == ["cut", "t", "quantile", "x"] and not result.err
    assert texts(result, "cut") == ["0.25"] * 6 + ["0.5"] * 6 + ["0"] * 6
    runs = np.genfromtxt(tmp_path / "runs.csv", delimiter=",", skip_header=1)
    _, start, _, k = runs[runs[:, 2] == 0].T
    for row in result.rows:
        cut, t, p = (float(row[name]) for name in ("cut", "t", "quantile"))
        x = start * np.exp(-k * (1 - cut) * t)
        x -= start * np.exp(-k * (1 - baseline) * t) if baseline else 0
        assert float(row["x"]) == pytest.approx(np.quantile(x, p), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "form", ["--every 1", "--summary", "--quantiles 0.1,0.5 --every 1", "--summary --quantiles 0.3"]
)
def test_threads_change_nothing(sweep, form):
    line = f"--vary 'k=uniform(0.1,3)' --samples 211 --by scenario --baseline schools --to 3 {form}"
    assert len({sweep(f"{line} --threads {n}", NAMED, model=DECAY).out for n in (1, 2, 7)}) == 1


def test_draws_are_crossed_with_named_scenarios(sweep):
    result = sweep("--at 10 --by scenario --baseline none", "r\n1\n4\n", NAMED)
    assert result.header == ["scenario", "run", "t", "X"]
    assert texts(result, "scenario") == ["none", "schools", "'-50% contacts"] * 2
    assert result.column("X") == pytest.approx([0, -2.5, -5, 0, -10, -20], rel=1e-12, abs=0)


def test_summaries_keep_names_and_remarks(sweep, tmp_path):
    result = sweep("--to 10 --summary --save-params runs.csv --vary r=2", NAMED)
    assert result.header[:6] == ["run", "scenario", "note", "cut", "r", "X_peak"]
    assert texts(result, "note") == ["", 'shut, "all"', "'=1+1"]
    saved = (tmp_path / "runs.csv").read_text()
    assert sweep("--to 10 --summary", saved).out == result.out
    again = sweep("--to 10 --summary --by scenario --baseline='-50% contacts'", saved)
    assert again.header[:4] == ["scenario", "run", "note", "cut"]
    assert again.column("X_final") == pytest.approx([10, 5, 0], rel=1e-12, abs=0)


def test_a_summary_names_its_scenario_once(sweep):
    result = sweep("--vary r=1,2 --vary cut=0,0.5 --to 2 --summary --by cut")
    assert result.header[:4] == ["cut", "run", "r", "X_peak"]
    assert result.out.splitlines()[2] == "0.5,2,1,1,2,1"


def test_summaries_are_subtracted_and_not_their_curves(sweep):
    line = "--vary r=1,2,3 --vary lock=4,6 --to 20 --summary --by lock --baseline 4"
    result = sweep(f"{line} --quantiles 0,0.5", model=DATED)
    assert result.header == ["lock", "quantile", "X_peak", "X_peak_time", "X_final"]
    assert result.column("X_peak") == pytest.approx([0, 0, 2, 4])
    assert result.column("X_peak_time") == pytest.approx([0, 0, 2, 2])
    assert result.column("X_final") == pytest.approx([0, 0, 4, 6])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,r,cut\na,1,0\na,2,0\nb,1,0.5\nb,2,0.5\n", [0, 0, -0.5, -1]),
        ("name,r,cut\na,1,0\nb,1,0.5\na,2,0\nb,2,0.25\n", [0, -0.5, 0, -0.5]),
        ("draw,name,r,cut\n1,a,1,0\n2,a,2,0\n2,b,2,0.5\n1,b,1,0.5\n", [0, 0, -1, -0.5]),
        ("run,name,r\n1,a,1\n2,a,2\n2,b,1\n1,b,0.5\n", [0, 0, -1, -0.5]),
        ("run,name,r,cut\n1,a,1,0\n2,a,2,0\n3,b,1,0.5\n4,b,2,0.5\n", [0, 0, -0.5, -1]),
    ],
    ids=["in order", "a sampled effect", "by draw", "scaled, by run", "rows that are counted"],
)
def test_rows_of_one_table_are_paired(sweep, table, expected):
    assert sweep("--at 1 --by name --baseline a", table).column("X") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,r\na,1\na,2\nb,1\n", "they have 1 and 2 rows"),
        ("name,r\na,1\na,2\nb,2\nb,1\n", "row 3, of the scenario 'b', is not the same draw"),
        ("name,r\na,1\na,2\nb,1.1\nb,2.7\n", "'r' is 1.1 in one and 1 in the other"),
        ("draw,name,r\n1,a,1\n2,a,2\n1,b,2\n2,b,1\n", "Number the draws alike"),
        ("draw,name,r\n1,a,1\n2,a,2\n1,b,1\n3,b,2\n", "the draw '3', which the baseline lacks"),
        ("draw,name,r\n1,a,1\n2,a,2\n1,b,1\n1,b,2\n", "the draw '1' twice"),
    ],
)
def test_rows_that_cannot_be_paired_are_refused(sweep, table, message):
    assert message in sweep("--at 1 --by name --baseline a", table, status=1).err
    sweep("--at 1 --by name --quantiles 0.5", table)


def test_a_pair_with_a_failed_run_is_left_out(sweep):
    model = "a = 0; b = 1; x(0) = 1; x' = a*b*x^2"  # x = 1/(1 - a b t)
    line = "--vary a=0.1,0.2,1 --vary b=0.5,1 --at 1.5 --by b --baseline 1"
    result = sweep(f"{line} --quantiles 0,1", model=model, status=3)
    assert "run 5 failed: its baseline, run 6, failed" in result.err
    assert "run 6 failed: the solution blows up" in result.err and "2 of 6 runs" in result.err
    assert result.column("x") == pytest.approx([1 / 0.85 - 1 / 0.7, 1 / 0.925 - 1 / 0.85, 0, 0])
    assert texts(sweep(line, model=model, status=3), "run") == ["1", "2", "3", "4"]


def test_a_difference_within_the_tolerance_draws_a_warning(sweep):
    line = "--at 1 --by cut --baseline 0 --vary cut=0,1e-9"
    assert "largely the solver's error" in sweep(line, model=DECAY).err
    tight = sweep(f"{line} --tol 1e-13", model=DECAY)
    assert not tight.err and tight.column("x")[1] == pytest.approx(1e-9 * exp(-1), rel=1e-3)


def test_scenarios_that_have_not_parted_differ_by_zero(sweep):
    model = "lock = 5; x(0) = 1; x' = if(t < lock, x, -x)"
    result = sweep("--vary lock=5,7 --to 5 --every 1 --by lock --baseline 5", model=model)
    assert set(result.column("x")) == {0} and not result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--by r --vary 'r=uniform(1,2)' --samples 3", "'r' is drawn from a distribution"),
        ("--by r", "no scenarios by 'r'"),
        ("--by scenari", "did you mean 'scenario'?"),
        ("--by t", "'t' cannot name the scenarios"),
        ("--by cut --summary --prcc", "--by"),
        ("--baseline none", "--by"),
        ("--by scenario --baseline None", "the scenarios are: none, schools, -50% contacts"),
        ("--by cut --baseline 0.3", "the scenarios are: 0, 0.25, 0.5"),
        ("--by r --vary r=1,1,2 --baseline 2", "cannot be paired"),
        ("--by r --vary 'r=grid(1,2,10001)'", "10000 scenarios"),
        ("--by cut --baseline 0 --log --plot a.svg", "--log"),
        ("--vary r=2020-03-09", "needs a start"),
    ],
)
def test_bad_usage(sweep, options, message):
    assert message in sweep(f"--at 1 {options}", NAMED, status=2).err


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("r,weight\n1,2\n", "0.csv:1:3: the model has no parameter 'weight'"),
        ("r,weight\n1,2\n2,tbd\n3,tbd\n", "no parameter 'weight'"),
        ("r,recovery\n1,1/7\n", "no parameter 'recovery'"),
        ("r,when\n1,2020-03-09\n", "no parameter 'when'"),
        ("r,cutt\n1,0.2/day\n", "did you mean 'cut'?"),
        ("r,scenario\n1,1\n2,2\n", "no parameter 'scenario'"),
        ("r,cut\n1,0\n2,tbd\n", "'tbd' is not a number"),
        ("scenario\nnone\nschools\n", "names alone"),
        ("scenario,r,cut\nnone,1,\nschools,1,0.25\n", "even if it is the model's own, 0"),
        ("r\n2020-03-09\n", "needs a start"),
        ("scenario,cut\nnone,\nschools,0.25\n", "0.csv:2:1: this row has a name but no numbers"),
        ("scenario,cut\nnone,tbd\nschools,0.25\n", "0.csv:2:1:"),
        ("scenario,cut\npartial,0.25\ntotal,1\n", "0.csv:3:1: this row reads as a total"),
    ],
)
def test_a_doubtful_table_is_refused(sweep, table, message):
    assert message in sweep("--at 1", table, status=1).err


def test_titles_units_and_notes_may_surround_named_rows(sweep):
    table = "Plans,\nname,r\n,(1/day)\nslow,1\nfast,2\nSource: a guess,\n"
    assert texts(sweep("--at 1 --by name", table), "name") == ["slow", "fast"]


def test_scenarios_may_be_numbered(sweep):
    result = sweep("--at 1 --by plan --baseline 2.0", "Plan,cut,note\n1,0,see below\n2,0.5,2019\n")
    assert result.header[0] == "plan" and result.column("X") == pytest.approx([0.5, 0])
    assert "did you mean 'cut'?" in sweep("--at 1 --by cutt", "r,cutt\n1,0\n", status=1).err
    assert "names no scenario" in sweep("--at 1 --by name", "name,r\na,1\n,2\n", status=1).err


def test_dates_are_values_and_labels(sweep):
    line = "--vary lock=2020-03-09,2020-03-16 --at 2020-03-21 --by lock"
    result = sweep(f"{line} --baseline 2020-03-16 --quantiles 0.5", model=DATED)
    assert result.header == ["lock", "t", "date", "quantile", "X"]
    assert list(result.rows[0].values())[:3] == ["2020-03-09", "20", "2020-03-21"]
    assert result.column("X") == pytest.approx([-14, 0])
    assert sweep(f"{line} --baseline 15 --quantiles 0.5", model=DATED).out == result.out
    table = sweep("--at 20 --by lock", "lock\n2020-03-09\n15\n", model=DATED)
    assert table.out == sweep(line, model=DATED).out
    assert table.header == ["lock", "run", "t", "date", "X"]


@pytest.mark.parametrize(
    ("dates", "numbers"),
    [
        ("grid(2020-03-09, 2020-03-16, 3)", "grid(8,15,3)"),
        ("uniform(2020-03-09,2020-03-16)' --samples '9", "uniform(8,15)' --samples '9"),
        ("normal(2020-03-09,2)' --samples '9", "normal(8,2)' --samples '9"),
        ("triangular(2020-03-02,4,2020-03-09)' --samples '9", "triangular(1,4,8)' --samples '9"),
    ],
)
def test_dates_in_grids_and_laws(sweep, dates, numbers):
    one, other = (sweep(f"--vary 'lock={x}' --at 20", model=DATED).out for x in (dates, numbers))
    assert one == other


@pytest.mark.parametrize(
    ("what", "message"),
    [
        ("normal(2020-03-09,2020-03-10)", "cannot be a date"),
        ("lognormal(2020-03-09,1)", "neither can be a date"),
        ("2020-02-30", "not in the calendar"),
        ("09/03/2020", "ambiguous"),
    ],
)
def test_bad_dates(sweep, what, message):
    assert message in sweep(f"--vary 'lock={what}' --at 1", model=DATED, status=2).err


@pytest.mark.parametrize("form", ["", "--quantiles 0,1"])
def test_a_peak_has_its_date(sweep, form):
    result = sweep(f"--vary lock=2020-03-09,15.5 --to 30 --summary {form}", model=DATED)
    assert result.header[-4:] == ["X_peak", "X_peak_time", "X_peak_date", "X_final"]
    assert texts(result, "X_peak_date") == ["2020-03-09", "2020-03-16"]


def test_long_remarks_in_many_runs(sweep):
    remarks = ["x" * (i * 7 % 2000) + '"' for i in range(300)]
    table = "r,note\n" + "".join(f'{i},"{text}""\n' for i, text in enumerate(remarks))
    result = sweep("--vary 'cut=grid(0,1,20)' --at 0 --summary", table)
    assert [row[1] for row in csv.reader(result.out.splitlines()[1::20])] == remarks
