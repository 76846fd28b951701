"""Finds the cells of an .xlsx workbook whose number format changes their meaning, as in `07` or `7%`."""

import re
import zipfile
from xml.etree import ElementTree

from rbi_monitor.sheets.grid import changes_meaning
from rbi_monitor.sheets.workbook_formulas import sheet_parts
from rbi_monitor.sheets.workbook_size import chunks_of, column_number

_STYLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})([1-9]\d{0,6})"[^<>]*? s="(\d{1,9})"[^<>]*(?<!/)>')
_MAX_STYLES_BYTES = 16 * 2**20
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
"""By id, those that matter here. A workbook does not list them."""


def shown_formats(archive: zipfile.ZipFile) -> dict[str, dict[tuple[int, int], str]]:
    """For each sheet's name, the format of each such cell by its (row, column), counted from 0."""
    styles = _shown_styles(archive)
    return {
        name: {
            (int(number) - 1, column_number(letters) - 1): styles[int(style)]
            for chunk in chunks_of(archive, part)
            for letters, number, style in _STYLED_CELL.findall(chunk)
            if int(style) in styles
        }
        for name, part in (sheet_parts(archive) if styles else {}).items()
    }


def _shown_styles(archive: zipfile.ZipFile) -> dict[int, str]:
    part = next((part for part in archive.infolist() if part.filename.lower() == "xl/styles.xml"), None)
    if part is None or part.file_size > _MAX_STYLES_BYTES:
        return {}
    root = ElementTree.fromstring(archive.read(part))
    codes = _BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(style.get("numFmtId", "0"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {index: code for index, code in enumerate(used) if changes_meaning(code)}
