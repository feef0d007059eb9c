"""`report`: what the page says, and how a browser lays it out."""

import json
import math
import re
import shutil
import subprocess
from html import unescape
from html.parser import HTMLParser

import pytest

START = "beta = 0.6; gamma = 0.2; mu = 0.01; N = 763; S(0) = 762; I(0) = 1; R(0) = 0\n"
SIR = START + "S -> I @ beta*S*I/N; I -> R @ gamma*I\n"
GROUPS = """
index a, b = labels("groups.csv")
q = 0.1; gamma = 0.2; S[a](0) = 99; I[a](0) = 1
S[a] -> I[a] @ q*S[a]*sum(b, I[b])/100
I[a] -> @ gamma*I[a]
"""
HOSTILE = ["<script>alert(1)</script>", "a&b", "%s%n", "</svg><img src=x>", "it's", "β"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.attributes, self.open = html, set(), [], []
        self.sections, self.arrows = {}, set()
        self.feed(html)
        assert self.open == []

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        if tag == "section":
            self.sections[dict(attributes)["id"]] = ""
        if tag not in ("meta", "br", "wbr"):
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        if "section" in self.open:
            self.sections[list(self.sections)[-1]] += data
        if self.open[-2:] == ["g", "title"]:
            self.arrows.add(data.replace(" → ", ">"))


@pytest.fixture
def report(run, needs_module):
    needs_module("plot")
    return lambda model, options="": Page(run(f"report - {options}", stdin=model).out)


def test_every_section_is_filled_in(report):
    page = report(SIR)
    assert page.arrows == {"S>I", "I>R"}
    assert "βSIN" in page.sections["equations"]
    assert "R0=βγ=3" in page.sections["threshold"]
    assert "Rt" in page.sections["trajectories"]
    assert "S + I + R = 763" in page.sections["equilibria"]
    assert "I=1+0.399214t" in page.sections["series"]  # 0.6*762/763 - 0.2
    assert "radius of convergence" in page.sections["series"]
    assert page.html.count('class="absent"') == 1 and "no data" in page.sections["fit"]


def test_the_page_stands_alone(report):
    page = report(SIR)
    assert not page.tags & {"script", "link", "img", "iframe", "object"}
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    links = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    assert {*links, *re.findall(r"url\((.*?)\)", page.html)} <= {f"#{name}" for name in ids}


def test_equations_become_arrows(report):
    page = report(
        START + "p = 0.3; A(0) = 0; S' = mu*N - S*(beta*I/N + mu)\n"
        "I' = p*beta*S*I/N - (gamma + mu)*I; A' = (1 - p)*beta*I*S/N - 0.5*A; R' = gamma*I + 0.5*A"
    )
    assert page.arrows == {"outside>S", "S>outside", "S>I", "S>A", "I>R", "I>outside", "A>R"}


def test_a_group_is_one_box_and_its_names_stay_text(report, write):
    write("groups.csv", "name\n" + "\n".join(HOSTILE))
    page = report(GROUPS)
    assert page.arrows == {"S>I", "I>outside"}
    assert "+⋯+" in page.sections["equations"] and "and 5 more" in page.sections["equations"]
    assert all(f"I[{name}]" in page.sections["peaks"] for name in HOSTILE)
    assert not page.tags & {"script", "img"}


def test_sections_that_do_not_apply_say_why(report):
    page = report("x(0) = 1; x' = x^2", "--to 2")
    assert "blows up" in page.sections["trajectories"]
    assert "blows up" in page.sections["peaks"]
    assert "No R0" in page.sections["threshold"]
    assert "x=1+1t+1t2" in page.sections["series"]


def test_a_caputo_model(report):
    page = report(SIR + "caputo 0.9", "--to 20")
    assert "D0.9S" in page.sections["equations"] and "t1.8" in page.sections["series"]


def test_the_page_shows_the_fitted_model(report, write):
    """One count a day of 100 exp(-t/10), whose rate the fit must find."""
    write(
        "data.csv", "day,n\n" + "".join(f"{t},{100 * 2.718281828 ** (-t / 10)}\n" for t in range(9))
    )
    model = "k = 1; x(0) = 100; x -> @ k*x; estimate k in [0.01, 5]; observe n ~ normal(x, 1)"
    page = report(model, "data.csv")
    assert "9 observations" in page.sections["fit"]
    assert float(re.search(r"k=([\d.]+)", page.sections["parameters"])[1]) == pytest.approx(0.1)
    assert "At t = 8" in page.sections["peaks"]


DECAY = """# Decay <after> an intervention
start 2021-03-01
k = 1; faster = 1; x(0) = 1000
loss: x -> @ k*x*if(t < 2021-03-11, 1, faster)
estimate k in [0.01, 5]
observe n ~ normal(x, 2)
"""


@pytest.fixture
def decay(write):
    """Exact values of 1000 exp(-t/10) for 20 days, in long rows beside those of another place."""
    rows = [
        f"2021-03-{t + 1:02},{place},{size * math.exp(-t / 10)}\n"
        for t in range(20)
        for place, size in (("here", 1000), ("there", 1))
    ]
    write("data.csv", "date,place,n\n" + "".join(rows))
    return "data.csv --where place=here"


def table_row(page, name):
    cells = rf'<th scope="row">{name}</th><td>(.*?)</td><td>(.*?)</td>'
    return re.search(cells, unescape(page.html)).groups()


def test_with_data_the_page_opens_on_the_fit(report, decay):
    page = report(DECAY, f"{decay} --to 2021-03-11 --forecast 5")
    assert "<h1>Decay <after> an intervention</h1>" in unescape(page.html)
    assert "after" not in page.tags
    assert list(page.sections)[:5] == ["fit", "forecast", "estimates", "observations", "appendix"]
    assert "11 observations in data.csv, from 2021-03-01 to 2021-03-11" in page.sections["fit"]
    assert "later data" in page.sections["fit"] and "At 2021-03-16" in page.sections["peaks"]
    assert "n: prevalence at each row" in page.sections["observations"]
    assert "observe n ~ normal(x, 2)" in page.sections["observations"]
    median, interval = table_row(page, "2021-03-16")
    low, high = map(float, interval.split(" to "))
    assert low < 1000 * math.exp(-1.5) < high and float(median) == pytest.approx(223.1, abs=1)

    # The standard error is 2 over the norm of dx/dk, and the interval is 0.00081 wide.
    half = 1.96 * 2 / math.hypot(*(1000 * t * math.exp(-t / 10) for t in range(11)))
    assert table_row(page, "k") == ("0.10000", f"{0.1 - half:.5f} to {0.1 + half:.5f}")


def test_a_number_alone_ends_the_run_and_not_the_data(report, decay):
    page = report(DECAY, f"{decay} --to 10")
    assert "20 observations" in page.sections["fit"] and "At 2021-03-11" in page.sections["peaks"]
    assert "9 observations" in report(DECAY, f"{decay} --from 2 --to 10").sections["fit"]


def test_scenarios_carry_the_fit(report, decay):
    options = (
        "--to 2021-03-11 --forecast 10 --vary faster=1,2 --by faster --baseline 1 --print loss"
    )
    page = report(DECAY, f"{decay} {options}")
    assert "loss, in all from 2021-03-11 to 2021-03-21" in page.sections["scenarios"]
    extra = 1000 * (math.exp(-2) - math.exp(-3))
    median, interval = table_row(page, "2")
    low, high = map(float, interval.split(" to "))
    assert low < extra < high and float(median) == pytest.approx(extra, abs=0.1)


ARRIVALS = """start 2021-01-01; r = 5; more = 1; X(0) = 0
f: -> X @ r*more
estimate r; observe y ~ poisson(f)
"""


def test_totals_run_from_the_end_of_the_data_to_that_of_the_forecast(report, write):
    """Ten a day, in months that begin at their rows."""
    write("data.csv", "month,y\n2021-01,310\n2021-02,280\n2021-03,310\n")
    write("plans.csv", "plan,more,remark\nusual,1,\ndouble,2,twice as many\n")
    page = report(ARRIVALS, "data.csv --forecast 2021-05-01 --params plans.csv --by plan --print f")
    assert "double: more = 2; twice as many" in page.sections["scenarios"]
    assert "f, in all from 2021-04-01 to 2021-06-01" in page.sections["scenarios"]
    assert float(table_row(page, "usual")[0]) == pytest.approx(610, rel=0.01)


def test_empty_rows_are_no_data_and_a_later_date_extends_the_run(report, write):
    write("data.csv", "date,y\n2021-01-02,10\n2021-01-03,10\n2021-01-04,\n2021-01-05,\n")
    page = report(ARRIVALS, "data.csv --to 2021-02-01")
    assert "from 2021-01-02 to 2021-01-03" in page.sections["fit"]
    assert "At 2021-02-01" in page.sections["peaks"]


def test_scenarios_of_a_model_alone(report, write):
    write("plans.csv", "plan,k\n<i>slow,0.1\nfast,0.2\n")
    options = "--params plans.csv --scenarios plan --to 2020"
    page = report("start 2010; k = 1; x(0) = 1000; x -> @ k*x", options)
    assert "x at t = 2020" in page.sections["scenarios"] and "i" not in page.tags
    assert table_row(page, "<i>slow") == ("368", "")  # 1000/e
    assert table_row(page, "fast") == ("135", "")


def test_a_scenario_that_fails_is_named(run, needs_module):
    needs_module("plot")
    result = run("report - --vary k=0,1 --by k --to 2", stdin="k = 0; x(0) = 1; x' = k*x^2")
    assert "1 failed" in result.err and "1 failed" in Page(result.out).sections["scenarios"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--forecast 5", "--forecast needs a data file"),
        ("--by age", "--by needs a data file"),
        ("--baseline 1", "--baseline needs scenarios"),
        ("--vary beta=1,2", "--scenarios NAME"),
        ("--vary beta=1,2 --scenarios gamma", "gamma"),
    ],
)
def test_options_that_do_not_fit_together(run, options, message):
    assert message in run(f"report sir {options}", status=2).err


def test_bad_data_leave_the_old_page(run, write):
    old = write("page.html", "old")
    run("report - missing.csv -o page.html", stdin=SIR, status=1)
    assert old.read_text() == "old"


def test_an_sbml_model(run, shared, needs_module):
    needs_module("sbml")
    page = Page(run("report --to 50", shared / "data/biomodels/BIOMD0000000955.xml").out)
    assert {"Susceptible>Infected", "Threatened>Extinct"} <= page.arrows


MEASURE = """<script>
const boxes = query => [...document.querySelectorAll(query)].map(e => e.getBoundingClientRect());
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const shapes = boxes('.diagram .box, .diagram .rate');
const [above, below] = boxes('mfrac > *');
document.body.textContent = JSON.stringify({
  stacked: above.bottom <= below.top,
  figures: boxes('figure svg').map(box => Math.min(box.width, box.height)),
  overlaps: shapes.filter(a => shapes.some(b => a !== b && meet(a, b))).length,
  overflow: document.documentElement.scrollWidth - innerWidth});
</script>"""


def test_a_browser_lays_it_out(run, write, tmp_path, needs_module):
    needs_module("plot")
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("there is no browser")
    html = run("report saeiqrs --to 30").out
    # The page forbids scripts, so the copy that measures itself drops that rule.
    path = write("page.html", re.sub(r"<meta http-equiv[^>]*>", "", html) + MEASURE)
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    options += ["--window-size=600,900", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    dom = subprocess.run(
        [browser, *options, path.as_uri()], capture_output=True, text=True, timeout=120, check=True
    ).stdout
    measured = json.loads(re.search(r"<body>(\{.*\})", dom)[1])
    assert measured["stacked"] and measured["overlaps"] == 0 and measured["overflow"] <= 0
    assert len(measured["figures"]) == 4 and min(measured["figures"]) > 100
