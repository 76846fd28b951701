"""Has the line bent or shifted? A bank of likelihood-ratio tests beside the fit (Willsky and Jones, 1976).

For each of some past days, two changes are tested: a bend, where the rate changed that day, and a shift,
where the readings stepped. Each test follows the pattern that its change would leave in the fit's misses,
which gives the change's size and its evidence without keeping any reading. The days tested are dense in the
recent past and sparse in the distant one.

What is reported is the blend of the fit and of every change, each by its posterior probability. So the rate
leaves the old line as fast as the evidence grows. Once a change is beyond doubt, the fit adopts it.
"""

import math
from typing import Annotated

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.kernel.fit import UNREST, Fit, Line, add_line, line_at, set_line, widen

TIERS, PER_TIER = 7, 3
"""Tier k tests every 2^(k+1)-th bin, and keeps its newest three: 21 onsets reach back 192 bins."""
ONSETS = TIERS * PER_TIER

# The prior: how often each change happens in a year, and its usual size. The sizes have heavy tails.
BENDS_PER_YEAR, USUAL_BEND_MM_Y = 0.35, 0.5
SHIFTS_PER_YEAR, USUAL_SHIFT_SIGMAS = 4.0, 5.5

GROWTH_ODDS = 1e-4
"""Walls do not grow: a bend to a negative rate is so much less likely."""

FAINT_Z2 = 4.0
"""A change with a smaller squared z-score has too little weight to be worth computing."""
BELIEVED, CERTAIN = 0.9, 0.999
"""The probability from which changes have their full weight in the blend, and from which one is adopted."""
CLEAR_Z2 = 150.0
"""By this squared z-score the onset of a bend is known well enough to adopt it."""
BEND_BINS, SHIFT_BINS, OLD_BINS = 4, 10, 64
"""The age at which a clear bend, a clear shift, and any certain change is adopted."""


class Change:
    unseen: Line
    """What a change of unit size would have done to the true line that the fit has not followed."""
    score: float
    information: float
    """The least-squares size of the change is score / information, with variance 1 / information."""


class Onset:
    day: float
    bin: int
    bend: Change
    shift: Change


class Changes:
    bins: int
    usual_shift_mm: float
    blend: Line
    """The best estimate of the line on the fit's day."""
    rate_variance: float
    """Of the blend's rate, in (mm/y)²."""
    rising: float
    """The probability that the rate has risen."""
    bent: float
    shifted: float
    """The probability of any bend, and of any shift."""
    likeliest_bend: int
    likeliest_shift: int
    """Indexes of onsets."""
    onsets: Annotated[list[Onset], ONSETS]


def forget_changes(changes: Changes, fit: Fit) -> None:
    for index in range(ONSETS):
        changes.onsets[index].bin = 0
    set_line(changes.blend, fit.line.level_mm, fit.line.rate_mm_y, fit.line.slant_mm_c)
    changes.rate_variance = fit.rr
    changes.rising = changes.bent = changes.shifted = 0.0


def add_onset(changes: Changes, day: float) -> None:
    """Begin to test for a change right after this day, in place of the oldest test of one tier."""
    changes.bins += 1
    tier, turn = 0, changes.bins
    while turn % 2 == 0 and tier < TIERS - 1:
        tier, turn = tier + 1, turn // 2
    index = tier * PER_TIER + turn % PER_TIER
    # A change that is under way keeps its exact onset, however old that gets.
    while (index == changes.likeliest_bend and changes.bent > 0.1) or (
        index == changes.likeliest_shift and changes.shifted > 0.01
    ):
        turn += 2
        index = tier * PER_TIER + turn % PER_TIER
    onset = changes.onsets[index]
    onset.day, onset.bin = day, changes.bins
    set_line(onset.bend.unseen, 0.0, 1.0, 0.0)
    set_line(onset.shift.unseen, 1.0, 0.0, 0.0)
    onset.bend.score = onset.bend.information = onset.shift.score = onset.shift.information = 0.0


def follow_changes(
    changes: Changes, fit: Fit, years: float, warmth_c: float, miss_mm: float, precision: float
) -> None:
    """Update every test with the miss that the fit has just observed, so many years after the last."""
    for index in range(ONSETS):
        onset = changes.onsets[index]
        if onset.bin:
            _follow(onset.bend, fit.gain, years, warmth_c, miss_mm, precision)
            _follow(onset.shift, fit.gain, years, warmth_c, miss_mm, precision)


def _follow(
    change: Change, gain: Line, years: float, warmth_c: float, miss_mm: float, precision: float
) -> None:
    change.unseen.level_mm -= change.unseen.rate_mm_y * years
    pattern = line_at(change.unseen, 0.0, warmth_c)
    change.score += pattern * miss_mm * precision
    change.information += pattern * pattern * precision
    add_line(change.unseen, gain, -pattern)


def _z2(change: Change) -> float:
    return change.score * change.score / change.information if change.information > 1e-12 else 0.0


def _strongest_z2(changes: Changes) -> float:
    strongest = 0.0
    for index in range(ONSETS):
        onset = changes.onsets[index]
        if onset.bin:
            strongest = max(strongest, _z2(onset.bend), _z2(onset.shift))
    return strongest


def _posterior(
    changes: Changes, fit: Fit, index: int, is_bend: bool, strongest_z2: float
) -> tuple[float, float, float]:
    """A change's odds against no change, times exp(−strongest_z2 / 2); its size; and the size's variance.

    The prior of the size is normal, widened to suit the size observed at the price of a heavy tail.
    """
    onset = changes.onsets[index]
    change = onset.bend if is_bend else onset.shift
    z2 = _z2(change) if onset.bin else 0.0
    if z2 < FAINT_Z2:
        return 0.0, 0.0, 0.0
    usual_bend_mm_y = max(USUAL_BEND_MM_Y, abs(fit.line.rate_mm_y))
    per_year, usual = (
        (BENDS_PER_YEAR, usual_bend_mm_y) if is_bend else (SHIFTS_PER_YEAR, changes.usual_shift_mm)
    )
    size = change.score / change.information
    prior_variance = usual * usual + size * size
    spread = 1 + change.information * prior_variance
    shrink = 1 - 1 / spread
    # An onset stands for the days between its neighbours, about a fifth of its age.
    years = (fit.day - onset.day) / DAYS_PER_YEAR / 5
    tail = usual * usual / prior_variance
    odds = per_year * years * tail * math.sqrt((tail if is_bend else 1.0) / spread)
    if is_bend and fit.line.rate_mm_y + size < -2 / math.sqrt(change.information) - 2 * math.sqrt(fit.rr):
        odds *= GROWTH_ODDS
    elif not is_bend and abs(size) < usual:
        # The start of a bend looks much like a tiny shift, and is the one that must not be missed.
        smallness = size * size / (usual * usual)
        odds *= smallness * smallness * smallness * smallness
    return odds * math.exp((z2 * shrink - strongest_z2) / 2), size * shrink, shrink / change.information


def blend_changes(changes: Changes, fit: Fit, noise_mm: float) -> None:
    """Average the fit and the changes by their probabilities."""
    changes.usual_shift_mm = USUAL_SHIFT_SIGMAS * noise_mm
    strongest_z2, blend = _strongest_z2(changes), changes.blend
    set_line(blend, 0.0, 0.0, 0.0)
    rising = bent = shifted = rate_squares = heaviest_bend = heaviest_shift = 0.0
    for test in range(2 * ONSETS if strongest_z2 >= FAINT_Z2 else 0):
        index, is_bend = test // 2, test % 2 == 0
        weight, size, variance = _posterior(changes, fit, index, is_bend, strongest_z2)
        if weight == 0:
            continue
        unseen = changes.onsets[index].bend.unseen if is_bend else changes.onsets[index].shift.unseen
        add_line(blend, unseen, weight * size)
        rate_squares += weight * (size * size + variance) * unseen.rate_mm_y * unseen.rate_mm_y
        if is_bend:
            bent += weight
            rising += weight if size > 0 else 0.0
            if weight > heaviest_bend:
                heaviest_bend, changes.likeliest_bend = weight, index
        else:
            shifted += weight
            if weight > heaviest_shift:
                heaviest_shift, changes.likeliest_shift = weight, index
    share = 1 / max(math.exp(-strongest_z2 / 2) + bent + shifted, 1e-300)
    changes.rising, changes.bent, changes.shifted = rising * share, bent * share, shifted * share
    # Faint suspicions are played down, or every run of noise would shake a steady rate.
    belief = min((changes.bent + changes.shifted) / BELIEVED, 1.0)
    share *= belief * belief * belief
    set_line(blend, blend.level_mm * share, blend.rate_mm_y * share, blend.slant_mm_c * share)
    changes.rate_variance = fit.rr + max(rate_squares * share - blend.rate_mm_y * blend.rate_mm_y, 0.0)
    add_line(blend, fit.line, 1.0)


def adopt_change(changes: Changes, fit: Fit) -> float:
    """Move the fit to the blend if a change is beyond doubt. Returns the size of an adopted shift, else 0."""
    if changes.bent + changes.shifted < CERTAIN:
        return 0.0
    is_bend = changes.bent > changes.shifted
    onset = changes.onsets[changes.likeliest_bend if is_bend else changes.likeliest_shift]
    change = onset.bend if is_bend else onset.shift
    age_bins = changes.bins - onset.bin + 1
    is_clear = max(changes.bent, changes.shifted) > CERTAIN and (not is_bend or _z2(change) > CLEAR_Z2)
    clear_bins = BEND_BINS if is_bend else SHIFT_BINS
    if age_bins < (clear_bins if is_clear else OLD_BINS) or change.information <= 1e-12:
        return 0.0
    size = change.score / change.information
    widen(fit, change.unseen, 4 / change.information)
    if is_bend:
        # The true onset lies between two that were tested. A bend on a near day is this one plus a shift.
        slip_mm = size * (fit.day - onset.day) / DAYS_PER_YEAR / min(age_bins, 8)
        widen(fit, onset.shift.unseen, slip_mm * slip_mm)
        fit.unrest = UNREST
    set_line(fit.line, changes.blend.level_mm, changes.blend.rate_mm_y, changes.blend.slant_mm_c)
    forget_changes(changes, fit)
    return 0.0 if is_bend else size
