"""The text of each rule's alert: the value against its limit, and what to do next."""

from datetime import date
from typing import NamedTuple

from rbi_monitor.alerts.context import RuleContext
from rbi_monitor.alerts.model import Alert
from rbi_monitor.assessment.results import CmlAssessment
from rbi_monitor.plant.plant import RiskLevel
from rbi_monitor.quantities import MISSING, chance, damage_factor, life, rate, risk_measure, thickness
from rbi_monitor.text import counted
from rbi_monitor.times import MS_PER_DAY, MS_PER_HOUR, to_datetime

_INSPECTION, _VISUAL = "an inspection", "an external visual inspection"


_ENDINGS = {
    "recovered": "New readings have cleared it.",
    "revised": "It no longer holds after a change to the readings or the events.",
    "replaced": "The component was replaced.",
    "superseded": "What it warned of has happened.",
}
_CLOSINGS = {
    "retired": "The component is retired or has left the register",
    "disabled": "Its rule was switched off",
}


class AlertText(NamedTuple):
    """The title, summary and recommended action of an alert."""

    title: str
    summary: str
    action: str


def ending(alert: Alert) -> str:
    """Why an alert is no longer open. Empty while it is."""
    if not alert.closed_by_register:
        return _ENDINGS.get(alert.resolution or "", "")
    cause = _CLOSINGS.get(alert.resolution or "", "The register has changed since it last held")
    return f"{cause}, which is no evidence that anything has improved. It said: {alert.summary}"


def recent_rate_mm_y(cml: CmlAssessment) -> float:
    """The higher of a CML's short-term and governing corrosion rates."""
    return max(cml.short_term_rate_mm_y or 0.0, cml.rate_mm_y or 0.0)


def level_before(context: RuleContext) -> RiskLevel | None:
    """The risk level that a rise is measured from."""
    alert = context.open_alerts.get("risk_level_up")
    if alert and alert.levels:
        return alert.levels[0]
    return context.previous.risk_level if context.previous else None


def place_of(cml: CmlAssessment) -> str:
    """A CML as the subject of a sentence."""
    return f"CML {cml.cml}" if cml.cml else "The wall"


def _day(context: RuleContext, time_ms: int | None) -> str:
    return MISSING if time_ms is None else str(to_datetime(time_ms, context.plant.timezone).date())


def _basis(context: RuleContext, cml: CmlAssessment) -> str:
    """A sentence on where a thickness comes from, so that a projection never passes for a measurement."""
    if cml.counted_ms is None:
        kind = "predicted" if cml.rate_rule == "process" else "estimated"
        return f"This follows from the {kind} rate: no reading counts."
    if cml.rate_rule == "statistical":
        read = f"{thickness(cml.counted_mm)} on {_day(context, cml.counted_ms)}"
        return f"These are cautious values from all the component's readings. It read {read}."
    if abs((cml.counted_mm or 0.0) - (cml.thickness_mm or 0.0)) < 0.01:
        return f"It was last read on {_day(context, cml.counted_ms)}."
    return f"This is projected from {thickness(cml.counted_mm)}, read on {_day(context, cml.counted_ms)}."


def _against_target(context: RuleContext) -> str:
    found = context.assessment
    if found.target_measure is None or found.target_value is None or found.target_ratio is None:
        return ""
    name, quantity = risk_measure(found.target_measure, context.plant.currency)
    value = quantity(found.target_ratio * found.target_value)
    return f"{name} is {value} against a target of {quantity(found.target_value)}."


def _mechanism(context: RuleContext) -> str:
    return (context.assessment.driving_mechanism or "thinning").replace("_", " ")


def wall_at_minimum(context: RuleContext, cml: CmlAssessment) -> AlertText:
    """The text for a CML at or near its minimum thickness."""
    reached = (cml.thickness_mm or 0.0) <= cml.minimum_thickness_mm
    return AlertText(
        "Wall at its minimum" if reached else "Wall near its minimum",
        f"{place_of(cml)} is {thickness(cml.thickness_mm)} against a minimum of "
        f"{thickness(cml.minimum_thickness_mm)}. {_basis(context, cml)}",
        "Measure the wall now. If it is this thin, assess its fitness for service, then repair, rerate or "
        "replace it. If a reading is wrong, void or correct it.",
    )


def target_reached(context: RuleContext, _: CmlAssessment) -> AlertText:
    """The text for a component whose risk is at or near its target."""
    since = context.assessment.target_reached_since
    lasting = f" It was reached on about {since}." if since and since < context.today else ""
    return AlertText(
        "Risk target reached" if (context.assessment.target_ratio or 0.0) >= 1 else "Risk near its target",
        f"{_against_target(context)}{lasting} The driving mechanism is {_mechanism(context)}.",
        f"Inspect for {_mechanism(context)} now and record the inspection. The inspection plan names the "
        "effectiveness needed, or says that only a repair will do.",
    )


def rate_increase(context: RuleContext, cml: CmlAssessment) -> AlertText:
    """The text for a CML whose corrosion rate has risen."""
    return AlertText(
        "Corrosion rate up",
        _recent_loss(context, cml, has_risen=True),
        "Look for a change in the process: feed, temperature, flow, water or inhibitor. Confirm the loss "
        "with a hand reading.",
    )


def rate_decrease(context: RuleContext, cml: CmlAssessment) -> AlertText:
    """The text for a sensor whose corrosion rate has fallen."""
    return AlertText(
        "Corrosion rate down",
        _recent_loss(context, cml, has_risen=False),
        "Note what changed, such as an inhibitor or the feed. If nothing did, check the sensor with a hand "
        "reading, since one that drifts thick looks the same.",
    )


def _recent_loss(context: RuleContext, cml: CmlAssessment, *, has_risen: bool) -> str:
    """The sentences that set a CML's recent rate against its long-term one, if that shows the change.

    The long-term rate includes the recent loss. With only two readings, it is the recent rate itself.
    """
    low, high, before = cml.recent_rate_low_mm_y, cml.recent_rate_high_mm_y, cml.long_term_rate_mm_y
    band = "" if low is None or high is None else f" (95 % band {rate.digits(low)} to {rate.digits(high)})"
    is_short_term = cml.short_term_rate_mm_y is not None and cml.rate_rule != "fast_loss"
    recent_mm_y = (cml.short_term_rate_mm_y if is_short_term else cml.rate_mm_y) or 0.0
    against = f", which is well {'above' if has_risen else 'below'} the rate known before"
    if before is not None and rate(before) != rate(recent_mm_y) and (recent_mm_y > before) == has_risen:
        against = f", against {rate(before)} over the long term"
    return (
        f"{place_of(cml)} is losing {rate(recent_mm_y)}{band}{against}. "
        f"It was last read on {_day(context, cml.counted_ms)}."
    )


def short_life(context: RuleContext, cml: CmlAssessment) -> AlertText:
    """The text for a CML whose remaining life is under the limit."""
    return AlertText(
        "Short remaining life",
        f"Remaining life is {life(cml.remaining_life_years)} against a limit of "
        f"{context.plant.alerts.short_life.years:g} years. {place_of(cml)} is {thickness(cml.thickness_mm)} "
        f"and losing {rate(cml.rate_mm_y)}. {_basis(context, cml)}",
        "Confirm the rate with a new reading, and plan the repair or replacement within that time.",
    )


def minimum_likely(context: RuleContext, cml: CmlAssessment) -> AlertText:
    """The text for a component whose true wall may be at its minimum within a year."""
    return AlertText(
        "Minimum possible within a year",
        f"The chance that a true wall is at its minimum within a year is "
        f"{chance(context.assessment.probability_below_minimum_1y)}, against a limit of "
        f"{100 * context.plant.alerts.minimum_likely.probability:g} %. The likeliest is CML {cml.cml}, at "
        f"{thickness(cml.thickness_mm)} against a minimum of {thickness(cml.minimum_thickness_mm)}. "
        f"{_basis(context, cml)}",
        "Measure that CML again. A new reading narrows the doubt, either way.",
    )


def target_date(context: RuleContext, _: CmlAssessment) -> AlertText:
    """The text for a component that is forecast to reach its target soon."""
    target, planned = context.assessment.target_date or context.today, context.assessment.next_inspection
    when = f"in {counted((target - context.today).days, 'day')}"
    if planned is not None and target < planned:
        when += f" and before the inspection planned for {planned}"
    return AlertText(
        "Target date approaching",
        f"The forecast reaches a target on {target}, {when}. {_against_target(context)}",
        f"Schedule an inspection for {_mechanism(context)} by {target}.",
    )


def risk_level_up(context: RuleContext, _: CmlAssessment) -> AlertText:
    """The text for a component that has moved to a higher risk level."""
    found = context.assessment
    return AlertText(
        "Risk level up",
        f"The risk level rose from {level_before(context)} to {found.risk_level}, with a damage factor of "
        f"{damage_factor(found.df_total)}.",
        "Review the component's place in the inspection plan.",
    )


def overdue_inspections(context: RuleContext) -> dict[str, date]:
    """The due date of each kind of inspection that is overdue by more than the grace."""
    found, policy = context.assessment, context.plant.alerts.inspection_overdue
    visual_due = found.external_visual_due if policy.external_visual else None
    is_deferred = found.deferral and found.deferral.state == "in_force"
    return {
        kind: due
        for kind, due in ((_INSPECTION, None if is_deferred else found.inspection_due), (_VISUAL, visual_due))
        if due is not None and (context.today - due).days > policy.grace_days
    }


def inspection_overdue(context: RuleContext, _: CmlAssessment) -> AlertText:
    """The text for a component with an inspection past its due date."""
    overdue, reason = overdue_inspections(context), context.assessment.due_reason
    deferral = context.assessment.deferral
    return AlertText(
        "Inspection overdue" if _INSPECTION in overdue else "External visual inspection overdue",
        " ".join(
            f"{kind.capitalize()} was due on {due}, {counted((context.today - due).days, 'day')} ago"
            f"{f' ({reason})' if reason and kind == _INSPECTION else ''}."
            for kind, due in overdue.items()
        )
        + (f" {deferral.text}" if deferral else ""),
        "Inspect the component, or record the inspection if it has been made.",
    )


def inspection_deferred(context: RuleContext, _: CmlAssessment) -> AlertText:
    """The text for a component whose inspection is past its due date by a deferral."""
    deferral = context.assessment.deferral
    return AlertText(
        "Inspection deferred",
        deferral.text if deferral else "",
        "Inspect the component before the deferral ends.",
    )


def _span(span_ms: float) -> str:
    if span_ms >= 3 * MS_PER_DAY:
        return counted(round(span_ms / MS_PER_DAY), "day")
    if span_ms >= MS_PER_HOUR:
        return counted(round(span_ms / MS_PER_HOUR), "hour")
    return counted(max(round(span_ms / 60_000), 1), "minute")


def silent_sensor(context: RuleContext, cml: CmlAssessment) -> AlertText:
    """The text for a sensor that has stopped sending usable readings."""
    return AlertText(
        "Sensor silent",
        f"{place_of(cml)} has sent no usable reading since {_day(context, cml.counted_ms)}. The usual time "
        f"between its readings is {_span((cml.interval_days or 0.0) * MS_PER_DAY)}.",
        "Check the sensor, its battery and its gateway. Until it is back, the thickness is projected at the "
        "last known rate.",
    )


def suspect_reading(context: RuleContext, cml: CmlAssessment) -> AlertText:
    """The text for a suspect reading, a stuck sensor or a step in a sensor's readings."""
    if cml.suspect_mm is not None:
        return AlertText(
            "Suspect reading",
            f"{place_of(cml)} read {thickness(cml.suspect_mm)} on {_day(context, cml.suspect_ms)}, against "
            f"{thickness(cml.counted_mm)} on {_day(context, cml.counted_ms)}. The newer one does not count.",
            "Void whichever reading is wrong. If the newer one is right, confirm it or record a replacement.",
        )
    if cml.stuck:
        return AlertText(
            "Sensor stuck",
            f"{place_of(cml)} keeps sending the same value.",
            "Check the sensor and its coupling, and take a hand reading.",
        )
    step_mm = cml.step_mm or 0.0
    return AlertText(
        "Step in readings",
        f"{place_of(cml)} stepped {'down' if step_mm < 0 else 'up'} by {thickness(abs(step_mm))} on "
        f"{_day(context, cml.step_ms)}.",
        "If the sensor was moved, record a remount. If not, take a hand reading: a drop may be real loss.",
    )
