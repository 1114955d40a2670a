"""The computation: one code path for the node's single samples and the bag tools' arrays."""

import numpy as np

from ..rotations import formulas
from ..rotations.backends import ARRAY, SCALAR, Backend, Components, Value
from .declaration import SettingError
from .fusion import FUSED, STARTING, Filter, Smoother
from .memory import Latch, Stopwatch
from .mount import IDENTITY
from .samples import Angles, Sample, TiltSource
from .sensor import Reading, Sensor, normalized
from .settings import Settings

_ACCELEROMETER = int(TiltSource.ACCELEROMETER)
_ORIENTATION = int(TiltSource.ORIENTATION)
_FILTER_SETTINGS = (
    "gravity",
    "invert_acceleration",
    "gyro_unit",
    "gyro_bias",
    "filter_rate",
    "max_gap",
)
"""A change to one of these, or to the mount, starts the filter again."""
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

    def __init__(
        self, settings: Settings, mount: Components = IDENTITY, smoother: Smoother | None = None
    ) -> None:
        """`smoothed` needs a smoother that has been through the whole recording once."""
        self._tilt = Latch(0.0, 0.0, 1, 0.0, 0.0, int(TiltSource.NONE))
        self._yaw = Latch(0.0)
        self._rates = Latch(0.0, 0.0, 0.0)
        self._still_for = Stopwatch()
        self._filter: Filter | None = smoother
        self._filter_input: tuple = ()
        self.configure(settings, mount)

    def configure(self, settings: Settings, mount: Components = IDENTITY) -> None:
        """Go on with other settings or another mount. If it raises, nothing has changed."""
        if settings.tilt_source == "smoothed" and not isinstance(self._filter, Smoother):
            raise SettingError("tilt_source smoothed needs a whole recording. Live, use filtered")
        filter_input = (mount, *(getattr(settings, name) for name in _FILTER_SETTINGS))
        self._filter = (self._filter or Filter(settings)) if settings.fuses else None
        if self._filter and filter_input != self._filter_input:
            self._filter.restart(settings)
        self._filter_input = filter_input
        self._settings = settings
        self._sensor = Sensor(settings, mount)
        self._source = int(TiltSource[settings.tilt_source.upper()])

    def step(self, sample: Sample) -> Angles:
        """The angles of one sample of Python numbers."""
        return self._estimate(SCALAR, sample)

    def run(self, samples: Sample) -> Angles:
        """The angles of a batch: the same as `step` gives, however a recording is cut."""
        with np.errstate(all="ignore"):
            return self._estimate(ARRAY, samples)

    def _estimate(self, xp: Backend, sample: Sample) -> Angles:
        reading = self._sensor.read(xp, sample)
        fused = self._filter(xp, sample.stamp_ns, reading) if self._filter else ()
        up, tilt_valid, source = self._up(xp, reading, fused)
        up = normalized(xp, up)
        tilt = (*formulas.fused_from_up(xp, up), *formulas.tilt_from_up(xp, up), source)
        pitch, roll, hemisphere, axis, angle, source = self._tilt(xp, tilt_valid, tilt)

        quat, yaw_valid = reading.orientation, reading.orientation_ok
        if self._settings.yaw_source == "filtered":
            quat, yaw_valid = fused[1:], fused[0] == FUSED
        yaw_valid = yaw_valid & (quat[2] * quat[2] + quat[3] * quat[3] > _YAW_SINGULARITY)
        yaw = formulas.yaw_from_quat(xp, quat)
        if self._settings.yaw_offset:
            yaw = formulas.wrap(xp, yaw + self._settings.yaw_offset)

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

    def _up(
        self, xp: Backend, reading: Reading, fused: Components
    ) -> tuple[Components, Value, Value]:
        """The up vector at any length, whether it is valid, and its source."""
        if self._source == _ORIENTATION:
            valid = reading.orientation_ok
            return formulas.up_from_quat(reading.orientation), valid, valid * _ORIENTATION
        valid = reading.has_up
        if self._source == _ACCELEROMETER:
            return reading.acceleration, valid, valid * _ACCELEROMETER
        # The accelerometer stands in while the filter starts up, and the source says so.
        ready, up = fused[0] == FUSED, formulas.up_from_quat(fused[1:])
        return (
            tuple(xp.where(ready, a, b) for a, b in zip(up, reading.acceleration)),
            ready | (valid & (fused[0] == STARTING)),
            xp.where(ready, self._source, _ACCELEROMETER),
        )

    def _quasi_static(self, xp: Backend, stamp_ns: Value, reading: Reading) -> Value:
        still = (
            reading.acceleration_ok
            & reading.gyro_ok
            & (abs(reading.g - 1) <= _STILL_G)
            & (reading.turn_rate <= _STILL_TURN_RATE)
        )
        return self._still_for(xp, stamp_ns, still, self._settings.max_gap) >= _STILL_NS
