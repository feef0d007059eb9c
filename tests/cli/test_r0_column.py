"""--print R0, against closed forms."""

import pytest
from pytest import approx

# R0 = beta (b/mu) / (gamma + mu)
VITAL = """
    beta = 0.003; gamma = 0.1; mu = 0.02; b = 2; S(0) = 50; I(0) = 1
    -> S @ b; S -> @ mu*S; S -> I @ beta*S*I; I -> @ (gamma + mu)*I
"""
# R0 = beta (S(0) + I(0)) / gamma
CLOSED = "beta = 0.3; gamma = 0.1; S(0) = 1; I(0) = 0.1; S -> I @ beta*S*I; I -> @ gamma*I\n"
CAVEAT = "R0 is for the rates at t = 0"


@pytest.mark.parametrize("times", ["--at 0", "--to 20 --every 5"])
def test_each_run_has_its_own_on_any_number_of_threads(run, times):
    line = "sweep - --vary 'b=uniform(1,3)' --vary 'mu=uniform(0.01,0.05)' --samples 150"
    one, four = (
        run(f"{line} {times} --print I,R0 --summary --threads {threads}", stdin=VITAL)
        for threads in (1, 4)
    )
    pairs = zip(one.column("b"), one.column("mu"), strict=True)
    expected = [0.003 * b / mu / (0.1 + mu) for b, mu in pairs]
    assert one.column("R0_final") == one.column("R0_peak") == approx(expected, rel=1e-12)
    assert (one.out, one.err) == (four.out, "")


def test_quantiles_over_an_initial_value(run):
    line = "sweep - --vary 'I(0)=grid(0.1,0.9,9)' --at 5 --print R0 --quantiles 0,0.5"
    assert run(line, stdin=CLOSED).column("R0") == approx([3.3, 4.5], rel=1e-13)


@pytest.mark.parametrize("order", ["", "caputo 0.8"])
def test_it_stays_while_rt_falls(run, order):
    result = run("solve - --at 0,9 --print Rt,R0,S", stdin=CLOSED + order)
    assert result.column("R0") == approx([3.3, 3.3], rel=1e-13)
    assert result.column("Rt") == approx([3 * s for s in result.column("S")], rel=1e-13)
    assert result.err == ""


def test_the_model_s_own_name_comes_first(run):
    result = run("solve - --at 1 --print R0", stdin=CLOSED + "R0 = 7; at 0.5: beta = 0.1")
    assert (result.column("R0"), result.err) == ([7], "")


@pytest.mark.parametrize("change", ["at 1: beta = 0.1", "-> S @ if(t > 1, 0.1, 0)"])
def test_a_model_that_changes_warns_once(run, change):
    solved = run("solve - --at 0,5 --print R0", stdin=CLOSED + change)
    swept = run("sweep - --vary gamma=0.1,0.2,0.3 --at 5 --print R0", stdin=CLOSED + change)
    assert solved.column("R0") + swept.column("R0") == approx([3.3, 3.3, 3.3, 1.65, 1.1])
    for result in (solved, swept):
        (line,) = result.err.splitlines()
        assert CAVEAT in line and "analyze" in line


@pytest.mark.parametrize("order", ["", "caputo 0.8"])
def test_a_run_without_one_fails_with_the_reason(run, order):
    line = "sweep - --vary gamma=1,2,0,3,4,5,6,7,8 --at 1 --print R0 --threads 1"
    result = run(line, stdin=CLOSED + order, status=3)
    assert "run 3 failed: R0 cannot be computed: infection never ends in I" in result.err
    assert result.column("R0") == approx([0.33 / gamma for gamma in range(1, 9)])
    alone = run("solve - --at 1 --print R0 --set gamma=0", stdin=CLOSED + order, status=1)
    assert "never ends" in alone.err and alone.out == ""


@pytest.mark.parametrize("option", ["--sensitivity beta", "--certify", "--digits 20"])
def test_it_is_refused_by_name(run, option):
    assert "episeries: R0 " in run(f"solve sir --at 1 --print R0 {option}", status=2).err
