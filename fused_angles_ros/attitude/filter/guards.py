"""Takes the trust from readings that look sound one by one, and not beside those before."""

import math

from ...rotations.backends import Backend, Components, Value
from ..memory import Delay, Latch
from ..samples import NEVER_NS, Sample
from ..sensor import RADIANS_PER_UNIT, Reading
from ..settings import Settings
from .leaps import CAME_BACK, LEAPT, Leaps
from .saturation import Saturation
from .stuck import Stuck

GYRO_STUCK, ACCELEROMETER_STUCK, ORIENTATION_STUCK, SATURATED, GYRO_SPIKE, WILD, WAS_WILD = (
    1 << bit for bit in range(7)
)
"""The bits of a sample's faults. WAS_WILD marks the quaternion that came back from a leap."""

_BURST, _SLOW = 2e-4, 0.02
_GYRO_STEP = 2.0
_ANGULAR_ACCELERATION = 400.0
_ORIENTATION_STEP = 0.15
_ORIENTATION_SECONDS = 0.03
"""Some IMUs renew the quaternion more rarely than they send it."""
_UNSEEN_TURN_RATE = 2.5
_TURNING = 0.3
_ZEROED_TURN_RATE = 0.05


def _between_rates(a: Components, b: Components) -> Value:
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return x * x + y * y + z * z


def _between_quats(p: Components, q: Components) -> Value:
    """The squared angle, for small ones, of quaternions of any length and sign."""
    (a, b, c, d), (x, y, z, w) = p, q
    dot = a * x + b * y + c * z + d * w
    return 4 - 4 * dot * dot / ((a * a + b * b + c * c + d * d) * (x * x + y * y + z * z + w * w))


class Guards:
    def __init__(self, settings: Settings) -> None:
        unit = RADIANS_PER_UNIT[settings.gyro_unit] * max(map(abs, settings.gyro_scale))
        self._previous_ns = Delay(NEVER_NS)
        self._max_gap = settings.max_gap
        self._last_step = Latch(0.0)
        self._gyro_stuck = Stuck(zeroed_below=_ZEROED_TURN_RATE / unit)
        self._accelerometer_stuck = Stuck()
        self._orientation_held = Stuck(needs_noise=False)
        self._left_behind = Latch(False)
        self._spikes, self._wild = Leaps(_between_rates), Leaps(_between_quats)
        self._saturated = Saturation(settings.gyro_range, unit)

    def __call__(self, xp: Backend, sample: Sample, reading: Reading) -> tuple[Reading, Value]:
        """The reading, less the trust that it has lost, and its faults."""
        stamp_ns, gyro_ok = sample.stamp_ns, reading.gyro_ok
        seconds = abs(stamp_ns - self._previous_ns(xp, stamp_ns)) / 1e9
        is_new = seconds > 0
        # The samples of a burst have nearly one stamp, and were measured further apart.
        (between_bursts,) = self._last_step(xp, seconds > _BURST, (seconds,))
        seconds = xp.maximum(seconds, xp.where(between_bursts < _SLOW, between_bursts, _SLOW))
        gyro_stuck = self._gyro_stuck(xp, stamp_ns, sample.gyro) & gyro_ok
        accelerometer_stuck = (
            self._accelerometer_stuck(xp, stamp_ns, sample.acceleration) & reading.acceleration_ok
        )
        # A knock, which the accelerometer feels, may truly jerk the gyro.
        knock = xp.where(reading.acceleration_ok, abs(reading.g - 1), 0.0)
        reach = _GYRO_STEP + _ANGULAR_ACCELERATION * seconds + 3 * knock
        spike = self._spikes(xp, reading.gyro, gyro_ok, reach, is_new) == LEAPT
        gyro_ok = gyro_ok & ((gyro_stuck | spike) ^ True)
        saturated = self._saturated(xp, sample.gyro, gyro_ok)

        turn_rate = xp.where(reading.gyro_ok, reading.turn_rate, _UNSEEN_TURN_RATE)
        reach = _ORIENTATION_STEP + 2 * turn_rate * xp.maximum(seconds, _ORIENTATION_SECONDS)
        reach = reach + math.pi * (seconds > self._max_gap)  # After a jump it may be anywhere.
        leap = self._wild(xp, reading.orientation, reading.orientation_ok, reach, is_new)
        # A quaternion may rest with the body. It is stuck from the moment the gyro leaves it.
        held = self._orientation_held(xp, stamp_ns, sample.orientation)
        left = held & gyro_ok & (turn_rate > _TURNING)
        (left,) = self._left_behind(xp, left | (held ^ True), (left,))
        orientation_stuck = (left | (gyro_stuck & accelerometer_stuck)) & reading.orientation_ok

        if not xp.any(
            gyro_stuck | accelerometer_stuck | orientation_stuck | saturated | spike | (leap != 0)
        ):
            return reading, leap
        reading = reading._replace(
            orientation_ok=reading.orientation_ok & ((orientation_stuck | (leap == LEAPT)) ^ True),
            gyro_ok=gyro_ok,
            has_up=reading.has_up & (accelerometer_stuck ^ True),
        )
        return reading, (
            gyro_stuck * GYRO_STUCK
            + accelerometer_stuck * ACCELEROMETER_STUCK
            + orientation_stuck * ORIENTATION_STUCK
            + saturated * SATURATED
            + spike * GYRO_SPIKE
            + (leap == LEAPT) * WILD
            + (leap == CAME_BACK) * WAS_WILD
        )
