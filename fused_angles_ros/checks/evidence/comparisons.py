"""The three sources, held against each other in pairs, at rest and in motion."""

from typing import NamedTuple

import numpy as np

from ...attitude.sample_path.geometry import GRAVITY
from ...attitude.sample_path.guards.agreement import MOST_SPEED_CHANGE
from ...rotations import formulas
from .gyro_fit import GyroFit, Tolerance
from .view import STRIDE, View, angle_between, before, known, length, middle, moving_means
from .windows import WINDOW_SECONDS

_LEVEL_WINDOWS, _TURN_WINDOWS, _TILT_WINDOWS, _SWAY_WINDOWS = 21, 7, 15, 61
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
    return (
        np.vstack([view.windows.gyro + 0 * view.gyro, 1 + 0 * view.gyro[0]]) * view.windows.seconds
    )


def _fit(design: np.ndarray, seen: np.ndarray, size: int, tolerance: Tolerance) -> GyroFit:
    design, seen = (moving_means(each, size) / WINDOW_SECONDS for each in (design, seen))
    return GyroFit(design.reshape(3, 12, design.shape[-1]), seen, tolerance)


def gyro_against_quaternion(view: View, quat: np.ndarray) -> GyroFit:
    """A window's turn is the map times the gyro's reading."""
    design = np.eye(3)[:, :, None, None] * _steps(view)
    return _fit(design, delta_angles(quat), _TURN_WINDOWS, _BY_QUATERNION)


def gyro_against_world(view: View) -> GyroFit:
    """The same with the turns in the world's axes, in which some simulators give the rates."""
    turned = -delta_angles(np.array(formulas.conjugate(tuple(view.quat))))
    return _fit(np.eye(3)[:, :, None, None] * _steps(view), turned, _TURN_WINDOWS, _BY_QUATERNION)


def gyro_against_accelerometer(view: View) -> GyroFit:
    """The up vector changes by up × turn, whichever sign the accelerometer has."""
    force, steps = view.force / (view.weight if view.feels_gravity else np.nan), _steps(view)
    change, mean = force - before(force), (force + before(force)) / 2
    change[:, (length(change) > 0.6) | (abs(length(mean) - 1) > 0.4)] = np.nan
    (x, y, z), zero = mean, 0 * mean[0]
    crossed = np.array([[zero, -z, y], [z, zero, -x], [-y, x, zero]])
    design = crossed[:, :, None] * (steps + before(steps)) / 2
    return _fit(design, change, _TILT_WINDOWS, _BY_ACCELEROMETER)


def keeps_its_size(view: View, share: float) -> bool:
    """Whether the force's size is too steady for this share of its swing to be an acceleration.

    One that tilts the force by an angle e adds e²/2 to its size. A turn adds nothing.
    """
    mean = moving_means(view.force, _SWAY_WINDOWS)
    force = view.force[:, _SWAY_WINDOWS // 2 :: STRIDE][:, : mean.shape[1]]
    added = (share * angle_between(force, mean)) ** 2 / 2
    size = length(force)[np.isfinite(added)] / view.weight
    return len(size) >= _SWAY_WINDOWS // STRIDE and size.std() < known(added).std() / 2


class Level(NamedTuple):
    """The quaternion's up against the mean force. The angles are in rad, and NaN if unknown."""

    flipped: bool
    """Whether they point opposite ways. The angles then count from that."""
    angle: float
    excess: float
    """What the body's own acceleration cannot account for."""
    world: np.ndarray
    """The moving means of the force, in the quaternion's world."""
    leak: float
    """The RMS horizontal force in short moving means. Any error of the tilt adds to it."""

    @property
    def seconds(self) -> float:
        return len(known(self.world[0])) * STRIDE * WINDOW_SECONDS


def _often(angles: np.ndarray) -> float:
    angles = np.sort(known(angles))
    return float(angles[max(len(angles) // 2, len(angles) - _LONG)]) if len(angles) else np.nan


def level(view: View, quat: np.ndarray, force: np.ndarray | None = None) -> Level:
    force = view.force if force is None else force
    force = force / (view.weight if view.feels_gravity else np.nan)
    earlier = before(quat)
    cosine = (quat * earlier).sum(axis=0)
    half_way = quat + earlier * np.sign(cosine)
    half_way[:, ~(abs(cosine) > np.cos(_LARGEST_TURN / 2))] = np.nan
    rows = formulas.matrix_from_quat(tuple(half_way / length(half_way)))
    world = np.array(formulas.transform(rows, tuple(force)))
    mean = moving_means(world, _LEVEL_WINDOWS)
    squares = moving_means((world * world).sum(axis=0), _LEVEL_WINDOWS)
    scatter = np.sqrt(np.maximum(squares / (mean * mean).sum(axis=0) - 1, 0))
    flipped = middle(mean[2]) < 0
    angles = np.arctan2(length(mean[:2]), -mean[2] if flipped else mean[2])
    across = known(length(moving_means(world[:2], _TURN_WINDOWS)))
    leak = float(np.sqrt(np.sum(across**2) / max(len(across), 1)))
    excess = (angles - 0.3 * scatter) * ~_is_acceleration(mean * view.weight)
    return Level(flipped, _often(angles), _often(excess), mean, leak)


def _is_acceleration(force: np.ndarray) -> np.ndarray:
    """The means in which a vehicle's motion explains a tilted force, given in units of `gravity`.

    That adds to the weight, whereas a wrong tilt keeps the force's size. And it gains only so much.
    """
    speed = np.nan_to_num(force[:2]).cumsum(axis=1) * STRIDE * WINDOW_SECONDS * GRAVITY
    earlier = speed[:, np.maximum(np.arange(speed.shape[1]) - _LONG, 0)]
    is_bounded = (length(speed - earlier) < MOST_SPEED_CHANGE).all()
    return is_bounded & (abs(abs(force[2]) - 1) < abs(length(force) - 1))


def world_spread(found: Level) -> float:
    """What is left of the angle if the quaternion's world is merely tilted."""
    usual = np.array([[middle(part)] for part in found.world])
    return _often(angle_between(found.world, usual))


def body_spread(view: View, quat: np.ndarray) -> float:
    """What is left of the angle if the accelerometer merely has other axes."""
    up = moving_means(np.array(formulas.up_from_quat(tuple(quat))), _LEVEL_WINDOWS)
    force = moving_means(view.force, _LEVEL_WINDOWS)
    left, _, right = np.linalg.svd(np.nan_to_num(up) @ np.nan_to_num(force).T)
    return _often(angle_between(up, left @ right @ force))
