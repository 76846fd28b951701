"""The sheets of a workbook: .xlsx here, and .xls and .ods through their own modules."""

import io
import zipfile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.sheets.archive import ZIP
from rbi_monitor.sheets.grid import Grid, as_shown, grid_sheet
from rbi_monitor.sheets.ods import read_ods
from rbi_monitor.sheets.sheet import Sheet
from rbi_monitor.sheets.workbook_formats import shown_formats
from rbi_monitor.sheets.workbook_formulas import unreadable_cells
from rbi_monitor.sheets.workbook_size import check_size
from rbi_monitor.sheets.xls import read_xls


def read_workbook(data: bytes, source: str, max_rows: int) -> list[Sheet]:
    """Reads every worksheet of a workbook. Raises InputError if it is damaged or too large."""
    try:
        if not data.startswith(ZIP):
            return read_xls(data, source, max_rows)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if any(
                part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                for part in archive.infolist()
            ):
                raise ValueError("it is packed by a method that no spreadsheet uses")
            if "content.xml" in archive.namelist():
                return read_ods(archive, source, max_rows)
            return _read_xlsx(data, archive, source, max_rows)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the compiled parser is not an Exception.
        raise InputError(Problem(f"this workbook is damaged and cannot be read ({error})", source)) from None


def _read_xlsx(data: bytes, archive: zipfile.ZipFile, source: str, max_rows: int) -> list[Sheet]:
    check_size(data, source, max_rows)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    unreadable, formats, sheets = unreadable_cells(data), shown_formats(archive), []
    for index, about in enumerate(book.sheets_metadata):
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet, hidden = book.get_sheet_by_index(index), about.visible != SheetVisibleEnum.Visible
            rows = _rows(sheet, unreadable.get(about.name, {}), formats.get(about.name, {}))
            sheets.append(grid_sheet(source, about.name, rows, sheet.merged_cell_ranges or [], hidden=hidden))
    return sheets


def _rows(
    sheet: CalamineSheet, unreadable: dict[tuple[int, int], str], formats: dict[tuple[int, int], str]
) -> Grid:
    rows: Grid = sheet.to_python(skip_empty_area=False)
    for (index, column), number_format in formats.items():
        if index < len(rows) and column < len(rows[index]):
            rows[index][column] = as_shown(rows[index][column], number_format)
    for (index, column), text in unreadable.items():
        rows += [[] for _ in range(len(rows), index + 1)]
        rows[index] += [""] * (column + 1 - len(rows[index]))
        rows[index][column] = text
    return rows
