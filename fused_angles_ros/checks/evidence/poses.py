"""The force in each pose that the body has been turned into, and how well its size is known."""

import math
from typing import NamedTuple

import numpy as np

from ...attitude.sample_path.geometry import GRAVITY
from ...columns import length, unit
from .view import View, before, moving_means
from .windows import WINDOW_SECONDS

TURN_WINDOWS = 21
_MEAN_WINDOWS = 9
_STEPS = 6
"""A pose is a cell of a grid with this many steps to the weight, so it is about 10° wide."""
_NOISE_FLOOR = 0.0005
"""What no time at rest averages out, such as the sensor's drift, as a share of the weight."""
_PIVOT_SHIFT = 0.07  # m. A hand or a leg does not turn the IMU about one fixed point.
_OVERLAP = 4
"""So many successive means count as one."""
_MAX_UNEXPLAINED = 0.5
"""The share of the change in the force's direction that the gyro may leave unexplained."""
_WIDEST_SWAY = math.radians(45)
"""No lasting acceleration turns the force by this angle."""


class Poses(NamedTuple):
    """A column for each pose. Forces are in units of the weight."""

    force: np.ndarray
    noise: np.ndarray
    """The standard deviation of the force's size."""
    by_lever: np.ndarray
    """What turning adds to the force's size, for each metre of a lever arm along each axis."""
    means: np.ndarray
    """The number of means in the pose, which tells how long it was held."""


def _mean(values: np.ndarray) -> np.ndarray:
    return moving_means(values, _MEAN_WINDOWS)


def _signs_of_turning(view: View, up: np.ndarray) -> np.ndarray:
    """For each mean, a number that is positive if the gyro confirms the force's change there."""
    turn = (view.gyro + before(view.gyro)) * view.windows.seconds / 2
    steps = np.vstack([up - before(up), np.cross((up + before(up)) / 2, turn, axis=0)])
    margin = (TURN_WINDOWS - _MEAN_WINDOWS) // 2  # So that these means line up with the others.
    padded = np.pad(np.nan_to_num(steps), [(0, 0), (margin, margin)])
    change, by_gyro = np.split(moving_means(padded, TURN_WINDOWS), 2)
    size = length(change)
    return size * (_MAX_UNEXPLAINED * size - length(change - by_gyro))


def _believed(poses: Poses, is_turned: np.ndarray) -> Poses:
    """On a vehicle that speeds up or takes a curve, the force also changes its direction and its
    size together. So a pose that the gyro has not confirmed counts only if it is the best nearby.
    """
    up = unit(poses.force)
    is_outdone = (up.T @ up > math.cos(_WIDEST_SWAY)) & (poses.noise < poses.noise[:, None])
    return Poses(*(each[..., is_turned | ~is_outdone.any(axis=1)] for each in poses))


def _by_lever(up: np.ndarray, gyro: np.ndarray) -> np.ndarray:
    """An IMU at r from the pivot feels α × r + ω × (ω × r). Its part along up is linear in r."""
    angular_acceleration = np.gradient(gyro, axis=1) / WINDOW_SECONDS
    centripetal = np.cross(gyro, np.cross(gyro, up, axis=0), axis=0)
    return (np.cross(up, angular_acceleration, axis=0) + centripetal) / GRAVITY


def _noise(size: np.ndarray, scatter: np.ndarray, by_lever: np.ndarray) -> np.ndarray:
    """The standard deviation of each mean of the force's size."""
    by_bouncing = np.sqrt(np.maximum(_mean(size**2) - _mean(size) ** 2, 0))
    by_shaking = _mean(scatter**2) / 2
    by_turning = _PIVOT_SHIFT * _mean(length(by_lever))
    return np.sqrt(by_bouncing**2 + by_shaking**2 + by_turning**2 + _NOISE_FLOOR**2)


def poses_of(view: View, weight: float) -> Poses:
    """`weight` is what a right accelerometer reads at rest, in the driver's unit.

    The view must have at least TURN_WINDOWS windows.
    """
    force = view.force * view.settings.gravity / weight
    size, up = length(force), unit(force)
    by_lever = _by_lever(up, np.nan_to_num(view.gyro))
    noise = _noise(size, view.windows.acceleration_scatter / weight, by_lever)
    is_known = np.isfinite(noise)
    cells = (2 * _STEPS + 1) ** np.arange(3) @ np.round(_mean(up)[:, is_known] * _STEPS)
    pose, precision = np.unique(cells, return_inverse=True)[1], noise[is_known] ** -2
    total = np.bincount(pose, precision)

    def in_each_pose(means: np.ndarray) -> np.ndarray:
        rows = np.atleast_2d(means)[:, is_known]
        return np.array([np.bincount(pose, precision * row) for row in rows]) / total

    averaged = np.minimum(np.sqrt(_OVERLAP / total), in_each_pose(noise)[0])
    poses = Poses(
        unit(in_each_pose(_mean(up))) * in_each_pose(_mean(size)),
        np.hypot(_NOISE_FLOOR, averaged),
        in_each_pose(_mean(by_lever)),
        np.bincount(pose),
    )
    return _believed(poses, np.bincount(pose, _signs_of_turning(view, up)[is_known]) > 0)
