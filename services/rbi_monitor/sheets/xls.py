"""The sheets of an Excel 97-2003 workbook."""

import io
from typing import Any

import xlrd

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.limits import MAX_WORKBOOK_BYTES
from rbi_monitor.sheets.archive import too_large_unpacked
from rbi_monitor.sheets.grid import BYTES_PER_CELL, as_shown, changes_meaning, grid_sheet
from rbi_monitor.sheets.sheet import SPARE_ROWS, Sheet, too_many_rows

_ENCRYPTED_PACKAGE = "EncryptedPackage".encode("utf-16-le")
"""An .xlsx workbook with a password is wrapped in the container of an .xls one, under this name."""


def read_xls(data: bytes, source: str, max_rows: int) -> list[Sheet]:
    """Reads every worksheet of an .xls file. Raises InputError if it is locked or too large."""
    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or _ENCRYPTED_PACKAGE in data:
            raise InputError(Problem("this workbook has a password: save it without one", source)) from None
        raise
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
    shown_formats = {style: text for style, text in enumerate(formats) if changes_meaning(text or "")}
    sheets, cells = [], 0
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        cells += sheet.nrows * max(sheet.ncols, 1)
        if sheet.nrows > max_rows + SPARE_ROWS:
            raise too_many_rows(source, max_rows)
        if cells * BYTES_PER_CELL > MAX_WORKBOOK_BYTES:
            raise too_large_unpacked(source, MAX_WORKBOOK_BYTES)
        rows = [[_value(cell, book.datemode, shown_formats) for cell in row] for row in sheet.get_rows()]
        merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
        sheets.append(grid_sheet(source, sheet.name, rows, merged, hidden=bool(sheet.visibility)))
        book.unload_sheet(index)
    return sheets


def _value(cell: Any, date_mode: int, shown_formats: dict[int, str]) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return moment.time() if cell.value < 1 else moment
    return (
        as_shown(cell.value, shown_formats[cell.xf_index]) if cell.xf_index in shown_formats else cell.value
    )
