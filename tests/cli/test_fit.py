"""`episeries fit`, against closed forms and SciPy."""

import datetime
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.integrate import odeint

ROOT_95 = stats.norm.ppf(0.975)
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
SIR = """
S(0) = N - I0; I(0) = I0; R(0) = 0
infection: S -> I @ beta*S*I/N
recovery: I -> R @ gamma*I
"""
# Arrivals at a steady rate, so that a row's mean is the rate times the time that it covers.
STEADY = "rate = 1; X(0) = 0; new: -> X @ rate; estimate rate; observe cases ~ poisson(new)"


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def dates(first, count, step=1):
    day = datetime.date.fromisoformat(first)
    return [day + datetime.timedelta(step * i) for i in range(count)]


def sir(beta, gamma, n, i0, times):
    """S and I at `times`; beta may be a function of time."""

    def rates(y, t):
        infection = (beta(t) if callable(beta) else beta) * y[0] * y[1] / n
        return [-infection, infection - gamma * y[1]]

    return odeint(rates, [n - i0, i0], [0, *times], rtol=1e-11, atol=1e-11, mxstep=9999).T


def ends(interval):
    return [interval["lower"], interval["upper"]]


@pytest.fixture
def school(root):
    return [(root / f"examples/boarding-school.{kind}").read_text() for kind in ("epi", "csv")]


def test_intervals_are_where_scipys_profile_falls_by_1_92(fit, school):
    got = fit(*school, "--start 1978-01-21")

    def cost(beta, gamma):
        return -stats.poisson.logpmf(IN_BED, sir(beta, gamma, 763, 1, range(1, 15))[1, 1:]).sum()

    def fall(along, bracket):
        return optimize.minimize_scalar(along, bounds=bracket).fun + got["log_likelihood"]

    falls = [fall(lambda g, b=b: cost(b, g), (0.3, 0.7)) for b in ends(got["estimates"]["beta"])]
    falls += [fall(lambda b, g=g: cost(b, g), (1, 2)) for g in ends(got["estimates"]["gamma"])]
    falls += [fall(lambda g, r=r: cost(r * g, g), (0.3, 0.7)) for r in ends(got["R0"])]
    assert falls == pytest.approx([ROOT_95**2 / 2] * 6, abs=2e-3)
    assert got["aic"] == pytest.approx(4 + 2 * 76.28908, abs=1e-3)
    assert got["warnings"] == []


@pytest.mark.parametrize("noise", ["normal", "lognormal"])
def test_a_level_and_its_sd_have_their_closed_forms(fit, noise):
    y = np.array([4.1, 5.3, 3.7, 6.2, 4.9, 5.5])
    model = f"m = 100; s = 9; X(0) = m; X' = 0; estimate m; estimate s; observe y ~ {noise}(X, s)"
    got = fit(model, table(t=range(6), y=y))
    x, back = (y, lambda v: v) if noise == "normal" else (np.log(y), np.exp)
    reach = x.std() * math.sqrt(math.exp(ROOT_95**2 / 6) - 1)
    assert got["estimates"]["m"]["value"] == pytest.approx(back(x.mean()), rel=1e-6)
    assert got["estimates"]["s"]["value"] == pytest.approx(x.std(), rel=1e-5)
    wanted = [back(x.mean() - reach), back(x.mean() + reach)]
    assert ends(got["estimates"]["m"]) == pytest.approx(wanted, rel=1e-4)
    jacobian = 0 if noise == "normal" else x.sum()
    wanted = stats.norm.logpdf(x, x.mean(), x.std()).sum() - jacobian
    assert got["log_likelihood"] == pytest.approx(wanted)
    assert got["R0"] is None


def test_two_columns_in_a_population_of_1_4_billion_from_no_epidemic(fit):
    s, i = sir(0.35, 0.12, 1.4e9, 40, range(7, 141, 7))
    data = table(day=range(7, 141, 7), cases=np.round(-0.03 * np.diff(s)), ill=i[1:])
    model = f"""N = 1.4e9; beta = 0.05; gamma = 0.9; I0 = 1; rho = 1 {SIR}
        estimate beta in [0.01, 5]; estimate gamma in [0.01, 1]
        estimate I0 in [0.1, 1e5]; estimate rho in [0, 1]
        observe cases ~ poisson(rho*infection); observe ill ~ normal(I, 1e4)"""
    values = [estimate["value"] for estimate in fit(model, data)["estimates"].values()]
    assert values == pytest.approx([0.35, 0.12, 40, 0.03], rel=1e-3)


@pytest.mark.parametrize("change", ["beta = if(t < day, b, b/4)", "beta = b; at day: beta = b/4"])
def test_finds_the_date_of_a_lockdown(fit, change):
    s, _ = sir(lambda t: 0.6 if t < 17.3 else 0.15, 0.2, 1e7, 50, range(1, 41))
    model = f"""N = 1e7; I0 = 50; gamma = 0.2; b = 0.3; day = 35; {change} {SIR}
        estimate b in [0.1, 2]; estimate day in [1, 40]; observe y ~ lognormal(infection, 0.1)"""
    got = fit(model, table(t=range(1, 41), y=-np.diff(s)))["estimates"]
    assert [got["b"]["value"], got["day"]["value"]] == pytest.approx([0.6, 17.3], rel=1e-4)


def test_estimates_the_order_of_a_caputo_model(fit):
    times = np.arange(1, 9) / 2
    half_order = [math.exp(t) * math.erfc(math.sqrt(t)) for t in times]
    model = """a = 0.9; X(0) = 1; X' = -X; caputo a
        estimate a in [0.3, 1]; observe y ~ normal(X, 0.001)"""
    got = fit(model, table(t=times, y=half_order), "--starts 1")
    assert got["estimates"]["a"]["value"] == pytest.approx(0.5, abs=1e-4)


def test_italy_in_spring_2020_from_the_file_as_published(run, write, shared):
    write(
        "italy.epi",
        f"""N = 6e7; gamma = 0.2; I0 = 100; k = 5; early = 0.3; late = 0.3; day = 40
        beta = if(t < day, early, late) {SIR}
        estimate early in [0.05, 2]; estimate late in [0.01, 2]; estimate day in [5, 80]
        estimate I0 in [1, 1e5]; estimate k in [0.5, 500]
        observe nuovi_positivi ~ negbin(infection, k)""",
    )
    data = shared / "data/outbreaks/dpc-covid19-ita-andamento-nazionale.csv"
    got = run("fit italy.epi --to 2020-05-31 --json", data).json()
    assert (got["start"], got["observations"], got["warnings"]) == ("2020-02-23", 98, [])
    estimates = got["estimates"]
    assert estimates["late"]["upper"] < 0.2 < estimates["early"]["lower"]
    # Reported cases peaked on 21 March, which is day 27: the change is within a week of that.
    assert 20 < estimates["day"]["lower"] < estimates["day"]["upper"] < 34


WEEKS = table(date=dates("2024-01-08", 4, 7), cases=[70, 70, 70, 70])


@pytest.mark.parametrize(
    ("data", "options", "rate", "start", "warning"),
    [
        (WEEKS, "", 10, "2024-01-01", None),
        (WEEKS, "--start 2024-01-08", 10, "2024-01-01", "moved back"),
        (WEEKS, "--start 2023-12-25", 8, "2023-12-25", "over 7"),
        (WEEKS, "--start 2023-12-25 --from 2024-01-15", 10, "2023-12-25", None),
        (WEEKS, "--start 2024-01-15", 10, "2024-01-15", "1 row is before the start"),
        (WEEKS + "2024-02-05,-3\n", "--from 2024-01-10 --to 2024-01-29", 10, "2024-01-08", None),
        (WEEKS + "2024-02-12,140\n", "", 10, "2024-01-01", "1 row is absent"),
        ("t,cases\n0,0\n2,20\n4,NA\n6,20\n", "", 10, 0, None),
        ("year,cases\n1991,10\n1992,10\n", "--start 1990", 10, 1990, None),
        (",cases,day\n0,10,1\n1,10,2\n", "", 10, 0, None),
        ("id,when,cases\n7,1,10\n9,2,10\n", "--time When", 10, 0, None),
        ("d;cases\n01/02/2024;1.000\n02/02/2024;1.000\n", "--dates dmy", 1000, "2024-01-31", None),
        ("t,cases\n1,2.5\n2,2.5\n", "", 2.5, 0, "not whole"),
    ],
)
def test_what_a_row_of_incidence_covers(fit, data, options, rate, start, warning):
    got = fit(STEADY, data, options)
    assert got["estimates"]["rate"]["value"] == pytest.approx(rate, rel=1e-6)
    assert got["start"] == start
    assert [warning in text for text in got["warnings"]] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("extra", "rate", "wanted"),
    [
        ("estimate a in [0.1, 100]; estimate b in [0.1, 100]", "a*b", "cannot separate a and b"),
        ("estimate a; estimate b", "a", "cannot identify b"),
        ("estimate a in [0.1, 5]", "a", "a ended on its upper bound, 5"),
        ("estimate a in [0.1, 10.5]", "a", "no upper limit on a"),
    ],
)
def test_warns_of_what_the_data_leave_open(fit, extra, rate, wanted):
    model = f"a = 1; b = 2; X(0) = 0; new: -> X @ {rate}; {extra}; observe cases ~ poisson(new)"
    assert [wanted in text for text in fit(model, WEEKS)["warnings"]] == [True]


@pytest.mark.parametrize(
    ("model", "data", "options", "status", "wanted"),
    [
        (STEADY, "t,cases\n1,4\n2,-1\n", "", 1, "d.csv:3:3: the count -1 is negative"),
        (STEADY, WEEKS + "2024-01-15,3\n", "", 1, "d.csv:6:1: the date 2024-01-15 is repeated"),
        (STEADY, "d,cases\n01/02/2024,1\n02/02/2024,1\n", "", 1, "--dates dmy"),
        (STEADY, "t,case\n1,4\n", "", 1, "did you mean 'case'"),
        (STEADY, "t,cases\n1,NA\n", "", 1, "no values"),
        (STEADY, "cases\n1\n2\n", "", 1, "--time"),
        (STEADY, WEEKS, "--from 2025-01-01", 1, "no row lies in the window"),
        (STEADY, WEEKS, "--start soon", 2, "YYYY-MM-DD"),
        (STEADY, WEEKS, "--forecast 2024-01-02", 2, "beyond the last row"),
        ("X(0) = 1; X' = 0", WEEKS, "", 1, "observe"),
        (STEADY.replace("(new)", "(X)"), "t,cases\n0,3\n1,4\n", "", 1, "d.csv:2:3: the model can"),
        (STEADY.replace("poisson(new", "lognormal(new, 1"), "t,cases\n1,0\n", "", 1, "positive"),
        (STEADY.replace("poisson(new", "normal(new, t - 9"), WEEKS, "", 1, "positive sd"),
        (STEADY + "; Y(0) = 1; Y' = Y^2", WEEKS, "", 3, "first guess"),
    ],
)
def test_refuses_with_the_cause(fit, model, data, options, status, wanted):
    assert wanted in fit(model, data, options, status)


def test_an_sd_may_be_the_root_of_incidence(fit):
    got = fit(STEADY.replace("poisson(new", "normal(new, sqrt(new)"), WEEKS)
    # The likelihood's derivative is zero where mean^2 + mean = 70^2.
    mean = (math.sqrt(1 + 4 * 70**2) - 1) / 2
    assert got["estimates"]["rate"]["value"] == pytest.approx(mean / 7)


def test_goes_on_past_values_at_which_the_model_blows_up(fit):
    model = "a = 5; X(0) = 1; X' = a*X^2; estimate a in [0.001, 10]; observe y ~ normal(X, 0.01)"
    got = fit(model, table(t=range(1, 9), y=[1 / (1 - 0.1 * t) for t in range(1, 9)]))
    assert got["estimates"]["a"]["value"] == pytest.approx(0.1)


def test_forecast_holds_the_noise_and_the_doubt_in_the_estimate(fit):
    model = "m = 1; X(0) = m; X' = 0; estimate m; observe y ~ normal(X, 2)"
    got = fit(model, table(date=dates("2024-01-01", 2), y=[49, 51]), "--forecast 2024-01-31")
    bands = got["forecast"]["y"]
    assert bands["date"][0::28] == ["2024-01-03", "2024-01-31"]
    levels = {"lower": 0.025, "lower_50": 0.25, "median": 0.5, "upper_50": 0.75, "upper": 0.975}
    wanted = stats.norm.ppf(list(levels.values()), 50, 2 * math.sqrt(1 + 1 / 2))
    assert [np.mean(bands[key]) for key in levels] == pytest.approx(wanted, abs=0.3)


@pytest.mark.parametrize(
    ("noise", "rows", "narrow"),
    [
        ("estimate v in [0.01, 99]", 6, True),
        ("estimate v in [0.01, 99]", 60, False),
        ("", 3, False),
    ],
)
def test_forecast_says_when_an_estimated_sd_narrows_its_bands(fit, noise, rows, narrow):
    """The exact band is Student's if the sd is estimated, and normal if it is known."""
    y = np.resize([9, 11, 10, 12, 8, 10], rows)
    model = f"m = 9; v = 1; X(0) = m; X' = 0; estimate m; observe y ~ normal(X, sqrt(v)); {noise}"
    got = fit(model, table(t=range(rows), y=y), "--forecast 1")
    half = stats.t.ppf(0.975, rows - 1) * y.std(ddof=1) if noise else ROOT_95
    (lower,), (upper,) = ends(got["forecast"]["y"])
    assert (upper - lower < 0.9 * 2 * half * math.sqrt(1 + 1 / rows)) == narrow
    assert ["too narrow" in text for text in got["warnings"]] == [True] * narrow


def test_forecast_interpolates_between_its_draws(fit):
    got = fit("X(0) = 1e8; X' = 0; observe y ~ poisson(X)", "t,y\n1,1e8\n", "--forecast 40")
    bands = got["forecast"]["y"]
    levels = {"lower": 0.025, "lower_50": 0.25, "median": 0.5, "upper_50": 0.75, "upper": 0.975}
    for key, level in levels.items():
        band = np.array(bands[key])
        assert band.mean() == pytest.approx(stats.poisson.ppf(level, 1e8), abs=300)
        # Among 4,000 whole numbers, the quantile lies a fixed fraction of the way to the next.
        denominator = Fraction(np.quantile(range(4000), level)).limit_denominator(99).denominator
        assert denominator * band == pytest.approx(np.round(denominator * band), abs=1e-4)
        assert any(band != np.round(band))


def test_results_do_not_depend_on_threads(fit, school):
    one, many = (fit(*school, f"--start 1978-01-21 --forecast 3 --threads {n}") for n in (1, 5))
    assert one == many


def test_saved_model_keeps_its_layout_and_finds_its_tables(run, write, tmp_path):
    write("in/people.csv", "group,size\nyoung,2\nold,1\n")
    write(
        "in/m.epi",
        """index a = labels("people.csv")
        N[a] = column("people.csv", "size")
        rate[a] = 1; scale = (3)  # per head
        X[a](0) = 0; new[a]: -> X[a] @ scale*rate[a]*N[a]
        estimate rate[a]; observe cases[a] ~ poisson(new[a])""",
    )
    write("d.csv", "t,cases_young,cases_old\n1,40,6\n2,40,6\n")
    (tmp_path / "out").mkdir()
    run("fit in/m.epi d.csv --set scale=2 --save out/fitted.epi")
    saved = (tmp_path / "out/fitted.epi").read_text()
    assert "# per head" in saved
    assert 'labels("../in/people.csv")' in saved
    solved = run("solve out/fitted.epi --at 1")
    assert solved.column("X[young]") + solved.column("X[old]") == pytest.approx([40, 6])

    run("fit in/m.epi d.csv --set N=[4,4] --save spelt-out.epi")
    assert list(map(float, run("solve spelt-out.epi --at 1").rows[0].values())) == pytest.approx(
        [1, 40, 6]
    )


def test_plot_shows_data_fit_forecast_and_residuals(fit, school, needs_module, tmp_path):
    needs_module("plot")
    fit(*school, "--start 1978-01-21 --forecast 3 --plot fit.svg")
    picture = (tmp_path / "fit.svg").read_text()
    assert all(f">{label}<" in picture for label in ["data", "fit", "95% band", "residual (sd)"])
