"""The offset between the IMU's clock and the truth's, from how fast each says the body turns."""

from collections.abc import Iterator

import numpy as np

from ...checks.evidence.comparisons import turns
from ..inputs.truth import Cursor, Truth
from ..parts import Part

_STEP_NS, _STEPS = 10_000_000, 60_000
_SMOOTHING = 5
_SAME_CLOCK_STEPS = 500
_MIN_LIKENESS, _MIN_MOTION = 0.6, 0.02


def _speed(rates: np.ndarray) -> np.ndarray:
    box = np.ones(_SMOOTHING) / _SMOOTHING
    return np.linalg.norm([np.convolve(rate, box)[: len(rate)] for rate in rates], axis=0)


def _gyro_speed(parts: Iterator[Part]) -> tuple[int, np.ndarray]:
    """Return the first stamp, and the mean rate in rad/s over each step of a grid."""
    first_ns, times, rates = 0, [], []
    for part in parts:
        estimate, first_ns = part.estimate, part.first_ns
        times.append(part.angles.stamp_ns - first_ns)
        rates.append(np.where(estimate.has_gyro, estimate.gyro, 0.0))
        if part.elapsed[-1] * 1e9 > _STEP_NS * _STEPS:
            break
    time = np.maximum.accumulate(np.concatenate(times))
    turned = np.cumsum(np.hstack(rates) * np.diff(time, prepend=0), axis=1)
    grid = np.arange(min(time[-1] // _STEP_NS + 1, _STEPS)) * _STEP_NS
    on_grid = [np.interp(grid, time, axis) for axis in turned]
    return first_ns, _speed(np.diff(on_grid, prepend=np.nan) / _STEP_NS)


def _likeness(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Correlate a[i] with b[i + lag] where both are known, for lags from 1 - len(a)."""
    size = len(a) + len(b) - 1
    (known_a, a1, a2), (known_b, b1, b2) = (
        [np.fft.rfft(np.nan_to_num(x**power + 0 * x), size) for power in range(3)]
        for x in (a[::-1], b)
    )
    pairs = (known_a * known_b, a1 * known_b, known_a * b1, a2 * known_b, known_a * b2, a1 * b1)
    count, *sums = (np.fft.irfft(pair, size) for pair in pairs)
    mean_a, mean_b, square_a, square_b, product = (each / count for each in sums)
    spread_a, spread_b = np.sqrt(square_a - mean_a**2), np.sqrt(square_b - mean_b**2)
    is_sound = (count > max(count.max() / 2, 100)) & (np.minimum(spread_a, spread_b) > _MIN_MOTION)
    return np.where(is_sound, (product - mean_a * mean_b) / (spread_a * spread_b), 0.0)


def find_offset(parts: Iterator[Part], truth: Truth) -> int | None:
    """Return the truth's clock less the IMU's in ns, or None if the motion does not show it."""
    if not (track := next(truth.tracks(), None)):
        return None
    with np.errstate(all="ignore"):
        first_ns, gyro = _gyro_speed(parts)
        start_ns = int(track[0][0])
        quat = Cursor(truth)(start_ns + np.arange(_STEPS) * _STEP_NS)
        likeness = _likeness(gyro, _speed(turns(quat) * 1e9 / _STEP_NS))
    offsets = start_ns - first_ns + (np.arange(len(likeness)) + 1 - len(gyro)) * _STEP_NS
    # A gait repeats itself, so a match that needs little offset goes first.
    for allowed in (abs(offsets) < _SAME_CLOCK_STEPS * _STEP_NS, True):
        at = int((likeness * allowed).argmax())
        if (likeness * allowed)[at] > max(_MIN_LIKENESS, likeness.max() - 0.05):
            low, top, high = likeness[[at - 1, at, (at + 1) % len(likeness)]]
            between = (high - low) / (2 * (2 * top - low - high) + 1e-30)
            return int(offsets[at]) + round(np.clip(between, -0.5, 0.5) * _STEP_NS)
    return None
