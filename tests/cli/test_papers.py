"""The five papers' printed figures: the sound ones agree with ours, and the errata do not."""

import importlib.util
from pathlib import Path

import pytest

pytest.importorskip("tomllib")
SCRIPT = Path(__file__).resolve().parents[2] / "papers" / "reproduce.py"
SPEC = importlib.util.spec_from_file_location("reproduce", SCRIPT)
reproduce = importlib.util.module_from_spec(SPEC)
SPEC.loader.exec_module(reproduce)
TABLES = [
    pytest.param(table, id=f"{name}: {table['name']}")
    for name, paper in reproduce.PAPERS.items()
    for table in paper["tables"]
]


@pytest.mark.parametrize("table", TABLES)
def test_printed_figures(binary, root, table):
    figures = list(reproduce.figures_of(binary, table))
    assert [figure for figure in figures if not figure.is_as_marked] == []
    page = (root / "docs" / "papers.md").read_text(encoding="utf-8")
    assert all(line in page for line in reproduce.last_row(table, figures))


def test_a_changed_digit_is_noticed():
    assert not reproduce.Figure("s", "1", "0.482699", 0.482697, 0).is_as_marked
    assert not reproduce.Figure("s", "1", "!0.482697", 0.482697, 0).is_as_marked


def test_everything_is_regenerated(binary, needs_module, tmp_path):
    needs_module("plot")
    assert reproduce.main(binary, tmp_path) == 0
    for name, paper in reproduce.PAPERS.items():
        files = {*paper["documents"], *paper.get("figures", {}), "tables.md"}
        assert {path.name for path in (tmp_path / name).iterdir()} == files
