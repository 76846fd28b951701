"""Change detection by a bank of generalised likelihood-ratio tests (Willsky and Jones, 1976).

Each of some past days is tested for a slope change, where the rate changed, and a level shift, where the
readings stepped. A test follows the signature that its change would leave in the filter's residuals, which
gives the change's size and evidence without keeping any reading. The days tested are dense in the recent past
and sparse in the distant one. `blend` weighs the tests, and the filter adopts a change that is beyond doubt.
"""

from typing import Annotated

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.kernel.parameters import (
    ADOPTED_VARIANCE_FACTOR,
    ADOPTION_PROBABILITY,
    CHANGE_PROCESS_NOISE,
    CLEAR_Z2,
    KEEP_LEVEL_SHIFT_PROBABILITY,
    KEEP_SLOPE_CHANGE_PROBABILITY,
    LEVEL_SHIFT_BINS,
    OLD_BINS,
    ONSET_ERROR_PARTS,
    PER_TIER,
    SLOPE_CHANGE_BINS,
    TIERS,
)
from rbi_engine.walls.kernel.sensor.kalman import KalmanFilter, add_covariance
from rbi_engine.walls.kernel.sensor.vector import StateVector, add, clear, dot, move

ONSETS = TIERS * PER_TIER
LEAST_INFORMATION = 1e-12
"""A test with no more information has seen nothing yet, as when no time has passed since its onset."""


class ChangeHypothesis:
    """The test for one kind of change on one day."""

    signature: StateVector
    """The error that a change of unit size would by now have left in the filter's state."""
    score: float
    information: float
    """The least-squares size of the change is score / information, with variance 1 / information."""


class Onset:
    """A day on which a change may have begun, with its two tests. It is unused while `bin` is 0."""

    day: float
    bin: int
    slope_change: ChangeHypothesis
    level_shift: ChangeHypothesis


class ChangeDetector:
    """The bank of tests, and which of them `blend` found likeliest."""

    bins: int
    slope_change_probability: float
    level_shift_probability: float
    """The probability of any slope change, and of any level shift."""
    likeliest_slope_change: int
    likeliest_level_shift: int
    """Indexes of onsets."""
    onsets: Annotated[list[Onset], ONSETS]


def reset_changes(changes: ChangeDetector) -> None:
    """Drop every test."""
    for index in range(ONSETS):
        changes.onsets[index].bin = 0
    changes.slope_change_probability = changes.level_shift_probability = 0.0


def add_onset(changes: ChangeDetector, day: float) -> None:
    """Begin to test for a change right after this day, in place of the oldest test of one tier."""
    changes.bins += 1
    tier, turn = 0, changes.bins
    while turn % 2 == 0 and tier < TIERS - 1:
        tier, turn = tier + 1, turn // 2
    index = tier * PER_TIER + turn // 2 % PER_TIER
    if _is_under_way(changes, index):
        index = tier * PER_TIER + (turn // 2 + 1) % PER_TIER
        if _is_under_way(changes, index):
            return
    onset = changes.onsets[index]
    onset.day, onset.bin = day, changes.bins
    for change in (onset.slope_change, onset.level_shift):
        clear(change.signature)
        change.score = change.information = 0.0
    onset.slope_change.signature.rate_mm_y = onset.level_shift.signature.level_mm = 1.0


def _is_under_way(changes: ChangeDetector, index: int) -> bool:
    """Whether an onset is that of a likely change, which keeps its exact day however old that gets."""
    return (
        index == changes.likeliest_slope_change
        and changes.slope_change_probability > KEEP_SLOPE_CHANGE_PROBABILITY
    ) or (
        index == changes.likeliest_level_shift
        and changes.level_shift_probability > KEEP_LEVEL_SHIFT_PROBABILITY
    )


def move_changes(changes: ChangeDetector, kalman: KalmanFilter) -> None:
    """Take every signature through the filter's predict step."""
    for index in range(ONSETS):
        onset = changes.onsets[index]
        move(onset.slope_change.signature, kalman.transition)
        move(onset.level_shift.signature, kalman.transition)


def update_changes(
    changes: ChangeDetector, kalman: KalmanFilter, residual_mm: float, precision: float
) -> None:
    """Update every test with the filter's newest residual. `precision` is one over its variance."""
    for index in range(ONSETS):
        onset = changes.onsets[index]
        if onset.bin:
            _update_hypothesis(onset.slope_change, kalman, residual_mm, precision)
            _update_hypothesis(onset.level_shift, kalman, residual_mm, precision)


def _update_hypothesis(
    change: ChangeHypothesis, kalman: KalmanFilter, residual_mm: float, precision: float
) -> None:
    pattern = dot(change.signature, kalman.observation)
    weighted = pattern * precision
    change.score += weighted * residual_mm
    change.information += weighted * pattern
    add(change.signature, kalman.gain, -weighted)


def z2_of(change: ChangeHypothesis) -> float:
    """The squared z-score of a change."""
    return change.score * change.score / change.information if change.information > LEAST_INFORMATION else 0.0


def adopt_change(changes: ChangeDetector, kalman: KalmanFilter) -> float:
    """Put a change into the filter if it is certain. Returns an adopted level shift in mm, else 0."""
    if changes.slope_change_probability + changes.level_shift_probability < ADOPTION_PROBABILITY:
        return 0.0
    is_slope_change = changes.slope_change_probability > changes.level_shift_probability
    if is_slope_change:
        onset = changes.onsets[changes.likeliest_slope_change]
        change, clear_bins = onset.slope_change, SLOPE_CHANGE_BINS
        is_clear = changes.slope_change_probability > ADOPTION_PROBABILITY and z2_of(change) > CLEAR_Z2
    else:
        onset = changes.onsets[changes.likeliest_level_shift]
        change, clear_bins = onset.level_shift, LEVEL_SHIFT_BINS
        is_clear = changes.level_shift_probability > ADOPTION_PROBABILITY
    age_bins = changes.bins - onset.bin + 1
    if age_bins < (clear_bins if is_clear else OLD_BINS) or change.information <= LEAST_INFORMATION:
        return 0.0
    size = change.score / change.information
    add(kalman.state, change.signature, size)
    add_covariance(kalman, change.signature, ADOPTED_VARIANCE_FACTOR / change.information)
    if is_slope_change:
        # The true onset lies between two that were tested. That error acts as a level shift.
        slip_mm = size * (kalman.day - onset.day) / DAYS_PER_YEAR / min(age_bins, ONSET_ERROR_PARTS)
        add_covariance(kalman, onset.level_shift.signature, slip_mm * slip_mm)
        kalman.extra_process_noise = CHANGE_PROCESS_NOISE
    reset_changes(changes)
    return 0.0 if is_slope_change else size
