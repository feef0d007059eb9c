"""Values of `set` that carry labels, and tables that are compressed or are workbooks."""

import gzip
import pickle
import subprocess
import sys

import episeries
import numpy as np
import openpyxl
import pandas as pd
import pytest

AGES = """
index a, b = young, old
N[a] = [750, 250]
C[a,b] = [[1, 1], [1, 1]]
q = 0.03
S[a](0) = N[a] - I[a](0)
I[a](0) = 1
S[a] -> I[a] @ S[a] * q * sum(b, C[a,b]*I[b]/N[b])
I[a] -> @ 0.2*I[a]
"""
SWAPPED = pd.Series({"old": 100, "young": 900})
CONTACTS = pd.DataFrame([[9, 2], [6, 3]], ["young", "old"], ["young", "old"])


@pytest.fixture
def ages():
    return episeries.parse(AGES)


def group(model, name, values):
    return model.solve(at=[0], set=values, print=name).values[0].tolist()


def with_index(members):
    return episeries.parse(f"n = 3; index k = {members}\nN[k] = 1\nx(0) = 1; x' = -sum(N)*x")


@pytest.mark.parametrize(
    "value",
    [
        SWAPPED,
        SWAPPED.to_dict(),
        SWAPPED.to_frame("people"),
        pd.Series({" OLD": 100, "total": 1000, "You ng": 900}),
        pd.Series([900, 100]),
        pd.Series([100, 900], pd.CategoricalIndex(["old", "young"])),
        {"old": "200/2", "young": 900.0},
    ],
)
def test_a_group_is_matched_by_label(ages, value):
    assert group(ages, "N", {"N": value}) == [900, 100]


def test_every_way_to_give_settings(ages, tmp_path):
    expected = ages.solve(to=20, set={"N": [900, 100]}).values
    values = {"N": SWAPPED}
    (tmp_path / "ages.epi").write_text(AGES)
    for model in (
        ages.with_values(values),
        episeries.parse(AGES, set=values),
        episeries.load(tmp_path / "ages.epi", set=values),
        pickle.loads(pickle.dumps(ages.with_values(values))),
        ages.with_values(SWAPPED.to_frame("N")),
        ages.with_values(pd.Series({"N[old]": 100, "N[young]": 900})),
    ):
        np.testing.assert_array_equal(model.solve(to=20).values, expected)
    swept = ages.sweep(vary={"q": [0.03]}, to=20, set=values)
    np.testing.assert_allclose(swept.values[0], expected, rtol=1e-8)


def test_a_series_of_settings(ages):
    assert group(ages, "q,N[old]", pd.Series({"N[old]": 5, "q": 0.5})) == [0.5, 5]


@pytest.mark.parametrize("name", ["S(0)", "S[a](0)", " S (0)"])
def test_initial_values(ages, name):
    assert group(ages, "S", {name: SWAPPED}) == [900, 100]


def test_a_group_of_formulas():
    model = episeries.parse(AGES + "w[a] = 2*q; w[old] = 1")
    assert group(model, "w", {"w": SWAPPED}) == [900, 100]


def test_a_model_that_was_saved_as_sbml(ages, needs_module):
    needs_module("sbml")
    model = episeries.parse(ages.convert("sbml"), set={"N": SWAPPED, "I(0)": SWAPPED / 100})
    assert group(model, "N[young],N[old],I[young],I[old]", None) == [900, 100, 9, 1]


def test_a_later_setting_wins(ages):
    assert group(ages, "N", {"N": SWAPPED, "N[old]": 7}) == [900, 7]
    assert group(ages, "N", {"N[old]": 7, "N": SWAPPED}) == [900, 100]


@pytest.mark.parametrize(
    "value",
    [
        CONTACTS.iloc[::-1],
        CONTACTS.iloc[::-1, ::-1],
        CONTACTS.iloc[:, ::-1].reset_index(drop=True),
        CONTACTS.stack().iloc[[3, 0, 2, 1]],
        CONTACTS.iloc[::-1].to_dict("index"),
        CONTACTS.iloc[::-1].stack().to_dict(),
        pd.DataFrame([[9, 2], [6, 3]]),
        {"old": [6, 3], "young": np.array([9, 2])},
        [pd.Series({"old": 2, "young": 9}), pd.Series({"young": 6, "old": 3})],
    ],
)
def test_two_indices(ages, value):
    assert group(ages, "C", {"C": value}) == [9, 2, 6, 3]


def test_one_row_of_a_matrix(ages):
    assert group(ages, "C", {"C[old, b]": SWAPPED}) == [1, 1, 900, 100]


@pytest.mark.parametrize(
    ("members", "labels"),
    [
        ("1..n", [3, 1, 2]),
        ("1..n", ["3", "1", "2"]),
        ("1..n", [3.0, 1.0, 2.0]),
        ("-1..1", [1, -1, 0]),
        ("0, 18, 65", [65, 0, 18]),
        ("0-4, 5-9, 10+", ["10 +", "0\N{EN DASH}4", "5_9"]),
        ('"[0,5)", "[5,10)", "10+"', ["10+", "[0, 5)", "[5, 10)"]),
        ('"Rome, city", "Côte d\'Or", n', ["N", "rome, city", "CÔTE D'OR"]),
    ],
)
def test_kinds_of_label(members, labels):
    assert group(with_index(members), "N", {"N": pd.Series([30, 10, 20], labels)}) == [10, 20, 30]


def test_labels_with_commas_in_a_matrix():
    model = episeries.parse(AGES.replace("young, old", '"[0,65)", "[65,99]"'))
    names = {"young": "[0,65)", "old": "[65,99]"}
    contacts = CONTACTS.iloc[::-1].rename(index=names, columns=names)
    assert group(model, "C", {"C": contacts}) == [9, 2, 6, 3]


def test_a_numbered_index_takes_other_labels_in_order():
    for labels in None, ["c", "a", "b"]:
        assert group(with_index("1..n"), "N", {"N": pd.Series([3, 1, 2], labels)}) == [3, 1, 2]


def test_the_size_changes_in_the_same_call():
    model = episeries.parse("n = 2; index k = 1..n\nN[k] = [1, 2]\nx(0) = 1; x' = -sum(N)*x")
    assert group(model, "N", {"N": {3: 30, 1: 10, 2: 20}, "n": 3}) == [10, 20, 30]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"N": pd.Series({"old": 1, "yuong": 2})}, "nothing for 'young'; its labels are 'old', "),
        ({"N": {"old": 1}}, "nothing for 'young'"),
        ({"N": pd.Series({"a": 1, "b": 2})}, "give a plain list"),
        ({"N": pd.Series([1, 2], [1, 0])}, "nothing for 'young', 'old'"),
        ({"N": pd.Series([1, 2, 3], ["old", "young", "old"])}, "'old' twice"),
        ({"N": {"old": 1, "young": 2, "Old": 3}}, "'old' twice"),
        ({"N": {"old": 1, "young": np.nan}}, "finite"),
        ({"N": {}}, "nothing"),
        ({"N": CONTACTS}, "N has 1 index, but its value has 2"),
        ({"C": SWAPPED}, "C has 2 indices, but its value has 1"),
        ({"C": CONTACTS.stack().iloc[:3]}, r"nothing for C\[old,old\]"),
        ({"C": CONTACTS.assign(total=1)}, "3 entries for an index of 2"),
        ({"q": SWAPPED}, "q is not a group"),
        ({"M": SWAPPED}, "'M'"),
    ],
)
def test_refusals(ages, values, message):
    with pytest.raises(episeries.Error, match=message):
        ages.solve(to=1, set=values)


@pytest.mark.parametrize("labels", [[2, 0, 1], [1, 2, 4], [1, 2, 3, 4]])
def test_wrong_numbers_are_refused(labels):
    with pytest.raises(episeries.UsageError, match="the value of N has"):
        with_index("1..n").with_values({"N": pd.Series(1, labels)})


def test_a_large_matrix():
    names = [f"g{i}" for i in range(100)]
    model = episeries.parse(
        AGES.replace("young, old", ", ".join(names))
        .replace("[750, 250]", "500")
        .replace("[[1, 1], [1, 1]]", "1")
    )
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.random((100, 100)), names, names)
    shuffled = frame.iloc[random.permutation(100), random.permutation(100)]
    assert group(model, "C", {"C": shuffled}) == frame.to_numpy().ravel().tolist()


def test_dictionaries_need_no_pandas(package):
    script = f"""
import sys
sys.path.insert(0, {str(package.parent)!r})
sys.modules["pandas"] = None
import episeries
model = episeries.parse({AGES!r}, set={{"N": {{"old": 1, "young": 2}}}})
assert model.parameters["N[young]"] == 2
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_packed_tables_travel_with_a_model(tmp_path, needs_module, sir):
    needs_module("xlsx")
    workbook = openpyxl.Workbook()
    for name, rows in {"Ages": [["old", 100], ["young", 900]], "Runs": [[1, 0.25]]}.items():
        sheet = workbook.create_sheet(name)
        for row in [["age", "n"] if name == "Ages" else ["gamma", "beta"], *rows]:
            sheet.append(row)
    workbook.save(tmp_path / "book.xlsx")
    (tmp_path / "c.gz").write_bytes(gzip.compress(CONTACTS.to_csv().encode()))
    text = AGES.replace("[750, 250]", 'column("book.xlsx#Ages", "n")')
    text = text.replace("[[1, 1], [1, 1]]", 'matrix("c.gz")')
    packed = pickle.dumps(episeries.parse(text, name=str(tmp_path / "m.epi")))
    swept = sir.sweep(params=f"{tmp_path}/book.xlsx#Runs", to=1, summary=True)
    assert swept["beta"].tolist() == [0.25]
    for path in tmp_path.iterdir():
        path.unlink()
    assert group(pickle.loads(packed), "N,C", None) == [900, 100, 9, 2, 6, 3]
