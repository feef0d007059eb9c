"""The examples in the manual and in --help run, and print and draw what the manual shows.

tools/manual.py says how a page marks them.
"""

import re
from contextlib import contextmanager

import manual
import pytest

NUMBER = re.compile(r"(\d+\.\d+(?:e[-+]\d+)?)")
CITATION = r"([A-Z][a-z\u00e0-\u00ff]+)(?: et al\.)?(?:'s)? \(?((?:19|20)\d\d)[);]"
# Two sets of kernels each meet the default tolerance, but may differ in the digits beyond it.
PRINTED_TOLERANCE = 2e-10


@pytest.fixture
def optional_modules(needs_module):
    @contextmanager
    def skipping():
        try:
            yield
        except manual.ExampleError as error:
            if lacking := re.search(r"lacks its (\w+) module", str(error)):
                needs_module(lacking[1])
            raise

    return skipping


def assert_same_output(shown, printed):
    shown, printed = NUMBER.split(shown), NUMBER.split(printed)
    assert shown[::2] == printed[::2]
    expected = pytest.approx([*map(float, printed[1::2])], rel=PRINTED_TOLERANCE, abs=0)
    assert [*map(float, shown[1::2])] == expected


def labels(picture):
    return re.findall(r"<text[^>]*>(.*?)</text>", picture.read_text("utf-8"))


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_page(page, binary, tmp_path, optional_modules):
    with optional_modules():
        for shown, printed in manual.run_commands(page, tmp_path, binary):
            assert_same_output(shown, printed)

    # Coordinates depend on the fonts, but a figure that is out of date seldom keeps its labels.
    figures = manual.figures_of(page)
    for picture in tmp_path.glob("*.svg"):
        assert picture.name in figures, "the page draws this, and must show it"
        assert labels(figures[picture.name]) == labels(picture), "run `make figures`"


@pytest.mark.parametrize(
    "page", [*manual.PAGES, manual.ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name
)
def test_links_and_paths(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
    prose = re.sub(r"`[^`]*`", "code", text)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in headings]
    for path in re.findall(r"`((?:src|cli|modules|tests|tools|cmake)/[\w/.]*)`", text):
        assert (manual.ROOT / path).exists(), path


def test_every_work_that_the_source_cites_is_in_the_references():
    entries = (manual.ROOT / "docs/references.md").read_text("utf-8").split("\n- ")
    citations = set()
    for folder in ("src", "cli", "modules"):
        for path in (manual.ROOT / folder).rglob("*.[ch]"):
            text = re.sub(r"\s*\n \*\s*", " ", path.read_text("utf-8"))
            citations |= set(re.findall(CITATION, text))
    assert len(citations) > 50
    for name, year in sorted(citations):
        assert any(name in entry and f"({year})" in entry for entry in entries), (name, year)


def test_examples_in_help(run, binary, tmp_path, optional_modules):
    manual.save_files(manual.ROOT / "README.md", tmp_path)
    overview = run("--help").out
    commands = re.findall(r"^  ([a-z]+)  ", overview, re.MULTILINE)
    assert "solve" in commands
    for text in [overview, *(run("help", command).out for command in commands)]:
        examples = re.findall(r"^  (episeries .*)", text, re.MULTILINE)
        assert examples
        for line in examples:
            with optional_modules():
                manual.shell(line, tmp_path, binary)


def test_the_documents_of_a_paper_compile(run, typeset, tmp_path):
    page = manual.ROOT / "docs/writing.md"
    manual.save_files(page, tmp_path)
    lines = re.findall(r"(?m)^episeries (.* -o (\S+\.tex))$", page.read_text("utf-8"))
    assert len(lines) == 3
    for line, document in lines:
        run(line)
        typeset(document)
