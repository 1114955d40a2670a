"""Finds readings that look sound one by one, but not beside those before them."""

from math import exp
from typing import Any

from ...settings import QUATERNION_SETTINGS, RADIANS_PER_UNIT, Settings
from ..faults import (
    ACCELEROMETER_SATURATED,
    ACCELEROMETER_STUCK,
    GYRO_OUTLIER,
    GYRO_SATURATED,
    GYRO_STUCK,
    ORIENTATION_CAME_BACK,
    ORIENTATION_JUMPED,
    ORIENTATION_OUTLIER,
    ORIENTATION_STUCK,
)
from ..geometry import PI, ZERO, Quaternion, angle_between, are_equal, inner, norm, world_z
from ..sensor import BodySample, Sensor
from .outliers import Outliers
from .saturation import Saturation
from .stuck import FrozenQuaternion, Repeats

# Each is well below the range of any sensor.
NARROWEST_GYRO_RANGE = 0.8  # rad/s
NARROWEST_ACCELEROMETER_RANGE = 1.5  # g
DEAD_BAND = 0.05  # rad/s. Some drivers send exact zeros for any smaller rate.

# How far the gyro may truly step: at once, with time, with a knock, and as it lately has.
GYRO_STEP = 2.0  # rad/s
ANGULAR_ACCELERATION = 400.0  # rad/s²
GYRO_STEP_PER_G = 3.0  # rad/s
GYRO_STEP_MEMORY = 2.0  # s

ORIENTATION_STEP = 0.15  # rad
ORIENTATION_PERIOD = 0.03  # s. Some IMUs renew the quaternion more rarely than they send it.
ASSUMED_TURN_RATE = 2.5  # rad/s, without a gyro


def _gyro_gain(settings: Settings) -> float:
    return RADIANS_PER_UNIT[settings.gyro_unit] * max(map(abs, settings.gyro_scale))


def _gyro_limits(settings: Settings) -> Saturation:
    return Saturation(settings.gyro_range, NARROWEST_GYRO_RANGE / _gyro_gain(settings))


def _accelerometer_limits(settings: Settings) -> Saturation:
    narrowest: float = NARROWEST_ACCELEROMETER_RANGE * settings.gravity
    return Saturation(settings.accelerometer_range, narrowest)


def _force_jumps_alike(body: BodySample, before: Quaternion) -> bool:
    """Whether the force jumps exactly with the quaternion, as only a simulated one does."""
    if not body.has_acceleration:
        return False
    off = angle_between(body.acceleration, world_z(body.orientation))
    return 100 * off + ORIENTATION_STEP / 2 < angle_between(body.acceleration, world_z(before))


class Guards:
    def __init__(self, settings: Settings) -> None:
        self._dead_band: float = DEAD_BAND / _gyro_gain(settings)
        self._max_gap: float = settings.max_gap
        self._gyro_repeats = Repeats()
        self._gyro_outliers = Outliers()
        self._gyro_saturation = _gyro_limits(settings)
        self._largest_gyro_step = 0.0
        self._step_ns = 0
        self._kept_share = 1.0
        """The share of the largest step that is left after `_step_ns`."""
        self._accelerometer_repeats = Repeats()
        self._accelerometer_saturation = _accelerometer_limits(settings)
        self._orientation_outliers = Outliers()
        self._frozen_quaternion = FrozenQuaternion()

    def configure(self, settings: Settings, changed: Any) -> None:
        self._max_gap = settings.max_gap
        if "gyro_range" in changed:
            self._gyro_saturation = _gyro_limits(settings)
        if "accelerometer_range" in changed:
            self._accelerometer_saturation = _accelerometer_limits(settings)
        if changed & QUATERNION_SETTINGS:
            self._orientation_outliers = Outliers()

    def check(self, sensor: Sensor, step_ns: int) -> int:
        """The sample's faults."""
        body, faults = sensor.body, 0
        if body.has_acceleration:
            faults |= self._check_accelerometer(sensor, step_ns)
        if body.has_gyro:
            faults |= self._check_gyro(sensor, step_ns)
        if body.has_orientation:
            faults |= self._check_orientation(sensor, step_ns, faults)
        return faults

    def _check_accelerometer(self, sensor: Sensor, step_ns: int) -> int:
        self._accelerometer_repeats.update(sensor.raw.acceleration, step_ns)
        if self._accelerometer_repeats.is_stuck():
            return ACCELEROMETER_STUCK
        if self._accelerometer_saturation.is_saturated(sensor.raw.acceleration):
            return ACCELEROMETER_SATURATED
        return 0

    def _check_gyro(self, sensor: Sensor, step_ns: int) -> int:
        raw, repeats = sensor.raw.gyro, self._gyro_repeats
        repeats.update(raw, step_ns)
        if repeats.is_stuck():
            in_dead_band = are_equal(raw, ZERO) and norm(repeats.previous) < 2 * self._dead_band
            if not in_dead_band:
                return GYRO_STUCK

        seconds = abs(step_ns) / 1e9
        reach = GYRO_STEP + ANGULAR_ACCELERATION * seconds + 2 * self._largest_gyro_step
        if sensor.body.has_acceleration:
            reach += GYRO_STEP_PER_G * abs(sensor.g - 1)
        x, y, z = sensor.body.gyro
        if self._gyro_outliers.is_outlier((x, y, z, 0.0), reach, step_ns != 0):
            return GYRO_OUTLIER
        if step_ns != self._step_ns:
            self._step_ns, self._kept_share = step_ns, exp(-seconds / GYRO_STEP_MEMORY)
        faded = self._largest_gyro_step * self._kept_share
        self._largest_gyro_step = max(faded, self._gyro_outliers.change)
        return GYRO_SATURATED if self._gyro_saturation.is_saturated(raw) else 0

    def _check_orientation(self, sensor: Sensor, step_ns: int, faults: int) -> int:
        if faults & GYRO_STUCK and faults & ACCELEROMETER_STUCK:
            return ORIENTATION_STUCK
        seconds, outliers = abs(step_ns) / 1e9, self._orientation_outliers
        turn_rate = sensor.turn_rate if sensor.body.has_gyro else ASSUMED_TURN_RATE
        angle = ORIENTATION_STEP + 2 * turn_rate * max(seconds, ORIENTATION_PERIOD)
        if seconds > self._max_gap:
            angle = 2 * PI
        x, y, z, w = sensor.body.orientation
        if inner((x, y, z, w), outliers.good) < 0:
            x, y, z, w = -x, -y, -z, -w
        # Two quaternions lie half as far apart as their rotations.
        if outliers.is_outlier((x, y, z, w), angle / 2, step_ns != 0):
            if not _force_jumps_alike(sensor.body, outliers.good):
                return ORIENTATION_OUTLIER
            outliers.accept((x, y, z, w), True)
        dt = min(seconds, self._max_gap) if sensor.body.has_sound_gyro(faults) else 0.0
        if self._frozen_quaternion.is_frozen(sensor.body.orientation, sensor.body.gyro, dt):
            return ORIENTATION_STUCK
        if outliers.has_jumped:
            return ORIENTATION_JUMPED
        return ORIENTATION_CAME_BACK if outliers.came_back else 0
