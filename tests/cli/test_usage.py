"""Options, help and the `models` command."""

import re

import pytest


def test_version_is_that_of_the_header(run, root):
    version = re.search(r'EPI_VERSION "(.*)"', (root / "include/episeries.h").read_text())[1]
    assert run("--version").out == f"episeries {version}\n"


def test_without_arguments_the_overview_goes_to_standard_error(run):
    result = run(status=2)
    assert (result.out, result.err) == ("", run("--help").out)


def test_every_way_to_ask_for_help(run):
    text = run("help solve").out
    assert text.startswith("Usage: episeries solve MODEL")
    assert run("solve --help").out == run("solve absent.epi --bad -h").out == text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("slove sir", "did you mean 'solve'?"),
        ("help slove", "did you mean 'solve'?"),
        ("model.epi", "the command comes first"),
        ("solve", "MODEL is missing"),
        ("solve sir seir --to 1", "unexpected argument 'seir'"),
        ("solve sir", "--to 100"),
        ("solve sir --to", "--to needs a value"),
        ("solve sir --to --every 1", "--to needs a value"),
        ("solve sir --to 1 --to 2", "--to is given twice"),
        ("solve sir --to 1 --evry 1", "did you mean '--every'?"),
        ("solve sir --to 1 --tolerance 1e-3", "did you mean '--tol'?"),
        ("solve sir -to 1", "did you mean '--to'?"),
        ("solve sir --to 1 --stats=no", "--stats takes no value"),
        ("solve sir --to ten", "needs a number, not 'ten'"),
        ("solve sir --to nan", "needs a number"),
        ("solve sir --to 1e999", "needs a number"),
        ("solve sir --to 1,5", "with a point"),
        ("solve sir --to -1", "before the start"),
        ("solve sir --to 1 --every 0", "--every must be positive"),
        ("solve sir --to 1 --every 1e-300", "more than a billion rows"),
        ("solve sir --to 1 --at 2", "after the end"),
        ("solve sir --at 1,,2", "empty item"),
        ("solve sir --at 1 --every 1", "cannot be used together"),
        ("solve sir --to 1 --tol 0", "--tol must be positive"),
        ("solve sir --to 1 --method euler", "auto|dtm|rk4|bdf"),
        ("solve sir --to 1 --method rk4", "needs --step"),
        ("solve sir --to 1 --order 2.5", "whole number"),
        ("solve sir --to 1 --log", "--log needs --plot"),
        ("solve sir --to 1 --plot a.jpg", ".svg, .png or .pdf"),
        ("solve sir --to 1 --certify --step 1", "cannot be used together"),
    ],
)
def test_bad_usage_is_explained(run, line, message):
    result = run(line, status=2)
    assert message in result.err
    assert result.out == ""


def test_spellings_of_options_agree(run, write):
    write("-odd.epi", run("models sir").out)
    expected = run("solve sir --to 2 --every 1").out
    assert run("solve --to=2 --every=1 sir --output -").out == expected
    assert run("solve --to 2 --every 1 -- -odd.epi").out == expected


def test_a_printed_model_is_the_bundled_one(run):
    names = [line.split()[0] for line in run("models").out.splitlines()]
    assert {"sir", "seir", "measles"} <= set(names)
    for name in names:
        text = run("models", name).out
        assert run("solve - --at 1", stdin=text).out == run("solve --at 1", name).out


def test_an_unknown_model_gets_a_suggestion(run):
    assert "did you mean 'measles'?" in run("models measels", status=1).err
