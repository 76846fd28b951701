"""Clean-up of sheets laid out for people: summary rows, placeholders, and names written once for a group.

Without it an average would be read as a CML, and the later rows of a group would be refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from rbi_monitor.names import name_key
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.tables.columns import CHOSEN, Role
from rbi_monitor.readings.tables.layout import Layout
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.readings.validation.timestamps import NO_TIME
from rbi_monitor.readings.validation.validator import RowDefaults
from rbi_monitor.sheets.cells import Cell, is_blank, is_missing, text_of
from rbi_monitor.sheets.distinct import blank_rows, distinct, repeated, rows_with
from rbi_monitor.sheets.headers import split_header, words_of
from rbi_monitor.sheets.sheet import Block

_DIGIT = re.compile(r"\d")
_WHOLE = re.compile(r"(0|[1-9][0-9]*)[.,]0+")
_FRACTION = re.compile(r"[0-9]+[.,][0-9]*[1-9][0-9]*")
_SUMMARY_WORDS = frozenset(
    words_of(
        "min minimum max maximum avg average mean median total subtotal lowest highest thinnest count "
        "nominal nom tmin tnom treq required retirement allowable allowance design limit alarm "
        "dev deviation stdev rate loss life cal calibration mittelwert moyenne promedio"
    )
)
_BESIDE_SUMMARY = frozenset(
    words_of(
        "t thickness thk wall wt reading readings value values measured actual of all overall grand std "
        "standard corrosion metal remaining short long term block check step wedge years"
    )
)


def refine_layout(layout: Layout, block: Block, plant: Plant) -> Layout:
    """The layout, with what its header leaves ambiguous decided from the first rows."""
    return _with_location_if_needed(_by_equipment_if_needed(layout, block, plant), block)


def _by_equipment_if_needed(layout: Layout, block: Block, plant: Plant) -> Layout:
    """A register may go by whole vessels where the sheet also names their parts."""
    equipment, component = layout.names.get("equipment"), layout.names.get("component")
    if equipment is None or component is None or component.meaning.rank == CHOSEN:
        return layout
    owners, parts = (map(text_of, block.column(column.at)) for column in (equipment, component))
    pairs, register = set(zip(owners, parts, strict=True)), plant.components
    if any(name_key(name) in register for owner, part in pairs if part for name in (part, f"{owner} {part}")):
        return layout
    if not any(name_key(owner) in register for owner, _ in pairs):
        return layout
    names: dict[Role, LayoutColumn] = {role: c for role, c in layout.names.items() if c is not equipment}
    names["component"] = equipment
    names.setdefault("location", component)
    return replace(layout, names=names)


def _with_location_if_needed(layout: Layout, block: Block) -> Layout:
    """A `Location` beside the CML is a description, unless only it tells some rows apart."""
    location = layout.names.get("location")
    if location is None or "position" in layout.names:
        return layout
    others = [column for column in (*layout.names.values(), *layout.times) if column is not location]
    keys = list(zip(*(block.column(column.at) for column in others), strict=True))
    locations = {
        (key, cell) for key, cell in zip(keys, block.column(location.at), strict=True) if not is_blank(cell)
    }
    if len(locations) == len({key for key, _ in locations}):
        return layout
    names: dict[Role, LayoutColumn] = {role: c for role, c in layout.names.items() if c is not location}
    return replace(layout, names=names | {"position": location})


def without_summaries(block: Block, layout: Layout) -> Block:
    """Empties the values in rows such as `Minimum` and `Average`."""
    if layout.is_standard or not layout.names:
        return block
    columns = list(block.columns)
    named = [c.at for role, c in layout.names.items() if role in ("component", "cml") and c.at < len(columns)]
    rows = set[int]()
    for at in named:
        rows.update(rows_with(columns[at], set(filter(_is_summary, distinct(columns[at])))))
    if cml := layout.names.get("cml"):
        # A label stands before its figures. After them, `metal loss` is a remark on a reading.
        labels = slice(min(column.at for column in layout.values))
        unnamed = blank_rows(block.column(cml.at))
        rows |= {row for row in unnamed if any(map(_is_summary, block.row(row)[labels]))}
    for column in (*layout.values, *layout.earlier, layout.summary):
        if rows and column and column.at < len(columns):
            columns[column.at] = [
                None if row in rows else cell for row, cell in enumerate(columns[column.at])
            ]
    return Block(block.lines, columns)


def without_placeholders(block: Block, layout: Layout) -> Block:
    """Empties CML cells such as `N/A` or a dash. In the standard form any name is kept."""
    cml = layout.names.get("cml")
    if (
        layout.is_standard
        or cml is None
        or not any(map(is_missing, set(distinct(block.column(cml.at))) - {None}))
    ):
        return block
    columns = list(block.columns)
    columns[cml.at] = [None if is_missing(cell) else cell for cell in columns[cml.at]]
    return Block(block.lines, columns)


def _is_summary(cell: Cell) -> bool:
    """Every word must fit, so that `Min flow line` and `CAL 2` stay names."""
    if not isinstance(cell, str) or _DIGIT.search(cell):
        return False
    words = set(split_header(cell).words)
    return bool(words & _SUMMARY_WORDS) and words <= _SUMMARY_WORDS | _BESIDE_SUMMARY


@dataclass
class WholeNumbers:
    """A repair of names that a program saved as `2.0`, which would otherwise start a new CML.

    A column with a name such as `2.1` is numbered that way on purpose, and is left alone.
    """

    plant: Plant
    repaired: set[str] = field(default_factory=set)
    """The headers of the columns in which it changed a name."""
    _decimal: set[int] = field(default_factory=set)

    def apply(self, block: Block, layout: Layout) -> Block:
        """The block with `2.0` as `2` in its columns of names. An export's names are exact already."""
        if "superseded" in layout.sides:
            return block
        columns = list(block.columns)
        group = layout.sides.get("group")
        for column in (*layout.names.values(), *([group] if group else [])):
            cells = block.column(column.at)
            texts = [c for c in distinct(cells) if isinstance(c, str) and ("." in c or "," in c)]
            if any(_FRACTION.fullmatch(text.strip()) for text in texts):
                self._decimal.add(column.at)
            whole = {text: found[1] for text in texts if (found := _WHOLE.fullmatch(text.strip()))}
            plain: dict[Cell, str] = {text: name for text, name in whole.items() if not self._is_listed(text)}
            if plain and column.at not in self._decimal:
                columns[column.at] = [plain.get(cell, cell) for cell in cells]
                self.repaired.add(column.header)
        return Block(block.lines, columns)

    def _is_listed(self, name: str) -> bool:
        return name_key(name) in self.plant.components or name_key(name) in self.plant.sensors


@dataclass
class FillDown:
    """A forward fill of empty names and dates from the row above.

    It leaves alone a column that repeats a value on adjacent rows, since an empty cell there is an omission.
    """

    filled: set[str] = field(default_factory=set)
    """The headers of the columns in which it did."""
    _last: dict[str, Cell] = field(default_factory=dict)
    _repeating: set[str] = field(default_factory=set)

    def apply(self, block: Block, layout: Layout, defaults: RowDefaults) -> Block:
        """The block with its empty cells filled, carrying on from the block before."""
        columns = list(block.columns)
        groups: Sequence[Cell] = ()
        for column, needs_many in _fillable_columns(layout, defaults):
            if column.at < len(columns):
                cells = columns[column.at]
                columns[column.at] = self._fill_column(
                    column.header, cells, groups, block, layout, needs_many
                )
                groups = cells if column is layout.names.get("component") else groups
        return Block(block.lines, columns)

    def _fill_column(
        self,
        header: str,
        cells: Sequence[Cell],
        groups: Sequence[Cell],
        block: Block,
        layout: Layout,
        many: bool,
    ) -> Sequence[Cell]:
        if header in self._repeating:
            return cells
        if any(map(text_of, repeated(cells))):
            self._repeating.add(header)
            return cells
        last, self._last[header] = self._last.get(header), cells[-1]
        if not (blanks := blank_rows(cells)):
            return cells
        values = [block.column(column.at) for column in layout.values]
        gaps = {row for row in blanks if not all(is_missing(own[row]) for own in values)}
        # One empty date or CML among many is an omission, not a way of writing.
        if many and header not in self.filled and len(gaps) < max(2, len(cells) - len(blanks)):
            return cells
        fills: dict[int, Cell] = {}
        for blank_above, row in pairwise([-1, *blanks]):
            if groups and not is_blank(groups[row]) and (not row or groups[row] != groups[row - 1]):
                last = None
            elif row - 1 != blank_above:
                last = cells[row - 1]
            if row in gaps and not is_blank(last):
                fills[row] = last
        if blanks[-1] == len(cells) - 1:
            self._last[header] = last
        if not fills:
            return cells
        self.filled.add(header)
        return [fills.get(row, cell) for row, cell in enumerate(cells)]


def _fillable_columns(layout: Layout, defaults: RowDefaults) -> list[tuple[LayoutColumn, bool]]:
    """The columns that may be continued, and for each whether most of it must be empty."""
    names = layout.names
    if "sensor" in names:
        return []
    columns = [
        (names.get("equipment"), False),
        (None if defaults.component else names.get("component"), False),
    ]
    if not layout.is_standard:
        has_subrows = layout.times or names.keys() & {"position", "location"}
        columns.append((names.get("cml") if has_subrows and not defaults.cml else None, True))
        columns.append((layout.times[0] if layout.times and defaults.time_ms == NO_TIME else None, True))
    return [(column, many) for column, many in columns if column]
