import pytest

from tests.support.processes import wait_for
from tests.web.served import SOUND, THIN, ago


def test_an_acknowledgement_is_seen_at_once_and_a_repeat_changes_nothing(served):
    url = f"/api/v1/alerts/{served.alert()['id']}/ack"
    first = served.http.post(url, json={"by": "Operator", "note": "on it"}).json()
    assert (first["state"], first["acknowledged_by"]) == ("acknowledged", "Operator")
    assert [(line["kind"], line["note"]) for line in first["history"]][-1] == ("acknowledged", "on it")
    assert served.http.post(url).json() == first
    assert served.get("/api/v1/alerts", state="acknowledged")["alerts"] == [first]
    assert served.get("/api/v1/alerts", state="open")["alerts"][-1] == first


def test_an_unknown_or_resolved_alert_cannot_be_acknowledged(served):
    assert served.http.post("/api/v1/alerts/nothing-1/ack").status_code == 404
    alert = served.alert()
    served.http.post("/api/v1/events", json={"component": THIN, "date": ago(1), "event": "replacement"})
    assert served.alert()["state"] == "resolved"
    assert served.http.post(f"/api/v1/alerts/{alert['id']}/ack").status_code == 409


def test_alerts_are_paged_with_the_critical_first(unchanged):
    every = unchanged.get("/api/v1/alerts")
    assert every["alerts"][0]["severity"] == "critical"
    assert unchanged.get("/api/v1/alerts", offset=1, limit=1) == {**every, "alerts": every["alerts"][1:2]}
    assert unchanged.get("/api/v1/alerts", component=SOUND)["alerts"] == []
    assert unchanged.get("/api/v1/status")["alerts"] == {"firing": every["total"]}


def test_a_silence_marks_its_alerts_until_it_is_ended(served):
    asked = {"hours": 2, "unit": "crude", "rule": "wall_at_minimum", "note": "shutdown"}
    silence = served.http.post("/api/v1/silences", json=asked).json()
    assert wait_for(lambda: served.get("/api/v1/silences")["silences"], "the silence") == [silence]
    assert served.alert()["silenced"]
    assert not served.alert("target_reached")["silenced"]
    served.http.delete(f"/api/v1/silences/{silence['id']}").raise_for_status()
    wait_for(lambda: not served.alert()["silenced"], "its end")
    assert served.http.delete(f"/api/v1/silences/{silence['id']}").status_code == 404


@pytest.mark.parametrize(
    "asked",
    [
        {"hours": 1},
        {"component": THIN},
        {"hours": 0, "component": THIN},
        {"hours": 1e9, "component": THIN},
        {"hours": 1, "component": "nobody"},
        {"hours": 1, "unit": ""},
        {"hours": 1, "rule": "wall_at_minimum", "componnet": THIN},
    ],
)
def test_a_silence_is_never_wider_or_longer_than_was_meant(unchanged, asked):
    assert unchanged.http.post("/api/v1/silences", json=asked).status_code == 422
