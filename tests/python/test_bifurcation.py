import dataclasses
import json
import pickle

import episeries
import pytest

LINE = "bifurcation sir-vital --parameter alpha --from 0 --to 0.003"


@pytest.fixture(scope="module")
def diagram():
    return episeries.load("sir-vital").bifurcation("alpha", 0, 0.003)


def test_the_threshold_is_that_of_the_closed_form(diagram):
    (point,) = diagram.points
    assert (point.kind, point.direction, point.period) == ("transcritical", "forward", None)
    assert (point.value, point.R0) == pytest.approx((1.05 / 1000, 1), rel=1e-10)
    assert "forward" in repr(diagram)


def test_it_gives_what_the_command_does(diagram, command, assert_as_command):
    expected = json.loads(command(f"{LINE} --json"))
    assert [dataclasses.asdict(point) for point in diagram.points] == expected["points"]
    assert [[*map(dataclasses.asdict, rows)] for rows in diagram.branches] == expected["branches"]
    assert_as_command(diagram, LINE)


def test_a_pickle_draws_the_command_s_picture(diagram, command, tmp_path, needs_module):
    needs_module("plot")
    pickle.loads(pickle.dumps(diagram)).plot(tmp_path / "a.svg", against="R0")
    command(f"{LINE} --against R0 --plot {tmp_path}/b.svg")
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def test_keywords(sir):
    found = sir.bifurcation("beta", from_=0, to=1, print="S/1000", set={"gamma": 0.25})
    assert found.points[0].value == pytest.approx(0.25)
    assert found.points[0].state == {"S/1000": 1}


def test_trouble_is_reported(sir, diagram):
    with pytest.raises(episeries.UsageError, match="must rise"):
        sir.bifurcation("beta", 0, float("nan"))
    with pytest.raises(episeries.UsageError, match="against"):
        diagram.plot(against="alpha")
    with pytest.warns(episeries.EpiseriesWarning, match="no branch"):
        empty = episeries.parse("a = 1; x(0) = 1; x' = a + x").bifurcation("a", 1, 2)
    assert empty.to_pandas().empty
