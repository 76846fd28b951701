"""Readers for the register's choices and numbers that a line list writes in further ways."""

import re
from typing import Any

from rbi_engine.design.pipe_sizes import piping_type
from rbi_monitor.plant.loading.radiography import EFFICIENCIES
from rbi_monitor.plant.parsing.designations import SEAM_EFFICIENCIES, nps_of, steel_of
from rbi_monitor.plant.parsing.problems import did_you_mean, nearest
from rbi_monitor.plant.parsing.values import Absent, CellContext, Choice, NoUnitError, Number, normalised
from rbi_monitor.sheets.cells import Cell, CellError, is_missing, quantity, quoted, text_of

_SIZED_PIPE = re.compile(r"(?i)pipe[\s_-]*(\d.*)")
_ENDS_OF_RANGE = re.compile(r"(?i)\s*(?:/|\bto\b|\.\.+|…|~|&|(?<=\d)\s*[-\N{EN DASH}](?=\s*\+?\d))\s*")
_VACUUM = ("fv", "fullvacuum", "vac", "hv")
_ATMOSPHERIC = ("atm", "atmos", "atmospheric")
_EFFICIENCIES = SEAM_EFFICIENCIES | {extent: EFFICIENCIES[extent] for extent in ("full", "spot")}


class ComponentTypeChoice(Choice):
    """Reads a component type. Piping of a size that has none of its own, such as PIPE-3, takes the next."""

    def find(self, text: str) -> str | Absent | None:
        sized = _SIZED_PIPE.fullmatch(text)
        nps = sized and nps_of(sized[1])
        return piping_type(nps) if nps else super().find(text)


class MaterialChoice(Choice):
    """Reads a grade as a `Steel`, or else a family. `304_ss` is a family, with the weaker 304L in it."""

    def __call__(self, cell: Cell, context: CellContext) -> Any:
        text = text_of(cell)
        if text not in self.choices and (steel := steel_of(text)):
            return steel
        if is_missing(cell) or self.find(text):
            return super().__call__(cell, context)
        advice = "; for another grade, give its family, such as carbon_steel, its stress and its strengths"
        raise CellError(f"{quoted(cell)} is not known{did_you_mean(nearest(text, self.choices)) or advice}")


class JointEfficiency(Number):
    """Reads a number, the kind of a pipe's seam, or the extent of a weld's radiography."""

    def __call__(self, cell: Cell, context: CellContext) -> float | Absent | None:
        is_word = isinstance(cell, str) and cell[:1].isalpha()
        return (is_word and _EFFICIENCIES.get(normalised(text_of(cell)))) or super().__call__(cell, context)


class DesignCondition(Number):
    """Reads a number, or the higher end of a range such as `-29/343` or `FV/150`.

    A unit after the range holds for both ends.
    """

    def __call__(self, cell: Cell, context: CellContext) -> float | Absent | None:
        try:
            return super().__call__(cell, context)
        except NoUnitError:
            raise
        except CellError as error:
            ends = _ENDS_OF_RANGE.split(text_of(cell)[:60], maxsplit=1)
            numbers = [end for end in ends if normalised(end) not in _VACUUM]
            if len(ends) < 2 or not numbers:
                raise
            try:
                units = [quantity(end, context.decimal_comma)[1] for end in numbers]
                whole = (
                    end if unit else f"{end} {units[-1]}" for end, unit in zip(numbers, units, strict=True)
                )
                return self._checked(max(self._converted(end, context) for end in whole), cell)
            except CellError:
                raise error from None


class DesignPressure(DesignCondition):
    """Reads a design condition, or `ATM` as no pressure."""

    def __call__(self, cell: Cell, context: CellContext) -> float | Absent | None:
        return 0.0 if text_of(cell).lower().rstrip(".") in _ATMOSPHERIC else super().__call__(cell, context)


CHOICE_READERS: dict[str, type[Choice]] = {"component_type": ComponentTypeChoice, "material": MaterialChoice}
NUMBER_READERS: dict[str, type[Number]] = {
    "joint_efficiency": JointEfficiency,
    "design_pressure_kpag": DesignPressure,
    "design_temperature_c": DesignCondition,
}
"""By column. Any other takes the plain reader."""
