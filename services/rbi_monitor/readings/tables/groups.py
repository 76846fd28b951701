"""CML numbers that start again in each group, such as TML 1 of the boot and TML 1 of the shell.

Read as one CML, the thin boot would hide behind the thick shell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rbi_monitor.names import name_key
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.tables.columns import CHOSEN, STRONG
from rbi_monitor.readings.tables.layout import Layout
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.sheets.cells import Cell, is_missing, quoted, text_of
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
        names, is_explicit = self.layout.names, self.group.meaning.rank >= STRONG
        keys = [names["cml"], *([names["position"]] if "position" in names else [])]
        keys += () if is_explicit else self.layout.times[:1]
        group_of: dict[tuple[str, ...], str] = {}
        groups: dict[str, set[str]] = {}
        for block in sheet.blocks():
            cells = zip(*(block.column(column.at) for column in keys), strict=True)
            for line, (component, group), key in zip(block.lines, self._owners(block), cells, strict=True):
                if line > header_line and group not in ("", self.group.header) and not is_missing(key[0]):
                    place = tuple(name_key(text_of(cell)) for cell in (component, *key))
                    groups.setdefault(place[0], set()).add(name_key(group))
                    if group_of.setdefault(place, name_key(group)) != name_key(group):
                        self.restarting.add(place[0])
        if self.group.meaning.rank == STRONG:
            numbered = {place[0] for place in group_of if place[1].isdecimal()}
            self.undecided = {key for key in numbered if len(groups[key]) == 1}
        self._above = ("", "")

    def apply(self, block: Block) -> Block:
        """The block with the groups joined to the names, carrying on from the block before."""
        at, component_column = self.layout.names["cml"].at, self.layout.names.get("component")
        columns = [
            list(block.column(index)) for index in range(max(len(block.columns), len(self.layout.header)))
        ]
        for row, (component, group) in enumerate(self._owners(block)):
            if not group or is_missing(columns[at][row]):
                continue
            key, name = name_key(component), f"{group}/{text_of(columns[at][row])}"
            part = f"{component} {group}"
            if (
                component_column
                and key not in self.plant.components
                and name_key(part) in self.plant.components
            ):
                columns[component_column.at][row] = part
            elif self.group.meaning.rank == CHOSEN or key in self.restarting:
                columns[at][row] = name
            elif name_key(name) in self.plant.cmls.get(key, ()):
                columns[at][row] = name
                self.undecided.discard(key)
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

    def _owners(self, block: Block) -> Iterator[tuple[str, str]]:
        """Each row's component and group. An empty cell continues the one above, within a component."""
        column = self.layout.names.get("component")
        components: Sequence[Cell] = block.column(column.at) if column else [None] * len(block.lines)
        for cell, group in zip(components, block.column(self.group.at), strict=True):
            component = text_of(cell) or self.default_component or self._above[0]
            continued = self._above[1] if component == self._above[0] and not text_of(group) else ""
            self._above = component, continued if is_missing(group) else text_of(group)
            yield self._above
