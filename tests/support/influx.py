"""A real InfluxDB 1.x, and VictoriaMetrics for the v2 write route, each in a folder and on loopback."""

import json

import httpx

from tests.support.processes import Process, find_program, free_port, wait_for

_CONFIG = """
reporting-enabled = false
bind-address = "127.0.0.1:{rpc_port}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
log-enabled = false
auth-enabled = {auth}
"""


class Influx(Process):
    """`with Influx(folder) as influx`. After `stop` or `kill`, `start` brings it back with its data.

    With `admin`, a user and a password, it asks for a login.
    """

    def __init__(self, folder, admin=None):
        folder.mkdir(parents=True, exist_ok=True)
        port, config = free_port(), folder / "influxdb.conf"
        auth = "true" if admin else "false"
        config.write_text(
            _CONFIG.format(folder=folder.as_posix(), port=port, rpc_port=free_port(), auth=auth)
        )
        command = [find_program("influxd", "influxdb"), "run", "-config", config]
        super().__init__(command, folder / "influxd.log", port)
        self.url, self._admin = f"http://127.0.0.1:{port}", admin
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False, auth=admin)

    def start(self):
        super().start()
        wait_for(lambda: self.http.get("/ping").is_success, "InfluxDB to answer")
        if self._admin:
            self.query("CREATE USER {} WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self._admin))
        return self

    def series(self, statement, database="rbi"):
        """As InfluxDB answers: each has `columns`, `values` and maybe `tags`. None yet without a database."""
        answer = self.http.post("/query", data={"q": statement, "db": database, "epoch": "ms"}).json()
        result = answer.get("results", [answer])[0]
        error = result.get("error", "")
        assert not error or error.startswith("database not found"), f"{error}: {statement}"
        return result.get("series", [])

    def query(self, statement, database="rbi"):
        """A dict for each row, with its tags, and `time` in ms."""
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in self.series(statement, database)
            for values in series.get("values", [])
        ]


class Victoria(Process):
    """It takes `/api/v2/write`, but has no InfluxQL and drops text and points in the future."""

    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        port = free_port()
        command = [
            find_program("victoria-metrics", "victoria-metrics"),
            f"-storageDataPath={folder / 'data'}",
            f"-httpListenAddr=127.0.0.1:{port}",
            "-retentionPeriod=100y",
        ]
        super().__init__(command, folder / "victoria.log", port)
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def series(self, measurement, field):
        """Each has `metric` (its tags), `timestamps` in ms and `values`."""
        self.http.get("/internal/force_flush")
        found = self.http.get("/api/v1/export", params={"match[]": f"{measurement}_{field}", "start": 1})
        return [json.loads(line) for line in found.text.splitlines()]
