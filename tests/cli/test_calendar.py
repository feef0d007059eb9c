"""The statement `start`, dates, and runs that resume. Dates are checked against Python's own
calendar, and values against closed forms or the same model counted from zero."""

import datetime
import math

import pytest

SIR = """
beta = 0.3; gamma = 0.1
S(0) = 990; I(0) = 10; R(0) = 0
infection: S -> I @ beta*S*I/1000
I -> R @ gamma*I
"""
LEAP = datetime.date(2020, 2, 24)


def solve(run, model, options, **keywords):
    return run(f"solve - {options}", stdin=model, **keywords)


def value_of(run, expression, start="start 2020-02-24"):
    model = f"{start}\nv = {expression}\nx(0) = 1; x' = 0"
    return solve(run, model, "--at 1e4 --print v").column("v")[0]


# ---- Dates ----


@pytest.mark.parametrize("days", [-400, -1, 0, 5, 6, 14, 233, 311, 3000])
def test_a_date_is_days_since_the_start(run, days):
    day = LEAP + datetime.timedelta(days)
    assert value_of(run, day.isoformat()) == days
    assert value_of(run, f"{day.year}-{day.month}-{day.day}") == days
    assert value_of(run, f"2*({day} - 2020-02-25) + 1") == 2 * (days - 1) + 1


@pytest.mark.parametrize("start", ["24 Feb 2020", "24/02/2020", "20200224", '"2020-W09"'])
def test_spellings_of_the_start(run, start):
    assert value_of(run, "2020-03-09", f"start {start}") == 14


def test_an_old_calendar(run):
    days = (datetime.date(1666, 10, 20) - datetime.date(1666, 6, 18)).days
    assert value_of(run, "1666-10-20", "start 1666-06-18") == days


@pytest.mark.parametrize(
    ("expression", "value"),
    [("1000-10-10", 980), ("2020 - 3 - 9", 2008), ("2000-50-20", 1930), ("2000-10", 1990)],
)
@pytest.mark.parametrize("start", ["", "start 2020-02-24"])
def test_arithmetic_stays_arithmetic(run, expression, value, start):
    assert value_of(run, expression, start) == value


def test_old_models_keep_their_arithmetic_and_names(run):
    model = "start = 2; over = 1/8/2000; diff = 3\nS(0) = 2000-10-10; S' = 0*start*diff"
    result = solve(run, model, "--at 1 --print S,over")
    assert result.rows == [{"t": "1", "S": "1980", "over": "6.25e-05"}]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x' = t < 2020-03-09", "needs a line such as 'start"),
        ("x' = t < 2020-10-12", "needs a line such as 'start"),
        ("lock = 2020-3-9; x' = t < lock", "needs a line such as 'start"),
        ("x' = 1; at 2020-04-01: x = 0", "needs a line such as 'start"),
        ("x' = t < 09/03/2020", "year-month-day"),
        ("x' = 3/9/2020 <= t", "year-month-day"),
        ("start 2020-02-24; lock = 3/9/2020; x' = t < lock", "year-month-day"),
        ("start 2020-02-24; x' = t < 2020/03/09", "year-month-day"),
        ("start 2020-02-24; x' = t < 2020-03", "year-month-day"),
        ("start 2020-02-24; x' = t < 2021-02-29", "not in the calendar"),
        ("start 2020-02-24; x' = t < 2020-31-12", "not in the calendar"),
        ("start 2020-02-24; x' = 1; y(0) = 2000-10-10; y' = 0", "looks like a date"),
        ("start 01/02/2020; x' = 1", "ambiguous"),
        ("start 2020-02-24; start 5; x' = 1", "given twice"),
        ("start soon; x' = 1", "not a number, nor a date"),
        ("start 5 since 3; x' = 1", "the date that is t = 0"),
        ("start 5; caputo 0.5; x' = 1", "Caputo derivatives must begin at t = 0"),
    ],
)
def test_mistakes_with_dates(run, line, message):
    error = solve(run, f"x(0) = 0\n{line}", "--to 100", status=1).err
    assert "<stdin>:2:" in error and message in error


@pytest.mark.parametrize("command", ["solve", "analyze", "series", "compare"])
def test_a_date_in_an_option_needs_a_start(run, command):
    assert "start" in run(f"{command} sir --to 2020-02-26", status=2).err
    dated = run(f"{command} sir --start 2020-02-24 --to 2020-02-26")
    assert dated == run(f"{command} sir --start 2020-02-24 --to 2")


def test_tables_gain_a_date(run, tmp_path):
    model = f"start 2020-02-24\n{SIR}at 2020-02-29: beta = 0.2"
    result = solve(run, model, "--at 0,5.5,2020-03-01 --events events.csv")
    assert result.header == ["t", "date", "S", "I", "R"]
    assert [row["date"] for row in result.rows] == [
        "2020-02-24",
        "2020-02-29T12:00:00",
        "2020-03-01",
    ]
    assert (tmp_path / "events.csv").read_text() == "t,date,event\n5,2020-02-29,at 2020-02-29\n"
    for line in "solve --digits 20", "solve --certify", "compare --format csv":
        table = run(f"{line} sir --start 2020-02-24 --at 2020-02-25")
        assert list(table.rows[0].items())[:2] == [("t", "1"), ("date", "2020-02-25")]


def test_another_start_leaves_the_dates_in_place(run):
    model = "start 2020-02-24\nlock = 2020-03-09; x(0) = 0; x' = t < lock"
    assert solve(run, model, "--at 99 --start 2020-03-01").column("x") == [8]
    assert solve(run, model, "--at 99 --start 4").column("x") == [10]
    assert solve(run, model, "--at 99 --set lock=2020-02-26").column("x") == [2]


def test_a_curve_keeps_its_place_on_the_calendar(run, write):
    write("m.csv", "date,level\n2020-03-01,1\n2020-03-11,0\n2020-02-01,2\n")
    model = 'start 2020-02-24\nx(0) = 0; x\' = step("m.csv", "date", "level")'
    result = solve(run, model, "--at 99")
    assert result.column("x") == pytest.approx([2 * 6 + 10]) and not result.err
    other = solve(run, model.replace('l")', 'l", "2020-02-01")'), "--at 99")
    assert "count from 2020-02-01, but the model's from 2020-02-24" in other.err


def test_a_peak_has_its_date(run, analyze):
    model = "start 2020-02-24\nx(0) = 1; x' = (10.75 - t)*x/100"
    assert analyze(model, "--to 2020-04-01")["peak"]["x"]["date"] == "2020-03-05"
    assert "10.75 on 2020-03-05" in run("analyze - --to 30", stdin=model).out


@pytest.mark.parametrize("start", ["2020-02-24", "2010", "-3.5 since 2020-02-24", "after 5"])
def test_convert_keeps_the_clock(run, start):
    model = f"start {start}\n{SIR}every 7: S = 0.9*S"
    converted = run("convert -", stdin=model).out
    assert solve(run, converted, "--to 2040") == solve(run, model, "--to 2040")


def test_convert_keeps_the_forms_of_observe(run):
    model = f"""{SIR}index a = young, old
    estimate beta in [0.1, inf]
    observe diff(Total deaths) ~ poisson(0.01*infection)
    observe weekly ~ negbin(tests*infection, 5) over 7
    observe positive[a] ~ binomial(tested[a], R/1000)
    """
    converted = run("convert -", stdin=model).out
    assert "estimate beta in [0.1, inf]\n" in converted
    assert 'observe diff("Total deaths") ~ poisson(0.01*infection)\n' in converted
    assert "observe weekly ~ negbin(tests*infection, 5) over 7\n" in converted
    assert "~ binomial(tested[old], R/1000)\n" in converted
    assert run("convert -", stdin=converted).out == converted


# ---- A start other than zero ----

# In these, {t} is the time since the start, and {s} the start.
SHIFTED = {
    "seasons": SIR.replace("beta*S", "beta*(1 + 0.3*cos({t}/3))*S"),
    "switch": SIR.replace("beta*S", "if(5 <= {t} < 16, 0.05, beta)*S"),
    "switch at the start": "x(0) = 1; x' = if({t} > 0, -x, 5)",
    "events": SIR + "at {s}: I = 20\nat {s} + 14: beta = 0.1\nevery 6: S = 0.9*S",
    "threshold": SIR + "when I > 50: gamma = 0.3",
    "curve": "x(0) = 1; x' = -x*spline([{s} - 1, {s} + 3, {s} + 20], [0.1, 0.3, 0])",
    "time in an initial value": "b = 2 + {t}; x(0) = 3*b; x' = b(0) - x",
    "stiff": "x(0) = 0; y(0) = 1; x' = 1e6*(y - x); y' = -0.1*y + 0.01*sin({t})",
    "emptying": "x(0) = 4; x -> @ sqrt(x)/10",
    "a ceiling": "x(0) = 0; x' = if(x < 5, 1, 0)",
}


@pytest.mark.parametrize("start", [2010, 0.25, -14, -100])
@pytest.mark.parametrize("name", SHIFTED)
def test_a_run_can_begin_at_any_time(run, name, start):
    def rows(origin):
        model = f"start {origin}\n" + SHIFTED[name].format(t=f"(t - {origin})", s=origin)
        result = solve(run, model, f"--to {origin + 30} --every 2")
        assert result.column("t") == [origin + 2 * k for k in range(16)]
        return [float(cell) for row in result.rows for cell in [*row.values()][1:]], result.err

    (expected, said), (found, error) = rows(0), rows(start)
    assert found == pytest.approx(expected, rel=1e-9)
    assert bool(error) == bool(said)


@pytest.mark.parametrize("start", [0, 2010, 0.25, -14, -100])
def test_a_sliding_run_is_refused_at_any_start_and_not_saved(run, tmp_path, start):
    model = f"start {start}\nx(0) = 0; x' = if(x < 5, 1, -1)"
    result = solve(run, model, f"--to {start + 30} --save end.epi", status=3)
    assert "chatter" in result.err and not (tmp_path / "end.epi").exists()


def test_rows_are_decimals_from_the_start(run):
    model = "start 2010.1\nx(0) = 1; x' = 1"
    rows = solve(run, model, "--to 2010.5 --every 0.1").rows
    assert [row["t"] for row in rows] == ["2010.1", "2010.2", "2010.3", "2010.4", "2010.5"]
    assert len(solve(run, model, "--to 2012.1").rows) == 201
    assert "before the start of the run, at t = 2010.1" in solve(run, model, "--to 5", status=2).err


def test_fixed_steps_count_from_the_start(run):
    model = "start 0.3\nx(0) = 1; x' = x"
    factor = sum(0.5**k / math.factorial(k) for k in range(5))  # one step of RK4
    result = solve(run, model, "--at 2.3 --method rk4 --step 0.5")
    assert result.column("x") == pytest.approx([factor**4], rel=1e-13)


@pytest.mark.parametrize("start", [2010, -20])
def test_sweeps_begin_at_the_start(run, start):
    model = f"start {start}\nr = 1; x(0) = 1; x' = (r - (t - {start}))*x"
    line = f"sweep - --vary 'r=grid(-1,2,64)' --to {start + 4} --summary"
    for row in run(line, stdin=model).rows:
        rise = max(float(row["r"]), 0)
        assert float(row["x_peak_time"]) == pytest.approx(start + rise, abs=1e-8)
        assert float(row["x_peak"]) == pytest.approx(math.exp(rise**2 / 2), rel=1e-9)


@pytest.mark.parametrize("start", [2010, -400])
def test_an_analysis_begins_at_the_start(run, analyze, start):
    model = f"start {start}\n" + SIR.replace("beta*S", f"if(t < {start} - 1, 1, beta)*S")
    found, expected = analyze(model), analyze(SIR)
    assert found["R0"] == pytest.approx(3)
    assert found["peak"]["I"]["time"] == pytest.approx(start + expected["peak"]["I"]["time"])
    assert found["final"]["S"] == pytest.approx(expected["final"]["S"], rel=1e-6)
    assert f"R0 at t = {start} " in run("analyze -", stdin=model).out


def test_a_season_from_any_start(analyze):
    """With one infected compartment, R0 over a period is that of the mean rate."""
    model = "start 2010.25\nI(0) = 1; S(0) = 99; S -> I @ (3 + sin(2*pi*t))*S*I/100; I -> S @ 2*I"
    found = analyze(model, "--to 2012")
    assert (found["R0"], found["R0_periodic"]) == pytest.approx((2, 1.5))


@pytest.mark.parametrize(
    "line",
    ["series -", "compare - --to 2011", "solve - --to 2011 --digits 20", "convert - --format sbml"],
)
def test_what_needs_a_start_at_zero_says_so(run, line):
    assert "must begin at t = 0" in run(line, stdin=f"start 2010\n{SIR}", status=1).err


# ---- Resuming ----

RESUMED = {
    "smooth": SIR.replace("beta*S", "beta*(1 + 0.3*cos(t/3))*S"),
    "dated": f"start 2020-02-24\n{SIR}at 2020-03-20: S = S/2",
    "event at the joint": SIR + "at 12: S = S/2",
    "condition at the joint": SIR + "when t > 12: S = S/2\nwhen t >= 12: I = I/2",
    "repeating event": SIR + "every 4: S = 0.9*S\nevery 5: R = R + 1",
    "assigned parameter": SIR.replace("0.1", "beta/3") + "when I > 20: beta = 0.8*beta",
    "initial values in formulas": SIR.replace("/1000", "/N")
    + "N = S(0) + I(0); x(0) = 0; x' = S(0) - S",
    "groups": "index a = young, old\nk[a] = [0.1, 0.2]; x[a](0) = 5; "
    "x[a] -> @ k[a]*x[a]*step([0, 15], [1, 2])",
    "a ceiling": "x(0) = 0; x' = if(x < 5, 1, 0)",
}


@pytest.mark.parametrize("name", RESUMED)
def test_two_runs_make_one(run, name):
    whole = solve(run, RESUMED[name], "--at 12,20,30")
    solve(run, RESUMED[name], "--to 6 --save first.epi")
    run("solve first.epi --at 7 --to 12 --save second.epi")
    rest = run("solve second.epi --at 12,20,30")
    assert rest.header == whole.header and not rest.err
    for column in set(whole.header) - {"date"}:
        assert rest.column(column) == pytest.approx(whole.column(column), rel=1e-9)
    assert [row.get("date") for row in rest.rows] == [row.get("date") for row in whole.rows]


def test_a_resumed_run_takes_new_values(run):
    solve(run, "k = 1; x(0) = 1; x' = -k*x", "--to 2 --set k=0.5 --save end.epi")
    assert run("solve end.epi --at 3").column("x") == pytest.approx([math.exp(-1.5)])
    assert run("solve end.epi --at 3 --set k=2").column("x") == pytest.approx([math.exp(-3)])


def test_a_run_with_memory_is_not_resumed(run, tmp_path):
    result = solve(run, "caputo 0.5; x(0) = 1; x' = -x", "--to 2 --save end.epi", status=1)
    assert "whole past" in result.err and not (tmp_path / "end.epi").exists()


@pytest.mark.parametrize(
    "use", ["at 20: beta = beta(0)", "rate = beta*x; y(0) = 0; y' = rate(0)", "first = beta(0)"]
)
def test_a_starting_value_that_an_event_moves_draws_a_warning(run, use):
    model = f"beta = 0.4; x(0) = 1; x' = beta; at 10: beta = 0.1\n{use}"
    assert "a parameter of its own" in run("solve - --at 30", stdin=model).err


def test_a_compartment_keeps_its_starting_value_through_events(run):
    model = "N = 10; x(0) = N; x' = x(0); at 1: N = 20"
    result = run("solve - --at 2", stdin=model)
    assert result.column("x") == pytest.approx([30]) and result.err == ""


DATED = "start 2020-02-20; lock = 2020-03-10; dur = 5; x(0) = 0\n"


@pytest.mark.parametrize(
    ("rate", "options"),
    [("if(t < lock, 1, 0)", "--set lock=20200315"), ("if(t < 20200315, 1, 0)", "")],
)
def test_a_date_without_hyphens_is_no_number_of_days(run, rate, options):
    result = run(f"solve - --at 50 {options}", stdin=f"{DATED}x' = {rate}", status=1)
    assert "write" in result.err and "2020-03-" in result.err


@pytest.mark.parametrize("rate", ["if(t - dur > lock, 0, 1)", "max(0, t - dur - lock)"])
def test_a_duration_is_no_date(run, rate):
    rows = run("sweep - --vary dur=5 --by dur --at 50", stdin=f"{DATED}x' = {rate}").rows
    assert rows[0]["dur"] == "5"


def test_the_calendar_of_a_resumed_run_cannot_move(run):
    run("solve - --to 10 --save later.epi", stdin=f"{DATED}x' = if(t < lock, 1, 0)")
    assert "cannot move" in run("solve later.epi --start 2020-03-01 --to 50", status=1).err


def test_a_repeating_event_may_have_begun_before_the_start(run):
    model = "start 10; x(0) = 0; x' = 0; every 7 from 1: x = x + 1"
    result = run("solve - --at 23", stdin=model)
    assert result.column("x") == [2] and result.err == ""  # at 15 and 22
