"""The `[alerts]` table of plant.toml: which rules are on, their thresholds, and who is told when."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

Severity = Literal["critical", "warning", "notice"]
RuleName = Literal[
    "wall_at_minimum",
    "target_reached",
    "rate_increase",
    "short_life",
    "target_date",
    "risk_level_up",
    "inspection_overdue",
    "silent_sensor",
    "suspect_reading",
]
"""In the order in which they tell a component's story."""

_ADDRESS = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[\w-]+(\.[\w-]+)*", re.ASCII)


def email_address(text: str) -> str:
    """The address without surrounding spaces. Raises ValueError for what a mail server would not take."""
    if not _ADDRESS.fullmatch(text.strip()):
        raise ValueError(f"{text!r} is not an email address such as integrity@example.com")
    return text.strip()


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


_OneOrMore = BeforeValidator(_listed)
_Addresses = Annotated[tuple[Annotated[str, AfterValidator(email_address)], ...], _OneOrMore]
_Days = Annotated[float, Field(ge=0, le=36_500)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class RulePolicy(_Table):
    enabled: bool = True
    severity: Severity = "warning"


class WallAtMinimum(RulePolicy):
    severity: Severity = "critical"
    margin_mm: float = Field(0.0, ge=0)
    """Fire this far above the minimum thickness."""


class TargetReached(RulePolicy):
    severity: Severity = "critical"
    ratio: float = Field(1.0, gt=0)
    """Fire at this share of a target."""


class RateIncrease(RulePolicy):
    above_mm_y: float = Field(0.0, ge=0)
    """Leave out an increase to a rate below this."""


class ShortLife(RulePolicy):
    years: float = Field(2.0, gt=0, le=100)


class TargetDate(RulePolicy):
    within_days: _Days = 180
    before_next_inspection: bool = True


class RiskLevelUp(RulePolicy):
    at_least: Literal["medium", "medium-high", "high"] = "medium"


class InspectionOverdue(RulePolicy):
    # A register that comes without its inspection history is overdue throughout, which is no news.
    severity: Severity = "notice"
    grace_days: _Days = 0


class SilentSensor(RulePolicy):
    """A sensor is silent once both have passed: these hours, and this many of its usual intervals."""

    hours: float = Field(48.0, gt=0, le=876_000)
    missed_readings: float = Field(3.0, ge=1, le=10_000)
    group_wait_hours: float = Field(3.0, ge=0, le=36)
    """Mail waits until no further sensor has gone silent, or come back, for this long."""


class SuspectReading(RulePolicy):
    severity: Severity = "notice"
    step_days: _Days = 30
    """How long a step in a sensor's readings is worth a look."""


class Route(_Table):
    """Recipients for the alerts that match every list that is given."""

    to: Annotated[_Addresses, Field(min_length=1)]
    units: Annotated[tuple[str, ...], _OneOrMore] = ()
    severities: Annotated[tuple[Severity, ...], _OneOrMore] = ()
    rules: Annotated[tuple[RuleName, ...], _OneOrMore] = ()


class AlertPolicy(_Table):
    to: _Addresses = ()
    """With RBI_ALERT_TO, the recipients of what no route matches."""
    routes: tuple[Route, ...] = ()

    group_wait_seconds: float = Field(10.0, ge=0, le=3600)
    digest_hour: int = Field(7, ge=0, le=23)
    remind_critical_days: _Days = 3
    remind_warning_days: _Days = 7
    """Until the first reminder; each later one waits twice as long. 0 sends none."""
    resolve_after_days: _Days = 7
    """How long readings must stay on the good side of a threshold to resolve an alert."""
    send_resolved: bool = True

    wall_at_minimum: WallAtMinimum = WallAtMinimum()
    target_reached: TargetReached = TargetReached()
    rate_increase: RateIncrease = RateIncrease()
    short_life: ShortLife = ShortLife()
    target_date: TargetDate = TargetDate()
    risk_level_up: RiskLevelUp = RiskLevelUp()
    inspection_overdue: InspectionOverdue = InspectionOverdue()
    silent_sensor: SilentSensor = SilentSensor()
    suspect_reading: SuspectReading = SuspectReading()
