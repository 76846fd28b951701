"""What `--url` fetches from a service: all that a result needs, in parts, and nobody's address."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rbi_monitor import Study
from rbi_monitor.errors import UnavailableError
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.store import remote, snapshot
from rbi_monitor.web.routes import record as record_routes
from tests.support.processes import wait_for
from tests.web.served import SOUND, TODAY, part

PRIVATE = """To = ["team@example.com"]  # ask Kim on 555 0100
recipients = "misspelt@example.com"
[[alerts.Routes]]
severities = ["critical"]
to = "duty@example.com"
[alerts.minimum_likely]
probability = 0.25
[[mqtt]]
topic = "private/{sensor}"
"""


def edit_settings(served, more):
    path, version = served.site.register.folder / "plant.toml", served.site.plant.version
    path.write_text(path.read_text() + more)
    wait_for(lambda: served.site.plant.version != version, "the new register")


def test_it_holds_the_settings_that_results_need_and_no_others(served):
    edit_settings(served, PRIVATE)
    answer = served.http.get("/api/v1/snapshot").content
    assert [word for word in (b"example.com", b"Kim", b"private") if word in answer] == []
    plant, _, _ = snapshot.fetch_snapshot(served.url, None)
    assert (plant.name, plant.version) == (served.site.plant.name, served.site.plant.version)
    assert plant.alerts.minimum_likely.probability == 0.25
    assert plant.components == served.site.plant.components


def test_it_comes_in_parts_that_together_give_the_same_results(served, monkeypatch):
    whole = Study.open(".", url=served.url).as_of(TODAY).assess()
    monkeypatch.setattr(snapshot, "SNAPSHOT_PART_ROWS", 1)
    first = snapshot.PART.decode(served.http.get("/api/v1/snapshot").content)
    assert len({location.component for location in Batch.decode([first.batch]).readings.locations}) == 1
    assert Study.open(".", url=served.url).as_of(TODAY).assess() == whole
    assert sum(result.last_reading_ms is not None for result in whole) == 3


def test_parts_of_two_registers_are_never_joined(served, monkeypatch):
    fetch = remote.fetch

    def then_edit(route, **query):
        answer = fetch(route, **query)
        edit_settings(served, "# edited\n")
        return answer

    monkeypatch.setattr(snapshot, "SNAPSHOT_PART_ROWS", 1)
    monkeypatch.setattr(remote, "fetch", then_edit)
    with pytest.raises(UnavailableError, match="register changed"):
        Study.open(".", url=served.url)


def test_parts_are_made_one_at_a_time_and_hold_up_no_other_query(served, monkeypatch):
    begun, release = [], threading.Event()

    def slowly(*arguments):
        begun.append(arguments)
        release.wait(120)
        return snapshot.snapshot_part(*arguments)

    monkeypatch.setattr(record_routes, "snapshot_part", slowly)
    with ThreadPoolExecutor(5) as pool:
        answers = [pool.submit(served.http.get, "/api/v1/snapshot") for _ in range(5)]
        try:
            wait_for(lambda: begun, "the first part")
            assert served.get(part(SOUND, "assessment"))["assessment"]["component"] == SOUND
            assert len(begun) == 1
        finally:
            release.set()
    assert [each.result().status_code for each in answers] == [200] * 5
