"""The sizes of a sensor's errors, learned from its residuals.

The scatter of single readings tells a spike from a reading. The white noise of a bin and the two lasting
errors are the filter's. If their sizes are right, its standardised residuals are independent with variance 1.
So their variance corrects all three together, and their power over days and over weeks corrects the
share of each lasting error.
"""

from rbi_engine.walls.kernel.parameters import (
    BAND_RATIO,
    BIN_CLIP_Z,
    BIN_MEMORY,
    COMMON_SPIKE_SHARE,
    DOUBT_SAMPLES,
    DOUBT_SHARE,
    INDEPENDENT_PER_BIN,
    LASTING_GAIN,
    LEAST_BIN_VARIANCE_SHARE,
    LEAST_VARIANCE_MM2,
    LONG_BAND_DAYS,
    LONG_ERROR_DAYS,
    LONG_MEMORY,
    MOST_LASTING_MM,
    MOST_LASTING_SHARE,
    PRIOR_LASTING_SAMPLES,
    PRIOR_LONG_SHARE,
    PRIOR_SAMPLES,
    PRIOR_SHORT_SHARE,
    READING_MEMORY,
    RECENT_SAMPLES,
    ROUNDING_VARIANCE_DIVISOR,
    SHORT_BAND_DAYS,
    SHORT_ERROR_DAYS,
    SHORT_MEMORY,
    SHORTEST_BIN_DAYS,
    SMALL_SAMPLES,
    SPIKE_Z2,
    STALE_MEMORY,
    STALE_RATIO,
    THICK_BAND_Z2,
    THIN_BAND_Z2,
    WIDE_SPIKE_Z2,
)


class LastingError:
    """The learned size of an error that lasts."""

    share: float
    """Its variance over `NoiseModel.bin_variance_mm2`, so that it grows with the scatter."""
    samples: float
    """How many independent values of it have been seen."""
    quick_mean: float
    slow_mean: float
    """Two running means of the standardised residuals. Their difference is a band-pass filter."""
    quick_variance: float
    slow_variance: float
    covariance: float
    """What those means would have if the residuals were independent."""


class NoiseModel:
    """The learned variances of a sensor's readings, of its bins, and of its lasting errors."""

    readings: float
    reading_variance_mm2: float
    spike_share: float
    """The share of recent readings that were far off."""
    reading_ratio: float
    """The recent readings' squared residuals over the variance. Far below 1, the variance is out of date."""
    bins: float
    bin_variance_mm2: float
    """Scaled to a bin of one reading."""
    bin_ratio: float
    short: LastingError
    long: LastingError


def begin_noise(noise: NoiseModel, variance_mm2: float) -> None:
    """Start from a first variance. Lasting errors are assumed, until the bins show that there are none."""
    noise.reading_variance_mm2 = noise.bin_variance_mm2 = max(variance_mm2, LEAST_VARIANCE_MM2)
    noise.readings = noise.bins = PRIOR_SAMPLES
    noise.reading_ratio = noise.bin_ratio = 1.0
    noise.spike_share = 0.0
    for error in (noise.short, noise.long):
        error.samples = PRIOR_LASTING_SAMPLES
        error.quick_mean = error.slow_mean = 0.0
        error.quick_variance = error.slow_variance = error.covariance = 0.0
    noise.short.share, noise.long.share = PRIOR_SHORT_SHARE, PRIOR_LONG_SHARE


def _small_sample_factor(samples: float) -> float:
    """The factor that widens a variance from few samples, which may be too low."""
    return 1 + SMALL_SAMPLES / samples


def _learned_mm2(variance_mm2: float, ratio: float, recent_ratio: float, memory: float) -> float:
    memory = min(memory, STALE_MEMORY) if recent_ratio < STALE_RATIO else memory
    return max(variance_mm2 * (1 + (ratio - 1) / memory), LEAST_VARIANCE_MM2)


def reading_variance_mm2(noise: NoiseModel, resolution_mm: float) -> float:
    return max(
        noise.reading_variance_mm2 * _small_sample_factor(noise.readings),
        resolution_mm * resolution_mm / ROUNDING_VARIANCE_DIVISOR,
    )


def learn_reading(noise: NoiseModel, z2: float) -> None:
    """Learn from a reading's squared z-score. Spikes count for little, unless they are common."""
    noise.readings = min(noise.readings + 1, READING_MEMORY)
    noise.spike_share += ((1.0 if z2 > SPIKE_Z2 else 0.0) - noise.spike_share) / RECENT_SAMPLES
    ratio = min(
        z2 * _small_sample_factor(noise.readings),
        WIDE_SPIKE_Z2 if noise.spike_share > COMMON_SPIKE_SHARE else SPIKE_Z2,
    )
    noise.reading_ratio += (ratio - noise.reading_ratio) / RECENT_SAMPLES
    noise.reading_variance_mm2 = _learned_mm2(
        noise.reading_variance_mm2, ratio, noise.reading_ratio, noise.readings
    )


def _independent_readings(count: float, days: float) -> float:
    return min(count, INDEPENDENT_PER_BIN * min(max(days, SHORTEST_BIN_DAYS), 1.0))


def bin_variance_mm2(noise: NoiseModel, count: float, days: float) -> float:
    """The white noise in the mean of so many readings, taken over so many days."""
    return max(
        noise.bin_variance_mm2 / _independent_readings(count, days),
        LEAST_BIN_VARIANCE_SHARE * noise.reading_variance_mm2 / count,
    )


def doubt(noise: NoiseModel) -> float:
    """The factor on the filter's variances for the sizes being estimates, as Student's t would widen them."""
    share = noise.long.share / (noise.long.share + DOUBT_SHARE)
    return _small_sample_factor(noise.bins) + share * DOUBT_SAMPLES / noise.long.samples


def learn_bin(noise: NoiseModel, z: float, count: float, days: float) -> None:
    """Learn from the standardised residual of a bin of so many readings, taken over so many days."""
    z, days = min(max(z, -BIN_CLIP_Z), BIN_CLIP_Z), max(days, SHORTEST_BIN_DAYS)
    noise.bins = min(noise.bins + 1, BIN_MEMORY)
    noise.bin_ratio += (z * z - noise.bin_ratio) / RECENT_SAMPLES
    noise.bin_variance_mm2 = _learned_mm2(noise.bin_variance_mm2, z * z, noise.bin_ratio, noise.bins)
    # Each error is seen against the faster ones, whose mean over its time has not quite vanished.
    faster_days = days / (2 * _independent_readings(count, days))
    _learn_lasting(noise.short, z, days / SHORT_BAND_DAYS, faster_days / SHORT_ERROR_DAYS, SHORT_MEMORY)
    faster_days += noise.short.share * SHORT_ERROR_DAYS
    _learn_lasting(noise.long, z, days / LONG_BAND_DAYS, faster_days / LONG_ERROR_DAYS, LONG_MEMORY)
    # A large swing in a young sensor is likelier to be metal than error. It takes time to prove otherwise.
    most_mm = MOST_LASTING_MM * noise.long.samples / LONG_MEMORY
    most_share = min(max(most_mm * most_mm / noise.bin_variance_mm2, 1.0), MOST_LASTING_SHARE)
    noise.short.share = min(noise.short.share, most_share)
    noise.long.share = min(noise.long.share, most_share)


def _learn_lasting(error: LastingError, z: float, elapsed: float, faster_share: float, memory: float) -> None:
    """Grow a lasting error if the residuals have too much power in its band, and shrink it if too little.

    `elapsed` is the bin's span over the band's time. The band leaves out a steady offset, which is what a
    change of rate gives. Otherwise the error would grow until it hid that change.
    """
    quick, slow = elapsed / (elapsed + 1), elapsed / (elapsed + BAND_RATIO)
    error.quick_mean += quick * (z - error.quick_mean)
    error.slow_mean += slow * (z - error.slow_mean)
    error.quick_variance = (1 - quick) * (1 - quick) * error.quick_variance + quick * quick
    error.slow_variance = (1 - slow) * (1 - slow) * error.slow_variance + slow * slow
    error.covariance = (1 - quick) * (1 - slow) * error.covariance + quick * slow
    band = error.quick_mean - error.slow_mean
    variance = max(error.quick_variance + error.slow_variance - 2 * error.covariance, 1e-30)
    z2 = min(band * band / variance, THICK_BAND_Z2 if band > 0 else THIN_BAND_Z2)
    samples = quick * (1 - quick)
    error.samples = min(error.samples + samples, memory)
    step = LASTING_GAIN * (z2 - 1) * samples / error.samples
    share = error.share + (error.share + faster_share) * step
    error.share = max(share, 0.0)
