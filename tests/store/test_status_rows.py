"""The rows that the dashboards count agree with the page."""

from msgspec.structs import replace

from rbi_monitor.plant.loading.events import read_events
from rbi_monitor.store.influx.status import table_rows
from rbi_monitor.times import BEGINNING_MS
from tests.support.small_plant import InMemory

DEFERRAL = b"""component,date,event,deferred_to,approved_by,reason
B,2024-12-20,deferral,2025-06-01,The plant manager,No scaffold
"""


def rows(service, record):
    return list(table_rows(service.monitor.plant, "b", record, BEGINNING_MS))


def test_a_deferred_inspection_is_not_overdue():
    service = InMemory()
    service.tick()
    assert b",overdue=1," in rows(service, service.view().record("b"))[0]
    service.step(events=read_events(DEFERRAL, "test", service.monitor.plant))
    assert b",overdue=0," in rows(service, service.view().record("b"))[0]


def test_a_closed_alert_of_a_former_name_does_not_hide_an_open_one():
    service = InMemory()
    service.tick()
    record = service.view().record("b")
    own = record.alerts[0]
    record.alerts = (replace(own, id="former-3", state="resolved"), own)
    _, row = rows(service, record)
    assert b"open=1," in row
