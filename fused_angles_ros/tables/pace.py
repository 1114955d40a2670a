"""Which unit of time the gyro shows.

A direction u that is fixed in the world moves in the body by du/dt = u × ω. So the slope of its
change over the sum of u × ω is the time from one row to the next, times the gyro's unit.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product

import numpy as np

from ..attitude.settings import RADIANS_PER_UNIT
from ..rotations import formulas
from .names import ACCELEROMETER, GYRO, QUATERNION
from .rows import Columns, concatenated, vector_in

_BATCHES = 16
"""So many batches are judged together."""
_BLOCK_ROWS = (1, 4, 16, 64, 256, 1024)
_MIN_BLOCKS, _MIN_CORRELATION = 20, 0.7
_MIN_TURN = 0.005  # rad from one block to the next, RMS
_FULL_SCALE = math.radians(2000)
"""A gyro whose numbers would mean more than this, in rad/s, counts in another unit."""
_TOLERANCE = 2.0
"""The slope may be off by this factor. Pairs of a time's and a gyro's unit differ by 17 or more."""
_SMOOTH_ROWS = 16
_MAX_SHAKING = 8.0
"""How many times its true turn the force of a walker may swing."""


def _filled(columns: Columns, quantity: str) -> np.ndarray:
    """A sensor's columns, in which an empty cell has taken the value above it."""
    values = vector_in(columns, quantity)
    rows = np.where(np.isfinite(values).all(axis=0), np.arange(values.shape[1]), 0)
    return np.nan_to_num(values[:, np.maximum.accumulate(rows)])


def _directions(columns: Columns) -> Iterator[np.ndarray]:
    if "qx" in columns:
        yield from np.array(formulas.matrix_from_quat(tuple(_filled(columns, QUATERNION))))
    if "ax" in columns:
        force = _filled(columns, ACCELEROMETER)
        yield force / np.median(np.linalg.norm(force, axis=0))


def _block_means(values: np.ndarray, rows: int) -> np.ndarray:
    return values[:, : values.shape[1] // rows * rows].reshape(3, -1, rows).mean(axis=2)


def _block_changes(values: np.ndarray, rows: int) -> np.ndarray:
    """The changes between the blocks' means, less the mean change, which a bias would give."""
    changes = np.diff(_block_means(values, rows))
    return (changes - changes.mean(axis=1, keepdims=True)).ravel()


def _slope(columns: Columns, gyro: np.ndarray) -> float:
    """The best correlated slope of a direction's change over the gyro's sum, or else 0."""
    best, slope = _MIN_CORRELATION, 0.0
    for direction in _directions(columns):
        summed = np.cross(direction, gyro, axis=0).cumsum(axis=1)
        for rows in (rows for rows in _BLOCK_ROWS if rows * _MIN_BLOCKS < gyro.shape[1]):
            seen, told = _block_changes(direction, rows), _block_changes(summed, rows)
            correlation = abs(seen @ told) / np.linalg.norm(seen) / np.linalg.norm(told)
            if correlation > best and seen.std() > _MIN_TURN:
                best, slope = correlation, abs(seen @ told) / (told @ told)
    return slope


def _is_oversampled(columns: Columns, gyro: np.ndarray) -> bool:
    """Whether the body moves, but the gyro keeps most of its variance in the means of many rows.
    A turn about the vertical does not count, since a vehicle's is slow at any rate."""
    if "ax" in columns:
        force = _block_means(_filled(columns, ACCELEROMETER), _SMOOTH_ROWS)
        usual = force.mean(axis=1, keepdims=True)
        if force.std(axis=1).max() < _MIN_TURN * np.linalg.norm(usual):
            return False  # The body is still, and the gyro's bias drifts.
        gyro = np.cross(usual / np.linalg.norm(usual), gyro, axis=0)
    means = _block_means(gyro, _SMOOTH_ROWS)
    return bool(means.var(axis=1).sum() > max(gyro.var(axis=1).sum() / 2, _MIN_TURN**2))


def unit_by_gyro(batches: Iterable[Columns], periods: Mapping[str, float]) -> tuple[str, bool]:
    """The unit that the motion points to, if any, and whether that is sure.

    `periods` has the seconds from row to row in each possible unit. If none is confirmed, a gyro
    that changes slowly from row to row points to the finest.
    """
    batches, finest, suspected = iter(batches), min(periods, key=periods.__getitem__), ""
    while group := list(islice(batches, _BATCHES)):
        columns = concatenated(group)
        gyro = _filled(columns, GYRO)
        if gyro.shape[1] <= _MIN_BLOCKS:
            break
        with np.errstate(all="ignore"):
            slope, fastest = _slope(columns, gyro), np.quantile(abs(gyro), 0.99)
            gains = [gain for gain in RADIANS_PER_UNIT.values() if fastest * gain < _FULL_SCALE]
            could_fit = any(slope < _MAX_SHAKING * periods[finest] * gain for gain in gains)
            if could_fit and _is_oversampled(columns, gyro):
                suspected = finest
        for unit, gain in product(periods, gains):
            # Degrees in a larger unit of time look too much like a gyro with a wrong range.
            is_distinct = unit == finest or gain == 1
            if is_distinct and 1 / _TOLERANCE < slope / (periods[unit] * gain) < _TOLERANCE:
                return unit, True
        if slope:
            break
    return suspected, False
