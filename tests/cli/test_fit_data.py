"""How `episeries fit` reads its data: times, weeks, spans, totals and layouts.

Arrivals come at a steady rate, so the likeliest rate is the sum of the counts over the sum of the
times that they cover. Expected dates come from Python's calendar.
"""

import datetime
import math

import numpy as np
import pytest
from scipy import optimize, stats
from test_fit import SIR, dates, sir, table

ARRIVALS = "r = 5; X(0) = 0; f: -> X @ r; estimate r\n"
COUNTS = ARRIVALS + "observe y ~ poisson(f)"
TOTALS = ARRIVALS + "observe diff(y) ~ poisson(f)"
GROUP = """index a = South, North
    r[a] = 5; X[a](0) = 0; f[a]: -> X[a] @ r[a]; estimate r[a]\n"""
MONDAYS = dates("2020-11-02", 4, 7)
DAYS = [7, 14, 21, 28]
Y = [70] * 4


def rate(got, name="r"):
    return pytest.approx(got["estimates"][name]["value"], rel=1e-6)


def assert_warns(got, *parts):
    """There is one warning for each of the parts."""
    assert len(got["warnings"]) == len(parts), got["warnings"]
    for part, text in zip(parts, got["warnings"], strict=True):
        assert part in text


def weekly(header, *labels):
    return table(**{header: labels, "y": [70] * len(labels)})


# ---- The column of times ----


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        *[
            ({name: [1, 2, 3, 4], "date": MONDAYS}, "date")
            for name in ["", "X", "id", "n", "week", "day", "t"]
        ],
        *[({"Unnamed: 0": [0, 1, 2, 3], name: DAYS}, name) for name in ["days_since", "t", "Tag"]],
        ({"index": [3, 8, 9, 12], "time": DAYS}, "time"),
        ({"": [1, 2, 3, 4], "X": [1, 2, 3, 4], "day": DAYS}, "day"),
        ({"year": [2020] * 4, "week": [46, 47, 48, 49], "date": MONDAYS}, "date"),
        ({"as_of": ["2021-03-01"] * 4, "population": [900] * 4, "date": MONDAYS}, "date"),
        ({"month": ["2020-11"] * 4, "day": DAYS}, "day"),
        ({"tested": [5, 9, 2, 7], "day": DAYS}, "day"),
        ({"week_start": dates("2020-10-27", 4, 7), "week_end": MONDAYS}, "week_end"),
        ({"reported": MONDAYS, "stamp": [f"{day} 18:00" for day in MONDAYS]}, "reported"),
        ({"t": DAYS, "date": MONDAYS}, "t"),
        ({"day": DAYS, "S": [199950, 199930, 199920, 199901]}, "day"),
        ({"week": [52, 53, 1, 2], "year": [2020, 2020, 2021, 2021]}, "year,week"),
        ({"Day": [2, 9, 16, 23], "Month": ["Nov"] * 4, "Year": [2020] * 4}, "Year,Month,Day"),
    ],
    ids=lambda value: ",".join(value) if isinstance(value, dict) else "",
)
def test_finds_the_times(fit, columns, chosen):
    got = fit(COUNTS, table(**columns, y=Y))
    assert (got["time"]["column"], got["time"]["spacing"]) == (chosen, 7)
    assert rate(got) == 10
    assert_warns(got)


@pytest.mark.parametrize(
    ("columns", "chosen", "warnings"),
    [
        ({"day": [1, 2, 3, 4]}, "day", []),
        ({"day": [1, 2, 3, 4], "so_far": [3, 9, 11, 20], "week": [1] * 4}, "day", []),
        ({"day": [1, 2, 3, 4], "date": dates("2020-03-01", 4)}, "day", []),
        ({"absweek": [1, 2, 3, 4], "week": [51, 52, 1, 2]}, "absweek", []),
        ({"week": [1, 2, 3, 4], "day": DAYS}, "day", ["--time"]),
        ({"id": [1, 2, 3, 4]}, "id", ["--time"]),
    ],
)
def test_times_that_also_number_the_rows(fit, columns, chosen, warnings):
    got = fit(COUNTS, table(**columns, y=Y))
    assert (got["time"]["column"], got["time"]["unit"]) == (chosen, None)
    assert_warns(got, *warnings)


@pytest.mark.parametrize(
    ("data", "options", "wanted"),
    [
        (table(onset=MONDAYS, report=dates("2020-11-05", 4, 7), y=Y), "", "--time"),
        (table(X=[1, 2, 3, 4], dpi=DAYS, y=Y), "", "--time dpi"),
        (table(X=[1, 2], date=["22 Jan", "29 Jan"], y=Y[:2]), "", "with a year"),
        (table(week=[1, 2], date=[MONDAYS[0], ""], y=Y[:2]), "", "d.csv:3:3: this row has no date"),
        (weekly("week", 51, 52, 1, 2), "", "d.csv:4:1: 1 follows 52"),
        (weekly("week", 2, 1, 52, 51), "", "starts again"),
        (weekly("t", 51, 52, 1, 2), "", "starts again"),
        (weekly("month", 11, 12, 1), "", "starts again"),
        (weekly("period", "2021-01", "2021-02"), "", "a week or a month"),
        (weekly("date", 202101, 202102), "", "a week or a month"),
        (weekly("date", 200330, 200331), "", "a day or a week"),
        (weekly("year_week", "2021-52", "2021-53"), "", "d.csv:3:1: '2021-53' is not in the cal"),
        (weekly("year_week", "2014-53", "2015-01"), "--weeks iso", "calendar of ISO weeks"),
        (weekly("year_week", "2014-50", "2015-03"), "", "--weeks iso"),
        (weekly("year_week", "2021-01", "2021-02"), "--start 2020-12-01", "--weeks iso"),
    ],
)
def test_asks_where_the_times_are_in_doubt(fit, data, options, wanted):
    assert wanted in fit(COUNTS, data, options, 1)


def test_the_text_names_the_times_and_the_kinds(run, write):
    write("m.epi", TOTALS + "; observe z ~ poisson(f) over 14; observe x ~ normal(X, 9)")
    write("d.csv", table(date=MONDAYS, y=[0, 70, 140, 210], z=["", "", 140, ""], x=[0, 70, 140, 9]))
    out = run("fit m.epi d.csv").out
    for part in ["'date': dates, 7 days apart", "'y': differences", "over 14 days", "prevalence"]:
        assert part in out


# ---- Weeks and months ----


@pytest.mark.parametrize(
    "form", ["{}-{:02}", "{}{:02}", "{}-W{:02}", "{}W{}", "{}/{:02}", "{}_{:02}", "KW {1}/{0}"]
)
def test_weeks_run_on_through_week_53(fit, form):
    mondays = dates("2015-12-14", 5, 7)
    labels = [form.format(*day.isocalendar()[:2]) for day in mondays]
    got = fit("start 2015-12-01\n" + COUNTS, weekly("period", *reversed(labels)))
    assert got["series"]["y"]["date"] == [str(day) for day in mondays]
    assert rate(got) == 10
    assert_warns(got)


@pytest.mark.parametrize(
    ("data", "options", "first"),
    [
        (weekly("week", "2014-53", "2015-01"), "", "2014-12-28"),
        (weekly("week", "2014-52", "2015-01"), "", "2014-12-22"),
        (weekly("week", "2015-52", "2016-01"), "", "2015-12-27"),
        (weekly("epiweek", 202101, 202102), "", "2021-01-03"),
        (weekly("iso_week", 202101, 202102), "", "2021-01-04"),
        (weekly("period", "2021-01", "2021-02"), "--weeks mmwr", "2021-01-03"),
        ("# weeks: mmwr\n" + weekly("period", "2021-01", "2021-02"), "", "2021-01-03"),
        ("MMWR Year,MMWR Week,y\n2021,1,70\n2021,2,70\n", "", "2021-01-03"),
        ("w,yr,y\n20,2021,70\n21,2021,70\n", "--time w,yr", "2021-05-17"),
        (weekly("week", 202101, 202102, 202103), "--from 202102", "2021-01-11"),
        (weekly("week", "2021-01", "2021-02", "2021-03"), "--from 2021-02", "2021-01-11"),
    ],
)
def test_the_system_of_weeks(fit, data, options, first):
    """The CDC's calendars begin 2015 on 4 January and 2021 on 3 January."""
    got = fit(COUNTS, data, options)
    assert (got["series"]["y"]["date"][0], got["start"], rate(got)) == (first, first, 10)


@pytest.mark.parametrize(
    "columns",
    [
        {"month": ["2024-01", "2024-02", "2024-03"]},
        {"date": ["2024-01", "2024-02", "2024-03"]},
        {"month": [202401, 202402, 202403]},
        {"month": ["2024-01-01", "2024-02-01", "2024-03-01"]},
        {"year": [2024] * 3, "month": [1, 2, 3]},
    ],
)
def test_a_month_s_count_covers_its_own_days(fit, columns):
    got = fit(COUNTS, table(**columns, y=[31e6, 29e6, 31e6]), "--forecast 2024-05-01")
    assert got["series"]["y"]["fitted"] == pytest.approx([31e6, 29e6, 31e6])
    assert got["forecast"]["y"]["date"] == ["2024-04-01", "2024-05-01"]
    assert got["forecast"]["y"]["median"] == pytest.approx([30e6, 31e6], rel=1e-3)
    assert_warns(got)


@pytest.mark.parametrize(
    "columns",
    [
        {"week": ["2020-W45", "2020-W46", "2020-W47", "2020-W48"]},
        {"week_starting": MONDAYS},
        {"week": [45, 46, 47, 48], "date": MONDAYS},
        {"when": [f"{day}/{day + datetime.timedelta(6)}" for day in MONDAYS]},
        {"week_ending": dates("2020-11-09", 4, 7)},
    ],
)
def test_a_week_s_count_lies_in_that_week(fit, columns):
    model = "start 2020-11-02\n" + COUNTS.replace("@ r", "@ if(t < 2020-11-16, r, 2*r)")
    got = fit(model, table(**columns, y=[70, 70, 140, 140]))
    assert got["series"]["y"]["fitted"] == pytest.approx([70, 70, 140, 140])
    assert_warns(got)


def test_a_curve_reads_weeks(run, write):
    write("c.csv", "year_week,level\n2020-52,1\n2020-53,2\n2021-01,4\n")
    write("m.epi", 'x(0) = 0; x\' = step("c.csv")')
    assert run("solve m.epi --at 21").column("x") == pytest.approx([7 + 14 + 28])


# ---- Warnings ----

DAILY = range(1, 29)
SUNDAYS = [70 if day % 7 == 0 else "" for day in DAILY]
TIMED = COUNTS.replace("@ r", "@ if(t < 90, r, 0)")


@pytest.mark.parametrize(
    ("model", "data", "options", "warnings"),
    [
        (
            COUNTS + "; observe z ~ poisson(f)",
            table(t=DAILY, z=[10] * 28, y=SUNDAYS),
            "",
            ["over 7"],
        ),
        (COUNTS, table(t=DAILY, y=[count or 0 for count in SUNDAYS]), "", ["over 7"]),
        (COUNTS + " over 1", table(t=DAILY, y=SUNDAYS), "", []),
        (COUNTS, table(t=[70, 77, 84], y=[70, 70, 70]), "", ["over 7"]),
        (COUNTS, table(t=[70, 77, 84], y=[700, 70, 70]), "", []),
        (COUNTS, table(t=[3, 10, 17], y=[70, 70, 70]), "", ["over 7"]),
        (COUNTS, table(t=[3, 10, 17], y=[30, 70, 70]), "", []),
        (COUNTS + " over 7", table(t=range(7, 15), y=[70] * 8), "", ["not independent"]),
        (COUNTS, weekly("week", "2021-W01", "2021-W03", "2021-W05"), "", ["over 7"]),
        (COUNTS, weekly("date", *MONDAYS), "--start 2020-11-05", ["2 rows are left out"]),
        (TOTALS, "t,s,y\n0,A.,0\n1,a,9\n2,a,18\n3,a,27\n", "--where s=a", ["spelling"]),
        (TIMED, weekly("date", *dates("2020-11-02", 4)), "", []),
        (TIMED, weekly("date", *dates("2020-11-02", 4)), "--from 2020-11-03", ["--from moves"]),
        (TIMED, weekly("date", *MONDAYS), "", ["moves t = 0 to 2020-10-26"]),
        ("start 2020-10-26\n" + TIMED, weekly("date", *MONDAYS), "--from 2020-11-09", []),
        (COUNTS + "; at 9: X = 0", weekly("date", *MONDAYS), "--from 2020-11-09", ["--from moves"]),
        (COUNTS, weekly("date", *MONDAYS), "--from 2020-11-09", []),
        ("start 2020-10-26\n" + COUNTS, weekly("week", 1, 2, 3), "", ["taken as days"]),
    ],
)
def test_warns_of_what_may_be_misread(fit, model, data, options, warnings):
    assert_warns(fit(model, data, options), *warnings)


def test_warns_of_a_curve_that_counts_from_another_day(fit, write):
    write("c.csv", "date,level\n2020-10-01,1\n")
    model = COUNTS.replace("@ r", '@ r*step("c.csv")')
    assert_warns(fit(model, weekly("date", *MONDAYS)), "count from 2020-10-01")


@pytest.mark.parametrize(
    ("definitions", "spacing", "warns"),
    [
        ("seen = 0.5*infection", 7, True),
        ("all = infection + recovery; some = all/3; seen = some + 1", 7, True),
        ("seen = 0.5*infection", 1, False),
        ("seen = 7*0.5*infection", 7, False),
        ("seen = infection/recovery", 7, False),
        ("seen = 0.5*I", 7, False),
    ],
)
def test_warns_of_a_rate_between_rows(fit, definitions, spacing, warns):
    model = f"N = 1e4; I0 = 9; beta = 0.3; gamma = 0.1; {definitions} {SIR}"
    model += "estimate beta; observe y ~ negbin(seen, 1)"
    got = fit(model, table(t=[spacing, 2 * spacing, 3 * spacing], y=[9, 30, 20]))
    assert any("rate of a flow" in text for text in got["warnings"]) == warns


@pytest.mark.parametrize("noise", ["poisson(infection)", "negbin(infection, k); estimate k"])
@pytest.mark.parametrize(("days", "is_total"), [(25, False), (80, False), (80, True)])
def test_tells_a_running_total_from_growing_incidence(fit, noise, days, is_total):
    susceptible, _ = sir(0.4, 0.15, 1e6, 100, range(1, days + 1))
    y = np.random.default_rng(1).poisson(-np.diff(susceptible))
    if is_total:
        y = np.cumsum(y)
        y[70:] -= 3000  # a correction
    model = f"""N = 1e6; I0 = 50; beta = 0.3; gamma = 0.15; k = 9 {SIR}
        estimate beta in [0.1, 2]; estimate I0 in [1, 1e4]; observe y ~ {noise}"""
    got = fit(model, table(t=range(1, days + 1), y=y), "--starts 2")
    assert any("diff(y)" in text for text in got["warnings"]) == is_total


# ---- Spans and running totals ----


def test_spans_that_overlap_and_differ(fit):
    """The flow is r t, whose amount from a to b is r (b^2 - a^2)/2."""
    model = ARRIVALS.replace("@ r", "@ r*t")
    model += "observe y ~ poisson(f) over 7; observe z ~ normal(f^2, 1e3) over 2.5"
    t = np.arange(5, 12.0)

    def amount(end, span):
        return 1e4 * (end**2 - (end - span) ** 2) / 2

    got = fit(model, table(t=t, y=amount(t, 7), z=amount(t, 2.5) ** 2), "--forecast 2")
    assert rate(got) == 1e4
    assert got["series"]["y"]["fitted"] == pytest.approx([None, None, *amount(t[2:], 7)])
    assert got["forecast"]["y"]["median"] == pytest.approx(amount(np.array([12, 13]), 7), rel=1e-3)
    assert got["kinds"]["z"]["over"] == 2.5
    assert_warns(got, "2 rows count time before the start", "overlap", "overlap")


@pytest.mark.parametrize(
    ("totals", "options", "count", "warnings"),
    [
        ([500, 510, "", "", 540, 550], "", 3, []),
        (["", "", 520, 530, 540, 550], "", 3, []),
        (["bad", 510, "", 530, 540, 550], "--from 3", 3, []),
        ([0, 0, 520, 530, 540, 550], "--start 2", 3, ["3 rows are left out"]),
        ([500, 510, 508, 518, 528, 538], "--negatives drop", 4, ["1 downward correction"]),
        ([500, 510, 0, 530, 540, 550], "--negatives drop", 4, ["1 downward correction"]),
        ([500, 510, 5200, 530, 540, 550], "--negatives drop", 4, ["1 downward correction"]),
        ([500, 510, 520, 530, 0, "bad"], "--to 3", 3, []),
    ],
)
def test_differences_of_a_running_total(fit, totals, options, count, warnings):
    got = fit(TOTALS, table(day=range(6), y=totals), options)
    assert (rate(got), got["observations"]) == (10, count)
    assert_warns(got, *warnings)


def test_a_column_named_like_a_difference_is_one(fit):
    got = fit(TOTALS, "day,y,diff(y)\n1,5,10\n2,6,10\n")
    assert (rate(got), got["kinds"]["diff(y)"]["kind"]) == (10, "incidence")


def test_negative_counts(fit):
    data = table(day=[1, 2, 3, 4], y=[10, -2, 10, -1])
    assert "--negatives drop" in fit(COUNTS, data, "", 1)
    assert "d.csv:3:3: the running total falls by 12" in fit(TOTALS, data, "", 1)
    got = fit(COUNTS, data, "--negatives drop")
    assert rate(got) == 10
    assert_warns(got, "2 negative counts")


# ---- Columns in arguments ----

SURVEY = "p = 0.5; X(0) = 1; X' = 0; estimate p in [0, 1]; observe y ~ binomial(n, p*X)"


def test_a_binomial_against_scipy(fit):
    n, y = np.array([100, 300, 5, 0]), np.array([12, 48, 0, 0])
    got = fit(SURVEY, table(day=[1, 2, 3, 4], n=n, y=y))
    p = y.sum() / n.sum()

    def fall(q):
        return stats.binom.logpmf(y, n, q).sum() - got["log_likelihood"]

    assert (rate(got, "p"), fall(p), got["observations"]) == (p, pytest.approx(0, abs=1e-8), 3)
    lower = optimize.brentq(lambda q: fall(q) + stats.chi2.ppf(0.95, 1) / 2, 0.01, p)
    assert got["estimates"]["p"]["lower"] == pytest.approx(lower, rel=1e-4)
    assert got["series"]["y"]["fitted"] == pytest.approx(n * p, rel=1e-6)
    residual = (12 - 100 * p) / math.sqrt(100 * p * (1 - p))
    assert got["series"]["y"]["residual"][0] == pytest.approx(residual, rel=1e-5)


@pytest.mark.parametrize(("y", "p"), [(0, 0), (9, 1)])
def test_a_binomial_at_the_end_of_its_range(fit, y, p):
    got = fit(SURVEY, f"day,n,y\n1,9,{y}\n")
    assert got["estimates"]["p"]["value"] == pytest.approx(p, abs=1e-9)
    far = got["estimates"]["p"]["lower" if p else "upper"]
    assert 9 * math.log(far if p else 1 - far) == pytest.approx(-1.9207, abs=1e-3)


def test_a_forecast_takes_sizes_from_later_rows(fit):
    data = table(day=[1, 2, 3], n=[1e8, 1e8, 4e6], y=[25e6, 25e6, ""])
    got = fit(SURVEY, data, "--to 2 --forecast 2")
    assert got["forecast"]["y"]["median"] == pytest.approx([1e6, 1e6], rel=1e-3)
    upper = stats.binom.ppf(0.975, 4e6, 0.25)
    assert got["forecast"]["y"]["upper"][0] == pytest.approx(upper, abs=200)
    assert_warns(got, "no 'n' for 4")


def test_a_binomial_s_size_may_be_a_flow(fit):
    """The counts z fix the flow at about 70 a week, so p is about 21/70."""
    model = ARRIVALS + "p = 0.5; estimate p in [0, 1]; observe y ~ binomial(f, p); "
    got = fit(model + "observe z ~ normal(f, 0.01)", table(day=[7, 14], z=[70, 70], y=[20, 22]))
    assert (rate(got, "p"), got["kinds"]["y"]["kind"]) == (0.3, "incidence")


def test_any_argument_may_read_a_column(fit):
    model = ARRIVALS + "observe y ~ normal(effort*f, sd)"
    effort, sd, y = np.array([[1, 2, 4], [1, 5, 2], [9, 25, 41]])
    got = fit(model, table(day=[1, 2, 3], effort=effort, sd=sd, y=y))
    assert rate(got) == (effort * y / sd**2).sum() / (effort**2 / sd**2).sum()


@pytest.mark.parametrize(
    ("model", "data", "wanted"),
    [
        (SURVEY, "day,n,y\n1,9,3\n2,9,10\n", "d.csv:3:5: the count 10 is more than its size"),
        (SURVEY, "day,n,y\n1,9,3\n2,,1\n", "d.csv:3:3: 'n' is missing"),
        (SURVEY.replace("p*X", "2 + p*X"), "day,n,y\n1,9,3\n", "a probability from 0 to 1"),
        (SURVEY.replace("(n,", "(tests,"), "day,test,y\n1,9,3\n", "m.epi:1:71: unknown name"),
        (SURVEY.replace("(n,", "(tests,"), "day,test,y\n1,9,3\n", "did you mean 'test'"),
        ("rho = 1;" + COUNTS.replace("(f)", "(roh*f)"), "day,y\n1,3\n", "did you mean 'rho'"),
    ],
)
def test_refuses_bad_arguments(fit, model, data, wanted):
    assert wanted in fit(model, data, "", 1)


# ---- Layouts ----

LONG = """id,date,state,sex,y
1,2020-03-01,north,,10
2,2020-03-01,East,,99
3,2020-03-02,north,,10
4,2020-03-02,South,,30
5,2020-03-02,South,f,bad
6,2020-03-03,north,,10
7,2020-03-03,South,,30
"""
WIDE = """Province,Country,Lat,1/30/20,1/31/20,2/1/20
,North,1.5,0,10,20
Isle,South,2.5,0,1,x
,South,2.5,5,35,65
"""


@pytest.mark.parametrize(
    ("observed", "data", "options", "warnings"),
    [
        ("y[a]", LONG, "--by state --where sex=", ["1 row is left out"]),
        ("y[a]", LONG, "--by state --where sex= --where state=South --where state=North", []),
        ("diff(y[a])", WIDE, "--by Country --where Province=", []),
    ],
)
def test_rows_become_the_members_of_a_group(fit, observed, data, options, warnings):
    got = fit(GROUP + f"observe {observed} ~ poisson(f[a])", data, options)
    assert (rate(got, "r[North]"), rate(got, "r[South]")) == (10, 30)
    assert_warns(got, *warnings)


@pytest.mark.parametrize(
    ("model", "data", "options", "wanted"),
    [
        (COUNTS, LONG, "", "--where state=north, or fit the members of a group with --by state"),
        (COUNTS, LONG, "--where state=South", "d.csv:6:3: the date 2020-03-02 is repeated: line 5"),
        (COUNTS, LONG, "--where sex=f", "d.csv:6:22: 'bad' is not a number"),
        (COUNTS, LONG, "--where state=West", "holds 'north', 'East', 'South'"),
        (COUNTS, LONG, "--by state", "no subscript"),
        (GROUP + "observe y[a] ~ poisson(f[a])", LONG, "", "--by"),
        (GROUP + "observe y[a] ~ poisson(f[a])", LONG, "--by sex", "no row has the label 'South'"),
        (TOTALS, WIDE, "--where Country=South", "--where Province=,"),
        (TOTALS, WIDE, "--where Province=Isle", "d.csv:3:20: 'x' is not a number"),
        (TOTALS + "; observe z ~ poisson(f)", WIDE, "--where Country=North", "one series"),
    ],
)
def test_refuses_a_layout_with_advice(fit, model, data, options, wanted):
    assert wanted in fit(model, data, options, 1)


# ---- The calendar ----


@pytest.mark.parametrize(
    ("start", "options", "origin", "count", "warnings"),
    [
        ("2020-10-26", "", "2020-10-26", 4, []),
        ("2020-11-02", "", "2020-11-02", 3, ["1 row counts time before the start"]),
        ("2020-10-30", "", "2020-10-30", 3, ["1 row counts time before the start"]),
        ("2020-01-01", "--start 2020-10-26", "2020-10-26", 4, []),
    ],
)
def test_the_model_s_start_never_moves(fit, start, options, origin, count, warnings):
    model = f"start {start}\n" + COUNTS.replace("@ r", "@ if(t < 2020-11-02, r, 2*r)")
    got = fit(model, table(date=MONDAYS, y=[70, 140, 140, 140]), options)
    assert (got["start"], got["observations"], rate(got)) == (origin, count, 10)
    assert_warns(got, *warnings)


def test_numbers_are_the_model_s_times(fit):
    got = fit("start 2020-10-26\n" + COUNTS, table(t=DAYS, y=Y), "--to 2020-11-16")
    assert (got["series"]["y"]["date"], rate(got)) == ([str(day) for day in MONDAYS[:3]], 10)
    assert "'start 2010'" in fit("start 2010\n" + COUNTS, weekly("date", *MONDAYS), "", 1)


def test_an_estimated_time_is_a_date_too(fit):
    susceptible, _ = sir(lambda t: 0.6 if t < 14 else 0.15, 0.2, 1e7, 50, range(1, 41))
    model = f"""start 2020-02-24
        N = 1e7; I0 = 50; gamma = 0.2; b = 0.3; lock = 2020-03-25; beta = if(t < lock, b, b/4) {SIR}
        estimate b in [0.1, 2]; estimate lock in [2020-03-01, 2020-03-31]
        observe y ~ lognormal(infection, 0.1)"""
    got = fit(model, table(date=dates("2020-02-25", 40), y=-np.diff(susceptible)))["estimates"]
    assert got["lock"]["value"] == pytest.approx(14, abs=1e-3)
    assert (got["lock"]["date"], "date" in got["b"]) == ("2020-03-09", False)
    for end in ("lower", "upper"):
        day = datetime.date(2020, 2, 24) + datetime.timedelta(round(got["lock"][end]))
        assert got["lock"][f"{end}_date"] == str(day)


# ---- Draws and the figure ----


def test_draws_go_to_a_sweep_and_leave_the_forecast_alone(fit, run):
    data = table(day=DAYS, y=Y)
    got = fit(COUNTS, data, "--forecast 7 --save-draws draws.csv")
    assert got == fit(COUNTS, data, "--forecast 7")
    amounts = np.array(run("sweep m.epi --params draws.csv --at 28").column("X"))
    # Each is the sum of four Poisson counts with a mean of 70.
    assert amounts == pytest.approx(np.round(amounts), abs=0.8)
    assert (len(amounts), amounts.mean()) == (400, pytest.approx(280, abs=3))
    assert amounts.std() == pytest.approx(math.sqrt(280), rel=0.1)


def test_later_rows_are_drawn_over_the_forecast(fit, needs_module, tmp_path):
    needs_module("plot")
    data = table(day=range(1, 7), y=[10, 10, 10, "<5", -1, 12])
    got = fit(COUNTS, data, "--to 3 --forecast 3 --plot fit.svg")
    assert got["later"]["y"] == {"t": [4, 5, 6], "observed": [None, None, 12]}
    assert ">later data<" in (tmp_path / "fit.svg").read_text()


# ---- Which period a count covers ----


@pytest.mark.parametrize(
    ("header", "first", "options", "start", "warnings"),
    [
        ("week", "2020-11-02", "", "2020-11-02", []),
        ("date", "2020-11-02", "--weeks iso", "2020-11-02", []),
        ("date", "2020-11-02", "", "2020-10-26", []),
        ("week_ending", "2020-11-02", "--weeks iso", "2020-10-26", []),
        ("week", "2020-11-01", "", "2020-10-25", ["are Sundays"]),
        ("week", "2020-11-01", "--weeks iso", "2020-10-25", []),
        ("week", "2020-11-01", "--weeks mmwr", "2020-11-01", []),
        ("mmwr_week", "2020-11-01", "", "2020-11-01", []),
        ("week", "2020-11-07", "", "2020-10-31", []),
    ],
)
def test_dates_that_begin_or_end_their_weeks(fit, header, first, options, start, warnings):
    got = fit(COUNTS, weekly(header, *dates(first, 4, 7)), options)
    assert got["start"] == start and rate(got) == 10
    assert_warns(got, *warnings)


def test_the_first_days_of_months_begin_them(fit):
    got = fit(COUNTS, table(date=["2021-01-01", "2021-02-01", "2021-03-01"], y=[310, 280, 310]))
    assert got["start"] == "2021-01-01"
    assert got["series"]["y"]["fitted"] == pytest.approx([310, 280, 310], rel=1e-6)


@pytest.mark.parametrize(("first", "warnings"), [(70, ["'over 7'"]), (140, [])])
def test_a_first_count_two_spacings_after_the_start(fit, first, warnings):
    assert_warns(fit(COUNTS, table(day=[14, 21, 28, 35], y=[first, 70, 70, 70])), *warnings)


@pytest.mark.parametrize(("monday", "warnings"), [(60, ["follow empty cells"]), (20, [])])
def test_counts_that_catch_up_after_a_weekend(fit, monday, warnings):
    counts = [20] * 5 + ["", "", monday, 20, 20, 20, 20] * 2
    assert_warns(fit(COUNTS, table(day=range(1, 20), y=counts)), *warnings)


@pytest.mark.parametrize(
    ("zeros", "options"),
    [
        ([4], "--from 5"),
        ([3, 4], "--from 5"),
        ([4, 5], "--from 5"),
        ([4, 5, 6], "--negatives drop"),
    ],
)
def test_stray_zeros_are_never_the_base_of_a_difference(fit, zeros, options):
    totals = [0 if day in zeros else 1000 + 10 * day for day in range(12)]
    got = fit(TOTALS, table(day=range(12), y=totals), options)
    assert rate(got) == 10
    assert_warns(got, f"{len(zeros)} downward correction")


def test_a_correction_that_is_slowly_made_up_is_no_slip(fit):
    totals = [1000, 1010, 1020, 990, 1000, 1010, 1025, 1035, 1045]
    got = fit(TOTALS, table(day=range(9), y=totals), "--negatives drop")
    assert rate(got) == 75 / 7


def test_dates_across_the_header_as_r_rewrites_them(fit):
    header = "Country.Region,X1.30.20,X1.31.20,X2.1.20\n"
    got = fit(TOTALS, header + "North,0,10,20\n")
    assert got["start"] == "2020-01-30" and rate(got) == 10
    assert "ambiguous" in fit(TOTALS, "k,X3.1.20,X3.2.20,X3.3.20\nNorth,0,10,20\n", status=1)
