import math
import pickle
from fractions import Fraction

import episeries
import pytest


@pytest.fixture
def growth():
    return episeries.parse("r = 1; x(0) = 1; x' = r*x; exact x = exp(r*t)")


def test_three_kinds_of_coefficient(growth):
    exact = growth.series(order=5, exact=True, set={"r": Fraction(1, 3)})
    assert exact["x"].tolist() == [Fraction(1, 3**k * math.factorial(k)) for k in range(6)]
    assert growth.series(order=3)["x"].tolist() == [1, 1, 1 / 2, 1 / 6]
    assert growth.series(order=1, symbolic=True)["x"].tolist() == ["x(0)", "r*x(0)"]


def test_fractions_may_be_longer_than_python_would_read(growth):
    series = growth.series(order=20, exact=True, set={"r": 1e-300})
    assert series["x"][20] == Fraction(1, 10**6000 * math.factorial(20))


@pytest.mark.parametrize("degrees", [(1, 1), "1/1"])
def test_pade_and_its_pole(growth, degrees):
    series = pickle.loads(pickle.dumps(growth.series(pade=degrees)))
    assert series.numerator["x"].tolist() == [1, 0.5]
    assert series.denominator["x"].tolist() == [1, -0.5]
    assert series.poles == {"x": pytest.approx(2)}
    with pytest.warns(episeries.EpiseriesWarning):
        assert series.evaluate([0, 1])["x"] == pytest.approx([1, 3])


def test_components_and_adomian_polynomials():
    series = episeries.parse("x(0) = 1; x' = x^2").series(
        method="ladm", order=3, components=True, adomian=True
    )
    assert [part["x"][n] for n, part in enumerate(series.components)] == [1, 1, 1, 1]
    assert series.adomian[2].values[2, 0] == 3
    assert series.radius == pytest.approx(1, rel=0.05)


def test_a_proved_bound(growth):
    bound = growth.series(order=12, to=0.5, certify=True).bounds["x"]
    assert 0.5**13 / math.factorial(13) < bound < 1e-10


def test_text_is_the_command_s(command, assert_as_command):
    sis = episeries.load("sis")
    series = sis.series(method="vim", order=2, recurrence=True)
    line = "series sis --method vim --order 2"
    assert str(series) == command(f"{line} --recurrence")
    assert series.to_latex() == command(f"{line} --recurrence --format latex")
    assert list(series.laws.values()) == [True]
    assert_as_command(series, f"{line} --format csv")

    comparison = sis.compare(["dtm:12", "rk4:0.1"], to=0.2, every=0.1)
    line = "compare sis --methods dtm:12,rk4:0.1 --to 0.2 --every 0.1"
    assert_as_command(comparison, f"{line} --format csv")
    assert pickle.loads(pickle.dumps(comparison)).to_latex() == command(f"{line} --format latex")


def test_a_method_as_the_reference(command):
    comparison = episeries.load("sis").compare("dtm:3@0.1", reference="rk4:0.1", at=[0.25])
    copy = pickle.loads(pickle.dumps(comparison))
    assert copy.reference_method == "rk4:0.1"
    assert copy.to_text() == command(
        "compare sis --methods dtm:3@0.1 --reference rk4:0.1 --at 0.25"
    )


def test_kept_names():
    model = episeries.parse("x(0) = 1; y(0) = 2; N = x + y; x' = 1/N; y' = -y")
    series = pickle.loads(pickle.dumps(model.series(symbolic=True, keep_names=True)))
    assert series["x"][1] == "1/N(0)"
    assert series.definitions == {"N(0)": "x(0) + y(0)"}
    assert "N(0) = x(0) + y(0)" in str(series)


def test_a_comparison_with_the_closed_form(growth):
    with pytest.warns(episeries.EpiseriesWarning):
        comparison = growth.compare("dtm:1,dtm:2", at=[1])
    assert comparison["error"][0, 0] == pytest.approx([math.e - 2, math.e - 2.5])


@pytest.mark.parametrize(
    "keywords",
    [
        {"exact": True, "symbolic": True},
        {"keep_names": True},
        {"order": -1},
        {"pade": 3},
        {"method": "taylor"},
        {"components": True},
        {"certify": True},
        {"certify": True, "to": 1, "method": "vim"},
    ],
    ids=str,
)
def test_bad_arguments(growth, keywords):
    with pytest.raises(episeries.UsageError):
        growth.series(**keywords)
