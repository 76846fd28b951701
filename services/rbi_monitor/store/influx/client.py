"""The client for InfluxDB 1.x, and for any server with the v2 write route."""

import logging
import re
import threading
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from rbi_monitor.errors import UnavailableError
from rbi_monitor.settings import Settings
from rbi_monitor.store.influx.address import influx_address
from rbi_monitor.store.influx.bucket import Bucket
from rbi_monitor.store.influx.connection import InfluxConnection, Precision, QuerySeries

log = logging.getLogger(__name__)

_REQUEST_BYTES = 4 * 2**20
"""About 10,000 readings. A smaller request costs the server more for each, and a larger one no less."""
_REQUESTS_AT_ONCE = 2
"""The server works on a request with one core, and takes longer over its lines than we take to make them."""
_REQUESTS_AHEAD = 8
"""Enough to keep the server busy while the next group of histories is computed."""
_CANNOT_READ = re.compile("not found|authoriz|permission")
_BEYOND_RETENTION = re.compile("points (beyond|outside) retention")
_DROPPED = re.compile(r"dropped=(\d+)")


class NoDatabaseError(UnavailableError):
    """The database has gone, or could not be created."""


class Client:
    """The writer and reader of one InfluxDB database or bucket."""

    def __init__(self, settings: Settings) -> None:
        self.refused_lines = 0
        self.refusal: str | None = None
        """Why the server last refused a line for good."""
        self._refusing = threading.Lock()
        self._connection = InfluxConnection(influx_address(settings))
        self._bucket = Bucket(self._connection, settings.influx_bucket, settings.influx_org)

    def connect(self) -> None:
        """Detect the server's version, create the database if permitted, and check that it keeps its data."""
        self._bucket.prepare()

    def write(self, lines: Iterable[bytes], precision: Precision = "ms") -> int:
        """Write lines, and return their size. Each is then stored, or refused for good and so counted.

        An item may hold several lines. Many are sent while the rest are being made, and in no fixed order,
        so give each point once.
        """
        unsent, sent = list[bytes](), deque[Future[None]]()
        size = sent_size = 0
        senders = ThreadPoolExecutor(_REQUESTS_AT_ONCE, "influx-write")
        try:
            for item in lines:
                unsent.append(item)
                if (size := size + len(item)) - sent_size >= _REQUEST_BYTES:
                    sent.append(senders.submit(self._write, b"\n".join(unsent), precision))
                    unsent, sent_size = [], size
                if len(sent) > _REQUESTS_AHEAD:
                    sent.popleft().result()
            if unsent:
                self._write(b"\n".join(unsent), precision)
            for request in sent:
                request.result()
        finally:
            senders.shutdown(cancel_futures=True)
        return size

    def select(
        self, fields: str, measurement: str, rest: str, precision: Precision = "ms"
    ) -> list[QuerySeries]:
        """Run an InfluxQL query.

        The result is empty if the server has no InfluxQL or reading is not permitted.
        """
        statement = f'SELECT {fields} FROM "{measurement}" WHERE {rest}'
        result = self._connection.query(self._bucket.name, statement, precision)
        if result.error and not _CANNOT_READ.search(result.error):
            raise self._connection.failure(f"failed a query: {result.error}")
        return [series for series in result.series if series.name == measurement]

    def _write(self, body: bytes, precision: Precision) -> None:
        path, where = "/api/v2/write", {"org": self._bucket.org, "bucket": self._bucket.name}
        if self._bucket.is_version_1:
            path, where = "/write", {"db": self._bucket.name}
        reply = self._connection.call("POST", path, where | {"precision": precision}, "text/plain", body=body)
        if 200 <= reply.status < 300:
            return
        reason = reply.body.decode(errors="replace")
        is_about_lines = reply.status in (400, 422)
        if is_about_lines and _BEYOND_RETENTION.search(reason):
            raise self._bucket.retention_error()
        if is_about_lines and "partial write" in reason:
            dropped = sum(map(int, _DROPPED.findall(reason))) + reason.count("unable to parse")
            self._note_refusal(max(dropped, 1), reason)
        elif reply.status == 413 or (is_about_lines and "unable to parse" in reason):
            # None of them may have been written, so halve them until the culprit stands alone.
            lines = body.split(b"\n")
            if len(lines) == 1:
                self._note_refusal(1, reason)
            else:
                self._write(b"\n".join(lines[: len(lines) // 2]), precision)
                self._write(b"\n".join(lines[len(lines) // 2 :]), precision)
        elif reply.status == 404:
            missing = f"has no database or bucket {self._bucket.name!r}: {reason}"
            raise NoDatabaseError(self._connection.message(missing))
        else:
            hint = "; check RBI_INFLUX_TOKEN, or the URL's login" if reply.status in (401, 403) else ""
            raise self._connection.failure(f"refused a write ({reply.status}{hint}): {reason}")

    def _note_refusal(self, count: int, reason: str) -> None:
        refusal = self._connection.message(f"refused lines for good: {_DROPPED.sub('', reason)}")
        with self._refusing:
            if refusal != self.refusal:
                log.error("%s", refusal)
            self.refused_lines += count
            self.refusal = refusal
