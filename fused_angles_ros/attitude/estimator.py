"""The computation: one code path for the node's single samples and the bag tools' arrays."""

import numpy as np

from ..rotations import formulas
from ..rotations.backends import ARRAY, SCALAR, Backend, Components, Value
from .memory import Delay, Latch
from .mount import IDENTITY
from .samples import NEVER_NS, REWIND_NS, Angles, Sample, TiltSource
from .sensor import MIN_G, Reading, Sensor, normalized
from .settings import Settings

_ACCELEROMETER = int(TiltSource.ACCELEROMETER)
_ORIENTATION = int(TiltSource.ORIENTATION)
_STILL_G = 0.04
_STILL_TURN_RATE = 0.1
_STILL_NS = 200_000_000
_YAW_SINGULARITY = 1e-12
"""w² + z² of an orientation within 2 µrad of upside down, where rounding decides the yaw."""


class Estimator:
    """Turns IMU samples into fused angles.

    >>> leaning = Sample(1, (0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0), (-1.0, 0.0, 1.0))
    >>> round(Estimator(Settings()).step(leaning).pitch, 4)
    0.7854
    """

    def __init__(self, settings: Settings, mount: Components = IDENTITY) -> None:
        self._tilt = Latch(0.0, 0.0, 1, 0.0, 0.0, int(TiltSource.NONE))
        self._yaw = Latch(0.0)
        self._rates = Latch(0.0, 0.0, 0.0)
        self._previous_stamp = Delay(NEVER_NS)
        self._still_since = Latch(0)
        self.configure(settings, mount)

    def configure(self, settings: Settings, mount: Components = IDENTITY) -> None:
        """Go on with other settings or another mount."""
        self.settings = settings
        self._sensor = Sensor(settings, mount)

    def step(self, sample: Sample) -> Angles:
        """The angles of one sample of Python numbers."""
        return self._estimate(SCALAR, sample)

    def run(self, samples: Sample) -> Angles:
        """The angles of a batch: the same as `step` gives, however a recording is cut."""
        with np.errstate(all="ignore"):
            return self._estimate(ARRAY, samples)

    def _estimate(self, xp: Backend, sample: Sample) -> Angles:
        reading = self._sensor.read(xp, sample)
        up, tilt_valid, source = self._up(xp, reading)
        up = normalized(xp, up)
        tilt = (*formulas.fused_from_up(xp, up), *formulas.tilt_from_up(xp, up), source)
        pitch, roll, hemisphere, axis, angle, source = self._tilt(xp, tilt_valid, tilt)

        quat = reading.orientation
        yaw_valid = reading.orientation_ok & (
            quat[2] * quat[2] + quat[3] * quat[3] > _YAW_SINGULARITY
        )
        yaw = formulas.yaw_from_quat(xp, quat)
        if self.settings.yaw_offset:
            yaw = formulas.wrap(xp, yaw + self.settings.yaw_offset)

        rates_valid = tilt_valid & reading.gyro_ok
        rates = self._rates(xp, rates_valid, formulas.rates_from_gyro(xp, up, reading.gyro))
        return Angles(
            sample.stamp_ns,
            self._yaw(xp, yaw_valid, (yaw,))[0],
            pitch,
            roll,
            hemisphere,
            axis,
            angle,
            rates[0],
            rates[1],
            rates[2],
            source,
            tilt_valid,
            yaw_valid,
            rates_valid,
            self._quasi_static(xp, sample.stamp_ns, reading),
        )

    def _up(self, xp: Backend, reading: Reading) -> tuple[Components, Value, Value]:
        """The up vector at any length, whether it is valid, and its source."""
        if self.settings.tilt_source == "orientation":
            valid = reading.orientation_ok
            return formulas.up_from_quat(reading.orientation), valid, valid * _ORIENTATION
        valid = reading.acceleration_ok & (reading.g >= MIN_G)
        return reading.acceleration, valid, valid * _ACCELEROMETER

    def _quasi_static(self, xp: Backend, stamp_ns: Value, reading: Reading) -> Value:
        step_ns = stamp_ns - self._previous_stamp(xp, stamp_ns)
        still = (
            reading.acceleration_ok
            & reading.gyro_ok
            & (abs(reading.g - 1) <= _STILL_G)
            & (reading.turn_rate <= _STILL_TURN_RATE)
        )
        jumped = (step_ns < -REWIND_NS) | (step_ns > self.settings.max_gap * 1e9)
        (since_ns,) = self._still_since(xp, (still ^ True) | jumped, (stamp_ns,))
        return stamp_ns - since_ns >= _STILL_NS
