import dataclasses
import json
import math
import pickle

import episeries
import pytest


def test_sir_against_its_closed_forms(sir, command):
    found = sir.analyze(set={"beta": 0.4})
    assert (found.R0, found.growth_rate) == pytest.approx((4, 0.3))
    assert found.doubling_time == pytest.approx(math.log(2) / 0.3)
    assert sir.analyze(set={"beta": 0.05}).halving_time == pytest.approx(math.log(2) / 0.05)
    assert found.infected == ["I"]
    assert found.elasticity["gamma"] == pytest.approx(-1)
    assert found.peak["I"].value == pytest.approx(1000 - 250 * (1 + math.log(990 / 250)))
    assert found.final["S"] == pytest.approx(990 * math.exp(-found.final["R"] / 250))
    assert [(total.weights, total.value) for total in found.conserved] == [
        ({"S": 1, "I": 1, "R": 1}, 1000)
    ]
    assert found.to_pandas()["peak"][1] == found.peak["I"].value
    assert dataclasses.asdict(found).keys() == json.loads(command("analyze sir --json")).keys()


def test_equilibria():
    points = {point.endemic: point for point in episeries.load("sis").analyze().equilibria}
    assert points[True].state == pytest.approx({"s": 0.5, "i": 0.5})
    assert points[True].eigenvalues == pytest.approx([-1])
    assert (points[True].stability, points[False].stability) == ("stable", "unstable")


def test_what_does_not_apply_is_none():
    with pytest.warns(episeries.EpiseriesWarning, match="no R0"):
        found = episeries.parse("x(0) = 1; x' = 1").analyze(to=2)
    assert (found.R0, found.formula, found.disease_free) == (None, None, {})
    assert (found.to, found.final) == (2, {"x": 3})
    assert "no R0" in found.warnings[0]


def test_a_seasonal_model_has_a_period():
    """Without a latent stage, R0 over a period is that of the mean rate."""
    model = episeries.parse("I(0) = 0.1; I' = (3 + 2*cos(pi*t))*I*(1 - I) - 2*I")
    found = model.analyze(to=1)
    assert (found.R0, found.R0_periodic, found.period) == pytest.approx((2.5, 1.5, 2))
    assert model.analyze(to=1, period=6).period == 6
    assert "R0 at t = 0" in repr(found)
    with pytest.raises(episeries.UsageError, match="period"):
        model.analyze(period=-1)


def test_latex_is_the_command_s_also_after_pickling(sir, command):
    found = pickle.loads(pickle.dumps(sir.analyze(to=50)))
    assert found.to_latex() == command("analyze sir --to 50 --format latex")
