"""`rbi serve` as a process, with real servers around it."""

import csv
import io
import json
import threading
import zipfile
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from tests.support.influx import Influx
from tests.support.mail import MailServer, text_of
from tests.support.processes import free_port, rbi, wait_for
from tests.support.service import Service
from tests.support.small_plant import write_plant

SURVEY = """Tag;CML;Date;Thickness (mm)
A;N4;16.01.2020;11,0
A;N4;16.01.2024;6,0
C;1;16.01.2024;11,9
C;2;16.01.2024;803
"""


@pytest.fixture
def plant(tmp_path):
    return write_plant(tmp_path / "plant")


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "survey.csv").write_text(SURVEY)
    return tmp_path / "survey.csv"


def stored_readings(service, component):
    answer = service.http.get("/api/v1/readings", params={"component": component})
    return {row["time"]: float(row["thickness_mm"]) for row in csv.DictReader(io.StringIO(answer.text))}


def test_a_survey_becomes_series_and_one_email(plant, survey, tmp_path):
    with Influx(tmp_path / "influx") as influx, MailServer() as mail:
        settings = {
            "RBI_INFLUX_URL": influx.url,
            "RBI_SMTP_URL": mail.url,
            "RBI_ALERT_TO": "team@example.com",
        }
        with Service(plant, tmp_path, **settings) as service:
            sent = rbi("send", survey, "--url", service.url)
            assert (sent.returncode, sent.stdout) == (0, f"{survey}: 3 readings accepted\n")
            assert "line 5" in sent.stderr
            assert rbi("send", survey, "--url", service.url, "--strict").returncode == 1

            served = service.http.get("/api/v1/components").json()
            assert (
                json.loads(
                    rbi("assess", plant, survey, "--as-of", served["as_of"], "--format", "json").stdout
                )
                == served
            )

            query = "SELECT * FROM risk WHERE component = 'A' AND time = '2024-01-16T00:00:00Z'"
            (point,) = wait_for(lambda: influx.query(query), "the series")
            assert (point["thickness_mm"], point["rate_mm_y"]) == (6.0, pytest.approx(5 / 4))

            wait_for(lambda: mail.messages, "the email")
            assert service.stop() == 0
    (message,) = mail.messages
    assert "N4" in text_of(message)
    assert f"{service.url}/#/component/A" in text_of(message)
    assert mail.recipients == [("team@example.com",)]


def test_kill_9_in_a_stream_loses_no_acknowledged_reading_and_repeats_no_email(plant, survey, tmp_path):
    acknowledged, start = {}, datetime.now(UTC).replace(microsecond=0) - timedelta(days=1)

    def stream():
        with httpx.Client(base_url=service.url, trust_env=False, timeout=60) as client:
            for number in range(len(acknowledged), 80_000):
                time = (start + timedelta(seconds=number)).isoformat().replace("+00:00", "Z")
                reading = {
                    "component": "B",
                    "cml": "S1",
                    "time": time,
                    "thickness_mm": 11 + number % 7 / 1000,
                }
                try:
                    client.post("/api/v1/readings", json=reading).raise_for_status()
                except httpx.TransportError:
                    return
                acknowledged[time] = round(reading["thickness_mm"], 6)

    with MailServer() as mail:
        service = Service(plant, tmp_path, RBI_SMTP_URL=mail.url, RBI_ALERT_TO="team@example.com")
        with service:
            service.http.post("/api/v1/readings", content=survey.read_bytes()).raise_for_status()
            wait_for(
                lambda: mail.messages and "rbi_unsent_mail 0" in service.http.get("/metrics").text,
                "the email",
            )
            for count in (100, 200):
                sender = threading.Thread(target=stream)
                sender.start()
                wait_for(lambda count=count: len(acknowledged) > count, "the stream")
                service.kill()
                sender.join()
                service.start()
            assert stored_readings(service, "B").items() >= acknowledged.items()
            # Mail leaves in order, so once this one has come, a repeat of the first would have too.
            service.http.post("/api/v1/readings", json={"component": "C", "cml": "7", "thickness_mm": 3})
            wait_for(lambda: len(mail.messages) > 1, "the second email")
    assert ["N4" in text_of(message) for message in mail.messages] == [True, False]


def test_a_running_site_is_backed_up_and_restored_elsewhere(plant, survey, tmp_path):
    backup, elsewhere = tmp_path / "site.zip", tmp_path / "elsewhere"
    with Service(plant, tmp_path) as service:
        service.http.post("/api/v1/readings", content=survey.read_bytes()).raise_for_status()
        alert = service.alerts()[0]
        service.http.post(f"/api/v1/alerts/{alert['id']}/ack").raise_for_status()
        token = rbi("token", "create", plant, "night shift", "--role", "viewer", "--data", service.data)
        assert rbi("backup", plant, backup, "--data", service.data).returncode == 0
        lost = rbi("backup", plant, tmp_path / "absent" / "site.zip", "--data", service.data)
        assert "absent: there is no such folder" in lost.stderr
        assert "exists already" in rbi("backup", plant, backup, "--data", service.data).stderr
        assert "another rbi process" in rbi("restore", plant, backup, "--data", service.data).stderr
    assert "a site has kept data here" in rbi("restore", plant, backup, "--data", service.data).stderr

    assert rbi("restore", elsewhere / "plant", backup, "--data", elsewhere / "data").returncode == 0
    with Service(elsewhere / "plant", elsewhere) as restored:
        restored.http.headers["Authorization"] = f"Bearer {token.stdout.strip()}"
        assert list(stored_readings(restored, "A").values()) == [11.0, 6.0]
        assert {each["id"]: each["state"] for each in restored.alerts()}[alert["id"]] == "acknowledged"


@pytest.mark.parametrize(
    ("manifest", "says"),
    [(None, "not a whole backup"), ('{"format": 1}', "not a whole backup"), ('{"format": 9}', "upgrade")],
)
def test_a_broken_or_newer_backup_restores_nothing(tmp_path, manifest, says):
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        archive.writestr("manifest.json" if manifest else "other", manifest or "")
    done = rbi("restore", tmp_path / "plant", tmp_path / "site.zip")
    assert (done.returncode, says in done.stderr) == (2, True)
    assert not list(tmp_path.rglob("*.sqlite3"))


def test_send_says_so_when_nothing_listens(survey):
    done = rbi("send", survey, "--url", f"http://127.0.0.1:{free_port()}")
    assert (done.returncode, "was not sent" in done.stderr, "Traceback" in done.stderr) == (3, True, False)
