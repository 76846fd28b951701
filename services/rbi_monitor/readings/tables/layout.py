"""The layout of a table of readings: which columns are read, and as what.

Where two columns could fill one role equally well, the user is asked to choose.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from string import ascii_uppercase

from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.tables.columns import (
    CHOSEN,
    STRONG,
    WEAK,
    Meaning,
    Role,
    chosen_meaning,
    meaning_of,
    with_header_unit,
)
from rbi_monitor.readings.tables.layout_column import (
    LayoutColumn,
    listed,
    normalised_header,
    top_ranked,
    with_role,
)
from rbi_monitor.readings.tables.side_columns import (
    SIDE_ROLES,
    earlier_readings,
    main_and_sides,
    sensor_columns,
)
from rbi_monitor.sheets.cells import quoted
from rbi_monitor.sheets.headers import split_header

NAME_ROLES: tuple[Role, ...] = ("component", "equipment", "cml", "position", "sensor", "location")
EXPORT_COLUMNS = (
    "component",
    "cml",
    "time",
    "thickness_mm",
    "temperature_c",
    "source",
    "date_only",
    "minimum_mm",
    "nominal_mm",
    "technician",
    "instrument",
    "superseded",
)
"""The header of an export of readings."""
_STANDARD = frozenset({*EXPORT_COLUMNS, "position", "sensor", "date", "thickness_in"})
_US_EXPORT = frozenset({"temperature_f", "minimum_in", "nominal_in"})
"""The further names of an export in US units, which is known by its column `superseded`."""
ROUTE_COLUMNS = (
    "equipment",
    "location",
    "due",
    "reason",
    "last_counted_on",
    "last_counted_mm",
    "expected_mm",
    "stop_at_mm",
)
"""What a route's sheet tells the technician. None of it is read back, and the rest is the standard form."""
_IDENTIFIER = re.compile(r"(?i)id|identifier|name|(tag|item|node)[ _]?(name|id)?")


class LayoutError(ValueError):
    """An error for a row that is not a usable header. The message says what it lacks."""


@dataclass(frozen=True)
class Layout:
    """The columns of one table, grouped by their role in a reading."""

    header: tuple[str, ...]
    names: Mapping[Role, LayoutColumn]
    """`location` is a further name beside the CML, and is read only if the rows need it."""
    times: tuple[LayoutColumn, ...]
    """A date, a time, or both in that order."""
    values: tuple[LayoutColumn, ...]
    """One for each date or position, or else one thickness in one or more units."""
    summary: LayoutColumn | None
    """A thickness beside those for each position, which is taken to be derived from them."""
    unit: LayoutColumn | None
    temperatures: tuple[LayoutColumn, ...]
    earlier: tuple[LayoutColumn, ...]
    """The readings of earlier surveys that a row quotes, each with a date of its own."""
    sides: Mapping[Role, LayoutColumn]
    """The columns that say more of a reading, such as its technician."""
    qualities: tuple[LayoutColumn, ...]

    @property
    def is_wide(self) -> bool:
        """Whether the table is in wide format, with a thickness column for each date, position or sensor."""
        return _is_wide(self.values[0])

    @property
    def is_standard(self) -> bool:
        """Whether the header has only the standard column names, which need no clean-up."""
        own = _US_EXPORT if "superseded" in self.header else _route_columns(self.header)
        return set(self.header) - own <= _STANDARD

    @property
    def has_component(self) -> bool:
        return "component" in self.names or "sensor" in self.names or bool(self.values[0].meaning.sensor)

    @property
    def has_time(self) -> bool:
        return bool(self.times) or self.values[0].is_dated

    @property
    def has_unit(self) -> bool:
        return bool(self.unit) or all(column.meaning.unit for column in self.values)


def _route_columns(header: Sequence[str]) -> set[str]:
    if {"stop_at_mm", "stop_at_in"}.isdisjoint(header):
        return set()
    return {*ROUTE_COLUMNS, *(name.replace("_mm", "_in") for name in ROUTE_COLUMNS)}


def known_columns(header: Sequence[str], hints: Hints) -> list[LayoutColumn]:
    """The columns of a header that are recognised, or assigned with `--column`."""
    chosen = {normalised_header(text): meaning for text, meaning in map(chosen_meaning, hints.column)}
    chosen = dict.fromkeys(_route_columns(header), Meaning("ignore", rank=CHOSEN)) | chosen
    meanings = ((chosen and _chosen_for(text, chosen)) or meaning_of(text) for text in header)
    columns = {
        at: LayoutColumn(at=at, header=header[at], meaning=meaning)
        for at, meaning in enumerate(meanings)
        if meaning
    }
    for at in _lettered(header):
        if at not in columns or columns[at].meaning.rank != CHOSEN:
            columns[at] = LayoutColumn(
                at=at, header=header[at], meaning=Meaning("thickness", rank=WEAK, position=header[at].upper())
            )
    return [columns[at] for at in sorted(columns)]


def _chosen_for(text: str, chosen: Mapping[str, Meaning]) -> Meaning | None:
    """What `--column` says of a header. It may leave out a unit, which often stands in another row."""
    meaning = chosen.get(normalised_header(text))
    if meaning is None and (meaning := chosen.get(_without_unit(text))) and not meaning.unit:
        return with_header_unit(meaning, text)
    return meaning


def _without_unit(text: str) -> str:
    return normalised_header(text.rpartition(" (")[0] if split_header(text).unit else text)


def _lettered(header: Sequence[str]) -> Iterator[int]:
    """A lone `T` is a thickness and a lone `L` nothing, but in a grid's run of letters they are positions."""
    letters = "".join(text.upper() if re.fullmatch("[A-Za-z]", text) else " " for text in header)
    for run in re.finditer(r"\w{4,}", letters):
        if run[0] in ascii_uppercase or sorted(run[0]) == sorted("TBLR"):
            yield from range(*run.span())
        if run[0].endswith("XYZ"):
            yield from takewhile(
                lambda at: re.fullmatch("[A-Z]{2}", header[at]), range(run.end(), len(header))
            )


def unmatched_choices(header: Sequence[str], hints: Hints) -> Iterator[str]:
    """The `--column` options that name no header of this table."""
    present = {*map(normalised_header, header), *map(_without_unit, header)} if hints.column else set()
    return (choice for choice in hints.column if normalised_header(chosen_meaning(choice)[0]) not in present)


def make_layout(header: Sequence[str], hints: Hints, corner: int | None = None) -> Layout:
    """Works out a table's layout from its header. Raises LayoutError if it is incomplete or ambiguous.

    `corner` is the column that holds the labels of a grid's rows, whatever its header.
    """
    known = [column for column in known_columns(header, hints) if column.at != corner]
    if corner is not None:
        known.append(LayoutColumn(corner, header[corner], Meaning("position" if hints.cml else "cml")))
    known, sides = main_and_sides(header, known)
    has_sensors = any(column.meaning.sensor for column in known)
    columns = sensor_columns(header, known, sides) if has_sensors else _surveys(_paired(_numbered(known)))
    times = tuple(filter(None, (_best(columns, "date"), _best(columns, "time"))))
    times = tuple(column for column in times if column.meaning.rank == CHOSEN) or times
    values, summary = _values(columns, bool(times))
    names = _names(columns)
    is_located = (
        has_sensors or names.keys() & {"cml", "sensor", "position"} or all(c.meaning.position for c in values)
    )
    if not (is_located or hints.cml or hints.component) and (identifier := _identifier(header, names)):
        names, is_located = {"sensor": identifier}, True
    if not (is_located or hints.cml) or not (names.keys() - {"location"} or times or has_sensors):
        raise LayoutError("no column names the CML: pass --column cml=HEADER, or --cml if there is only one")
    # A bare `Unit` is as often the process unit, so any other spelling goes first.
    units = sorted(
        with_role(columns, "unit"), key=lambda c: (c.meaning.rank != CHOSEN, c.header.lower() == "unit")
    )
    unit = units[0] if units else None
    return Layout(
        header=tuple(header),
        names=names,
        times=times,
        values=values,
        summary=summary,
        unit=unit,
        temperatures=tuple(top_ranked(columns, "temperature")),
        earlier=tuple(earlier_readings(sides, values)),
        sides={role: top[0] for role in SIDE_ROLES if (top := top_ranked(sides, role))},
        qualities=tuple(
            c for c in with_role(sides, "quality") if all(c != value.quality for value in values)
        ),
    )


def _identifier(header: Sequence[str], names: Mapping[Role, LayoutColumn]) -> LayoutColumn | None:
    """A table's only name, such as `Tag` or `ID`. It must then be a sensor or a CML that cmls.csv lists."""
    found = [at for at, text in enumerate(header) if _IDENTIFIER.fullmatch(text)]
    if len(found) != 1 or any(column.at != found[0] for column in names.values()):
        return None
    return LayoutColumn(found[0], header[found[0]], Meaning("sensor", rank=WEAK))


def _numbered(columns: Sequence[LayoutColumn]) -> Sequence[LayoutColumn]:
    """`Date, Thickness, Date, Thickness` is read as `Date 1, Thickness 1, Date 2, Thickness 2`."""
    dates, values = with_role(columns, "date"), with_role(columns, "thickness")
    is_repeated = len(dates) == len(values) > 1 and all(
        len({normalised_header(column.header) for column in kind}) == 1 for kind in (dates, values)
    )
    names = [column.header for column in columns if column.meaning.role in NAME_ROLES]
    if not is_repeated or len(set(names)) < len(names):
        return columns
    if {value.at - day.at for day, value in zip(dates, values, strict=True)} not in ({1}, {-1}):
        return columns
    numbers = {c.at: str(number) for kind in (dates, values) for number, c in enumerate(kind, 1)}
    return [c._replace(meaning=c.meaning._replace(position=numbers.get(c.at, ""))) for c in columns]


def _surveys(columns: Sequence[LayoutColumn]) -> Sequence[LayoutColumn]:
    """Where `Reading 1` and `Reading 2` each have a date of their own, they count surveys and not points."""
    dated = [column for column in columns if column.meaning.day]
    are_counted = all(re.match(r"(?i)(reading|thickness|ut)\W*\d\d?\b(?![-/.:°])", c.header) for c in dated)
    positions, days = {c.meaning.position for c in dated}, {c.meaning.day for c in dated}
    if not are_counted or not len(dated) == len(positions) == len(days) > 1:
        return columns
    return [c._replace(meaning=c.meaning._replace(position="")) if c.meaning.day else c for c in columns]


def _paired(columns: Sequence[LayoutColumn]) -> list[LayoutColumn]:
    dates = {c.meaning.position: c for c in with_role(columns, "date") if c.meaning.position}
    return [
        c._replace(meaning=c.meaning._replace(position="", rank=STRONG), date_at=dates[c.meaning.position].at)
        if c.meaning.role == "thickness" and c.meaning.position in dates
        else c
        for c in columns
        if c not in dates.values()
    ]


def _is_wide(column: LayoutColumn) -> bool:
    return column.is_dated or bool(column.meaning.position or column.meaning.sensor)


def _best(columns: Sequence[LayoutColumn], role: Role) -> LayoutColumn | None:
    top = top_ranked(columns, role)
    if len(top) > 1:
        raise _undecided(top, role)
    return top[0] if top else None


def _undecided(columns: Sequence[LayoutColumn], role: str) -> LayoutError:
    if len({normalised_header(column.header) for column in columns}) < len(columns):
        return LayoutError(f"two columns have the same header among {listed(columns)}: rename one")
    return LayoutError(f"each of {listed(columns)} may be the {role}: pass --column {role}=HEADER")


def _names(columns: Sequence[LayoutColumn]) -> dict[Role, LayoutColumn]:
    found = {role: _best(columns, role) for role in ("component", "cml", "position", "sensor")}
    owners = sorted(with_role(columns, "equipment"), key=lambda column: -column.meaning.rank)
    locations = sorted(with_role(columns, "location"), key=lambda column: column.meaning.rank)
    if found["cml"] or found["sensor"] or len(locations) > 1:
        # A `Station` or `Grid` names the CML only if nothing else does.
        locations = [column for column in locations if column.meaning.rank > WEAK]
    if owners:
        found["equipment" if found["component"] else "component"] = owners[0]
        if not with_role(columns, "component") and len(owners) > 1:
            # Of a vessel or line and a tag or circuit, the register may go by either.
            found["component"], found["equipment"] = owners[1], owners[0]
    if locations and not found["cml"]:
        found["cml"] = locations.pop(0)
    for location in locations:
        is_point = "loc" not in location.header.lower()
        found["position" if is_point and not found["position"] else "location"] = location
    spare = [c for c in columns if c.meaning.role in ("cml", "detail") and c is not found["cml"]]
    if spare and not found.get("location"):
        found["location"] = spare[0]
    return {role: column for role in NAME_ROLES if (column := found.get(role))}


def _values(
    columns: Sequence[LayoutColumn], has_time: bool
) -> tuple[tuple[LayoutColumn, ...], LayoutColumn | None]:
    thicknesses = with_role(columns, "thickness")
    plain = _plain([column for column in thicknesses if not _is_wide(column)])
    wide = [column for column in thicknesses if _is_wide(column)]
    if _prefers_wide(wide, plain, has_time):
        _check_wide(wide)
        if wide[0].meaning.day:
            _refuse_periods(columns)
        derived = (c for c in plain if c.meaning.rank == STRONG or re.search("(?i)min|low", c.header))
        return tuple(wide), None if wide[0].is_dated else next(derived, None)
    is_settled = plain and (has_time or plain[0].meaning.rank == CHOSEN)
    if not is_settled:
        _refuse_periods(columns)
    if not plain:
        raise LayoutError("no column holds the measured thickness: pass --column thickness=HEADER")
    units = [column.meaning.unit for column in plain]
    if len(plain) > 1 and (None in units or len(set(units)) < len(units)):
        raise _undecided(plain, "thickness")
    return tuple(sorted(plain, key=lambda column: column.meaning.unit != "mm")), None


def _refuse_periods(columns: Sequence[LayoutColumn]) -> None:
    if periods := with_role(columns, "period"):
        raise LayoutError(
            f"{quoted(periods[0].header)} is not a whole date: "
            "pass --column YYYY-MM-DD=HEADER, or --column ignore=HEADER, for each such column"
        )


def _plain(columns: Sequence[LayoutColumn]) -> list[LayoutColumn]:
    """The best of the single thickness columns. Beside `thickness_mm`, one without a unit is ignored."""
    if any(column.header in _STANDARD for column in columns):
        columns = [column for column in columns if column.meaning.unit or column.meaning.rank == CHOSEN]
    return top_ranked(columns, "thickness")


def _prefers_wide(wide: Sequence[LayoutColumn], plain: Sequence[LayoutColumn], has_time: bool) -> bool:
    if any(column.meaning.rank == CHOSEN for column in wide):
        return True
    if not wide or any(c.meaning.rank == CHOSEN or c.header in _STANDARD for c in plain):
        return False
    if all(column.meaning.rank == WEAK for column in wide):
        has_rival = any(
            c.meaning.unit and "thick" in c.header.lower() and c.meaning.rank > WEAK for c in plain
        )
        return len(wide) > (2 if has_rival else 1)
    if all(column.is_dated for column in wide) and has_time:
        return len(wide) > 1
    return len(wide) > 1 or not plain


def _check_wide(wide: Sequence[LayoutColumn]) -> None:
    keys = [
        (column.meaning.day, column.date_at, column.meaning.position, column.meaning.sensor)
        for column in wide
    ]
    counts = Counter(keys)
    if twins := [column for column, key in zip(wide, keys, strict=True) if counts[key] > 1]:
        raise LayoutError(f"{listed(twins)} are for the same date and position: rename or remove one")
    if len({column.is_dated for column in wide}) > 1:
        mixed = f"some of {listed(wide)} are dates and some positions"
        raise LayoutError(f"{mixed}: pass --column ignore=HEADER for one kind")
