"""docs/outbreak.md finds the values that its data were made with, and runs on Italy's own file.

The expected values are those of tools/national_example.py, which solves the model with SciPy.
"""

import csv
import shutil

import manual
import national_example
import pytest

PAGE = manual.ROOT / "docs" / "outbreak.md"
WINDOW = "--to 2020-04-26 --forecast 2020-06-21"
REOPENING = 84  # 2020-05-04


def test_the_example_is_what_its_generator_prints(root):
    assert (root / "examples/national.csv").read_text() == national_example.table()


def test_the_known_values_are_found(run, binary, tmp_path, needs_module):
    needs_module("plot")
    list(manual.run_commands(PAGE, tmp_path, binary))
    result = run(f"fit wave.epi examples/national.csv {WINDOW} --json")
    assert result.err == ""
    for name, truth in national_example.TRUTH.items():
        assert result.json()["estimates"][name]["lower"] < truth, name
        assert result.json()["estimates"][name]["upper"] > truth, name

    means = national_example.daily_means
    extra_deaths = (means(0.6, REOPENING) - means())[:, 1].sum()
    rows = run(
        "sweep fitted.epi --params draws.csv --params plans.csv --by scenario --baseline lockdown "
        "--at 2020-05-04,2020-06-21 --print deaths --quantiles 0.025,0.975"
    ).column("deaths")
    assert rows[-2] < extra_deaths < rows[-1]
    page = (tmp_path / "wave.html").read_text("utf-8")
    assert "<h1>The first wave</h1>" in page
    assert f"{round(rows[-2], -2):,.0f} to {round(rows[-1], -2):,.0f}" in page


def test_on_the_published_file(run, binary, shared, tmp_path, needs_module):
    needs_module("plot")
    published = shared / "data/outbreaks/dpc-covid19-ita-andamento-nazionale.csv"
    shutil.copy(published, tmp_path / "italy.csv")
    page = tmp_path / "page.md"
    page.write_text(PAGE.read_text("utf-8").replace("examples/national.csv", "italy.csv"), "utf-8")
    list(manual.run_commands(page, tmp_path, binary))
    assert 'class="absent">No f' not in (tmp_path / "wave.html").read_text("utf-8")

    fit = run(f"fit wave.epi italy.csv {WINDOW} --json").json()
    with published.open(encoding="utf-8") as file:
        totals = {row["data"][:10]: int(row["deceduti"]) for row in csv.DictReader(file)}
    gain = totals["2020-04-26"] - totals["2020-02-24"]
    deaths = fit["series"]["deceduti"]  # the first total has none before it, so no difference
    assert sum(deaths["observed"][1:]) == gain
    assert sum(deaths["fitted"][1:]) == pytest.approx(gain, rel=0.05)
    # Italy's lockdown was ordered from 9 to 22 March, and the epidemic then shrank.
    assert "2020-03-09" <= fit["estimates"]["second"]["date"] <= "2020-03-22"
    assert fit["estimates"]["R_late"]["upper"] < 1 < fit["R0"]["lower"]
