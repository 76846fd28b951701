"""Readers for the designations in a line list: size, schedule, grade, flange class and design code.

Each raises CellError for a designation that it does not know, since a near miss is another pipe.
"""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from rbi_engine.design.grades import CODE_TITLES, grades
from rbi_engine.design.pipe_sizes import nps_of_dn, outside_diameters_mm, schedules
from rbi_engine.units import MM_PER_INCH
from rbi_monitor.plant.parsing.values import CellContext, Choice, normalised
from rbi_monitor.sheets.cells import Cell, CellError, is_missing, quoted, text_of

VIII_OF_ITS_DAY = "section_viii"
"""ASME VIII with no edition named. The date of entering service then picks the stresses."""
SEAM_EFFICIENCIES = {"smls": 1.0, "seamless": 1.0, "erw": 0.85, "furnacebuttwelded": 0.6}
"""The joint efficiency of each kind of pipe."""

_FRACTION_SIGN = re.compile("[¼-¾⅛-⅞]")
_INCH_MARK = r"""(?:"|”|“|″|''|\N{PRIME}{2}|’’|in\.?|inch(?:es)?)"""
_NOMINAL = r"(?:nps|nb|nd|ø|⌀|dia\.?)"
_SIZE = re.compile(
    rf"{_NOMINAL}?[\s-]*(?:(\d{{1,2}}?)[\s.+_-]*(?=[13]/[248]))?(?:([13])/([248])|(\d*[.,]?\d+(?:e[+-]?\d\d?)?))"
    rf"\s*{_INCH_MARK}?\s*{_NOMINAL}?"
)
_METRIC_SIZE = re.compile(r"dn[\s-]*(\d+(?:[.,]\d+)?)(?:\s*mm)?|(\d+(?:[.,]\d+)?)\s*(?:mm|dn|a)\s*(?:nb|od)?")
_SCHEDULE_WORDS = re.compile(r"SCHEDULE|SCHED|SCH|\bS(?=[\s./-]*(?:\d|STD|XS|XXS))|\bW(?:EIGH)?T\b|\bWALL\b")
_SCHEDULE_ALIASES = {"STANDARD": "STD", "XH": "XS", "XXH": "XXS", "EXTRASTRONG": "XS", "EXTRAHEAVY": "XS"}
_WALL = re.compile(rf"(\d*[.,]?\d+)\s*(mm|{_INCH_MARK})?\s*(?:wt|thk|wall)?\.?")
_FLANGE_CLASS = re.compile(r"(?:ansi|asme|class|cl|c)*(\d{3,4})(?:lbs?|rf|rtj|ff)*")
_FLANGE_CLASSES = (125, 150, 250, 300, 400, 600, 800, 900, 1500, 2500)

_SEAM = re.compile(r"\b(SMLS|SEAMLESS|ERW)\b")
_METRIC_TWIN = re.compile(r"(?<=\d)(?:\s*/\s*S?A[\s-]*\d+)?M\b")
_GRADE_PREFIX = re.compile(r"^(?:CARBONSTEEL|STAINLESSSTEEL|LTCS|KCS|CS|SS)?(?:ASTM|ASME)*(?:S(?=A\d))?")
_GRADE_WORDS = re.compile(r"GRADE|GR|CLASS|CL|TYPE|PSL[12]|NORMALI[SZ]ED|(?<=\d)N$")
_STAINLESS = re.compile(
    r"(?:A(?:182|213|240|312|376|403))?(?:AISI|SUS|SS|TP|WP|F|T)*(304|316|321|347)(L?)"
    r"(?:(?:TP|WP|F)?\1(L?))?(?:SS|STAINLESS(?:STEEL)?)?"
)
_CODES = Choice(
    (*CODE_TITLES, VIII_OF_ITS_DAY),
    {
        "b31_3": "asme b31.3, ansi b31.3, ansi/asme b31.3, 31.3",
        "api653": "api 650, api 12c",
    },
)
_SECTION_VIII = re.compile(r"(?:asme)?(?:bpvc)?(?:section|sect|sec)?(?:viii|8)(?:(?:division|div|d)?[1i])?")


class Steel(NamedTuple):
    """What a cell says of a steel. The loader spreads it over the columns that the row leaves empty."""

    grade: str
    joint_efficiency: float | None
    """Where the cell names the pipe's seam, as in `A53 Gr.B ERW`."""


def nps_of(text: str) -> float | None:
    """The nominal pipe size that a text names, in inches or as a DN, or None.

    >>> [nps_of(text) for text in ('1-1/2"', "1½", "NPS 6", "DN 80", "168.3 mm", "7")]
    [1.5, 1.5, 6.0, 3.0, 6.0, None]
    """
    text = _FRACTION_SIGN.sub(lambda sign: f" {unicodedata.normalize('NFKD', sign[0])}", text[:40])
    text = re.sub(r"\s*[/\N{FRACTION SLASH}]\s*", "/", text.replace("\N{EN DASH}", "-")).strip().lower()
    if found := _METRIC_SIZE.fullmatch(text):
        size_mm = float((found[1] or found[2]).replace(",", "."))
        by_diameter = (nps for nps, wide_mm in outside_diameters_mm().items() if abs(wide_mm - size_mm) < 0.3)
        return nps_of_dn(size_mm) or next(by_diameter, None)
    if found := _SIZE.fullmatch(text):
        part = int(found[2]) / int(found[3]) if found[2] else float(found[4].replace(",", "."))
        nps = int(found[1] or 0) + part
        return nps if nps in outside_diameters_mm() else None
    return None


def read_size(cell: Cell, _: CellContext) -> float | None:
    """Reads a nominal pipe size."""
    if is_missing(cell):
        return None
    text = text_of(cell)
    if (nps := nps_of(text)) is not None:
        return nps
    if "(" in text and len(both := {nps_of(part) for part in text.rstrip(")").split("(")} - {None}) == 1:
        return both.pop()
    if len(re.findall(r"\d[\d./]*", text)) > 1:
        raise CellError(f"{quoted(cell)} is not one pipe size: give the main one, and the others in cmls.csv")
    raise CellError(f"{quoted(cell)} is not a pipe size such as 6, 1-1/2 or DN 150, up to NPS 48")


def read_schedule(cell: Cell, _: CellContext) -> str | float | None:
    """Reads a schedule, two names for one wall as in `40/STD`, or the wall in mm if that is given instead."""
    if is_missing(cell):
        return None
    text = text_of(cell)[:40]
    parts = re.split(r"[/(]", _SCHEDULE_WORDS.sub("", re.sub(r"(?<=\d)[.,]0+$", "", text.upper())))
    names = [re.sub(r"^\W+|[\s.)-]+$|(?<=\D)\W|\W(?=\D)", "", part) for part in parts]
    names = [_SCHEDULE_ALIASES.get(name, name) for name in names if name]
    if names and set(names) <= set(schedules()) and not re.match(r"[.,]\d", text):
        return "/".join(names)
    if found := _WALL.fullmatch(text.lower()):
        wall = float(found[1].replace(",", "."))
        # No pipe is under 1 mm thick, so a bare number that small is in inches.
        wall_mm = wall if found[2] == "mm" else round(wall * MM_PER_INCH, 9) if found[2] or wall < 1 else 0
        if 1 <= wall_mm <= 200:
            return wall_mm
    raise CellError(f"{quoted(cell)} is not a schedule such as 40, STD, XS or 10S, nor a wall with its unit")


def steel_of(text: str) -> Steel | None:
    """The grade that a text names, or None. Steel certified to two grades takes the weaker.

    >>> [steel_of(text).grade for text in ("ASTM A106 Gr.B", "SA-516-70N", "A312 TP316/316L")]
    ['A106-B', 'A516-70', '316L']
    """
    text = text[:80].upper()
    seam = _SEAM.search(text)
    key = re.sub("[^A-Z0-9]", "", _METRIC_TWIN.sub("", _SEAM.sub("", text)))
    said_austenitic = key.startswith(("SS", "STAINLESS"))
    said_carbon = key.startswith(("CS", "KCS", "LTCS", "CARBON"))
    key = _GRADE_WORDS.sub("", _GRADE_PREFIX.sub("", key))
    if found := _STAINLESS.fullmatch(key):
        key = found[1] + (found[2] or found[3] or "")
    grade = _grades_by_key().get(key)
    if grade is None or (said_carbon if grades()[grade].austenitic else said_austenitic):
        return None
    return Steel(grade=grade, joint_efficiency=SEAM_EFFICIENCIES[seam[1].lower()] if seam else None)


def read_grade(cell: Cell, _: CellContext) -> Steel | None:
    """Reads a grade of steel."""
    if is_missing(cell):
        return None
    if steel := steel_of(text_of(cell)):
        return steel
    raise CellError(
        f"{quoted(cell)} is not in the table of grades, which has {', '.join(grades())}; "
        "for another, give allowable_stress_mpa, yield_strength_mpa and tensile_strength_mpa"
    )


def flange_class_of(text: str) -> int | None:
    """The flange class that a text names, or None.

    >>> flange_class_of("150#"), flange_class_of("Class 300 RF"), flange_class_of("A1A")
    (150, 300, None)
    """
    found = _FLANGE_CLASS.fullmatch(normalised(text.removesuffix(".0")))
    return int(found[1]) if found and int(found[1]) in _FLANGE_CLASSES else None


def read_flange_class(cell: Cell, _: CellContext) -> int | None:
    """Reads the pressure class of a line's flanges."""
    if is_missing(cell):
        return None
    if rating := flange_class_of(text_of(cell)):
        return rating
    raise CellError(f"{quoted(cell)} is not a flange class from 150 to 2500")


def read_design_code(cell: Cell, _: CellContext) -> object:
    """Reads a design code. Only `viii` itself means today's stresses, whatever the vessel's age."""
    if is_missing(cell):
        return None
    text = text_of(cell)
    if code := _CODES.find(text) or (_SECTION_VIII.fullmatch(normalised(text)) and VIII_OF_ITS_DAY):
        return code
    raise CellError(f"{quoted(cell)} is not one of {', '.join(CODE_TITLES)}; other codes are not covered")


@cache
def _grades_by_key() -> dict[str, str]:
    by_key = {name.replace("-", ""): name for name in grades()}
    short = {key.removeprefix(prefix): name for key, name in by_key.items() for prefix in ("A335", "API")}
    return short | by_key
