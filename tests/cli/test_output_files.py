"""Files, pipes and signals."""

import os
import pty
import resource
import signal
import subprocess
import time

import pytest

SHORT = "solve sir --to 2 --every 1"
ENDLESS = "solve sir --to 100 --every 1e-7"


@pytest.fixture
def start(binary, tmp_path):
    started = []

    def launch(line, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        started.append(subprocess.Popen([binary, *line.split()], cwd=tmp_path, **options))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def wait_for_temporary(folder):
    deadline = time.monotonic() + 60
    while not any(folder.glob(".episeries-*")):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_file_is_replaced_and_keeps_its_mode(run, write, tmp_path):
    write("out.csv", "old").chmod(0o640)
    assert run(SHORT, "-o", "out.csv").out == ""
    assert contents(tmp_path) == {"out.csv": run(SHORT).out}
    assert (tmp_path / "out.csv").stat().st_mode & 0o777 == 0o640


def test_a_failed_run_leaves_every_file_as_it_was(run, write, tmp_path):
    write("out.csv", "old")
    run("solve - --to 2 -o out.csv --events new.csv", stdin="I(0) = 1; I' = I^2", status=3)
    assert contents(tmp_path) == {"out.csv": "old"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("line", [ENDLESS, "solve - --to 1"])
def test_a_signal_leaves_the_file_as_it_was(start, write, tmp_path, line, number):
    write("out.csv", "old")
    process = start(
        line + " -o out.csv",
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    wait_for_temporary(tmp_path)
    process.send_signal(number)
    assert process.wait(timeout=60) == -number
    assert contents(tmp_path) == {"out.csv": "old"}


def test_a_write_error_is_reported_and_spares_the_file(start, write, tmp_path):
    write("out.csv", "old")
    process = start(
        ENDLESS + " -o out.csv",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert process.wait(timeout=60) == 3
    assert b"cannot write out.csv" in process.stderr.read()
    assert contents(tmp_path) == {"out.csv": "old"}


def test_a_full_standard_output_is_an_error(start):
    with open("/dev/full", "wb") as full:
        process = start(SHORT, stdout=full)
    assert process.wait(timeout=60) == 3
    assert b"No space left" in process.stderr.read()


def test_a_closed_pipe_ends_the_run_quietly(start):
    process = start(ENDLESS)
    process.stdout.close()
    assert process.wait(timeout=60) == -signal.SIGPIPE
    assert process.stderr.read() == b""


def test_a_closed_pipe_does_not_cost_the_other_results(start, tmp_path):
    process = start("solve sir --to 100 --every 0.01 --events log.csv")
    process.stdout.close()
    assert process.wait(timeout=60) == 0
    assert contents(tmp_path) == {"log.csv": "t,event\n"}


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_is_followed(run, write, tmp_path, exists):
    target = write("data/real.csv", "old")
    if not exists:
        target.unlink()
    (tmp_path / "data/link.csv").symlink_to("real.csv")
    run(SHORT, "-o", "data/link.csv")
    assert (tmp_path / "data/link.csv").is_symlink()
    assert target.read_text() == run(SHORT).out


def test_a_fifo_is_written_to(run, start, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    process = start(SHORT + " -o fifo")
    assert (tmp_path / "fifo").read_text() == run(SHORT).out
    assert process.wait(timeout=60) == 0


def test_dev_stdout_appends_to_a_redirected_file(run, start, write):
    log = write("log", "before\n")
    with log.open("ab") as stream:
        assert start(SHORT + " -o /dev/stdout", stdout=stream).wait(timeout=60) == 0
    assert log.read_text() == "before\n" + run(SHORT).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o absent/out.csv", "its folder does not exist"),
        ("-o .", "Is a directory"),
        ("-o ./m.epi", "it is an input"),
        ("-o rates.csv", "it is an input"),
        ("--events rates.csv", "it is an input"),
        ("-o new.csv --events ./new.csv", "cannot both go to"),
        ("--events -", "cannot both go to"),
    ],
)
def test_bad_destinations_are_refused_before_the_work(run, write, tmp_path, options, message):
    write("m.epi", 'I(0) = 1; I -> @ I*step("rates.csv", "day", "rate")')
    write("rates.csv", "day,rate\n0,1\n5,2\n")
    before = contents(tmp_path)
    assert message in run(f"solve m.epi --to 100 --every 1e-7 {options}", status=2).err
    assert contents(tmp_path) == before


def test_progress_shows_on_a_terminal(start):
    screen, terminal = pty.openpty()
    start(ENDLESS, stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    with open(screen, "rb", buffering=0) as stream:
        assert b"%" in stream.read(100)
