"""Plots and the report, which must be the command's own."""

import html
import os
import pickle
import re
import resource
import warnings
from concurrent.futures import ThreadPoolExecutor

import episeries
import pytest

SCHOOL = "examples/boarding-school"
SWEEP = {"vary": {"beta": "uniform(0.2,0.5)"}, "samples": 20, "to": 60, "every": 2}
SWEEP_LINE = "sweep sir --vary 'beta=uniform(0.2,0.5)' --samples 20 --to 60 --every 2"
GRID = {"beta": [0.1, 0.2, 0.5], "gamma": [0.1, 0.15, 0.3]}
GRID_LINE = "sweep sir --vary beta=0.1,0.2,0.5 --vary gamma=0.1,0.15,0.3"
INCIDENCE = """
    r = 1; x(0) = 0; new: -> x @ r*t
    estimate r in [0.1, 10]; observe cases ~ poisson(new)
"""


@pytest.fixture(autouse=True)
def in_the_root(root, monkeypatch, needs_module):
    needs_module("plot")
    monkeypatch.chdir(root)


@pytest.fixture
def drawn_by(command, tmp_path):
    def draw(line):
        command(f"{line} --plot {tmp_path}/command.svg")
        return (tmp_path / "command.svg").read_text("utf-8")

    return draw


def svg(result, **keywords):
    return result.plot(**keywords)._repr_svg_()


def repickled(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize(
    ("compute", "keywords", "line"),
    [
        (lambda sir: sir.solve(100), {}, "solve sir --to 100"),
        (lambda sir: sir.solve(100), {"log": True}, "solve sir --to 100 --log"),
        (lambda sir: sir.solve(at=[0, 1, 2]), {}, "solve sir --at 0,1,2"),
        (lambda sir: sir.solve(2, every=1), {}, "solve sir --to 2 --every 1"),
        (lambda sir: sir.solve(at=[1, 9], digits=20), {}, "solve sir --at 1,9"),
        (lambda sir: sir.solve(50, print="I,Rt"), {}, "solve sir --to 50 --print I,Rt"),
        (
            lambda sir: sir.solve(50, sensitivity="beta,I(0)"),
            {},
            "solve sir --to 50 --sensitivity 'beta,I(0)'",
        ),
        (lambda sir: sir.series(), {"to": 9}, "compare sir --methods dtm:10 --at 9"),
        (
            lambda sir: sir.series(pade=(2, 3), method="ladm", exact=True, to=20),
            {},
            "compare sir --methods pade:2/3 --at 20",
        ),
        (
            lambda sir: sir.series(method="vim", degree=5),
            {"to": 9},
            "compare sir --methods vim:3:5 --at 9",
        ),
        (
            lambda sir: sir.compare(["dtm:5", "rk4:1"], at=[2, 4], to=9),
            {},
            "compare sir --methods dtm:5,rk4:1 --at 2,4 --to 9",
        ),
        (lambda sir: sir.sweep(**SWEEP), {"log": True}, f"{SWEEP_LINE} --log"),
        (lambda sir: sir.sweep(**SWEEP, summary=True), {}, f"{SWEEP_LINE} --summary"),
        (
            lambda sir: sir.sweep(**SWEEP, quantiles=[0.5, 0.9, 0.1], print="I"),
            {},
            f"{SWEEP_LINE} --quantiles 0.5,0.9,0.1 --print I",
        ),
        (
            lambda sir: sir.sweep(**SWEEP, summary=True, prcc=True),
            {},
            f"{SWEEP_LINE} --summary --prcc",
        ),
        (lambda sir: sir.sweep(vary=GRID, to=60), {}, f"{GRID_LINE} --to 60"),
        (
            lambda sir: sir.sweep(vary=GRID, to=60, by="beta", baseline=0.2, quantiles=[1, 0, 0.5]),
            {},
            f"{GRID_LINE} --to 60 --by beta --baseline 0.2 --quantiles 0,0.5,1",
        ),
        (lambda sir: sir.sweep(vary=GRID, to=9, by="beta"), {}, f"{GRID_LINE} --to 9 --by beta"),
        (
            lambda sir: sir.sweep(vary=GRID, to=60, by="beta", summary=True),
            {},
            f"{GRID_LINE} --to 60 --by beta --summary",
        ),
        (
            lambda sir: sir.sweep(vary=GRID, to=60, by="beta", summary=True, quantiles=[1, 0]),
            {},
            f"{GRID_LINE} --to 60 --by beta --summary --quantiles 0,1",
        ),
        (lambda sir: sir.sweep(vary=GRID, at=[5, 9]), {}, f"{GRID_LINE} --at 5,9"),
        (
            lambda sir: sir.sweep(vary=GRID, to=60, print="I,R0", summary=True),
            {},
            f"{GRID_LINE} --to 60 --print I,R0 --summary",
        ),
        (
            lambda sir: sir.solve(90, at=[1], set={"beta": 0.5}, print="R", phase=["S", "I"]),
            {"log": True},
            "solve sir --to 90 --at 1 --set beta=0.5 --print R --phase S,I --log",
        ),
        (
            lambda _: episeries.load(f"{SCHOOL}.epi").fit(
                f"{SCHOOL}.csv", start="1978-01-21", to="1978-01-29", forecast=3, starts=2, seed=5
            ),
            {"log": True},
            f"fit {SCHOOL}.epi {SCHOOL}.csv --start 1978-01-21 --to 1978-01-29 --forecast 3"
            " --starts 2 --seed 5 --log",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_plot_is_the_command_s(sir, drawn_by, compute, keywords, line, monkeypatch):
    monkeypatch.setattr("episeries._figure.VALUES_IN_A_BATCH", 100)
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore"
        )  # a series beyond its valid time; the plot must not repeat it
        result = compute(sir)
    expected = drawn_by(line)
    assert svg(result, **keywords) == expected
    assert svg(repickled(result), **keywords) == expected


def test_a_figure_says_what_to_pickle_instead(sir):
    with pytest.raises(TypeError, match="pickle the result"):
        pickle.dumps(sir.solve(10).plot())


TOWN = "town.epi --set gamma=0.12"


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("solution", f"solve {TOWN} --to 30 --every 15 --print S,I,R"),
        ("certified", None),
        ("series", None),
        ("comparison", "compare sis --methods dtm:4,rk4:0.001 --at 0.002"),
        ("trajectories", f"sweep {TOWN} --vary 'beta=uniform(0.2,0.5)' --samples 3 --at 15,30"),
        ("quantiles", f"sweep {TOWN} --params runs.csv --at 15,30 --quantiles 0.25,0.75"),
        ("summary", f"sweep {TOWN} --vary beta=0.3,0.4 --to 30 --summary"),
        ("fit", "fit school.epi school.csv --start 1978-01-21 --forecast 2"),
    ],
)
def test_pickles_of_the_first_release(root, drawn_by, name, line):
    inputs, release = "tests/compatibility/inputs", "tests/compatibility/releases/0.1.0"
    found = svg(pickle.loads((root / release / f"{name}.pickle").read_bytes()))
    assert found.startswith("<svg")
    if line:
        line = re.sub(r"(town|school)\.", rf"{inputs}/\1.", line).replace(
            "runs.", f"{release}/runs."
        )
        assert found == drawn_by(line)


@pytest.mark.parametrize("first", [None, 3])
def test_a_fit_is_rebuilt_from_its_tables(first):
    """As for a pickle of the first release, which holds nothing else."""
    data = {"t": [12, 13, 14, 15, 16], "cases": [3, 5, 6, None, 12]}
    fit = episeries.parse(INCIDENCE).fit(data, start=10, from_=first and 10 + first, starts=1)
    bare = repickled(fit)
    del vars(bare)["_problem"]
    assert svg(bare) == svg(fit)


def test_what_cannot_be_drawn_is_refused(sir):
    fit = episeries.parse(INCIDENCE).fit({"t": [1, 5, 6], "cases": [1, 20, 9]}, from_=5, starts=1)
    bare = repickled(fit)
    del vars(bare)["_problem"]
    with pytest.raises(episeries.UsageError, match="data in its pickle do not give the same fit"):
        bare.plot()
    with pytest.raises(episeries.UsageError, match="this vim series differs"):
        sir.series(method="vim", order=2, pade=(2, 2)).plot()
    with pytest.raises(episeries.UsageError, match="say when it ends"):
        episeries.parse("x(0) = 1; x' = 1").series().plot()
    with pytest.raises(episeries.ComputationError) as caught:
        episeries.parse("x(0) = 1; x' = x^2").solve(at=2)
    with pytest.raises(episeries.UsageError, match="no rows"):
        caught.value.partial.plot()


def test_a_warning_says_what_is_left_out():
    model = episeries.parse("index a = 1..13; k = 1; x[a](0) = a; x[a]' = -k*x[a]")
    with pytest.warns(episeries.EpiseriesWarning, match="first 12 of 13 columns") as caught:
        model.sweep(vary={"k": [1, 2]}, to=1).plot()
    assert [warning.filename for warning in caught] == [__file__]


def test_threads_draw_at_once(sir):
    solutions = [sir.solve(10 + end) for end in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(svg, solutions)) == [svg(solution) for solution in solutions]


def test_the_ending_chooses_the_format(sir, tmp_path):
    figure = sir.solve(10).plot(tmp_path / "a.svg")
    starts = {"a.svg": b"<svg", "b.PNG": b"\x89PNG", "c.pdf": b"%PDF"}
    figure.save(tmp_path / "b.PNG")
    figure.save(str(tmp_path / "c.pdf"))
    assert {path.name: path.read_bytes()[:4] for path in tmp_path.iterdir()} == starts
    with pytest.raises(episeries.UsageError, match="ends in .svg, .png or .pdf, not .*a.jpg"):
        figure.save(tmp_path / "a.jpg")
    with pytest.raises(episeries.UsageError, match="cannot write .*a.svg: No such file"):
        figure.save(tmp_path / "absent" / "a.svg")


def test_a_file_is_replaced_whole_or_not_at_all(sir, tmp_path):
    figure, kept, link = sir.solve(10).plot(), tmp_path / "kept.svg", tmp_path / "link.svg"
    kept.write_text("old")
    kept.chmod(0o640)
    link.symlink_to(kept)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(episeries.UsageError, match="File too large"):
            figure.save(link)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert kept.read_text() == "old" and sorted(os.listdir(tmp_path)) == ["kept.svg", "link.svg"]
    figure.save(link)
    assert link.is_symlink() and kept.stat().st_mode & 0o777 == 0o640
    assert kept.read_text("utf-8") == figure._repr_svg_()


def test_the_report_is_the_command_s(sir, command, tmp_path):
    def assert_same(page, line):
        # The ids of a report's figures depend on how many the process has drawn before.
        ids = re.compile(r"\bp[0-9a-f]{8}-(surface\d+)?")
        assert ids.sub("", page) == ids.sub("", command(f"report {line}"))

    assert_same(sir.report().html, "sir")
    sir.report(to=50, tol=1e-6, set={"beta": 0.4}, output=tmp_path / "sir.html")
    assert_same((tmp_path / "sir.html").read_text("utf-8"), "sir --to 50 --tol 1e-6 --set beta=0.4")

    school = repickled(episeries.load(f"{SCHOOL}.epi"))
    report = school.report(f"{SCHOOL}.csv", time="date", start="1978-01-21")
    assert_same(report.html, f"{SCHOOL}.epi {SCHOOL}.csv --start 1978-01-21")

    window = {"start": "1978-01-21", "to": "1978-01-30", "forecast": 5}
    plans = {"vary": {"N": [763, 800]}, "by": "N", "baseline": 763, "print": "I"}
    line = "--start 1978-01-21 --to 1978-01-30 --forecast 5"
    line += " --vary N=763,800 --by N --baseline 763 --print I"
    report = school.report(f"{SCHOOL}.csv", **window, **plans)
    assert_same(report.html, f"{SCHOOL}.epi {SCHOOL}.csv {line}")


def test_a_notebook_shows_the_report_in_a_frame():
    with pytest.warns(episeries.EpiseriesWarning, match="no R0"):
        report = episeries.parse(INCIDENCE).report({"t": [1, 2, 3], "cases": [1, 2, 6]})
    assert "<h1>model</h1>" in report.html
    framed = re.fullmatch(r'<iframe [^>]* srcdoc="([^"]*)"></iframe>', report._repr_html_())
    assert html.unescape(framed[1]).replace('<base href="about:srcdoc">', "") == report.html


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"start": 0}, "start needs data"), ({"to": 0}, "positive"), ({"tol": -1}, "positive")],
    ids=str,
)
def test_a_bad_argument_of_a_report_is_named(sir, keywords, message):
    with pytest.raises(episeries.UsageError, match=message):
        sir.report(**keywords)


def test_each_command_that_takes_a_model_is_a_method(command):
    commands = set(re.findall(r"^  ([a-z]+)  ", command("--help"), re.MULTILINE))
    assert {name for name in commands if not hasattr(episeries.Model, name)} == {"models"}
