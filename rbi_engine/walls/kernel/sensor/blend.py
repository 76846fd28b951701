"""The blend: the Bayesian average of every explanation of a sensor's readings.

An explanation is a season or none, together with one tested change, or with none. Each is weighted by its
posterior probability, so the rate leaves the old line as fast as the evidence grows, and its variance holds
the doubt between explanations.
"""

import math

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.kernel.parameters import (
    FAINT_Z2,
    FULL_WEIGHT_PROBABILITY,
    GROWTH_ODDS,
    GROWTH_Z,
    LEVEL_SHIFTS_PER_YEAR,
    ONSETS_PER_AGE,
    SEASON_PROBABILITY,
    SLOPE_CHANGES_PER_YEAR,
    USUAL_LEVEL_SHIFT_SIGMAS,
    USUAL_SLOPE_CHANGE_MM_Y,
)
from rbi_engine.walls.kernel.sensor.change_detection import LEAST_INFORMATION, ONSETS, ChangeDetector, z2_of
from rbi_engine.walls.kernel.sensor.kalman import KalmanFilter
from rbi_engine.walls.kernel.sensor.season import SeasonPrior, narrow_season, remove_season, weighted_season
from rbi_engine.walls.kernel.sensor.vector import StateVector, add, clear


class Mixture:
    """Weighted sums over explanations, of how far each moves the filter's state."""

    weight: float
    offset: StateVector
    rate_squares: float
    """Of the rate's offset squared plus its variance, in (mm/y)²."""


class ChangeSums:
    """The weights of the explanations that have a change, by its kind."""

    slope_changes: float
    level_shifts: float
    rises: float
    heaviest_slope_change: float
    heaviest_level_shift: float
    shifted_mm: float
    """The weighted sum of what upward level shifts add to the level."""


class Blend:
    """The best estimate on the filter's day, and the sums from which it came."""

    state: StateVector
    rate_variance: float
    """The variance of `state.rate_mm_y`, with the doubt between explanations."""
    steady_rate_mm_y: float
    steady_rate_variance: float
    level_variance: float
    """The rate, its variance and the level's, if nothing has changed."""
    rise_probability: float
    shifted_mm: float
    """The part of the level that is owed to upward level shifts, which cannot be metal."""
    doubt: float
    """The factor on every variance, for the sizes of the errors being only estimates."""
    strongest_z2: float
    """No explanation fits better than this, so odds that are scaled by it cannot overflow."""
    season: SeasonPrior
    steady: Mixture
    changed: Mixture
    sums: ChangeSums


def blend_explanations(
    blend: Blend, changes: ChangeDetector, kalman: KalmanFilter, noise_mm: float, doubt: float
) -> None:
    """Average the explanations. `noise_mm` is the size of the errors, which a level shift must exceed."""
    steady, changed, season, sums = blend.steady, blend.changed, blend.season, blend.sums
    blend.doubt, blend.strongest_z2 = doubt, _strongest_z2(changes)
    for mixture in (steady, changed):
        mixture.weight = mixture.rate_squares = 0.0
        clear(mixture.offset)
    sums.slope_changes = sums.level_shifts = sums.rises = sums.shifted_mm = 0.0
    sums.heaviest_slope_change = sums.heaviest_level_shift = level_variances = 0.0
    for share, probability in ((0.0, 1 - SEASON_PROBABILITY), (1.0, SEASON_PROBABILITY)):
        narrow_season(season, kalman, share, probability)
        weight, offset_mm_y = season.odds * math.exp(-season.z2 / (2 * doubt)), season.rate_offset_mm_y
        steady.weight += weight
        steady.rate_squares += weight * (offset_mm_y * offset_mm_y + doubt * season.rate_variance)
        level_variances += weight * season.level_variance
        remove_season(steady.offset, kalman, season, kalman.state, weight)
        weight = _add_changes(blend, changes, kalman, noise_mm)
        changed.weight += weight
        remove_season(changed.offset, kalman, season, kalman.state, weight)

    total = max(steady.weight * math.exp(-blend.strongest_z2 / (2 * doubt)) + changed.weight, 1e-300)
    changes.slope_change_probability = sums.slope_changes / total
    changes.level_shift_probability = sums.level_shifts / total
    blend.rise_probability = sums.rises / total
    blend.level_variance = doubt * level_variances / steady.weight
    _mix(blend, kalman, changed.weight / total)


def _add_changes(blend: Blend, changes: ChangeDetector, kalman: KalmanFilter, noise_mm: float) -> float:
    """Add each tested change, under the present season prior, to the sums. Returns their total weight."""
    changed, season, state, rate_row = blend.changed, blend.season, kalman.state, kalman.covariance.rate
    if blend.strongest_z2 + season.z2 <= FAINT_Z2:
        # Under this prior a change can also explain the season's misfit, but no more. So all are faint.
        return 0.0
    rate_mm_y, rate_variance = state.rate_mm_y + season.rate_offset_mm_y, blend.doubt * season.rate_variance
    total = 0.0
    for test in range(2 * ONSETS):
        onset, is_slope_change = changes.onsets[test // 2], test % 2 == 0
        if not onset.bin:
            continue
        change = onset.slope_change if is_slope_change else onset.level_shift
        signature = change.signature
        cos, sin = weighted_season(season, signature)
        score = change.score - cos * state.season_cos_mm - sin * state.season_sin_mm
        information = change.information + cos * signature.season_cos_mm + sin * signature.season_sin_mm
        if score * score <= FAINT_Z2 * information or information <= LEAST_INFORMATION:
            continue
        size, variance = score / information, blend.doubt / information
        if is_slope_change:
            odds, shrink = _slope_change_odds(size, variance, rate_mm_y, rate_variance)
        else:
            odds, shrink = _level_shift_odds(size, variance, noise_mm)
        size *= shrink
        z2 = min(score * size - season.z2 - blend.strongest_z2, 0.0)
        # An onset stands for the days between its neighbours.
        years = (kalman.day - onset.day) / DAYS_PER_YEAR / ONSETS_PER_AGE
        weight = season.odds * odds * max(years, 0.0) * math.exp(z2 / (2 * blend.doubt))
        effect = signature.rate_mm_y - cos * rate_row.season_cos_mm - sin * rate_row.season_sin_mm
        offset = season.rate_offset_mm_y + size * effect
        changed.rate_squares += weight * (
            offset * offset + rate_variance + shrink * variance * effect * effect
        )
        add(changed.offset, signature, weight * size)
        remove_season(changed.offset, kalman, season, signature, weight * size)
        _count_change(blend.sums, changes, test // 2, is_slope_change, weight, size)
        total += weight
    return total


def _count_change(
    sums: ChangeSums, changes: ChangeDetector, index: int, is_slope_change: bool, weight: float, size: float
) -> None:
    if is_slope_change:
        sums.slope_changes += weight
        sums.rises += weight if size > 0 else 0.0
        if weight > sums.heaviest_slope_change:
            sums.heaviest_slope_change, changes.likeliest_slope_change = weight, index
    else:
        sums.level_shifts += weight
        sums.shifted_mm += weight * max(size * changes.onsets[index].level_shift.signature.level_mm, 0.0)
        if weight > sums.heaviest_level_shift:
            sums.heaviest_level_shift, changes.likeliest_level_shift = weight, index


def _strongest_z2(changes: ChangeDetector) -> float:
    strongest = 0.0
    for index in range(ONSETS):
        onset = changes.onsets[index]
        if onset.bin:
            strongest = max(strongest, z2_of(onset.slope_change), z2_of(onset.level_shift))
    return strongest


def _size_odds(size: float, variance: float, usual: float) -> tuple[float, float]:
    """The price in odds of a change's unknown size, and the factor by which the prior shrinks that size.

    The prior is normal, widened to suit the size observed at the price of a heavy tail.
    """
    prior_variance = usual * usual + size * size
    unshrunk = variance / (variance + prior_variance)
    return usual * usual / prior_variance * math.sqrt(unshrunk), 1 - unshrunk


def _slope_change_odds(
    size_mm_y: float, variance: float, rate_mm_y: float, rate_variance: float
) -> tuple[float, float]:
    """The prior odds of this slope change in a year, and its shrinkage."""
    odds, shrink = _size_odds(size_mm_y, variance, USUAL_SLOPE_CHANGE_MM_Y)
    after_mm_y = rate_mm_y + size_mm_y
    if after_mm_y < 0 and after_mm_y * after_mm_y > GROWTH_Z * GROWTH_Z * (variance + rate_variance):
        odds *= GROWTH_ODDS
    return SLOPE_CHANGES_PER_YEAR * odds, shrink


def _level_shift_odds(size_mm: float, variance_mm2: float, noise_mm: float) -> tuple[float, float]:
    """The prior odds of this level shift in a year, and its shrinkage."""
    usual_mm = USUAL_LEVEL_SHIFT_SIGMAS * noise_mm
    odds, shrink = _size_odds(size_mm, variance_mm2, usual_mm)
    # Discount tiny level shifts: the start of a slope change looks the same, and matters more.
    smallness = min(size_mm * size_mm / (usual_mm * usual_mm), 1.0)
    return LEVEL_SHIFTS_PER_YEAR * odds * smallness * smallness * smallness * smallness, shrink


def _mix(blend: Blend, kalman: KalmanFilter, change_probability: float) -> None:
    """Set the state and the rates from the two mixtures."""
    steady, changed, state = blend.steady, blend.changed, blend.state
    # Improbable changes are discounted, or every run of noise would shake a steady rate.
    belief = min(change_probability / FULL_WEIGHT_PROBABILITY, 1.0)
    share = change_probability * belief * belief * belief
    steady_factor, changed_factor = (1 - share) / steady.weight, share / max(changed.weight, 1e-300)
    clear(state)
    add(state, steady.offset, steady_factor)
    add(state, changed.offset, changed_factor)
    squares = steady_factor * steady.rate_squares + changed_factor * changed.rate_squares
    blend.rate_variance = max(squares - state.rate_mm_y * state.rate_mm_y, 0.0)
    add(state, kalman.state, 1.0)
    offset_mm_y = steady.offset.rate_mm_y / steady.weight
    blend.steady_rate_mm_y = kalman.state.rate_mm_y + offset_mm_y
    blend.steady_rate_variance = max(steady.rate_squares / steady.weight - offset_mm_y * offset_mm_y, 0.0)
    blend.shifted_mm = changed_factor * blend.sums.shifted_mm
