"""The examples in the manual and in --help run.

On each page, a ```epi block that opens with `# NAME.epi` and a ```csv block that follows
`<!-- NAME.csv -->` are saved under those names, and each line of a ```sh block that starts with
`episeries ` is run, in order, in a folder that holds a copy of examples/.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"^(?:<!-- (\S+\.csv) -->\n+)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LACKS_MODULE = re.compile(r"lacks its (\w+) module")


@pytest.fixture
def shell(binary, tmp_path, needs_module):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    env = os.environ | {"PATH": f"{binary.parent}{os.pathsep}{os.environ['PATH']}"}

    def run_line(line):
        done = subprocess.run(
            ["bash", "-c", line + "\nexit ${PIPESTATUS[0]}"],
            cwd=tmp_path,
            env=env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=300,
            check=False,
        )
        if lacking := LACKS_MODULE.search(done.stderr):
            needs_module(lacking[1])
        cut_short = done.returncode == 141 and "| head" in line
        assert done.returncode == 0 or cut_short, f"{line}\n{done.stderr}"

    return run_line


def saved_name(table, language, text):
    model = re.match(r"# (\S+\.epi)\n", text) if language == "epi" else None
    return model[1] if model else table


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, shell, write):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    # A file may be shown after its use. Where a name comes again, the new text replaces the old.
    for block in reversed(blocks):
        if name := saved_name(*block):
            write(name, block[2])
    for table, language, text in blocks:
        if name := saved_name(table, language, text):
            write(name, text)
            if language == "epi":
                shell(f"episeries convert {name} --format epi")
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("episeries "):
                    shell(line)


def test_examples_in_help(run, shell):
    overview = run("--help").out
    commands = re.findall(r"^  ([a-z]+)  ", overview, re.MULTILINE)
    assert "solve" in commands
    for text in [overview, *(run("help", command).out for command in commands)]:
        examples = re.findall(r"^  (episeries .*)", text, re.MULTILINE)
        assert examples
        for line in examples:
            shell(line)
