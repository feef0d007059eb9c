"""Fixtures for running the command. EPISERIES names the binary (default: build/episeries)."""

import csv
import io
import json
import os
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# Sanitizers exit with 1 by default, which a test of bad input would take for a refusal.
# GCC 12's leak checker can crash on a loaded module's thread-local data (google/sanitizers#1322).
os.environ["ASAN_OPTIONS"] = "exitcode=99:intercept_tls_get_addr=0"
os.environ["UBSAN_OPTIONS"] = "exitcode=99:print_stacktrace=1"
os.environ["LSAN_OPTIONS"] = f"suppressions='{ROOT}/tests/leaks.supp':print_suppressions=0"


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def header(self):
        return next(csv.reader(io.StringIO(self.out)))

    @property
    def rows(self):
        """The CSV rows, as dictionaries of text."""
        return list(csv.DictReader(io.StringIO(self.out)))

    def column(self, name):
        return [float(row[name]) for row in self.rows]

    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def binary():
    return Path(os.environ.get("EPISERIES", ROOT / "build" / "episeries")).resolve()


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data beside the checkout. Without it the test is skipped."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def needs_module(binary):
    """needs_module("sbml") skips the test where that optional module was not built."""

    def check(name):
        if not (binary.parent / "modules" / f"episeries-{name}.so").exists():
            pytest.skip(f"the {name} module was not built")

    return check


@pytest.fixture(scope="session", params=["avx512", "avx2", "portable"])
def kernels(request, binary):
    """The environment that selects a set of kernels, for each set that this processor can run."""
    env = {"EPISERIES_KERNELS": request.param}
    command = [binary, "solve", "sir", "--to", "1", "--stats"]
    stats = subprocess.run(command, env=os.environ | env, capture_output=True, check=True).stderr
    if f"kernels: {request.param}" not in stats.decode():
        assert request.param != "portable"
        pytest.skip(f"this processor lacks {request.param}")
    return env


@pytest.fixture
def write(tmp_path):
    """write("a.epi", text_or_bytes) saves a file where `run` runs, and returns its path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def run(binary, tmp_path):
    """run("solve sir --to 5", "-o", path) runs the command in tmp_path and checks its status.

    The first argument is split as a shell would split it; the others are single words.
    """

    def call(line="", *words, status=0, stdin="", env=None, cwd=tmp_path, timeout=120):
        done = subprocess.run(
            [binary, *shlex.split(line), *map(str, words)],
            input=stdin.encode(),
            capture_output=True,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            timeout=timeout,
            check=False,
        )
        result = Result(done.returncode, done.stdout.decode(), done.stderr.decode())
        assert status is None or result.status == status, result.err
        return result

    return call


@pytest.fixture
def analyze(run):
    """The JSON of `analyze` on a model's text, with its standard error as "err"."""

    def call(model, options=""):
        result = run(f"analyze - --json {options}", stdin=model)
        return result.json() | {"err": result.err}

    return call


@pytest.fixture
def typeset(tmp_path):
    """Requires that pdflatex sets a document in tmp_path, within the page's width."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is absent")

    def call(name):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0 and "Overfull" not in log, log

    return call


@pytest.fixture
def fit(run, write):
    """Fits a model to data, both given as text. Returns the JSON, or else the message."""

    def call(model, data, options="", status=0):
        write("m.epi", model)
        write("d.csv", data)
        result = run(f"fit m.epi d.csv --json {options}", status=status)
        return result.json() if status == 0 else result.err

    return call
