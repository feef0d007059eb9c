"""The library and the command inside another program's process, or on an incomplete system."""

import shutil
import subprocess
import sys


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


def test_a_library_that_only_the_command_needs_is_named(package, root, tmp_path):
    shutil.copytree(package, tmp_path / "episeries", ignore=shutil.ignore_patterns("modules"))
    command = tmp_path / "episeries" / "episeries"
    command.write_bytes(command.read_bytes().replace(b"libcjson.so.", b"libcjson.no."))
    done = python(shutil.copy(root / "python" / "command.py", tmp_path), "--version", cwd=tmp_path)
    assert done.returncode == 1
    assert "install the package libcjson-dev" in done.stderr
