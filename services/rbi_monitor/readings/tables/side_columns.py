"""The columns that say more of a reading: who took it, its quality, its limits, and the readings before it.

They never make a row a header or a caption, so they are looked for only once a table has been found.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from rbi_monitor.limits import MAX_NAME_CHARS
from rbi_monitor.readings.tables.columns import (
    FAIR,
    MM_PER_UNIT,
    STRONG,
    WEAK,
    Meaning,
    Role,
    meaning_of,
    word_set,
)
from rbi_monitor.readings.tables.layout_column import LayoutColumn, normalised_header, with_role
from rbi_monitor.sheets.headers import split_header, words_of

SIDE_ROLES: tuple[Role, ...] = (
    "source",
    "date_only",
    "superseded",
    "minimum",
    "nominal",
    "technician",
    "instrument",
    "group",
)
_STATISTICS = frozenset({"max", "tmax", "maximum", "avg", "tavg", "average", "mean"})
_LABEL = "id no nr num number name"
_WALL = "t thickness thk thick wall wt wanddicke value"
_LEAST = "min minimum tmin tminimum"
_REQUIRED = "req reqd required treq retire retirement retiral renewal allowable allowed mawt mindestwanddicke"
_QUALITY = "data value opc da ua pi tag point reading"

_RULES: tuple[tuple[Role, int, str, str], ...] = (
    ("source", FAIR, "source", "reading data"),
    ("date_only", FAIR, "only", "date"),
    ("superseded", FAIR, "superseded", ""),
    ("minimum", STRONG, _REQUIRED, f"{_LEAST} {_WALL} limit"),
    ("minimum", WEAK, _LEAST, f"{_WALL} limit design code"),
    ("nominal", FAIR, "nominal nom tnom tnominal nennwanddicke", _WALL),
    (
        "technician",
        STRONG,
        "technician tech examiner prufer tecnico technicien",
        f"{_LABEL} ut ndt nde initials",
    ),
    (
        "technician",
        STRONG,
        "by",
        "taken measured read tested inspected examined reading readings measurement",
    ),
    ("technician", FAIR, "inspector inspecteur", f"{_LABEL} ut ndt nde initials"),
    ("technician", WEAK, "operator", f"{_LABEL} ut ndt nde initials"),
    (
        "instrument",
        FAIR,
        "instrument gauge gage meter gerat messgerat prufgerat",
        f"{_LABEL} ut thickness serial sn s n model type used",
    ),
    ("quality", STRONG, "quality qual opcquality statuscode", f"{_QUALITY} code flag status"),
    ("quality", STRONG, "good isgood valid isvalid questionable", f"{_QUALITY} is flag"),
    ("quality", WEAK, "status", f"{_QUALITY} code"),
    ("group", STRONG, "group grp", f"{_LABEL} cml tml"),
    (
        "group",
        WEAK,
        "section area zone part course ring band segment spool region elevation drawing dwg iso isometric",
        f"{_LABEL} cml tml shell",
    ),
)
"""A header has the role if it has one of the first words, and no word that is in neither list."""

_EARLIER = {
    word: survey
    for survey, words in {
        "previous": "previous prev prior preceding earlier old near",
        "last": "last",
        "initial": "initial init original orig first baseline base",
    }.items()
    for word in words.split()
}
_OCCASIONS = word_set("inspection insp survey exam examination test")


def main_and_sides(
    header: Sequence[str], known: list[LayoutColumn]
) -> tuple[list[LayoutColumn], list[LayoutColumn]]:
    """The main columns of a header, and its side columns."""
    taken = {column.at for column in known}
    sides = [column for column in known if column.meaning.role in (*SIDE_ROLES, "quality")]
    sides += [
        LayoutColumn(at, text, meaning)
        for at, text in enumerate(header)
        if at not in taken and (meaning := side_meaning(text))
    ]
    if any(_STATISTICS.intersection(words_of(text)) for text in header if len(text) < 30 and _is_bare(text)):
        # Beside a maximum or a mean, a plain minimum is the least of a scan and not the wall's limit.
        sides = [
            column for column in sides if (column.meaning.role, column.meaning.rank) != ("minimum", WEAK)
        ]
    last = [column for column in sides if column.meaning.survey == "last"]
    if not with_role(known, "thickness") and {c.meaning.role for c in last} > {"thickness"}:
        # With no other reading, the last one is the newest. Any other date is then not its date.
        known = [column for column in known if column.meaning.role not in ("date", "time")] + last
        sides = [column for column in sides if column not in last]
    return known, sides


def _is_bare(text: str) -> bool:
    """Whether a header with a word such as `Max` is about the thickness, unlike `Max rate`."""
    meaning = meaning_of(" ".join(["t", *(word for word in words_of(text) if word not in _STATISTICS)]))
    return meaning is not None and meaning.role == "thickness"


def earlier_readings(sides: Sequence[LayoutColumn], values: Sequence[LayoutColumn]) -> Iterator[LayoutColumn]:
    """Each earlier survey's thickness, tied to that survey's date. One without a date is not read."""
    dates = [column for column in sides if column.meaning.survey and column.meaning.role != "thickness"]
    date_at = {c.meaning.survey: c.at for c in sorted(dates, key=lambda c: (c.meaning.role == "date", -c.at))}
    thicknesses = with_role(sides, "thickness")
    if not {"previous", "last"} <= {column.meaning.survey for column in thicknesses}:
        # `Previous thickness` is often dated by `Last inspection`.
        for one, other in (("previous", "last"), ("last", "previous")):
            if one in date_at:
                date_at.setdefault(other, date_at[one])
    positions = {column.meaning.position for column in values}
    for column in thicknesses:
        if column.meaning.survey in date_at and column.meaning.position in positions:
            yield column._replace(date_at=date_at[column.meaning.survey])


def sensor_columns(
    header: Sequence[str], known: Sequence[LayoutColumn], sides: Sequence[LayoutColumn]
) -> list[LayoutColumn]:
    """The columns of a table with one for each sensor, each tied to any time and quality beside it."""
    values = [column for column in known if column.meaning.sensor]
    others = [column for column in known if column.meaning.role != "thickness"]
    times = {column.at for column in others if column.meaning.role in ("date", "time")}
    if not times and not header[0]:
        others.append(LayoutColumn(0, "", Meaning("time")))
    chosen = {column.at: column.meaning for column in sides}
    has_own_times = len(values) > 1 and all(column.at - 1 in times for column in values)
    for index, column in enumerate(values):
        at = column.at + 1
        beside = header[at] if at < len(header) else ""
        meaning = chosen.get(at) or side_meaning(
            normalised_header(beside).replace(normalised_header(column.meaning.sensor), "")
        )
        is_shared = at in chosen and len(with_role(sides, "quality")) < len(values)
        values[index] = column._replace(
            date_at=column.at - 1 if has_own_times else None,
            quality=LayoutColumn(at, beside, meaning)
            if meaning and meaning.role == "quality" and not is_shared
            else None,
        )
    return [column for column in others if not (has_own_times and column.at in times)] + values


@lru_cache(maxsize=8192)
def side_meaning(text: str) -> Meaning | None:
    """Classifies a header that `meaning_of` does not know, or returns None."""
    if len(text) > MAX_NAME_CHARS:
        return None
    if text in ("minimum_mm", "minimum_in"):
        return Meaning("minimum", rank=STRONG, unit=text.removeprefix("minimum_"))
    ordered, unit = split_header(text)
    for role, rank, core, others in _RULES:
        is_length = role in ("minimum", "nominal")
        words = set(ordered if is_length or role == "group" else words_of(text))
        if words & word_set(core) and words <= word_set(f"{core} {others}"):
            if is_length and unit not in (None, *MM_PER_UNIT):
                return None
            return Meaning(role, rank=rank, unit=unit if is_length else None)
    return _of_earlier_survey(text)


def _of_earlier_survey(text: str) -> Meaning | None:
    """`Previous thickness` or `Initial date`: a thickness or a date, and the survey that it belongs to."""
    words, unit = split_header(text)
    said = [word for word in words if word in _EARLIER]
    if len({_EARLIER[word] for word in said}) != 1:
        return None
    rest = [word for word in words if word not in said]
    if rest and set(rest) <= _OCCASIONS and not unit:
        rest.append("date")
    meaning = meaning_of(" ".join(rest or ["t"]) + (f" ({unit})" if unit else ""))
    if meaning is None or meaning.day or meaning.role not in ("thickness", "date", "time"):
        return None
    return meaning._replace(survey=_EARLIER[said[0]])
