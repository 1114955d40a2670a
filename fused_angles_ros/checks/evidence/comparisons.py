"""Fits between the sources, which show how to cure a dispute that the sample path has found."""

from typing import NamedTuple

import numpy as np

from ...columns import cross_matrix, known, length, middle, only_where_known, unit
from ...rotations import formulas
from .gyro_fit import MIN_MEANS, GyroFit, Tolerance
from .view import STRIDE, View, before, moving_means
from .windows import WINDOW_SECONDS

_LEVEL_WINDOWS, _TURN_WINDOWS, _TILT_WINDOWS = 21, 7, 15
_LONG = round(15 / WINDOW_SECONDS / STRIDE)
"""So many moving means that disagree count, even if most others agree."""
_LARGEST_TURN = 1.0
# An accelerometer feels the lever arm and the gait too, so it is a far rougher reference.
_BY_QUATERNION = Tolerance(scale=0.06, share=0.35, rate=0.06, explained=0.9, sees_more=False)
_BY_ACCELEROMETER = Tolerance(scale=0.25, share=0.7, rate=0.15, explained=0.85, sees_more=True)


def turns(quat: np.ndarray) -> np.ndarray:
    """The rotation vector over each window, in the IMU's axes."""
    step = np.array(formulas.multiply(formulas.conjugate(tuple(before(quat))), tuple(quat)))
    vector, w, size = step[:3], step[3], length(step[:3])
    angle = 2 * np.arctan2(size, np.abs(w))
    return vector * np.where(angle < _LARGEST_TURN, np.sign(w) * angle / (size + 1e-30), np.nan)


def delta_angles(quat: np.ndarray) -> np.ndarray:
    """What a right gyro adds up to in each window: the turn, less its coning.

    A rate whose axis moves also turns the body about a third axis. The neighbouring windows show
    how it moves. The weights are exact to the fifth power of a steady cone's phase in a window.
    """
    turn = turns(quat)
    earlier, later = before(turn), before(turn[:, ::-1])[:, ::-1]
    near, far = np.cross(earlier - later, turn, axis=0) / 2, np.cross(earlier, later, axis=0)
    return turn - np.nan_to_num(7 * near - far) / 60


def _steps(view: View) -> np.ndarray:
    """The raw gyro times the window's seconds, and those seconds, which a bias multiplies."""
    gyro, one = only_where_known(view.windows.gyro, view.gyro), only_where_known(1.0, view.gyro[0])
    return np.vstack([gyro, one]) * view.windows.seconds


def _fit(design: np.ndarray, seen: np.ndarray, size: int, tolerance: Tolerance) -> GyroFit:
    design, seen = (moving_means(each, size) / WINDOW_SECONDS for each in (design, seen))
    return GyroFit(design.reshape(3, 12, design.shape[-1]), seen, tolerance)


def gyro_against_quaternion(view: View, quat: np.ndarray) -> GyroFit:
    """A window's turn is the map times the gyro's reading."""
    design = np.eye(3)[:, :, None, None] * _steps(view)
    return _fit(design, delta_angles(quat), _TURN_WINDOWS, _BY_QUATERNION)


def has_turns_to_compare(view: View) -> bool:
    """Whether `gyro_against_quaternion` would have enough means for a fit."""
    both = np.vstack([_steps(view), turns(view.quat)])
    return np.isfinite(moving_means(both, _TURN_WINDOWS)).all(axis=0).sum() >= MIN_MEANS


def gyro_against_accelerometer(view: View) -> GyroFit:
    """The up vector changes by up × turn, whichever sign the accelerometer has."""
    force, steps = view.force_in_weights, _steps(view)
    change, mean = force - before(force), (force + before(force)) / 2
    change[:, (length(change) > 0.6) | (abs(length(mean) - 1) > 0.4)] = np.nan
    design = cross_matrix(mean)[:, :, None] * (steps + before(steps)) / 2
    return _fit(design, change, _TILT_WINDOWS, _BY_ACCELEROMETER)


class Level(NamedTuple):
    """The quaternion's up against the mean force. The angles are in rad, and NaN if unknown."""

    flipped: bool
    """Whether the two point opposite ways. The angles then count from that."""
    angle: float
    leak: float
    """The RMS horizontal force in short moving means. Any error of the tilt adds to it."""


def _often(angles: np.ndarray) -> float:
    """The median, or the angle that `_LONG` of the means reach if that is larger."""
    angles = np.sort(known(angles))
    return float(angles[max(len(angles) // 2, len(angles) - _LONG)]) if len(angles) else np.nan


def level(quat: np.ndarray, force: np.ndarray) -> Level:
    """The force is in units of the weight."""
    earlier = before(quat)
    cosine = (quat * earlier).sum(axis=0)
    half_way = quat + earlier * np.sign(cosine)
    half_way[:, ~(abs(cosine) > np.cos(_LARGEST_TURN / 2))] = np.nan
    rows = formulas.matrix_from_quat(tuple(unit(half_way)))
    world = np.array(formulas.transform(rows, tuple(force)))
    mean = moving_means(world, _LEVEL_WINDOWS)
    flipped = middle(mean[2]) < 0
    angles = np.arctan2(length(mean[:2]), -mean[2] if flipped else mean[2])
    across = known(length(moving_means(world[:2], _TURN_WINDOWS)))
    leak = float(np.sqrt(np.sum(across**2) / max(len(across), 1)))
    return Level(flipped, _often(angles), leak)
