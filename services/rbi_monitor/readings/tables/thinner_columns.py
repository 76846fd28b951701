"""The columns beside a table's readings that may tell of a thinner wall, such as a recheck or a pit depth."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

from rbi_monitor.limits import MAX_NAME_CHARS
from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.tables.columns import CHOSEN, MM_PER_UNIT, STRONG, Meaning, meaning_of, word_set
from rbi_monitor.readings.tables.layout import Layout, known_columns
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.sheets.headers import split_header

Kind = Literal["least", "wall", "unknown", "depth", "remark"]
"""The least of the row's readings, which counts; what its header shows may be another reading; what only its
numbers can show to be one; a pit's depth; and free text.
"""

NO_READING = re.compile(
    r"nom|min|max|av[eg]|mean|low|req|retir|orig|init|base|prev|last|design|allow|size|nps|dia|sch|rate|loss"
    r"|life|forecast|alarm|limit|status|quality|remain|resid|margin|excess|avail|next|predict|project|alert",
    re.IGNORECASE,
)
"""What an unknown header has if its column is no reading, however like one its numbers are."""

_LEAST = word_set("min minimum lowest thinnest")
_PIT = word_set("pit pits pitting")
_AGAIN = word_set("re recheck retest reread check test verification verified corrected adjusted")
_OTHER_WALLS = _AGAIN | _PIT | word_set("rt paut aut radiography scan local ligament new this today")
_OF_LIMITS_TOO = word_set("current latest present remaining residual")
_REMARKS = word_set("remark remarks comment comments note notes observation observations finding findings")


def thinner_columns(layout: Layout, hints: Hints) -> list[tuple[Kind, LayoutColumn]]:
    """Each such column that the layout and the flags leave alone, with its kind."""
    if layout.is_standard or layout.values[0].meaning.sensor:
        return []
    used = {column.at for column in _columns_of(layout)}
    used |= {column.at for column in known_columns(layout.header, hints) if column.meaning.rank == CHOSEN}
    is_chosen = layout.values[0].meaning.rank == CHOSEN
    is_survey = "cml" in layout.names and not layout.is_wide
    found = []
    for at, text in enumerate(layout.header):
        if at in used or not 0 < len(text) <= MAX_NAME_CHARS:
            continue
        kind, unit = _kind_of(text), split_header(text).unit
        if kind == "least" and (is_chosen or layout.is_wide):
            kind = "wall"
        # A wide table's unknown columns have a warning of their own, and a device sends much besides.
        if not kind and is_survey and unit in (None, *MM_PER_UNIT) and not NO_READING.search(text):
            kind = "unknown"
        if kind:
            found.append((kind, LayoutColumn(at, text, Meaning("thickness", unit=unit))))
    return found


def _columns_of(layout: Layout) -> Iterator[LayoutColumn]:
    yield from (*layout.names.values(), *layout.sides.values(), *layout.times, *layout.qualities)
    yield from layout.temperatures
    yield from (*layout.values, *layout.earlier, *filter(None, [layout.summary]))


@lru_cache(maxsize=8192)
def _kind_of(text: str) -> Kind | None:
    """The kind of a header that is not read otherwise.

    >>> [_kind_of(text) for text in ("Lowest reading", "Re-check (mm)", "Max pit depth", "Remaining (mm)")]
    ['least', 'wall', 'depth', None]
    """
    ordered, unit = split_header(text)
    words = frozenset(ordered)
    if words & _REMARKS:
        return "remark"
    if unit not in (None, *MM_PER_UNIT):
        return None
    if words & _PIT and "depth" in words:
        return "depth"
    # Beside a reading, `Remaining` is what remains of the allowance. A bare number or letter is no wall.
    if words <= {"remaining", "residual", "test", "check", "value", "result"} or len(text) < 2:
        return None
    rest = " ".join(word for word in ordered if word not in _LEAST | _OTHER_WALLS)
    meaning = meaning_of(f"{rest} thickness")
    if meaning is None or meaning.role != "thickness" or meaning.day:
        return None
    if words & _LEAST:
        # A plain minimum may be the wall's limit.
        is_read = meaning.rank == STRONG or bool(words & {"lowest", "thinnest", "scan"})
        return "least" if is_read and not words & _OF_LIMITS_TOO else "wall"
    return "wall"
