"""Checks of the columns that are not read, since one of them may be the only sign of a thin wall."""

import numpy as np

from rbi_engine.units import Floats
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.readings.validation.quantities import ROUNDING_MM, read_thickness
from rbi_monitor.readings.validation.remarks import measures_damage, tells_of_damage
from rbi_monitor.readings.validation.thicknesses import ThicknessReader
from rbi_monitor.sheets.cells import quoted
from rbi_monitor.sheets.distinct import map_cells, take
from rbi_monitor.sheets.sheet import BLOCK_ROWS, Block

_NEAR_SHARE, _FEWEST_ALIKE, _ROWS_COMPARED = 0.3, 3, 50


def summary_faults(block: Block, reader: ThicknessReader, thinnest_mm: Floats) -> dict[int, str]:
    """The reason to refuse each row whose derived minimum is thinner than all of its readings."""
    if (summary := reader.layout.summary) is None:
        return {}
    notation = reader.notation(summary if summary.meaning.unit else reader.layout.values[0])
    summary_mm = read_thickness(block.column(summary.at), reader.row_units(block), notation).values
    rows = np.flatnonzero((summary_mm > 0) & ~(summary_mm >= thinnest_mm - ROUNDING_MM)).tolist()
    reason = f"{quoted(summary.header)} is read as derived, but no reading in its row is that thin"
    return dict.fromkeys(rows, reason)


def warn_of_thinner_walls(
    block: Block, reader: ThicknessReader, thinnest_mm: Floats, nominal_mm: Floats
) -> None:
    """Warns of each column that is not read, and tells of less wall than its row's readings."""
    for kind, column in reader.thinner_columns:
        if kind == "unknown" and not _is_like_readings(block, reader, column, thinnest_mm):
            continue
        cells = block.column(column.at)
        if kind == "remark":
            is_worse = map_cells(measures_damage, cells, bool)
            unread = np.flatnonzero(np.isnan(thinnest_mm))
            is_worse[unread] = map_cells(tells_of_damage, take(cells, unread), bool)
        else:
            own_mm = reader.beside(block, column).values
            is_worse = own_mm > 0
            if kind != "depth":
                is_worse &= ~(own_mm >= np.fmin(thinnest_mm, nominal_mm) - ROUNDING_MM)
        if is_worse.any():
            header, cell = quoted(column.header), quoted(cells[int(is_worse.argmax())])
            reader.warn_once(
                column,
                f"{header} is not read, but its {cell} may tell of a thinner wall: if so, send that "
                "wall as a reading, else pass --column ignore=HEADER",
            )


def _is_like_readings(block: Block, reader: ThicknessReader, column: LayoutColumn, read_mm: Floats) -> bool:
    """Whether an unknown column may hold readings. Samples decide, lest all its descriptions be parsed."""
    samples = ((start, start + _ROWS_COMPARED) for start in range(0, len(read_mm), BLOCK_ROWS))
    return any(
        _are_near(reader.beside(block.cut(start, stop), column).values, read_mm[start:stop])
        for start, stop in samples
    )


def _are_near(own_mm: Floats, read_mm: Floats) -> bool:
    """Whether a column's numbers have decimals, and are mostly near the reading of their row."""
    both = (own_mm > 0) & (read_mm > 0)
    is_near = np.abs(own_mm - read_mm)[both] < _NEAR_SHARE * read_mm[both]
    return bool(2 * is_near.sum() > len(is_near) >= _FEWEST_ALIKE and (own_mm[both] % 1).any())
