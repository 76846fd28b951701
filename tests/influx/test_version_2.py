"""What only InfluxDB 2 does, against a stand-in that answers as its API reference says."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from rbi_monitor.errors import UnavailableError
from rbi_monitor.settings import Settings
from rbi_monitor.store.influx.client import Client


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, server = urlsplit(self.path), self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, answer = 204, None
        if url.path == "/ping":
            pass
        elif self.headers["Authorization"] != "Token s3cret":
            status, answer = 401, {"code": "unauthorized", "message": self.headers["Authorization"]}
        elif url.path == "/api/v2/write":
            assert dict(parse_qsl(url.query)) == {"org": "acme", "bucket": "rbi", "precision": "ms"}
            status, answer = server.answer or self._write(body.split(b"\n"))
        elif not server.may_create:
            status, answer = 403, {"code": "forbidden", "message": "insufficient permissions"}
        elif url.path == "/api/v2/orgs":
            status, answer = 200, {"orgs": [{"id": "0a1b", "name": "acme"}]}
        elif url.path == "/api/v2/buckets":
            server.buckets.append(json.loads(body))
            status, answer = 201, {}
        self.send_response(status)
        self.send_header("X-Influxdb-Version", "v2.7.12")
        self.end_headers()
        self.wfile.write(b"" if answer is None else json.dumps(answer).encode())

    do_POST = do_GET

    def _write(self, lines):
        if len(lines) > 40:
            return 413, {"code": "request too large"}
        if b"bad" in lines:
            return 400, {"code": "invalid", "message": "unable to parse 'bad': missing fields"}
        self.server.lines += lines
        return 204, None

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.lines, server.buckets, server.may_create, server.answer = [], [], True, None
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def connect(server, token="s3cret"):
    url = f"http://127.0.0.1:{server.server_port}"
    client = Client(Settings(influx_url=url, influx_token=token, influx_org="acme", influx_bucket="rbi"))
    client.connect()
    return client


def test_the_bucket_is_created_with_long_shards_and_no_expiry(server):
    connect(server)
    rule = {"type": "expire", "everySeconds": 0, "shardGroupDurationSeconds": 31_449_600}
    assert server.buckets == [{"orgID": "0a1b", "name": "rbi", "retentionRules": [rule]}]


def test_a_token_may_write_without_the_right_to_create(server):
    server.may_create = False
    connect(server).write([b"m v=1 1"])
    assert server.lines == [b"m v=1 1"]


def test_a_batch_that_is_refused_whole_loses_only_its_bad_lines(server):
    good, client = [b"m v=1 %d" % time for time in range(100)], connect(server)
    client.write([*good[:17], b"bad", *good[17:], b"bad"])
    assert (server.lines, client.refused_lines) == (good, 2)


@pytest.mark.parametrize("status", [302, 400, 403, 422, 429, 500, 503])
def test_an_answer_that_is_not_about_a_line_drops_nothing(server, status):
    server.answer, client = (status, {"message": "not now"}), connect(server)
    with pytest.raises(UnavailableError, match="not now"):
        client.write([b"m v=1 1"])
    assert client.refused_lines == 0


def test_a_token_that_the_server_repeats_is_hidden(server):
    with pytest.raises(UnavailableError, match="RBI_INFLUX_TOKEN") as raised:
        connect(server, "wrong-token").write([b"m v=1 1"])
    assert "wrong-token" not in str(raised.value)
