"""--plot, read back from the SVG."""

import math
import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest

SVG = "{http://www.w3.org/2000/svg}"


class Picture:
    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.labels = ["^".join(node.itertext()) for node in self.root.iter(SVG + "text")]

    def place(self, label, anchor):
        (node,) = (
            node
            for node in self.root.iter(SVG + "text")
            if "^".join(node.itertext()) == label and node.get("text-anchor") == anchor
        )
        return [float(number) for number in re.findall(r"[\d.]+", node.get("transform"))]

    def scale(self, xs, ys):
        """The way from the page back to the data, given two labelled ticks of each axis."""
        left, right = (self.place(str(x), "middle")[0] for x in xs)
        bottom, top = (self.place(str(y), "end")[1] - 3.15 for y in ys)  # less the baseline's drop
        return lambda x, y: (
            float(xs[0]) + (x - left) / (right - left) * (float(xs[1]) - float(xs[0])),
            float(ys[0]) + (y - bottom) / (top - bottom) * (float(ys[1]) - float(ys[0])),
        )

    def paths(self, pattern):
        """The points of each path whose attributes match."""
        for path in self.root.iter(SVG + "path"):
            if re.search(pattern, str(path.attrib)):
                numbers = [float(word) for word in re.findall(r"-?[\d.]+", path.get("d"))]
                yield list(zip(numbers[::2], numbers[1::2], strict=True))

    def curves(self):
        """The attributes and the points of each line inside a panel."""
        for group in self.root.iterfind(f".//{SVG}g[@clip-path]"):
            for path in group.iter(SVG + "path"):
                numbers = [float(word) for word in re.findall(r"-?[\d.]+", path.get("d"))]
                yield path.attrib, list(zip(numbers[::2], numbers[1::2], strict=True))


@pytest.fixture
def plot(run, needs_module, tmp_path):
    needs_module("plot")

    def draw(model, options):
        run(f"solve - {options} --plot a.svg -o /dev/null", stdin=model)
        return Picture(tmp_path / "a.svg")

    return draw


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_extension_picks_the_format(run, needs_module, tmp_path, name, magic):
    needs_module("plot")
    assert run("solve sir --to 50 --plot", name).out == run("solve sir --to 50").out
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_axes_and_legend_are_labelled(plot):
    picture = plot("β(0) = 0; β' = 1; y(0) = 80; y' = 0", "--to 100 --print 'β,y,if(β<y,1,0)'")
    assert {"Time", "Value", "0", "20", "100", "β", "y", "if(β<y,1,0)"} <= set(picture.labels)


def test_an_exponential_is_straight_on_a_log_axis_and_meets_its_ticks(plot):
    picture = plot("I(0) = 1e8; I' = -log(10)*I", "--to 16 --log")
    ((_, points),) = picture.curves()
    (x0, y0), (x1, y1) = points
    assert x0 == pytest.approx(picture.place("0", "middle")[0], abs=0.02)
    four_decades = picture.place("10^0", "end")[1] - picture.place("10^4", "end")[1]
    assert y1 - y0 == pytest.approx(4 * four_decades, abs=0.1)


def test_many_series_share_their_groups_legend_entry(plot):
    model = "index a = 1..32; S[a](0) = a; I[a](0) = 0; S[a] -> I[a] @ S[a]"
    labels = plot(model, "--to 5").labels
    assert [label for label in labels if "[" in label] == ["S[…] (32)", "I[…] (32)"]


def test_a_brief_spike_among_many_rows_is_drawn(plot):
    picture = plot("x(0) = 0; x' = 0", "--to 200000 --every 1 --print 'if(t == 123457, 1000, 0)'")
    ((_, points),) = picture.curves()
    height = picture.place("0", "end")[1] - picture.place("1000", "end")[1]
    heights = [y for _, y in points]
    assert max(heights) - min(heights) == pytest.approx(height, abs=0.1)


@pytest.mark.parametrize("value", ["0", "5", "-1e-310", "1e305"])
@pytest.mark.parametrize("options", ["--to 0", "--to 1e-9 --log"])
def test_degenerate_data_still_get_axes(plot, value, options):
    labels = plot(f"x(0) = {value}; x' = 0", options).labels
    assert len(labels) >= 6
    assert not any("nan" in label or "inf" in label for label in labels)


def test_a_band_at_a_single_time_is_a_bar(run, needs_module, tmp_path):
    """Over 0, 1, ..., 20 the quartiles are 5 and 15, and the outer band runs from 1 to 19."""
    needs_module("plot")
    values = ",".join(map(str, range(21)))
    model = "a = 1; x(0) = a; x' = 0"
    run(f"sweep - --vary a={values} --at 1 --plot a.svg -o /dev/null", stdin=model)
    bar = r'stroke-width(?::|=")9\b[^>]* d="M \S+ (\S+) L \S+ (\S+) "'
    ends = re.findall(bar, (tmp_path / "a.svg").read_text())
    outer, inner = (float(bottom) - float(top) for top, bottom in ends)
    assert inner / outer == pytest.approx(10 / 18, rel=1e-2)


ROUND_LINE = r"linecap\W+round"
PLANE = "a = 1; b = 1; R0 = a/2 + b/4; x(0) = 1; x' = 0"


@pytest.fixture
def sweep(run, needs_module, tmp_path):
    needs_module("plot")

    def draw(model, options, status=0):
        run(f"sweep - {options} --plot a.svg -o /dev/null", stdin=model, status=status)
        return Picture(tmp_path / "a.svg")

    return draw


def test_each_order_has_its_curve(sweep):
    """D^alpha x = 1 from 0 has the solution t^alpha / Gamma(1 + alpha)."""
    picture = sweep("alpha = 0.5; caputo alpha; x(0) = 0; x' = 1", "--vary alpha=0.7,1 --to 4")
    assert [label for label in picture.labels if "=" in label] == ["alpha = 0.7", "alpha = 1"]
    to_data = picture.scale([0, 4], [0, 4])
    for alpha, (_, points) in zip([0.7, 1], picture.curves(), strict=True):
        for t, x in (to_data(*point) for point in points[1:]):
            assert x == pytest.approx(t**alpha / math.gamma(1 + alpha), abs=0.005)


def test_labels_tell_a_dozen_runs_apart(sweep):
    model = "index i = 1..7; a = 1; b = 1; c = 1; x[i](0) = 1; x[i]' = a*x[i]^2"
    options = "--vary a=0.1,0.10000001,0.2,2 --vary b=1,2,3 --vary c=5 --to 1"
    labels = {label for label in sweep(model, options, status=3).labels if "=" in label}
    assert len(labels) == 12
    assert {"a = 0.1, b = 1", "a = 0.10000001, b = 3", "a = 2, b = 1 (failed)"} <= labels


@pytest.mark.parametrize(
    "options", ["'a=uniform(1,2)' --samples 3", "'a=grid(1,2,13)'", "a=1,2 --quantiles 0.5"]
)
def test_fans_are_for_samples_many_runs_and_quantiles(sweep, options):
    assert "Median" in sweep(PLANE, f"--vary {options} --to 1").labels


def test_the_threshold_lies_where_r0_is_1(sweep):
    options = "--vary a=2,0,0.3,1.1 --vary b=0,0.5,3,4 --at 0 --print R0 --summary"
    picture = sweep(PLANE, options)
    assert {"R0", "R0 = 1", "a", "b", "0.2", "1.8"} <= set(picture.labels)
    to_data = picture.scale([0, "2.0"], [0, "4.0"])
    *segments, _in_legend = picture.paths(ROUND_LINE)
    points = [to_data(*point) for segment in segments for point in segment]
    assert [a / 2 + b / 4 for a, b in points] == pytest.approx([1] * len(points), abs=1e-3)
    assert (min(points)[0], max(points)[0]) == pytest.approx((0, 2), abs=1e-3)


def test_a_summary_of_one_parameter_is_a_curve_against_it(sweep):
    picture = sweep("a = 1; x(0) = a; x' = -x", "--vary a=3,1,2 --to 1 --summary")
    assert {"x_peak", "x_final", "a"} <= set(picture.labels)


def test_bars_are_named(sweep):
    options = "--vary 'a=uniform(1,2)' --vary 'b=uniform(1,2)' --samples 20 --at 0 --print R0"
    labels = sweep(PLANE, f"{options} --summary --prcc").labels
    assert {"R0_final", "a", "b", "−1.0", "1.0"} <= set(labels)


@pytest.mark.parametrize("end", [7, 20000])
def test_a_limit_cycle_is_round_and_drawn_about_once(plot, tmp_path, end):
    """The unit circle about (2, 2), with no row but the last."""
    model = "x(0) = 3; y(0) = 2; x' = 2 - y; y' = x - 2"
    picture = plot(model, f"--at {end} --phase x,y")
    assert {"t = 0", f"t = {end}"} <= set(picture.labels)
    to_data = picture.scale(["1.0", "3.0"], ["1.0", "3.0"])
    turned = 0
    for piece in picture.paths(ROUND_LINE):
        for p, q in pairwise(complex(*to_data(*point)) - (2 + 2j) for point in piece):
            assert (abs(p), abs(p + q) / 2) == pytest.approx((1, 1), abs=0.003)
            assert (q / p).imag >= 0
            turned += abs(q - p)
    assert turned > 0.999 * 2 * math.pi
    assert (tmp_path / "a.svg").stat().st_size < 300_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--phase S --plot a.svg", "two columns"),
        ("--phase S,infection --plot a.svg", "'infection' is an amount"),
        ("--phase S,I", "needs --plot"),
    ],
)
def test_what_has_no_phase_portrait(run, needs_module, options, message):
    needs_module("plot")
    result = run(f"solve sir --to 9 {options}", status=2)
    assert message in result.err and result.out == ""


DATED = "start 2020-03-01; r = 1; lock = 4; X(0) = 100; X' = if(t < lock, r, -1); Y(0) = 0; Y' = 1"


@pytest.fixture
def dated(run, needs_module, write, tmp_path):
    needs_module("plot")
    write("named.csv", "scenario,lock\nearly,2020-03-09\nlate,2020-03-16\n")

    def draw(command, options, model=DATED):
        assert not run(f"{command} - {options} --plot a.svg -o /dev/null", stdin=model).err
        return Picture(tmp_path / "a.svg")

    return draw


@pytest.mark.parametrize(
    ("command", "options", "labels"),
    [
        ("solve", "--to 1", {"06:00", "1 Mar", "2 Mar"}),
        ("solve", "--to 2024-01-01 --print Y", {"2022"}),
        ("solve", "--to 30 --phase X,Y", {"2020-03-01", "2020-03-31"}),
        ("compare", "--to 3 --methods rk4:1", {"2 Mar", "2020"}),
        ("sweep", "--to 30 --vary lock=8,15", {"9 Mar", "lock = 2020-03-09"}),
        ("sweep", "--to 30 --params named.csv --vary r=1,2", {"9 Mar", "late, r = 2"}),
        ("sweep", "--to 30 --vary 'r=grid(1,2,20)'", {"9 Mar", "Median"}),
        ("sweep", "--to 30 --vary r=1,2 --quantiles 0.5", {"9 Mar", "Median"}),
        ("sweep", "--to 30 --vary 'lock=grid(1,25,9)' --summary", {"9 Mar", "lock"}),
        ("sweep", "--to 30 --vary r=1,2,3 --vary lock=1,9,25 --summary --print X", {"16 Mar", "r"}),
        ("sweep", "--to 30 --vary r=1,2,3 --vary lock=1,9,25 --summary --by r", {"r = 3"}),
        ("sweep", "--to 30 --params named.csv --vary r=1,2 --by scenario", {"early", "5–95%"}),
    ],
)
def test_a_calendar_labels_every_figure(dated, command, options, labels):
    found = set(dated(command, options).labels)
    assert labels <= found and "Time" not in found


def test_scenarios_are_drawn_as_differences(dated):
    model = "r = 1; cut = 0; X(0) = 0; X' = r*(1 - cut)"  # the median is -2 cut t
    line = "--vary r=1,2,3 --vary cut=0,0.5,1 --to 10 --quantiles 0,0.5,1 --by cut --baseline 0"
    picture = dated("sweep", line, model)
    wanted = {"Difference from the baseline", "Baseline: cut = 0", "cut = 0.5", "0–100%", "Median"}
    assert wanted <= set(picture.labels)
    zero, lowest = (picture.place(label, "end")[1] - 3.15 for label in ("0", "−30"))
    medians = [line for line in picture.paths("dasharray") if line[-1][0] - line[0][0] > 100]
    ends = [-30 * (line[-1][1] - zero) / (lowest - zero) for line in medians]
    assert ends == pytest.approx([-10, -20], abs=0.05)
