"""How one component's alerts fire, escalate, are acknowledged and resolve.

Ids count episodes and revisions, never the clock, so a step that is replayed later gives the same ones.
"""

from collections.abc import Sequence
from hashlib import blake2b

from msgspec.structs import replace

from rbi_monitor.alerts.context import RuleContext, cmls_of, local_date
from rbi_monitor.alerts.hysteresis import ActiveCmls, apply_hysteresis
from rbi_monitor.alerts.model import (
    SEVERITIES,
    Acknowledgement,
    Alert,
    AlertChange,
    AlertFigures,
    ChangeKind,
    ComponentSnapshot,
    Finding,
    HistoryEntry,
    Resolution,
)
from rbi_monitor.alerts.register_basis import register_basis
from rbi_monitor.alerts.rules import LEVEL_RANK, RULES, Cmls, Rule
from rbi_monitor.alerts.wording import level_before
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.names import name_key
from rbi_monitor.plant.alert_policy import RuleName, Severity
from rbi_monitor.plant.plant import Plant
from rbi_monitor.text import counted, listed
from rbi_monitor.times import MS_PER_DAY
from rbi_monitor.unit_system import in_plant_units

MAX_NAMED_CMLS = 100
MAX_FINDINGS = 5
MAX_HISTORY = 20
EPISODES_KEPT = 3
"""How many alerts of each rule a component keeps. The next id follows from the newest."""
STALE_THICKNESS_MM = 0.05
MAX_DATA_FINDINGS = 20

_Transition = tuple[ChangeKind, Alert]


@in_plant_units
def advance(
    plant: Plant,
    alerts: tuple[Alert, ...],
    assessment: Assessment,
    previous: Assessment | None,
    acknowledgements: Sequence[Acknowledgement],
    now_ms: int,
    *,
    backfill: bool,
    amended: bool = False,
    generation: int = 0,
) -> tuple[tuple[Alert, ...], list[AlertChange]]:
    """A component's alerts after a new assessment, and what changed.

    `alerts` is what the last call returned. `backfill` says that this step brought old readings, and
    `amended` that it brought an event: someone has looked, so what no longer holds resolves at once.
    `generation` keeps the ids of new alerts apart from those that a rename has taken to another name.
    """
    open_alerts = {alert.rule: alert for alert in alerts if alert.state != "resolved"}
    context = RuleContext(
        plant=plant,
        assessment=assessment,
        previous=previous,
        now_ms=now_ms,
        today=local_date(now_ms, plant.timezone),
        backfill=backfill,
        amended=amended,
        generation=generation,
        cmls=cmls_of(assessment),
        open_alerts=open_alerts,
    )
    transitions: list[_Transition] = []
    if acknowledgements:
        transitions += _acknowledge(open_alerts, acknowledgements)
        for _, acknowledged in transitions:
            alerts = _upsert(alerts, acknowledged)
    for rule in RULES:
        breaching = rule.breaching(context)
        if not breaching and rule.name not in open_alerts:
            continue
        before = open_alerts.get(rule.name)
        kind, after = _evaluate(rule, context, breaching, alerts)
        if after is None or after is before:
            continue
        alerts = _upsert(alerts, after)
        if after.is_open:
            open_alerts[rule.name] = after
        else:
            del open_alerts[rule.name]
        if kind:
            transitions.append((kind, after))
    return alerts, _changes(transitions, context) if transitions else []


def acknowledge(
    alerts: tuple[Alert, ...], given: Sequence[Acknowledgement], last: Assessment | None, now_ms: int
) -> tuple[tuple[Alert, ...], list[AlertChange]]:
    """Applies acknowledgements where there is no new assessment for `advance`, so that none is lost."""
    changes, standing = [], _standing(last) if last else ComponentSnapshot()
    for kind, alert in _acknowledge({alert.rule: alert for alert in alerts if alert.is_open}, given):
        alerts = _upsert(alerts, alert)
        changes.append(replace(change_of(kind, alert, now_ms), standing=standing))
    return alerts, changes


def retire(alerts: tuple[Alert, ...], now_ms: int) -> tuple[tuple[Alert, ...], list[AlertChange]]:
    """Closes the open alerts of a component that has left the register."""
    changes = []
    for alert in alerts:
        if alert.is_open:
            retired = _resolve(alert, "retired", now_ms)
            alerts = _upsert(alerts, retired)
            changes.append(change_of("resolved", retired, now_ms))
    return alerts, changes


def _acknowledge(open_alerts: dict[RuleName, Alert], given: Sequence[Acknowledgement]) -> list[_Transition]:
    transitions: list[_Transition] = []
    for acknowledgement in given:
        alert = next((alert for alert in open_alerts.values() if alert.id == acknowledgement.alert_id), None)
        # One that has been applied must not, when it comes again, acknowledge a later escalation.
        if alert and (alert.acknowledged_ms is None or acknowledgement.time_ms > alert.acknowledged_ms):
            alert = replace(
                _with_history(
                    alert,
                    HistoryEntry(
                        acknowledgement.time_ms, "acknowledged", acknowledgement.by, acknowledgement.note
                    ),
                ),
                state="acknowledged",
                acknowledged_ms=acknowledgement.time_ms,
                acknowledged_by=acknowledgement.by,
            )
            open_alerts[alert.rule] = alert
            transitions.append(("acknowledged", alert))
    return transitions


def _evaluate(
    rule: Rule, context: RuleContext, breaching: Cmls, alerts: tuple[Alert, ...]
) -> tuple[ChangeKind | None, Alert | None]:
    """The kind of change, or None if the notifier need not know, and the rule's alert after this step."""
    alert, policy = context.open_alerts.get(rule.name), getattr(context.plant.alerts, rule.name)
    if not policy.enabled:
        return "resolved", alert and _resolve(alert, "disabled", context.now_ms)
    active = apply_hysteresis(rule, context, breaching, alert)
    # An alert that has been mailed does not sink back to a notice, so its end is mailed too.
    is_minor = (alert is None or alert.severity == "notice") and all(
        rule.is_minor(context, cml) for cml in active.breaching or active.lingering
    )
    severity: Severity = "notice" if is_minor else policy.severity
    if alert is None:
        return "fired", _fire(rule, context, active, severity, alerts) if active.breaching else None
    basis = register_basis(context.plant, context.assessment.component, rule.name)
    if active.breaching and basis != alert.register_basis:
        alert = replace(alert, register_basis=basis)
    if not active.evidence_ms:
        if alert.register_basis not in (b"", basis) and active.resolution != "superseded":
            alert = replace(alert, register_changed=True)
        named = {finding.cml for finding in alert.findings}
        alert = replace(alert, findings=_findings([cml for cml in context.cmls if cml.cml in named]))
        return "resolved", _resolve(alert, active.resolution, context.now_ms)
    if note := _escalation_note(rule, context, active, alert, severity):
        alert = _with_history(
            _described(alert, rule, context, active), HistoryEntry(context.now_ms, "escalated", note=note)
        )
        return "escalated", replace(
            alert, state="firing", severity=severity, announcement=alert.announcement + 1
        )
    if alert.severity != severity or _is_stale(alert, rule, context, active):
        alert = _described(alert, rule, context, active)
        return "updated", replace(alert, severity=severity, revision=alert.revision + 1)
    if active.evidence_ms != alert.evidence_ms:
        return None, replace(alert, evidence_ms=active.evidence_ms)
    return None, alert


def _fire(
    rule: Rule, context: RuleContext, active: ActiveCmls, severity: Severity, alerts: tuple[Alert, ...]
) -> Alert:
    component = context.assessment.component
    episode = 1 + max((alert.episode for alert in alerts if alert.rule == rule.name), default=0)
    identity = f"{rule.name} {name_key(component)}".encode()
    fingerprint = blake2b(identity, digest_size=8, salt=context.generation.to_bytes(8)).hexdigest()
    blank = Alert(
        id=f"{fingerprint}-{episode}",
        rule=rule.name,
        component=component,
        severity=severity,
        title="",
        summary="",
        action="",
        fired_ms=context.now_ms,
        updated_ms=context.now_ms,
        register_basis=register_basis(context.plant, component, rule.name),
    )
    alert = _described(blank, rule, context, active)
    alert = replace(alert, figures_when_fired=alert.figures_now)
    return _with_history(alert, HistoryEntry(context.now_ms, "fired", note=alert.summary))


def _escalation_note(
    rule: Rule, context: RuleContext, active: ActiveCmls, alert: Alert, severity: Severity
) -> str:
    """What has become worse, so that an earlier acknowledgement no longer covers it. Empty if nothing has."""
    if rule.by_cml:
        joined = [cml.cml for cml in active.breaching if cml.cml not in alert.evidence_ms]
        if joined:
            more = f" and {counted(len(joined) - 5, 'other')}" if len(joined) > 5 else ""
            return f"Now also CML {', '.join(joined[:5])}{more}." if joined[0] else "Now the whole wall."
    # An alert of release 0.1.0 has no causes, and an upgrade must not announce it again.
    if alert.causes and (further := [each for each in rule.causes(context) if each not in alert.causes]):
        return f"Now also: {listed(further, 5)}."
    level = context.assessment.risk_level
    if alert.levels and level and active.breaching and LEVEL_RANK[level] > LEVEL_RANK[alert.levels[1]]:
        return f"Now {level}."
    return f"Now {severity}." if SEVERITIES.index(severity) < SEVERITIES.index(alert.severity) else ""


def _is_stale(alert: Alert, rule: Rule, context: RuleContext, active: ActiveCmls) -> bool:
    """Whether to refresh an alert's figures.

    A backfill always does, because the resulting change tells the notifier that history is still loading.
    """
    thickness_mm = (active.breaching or active.lingering)[0].thickness_mm
    return (
        context.backfill
        or context.amended
        or min(len(rule.findings(context)), MAX_DATA_FINDINGS) != len(alert.data_findings)
        or abs(context.now_ms - alert.updated_ms) >= MS_PER_DAY  # the clock may have been ahead
        or alert.recovering == bool(active.breaching)
        or alert.worded_in != context.plant.units
        or alert.unit != context.assessment.unit
        or (rule.by_cml and len(active.evidence_ms) != len(alert.evidence_ms))
        or abs((thickness_mm or 0.0) - (alert.findings[0].thickness_mm or 0.0)) >= STALE_THICKNESS_MM
    )


def _described(alert: Alert, rule: Rule, context: RuleContext, active: ActiveCmls) -> Alert:
    """The alert with the current figures. While it is recovering, it keeps the text from its last breach."""
    concerned = [*active.breaching, *active.lingering]
    names = [cml.cml for cml in concerned[: None if rule.by_cml else 1] if cml.cml]
    if not rule.by_cml:
        # The most damaged CML alone would show a longer life than the component has.
        concerned[1:] = [cml for cml in concerned[1:] if cml.cml == context.assessment.governing_cml]
    if active.breaching:
        title, summary, action = rule.describe(context, active.breaching[0])
        alert = replace(alert, title=title, summary=summary, action=action, repeats=rule.repeats(context))
        level = context.assessment.risk_level
        if rule.name == "risk_level_up" and level and (before := level_before(context)):
            highest = max((level, *(alert.levels or ())), key=LEVEL_RANK.__getitem__)
            alert = replace(alert, levels=(before, highest))
    return replace(
        alert,
        component=context.assessment.component,
        unit=context.assessment.unit,
        worded_in=context.plant.units,
        cmls=tuple(names[:MAX_NAMED_CMLS]),
        cml_count=len(names),
        findings=_findings(concerned),
        figures_now=AlertFigures(
            cml=concerned[0].cml,
            thickness_mm=concerned[0].thickness_mm,
            rate_mm_y=concerned[0].rate_mm_y,
            remaining_life_years=concerned[0].remaining_life_years,
            target_ratio=context.assessment.target_ratio,
        ),
        data_findings=tuple(
            replace(each, readings=(), new_names=()) for each in rule.findings(context)[:MAX_DATA_FINDINGS]
        ),
        # A cause that comes and goes is announced once. One that a person has settled is news if it returns.
        causes=tuple(dict.fromkeys([*rule.causes(context), *(() if context.amended else alert.causes)])),
        recovering=not active.breaching,
        evidence_ms=active.evidence_ms,
        updated_ms=context.now_ms,
    )


def _findings(cmls: Cmls) -> tuple[Finding, ...]:
    return tuple(
        Finding(
            cml=cml.cml,
            thickness_mm=cml.thickness_mm,
            minimum_thickness_mm=cml.minimum_thickness_mm,
            rate_mm_y=cml.rate_mm_y,
            remaining_life_years=cml.remaining_life_years,
        )
        for cml in cmls[:MAX_FINDINGS]
    )


def _resolve(alert: Alert, resolution: Resolution, now_ms: int) -> Alert:
    return replace(
        _with_history(alert, HistoryEntry(now_ms, "resolved", note=resolution)),
        state="resolved",
        resolution=resolution,
        resolved_ms=now_ms,
        updated_ms=now_ms,
        recovering=False,
        evidence_ms={},
    )


def _with_history(alert: Alert, entry: HistoryEntry) -> Alert:
    history = (*alert.history, entry)
    if len(history) > MAX_HISTORY:
        history = history[:1] + history[2:]  # the firing stays
    return replace(alert, history=history, revision=alert.revision + 1)


def _upsert(alerts: tuple[Alert, ...], alert: Alert) -> tuple[Alert, ...]:
    """The alerts with this one replaced or added. Adding drops its rule's oldest episodes."""
    for index, kept in enumerate(alerts):
        if kept.id == alert.id:
            return (*alerts[:index], alert, *alerts[index + 1 :])
    oldest = alert.episode - EPISODES_KEPT + 1
    return (*(kept for kept in alerts if kept.rule != alert.rule or kept.episode >= oldest), alert)


def change_of(kind: ChangeKind, alert: Alert, now_ms: int) -> AlertChange:
    """An alert as a message for the notifier, without what may name thousands of CMLs and is no use to it."""
    trimmed = replace(alert, evidence_ms={}, causes=())
    return AlertChange(id=f"{alert.id}-{alert.revision}-{kind}", kind=kind, time_ms=now_ms, alert=trimmed)


def _standing(found: Assessment) -> ComponentSnapshot:
    return ComponentSnapshot(
        equipment=found.equipment,
        risk_level=found.risk_level,
        target_ratio=found.target_ratio,
        target_date=found.target_date,
        inspection_due=found.inspection_due,
        remaining_life_years=found.remaining_life_years,
    )


def _changes(transitions: list[_Transition], context: RuleContext) -> list[AlertChange]:
    snapshot = _standing(context.assessment)
    provisional = context.previous is None and context.assessment.last_reading_ms is None
    changes = (change_of(kind, alert, context.now_ms) for kind, alert in transitions)
    return [
        replace(c, standing=snapshot, backfill=context.backfill, provisional=provisional) for c in changes
    ]
