"""The check for a lining that has failed, which shows as a wall that thins behind it."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import cast

from rbi_engine.lining import FAILED_AT_LOSS
from rbi_monitor.assessment.calculation import Calculation
from rbi_monitor.assessment.damage.lining import LINING, InternalLining, has_later_baseline
from rbi_monitor.assessment.findings.model import DataFinding, finding
from rbi_monitor.assessment.selection import rows_by_component
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.text import listed

_LATER_BASELINE = (
    " A baseline after lining_date renews no lining, so all the loss since new counts. If that loss is older "
    "than the lining, give the baseline the date of the lining."
)


def failed_linings(
    wall_batch: WallBatch, calculation: Calculation, _: tzinfo
) -> Iterator[tuple[int, DataFinding]]:
    """A finding for each component whose lining no longer caps its thinning."""
    lining = cast(InternalLining, calculation.damage.factors[LINING])
    for index, rows in rows_by_component(wall_batch, lining.failed_walls).items():
        names = listed([wall_batch.cmls[row] for row in rows], 5)
        text = (
            f"More than {100 * FAILED_AT_LOSS:g} % of the wall has gone behind the lining at CML {names}, "
            "so the lining earns no credit. Inspect it, and set lining_date once it has been renewed."
        )
        if has_later_baseline(calculation.damage.points)[rows].any():
            text += _LATER_BASELINE
        yield index, finding("lining_failed", None, text, may_be_worse=False)
