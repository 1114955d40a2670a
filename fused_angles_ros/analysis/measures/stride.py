"""Whether a stretch of motion is a walk, and how long its stride is.

A stride is the shortest time after which all of the motion repeats. After one step, the sideways
part of it comes back mirrored, so the summed autocorrelation is low there. A gait also has a beat
at twice the stride's rate, which a swing, a ship's roll and a vehicle's wobble lack.
"""

from functools import lru_cache

import numpy as np

from ...columns import quantile

RATE = 50  # Hz
LONGEST_STRIDE, _SHORTEST_STRIDE = 4.0, 0.25  # s
_CLEAR_LIKENESS, _MIN_REPEATED_RATE = 0.5, 0.05  # 1, rad/s
"""A learnt gait is irregular, but lively. Wheels on rough ground are irregular and gentle."""
_NEARLY = 0.8
_MIN_BEAT_RATE, _MIN_BOUNCE = 0.015, 0.05  # RMS, in rad/s and in units of `gravity`
_BEAT_OF_A_SWING = 0.15  # of its rate. Geometry alone gives a wide swing nearly so much.
_MIN_STRIDES = 3
_STEERING = 1.0  # s. What lasts for longer is mostly a turn or a lean, and no part of the stride.


@lru_cache(64)
def _widths(count: int, half: int) -> np.ndarray:
    index = np.arange(count, dtype=float)
    return np.minimum(index, half) + np.minimum(count - index, half)


def moving_mean(values: np.ndarray, size: float) -> np.ndarray:
    """Return the centred mean along the last axis. Near the ends it covers fewer points."""
    half, count = max(round(size / 2), 1), values.shape[-1]
    sums = np.zeros((*values.shape[:-1], count + 2 * half + 1), values.dtype)
    end = half + 1 + count
    values.cumsum(axis=-1, out=sums[..., half + 1 : end])
    sums[..., end:] = sums[..., end - 1 : end]
    return (sums[..., 2 * half : -1] - sums[..., :count]) / _widths(count, half)


def phasor(values: np.ndarray, period: float) -> np.ndarray:
    """Return the local amplitude and phase of the part that has this period, in points."""
    wave = np.exp(2j * np.pi / period * np.arange(values.shape[-1]))
    return 2 * wave * moving_mean((values - moving_mean(values, period)) * wave.conj(), 2 * period)


def _period(motion: np.ndarray, least: float) -> tuple[float, float]:
    """Return the period in points and its autocorrelation, or zeros unless that is over `least`."""
    count = motion.shape[1]
    longest = min(round(LONGEST_STRIDE * RATE), count // _MIN_STRIDES)
    power = (abs(np.fft.rfft(motion, 2 * count)) ** 2).sum(axis=0)
    sums = np.fft.irfft(power)[: longest + 2] / (count - np.arange(longest + 2))
    likeness = sums / (sums[0] + 1e-30)
    low, middle, high = likeness[:-2], likeness[1:-1], likeness[2:]
    lags = np.flatnonzero((middle > low) & (middle >= high))
    by_chance = np.sqrt(lags / count)  # Any motion repeats so much within so few strides.
    lags = lags[(lags >= _SHORTEST_STRIDE * RATE) & (middle[lags] > np.maximum(least, by_chance))]
    if not len(lags):
        return 0.0, 0.0
    at = lags[middle[lags] > _NEARLY * middle[lags].max()][0]
    return at + 1 + (high[at] - low[at]) / (2 * (2 * middle[at] - low[at] - high[at])), middle[at]


def _repeats(motion: np.ndarray, period: float, least: float) -> np.ndarray:
    """Mark where the motion is lively, and `least` alike to that a period before or after."""
    index, energy = np.arange(motion.shape[1]), moving_mean((motion**2).sum(axis=0), period)
    apart = []
    for shift in (-period, period):
        other = np.array([np.interp(index + shift, index, row, 0, 0) for row in motion])
        apart.append(moving_mean(((motion - other) ** 2).sum(axis=0), period))
    is_alike = np.minimum(*apart) < 2 * (1 - least) * energy
    return is_alike & (energy > energy[is_alike].mean() / 3) if is_alike.any() else is_alike


def find_stride(rates: np.ndarray, force: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the stride in points, and where the body walks.

    `rates` has rows for the tilt and then one for the yaw, in rad/s. `force` is the size of the
    acceleration, in units of `gravity`. Both are sampled at RATE.
    """
    nowhere = np.zeros(len(force), bool)
    motion = moving_mean(rates, 2) - moving_mean(rates, _STEERING * RATE)
    # Each axis that moves counts alike, and a fall does not outweigh the walk before it.
    size = quantile(abs(motion), 0.75)[:, None]
    motion = (motion / (size + size.max() / 5 + _MIN_BEAT_RATE)).clip(-3, 3)
    motion[-1] /= 2  # The yaw is also steered.
    least = _MIN_REPEATED_RATE / (size[:-1].max() + 1e-30)
    period, likeness = _period(motion, min(least, _CLEAR_LIKENESS))
    if not period:
        return 0.0, nowhere
    walks = _repeats(motion, period, _NEARLY * likeness)
    if np.count_nonzero(walks) < _MIN_STRIDES * period:
        return 0.0, nowhere

    def beat(rows: np.ndarray) -> float:
        """Return the usual RMS of the rows at the rate of the steps."""
        steps = phasor(rows, period / 2)
        return np.sqrt(quantile((steps.real**2 + steps.imag**2).sum(axis=0)[walks]) / 2)

    swing = rates[:-1, walks].std(axis=1).max()
    least = max(_MIN_BEAT_RATE, _BEAT_OF_A_SWING * swing)
    has_footfalls = beat(force[None]) > _MIN_BOUNCE or beat(rates) > least
    return (period, walks) if has_footfalls else (0.0, nowhere)
