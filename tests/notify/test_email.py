"""What an email says and shows."""

import io
import re
from datetime import UTC, date
from html import unescape

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from PIL import Image

from rbi_monitor.notify.email.chart import draw_chart
from rbi_monitor.notify.email.mailer import Mailer
from rbi_monitor.notify.records import Topic
from rbi_monitor.notify.trend import RiskTrend
from rbi_monitor.plant.alert_policy import AlertPolicy
from rbi_monitor.settings import Settings
from tests.alerts.watch import DAY, START, assessment, wall
from tests.notify.desk import Desk
from tests.support.mail import text_of


def both_parts(message):
    return text_of(message), unescape(re.sub(r"<[^>]+>", " ", text_of(message, "html")))


def test_a_cluster_of_alerts_is_one_section_with_all_that_an_engineer_needs(server):
    desk = Desk(server, public_url="https://rbi.example.com")
    cmls = (
        wall("7@45", 7.62, rate_mm_y=0.412, remaining_life_years=0.0),
        wall("8", 8.3, remaining_life_years=1.5),
    )
    desk.see(assessment(*cmls, component="nozzle N4", target_ratio=2.5, inspection_due=date(2026, 3, 2)))
    desk.wait()
    [message] = server.messages
    for part in both_parts(message):
        for expected in [
            "2 critical alerts and 1 warning on 1 component",
            "CML 7@45 is 7.62 mm against a minimum of 8.00 mm",
            "Area risk is 10 m²/y against a target of 4 m²/y",
            "0.412 mm/y",
            "1.5 years",
            "Measure the wall now",
        ]:
            assert expected in part
        assert part.count("nozzle N4") == part.count("What to do next") == 1
    link = "https://rbi.example.com/#/component/nozzle%20N4"
    assert link in text_of(message)
    assert f'href="{link}"' in text_of(message, "html")
    [image] = [part for part in message.walk() if part.get_content_type() == "image/png"]
    assert f'src="cid:{image["Content-ID"].strip("<>")}"' in text_of(message, "html")
    assert Image.open(io.BytesIO(image.get_content())).size == (1120, 320)


def test_a_later_email_recalls_what_else_is_open(desk, server):
    for ratio in (0.5, 2.0):
        desk.thin(target_ratio=ratio)
        desk.wait()
    assert all("Also open: wall at its minimum" in part for part in both_parts(server.messages[1]))


def test_hundreds_of_alerts_are_all_named_worst_first_in_an_email_of_bounded_length(server):
    desk = Desk(server, public_url="https://rbi.example.com")
    for number in range(800):
        desk.thin(f"P-{number:03}", 7.9 - number / 1000)
    desk.wait()
    [message] = server.messages
    for part in both_parts(message):
        assert list(dict.fromkeys(re.findall(r"P-(\d{3})", part))) == [f"{n:03}" for n in range(799, -1, -1)]
    assert len(text_of(message, "html").encode()) < 70_000


@pytest.mark.parametrize(
    "name",
    ['<b>V-1</b> & "x"', "V-1\r\nBcc: x@example.com", "=?utf-8?q?V=0D=0ABcc:_x?=", "{{ 7*7 }} Ø-塔\u2028"],
)
def test_names_stay_text(server, name):
    desk = Desk(server, public_url="https://rbi.example.com")
    desk.see(assessment(wall(name, 7.0), component=name, unit=name, equipment=name))
    desk.wait()
    [message] = server.messages
    assert (server.recipients, message["Bcc"]) == ([("team@example.com",)], None)
    shown = re.sub("[\r\n\u2028]", " ", name)
    assert shown in message["Subject"].replace("= ?", "=?")
    assert all(part.count(shown) == 5 for part in both_parts(message))
    assert "<b>V-1" not in text_of(message, "html")


def test_a_trend_that_fails_costs_only_the_chart(server):
    desk = Desk(server, trend=lambda _: 1 / 0)
    desk.thin()
    desk.wait()
    assert "<img" not in text_of(server.messages[0], "html")


@pytest.mark.parametrize(("ratio", "is_above"), [(3.0, True), (0.3, False)])
def test_the_chart_puts_the_risk_on_the_right_side_of_the_target(ratio, is_above):
    png = draw_chart(RiskTrend([START, START + 400 * DAY], [ratio, ratio], [], []), UTC)
    image = Image.open(io.BytesIO(png)).convert("RGB")
    column = [image.getpixel((500, y)) for y in range(280)]
    risk_y = max(range(280), key=lambda y: column[y][2] - column[y][0])
    target_y = max(range(280), key=lambda y: column[y][0] - column[y][2])
    assert (risk_y < target_y) == is_above


_POINTS = st.lists(st.tuples(st.integers(0, 20_000), st.floats(0, 1e12) | st.just(float("nan"))), max_size=6)


@settings(max_examples=25)
@given(_POINTS, _POINTS)
@example([(0, 5e-324)], [])
@example([(0, 1.7e308), (1, 5e-324)], [(2, float("inf"))])
def test_any_trend_gives_a_small_chart_or_none(history, forecast):
    columns = []
    for points in (history, forecast):
        columns += [sorted(day * DAY for day, _ in points), [ratio for _, ratio in points]]
    png = draw_chart(RiskTrend(*columns), UTC)
    assert (png is not None) == any(ratio > 0 for _, ratio in history)
    assert len(png or b"") < 40_000


def test_an_email_that_is_only_kept_names_a_stand_in_only_if_it_has_no_recipient():
    mailer, topic = Mailer(Settings()), Topic(severity="critical", rule="wall_at_minimum", unit=None)
    assert list(mailer.recipients_of(topic, AlertPolicy())) == ["nobody@localhost"]
    assert list(mailer.recipients_of(topic, AlertPolicy(to="team@example.com"))) == ["team@example.com"]
