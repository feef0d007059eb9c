"""Fixtures for the package, which is found through PYTHONPATH (default: build/python)."""

import csv
import io
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "build" / "python"))


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::UserWarning:(test_.*|episeries.*)")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def package():
    import episeries

    return Path(episeries.__file__).parent


@pytest.fixture
def sir():
    import episeries

    return episeries.load("sir")


@pytest.fixture(scope="session")
def needs_module(package):
    def check(name):
        if not (package / "modules" / f"episeries-{name}.so").exists():
            pytest.skip(f"the {name} module was not built")

    return check


@pytest.fixture(scope="session")
def command(package):
    """command("solve sir --to 5") is what the command writes, which the package must match."""

    def run(line):
        words = [package / "episeries", *shlex.split(line)]
        return subprocess.run(words, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout

    return run


@pytest.fixture(scope="session")
def assert_as_command(command):
    def check(table, line):
        header, *rows = csv.reader(io.StringIO(command(line)))
        frame = table.to_pandas()
        assert list(frame.columns) == header
        for name, cells in zip(header, zip(*rows, strict=True), strict=True):
            is_text = frame[name].dtype.kind not in "if"
            expected = [cell if is_text else float(cell or "nan") for cell in cells]
            np.testing.assert_equal(frame[name].tolist(), expected)

    return check
