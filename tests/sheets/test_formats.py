"""Old and open workbooks, gzip and zip: what they give, and the limits on what they may unpack to."""

import gzip
import io
import random
import zipfile
from contextlib import suppress
from datetime import date

import pytest
import xlwt

from rbi_monitor.errors import InputError, TooLargeError
from rbi_monitor.sheets.read import read_sheets
from tests.support.tables import read, rows, workbook

HEADER = ["Component", "CML", "Date", "Thickness (mm)"]
CSV = b"component,cml,date,thickness_mm\nV-1,07,2026-01-01,9.5\n"
EXPECTED = [("V-1", "07", "2026-01-01", 9.5), ("V-1", "8", "2026-01-01", 9)]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def xls():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet, day = book.add_sheet("UT"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for column, text in enumerate(HEADER):
        sheet.write(0, column, text)
    sheet.write_merge(1, 3, 0, 0, "V-1")
    for row, (cml, shown) in enumerate([(7, "00"), (8, "General"), (9, "General")], 1):
        sheet.write(row, 1, cml, xlwt.easyxf(num_format_str=shown))
        sheet.write(row, 2, date(2026, 1, 1), day)
    sheet.write(1, 3, 9.5)
    sheet.write(2, 3, 9)
    sheet.row(3).set_cell_error(3, "#DIV/0!")
    book.add_sheet("Old").visibility = 1
    book.save(out)
    return out.getvalue()


def cell(shown="", attributes=""):
    return f"<t:table-cell {attributes}>{shown and f'<x:p>{shown}</x:p>'}</t:table-cell>"


def ods(table_rows, repeats=1, start=""):
    body = "".join(
        f'<t:table-row t:number-rows-repeated="{repeats}">{row}</t:table-row>' for row in table_rows
    )
    padding = (
        """<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="16384"/>"""
    )
    content = (
        f'{start}<o:document-content xmlns:o="office" xmlns:t="table" xmlns:x="text" xmlns:s="style">'
        '<s:style s:name="ta2"><s:table-properties t:display="false"/></s:style>'
        f'<t:table t:name="UT">{body}{padding}</t:table-row></t:table>'
        '<t:table t:name="Old" t:style-name="ta2"/></o:document-content>'
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def survey_ods():
    day, covered = cell("01/01/26", 'o:date-value="2026-01-01"'), "<t:covered-table-cell/>"
    noted = '<t:table-cell o:value="8"><o:annotation><x:p>0</x:p></o:annotation><x:p>8</x:p></t:table-cell>'
    return ods(
        [
            "".join(map(cell, HEADER)),
            cell("V-1", 't:number-rows-spanned="3"')
            + cell("07", 'o:value="7"')
            + day
            + cell("10", 'o:value="9.5"'),
            covered + noted + day + cell("9,00", 'o:value="9"'),
            covered + cell("9") + day + cell("#DIV/0!", 'o:value="0"'),
        ]
    )


@pytest.mark.parametrize("make", [xls, survey_ods])
def test_a_workbooks_dates_merged_cells_names_errors_and_hidden_sheets(make):
    intake = read(make())
    assert rows(intake) == EXPECTED
    assert [(each.line, each.reason) for each in intake.refused] == [(4, "'#DIV/0!' is not a number")]
    assert intake.warnings == ["file, sheet 'Old': not read, since it is hidden: pass --sheet to read it"]


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(CSV),
        gzip.compress(CSV[:40]) + gzip.compress(CSV[40:]),
        zipped({"a/b.csv.gz": gzip.compress(CSV)}),
    ],
    ids=["gzip", "gzip in parts", "gzip in a zip"],
)
def test_a_packed_table(data):
    assert rows(read(data)) == EXPECTED[:1]


def test_a_zip_is_one_sending_of_all_its_tables_and_says_what_it_left_out():
    files = {
        "1.csv": CSV,
        "2.xlsx": workbook({"UT": [HEADER, ["V-1", "07", "2026-01-01", 12]]}),
        "3.json": '{"component": "V-2", "cml": "1", "date": "2026-01-01", "thickness_mm": 8}',
        "photo.jpg": b"\xff\xd8",
        "read me.txt": "Survey of the drums",
        "__MACOSX/._1.csv": b"\0\5",
    }
    intake = read(zipped(files))
    assert [row[3] for row in rows(intake)] == [9.5, 12, 8]
    photo, note, shots = intake.warnings
    assert "'photo.jpg': not read" in photo
    assert "'read me.txt': not read" in note
    assert "9.5 mm counts and the 12 mm of file, file '2.xlsx'" in shots


BLANKS = b" " * 2**19
BOMBS = {
    "gzip": lambda: gzip.compress(BLANKS * 3),
    "zip": lambda: zipped({f"{n}.csv": BLANKS for n in range(3)}),
    "nested": lambda: zipped({f"{n}.gz": gzip.compress(BLANKS) for n in range(3)}),
    "files": lambda: zipped({f"{n}.csv": "" for n in range(2001)}),
    "ods rows": lambda: ods([cell("1")], repeats=10**9),
    "ods columns": lambda: ods([cell("1", 't:number-columns-repeated="1000000000"')]),
    "ods text": lambda: ods([cell("x" * 10**4, 't:number-columns-repeated="1000"')], repeats=1000),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_cannot_unpack_past_the_limits(name):
    with pytest.raises(TooLargeError):
        read_sheets(BOMBS[name](), "file", max_rows=100)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: gzip.compress(CSV)[:-9], "damaged"),
        (lambda: zipped({"a.pdf": ""}), "holds no table"),
        (lambda: zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "Deflate"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))), "nested too deeply"),
        (lambda: b"7z\xbc\xaf\x27\x1c", "7z is not read"),
        (lambda: ods([], start='<!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
    ],
)
def test_what_cannot_be_unpacked_is_an_error_that_says_why(make, reason):
    with pytest.raises(InputError, match=reason):
        read(make())


@pytest.mark.parametrize(
    "make", [xls, survey_ods, lambda: zipped({"a.csv": CSV}), lambda: gzip.compress(CSV)]
)
def test_damage_gives_an_input_error_and_never_a_crash(make):
    whole, rng, refused = make(), random.Random(1), 0
    for _ in range(100):
        data = bytearray(whole)
        for _ in range(4):
            data[rng.randrange(4, len(data))] = rng.randrange(256)
        refused += 1
        with suppress(InputError):
            read(bytes(data))
            refused -= 1
    assert refused


def percent_xlsx():
    def format_cells(book):
        for cell, shown in zip(book["UT"][1], ("0%", "0.000%", '0"%"'), strict=True):
            cell.number_format = shown

    return workbook({"UT": [[0.07, 0.00012, 5]]}, format_cells)


def percent_xls():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("UT")
    for column, (value, shown) in enumerate([(0.07, "0%"), (0.00012, "0.00%"), (5, "0\\%")]):
        sheet.write(0, column, value, xlwt.easyxf(num_format_str=shown))
    book.save(out)
    return out.getvalue()


def percent_ods():
    shares = (cell("0%", f'o:value-type="percentage" o:value="{value}"') for value in (0.07, 0.00012))
    return ods(["".join(shares) + cell("5%", 'o:value-type="float" o:value="5"')])


@pytest.mark.parametrize("make", [percent_xlsx, percent_xls, percent_ods])
def test_a_cell_formatted_as_a_percentage_keeps_its_sign(make):
    """As 0.07, under a header in per cent, it would be a hundred times too small."""
    [(_, row)] = read_sheets(make(), "file")[0].rows
    assert list(row) == ["7%", "0.012%", 5]
