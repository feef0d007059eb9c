"""Loading, overriding, pickling and showing models, and the life of their handles."""

import copy
import gc
import pickle
import shutil
import subprocess
import sys
import weakref
from fractions import Fraction

import episeries
import numpy as np
import pytest

GROUPS = "index a = young, old; k[a] = [1, 2]; x[a](0) = 1; x[a]' = -k[a]*x[a]"


def test_bundled_models_and_version(command, root):
    assert set(episeries.models()) == {path.stem for path in (root / "models").glob("*.epi")}
    assert episeries.__version__ in command("--version").split()


def test_names_and_values(sir):
    assert sir.compartments == ("S", "I", "R")
    assert sir.parameters["S(0)"] == 990
    assert sir.with_values({"I(0)": 5}).parameters["S(0)"] == 995
    assert sir.parameters["I(0)"] == 10
    assert episeries.load("sir", set={"beta": "2*gamma"}).parameters["beta"] == 0.2


@pytest.mark.parametrize("value", [[3, 0.25], (3, Fraction(1, 4)), np.array([3, 0.25]), "[3,1/4]"])
def test_a_group_is_set_by_a_list(value):
    values = episeries.parse(GROUPS, set={"k": value}).parameters
    assert (values["k[young]"], values["k[old]"]) == (3, 0.25)


def test_a_bad_model_raises_with_the_place():
    with pytest.raises(episeries.InputError, match=r"(?s)^flu.epi:2:7: .*'β'.*\^"):
        episeries.parse("x(0) = 1\nx' = -β*x", name="flu.epi")
    with pytest.raises(ValueError, match="no such file or bundled model"):
        episeries.load("sirr")
    with pytest.raises(episeries.UsageError, match="null character"):
        episeries.load("sir\0x")


def test_a_pickle_holds_the_tables_and_settings(tmp_path):
    (tmp_path / "rate.csv").write_text("day,level\n0,0\n10,10\n")
    (tmp_path / "m.epi").write_text('k = 1; x(0) = 0; x\' = k*linear("rate.csv", "day", "level")')
    packed = pickle.dumps(episeries.load(tmp_path / "m.epi", set={"k": 3}))
    (tmp_path / "rate.csv").unlink()
    for model in (pickle.loads(packed), copy.deepcopy(pickle.loads(packed))):
        assert model.solve(at=4)["x"] == pytest.approx([3 * 4**2 / 2])
    with pytest.raises(episeries.InputError, match="damaged"):
        pickle.loads(packed.replace(b"10,10", b"10,11"))


def test_a_notebook_shows_the_equations(sir):
    shown = sir._repr_latex_()
    assert shown.startswith("$$") and shown.endswith("$$") and r"\beta" in shown
    assert repr(sir) == "<Model of S, I, R>"


@pytest.mark.parametrize("form", ["epi", "sbml"])
def test_converted_text_is_the_same_model(form, needs_module):
    if form == "sbml":
        needs_module("sbml")
    text = episeries.parse("k = 1; x(0) = 2; x' = -k*x").convert(form, set={"k": 0.5})
    assert episeries.parse(text).solve(at=2)["x"] == pytest.approx([2 / np.e], rel=1e-10)


def test_every_handle_is_freed_without_the_collector():
    def live_handles():
        return len(weakref.finalize._registry)

    gc.collect()
    before = live_handles()
    gc.disable()
    try:
        model = episeries.load("sis")
        model.solve(to=1, print="i", set={"r": "3"})
        model.analyze(), model.compare(at=0.01), model.sweep(params={"r": [1]}, to=1)
        series = model.series()
        del model
        assert live_handles() > before
        assert series.evaluate(0)["s"] == [0.45]
        del series
        assert live_handles() == before
    finally:
        gc.enable()


def test_a_missing_library_is_named_with_its_package(package, root, tmp_path):
    shutil.copytree(package, tmp_path / "episeries", symlinks=True)
    library = tmp_path / "episeries" / "libepiseries.so.0"
    altered = library.read_bytes().replace(b"libnlopt.so.", b"libnlopt.no.")
    library.unlink()  # it is a link into the build folder
    library.write_bytes(altered)
    shutil.copy(root / "python" / "command.py", tmp_path)
    for words in (["-c", "import episeries"], ["command.py", "--version"]):
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 1
        assert "install the package libnlopt-dev" in done.stderr
