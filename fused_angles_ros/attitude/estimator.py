"""The computation: one code path for the node's single samples and the bag tools' arrays."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..rotations import formulas
from ..rotations.backends import ARRAY, SCALAR, Backend, Components, Value
from .declaration import SettingError
from .filter.guards import SATURATED, Guards
from .filter.online import Filter, Fused
from .filter.smoother import Smoother
from .joints import Swing
from .memory import Latch, Stopwatch
from .mount import IDENTITY
from .samples import Angles, Sample, TiltSource
from .sensor import MIN_G, Reading, Sensor, normalized
from .settings import Settings

_ACCELEROMETER = int(TiltSource.ACCELEROMETER)
_ORIENTATION = int(TiltSource.ORIENTATION)
_GYRO = ("gyro_unit", "gyro_bias", "gyro_scale", "gyro_axes", "imu_frame")
_FILTER_SETTINGS = (*_GYRO, "gravity", "invert_acceleration", "filter_rate", "max_gap")
"""A change to one of these, or to the mount, starts the filter again."""
_GUARD_SETTINGS = (
    *_GYRO,
    "gyro_range",
    "quaternion_order",
    "world_convention",
    "invert_orientation",
)
_STILL_G = 0.04
_STILL_TURN_RATE = 0.1
_STILL_NS = 200_000_000
_LONGEST_FREE_FALL_NS = 1_000_000_000
_YAW_SINGULARITY = 1e-12
"""w² + z² of an orientation within 2 µrad of upside down, where rounding decides the yaw."""


class Estimate(NamedTuple):
    angles: Angles
    tilt_std: Value
    """NaN unless the tilt is a filter's."""
    faults: Value
    """What the guards saw, as bits."""
    reading: Reading
    fused: Fused | None


def _in_body(swing: Swing, reading: Reading, fused: Fused | None) -> tuple[Reading, Fused | None]:
    """From axes that are fixed in the IMU to those of a body that moves against it."""
    back, rows, ok = formulas.conjugate(swing.turn), formulas.matrix_from_quat(swing.turn), swing.ok

    def turning(gyro: Components) -> Components:
        (x, y, z), (a, b, c) = formulas.transform(rows, gyro), swing.rate
        return x - a, y - b, z - c

    reading = Reading(
        formulas.multiply(reading.orientation, back),
        reading.orientation_ok & ok,
        turning(reading.gyro),
        reading.turn_rate,
        reading.gyro_ok & ok,
        formulas.transform(rows, reading.acceleration),
        reading.g,
        reading.acceleration_ok & ok,
        reading.has_up & ok,
    )
    if fused:
        quat = formulas.multiply(fused.quat, back)
        fused = Fused(quat, fused.tilt_std, turning(fused.gyro), fused.taken & ok)
    return reading, fused


class Estimator:
    """Turns IMU samples into fused angles.

    >>> leaning = Sample(1, (0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0), (-1.0, 0.0, 1.0))
    >>> round(Estimator(Settings()).step(leaning).pitch, 4)
    0.7854
    """

    def __init__(
        self, settings: Settings, mount: Components = IDENTITY, smoother: Smoother | None = None
    ) -> None:
        """`smoothed` needs a smoother. It cannot `step`, and `run` takes a whole recording."""
        self._tilt = Latch(0.0, 0.0, 1, 0.0, 0.0, int(TiltSource.NONE))
        self._yaw = Latch(0.0)
        self._rates = Latch(0.0, 0.0, 0.0)
        self._still_for, self._weightless_for = Stopwatch(), Stopwatch()
        self._smoother = smoother
        self._filter: Filter | None = None
        self._filter_input: tuple = ()
        self._guard_input: tuple = ()
        self.configure(settings, mount)

    def configure(self, settings: Settings, mount: Components = IDENTITY) -> None:
        """Go on with other settings or another mount. If it raises, nothing has changed."""
        if settings.tilt_source == "smoothed" and not self._smoother:
            raise SettingError("tilt_source smoothed needs a whole recording. Live, use filtered")
        filter_input = (mount, *(getattr(settings, name) for name in _FILTER_SETTINGS))
        guard_input = (mount, *(getattr(settings, name) for name in _GUARD_SETTINGS))
        changed = filter_input != self._filter_input
        if self._smoother and changed:
            self._smoother.restart(settings)
        if self._smoother or not settings.fuses:
            self._filter = None
        elif changed or not self._filter:
            self._filter = Filter(settings, self._filter.yaw if self._filter else 0.0)
        if guard_input != self._guard_input:
            self._guards = Guards(settings)
        self._filter_input, self._guard_input = filter_input, guard_input
        self._settings = settings
        self._sensor = Sensor(settings, mount)
        self._source = int(TiltSource[settings.tilt_source.upper()])

    def reset(self) -> None:
        """Forget all that the filter and the guards have learnt, and the filter's heading."""
        self._filter = self._filter and Filter(self._settings)
        self._guards = Guards(self._settings)

    def step(self, sample: Sample) -> Angles:
        """The angles of one sample of Python numbers."""
        return self.estimate(sample).angles

    def run(self, samples: Sample) -> Angles:
        """The angles of a batch: the same as `step` gives, however a recording is cut."""
        ((estimate, _),) = [*self.feed(samples), *self.finish()]
        return estimate.angles

    def estimate(
        self, sample: Sample, xp: Backend = SCALAR, swing: Swing | None = None
    ) -> Estimate:
        """As `step`, with what the message has no field for."""
        reading, faults = self._guards(xp, sample, self._sensor.read(xp, sample))
        fused = self._filter(xp, sample.stamp_ns, reading, faults) if self._filter else None
        return self._conclude(xp, sample.stamp_ns, reading, faults, fused, swing)

    def catch_up(self) -> None:
        """Do now what would otherwise delay the next sample."""
        if self._filter:
            self._filter.catch_up()

    def feed(
        self, samples: Sample, tag: Any = None, swing: Swing | None = None
    ) -> list[tuple[Estimate, Any]]:
        """The batches that are done, in order and with their tags. A smoother holds some back."""
        with np.errstate(all="ignore"):
            if not self._smoother:
                return [(self.estimate(samples, ARRAY, swing), tag)]
            reading, faults = self._guards(ARRAY, samples, self._sensor.read(ARRAY, samples))
            given = samples.stamp_ns, reading, faults
            self._smoother.add(*given, (given, swing, tag))
            return list(self._smoothed(self._smoother))

    def finish(self) -> list[tuple[Estimate, Any]]:
        """The batches that `feed` has held back."""
        if not self._smoother:
            return []
        with np.errstate(all="ignore"):
            self._smoother.finish()
            return list(self._smoothed(self._smoother))

    def _smoothed(self, smoother: Smoother) -> Iterator[tuple[Estimate, Any]]:
        for fused, (given, swing, tag) in smoother.answers():
            yield self._conclude(ARRAY, given[0], given[1], given[2], fused, swing), tag

    def _conclude(
        self,
        xp: Backend,
        stamp_ns: Value,
        reading: Reading,
        faults: Value,
        fused: Fused | None,
        swing: Swing | None,
    ) -> Estimate:
        if swing:
            reading, fused = _in_body(swing, reading, fused)
        settings, quat, yaw_valid = self._settings, reading.orientation, reading.orientation_ok
        tilt_std = math.nan
        if self._source == _ORIENTATION:
            up, tilt_valid = formulas.up_from_quat(quat), yaw_valid
        elif self._source == _ACCELEROMETER:
            up, tilt_valid = reading.acceleration, reading.has_up
        if fused:
            sure = self._is_sure(xp, stamp_ns, reading, fused)
            if self._source > _ORIENTATION:
                up, tilt_valid, tilt_std = formulas.up_from_quat(fused.quat), sure, fused.tilt_std
            if settings.yaw_source == "filtered":
                quat, yaw_valid = fused.quat, sure
        up = normalized(xp, up)
        source = tilt_valid * self._source
        tilt = (*formulas.fused_from_up(xp, up), *formulas.tilt_from_up(xp, up), source)
        pitch, roll, hemisphere, axis, angle, source = self._tilt(xp, tilt_valid, tilt)

        yaw_valid = yaw_valid & (quat[2] * quat[2] + quat[3] * quat[3] > _YAW_SINGULARITY)
        yaw = formulas.yaw_from_quat(xp, quat)
        if settings.yaw_offset:
            yaw = formulas.wrap(xp, yaw + settings.yaw_offset)

        rates_valid = tilt_valid & reading.gyro_ok & (faults & SATURATED == 0)
        rates = self._rates(xp, rates_valid, formulas.rates_from_gyro(xp, up, reading.gyro))
        angles = Angles(
            stamp_ns,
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
            self._quasi_static(xp, stamp_ns, reading),
        )
        return Estimate(angles, tilt_std, faults, reading, fused)

    def _is_sure(self, xp: Backend, stamp_ns: Value, reading: Reading, fused: Fused) -> Value:
        """The gyro alone carries a short free fall, but not a stuck accelerometer."""
        weightless = reading.g < MIN_G
        falling_ns = self._weightless_for(xp, stamp_ns, weightless, self._settings.max_gap)
        weighed = reading.has_up | (weightless & (falling_ns < _LONGEST_FREE_FALL_NS))
        return fused.taken & weighed & (fused.tilt_std <= self._settings.max_tilt_std)

    def _quasi_static(self, xp: Backend, stamp_ns: Value, reading: Reading) -> Value:
        still = (
            reading.has_up
            & reading.gyro_ok
            & (abs(reading.g - 1) <= _STILL_G)
            & (reading.turn_rate <= _STILL_TURN_RATE)
        )
        return self._still_for(xp, stamp_ns, still, self._settings.max_gap) >= _STILL_NS
