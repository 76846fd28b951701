"""Composing alert emails: text and HTML, with a chart for the worst components."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from rbi_monitor.alerts.model import Alert, AlertFigures, Finding
from rbi_monitor.alerts.wording import ending
from rbi_monitor.errors import UnavailableError
from rbi_monitor.notify.email.smtp import SmtpServer, sender_of
from rbi_monitor.notify.grouping import PendingAlert
from rbi_monitor.notify.records import ChannelName, Mail, Topic
from rbi_monitor.notify.routing import group_by_recipients, parse_addresses, recipients_of
from rbi_monitor.notify.sections import (
    ComponentSection,
    count_summary,
    headline,
    sections_of,
    subject,
    without_repeats,
)
from rbi_monitor.notify.transport import DeliveryResult, Group, component_url
from rbi_monitor.notify.trend import RiskTrend, Trend
from rbi_monitor.plant.alert_policy import AlertPolicy
from rbi_monitor.quantities import life, rate, share, thickness
from rbi_monitor.settings import Settings
from rbi_monitor.text import counted, one_line
from rbi_monitor.times import to_datetime, to_ms

log = logging.getLogger(__name__)

# Together these keep the HTML of a typical flood under the 100 kB or so at which Gmail cuts a mail short.
MAX_CHARTS = 3
MAX_SECTIONS = 6
MAX_BRIEFS = 20
MAX_NAME_BYTES = 40_000


class Mailer:
    """The email transport.

    Without RBI_SMTP_URL it still composes, and its emails are only kept for the page.
    """

    name: ChannelName = "email"

    def __init__(
        self, settings: Settings, trend: Trend | None = None, open_alerts: Callable[[], list[Alert]] = list
    ) -> None:
        self._settings, self._trend, self._open_alerts = settings, trend, open_alerts
        self._server = SmtpServer(settings.smtp_url) if settings.smtp_url else None
        self._sender = sender_of(settings.alert_from)
        self.default_to = parse_addresses(settings.alert_to, "RBI_ALERT_TO")

    def _default(self, policy: AlertPolicy) -> Sequence[str]:
        """RBI_ALERT_TO. An email that is only kept for the page gets a stand-in if nobody else is named."""
        return self.default_to or (() if self._server or policy.to else ("nobody@localhost",))

    def recipients_of(self, alert: Alert | Topic, policy: AlertPolicy) -> Sequence[str]:
        """Who is emailed about an alert."""
        return recipients_of(alert, policy, self._default(policy))

    def compose(self, group: Group) -> list[Mail]:
        """One email for each set of recipients who get the same alerts."""
        groups = group_by_recipients(group.items, group.policy, self._default(group.policy))
        return [self.write(replace(group, items=items), recipients) for recipients, items in groups.items()]

    def send(self, mail: Mail) -> DeliveryResult:
        """Sends an email through the SMTP server."""
        if self._server is None:
            raise UnavailableError("RBI_SMTP_URL is not set")
        return self._server.send(mail, self._sender)

    def write(self, group: Group, recipients: tuple[str, ...]) -> Mail:
        """Renders a group as one email to these recipients."""
        sections = list(map(without_repeats, sections_of(group.items, self._open_alerts())))
        content_hash, zone = group.content_hash(*recipients), group.zone
        drawn = ((index, self._chart(section, group)) for index, section in enumerate(sections[:MAX_CHARTS]))
        charts = {index: (f"{index}.{content_hash}@rbi-monitor", png) for index, png in drawn if png}
        named, unnamed = _names(sections[MAX_SECTIONS + MAX_BRIEFS :])
        context = {
            "group": group,
            "headline": headline(sections),
            "tally": count_summary(sections) if len(sections) > 1 else [],
            "sections": sections[:MAX_SECTIONS],
            "briefs": sections[MAX_SECTIONS : MAX_SECTIONS + MAX_BRIEFS],
            "named": named,
            "unnamed": unnamed,
            "charts": {index: content_id for index, (content_id, _) in charts.items()},
            "url_of": partial(component_url, self._settings),
            "when": lambda time_ms: f"{to_datetime(time_ms, zone):%Y-%m-%d %H:%M %Z}",
        }
        return Mail(
            message_id=f"<{content_hash}@{self._sender.domain}>",
            time_ms=group.time_ms,
            subject=one_line(subject(group, sections)),
            recipients=recipients,
            text=_templates().get_template("mail.txt").render(context),
            html=_templates().get_template("mail.html").render(context),
            images=dict(charts.values()),
            status="waiting" if self._server else "captured",
        )

    def _chart(self, section: ComponentSection, group: Group) -> bytes | None:
        from rbi_monitor.notify.email.chart import draw_chart

        if section.snapshot.target_ratio is None:
            return None
        try:
            trend = self._trend and self._trend(section.lead.component)
            return draw_chart(trend or _trend_from_snapshot(section, group), group.zone)
        except Exception:
            log.exception("no chart for %r: the email goes without", section.lead.component)
            return None


def _trend_from_snapshot(section: ComponentSection, group: Group) -> RiskTrend:
    """A fallback trend of two points: the risk now, and the date when it reaches its target."""
    ratio, reached = section.snapshot.target_ratio or 0.0, section.snapshot.target_date
    if reached is None or ratio >= 1:
        return RiskTrend([group.time_ms], [ratio], [], [])
    ahead_ms = [group.time_ms, to_ms(reached, group.zone)]
    return RiskTrend([group.time_ms], [ratio], ahead_ms, [ratio, 1.0])


def _names(sections: Sequence[ComponentSection]) -> tuple[dict[tuple[str, str], list[str]], int]:
    """The component names that fit, by their lead alert's label and title, and how many do not fit."""
    named: dict[tuple[str, str], list[str]] = defaultdict(list)
    used_bytes = 0
    for index, section in enumerate(sections):
        used_bytes += len(section.lead.component.encode()) + 2
        if used_bytes > MAX_NAME_BYTES:
            return named, len(sections) - index
        named[section.label, section.lead.title].append(section.lead.component)
    return named, 0


def _cml_list(alert: Alert) -> str:
    """A sentence that lists an alert's CMLs besides the worst, which its summary names."""
    shown = alert.cmls[1:20]
    unnamed = alert.cml_count - 1 - len(shown)
    return f"Also at CML {', '.join(shown)}{f' and {unnamed:,} more' if unnamed else ''}"


def _wall_line(wall: Finding) -> str:
    return (
        f"{f'CML {wall.cml}' if wall.cml else 'Wall'}: {thickness(wall.thickness_mm)} "
        f"(minimum {thickness(wall.minimum_thickness_mm)}), rate {rate(wall.rate_mm_y)}, "
        f"remaining life {life(wall.remaining_life_years)}"
    )


def _figures(figures: AlertFigures) -> str:
    place = f"CML {figures.cml}" if figures.cml else "wall"
    against = "" if figures.target_ratio is None else f", share of target {share(figures.target_ratio)}"
    return (
        f"{place} {thickness(figures.thickness_mm)}, rate {rate(figures.rate_mm_y)}, "
        f"life {life(figures.remaining_life_years)}{against}"
    )


def _remark(item: PendingAlert, when: Callable[[int], str]) -> str:
    """A note on an alert that is a reminder, an escalation, missed, acknowledged or recovering."""
    alert, remarks = item.alert, []
    if item.reason == "reminder":
        remarks.append(f"Reminder: firing since {when(alert.fired_ms)}, and not acknowledged.")
    if item.reason == "escalated":
        remarks += [past.note for past in alert.history if past.kind == "escalated"][-1:]
    if item.is_missed:
        said = "" if alert.closed_by_register else f" It said: {alert.summary}"
        return f"It could not be sent while it was open.{said}"
    then, now = alert.figures_when_fired, alert.figures_now
    if then and now and (item.reason != "new" or alert.recovering) and _figures(then) != _figures(now):
        remarks.append(f"When it fired: {_figures(then)}. Today: {_figures(now)}.")
    if alert.state == "acknowledged":
        remarks.append(f"Acknowledged by {alert.acknowledged_by}.")
    if alert.recovering:
        remarks.append("It has since come back to the good side of its limit.")
    return " ".join(remarks)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("rbi_monitor.notify.email"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # A line break in a name must not start a line of its own in the text part. Markup is our own.
        finalize=lambda value: one_line(value) if type(value) is str else value,
    )
    environment.filters.update(
        thickness=thickness,
        rate=rate,
        life=life,
        share=share,
        counted=counted,
        cml_list=_cml_list,
        wall_line=_wall_line,
        remark=_remark,
        ending=ending,
    )
    return environment
