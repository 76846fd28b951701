"""`rbi worker` and the gateway as processes, with real Kafka, InfluxDB, Mosquitto and SMTP around them."""

import asyncio
import csv
import io
import json
from functools import partial

import numpy as np
import pytest
from aiokafka import AIOKafkaProducer
from PIL import Image

from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.monitor import Monitor
from rbi_monitor.runtime.long_replays import STEP_REPLAY_READINGS
from rbi_monitor.stream.kafka.messages import BATCH_KEY, batch_messages
from rbi_monitor.stream.kafka.topics import Message, Partition, partition_of
from tests.support.cluster import (
    Worker,
    is_caught_up,
    limit_message_size,
    open_cluster,
    publish_raw,
    table_of,
)
from tests.support.influx import Influx
from tests.support.kafka import kafka  # noqa: F401
from tests.support.mail import MailServer, text_of
from tests.support.mosquitto import Mosquitto
from tests.support.processes import rbi, wait_for
from tests.support.service import Service
from tests.support.small_plant import COMPONENTS, NOW_MS, make_plant, readings_of, write_plant

STAMP_MS = 1_700_000_000_000


@pytest.fixture
def broker(request):
    return request.getfixturevalue("kafka")


@pytest.fixture
def plant(tmp_path):
    return write_plant(tmp_path / "plant")


@pytest.fixture
def influx(tmp_path):
    with Influx(tmp_path / "influx") as server:
        yield server


@pytest.fixture
def mail():
    with MailServer() as server:
        yield server


def sinks(influx, mail):
    return {"RBI_INFLUX_URL": influx.url, "RBI_SMTP_URL": mail.url, "RBI_ALERT_TO": "team@example.com"}


def reading(component, cml, date, thickness_mm):
    return {"component": component, "cml": cml, "time": date, "thickness_mm": thickness_mm}


def measured(influx, component):
    points = influx.query(f"SELECT measured_mm FROM cml WHERE component = '{component}'")
    return {point["time"]: point["measured_mm"] for point in points}


def mails_about(mail, text):
    return [message for message in mail.messages if text in text_of(message)]


def test_kafka_and_mqtt_readings_become_risk_in_influxdb_and_an_email(broker, plant, influx, mail, tmp_path):
    site = broker.site() | sinks(influx, mail)
    by_kafka = [reading("A", "N4", "2020-01-16", 11.0), reading("a", "N4", "2024-01-16", 6.0)]
    by_mqtt = [reading("C", "K7", "2022-01-16", 9.0), reading("C", "K7", "2024-01-16", 3.9)]
    (tmp_path / "all.json").write_text(json.dumps(by_kafka + by_mqtt))
    assessed = rbi("assess", plant, tmp_path / "all.json", "--as-of", "2024-01-16", "--format", "json")
    expected = {each["component"]: each for each in json.loads(assessed.stdout)["components"]}
    with (
        Mosquitto(tmp_path / "mqtt") as mosquitto,
        Worker(plant, tmp_path / "worker", **site) as worker,
        Service(plant, tmp_path / "gateway", **site, RBI_MQTT_URL=mosquitto.url) as gateway,
    ):
        worker.ready()
        publish_raw(site, by_kafka[1], b"\xff not JSON", None, by_kafka[0])
        mosquitto.publish("rbi/readings", json.dumps(by_mqtt), flags=["--retain"])
        for name, thickness_mm, rate_mm_y in (("A", 6.0, 5 / 4), ("C", 3.9, 5.1 / 2)):
            wait_for(
                lambda name=name: len(measured(influx, name)) == 2 and not worker.metric("rbi_sink_backlog"),
                name,
            )
            (point,) = influx.query(f"SELECT * FROM risk WHERE component = '{name}' AND time = '2024-01-16'")
            assert (point["thickness_mm"], point["rate_mm_y"]) == (
                thickness_mm,
                pytest.approx(rate_mm_y, rel=1e-3),
            )
            assert point["area_risk_m2_y"] == pytest.approx(expected[name]["area_risk_m2_y"])
        wait_for(lambda: mails_about(mail, "N4") and mails_about(mail, "K7"), "the emails")
        assert (
            worker.metric("rbi_readings_accepted_total"),
            worker.metric("rbi_readings_refused_total"),
        ) == (2, 2)

        # Through the gateway, each write shows in the very next read.
        http = gateway.http
        alert = next(each for each in gateway.alerts() if each["component"] == "C")
        assert http.post(f"/api/v1/alerts/{alert['id']}/ack").json()["state"] == "acknowledged"
        assert (
            http.post("/api/v1/readings", json=reading("B", "1", "2024-01-16", 11.5)).json()["accepted"] == 1
        )
        assert [cml["cml"] for cml in gateway.components()["B"]["cmls"]] == ["1"]
        event = {"component": "C", "cml": "K7", "date": "2024-01-16", "event": "void"}
        http.post("/api/v1/events", json=event).raise_for_status()
        assert gateway.components()["C"]["thickness_mm"] > 4
        http.post("/api/v1/silences", json={"component": "A", "hours": 1}).raise_for_status()
        assert [each["component"] for each in http.get("/api/v1/silences").json()["silences"]] == ["A"]
        assert len(http.get("/api/v1/refused").json()["refused"]) == 2
        assert http.get("/api/v1/mails").json()["mails"]

        assert worker.stop() == 0
        wait_for(
            lambda: 'rbi_fault{part="monitor"} 1' in http.get("/metrics").text, "the worker to be missed"
        )
        assert gateway.stop() == 0
    assert "Traceback" not in worker.output + gateway.output


def test_without_a_gateway_dead_letters_are_replayed_under_a_new_register(broker, influx, tmp_path):
    site = broker.site() | {"RBI_INFLUX_URL": influx.url}
    history = "component,cml,date,thickness_mm\nA,1,2020-01-01,11\n"
    plant, stale = (write_plant(tmp_path / name, readings=history) for name in ("plant", "stale"))
    untimed = {"component": "D", "cml": "1", "thickness_mm": 10.5}
    with Worker(plant, tmp_path / "worker", **site) as worker, open_cluster(site) as cluster:
        worker.ready()
        publish_raw(
            site,
            [untimed, untimed | {"component": "B"}],
            untimed | {"thickness_mm": 803},
            timestamp_ms=STAMP_MS,
        )
        cluster.publish([Message(Partition("readings"), None, b"sent to the wrong topic")])
        wait_for(lambda: is_caught_up(cluster), "the worker")
        letters = [json.loads(line) for line in rbi("dead-letters", "list", **site).stdout.splitlines()]
        assert [letter["time"] for letter in letters[:2]] == ["2023-11-14T22:13:20Z"] * 2
        assert ("'D'" in letters[0]["reason"], letters[2]["text"]) == (True, "sent to the wrong topic")

        cluster.refresh()
        before = cluster.version
        write_plant(plant, COMPONENTS + "D,\n")
        wait_for(lambda: cluster.refresh() or cluster.version != before, "the new register")
        assert rbi("dead-letters", "replay", **site).stdout == "1 accepted, 2 still refused.\n"
        assert rbi("dead-letters", "replay", **site).stdout == "0 accepted, 2 still refused.\n"
        assert wait_for(lambda: measured(influx, "D"), "the replayed reading") == {STAMP_MS: 10.5}
        assert measured(influx, "B") == {STAMP_MS: 10.5}
        assert worker.stop() == 0

        # An empty disk, an old folder and an InfluxDB that has lost everything.
        influx.query("DROP DATABASE rbi")
        publish_raw(site, untimed | {"thickness_mm": 10.4}, timestamp_ms=STAMP_MS + 10**10)
        with Worker(stale, tmp_path / "next", **site):
            wait_for(lambda: len(measured(influx, "D")) == 2 and measured(influx, "A"), "the whole history")
            status = rbi("cluster", "status", **site).stdout
        assert status.startswith(f"register {cluster.version}, 4 partitions")


def test_a_site_moves_to_a_cluster_and_its_backup_to_another(broker, plant, influx, mail, tmp_path):
    def everything(service):
        rows = service.http.get("/api/v1/readings", params={"component": "A", "corrected": "true"}).text
        return (
            [row["thickness_mm"] for row in csv.DictReader(io.StringIO(rows))],
            service.http.get("/api/v1/events", params={"component": "A"}).json(),
            {alert["id"]: alert["state"] for alert in service.alerts()},
            service.http.get("/api/v1/components/A/history").raise_for_status().json(),
        )

    with Service(plant, tmp_path, **sinks(influx, mail)) as service:
        for readings in (
            [reading("A", "N4", "2020-01-16", 11), reading("A", "N4", "2024-01-16", 6.5)],
            reading("A", "N4", "2024-01-16", 6),
        ):
            service.http.post("/api/v1/readings", json=readings).raise_for_status()
        service.http.post(
            "/api/v1/events", json={"component": "A", "date": "2020-01-16", "event": "confirm"}
        ).raise_for_status()
        wait_for(
            lambda: mail.messages and "rbi_unsent_mail 0" in service.http.get("/metrics").text, "the email"
        )
        service.http.post(f"/api/v1/alerts/{service.alerts()[0]['id']}/ack").raise_for_status()
        before, site = everything(service), broker.secure_site() | sinks(influx, mail)
        assert "another rbi process" in rbi("cluster", "move", plant, "--data", service.data, **site).stderr
        assert service.stop() == 0
    assert rbi("cluster", "move", plant, "--data", service.data, **site).stdout.startswith(
        "Moved 3 components"
    )
    mail.messages.clear()

    with Worker(plant, tmp_path / "worker", **site) as worker, Service(plant, tmp_path, **site) as gateway:
        worker.ready()
        # The old value again changes nothing only if the cluster knows that it was corrected.
        gateway.http.post("/api/v1/readings", json=reading("A", "N4", "2024-01-16", 6.5)).raise_for_status()
        assert everything(gateway) == before
        gateway.http.post("/api/v1/readings", json={"component": "C", "cml": "K7", "thickness_mm": 3})
        wait_for(lambda: mails_about(mail, "K7"), "an email from the cluster")
        assert not mails_about(mail, "N4")
        before = everything(gateway)
        assert rbi("backup", plant, tmp_path / "site.zip", "--data", gateway.data).returncode == 0
    assert site["RBI_KAFKA_PASSWORD"] not in worker.output + gateway.output

    site, restored = broker.site(partitions=3), tmp_path / "restored"
    assert rbi("restore", restored, tmp_path / "site.zip").returncode == 0
    assert rbi("cluster", "move", restored, **site).returncode == 0
    with Service(restored, tmp_path / "empty", **site) as gateway:
        assert everything(gateway) == before


def test_a_spare_worker_is_ready_and_takes_over(broker, plant, tmp_path):
    site = broker.site(partitions=1)
    with Worker(plant, tmp_path / "one", **site) as one, Worker(plant, tmp_path / "two", **site) as two:
        wait_for(lambda: one.is_ready() and two.is_ready() and one.partitions() != two.partitions(), "both")
        owner, spare = (one, two) if one.partitions() else (two, one)
        assert owner.stop() == 0
        publish_raw(site, reading("A", "1", "2024-01-16", 9))
        wait_for(lambda: spare.metric("rbi_readings_accepted_total"), "the spare")
        assert spare.partitions() == {0}


def test_a_gateway_that_has_lost_its_disk_resumes_its_mqtt_session(broker, plant, tmp_path):
    with Mosquitto(tmp_path / "mqtt") as mosquitto:
        site = broker.site(partitions=1) | {"RBI_MQTT_URL": mosquitto.url}
        with Service(plant, tmp_path / "lost", **site) as gateway:
            wait_for(lambda: "subscribed to" in gateway.output, "the subscription")
        days = range(1, 21)
        mosquitto.publish(
            "rbi/readings", *(json.dumps(reading("A", "1", f"2024-01-{d:02}", 9)) for d in days)
        )
        with Service(plant, tmp_path / "new", **site) as gateway:
            counted = f"rbi_readings_accepted_total {len(days)}"
            wait_for(lambda: counted in gateway.http.get("/metrics").text, "the readings", timeout_s=20)


def test_an_email_charts_the_history_whichever_worker_has_the_component(broker, mail, tmp_path):
    def inked_share(png):
        """The share of the chart's width that its blue line covers. Without a history there is only a dot."""
        pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int)
        return (pixels[..., 2] - pixels[..., 0] > 80).any(axis=0).mean()

    plant = write_plant(tmp_path / "plant", "component\nA\nD\n")
    site = broker.site(partitions=2) | {"RBI_SMTP_URL": mail.url, "RBI_ALERT_TO": "team@example.com"}
    with Worker(plant, tmp_path / "one", **site) as one, Worker(plant, tmp_path / "two", **site) as two:
        wait_for(lambda: len(one.partitions()) == len(two.partitions()) == 1, "one partition each", 180)
        assert partition_of("a", 2) != partition_of("d", 2)
        for name in "AD":
            surveys = [reading(name, f"{name}7", f"{2016 + 2 * n}-01-16", 11.5 - 2 * n) for n in range(5)]
            publish_raw(site, surveys)
            message, *_ = wait_for(partial(mails_about, mail, f"{name}7"), "the email")
            chart, *_ = (part for part in message.walk() if part.get_content_type() == "image/png")
            (tmp_path / f"{name}.png").write_bytes(chart.get_content())
            assert inked_share(chart.get_content()) > 0.5


def test_a_worker_whose_every_transaction_fails_says_so_and_exits(broker, plant, tmp_path):
    site = broker.site(partitions=1)
    with Worker(plant, tmp_path, "--stall-seconds", 6, **site) as worker, open_cluster(site) as cluster:
        worker.ready()
        limit_message_size(cluster, "state", 1)
        publish_raw(site, reading("A", "1", "2024-01-16", 9))
        assert worker.child.wait(120) == 3
        assert not is_caught_up(cluster)
    assert "Kafka did not commit a transaction: MessageSizeTooLarge" in worker.output.splitlines()[-1]


async def publish_as_other_clients_do(site):
    """Compressed in each way, and in transactions, of which the last is aborted."""
    for number, codec in enumerate(["gzip", "snappy", "lz4", "zstd", None]):
        options = {"compression_type": codec, "transactional_id": site["RBI_KAFKA_PREFIX"]}
        async with AIOKafkaProducer(bootstrap_servers=site["RBI_KAFKA"], **options) as producer:
            await producer.begin_transaction()
            value = json.dumps(reading("A", str(number), "2024-01-16", 9)).encode() + b" " * 500
            await producer.send_and_wait(f"{site['RBI_KAFKA_PREFIX']}.raw", value)
            await (producer.commit_transaction() if codec else producer.abort_transaction())


def test_a_worker_reads_any_producer_and_exits_when_it_cannot_go_on(broker, plant, tmp_path):
    site = broker.site(partitions=1)
    with Worker(plant, tmp_path, "--stall-seconds", 6, **site) as worker, open_cluster(site) as cluster:
        worker.ready()
        asyncio.run(publish_as_other_clients_do(site))
        wait_for(lambda: is_caught_up(cluster), "the worker")
        assert worker.metric("rbi_readings_accepted_total") == 4

        cluster.publish([Message(Partition("readings"), BATCH_KEY, b"\x63\xa5newer")])
        assert worker.child.wait(120) == 3
        assert cluster.lags(cluster.inputs) == {Partition("readings"): 1}
    assert "upgrade rbi-monitor" in worker.output.splitlines()[-1]


def test_a_long_replay_is_stored_after_what_came_behind_it_in_its_partition(broker, plant, tmp_path):
    site = broker.site(1)
    history = [("A", "S1", minute / 1440, 11) for minute in range(STEP_REPLAY_READINGS + 2_000, 0, -1)]
    with open_cluster(site) as cluster, Worker(plant, tmp_path / "worker", **site) as worker:
        worker.ready()
        for rows in (history[1:], [history[0], ("C", "1", 1, 3.5)]):
            begun = cluster.ends([Partition("state")])[Partition("state")]
            cluster.publish([message for message, _ in batch_messages(Batch(readings_of(rows)), 1)])
            wait_for(lambda: is_caught_up(cluster), "the worker")
        written = cluster.read(
            Partition("state"), begun, cluster.ends([Partition("state")])[Partition("state")]
        )
        keys = [record.key.decode() for record in written]
        view = Monitor(make_plant()).view(table_of(cluster, Partition("state")), NOW_MS)
    assert keys.index("component/c") < min(at for at, key in enumerate(keys) if key.startswith("chunk/"))
    assert len(view.readings("a")) == len(history)
