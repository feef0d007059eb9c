"""Regenerates the papers' tables and figures, and sets their printed numbers beside ours.

usage: reproduce.py EPISERIES FOLDER

Each TOML file here describes one paper. `documents` and `figures` name files and the commands that
make them. Each of the `tables` has a command, whose CSV holds a column's `cell` ("COLUMN ROW", with
{} for each of `rows`). In `printed`, ! marks a wrong figure and ? one that is garbled. A sound
figure agrees with ours to its last digit, give or take `slack` for the rounding in the authors' own
arithmetic.
"""

import csv
import functools
import io
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomllib

PAPERS = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*.toml"))
}
SHORTEST_ROUNDED = 3  # a figure with fewer digits, such as 0.25, claims to be exact


@dataclass(frozen=True)
class Figure:
    column: str
    row: str
    printed: str
    ours: float
    slack: float

    @property
    def is_wrong(self) -> bool:
        return self.printed.startswith("!")

    @property
    def is_as_marked(self) -> bool:
        """Whether a sound figure agrees with ours, and a wrong one does not."""
        if self.printed == "?":
            return True
        printed = Decimal(self.printed.removeprefix("!"))
        _, digits, exponent = printed.as_tuple()
        rounded = len(digits) >= SHORTEST_ROUNDED or int(exponent) < -SHORTEST_ROUNDED
        unit = 10.0 ** int(exponent) if rounded else 0
        gap = abs(float(printed) - self.ours)
        return gap > unit if self.is_wrong else gap <= unit + self.slack

    @property
    def cells(self) -> str:
        printed = f"**{self.printed[1:]}**" if self.is_wrong else self.printed
        digits = len(Decimal(self.printed.strip("!?") or "0").as_tuple().digits)
        return f"{printed} | {self.ours:.{min(max(digits, 6), 15)}g}"


@functools.cache
def run(binary: Path, *words: str) -> str:
    done = subprocess.run([binary, *words], capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise RuntimeError(f"episeries {' '.join(words)}: {done.stderr}")
    return done.stdout


def look_up(output: str, cell: str) -> float:
    column, row = cell.split()
    key = row.split(",")
    header, *rows = csv.reader(io.StringIO(output))
    return float(next(cells for cells in rows if cells[: len(key)] == key)[header.index(column)])


def figures_of(binary: Path, table: dict[str, Any]) -> Iterator[Figure]:
    output = run(binary, *table["command"].split(), "--format", "csv")
    for label, column in table["columns"].items():
        for row, printed in zip(table["rows"].split(), column["printed"].split(), strict=True):
            ours = look_up(output, column["cell"].format(row))
            yield Figure(label, row, printed, ours, table.get("slack", 0))


def whole_table(table: dict[str, Any], figures: list[Figure]) -> Iterator[str]:
    yield f"\n## {table['name'].capitalize()}\n\n`episeries {table['command']}`\n"
    headings = "".join(f" {label}, printed | ours |" for label in table["columns"])
    yield f"| {table['index']} |{headings}"
    yield "|---|" + "---|---|" * len(table["columns"])
    for row in table["rows"].split():
        yield f"| {row} | {' | '.join(figure.cells for figure in figures if figure.row == row)} |"


def last_row(table: dict[str, Any], figures: list[Figure]) -> Iterator[str]:
    """The lines that docs/papers.md shows of a table."""
    for figure in figures:
        if figure.row == figures[-1].row:
            place = f"{table['index']} = {figure.row}"
            yield f"| {table['name']} | {figure.column}, {place} | {figure.cells} |"


def reproduce(binary: Path, paper: dict[str, Any], folder: Path) -> list[Figure]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, command in paper["documents"].items():
        run(binary, *command.split(), "-o", str(folder / name))
    for name, command in paper.get("figures", {}).items():
        run(binary, *command.split(), "--plot", str(folder / name))
    lines = [f"# {paper['title']}\n\nA wrong figure is in bold; ? is garbled."]
    everything = []
    for table in paper["tables"]:
        figures = list(figures_of(binary, table))
        lines += whole_table(table, figures)
        everything += figures
    (folder / "tables.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return everything


def main(binary: str, folder: str) -> int:
    surprises = []
    for name, paper in PAPERS.items():
        figures = reproduce(Path(binary).resolve(), paper, Path(folder) / name)
        legible = [figure for figure in figures if figure.printed != "?"]
        wrong = sum(figure.is_wrong for figure in legible)
        print(f"{Path(folder) / name}: {len(legible)} printed figures, {wrong} of them errata")
        surprises += [f"{name}: {figure}" for figure in figures if not figure.is_as_marked]
    for surprise in surprises:
        print(f"not as expected: {surprise}", file=sys.stderr)
    return 1 if surprises else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
