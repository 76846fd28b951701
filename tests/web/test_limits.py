"""Each limit is lowered, so that passing it takes little."""

import json
from contextlib import ExitStack

import pytest

from rbi_monitor import limits
from rbi_monitor.errors import UnavailableError
from tests.support.processes import wait_for
from tests.web.served import THIN, ago, reading

URL = "/api/v1/readings"
MIB = 2**20


def head(*lines):
    return "\r\n".join([f"POST {URL} HTTP/1.1", "Host: localhost", *lines, "", ""]).encode()


def status_on(connection):
    return int(connection.recv(4096).split()[1])


def test_a_body_declared_too_large_is_refused_before_it_is_sent(unchanged):
    with unchanged.connect() as connection:
        connection.sendall(head(f"Content-Length: {limits.MAX_BODY_BYTES + 1}", "Expect: 100-continue"))
        assert status_on(connection) == 413


def test_a_chunked_body_is_refused_as_it_passes_the_limit(unchanged, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BODY_BYTES", MIB)
    with unchanged.connect() as connection:
        connection.sendall(head("Transfer-Encoding: chunked") + b"%x\r\n" % (MIB + 1) + bytes(MIB + 1))
        assert status_on(connection) == 413


def test_large_uploads_share_a_budget_that_leaves_room_for_devices(served, monkeypatch):
    monkeypatch.setattr(limits, "MAX_HELD_BODY_BYTES", 4 * MIB)
    large = json.dumps(reading()).encode().ljust(MIB)
    with ExitStack() as stack:
        for _ in range(3):
            connection = stack.enter_context(served.connect())
            connection.sendall(head(f"Content-Length: {MIB}", "Expect: 100-continue"))
            assert status_on(connection) == 100
        for body in (large, iter([large])):
            refused = served.http.post(URL, content=body)
            assert (refused.status_code, refused.headers["Retry-After"]) == (429, "2")
        assert served.http.post(URL, json=reading()).status_code == 200
    wait_for(lambda: served.http.post(URL, content=large).is_success, "the budget to be given back")


def test_a_client_that_stalls_is_dropped(unchanged, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STALL_S", 0.5)
    with unchanged.connect() as in_body, unchanged.connect() as in_head:
        in_body.sendall(head("Content-Length: 10") + b"[")
        in_head.sendall(b"GET / HT")
        assert status_on(in_body) == 408
        assert in_head.recv(1) == b""


@pytest.mark.parametrize("ending", [b"", b"\r\n\r\n"])
def test_endless_headers_are_refused(unchanged, ending):
    with unchanged.connect() as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nX-Long: " + b"x" * limits.MAX_HEAD_BYTES + ending)
        assert status_on(connection) == 400


def test_too_many_rows_are_refused_whole(unchanged, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS_PER_REQUEST", 5)
    answer = unchanged.http.post(URL, json=[reading(days=days) for days in range(1, 20)])
    assert (answer.status_code, answer.json()["accepted"]) == (413, 0)


@pytest.mark.parametrize("url", [URL, "/api/v1/events", "/api/v1/silences", "/api/v1/session"])
def test_deep_nesting_is_refused(unchanged, url):
    assert unchanged.http.post(url, content=b'{"x":' + b"[" * 30_000 + b"]" * 30_000 + b"}").status_code in (
        413,
        422,
    )


def test_long_names_and_notes_are_refused(unchanged):
    note = "x" * (limits.MAX_NOTE_CHARS + 1)
    event = {"component": THIN, "date": ago(1), "event": "remount", "note": note}
    assert unchanged.http.post(URL, json=reading(cml="x" * (limits.MAX_NAME_CHARS + 1))).status_code == 422
    assert unchanged.http.post("/api/v1/events", json=event).status_code == 422
    assert (
        unchanged.http.post(f"/api/v1/alerts/{unchanged.alert()['id']}/ack", json={"note": note}).status_code
        == 422
    )


def test_a_compressed_body_is_not_unpacked(unchanged):
    assert unchanged.http.post(URL, content=b"x", headers={"Content-Encoding": "gzip"}).status_code == 415


def test_a_backlog_is_429(unchanged, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BACKLOG_READINGS", -1)
    answer = unchanged.http.post(URL, json=reading())
    assert (answer.status_code, "Retry-After" in answer.headers) == (429, True)


def test_a_full_disk_is_503_and_acknowledges_nothing(served):
    with served.site.database.write() as sql:
        sql.execute("PRAGMA max_page_count = 1")
    many = [reading(days=days, cml=str(cml)) for days in range(1, 100) for cml in range(100)]
    answer = served.http.post(URL, json=many)
    assert (answer.status_code, "Retry-After" in answer.headers) == (503, True)
    assert "full" in answer.json()["detail"]
    assert served.site.health().accepted_readings == 10


def test_a_store_that_cannot_be_read_is_503(unchanged, monkeypatch):
    def view():
        raise UnavailableError("still loading")

    monkeypatch.setattr(unchanged.site, "view", view)
    assert unchanged.http.get("/api/v1/components").status_code == 503
