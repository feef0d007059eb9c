"""Runs the examples of the manual, for its tests and to draw its figures.

    python tools/manual.py BUILD      draws every figure in docs/figures again

A page runs from top to bottom, in a folder that holds a copy of examples/.

    ```epi that opens with `# NAME.epi`    is saved under that name
    a block after `<!-- NAME.csv -->`      likewise, and after `<!-- NAME.epi -->`
    ```sh                                  each line that starts with `episeries ` is run
    ```text straight after a ```sh         is what those lines print
    ![...](figures/PAGE-NAME.svg)          is the file NAME.svg that an example writes

A figure NAME.png that no example writes is a screenshot of NAME.html.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FIGURES = ROOT / "docs" / "figures"
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(
    r"^(?:<!-- (?P<name>\S+\.(?:csv|epi)) -->\n+)?```(?P<language>\w*)\n(?P<text>.*?)^```"
    r"(?:\n+```text\n(?P<printed>.*?)^```)?",
    re.MULTILINE | re.DOTALL,
)
BROKEN_PIPE = 141
SCREENSHOT_SIZE = "900,1040"
# `make bench` leaves this in the build folder.
BENCHMARK_FIGURE = "work-precision.png"


class ExampleError(Exception):
    """An example failed."""


def shell(line: str, folder: Path, command: Path) -> str:
    """What a command line prints, with `command` as episeries."""
    done = subprocess.run(
        ["bash", "-c", line + "\nexit ${PIPESTATUS[0]}"],
        cwd=folder,
        env=os.environ | {"PATH": f"{command.parent}{os.pathsep}{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=300,
        check=False,
    )
    if done.returncode != 0 and not (done.returncode == BROKEN_PIPE and "| head" in line):
        raise ExampleError(f"{line}\n{done.stderr}")
    return done.stdout


def _file_name(block: re.Match[str]) -> str | None:
    model = re.match(r"# (\S+\.epi)\n", block["text"]) if block["language"] == "epi" else None
    return model[1] if model else block["name"]


def save_files(page: Path, folder: Path) -> None:
    """Saves examples/ and the first text of each file that the page shows."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    for block in reversed(list(BLOCK.finditer(page.read_text("utf-8")))):
        if name := _file_name(block):
            (folder / name).write_text(block["text"], "utf-8")


def run_commands(page: Path, folder: Path, command: Path) -> Iterator[tuple[str, str]]:
    """Gives what the page says is printed, and what was, wherever it shows that."""
    save_files(page, folder)
    for block in BLOCK.finditer(page.read_text("utf-8")):
        if name := _file_name(block):
            (folder / name).write_text(block["text"], "utf-8")  # a name may come again
            if block["language"] == "epi":
                shell(f"episeries convert {name} --format epi", folder, command)
        elif block["language"] == "sh":
            lines = block["text"].replace("\\\n", " ").splitlines()
            ours = [line for line in lines if line.startswith("episeries ")]
            printed = "".join(shell(line, folder, command) for line in ours)
            if block["printed"]:
                yield block["printed"], printed


def figures_of(page: Path) -> dict[str, Path]:
    """The figures that the page's examples draw, by the name under which they do."""
    pattern = rf"figures/({page.stem.lower()}-([^)]+))\)"
    return {name: FIGURES / file for file, name in re.findall(pattern, page.read_text("utf-8"))}


def _run_python(page: Path, folder: Path, build: Path) -> None:
    blocks = BLOCK.finditer(page.read_text("utf-8"))
    program = "\n".join(block["text"] for block in blocks if block["language"] == "python")
    (folder / "page.py").write_text(program, "utf-8")
    env = os.environ | {"PYTHONPATH": str(build / "python")}
    subprocess.run(
        [sys.executable, "page.py"], cwd=folder, env=env, check=True, capture_output=True
    )


def _screenshot(picture: Path) -> None:
    options = [
        "--headless",
        "--no-sandbox",
        "--hide-scrollbars",
        f"--window-size={SCREENSHOT_SIZE}",
    ]
    words = ["chromium", *options, f"--screenshot={picture}", picture.with_suffix(".html").as_uri()]
    subprocess.run(words, check=True, capture_output=True)


def draw_figures(page: Path, folder: Path, build: Path) -> None:
    list(run_commands(page, folder, build / "episeries"))
    _run_python(page, folder, build)
    for name, figure in figures_of(page).items():
        if not (folder / name).exists():
            _screenshot(folder / name)
        shutil.copy(folder / name, figure)
        print(figure.relative_to(ROOT))


def main(build: Path) -> None:
    for page in filter(figures_of, PAGES):
        with tempfile.TemporaryDirectory() as folder:
            draw_figures(page, Path(folder), build)
    if (build / BENCHMARK_FIGURE).exists():
        shutil.copy(build / BENCHMARK_FIGURE, FIGURES)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
