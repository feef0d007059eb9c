"""The rows, columns and messages of `solve`."""

import csv
import math
import re
import subprocess
from pathlib import Path

import pytest

DECAY = "k = 0.5; I(0) = 8; R(0) = 0\nrecovery: I -> R @ k*I\n"


@pytest.fixture(autouse=True)
def decay(write):
    write("decay.epi", DECAY)


def times(result):
    return [row["t"] for row in result.rows]


def test_times_are_clean_decimals_and_end_at_the_end(run):
    result = run("solve decay.epi --to 0.45 --every 0.1")
    assert result.header == ["t", "I", "R"]
    assert times(result) == ["0", "0.1", "0.2", "0.3", "0.4", "0.45"]
    assert result.err == ""


def test_rows_without_every(run):
    assert times(run("solve decay.epi --to 365")) == [str(day) for day in range(366)]
    assert run("solve decay.epi --to 0").out == "t,I,R\n0,8,0\n"


def test_listed_times_are_sorted_and_imply_the_end(run):
    assert times(run("solve decay.epi --at", "3, 1,1.0,2")) == ["1", "2", "3"]


def test_values_and_incidence_hold_across_batches(run):
    result = run("solve decay.epi --to 6 --every 0.001 --print I,recovery --set I(0)=4")
    exact = [4 * math.exp(-0.5 * t) for t in result.column("t")]
    assert len(exact) == 6001
    assert result.column("I") == pytest.approx(exact, rel=1e-10, abs=0)
    recovered = [0] + [a - b for a, b in zip(exact, exact[1:], strict=False)]
    assert result.column("recovery") == pytest.approx(recovered, rel=1e-6)


def test_fixed_steps_are_those_of_the_literature(run):
    def factor(order):
        return sum((-0.5) ** k / math.factorial(k) for k in range(order + 1))

    dtm = run("solve decay.epi --at 3 --method dtm --order 2 --step 1")
    assert dtm.column("I") == pytest.approx([8 * factor(2) ** 3], rel=1e-14)
    rk4 = run("solve decay.epi --at 3 --method rk4 --step 1")
    assert rk4.column("I") == pytest.approx([8 * factor(4) ** 3], rel=1e-14)


def test_sensitivities_are_named_as_derivatives(run):
    result = run("solve decay.epi --at 2 --sensitivity k,I(0)")
    assert result.header == ["t", "I", "R", "dI/dk", "dR/dk", "dI/dI(0)", "dR/dI(0)"]
    share = math.exp(-1)
    values = [result.column(name)[0] for name in result.header[3:]]
    assert values == pytest.approx([-16 * share, 16 * share, share, 1 - share], rel=1e-9)


def test_events_are_logged_to_the_end_of_the_run(run, write, tmp_path):
    write("m.epi", DECAY + "at 5: k = 0, R = 0\nwhen I < 4: R = 0\n")
    run("solve m.epi --to 6 --at 1 --events log.csv")
    header, first, second = csv.reader((tmp_path / "log.csv").read_text().splitlines())
    assert header == ["t", "event"]
    assert float(first[0]) == pytest.approx(2 * math.log(2), rel=1e-9)
    assert "I < 4" in first[1]
    assert second[0] == "5"


def test_finished_rows_outlive_a_failure(run):
    result = run("solve - --to 2 --every 0.3", stdin="I(0) = 1; I' = I^2", status=3)
    assert result.column("I") == pytest.approx([1, 1 / 0.7, 1 / 0.4, 10], rel=1e-8)


def test_a_column_that_stops_being_finite_ends_the_run(run):
    result = run("solve decay.epi --at 0,2 --print sqrt(1-t)", status=3)
    assert result.out == "t,sqrt(1-t)\n0,1\n"
    assert "t = 2" in result.err


def test_a_message_about_a_file_starts_with_the_place(run, write):
    write("bad.epi", DECAY + "R -> I @ omega*R\n")
    assert run("solve bad.epi --to 1", status=1).err.startswith("bad.epi:3:10: ")


def test_stats_say_when_stiffness_was_met(run):
    assert "Radau" not in run("solve decay.epi --at 1 --stats").err
    stiff = "y(0) = 1; y' = -1e7*(y - 2 - cos(t))"
    assert "Radau IIA took over" in run("solve - --at 100 --stats", stdin=stiff).err


def test_names_are_quoted_and_never_formulas(run, write):
    write("m.epi", "index a = 1..1; index b = 2..2; S[a,b](0) = 1; S[a,b]' = 0")
    result = run("solve m.epi --at 0 --print", "S,-S[1,2]")
    assert result.out == 't,"S[1,2]","\'-S[1,2]"\n0,1,-1\n'


def test_memory_does_not_grow_with_the_rows(binary, tmp_path):
    command = [binary, "solve", "decay.epi", "--to", "20", "--every", "1e-6"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:

        def peak_kilobytes_after(size):
            assert len(process.stdout.read(size)) == size
            status = Path(f"/proc/{process.pid}/status").read_text()
            return int(re.search(r"VmHWM:\s*(\d+)", status)[1])

        early, late = peak_kilobytes_after(10**6), peak_kilobytes_after(3 * 10**7)
    assert late < early + 2000
