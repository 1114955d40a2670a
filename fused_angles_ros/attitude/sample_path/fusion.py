"""Runs the sensor, the guards, the filter and the judge on a sample, and records what they say."""

from typing import Any

from ..settings import QUATERNION_SETTINGS, Settings
from .faults import ACCELEROMETER_STUCK, GYRO_SATURATED
from .filter.tilt_filter import TiltFilter
from .filter.tuning import Tuning
from .geometry import Quaternion, Vector, conjugate, multiply, rotate, subtract
from .guards.readings import Guards
from .judge.judge import Judge
from .matrices import Matrix
from .records import Fused
from .sensor import Sensor
from .stamps import NEVER_NS


class Fusion:
    def __init__(self, settings: Settings, mount: Quaternion, tuning: Tuning) -> None:
        self.filter = TiltFilter(settings, mount, tuning, settings.tilt_source == "smoothed")
        self.stamp_ns = NEVER_NS
        self._sensor = Sensor(settings, mount)
        self._guards = Guards(settings)
        self._judge = Judge(self.filter, settings.max_gap)
        self._corrects_gyro: bool = settings.fuses

    def configure(self, settings: Settings, mount: Quaternion, changed: Any) -> None:
        """Go on after a change to these settings, none of which voids the filter."""
        self._sensor.configure(settings)
        self._guards.configure(settings, changed)
        self.filter.configure(settings, mount, changed)
        self._judge.max_gap, self._corrects_gyro = settings.max_gap, settings.fuses
        if changed & QUATERNION_SETTINGS:
            self._judge.forget_quaternion()

    def load(self, stamp_ns: int, inputs: Matrix, aids: Matrix, i: int) -> None:
        """Take the next sample from the intake's tables. `aids` may have no rows."""
        self._sensor.raw.load(inputs, i)
        if aids.shape[0]:
            self.filter.read_aids(aids, i, stamp_ns)

    def step(self, stamp_ns: int, out: Fused) -> None:
        """The filter runs whatever the sources are, since the judge needs it."""
        sensor = self._sensor
        out.step_ns, self.stamp_ns = stamp_ns - self.stamp_ns, stamp_ns
        sensor.read()
        faults = self._guards.check(sensor, out.step_ns)
        self.filter.mount_turn = sensor.raw.mount_turn
        out.is_taken = self.filter.step(stamp_ns, sensor, faults)
        out.faults = faults | self._judge.check(stamp_ns, sensor, faults, out.is_taken)
        self._record_readings(out)
        self._record_filter(out)
        if sensor.raw.mount_moves:
            self._take_out_joints(out)

    def drivers_gyro_bias(self) -> Vector:
        """The setting `gyro_bias` that would leave the filter nothing to learn."""
        return self._sensor.drivers_gyro_bias(self.filter.gyro_bias)

    def _record_readings(self, out: Fused) -> None:
        body, judge, faults = self._sensor.body, self._judge, out.faults
        out.orientation, out.acceleration = body.orientation, body.acceleration
        out.gyro = self.filter.rate if out.is_taken and self._corrects_gyro else body.gyro
        out.has_orientation = body.has_sound_orientation(faults)
        out.has_gyro = body.has_sound_gyro(faults) and not faults & GYRO_SATURATED
        out.has_acceleration = body.has_acceleration and not faults & ACCELEROMETER_STUCK
        out.g, out.turn_rate = self._sensor.g, self._sensor.turn_rate
        out.mount_is_known = self._sensor.raw.mount_is_known
        out.gyro_has_moved, out.force_is_up = judge.has_gyro, judge.force_is_up
        out.filter_rests = judge.filter_rests

    def _record_filter(self, out: Fused) -> None:
        source, heading = self.filter, self.filter.heading
        out.attitude, out.gyro_bias = source.attitude, source.gyro_bias
        out.model_variance, out.sample_variance = source.model_variance, source.sample_variance
        out.aids, out.restarts = source.used_aids(), source.restarts
        out.yaw_offset, out.yaw_std = source.yaw_offset, heading.deviation()
        out.yaw_jump, heading.jump = heading.jump, 0.0
        out.seeks_north, out.waits_for_north = heading.seeks_north, heading.waits_for_north()

    def _take_out_joints(self, out: Fused) -> None:
        """Go from axes that are fixed in the IMU to those of the body, which moves against it."""
        turn = self._sensor.raw.mount_turn
        out.attitude = multiply(out.attitude, conjugate(turn))
        out.orientation = multiply(out.orientation, conjugate(turn))
        out.gyro = subtract(rotate(turn, out.gyro), self._sensor.raw.mount_rate)
        out.acceleration = rotate(turn, out.acceleration)
        out.gyro_bias = rotate(turn, out.gyro_bias)
        if not out.mount_is_known:
            out.has_orientation = out.has_gyro = out.has_acceleration = False
