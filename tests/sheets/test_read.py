import contextlib
import csv
import io
import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from rbi_monitor.errors import InputError, TooLargeError
from rbi_monitor.sheets import delimited, workbook_size
from rbi_monitor.sheets.read import read_sheets
from rbi_monitor.sheets.records import read_records
from rbi_monitor.sheets.write import escape_formula, to_csv, to_xlsx, unescape_formula
from tests.support.tables import rezipped, workbook

SHEET = "xl/worksheets/sheet1.xml"


def rows(data, **options):
    return list(read_sheets(data.encode() if isinstance(data, str) else data, "f", **options)[0].rows)


def records(data):
    return read_records(data.encode() if isinstance(data, str) else data, "f", lambda row: "component" in row)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(("separator", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\r\r\n")])
def test_encodings_separators_and_line_ends(encoding, separator, end):
    text = f"name{separator}0°{end}côté{separator}1.5{end}"
    assert rows(text.encode(encoding)) == [(1, ["name", "0°"]), (2, ["côté", "1.5"])]


def test_another_script_is_detected():
    note = "Измерение толщины стенки выполнено на верхнем днище аппарата"
    assert rows(f"cml,note\n1,{note}\n2,{note}\n".encode("cp1251"))[1] == (2, ["1", note])


def test_decimal_commas_do_not_pass_for_separators():
    assert rows("A1;20,5;20,4;20,3\nA2;20,5;20,4;20,3")[0] == (1, ["A1", "20,5", "20,4", "20,3"])
    assert rows("sep=;\na,b;c\n")[-1] == (2, ["a,b", "c"])


@pytest.mark.parametrize("note", ['"2 from seam', '"'])
def test_a_stray_quote_swallows_no_rows(note):
    found = rows(f"a,b,c,d\n1,{note},x,20\n2,plain,x,21\n3,{note},x,22\n")
    assert [(line, cells[-1]) for line, cells in found] == [(1, "d"), (2, "20"), (3, "21"), (4, "22")]


@given(st.lists(st.lists(st.text('ab" \n', max_size=5).map(str.strip), min_size=2, max_size=3), min_size=1))
def test_what_the_csv_module_writes_reads_back_with_its_lines_at_any_chunk_size(table):
    expected, out = [], io.StringIO()
    for row in table:
        expected.append((out.getvalue().count("\n") + 1, row))
        csv.writer(out, lineterminator="\n").writerow(row)
    for chunk_chars in (7, 2**16):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(delimited, "_CHUNK_BYTES", chunk_chars)
            assert rows(out.getvalue()) == expected


def test_records_skip_titles_notes_blanks_and_repeated_headers():
    text = (
        "Register, unit 3\n\ncomponent;wall;p\n;mm;\nV-1;20,6;1.500\n;;\ncomponent;wall;p\nV-2\nNote: draft\n"
    )
    (table,) = records(text)
    assert (table.header, table.header_line) == (["component", "wall (mm)", "p"], 3)
    assert table.rows == [(5, ["V-1", "20,6", "1.500"]), (8, ["V-2", None, None])]
    assert table.notes == [(9, ["Note: draft"])]
    assert table.decimal_comma is True


@pytest.mark.parametrize(
    ("data", "says"),
    [
        ("component,wall\nV-1,20,6\n", "line 2: 3 cells under a header of 2"),
        ("component,wall,p\nV-1,20,6\ncomponent,p,wall\n", "line 3: a second header"),
        ("name,wall\nV-1,20\n", "found 'name', 'wall'"),
        ('[\n{"component": "V-1"},\n{"component": "V-2"}\n', "not valid JSON"),
        (b"\xd0\xcf\x11\xe0abc", "workbook is damaged"),
        (b"PK\x03\x04abc", "damaged"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "neither text nor"),
    ],
)
def test_unusable_records_say_why(data, says):
    with pytest.raises(InputError, match=says):
        records(data)


def test_json_records_share_one_header():
    (table,) = records('{"by": "me", "events": [{"component": "V-1"}, {"component": "V-2", "cml": 7}]}')
    assert table.header == ["by", "component", "cml"]
    assert table.rows == [(1, ["me", "V-1", None]), (2, ["me", "V-2", 7])]


def test_a_workbook_keeps_row_numbers_fills_merged_rows_and_shows_failed_formulas():
    table = [[], ["component", "wall"], ["V-1", 20], [None, "#DIV/0!"], ["V-2", "=B3*2"]]
    (found,) = records(
        workbook({"Cover": [["Plant"]], "R": table}, lambda book: book["R"].merge_cells("A3:A4"))
    )
    assert found.source == "f, sheet 'R'"
    assert found.rows[:2] == [(3, ["V-1", 20]), (4, ["V-1", "#DIV/0!"])]
    assert found.rows[2][1][1].startswith("#NOT CALCULATED")


@pytest.mark.parametrize(
    ("cell", "says"), [("XFD1", "columns"), ("A1048576", "rows"), ("BXX90000", "once unpacked")]
)
def test_a_far_cell_is_refused_before_the_grid_is_made(cell, says):
    data = workbook({"S": [["a"]]}, lambda book: book["S"].__setitem__(cell, 1))
    with pytest.raises(TooLargeError, match=says):
        rows(data, max_rows=100_000)


def test_claimed_dimensions_and_far_formatting_cost_nothing():
    def inflate(xml):
        xml = xml.replace(b'ref="A1:A1"', b'ref="A1:XFD1048576"')
        return xml.replace(b"</sheetData>", b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>')

    assert rows(rezipped(workbook({"S": [["a"]]}), {SHEET: inflate})) == [(1, ["a"])]


def test_a_workbook_is_limited_unpacked_and_with_its_shared_text_copied(monkeypatch):
    monkeypatch.setattr(workbook_size, "MAX_WORKBOOK_BYTES", 2**20)
    plain = workbook({"S": [["a"]]})
    uses = b"".join(b'<row r="%d"><c r="A%d" t="s"><v>0</v></c></row>' % (i, i) for i in range(2, 200))
    copied = {
        SHEET: lambda xml: xml.replace(b"</sheetData>", uses + b"</sheetData>"),
        "xl/sharedStrings.xml": lambda _: b"<sst><si><t>" + b"x" * 30_000 + b"</t></si></sst>",
    }
    for changes in ({"xl/padding": lambda _: bytes(2**21)}, copied):
        with pytest.raises(TooLargeError, match="once unpacked"):
            rows(rezipped(plain, changes))


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n" * 1200,
        "a," * 2001 + "a",
        "," * 500_000,
        '{"a":' * 33 + "1" + "}" * 33,
        "[" * 3000 + "]" * 3000,
        "[{}" + ",{}" * 100 + "]",
        "[{}" + ",1" * 10_000 + "]",
        json.dumps(dict.fromkeys(map(str, range(2001)), 1)),
    ],
    ids=lambda text: text[:8],
)
def test_limits_on_text(text):
    with pytest.raises(TooLargeError):
        rows(text, max_rows=100)


def test_brackets_in_strings_are_no_nesting():
    note = '\\"' + "[{" * 50
    assert rows(json.dumps({"note": note}))[1] == (1, [note])


@given(st.text("'=+-@ \ta\""))
def test_formula_escaping_is_undone_exactly(text):
    assert not escape_formula(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unescape_formula(escape_formula(text)) == text


def test_written_text_stays_text():
    row = ["=1+1", -2.5, None, True, date(2016, 8, 16), float("nan")]
    assert to_csv(list("abcdef"), [row]) == "a,b,c,d,e,f\n'=1+1,-2.5,,true,2016-08-16,\n"
    sheet = load_workbook(io.BytesIO(to_xlsx({"Plan": (["a", "b", "c"], [["=1+1", "01\x07", 2.5]])})))["Plan"]
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [
        ("=1+1", "s"),
        ("01\ufffd", "s"),
        (2.5, "n"),
    ]


BOOK = workbook({"S": [["component", "when"], ["V-1", date(2016, 8, 16)], [1.5, "=A1"]]})


@given(
    st.sampled_from([SHEET, "xl/workbook.xml", "xl/styles.xml"]), st.integers(0, 900), st.binary(max_size=4)
)
def test_a_damaged_workbook_gives_no_traceback(part, at, junk):
    with contextlib.suppress(InputError):
        tables = records(rezipped(BOOK, {part: lambda xml: xml[:at] + junk + xml[at + 2 :]}))
        assert all(len(row) == len(table.header) for table in tables for _, row in table.rows)


def test_one_long_row_does_not_widen_thousands_of_short_ones():
    (sheet,) = read_sheets(("a," * 1900 + "\n" + "b\n" * 4000).encode(), "f")
    assert sum(len(block.lines) * len(block.columns) for block in sheet.blocks()) < 100_000
    assert [line for line, _ in sheet.rows] == list(range(1, 4002))
