"""Tables in gzip files and workbooks, and the shapes of matrices."""

import datetime
import gzip
import io
import re
import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pandas
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

MODEL = """
beta = 1.5; gamma = 0.5
S(0) = 4999; I(0) = 1
S -> I @ beta*S*I/5000
I -> @ gamma*I
estimate beta
observe cases ~ poisson(I)
"""
CASES = [3, 8, 21, 55, 140, 350, 760, 1234, 1490]
DAYS = [datetime.date(2024, 2, 24) + datetime.timedelta(day) for day in range(len(CASES))]
ROWS = [("date", "cases"), *zip(DAYS, CASES, strict=True)]
CSV = "".join(f"{day},{count}\n" for day, count in ROWS).encode()


@pytest.fixture
def fit(run, write):
    write("m.epi", MODEL)

    def call(path, **options):
        return run("fit m.epi --start 2024-02-23", path, **options)

    return call


@pytest.fixture
def clean(fit, write):
    write("clean.csv", CSV)
    return fit("clean.csv")


@pytest.fixture
def values(run):
    """The numbers of the column "v" of a table, as a model reads them."""

    def call(path, count, status=0):
        model = f'index k = 1..{count}\nv[k] = column("{path}", "v")\nx(0) = 1; x\' = 0'
        result = run("solve - --at 0 --print v", stdin=model, status=status)
        return result.err if status else [float(cell) for cell in result.rows[0].values()][1:]

    return call


@pytest.fixture
def texts(run):
    """The texts of the first column of a table, below its header."""

    def call(path):
        result = run("solve - --at 0", stdin=f'index a = labels("{path}")\nx[a](0) = 1; x[a]\' = 0')
        return [name[2:-1] for name in result.header[1:]]

    return call


# ---- gzip ----

GZIP = gzip.compress(CSV)


@pytest.mark.parametrize(
    "content",
    [
        GZIP,
        gzip.compress(CSV[:25]) + gzip.compress(CSV[25:]) + gzip.compress(b""),
        GZIP + bytes(100),
        gzip.compress(CSV.decode().replace(",", ";").encode("utf-16")),
    ],
    ids=["plain", "members", "padded", "utf-16"],
)
def test_gzip_is_found_by_its_bytes(fit, clean, write, content):
    write("data.csv", content)
    assert fit("data.csv") == clean


def test_gzip_on_standard_input(binary, clean, tmp_path):
    words = [binary, "fit", "m.epi", "-", "--start", "2024-02-23"]
    done = subprocess.run(words, input=GZIP, cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.decode() == clean.out


def test_gzip_in_a_model_and_a_sweep(run, write, values):
    numbers = np.random.default_rng(1).random(20000).tolist()
    write("v.csv.gz", gzip.compress("\n".join(["v", *map(repr, numbers)]).encode()))
    assert values("v.csv.gz", len(numbers)) == numbers
    write("p.csv.gz", gzip.compress(b"beta\n0.25\n0.5\n"))
    assert run("sweep sir --params p.csv.gz --to 5 --summary").column("beta") == [0.25, 0.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GZIP[:2], "cut short"),
        (GZIP[:40], "cut short"),
        (GZIP[:-1], "cut short"),
        (GZIP + GZIP[:30], "cut short"),
        (GZIP[:-8] + bytes(4) + GZIP[-4:], "damaged"),
        (GZIP + b"2024-03-04,9\n", "damaged"),
    ],
    ids=["magic", "data", "trailer", "second member", "checksum", "appended"],
)
def test_broken_gzip(fit, write, content, cause):
    write("data.csv.gz", content)
    assert f"data.csv.gz: this gzip file is {cause}" in fit("data.csv.gz", status=1).err


def test_the_limit_holds_for_the_unpacked_size(write, values):
    write("v.gz", gzip.compress(b"1\n" * (1 << 19)) * 257)
    assert "v.gz: too large once unpacked: the limit is 256 MB" in values("v.gz", 2, status=1)


# ---- Workbooks ----


@pytest.fixture
def book(needs_module, tmp_path):
    """book(Cases=rows) saves book.xlsx with openpyxl, after any `change` to the workbook."""
    needs_module("xlsx")

    def save(change=lambda workbook: None, **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(workbook)
        workbook.save(tmp_path / "book.xlsx")
        return "book.xlsx"

    return save


@pytest.fixture
def writer(needs_module, tmp_path):
    """A workbook of XlsxWriter's, which is saved as book.xlsx when it is closed."""
    needs_module("xlsx")
    return lambda **options: xlsxwriter.Workbook(tmp_path / "book.xlsx", options)


def rewrite(path, change):
    """Passes the XML of each part of a workbook through `change`."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text))


@pytest.mark.parametrize("option", ["iso_dates", "epoch", None])
def test_openpyxl_gives_the_fit_of_the_csv(fit, clean, book, option):
    def change(workbook):
        if option:
            setattr(workbook, option, CALENDAR_MAC_1904 if option == "epoch" else True)

    assert fit(book(change, Cases=ROWS, Empty=[])) == clean


@pytest.mark.parametrize("option", ["date_1904", "constant_memory", "in_memory"])
@pytest.mark.parametrize(
    "code", [14, 15, 22, "dd/mm/yy", "[$-409]mmmm\\ d;@", 'yyyy"年"m"月"d"日"']
)
def test_a_published_layout_gives_the_fit_of_the_csv(fit, clean, writer, option, code):
    with writer(**{option: True}) as workbook:
        sheet = workbook.add_worksheet()
        dated = workbook.add_format({"num_format": code})
        grouped = workbook.add_format({"num_format": '[Red]#,##0 "days";\\d0'})
        sheet.merge_range("B1:E1", 'Influenza; "weekly", by date', grouped)
        sheet.write_row("B3", ["Date", None, "Cases"])
        for row, (day, count) in enumerate(ROWS[1:]):
            sheet.write_datetime(3 + 2 * row, 1, day, dated)
            sheet.write_blank(3 + 2 * row, 2, None, dated)
            sheet.write_number(3 + 2 * row, 3, count, grouped)
        sheet.write("H20", "a remark\nbeyond the header")
        sheet.write_row("B25", ["Source: the school"])
    clean.out = clean.out.replace("'date'", "'Date'")  # the output names the column of times
    assert fit("book.xlsx") == clean


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is absent")
def test_libreoffice_gives_the_fit_of_the_csv(fit, clean, book, tmp_path):
    rows = [*ROWS[:2], *((f"=A{i}+1", f"={n}*1") for i, n in enumerate(CASES[1:], 2))]

    def change(workbook):
        for cell in workbook.active["A"]:
            cell.number_format = "dd.mm.yyyy"

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    words = ["soffice", profile, "--convert-to", "xlsx", "--outdir", "saved"]
    subprocess.run([*words, book(change, Cases=rows)], cwd=tmp_path, check=True)
    assert fit("saved/book.xlsx") == clean


def test_numbers_keep_every_digit(book, values, tmp_path):
    numbers = [0.1 + 0.2, 1 / 3, -1e-300, 123456789012345678.0, 0.05]
    book(S=[["v"], *([7000 + i] for i in range(len(numbers)))])
    rewrite(
        tmp_path / "book.xlsx",
        lambda xml: re.sub(r"<v>700(\d)<", lambda m: f"<v>{numbers[int(m[1])]:.17G}<", xml),
    )
    assert values("book.xlsx", len(numbers)) == numbers


def test_only_text_has_a_decimal_mark(book, values):
    def percent(workbook):
        workbook.active["A3"].number_format = "0.0%"

    assert values(book(percent, S=[["v"], [1.234], [0.125], ["5%"]]), 3) == [1.234, 0.125, 0.05]
    assert values(book(S=[["v"], [1.234], ["0,5"], ["1.234"]]), 3) == [1.234, 0.5, 1234]
    assert values(book(S=[["# decimal: comma"], ["v"], [1.234], ["1,234"]]), 2) == [1.234, 1.234]
    assert "'1,234' is ambiguous" in values(book(S=[["v"], [0.5], ["1,234"]]), 2, status=1)


def test_dates_and_times(book, texts):
    moments = [
        datetime.date(1666, 6, 18),
        datetime.date(1900, 2, 28),
        datetime.date(1900, 3, 1),
        datetime.datetime(2024, 2, 29, 18, 30, 59),
        datetime.time(6, 15),
    ]
    rows = [["when"], *([moment] for moment in moments), [datetime.timedelta(hours=36)]]
    assert texts(book(S=rows)) == [*(moment.isoformat() for moment in moments), "36:00:00"]


@pytest.mark.parametrize("inline", [False, True])
def test_strings(writer, texts, inline):
    with writer(constant_memory=inline) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column("A1", ["name", 'a; "b" & <c>', "two\r\nlines", "_x0041_", "Cafe\u0301"])
        sheet.write_rich_string("A6", "ri", workbook.add_format({"bold": True}), "ch")
        sheet.write_rich_string("A7", "12", workbook.add_format({"font_script": 1}), "3")
        sheet.write_boolean("A8", True)
        sheet.write_formula("A9", '="o"&"ld"', None, "old")
    expected = ['a; "b" & <c>', "two lines", "_x0041_", "Café", "rich", "12^3", "TRUE", "old"]
    assert texts("book.xlsx") == expected


def test_other_spellings_of_the_xml(fit, clean, book, tmp_path):
    def change(xml):
        if "<sheetData>" not in xml:
            return xml.replace("cases</t>", "cases</t><rPh><t>reading</t></rPh>")
        xml = re.sub(r' r="\w+"', "", xml).replace("xmlns=", "xmlns:x=")
        return re.sub(r"<(/?)(?=\w)", r"\n<\1x:", xml).replace("\n</x:v", "</x:v").strip()

    rewrite(tmp_path / book(Cases=ROWS), change)
    assert fit("book.xlsx") == clean


def test_formulas_have_their_saved_results(writer, values):
    with writer() as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column("A1", ["v", 0])
        sheet.write_formula("A3", "=A2+2.5", None, 2.5)
        sheet.write_formula("B3", "=1/A2", None, "#DIV/0!")
    assert values("book.xlsx", 2) == [0, 2.5]


@pytest.mark.parametrize("row", [1, 2, 3])
def test_a_formula_without_a_result(book, writer, values, row):
    rows = [["v", "w"], [1, 1], [2, 2], [3, 3]]
    rows[row] = ["=1+1", "=1+1"]
    message = values(book(S=rows), 3, status=1)
    assert f"book.xlsx:{row + 1}:" in message and "a formula here, but not its result" in message
    with writer() as workbook:  # which saves 0 as the result
        sheet = workbook.add_worksheet()
        for index, cells in enumerate(rows):
            sheet.write_row(index, 0, cells)
    assert values("book.xlsx", 3, status=1) == message


def test_messages_name_the_row(book, values):
    rows = [["Title\nof two lines"], [], ["k", "v"], [1, 5], [], [2, "#DIV/0!"]]
    assert "book.xlsx:6:3: '#DIV/0!' is not a number" in values(book(S=rows), 2, status=1)
    rows[-1] = [2, "#N/A"]
    assert "book.xlsx:6:3: a number is missing" in values(book(S=rows), 2, status=1)


def test_a_sheet_is_chosen_by_name(fit, clean, book, values):
    book(**{"Notes": [["v"], [7]], "Cases #1": ROWS})
    message = fit("book.xlsx", status=1).err
    assert "several sheets hold data: 'Notes', 'Cases #1'" in message
    assert '"book.xlsx#Notes"' in message
    assert fit("book.xlsx#Cases #1") == clean
    assert values("book.xlsx#notes", 1) == [7]
    assert "no sheet 'Deaths'; the sheets are 'Notes'," in fit("book.xlsx#Deaths", status=1).err


def test_a_hash_in_a_file_name(fit, clean, book, tmp_path):
    (tmp_path / book(Cases=ROWS)).rename(tmp_path / "week #9.xlsx")
    assert fit("week #9.xlsx") == fit("week #9.xlsx#Cases") == clean


def test_hidden_sheets_are_read_only_by_name(book, values):
    def hide(workbook):
        workbook["Old"].sheet_state = "veryHidden"

    assert values(book(hide, New=[["v"], [1]], Old=[["v"], [2]]), 1) == [1]
    assert values("book.xlsx#Old", 1) == [2]
    assert "only hidden sheets" in values(book(hide, New=[], Old=[["v"], [2]]), 1, status=1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("</sheetData>", ""),
        ('<row r="3"', '<row r="2"'),
        ('<c r="B3"', '<c r="ZZZZZZZZZZZZZZZZZZ3"'),
        ('r="B3" t="n"><v>8', 'r="B3" t="s"><v>8'),
        ('r="A3" s="1"', 'r="A3" s="9"'),
        ("<worksheet", "<!DOCTYPE worksheet><worksheet"),
    ],
)
def test_a_damaged_sheet(fit, book, tmp_path, old, new):
    rewrite(tmp_path / book(Cases=ROWS), lambda xml: xml.replace(old, new))
    assert "book.xlsx: this workbook is damaged" in fit("book.xlsx", status=1).err


def test_a_damaged_archive(fit, book, write, tmp_path):
    rewrite(tmp_path / book(Cases=ROWS), lambda xml: xml)
    content = (tmp_path / "book.xlsx").read_bytes()
    for broken in content[:-50], content.replace(b"<v>1234<", b"<v>1235<"):
        write("book.xlsx", broken)
        assert "book.xlsx: this workbook is damaged" in fit("book.xlsx", status=1).err


def zipped(name, text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.zip", zipped("a.csv", CSV), "a zip archive"),
        ("a.ods", zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), "(.ods)"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "(.xls"),
        ("a.xlsx#Cases", CSV, "not a workbook"),
    ],
    ids=["zip", "ods", "xls", "text"],
)
def test_other_files_are_refused_by_name(fit, write, name, content, what):
    write(name.partition("#")[0], content)
    assert what in fit(name, status=1).err


# ---- The shape of a matrix ----


@pytest.fixture
def matrix(run, write):
    def call(text, index, status=0):
        write("c.csv", text.replace("/", "\n"))
        model = f'index a, b = {index}\nC[a,b] = matrix("c.csv")\nx(0) = 1; x\' = 0'
        result = run("solve - --at 0 --print C", stdin=model, status=status)
        return result.err or [float(cell) for cell in result.rows[0].values()][1:]

    return call


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("1,2/9,2/6,3", "1..2"),
        ("1,2/9,2/6,3", "young, old"),
        ("1,2,3/4,5,6/7,8,9/10,11,12", "1..3"),
        ("1,9,2/2,6,3", "1..2"),
        ("0,1,2/1,0,1/2,1,0", "1..2"),
        ("5,0,1/0,9,2/1,6,3", "young, old"),
        ("9,NA/9,2/6,3", "1..2"),
        ("V1,V2,V3/1,9,2/2,6,3", "1..2"),
        ("young,mid,old/4,9,2/7,6,3", "1..2"),
        ("a,1,2/b,9,2/c,6,3", "1..2"),
        (",0,1/0,9,2/1,6,3/2,5,5", "1..3"),
        (",0,1,2/0,9,2,5/1,6,3,5", "1..3"),
        ("age,1,2/1,9,2/2,6,3/3,5,5", "1..3"),
        ("1,2,3,4,5,6,7,8" + "/0.5,1,1,1,1,1,1,1" * 7, "1..8"),
    ],
)
def test_a_wrong_shape_is_refused(matrix, text, index):
    assert "c.csv: expected a matrix of" in matrix(text, index, status=1)


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ('"","V1","V2"/"1",9,2/"2",6,3', "1..2"),
        ('"V1","V2"/"1",9,2/"2",6,3', "1..2"),
        (",1,2/1,9,2/2,6,3", "young, old"),
        ("age,2,1/2,3,6/1,2,9", "1..2"),
        ("group,a,b/2,6,3/1,9,2", "1..2"),
        ("age,X0,X18/0,9,2/18,6,3", "1..2"),
        ("age,young,old/3,9,2/67,6,3", "young, old"),
    ],
)
def test_labels_that_are_numbers(matrix, text, index):
    assert matrix(text, index) == [9, 2, 6, 3]


@pytest.mark.parametrize("size", [2, 3, 16])
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("index", [False, True])
def test_matrices_from_pandas(matrix, size, header, index):
    numbers = np.arange(1, size * size + 1).reshape(size, size)
    text = pandas.DataFrame(numbers).to_csv(header=header, index=index)
    assert matrix(text, f"1..{size}") == numbers.ravel().tolist()


def test_a_long_count_over_fractions_is_a_header(matrix):
    assert matrix("1,2,3,4,5,6,7,8" + "/0.5,1,1,1,1,1,1,1" * 8, "1..8") == [0.5, *[1] * 7] * 8
