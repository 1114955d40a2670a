"""From the driver's conventions and the IMU's axes to REP 145 in the body frame."""

import math
from operator import itemgetter
from typing import NamedTuple

from ..rotations import formulas
from ..rotations.backends import Backend, Components, Value
from .mount import IDENTITY
from .samples import Sample
from .settings import Settings

MIN_G = 0.05
"""Below this the body is in free fall, and the acceleration has no direction to trust."""
# Beyond the range of any IMU made for attitude, so a larger reading is corrupt.
MAX_G = 100.0
MAX_TURN_RATE = 100.0
RADIANS_PER_UNIT = {"rad/s": 1.0, "deg/s": math.radians(1)}
_QUATERNION_LENGTH_TOLERANCE = 0.1

_HALF = math.sqrt(0.5)
_ENU_FROM = {"ned": (_HALF, _HALF, 0.0, 0.0), "nwu": (0.0, 0.0, _HALF, _HALF)}


class Reading(NamedTuple):
    """A sample in the body frame. Values that are not `ok` may be anything, NaN included."""

    orientation: Components
    orientation_ok: Value
    gyro: Components
    turn_rate: Value
    gyro_ok: Value
    acceleration: Components
    """In units of `gravity`, as is its magnitude `g`."""
    g: Value
    acceleration_ok: Value
    has_up: Value
    """Whether the acceleration is also large enough to have a direction."""


class Sensor:
    """The coefficients that follow from the settings and the mount."""

    def __init__(self, settings: Settings, mount: Components) -> None:
        self._w_first = settings.quaternion_order == "wxyz"
        self._enu_from_world = _ENU_FROM.get(settings.world_convention)
        self._gyro_bias = settings.gyro_bias
        self._gyro_axes = settings.gyro_axes != "xyz" and itemgetter(
            *map("xyz".index, settings.gyro_axes)
        )
        unit = RADIANS_PER_UNIT[settings.gyro_unit]
        gains = tuple(factor * unit for factor in settings.gyro_scale)
        self._gyro_gains = None if gains == (1, 1, 1) else gains
        self._inverse, self._ignores_marks = settings.invert_orientation, settings.ignore_covariance
        self._acceleration_scale = (-1 if settings.invert_acceleration else 1) / settings.gravity
        self._mount = None if mount == IDENTITY else formulas.matrix_from_quat(mount)
        self._unmount = formulas.conjugate(mount)

    def unmarked(self, sample: Sample) -> Sample:
        """Under ignore_covariance, a field is absent only if it also holds a placeholder."""
        if not self._ignores_marks:
            return sample
        _, (x, y, z, w), gyro, acceleration, has_quat, has_gyro, has_acceleration = sample
        return sample._replace(
            has_orientation=has_quat | (y != 0) | (z != 0) | (x * w != 0),
            has_gyro=has_gyro | (formulas.dot(gyro, gyro) != 0),
            has_acceleration=has_acceleration | (formulas.dot(acceleration, acceleration) != 0),
        )

    def read(self, xp: Backend, sample: Sample) -> Reading:
        if self._ignores_marks:
            sample = self.unmarked(sample)
        quat = sample.orientation
        if self._w_first:
            quat = quat[1], quat[2], quat[3], quat[0]
        if self._inverse:
            quat = formulas.conjugate(quat)
        if self._enu_from_world:
            quat = formulas.multiply(self._enu_from_world, quat)
        gyro = sample.gyro
        if self._gyro_bias:
            gyro = tuple(part - bias for part, bias in zip(gyro, self._gyro_bias))
        if self._gyro_axes:
            gyro = self._gyro_axes(gyro)
        if gains := self._gyro_gains:
            gyro = gyro[0] * gains[0], gyro[1] * gains[1], gyro[2] * gains[2]
        acceleration = scaled(sample.acceleration, self._acceleration_scale)
        if self._mount:
            quat = formulas.multiply(quat, self._unmount)
            gyro = formulas.transform(self._mount, gyro)
            acceleration = formulas.transform(self._mount, acceleration)
        length = xp.sqrt(formulas.squared_length(quat))
        turn_rate = xp.sqrt(formulas.dot(gyro, gyro))
        g = xp.sqrt(formulas.dot(acceleration, acceleration))
        # NaN fails each of these comparisons.
        acceleration_ok = sample.has_acceleration & (g <= MAX_G)
        return Reading(
            quat,
            sample.has_orientation & (abs(length - 1) <= _QUATERNION_LENGTH_TOLERANCE),
            gyro,
            turn_rate,
            sample.has_gyro & (turn_rate <= MAX_TURN_RATE),
            acceleration,
            g,
            acceleration_ok,
            acceleration_ok & (g >= MIN_G),
        )


def scaled(vector: Components, factor: Value) -> Components:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


def normalized(xp: Backend, vector: Components) -> Components:
    return scaled(vector, 1 / xp.maximum(xp.sqrt(formulas.dot(vector, vector)), 1e-30))
