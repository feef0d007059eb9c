"""The library and the command inside another program's process, or on an incomplete system."""

import shutil
import subprocess
import sys

import pytest

COMMAND = ["command.py", "--version"]


def python(*words, cwd):
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)


def test_modules_are_found_after_a_change_of_folder(package, tmp_path):
    (tmp_path / "modules").mkdir()
    (tmp_path / "modules" / "episeries-plot.so").write_text("the one beside the library")
    shutil.copy(package / "libepiseries.so.0", tmp_path)
    script = """
import ctypes, os
library = ctypes.CDLL("./libepiseries.so.0")
os.chdir("/")
error = ctypes.create_string_buffer(2048)
library.epi_figure_new(error)
print(error.raw[4:].decode())
"""
    assert f"{tmp_path}/modules/episeries-plot.so" in python("-c", script, cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("file", "library", "words"),
    [
        ("libepiseries.so.0", "libnlopt", ["-c", "import episeries"]),
        ("libepiseries.so.0", "libnlopt", COMMAND),
        ("episeries", "libcjson", COMMAND),
    ],
)
def test_a_missing_library_is_named_with_its_package(package, root, tmp_path, file, library, words):
    shutil.copytree(package, tmp_path / "episeries", ignore=shutil.ignore_patterns("modules"))
    path = tmp_path / "episeries" / file
    path.write_bytes(
        path.read_bytes().replace(f"{library}.so.".encode(), f"{library}.no.".encode())
    )
    shutil.copy(root / "python" / "command.py", tmp_path)
    done = python(*words, cwd=tmp_path)
    assert done.returncode == 1
    assert f"install the package {library}-dev" in done.stderr
