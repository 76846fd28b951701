"""What `rbi check` says after comparing a plant with its readings."""

from collections.abc import Iterator, Sequence
from itertools import chain
from statistics import median

from rbi_monitor.assessment.results import Assessment
from rbi_monitor.errors import Problem
from rbi_monitor.monitor.queries.event_review import doubtful_joins, review_events
from rbi_monitor.names import name_key
from rbi_monitor.plant.component import Component
from rbi_monitor.plant.plant import Plant
from rbi_monitor.quantities import number, predicted_rate, rate
from rbi_monitor.readings.intake import Intake
from rbi_monitor.readings.table import Readings
from rbi_monitor.text import counted, listed

_NAMES_SHOWN = 5


def event_warnings(plant: Plant, readings: Readings) -> Iterator[Problem]:
    """A warning for each event or former name that matches no reading, or hides a thin one."""
    events = chain.from_iterable(plant.events.values())
    yield from (Problem(warning, "events") for warning in review_events(plant, events, readings))
    yield from map(Problem, doubtful_joins(plant, readings))


def summary(plant: Plant, intake: Intake, stored: Readings, warnings: int) -> Iterator[str]:
    """The closing lines of `rbi check`: the counts, and the components that cannot raise a risk alert."""
    counts = (
        counted(len(plant.components), "component"),
        counted(sum(map(len, plant.cmls.values())), "listed CML"),
        counted(len(plant.sensors), "sensor"),
        counted(sum(map(len, plant.events.values())), "event"),
        counted(len(intake.readings), "reading") + f" in files, {len(stored):,} at the site" * bool(stored),
    )
    yield f"{plant.name}: {', '.join(counts)}."
    read = {name_key(location.component) for location in (*stored.locations, *intake.readings.locations)}
    if plant.process:
        read |= {key for key, process in plant.process.components.items() if process.mechanisms}
    unread = [c for key, c in plant.components.items() if key not in read and c.estimated_rate_mm_y is None]
    if unread:
        yield f"Unassessed until there is a reading or an estimated rate: {_names(unread)}."
        if not plant.process:
            yield "A process.csv can estimate a rate from the process conditions."
    if untargeted := [component for component in plant.components.values() if not component.has_target]:
        yield f"With no target, and so no target date or alert for one: {_names(untargeted)}."
    yield f"No errors, {counted(warnings, 'warning')}, {counted(len(intake.refused), 'row')} refused."


def prediction_lines(results: Sequence[Assessment]) -> list[str]:
    """Each predicted rate beside the measured one, from which an engineer learns how far to trust it."""
    rows, ratios = [], []
    for result in results:
        status = result.process
        if status is None or status.mechanism is None:
            continue
        has_rate = [cml for cml in result.cmls if cml.short_term_rate_mm_y is not None]
        measured = max((cml.rate_mm_y or 0.0 for cml in has_rate), default=None)
        ratio = status.year_mean_mm_y / measured if measured and status.year_mean_mm_y else None
        predicted = map(predicted_rate.digits, (status.rate_mm_y, status.year_mean_mm_y))
        rows.append((result.component, status.mechanism, *predicted, rate.digits(measured), number(ratio)))
        ratios += [ratio] if ratio else []
    if not rows:
        return []
    rows.insert(0, ("Component", "Mechanism", "Predicted now", "Year's mean", "Measured", "Mean/measured"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = (zip(row, "<<>>>>", widths, strict=True) for row in rows)
    return [
        "",
        f"Rates from process conditions ({rate.unit}): screening figures, good to an order of magnitude.",
        *("  ".join(f"{text:{side}{width}}" for text, side, width in row) for row in aligned),
        *([f"The median prediction is {number(median(ratios))} times the measured rate."] if ratios else []),
    ]


def _names(components: Sequence[Component]) -> str:
    return listed([each.component for each in components], _NAMES_SHOWN)
