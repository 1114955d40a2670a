"""The stride rate, the lean and the sway, from the valid rows in which the body walks."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ...attitude.balance import is_judged
from ...attitude.samples import projected_gravity, select
from ...columns import length, quantile
from ..parts import Part
from ..summary import GaitFigures, MeanStride
from .stride import LONGEST_STRIDE, RATE, find_stride, moving_mean, phasor

_MARGIN = round(LONGEST_STRIDE * RATE)
_JUDGED = 2 * _MARGIN
"""So many points are judged at a time, with a margin on each side."""
_PHASES = 32
_LEAN_CHANGE = 0.02  # rad
_LONGEST_STEP = 0.25  # s
_MIN_SECONDS, _MIN_SHARE = 3.0, 0.02
_FASTEST_YAW = 10.0  # rad/s. Upside down, the fused yaw's rate has no bound.
_ROWS = 10
_VALID, _PITCH, _ROLL, _PITCH_SQUARE, _ROLL_SQUARE, _YAW_RATE, _FORCE = range(7)
_DOWN = slice(7, 10)


def _values(part: Part, used: slice) -> list[np.ndarray]:
    angles, estimate = select(part.angles, used), part.estimate
    force = np.sqrt(sum(np.square(axis[used].clip(-1e3, 1e3)) for axis in estimate.acceleration))
    return [
        is_judged(angles),
        angles.pitch,
        angles.roll,
        angles.pitch**2,
        angles.roll**2,
        angles.yaw_rate.clip(-_FASTEST_YAW, _FASTEST_YAW) * angles.rates_valid,
        np.where(estimate.has_acceleration[used], force, 1.0),
        *projected_gravity(angles),
    ]


def _keeps_its_lean(down: np.ndarray, walks: np.ndarray, period: float) -> np.ndarray:
    """Mark the points at the gait's usual lean, which excludes stumbles and falls."""
    usual = quantile(down[:, walks])[:, None]
    sway = quantile(length(down - usual)[walks])
    return length(moving_mean(down, period) - usual) < 3 * sway + _LEAN_CHANGE


class Gait:
    """Measures the gait on a grid of points at RATE, a window at a time, in flat memory."""

    def __init__(self) -> None:
        self._time, self._sample, self._clock = np.empty(0), np.empty((_ROWS, 0)), 0.0
        """The last sample so far, and its time on the grid's clock."""
        self._points, self._first = np.empty((_ROWS, 0)), 0
        """The points from `_first` on have not been judged yet."""
        self._judged_points = 0
        self._sums = np.zeros(_ROWS)
        self._rates: Counter[float] = Counter()
        """How many points have each stride rate."""
        self._strides: dict[int, np.ndarray] = defaultdict(lambda: np.zeros((3, _PHASES)))
        """The count and the sums of pitch and roll at each phase, by the rate in thirds of an
        octave. Only strides of about the usual rate go into the mean stride."""

    def add(self, part: Part) -> None:
        if not is_judged(part.angles).any():
            return
        step = float(quantile(np.diff(part.elapsed[:100]))) if len(part.elapsed) > 1 else 0.0
        used = slice(None, None, max(int(0.5 / RATE / step), 1) if step > 0 else 1)
        times = np.append(self._time, part.elapsed[used])
        samples = np.hstack([self._sample, _values(part, used)])
        self._time, self._sample = times[-1:], samples[:, -1:]
        # A gap shrinks to a few invalid points, however long it was.
        steps = np.diff(times)
        samples[_VALID, 1:] *= steps <= _LONGEST_STEP
        clock = np.append(self._clock, self._clock + steps.clip(0, _LONGEST_STEP).cumsum()) * RATE
        self._clock = clock[-1] / RATE
        grid = np.arange(math.floor(clock[0]) + 1, math.floor(clock[-1]) + 1)
        self._points = np.hstack([self._points, [np.interp(grid, clock, row) for row in samples]])
        while self._points.shape[1] >= self._first + _JUDGED + _MARGIN:
            end = self._first + _JUDGED
            self._judge(self._points[:, : end + _MARGIN], slice(self._first, end))
            self._points, self._first = self._points[:, end - 2 * _MARGIN :], 2 * _MARGIN

    def result(self) -> dict[str, Any]:
        """Return the summary's `gait` and `mean_stride`. Call it once, at the end."""
        if self._points.shape[1] > max(self._first, _MIN_SECONDS * RATE):
            self._judge(self._points, slice(self._first, None))
        count = sum(self._rates.values())
        if count < max(_MIN_SECONDS * RATE, _MIN_SHARE * self._judged_points):
            return {"gait": None, "mean_stride": None}
        rates, means = sorted(self._rates), self._sums / count
        middle = np.searchsorted(np.cumsum([self._rates[rate] for rate in rates]), count / 2)
        figures = [rates[middle]]
        for mean, square in ((_PITCH, _PITCH_SQUARE), (_ROLL, _ROLL_SQUARE)):
            figures += [float(means[mean]), math.sqrt(max(means[square] - means[mean] ** 2, 0.0))]
        third = round(3 * math.log2(rates[middle]))
        counts, *sums = np.sum([self._strides[third + near] for near in (-1, 0, 1)], axis=0)
        phases, seen = np.arange(_PHASES), counts > 0
        pitch, roll = (
            np.interp(phases, phases[seen], each[seen] / counts[seen], period=_PHASES).tolist()
            for each in sums
        )
        return {"gait": GaitFigures(*figures), "mean_stride": MeanStride(count / RATE, pitch, roll)}

    def _judge(self, points: np.ndarray, inner: slice) -> None:
        """Count the `inner` points in which the body walks."""
        is_valid = points[_VALID] == 1
        self._judged_points += int(np.count_nonzero(is_valid[inner]))
        rates = np.vstack([np.gradient(points[_DOWN], axis=1) * RATE, points[_YAW_RATE]])
        period, walks = find_stride(rates * is_valid, points[_FORCE])
        if (walks := walks & is_valid).any():
            walks &= _keeps_its_lean(points[_DOWN], walks, period)
        used = np.arange(len(walks))[inner][walks[inner]]
        if len(used):
            self._rates[round(float(RATE / period), 3)] += len(used)
            self._sums += points[:, used].sum(axis=1)
            # A stride begins as the body leans furthest to the right.
            turns = np.angle(phasor(points[_ROLL], period))[used] / (2 * np.pi)
            phase = np.rint(turns * _PHASES).astype(int) % _PHASES
            weights = None, points[_PITCH, used], points[_ROLL, used]
            third = round(3 * math.log2(RATE / period))
            self._strides[third] += [np.bincount(phase, each, _PHASES) for each in weights]
