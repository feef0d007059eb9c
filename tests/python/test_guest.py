"""The library and the command inside another program's process, or on an incomplete system."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import episeries

PACKAGE = Path(episeries.__file__).parent


def python(*words, cwd):
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)


def test_modules_are_found_after_a_change_of_folder(tmp_path):
    (tmp_path / "modules").mkdir()
    (tmp_path / "modules" / "episeries-plot.so").write_text("the one beside the library")
    shutil.copy(PACKAGE / "libepiseries.so.0", tmp_path)
    script = """
import ctypes, os
library = ctypes.CDLL("./libepiseries.so.0")
os.chdir("/")
error = ctypes.create_string_buffer(2048)
library.epi_figure_new(error)
print(error.raw[4:].decode())
"""
    assert f"{tmp_path}/modules/episeries-plot.so" in python("-c", script, cwd=tmp_path).stdout


def test_the_command_names_the_package_of_a_library_that_only_it_needs(root, tmp_path):
    package = tmp_path / "episeries"
    package.mkdir()
    (package / "__init__.py").touch()
    shutil.copy(PACKAGE / "_packages.py", package)
    (tmp_path / "main.c").write_text("int main(void) { return 0; }")
    for words in (
        "-shared -Wl,-soname,libcjson.so.999 main.c -o gone.so",
        "main.c -Wl,--no-as-needed gone.so -o episeries/episeries",
    ):
        subprocess.run(["cc", *words.split()], cwd=tmp_path, env={"PATH": os.defpath}, check=True)
    done = python(shutil.copy(root / "python" / "command.py", tmp_path), cwd=tmp_path)
    assert done.returncode == 1 and "install the package libcjson-dev" in done.stderr
