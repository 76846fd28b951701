"""CML numbers that start again in each group, such as TML 1 of the boot and TML 1 of the shell.

Read as one CML, the thin boot would hide behind the thick shell.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rbi_monitor.names import name_key
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.tables.columns import CHOSEN, STRONG
from rbi_monitor.readings.tables.layout import Layout
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.sheets.cells import Cell, is_missing, quoted, text_of
from rbi_monitor.sheets.distinct import blank_rows, distinct_rows
from rbi_monitor.sheets.sheet import Block, Sheet


@dataclass
class GroupNames:
    """A renaming of a table's CMLs to `GROUP/CML`, in the components whose names need it.

    The whole sheet decides, since the second group may start thousands of rows down.
    """

    layout: Layout
    group: LayoutColumn
    plant: Plant
    default_component: str
    restarting: set[str] = field(default_factory=set)
    """The keys of the components in which two groups use one name."""
    undecided: set[str] = field(default_factory=set)
    """Those with only one group in the sheet, which cannot show whether the numbers start again."""
    _above: tuple[str, str] = ("", "")

    def survey(self, sheet: Sheet, header_line: int) -> None:
        """Finds the components that need their groups.

        A `Section` or `Area` may be reworded from survey to survey, so it counts only within one date.
        """
        names = self.layout.names
        keys = [names["cml"], *([names["position"]] if "position" in names else [])]
        places = self._groups_by_place(sheet, header_line, keys)
        is_explicit = self.group.meaning.rank >= STRONG
        if not is_explicit and self.layout.times and any(len(groups) > 1 for groups in places.values()):
            places = self._groups_by_place(sheet, header_line, [*keys, self.layout.times[0]])
        self.restarting = {place[0] for place, groups in places.items() if len(groups) > 1}
        if self.group.meaning.rank == STRONG:
            of_component: dict[str, set[str]] = {}
            for place, groups in places.items():
                of_component.setdefault(place[0], set()).update(groups)
            numbered = {place[0] for place in places if place[1].isdecimal()}
            self.undecided = {key for key in numbered if len(of_component[key]) == 1}

    def _groups_by_place(
        self, sheet: Sheet, header_line: int, keys: Sequence[LayoutColumn]
    ) -> dict[tuple[str, ...], tuple[str, ...]]:
        """Up to two of the groups in which each component has each value of the key columns."""
        places: dict[tuple[str, ...], tuple[str, ...]] = {}
        for block in sheet.blocks():
            columns = (*self._owners(block), *(block.column(column.at) for column in keys))
            first = bisect_right(block.lines, header_line)
            for component, group, *key in zip(
                *distinct_rows(*(c[first:] for c in columns)).columns, strict=True
            ):
                if not is_missing(group) and text_of(group) != self.group.header and not is_missing(key[0]):
                    place = tuple(name_key(text_of(cell)) for cell in (component, *key))
                    known = places.get(place, ())
                    if len(known) < 2 and (name := name_key(text_of(group))) not in known:
                        places[place] = (*known, name)
        self._above = ("", "")
        return places

    def apply(self, block: Block) -> Block:
        """The block with the groups joined to the names, carrying on from the block before."""
        at, component_column = self.layout.names["cml"].at, self.layout.names.get("component")
        rows = distinct_rows(*self._owners(block), block.column(at))
        renamed: dict[int, dict[int, str]] = {}
        for row, (component, group, cml) in enumerate(zip(*rows.columns, strict=True)):
            if is_missing(group) or is_missing(cml):
                continue
            key, name = name_key(text_of(component)), f"{text_of(group)}/{text_of(cml)}"
            part = f"{text_of(component)} {text_of(group)}"
            if (
                component_column
                and key not in self.plant.components
                and name_key(part) in self.plant.components
            ):
                renamed.setdefault(component_column.at, {})[row] = part
            elif self.group.meaning.rank == CHOSEN or key in self.restarting:
                renamed.setdefault(at, {})[row] = name
            elif name_key(name) in self.plant.cmls.get(key, ()):
                renamed.setdefault(at, {})[row] = name
                self.undecided.discard(key)
        columns = [block.column(index) for index in range(max(len(block.columns), len(self.layout.header)))]
        for index, names in renamed.items():
            by_row = rows.spread_some(names)
            columns[index] = [by_row.get(row, cell) for row, cell in enumerate(columns[index])]
        return Block(block.lines, columns)

    def notes(self) -> Iterator[str]:
        """What was done with the groups, or could not be decided."""
        header = quoted(self.group.header)
        if self.restarting:
            yield f"CML names start again in each {header}, so they are read as GROUP/CML"
        if self.undecided & self.plant.components.keys():
            yield (
                f"a component has only one {header} here, so its CMLs keep their plain numbers: "
                "if those start again in each group, pass --column group=HEADER"
            )

    def _owners(self, block: Block) -> tuple[Sequence[Cell], Sequence[Cell]]:
        """Each row's component and group. An empty cell continues the one above, within a component."""
        column, groups = self.layout.names.get("component"), block.column(self.group.at)
        components = block.column(column.at) if column else [self.default_component] * len(block.lines)
        if blank_rows(components) or blank_rows(groups):
            owners = list(map(self._continued, components, groups))
            return [component for component, _ in owners], [group for _, group in owners]
        self._continued(components[-1], groups[-1])
        return components, groups

    def _continued(self, cell: Cell, group: Cell) -> tuple[str, str]:
        component = text_of(cell) or self.default_component or self._above[0]
        continued = self._above[1] if component == self._above[0] and not text_of(group) else ""
        self._above = component, continued if is_missing(group) else text_of(group)
        return self._above
