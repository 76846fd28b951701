"""Any table file as sheets of rows. The format is told from the content, never from the name."""

from typing import NamedTuple

from rbi_monitor.limits import MAX_ROWS_PER_FILE
from rbi_monitor.sheets.archive import COMPOUND_FILE, ZIP, unpack
from rbi_monitor.sheets.cells import Cell
from rbi_monitor.sheets.delimited import read_delimited
from rbi_monitor.sheets.encoding import decode_text, to_utf8
from rbi_monitor.sheets.json_records import is_json, json_sheet
from rbi_monitor.sheets.sheet import HeaderTest, Sheet

__all__ = ["Cell", "JsonDocument", "Sheet", "decode_text", "open_table", "read_sheets"]


class JsonDocument(NamedTuple):
    """A file recognised as JSON and not yet decoded."""

    utf8: bytes


def open_table(
    data: bytes, source: str, max_rows: int, is_header: HeaderTest | None = None, encoding: str | None = None
) -> list[Sheet] | JsonDocument:
    """Detects an unpacked file's format, and opens it as sheets or as a JSON document.

    JSON is left to the caller, since each of its records has its own keys.
    """
    if data.startswith((ZIP, COMPOUND_FILE)):
        from rbi_monitor.sheets.workbook import read_workbook

        return read_workbook(data, source, max_rows)
    text, encoding = to_utf8(data, source, encoding)
    if is_json(text):
        return JsonDocument(text)
    return [read_delimited(text, source, encoding, max_rows, is_header)]


def read_sheets(
    data: bytes, source: str, is_header: HeaderTest | None = None, max_rows: int = MAX_ROWS_PER_FILE
) -> list[Sheet]:
    """Reads a table file, or each one in an archive, as sheets. `is_header` helps to detect the separator."""
    sheets: list[Sheet] = []
    for member in unpack(data, source, max_rows).members:
        opened = open_table(member.data, member.source, max_rows, is_header)
        sheets += (
            [json_sheet(opened.utf8, member.source, max_rows)] if isinstance(opened, JsonDocument) else opened
        )
    return sheets
