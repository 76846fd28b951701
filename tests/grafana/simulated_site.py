"""A simulated site with something for every panel of the dashboards."""

import random
from contextlib import contextmanager

import pytest

from rbi_monitor.health import Health
from rbi_monitor.runtime import export
from rbi_monitor.times import MS_PER_DAY, now_ms, to_datetime
from tests.support.exporter import Exporter
from tests.support.process import values

ODD = "10\" line (A/B), O'Neil's = $x\\y"
ODD_UNIT, ODD_CML = "2nd/3rd stage (HP)", "7.1 'top'/45"
YEAR_MS, MINUTE_MS = 365.25 * MS_PER_DAY, 60_000
NOW_MS = now_ms()
IN_SERVICE_MS = (NOW_MS // MS_PER_DAY - 8 * 365) * MS_PER_DAY


def day(years):
    return IN_SERVICE_MS + round(years * 365) * MS_PER_DAY


def date(years):
    return str(to_datetime(day(years)).date())


REGISTER = {
    ODD: {
        "unit": ODD_UNIT,
        "estimated_rate_mm_y": 0.1,
        "financial_consequence": 2e5,
        "financial_risk_target_per_y": 5000,
        "external_environment": "marine",
        "operating_temperature_c": 40,
        "caustic_susceptibility": "low",
    },
    "Thin": {
        "unit": "Crude",
        "design_code": "b31_3",
        "component_type": "PIPE-16",
        "design_pressure_kpag": 4400,
        "outside_diameter_mm": 400,
    },
    "Sound": {"unit": "Crude", "consequence_area_m2": 5},
    "Twin": {"unit": "Crude", "consequence_area_m2": 5},
    "Upset": {"unit": "Overhead", "consequence_area_m2": 50},
    "Unread": {"unit": "Crude"},
    "Aimless": {"area_risk_target_m2_y": "", "consequence_area_m2": 5},
    "Sensed\\": {"unit": "Crude", "consequence_area_m2": 50},
}
PROCESS = {
    "process": "component,mechanism,ph,temperature_c\nUpset,hcl,pH-1,40\n",
    "process_tags": "tag,normal,stale_after_hours\npH-1,6.25,1000\n",
    "process_windows": "tag,class,low\npH-1,standard,5.5\n",
}
SURVEYS = [
    *((ODD, ODD_CML, day(years), mm) for years, mm in [(1, 11.8), (4, 11.2), (7, 10.3)]),
    (ODD, "2", day(7), 11.5),
    *(("Thin", "1", day(years), mm) for years, mm in [(1, 11.0), (4, 8.0), (7, 5.0)]),
    *(("Thin", "0", day(years), 12.0) for years in (1, 4, 7)),
    *((name, "1", day(7), 11.93) for name in ("Sound", "Twin", "Aimless")),
    ("Gone", "1", day(7), 5.0),
]


def sensor(cml, silent_days=0, spike_at=None):
    """0.3 mm/y, twice a day for 200 days."""
    rng, last_ms = random.Random(cml), NOW_MS - silent_days * MS_PER_DAY - MINUTE_MS
    for back in range(400):
        thickness_mm = 10 + 0.3 * back / 730.5 + rng.gauss(0, 0.005) + (back == spike_at)
        yield "Sensed\\", cml, last_ms - back * MS_PER_DAY // 2, thickness_mm


def upset():
    """0.1 mm/y twice a day, 25 mm/y in the last five days, and at last a burst of readings 10 s apart."""
    rng, last_ms = random.Random(1), NOW_MS - MINUTE_MS
    ages_ms = [*range(0, 100_000, 10_000), *range(MS_PER_DAY // 2, 200 * MS_PER_DAY, MS_PER_DAY // 2)]
    for age_ms in ages_ms:
        loss_mm = 25 * max(5 * MS_PER_DAY - age_ms, 0) / YEAR_MS - 0.1 * age_ms / YEAR_MS
        yield "Upset", "elbow", last_ms - age_ms, 11 - loss_mm + rng.gauss(0, 0.008)


def health_at(minute, ready=True):
    figures = {"accepted_readings": 120 * minute, "refused_readings": 3 * minute, "lag": 40}
    return Health(ready=ready, faults={}, sink_backlog=2, unsent_mail=1, assessed_ms=NOW_MS, **figures)


@contextmanager
def exported(folder, server):
    """Fills an InfluxDB through the product's own export, with five hours of heartbeats."""
    minute = 0
    with Exporter(folder, server.url, health=lambda: health_at(minute)) as site:
        register = {name: own | {"in_service": date(0)} for name, own in (REGISTER | {"Gone": {}}).items()}
        inspection = {"event": "inspection", "mechanism": "thinning", "effectiveness": "B", "date": date(4)}
        events = [{"component": ODD} | inspection]
        site.register(register, events, **PROCESS)
        site.sample(
            values(
                "pH-1",
                [
                    (NOW_MS - 9 * MS_PER_DAY, 6.25),
                    (NOW_MS - MS_PER_DAY, 5),
                    (NOW_MS - MS_PER_DAY + MINUTE_MS, 6.25),
                ],
            )
        )
        site.read([*SURVEYS, *sensor("live", spike_at=40), *sensor("dead", 9), *sensor("dead too", 9)])
        site.read(upset())
        site.read([("Sensed\\", "by hand", day(1), 11.9), ("Sensed\\", "by hand", day(7), 13.9)])
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(export, "now_ms", lambda: NOW_MS + (minute - 300) * MINUTE_MS)
            for minute in range(0, 301, 3):  # noqa: B007
                site.drain()
        del register["Gone"]
        site.register(register, events, **PROCESS)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(export, "now_ms", lambda: NOW_MS)
            site.drain()
        yield
