"""Handing a component's history to its new name.

In a cluster the two names have different partitions, and so may have different workers. The history therefore
travels as an ordinary batch, through the log or Kafka, and ends with a `Handover`. A repeat is harmless.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from rbi_monitor.monitor.arrivals import as_readings
from rbi_monitor.monitor.batch import Batch, Handover
from rbi_monitor.monitor.chunks import ChunkChanges, stored_since
from rbi_monitor.monitor.joining import Joiner
from rbi_monitor.monitor.state import COMPONENT, ComponentRecord
from rbi_monitor.names import name_key
from rbi_monitor.plant.events import Event
from rbi_monitor.plant.former_names import CmlRenames, former_names
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.table import Readings
from rbi_monitor.records import Records
from rbi_monitor.times import BEGINNING_MS

LONGEST_WAIT_MS = 10 * 60_000
"""A component whose history has not come by then is assessed without it, lest its alerts wait for ever."""


def whole_history(
    records: Records, key: str, record: ComponentRecord, new_events: Sequence[Event], plant: Plant
) -> Batch:
    """All that is stored under a former name, as a batch for the present one. Its alerts leave the record.

    Events are sent only once, since a repeat would undo a withdrawal that was made under a later name. So if
    they have gone to this name or to another of its former ones, only this step's `new_events` follow them.
    """
    name = plant.renamed[key].component
    stored = stored_input(records, key, record, name, plant)
    sent_to = plant.component_named(record.moved_to)
    has_sent = sent_to is not None and sent_to.component == name
    events = [replace(event, component=name) for event in new_events] if has_sent else stored.events
    alerts, record.alerts = record.alerts, ()
    record.generation += bool(alerts)
    # If this name returns, it must wait for its alerts again, or it would raise them a second time.
    record.arrived, record.awaited_until_ms = (), None
    handover = Handover(name, former_key=key, alerts=alerts)
    return Batch(stored.readings, events, handovers=[handover], samples=stored.samples)


def stored_input(records: Records, key: str, record: ComponentRecord, name: str, plant: Plant) -> Batch:
    """A record's readings, events and samples as a batch for the component `name`, with the same results."""
    if record.former_cmls:
        # With its joins undone, each reading travels under the CML's name that it was sent with.
        record = COMPONENT.decode(COMPONENT.encode(record))
        Joiner(records, key, record, ChunkChanges({}, [])).regroup(CmlRenames({}))
    stored = {cml.name: stored_since(records, key, cml, BEGINNING_MS).readings for cml in record.cmls}
    readings = [
        as_readings(name, histories, record.details, plant.timezone, corrected=True)
        for histories in (stored, record.waiting)
        if any(histories.values())
    ]
    samples = []
    if plant.process:
        from rbi_monitor.monitor.process import stored_samples

        samples = list(stored_samples(records, key, name_key(name)))
    events = [replace(event, component=name) for event in record.events]
    return Batch(Readings.join(readings), events, samples=samples)


def awaited_until_ms(record: ComponentRecord, former: str | None, now_ms: int) -> int | None:
    """When to give up waiting for the history of a new component's former names; None if it need not wait.

    Assessed before that, it would look safe, and then raise again the alerts that are on their way to it.
    """
    if record.assessment is not None or not former:
        return None
    if {name_key(name) for name in former_names(former)} <= {*record.arrived, name_key(record.name)}:
        return None
    record.awaited_until_ms = record.awaited_until_ms or now_ms + LONGEST_WAIT_MS
    return record.awaited_until_ms if now_ms < record.awaited_until_ms else None
