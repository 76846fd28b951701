"""A small plant, served in this process on a real loopback socket."""

import csv
import socket
import threading
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import httpx

from rbi_monitor.runtime.local import LocalSite
from rbi_monitor.settings import Settings
from rbi_monitor.web.access.tokens import create_token
from rbi_monitor.web.server import run_server
from tests.support.processes import wait_for

THIN, SOUND, UNREAD = "V-1 shell", "P-2 line", "P-3 unread"
HOSTILE = """=a/b/../series?x=1#y %2F "q" 'r' <img src=x onerror=alert(1)> é"""
NAMES = (THIN, SOUND, UNREAD, HOSTILE)
TODAY = datetime.now(UTC).date()

_SETTINGS = """
name = "Test <b>works</b>"

[defaults]
component_type = "PIPE-8"
nominal_thickness_mm = 10
minimum_thickness_mm = 5
allowable_stress_mpa = 138
yield_strength_mpa = 240
tensile_strength_mpa = 415
consequence_area_m2 = 500
financial_consequence = 50000
area_risk_target_m2_y = 1

[alerts]
group_wait_seconds = 0
"""


def ago(days):
    return str(TODAY - timedelta(days))


def reading(component=SOUND, days=1, thickness_mm=9.8, cml="1"):
    return {"component": component, "cml": cml, "time": ago(days), "thickness_mm": thickness_mm}


def part(name, which):
    return f"/api/v1/components/{quote(name, safe='')}/{which}"


def _write(path, *rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def write_plant(folder):
    """THIN is below its minimum, UNREAD cannot be assessed, and the other two lose about 0.1 mm a year."""
    folder.mkdir()
    (folder / "plant.toml").write_text(_SETTINGS)
    units = zip(NAMES, ("Crude", "Crude", "Gas", "Gas"), strict=True)
    _write(folder / "components.csv", ("component", "unit", "in_service"), *((*u, ago(1100)) for u in units))
    _write(
        folder / "events.csv",
        ("component", "date", "event", "mechanism", "effectiveness"),
        (SOUND, ago(400), "inspection", "thinning", "C"),
    )
    walls = {
        (THIN, "1"): (8, 6.2, 4.5),
        (THIN, "2"): (9.5, 9, 8.5),
        (SOUND, "1"): (9.9, 9.8),
        (HOSTILE, "<i>"): (9.9, 9.8),
    }
    _write(
        folder / "readings.csv",
        ("component", "cml", "date", "thickness_mm"),
        *((*at, ago(765 - 365 * year), mm) for at, series in walls.items() for year, mm in enumerate(series)),
    )
    return folder


@dataclass
class Served:
    site: LocalSite
    url: str
    http: httpx.Client
    stop: threading.Event

    @property
    def port(self):
        return httpx.URL(self.url).port

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def token(self, role, name=None):
        return create_token(self.site.data, name or role, role)

    def bearer(self, role, name=None):
        return {"Authorization": f"Bearer {self.token(role, name)}"}

    def alert(self, rule="wall_at_minimum", component=THIN):
        [found] = [a for a in self.get("/api/v1/alerts", component=component)["alerts"] if a["rule"] == rule]
        return found

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), timeout=60)


@contextmanager
def listening(site, port=0, verify=True, **options):
    url, stop = Future(), threading.Event()

    def run():
        try:
            run_server(site, "127.0.0.1", port, on_listening=url.set_result, stop=stop, **options)
        except Exception as error:
            url.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        with httpx.Client(base_url=url.result(60), timeout=120, trust_env=False, verify=verify) as http:
            yield Served(site, url.result(), http, stop)
    finally:
        stop.set()
        thread.join(60)


@contextmanager
def serve(folder, public_url=None, **options):
    # Built without the environment, so that no test reaches a real server.
    settings = Settings.model_construct(public_url=public_url)
    with ExitStack() as stack:
        site = stack.enter_context(
            LocalSite(write_plant(folder / "plant"), folder / "data", settings, capture_mail=True)
        )
        wait_for(lambda: site.health().ready, "the first assessment", timeout_s=300)
        yield stack.enter_context(listening(site, **options))
