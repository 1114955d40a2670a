"""One sample from the driver's numbers to the angles and their flags. A batch is a loop over it."""

from math import sqrt
from typing import Any

from ..samples import TiltSource
from ..settings import Settings
from .angles import HeldAngles
from .faults import (
    ACCELEROMETER_STUCK,
    FILTER_CONTRADICTED,
    GYRO_SATURATED,
    HEADING_CONTRADICTED,
    ORIENTATION_CONTRADICTED,
    ORIENTATION_STUCK,
    TILT_INVALID,
)
from .filter.tilt_filter import UNKNOWN_VARIANCE, TiltFilter
from .filter.tuning import Tuning
from .geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    conjugate,
    from_rotation_vector,
    multiply,
    norm,
    rotate,
    scale,
    subtract,
    world_z,
)
from .guards.agreement import Agreement
from .guards.readings import Guards
from .guards.stuck import FrozenQuaternion
from .matrices import Matrix, Stamps
from .sensor import MIN_G, Sensor
from .stamps import NEVER_NS, Stopwatch

# As in TiltSource
FROM_ACCELEROMETER = 1
FROM_ORIENTATION = 2
FROM_FILTER = 3
FROM_SMOOTHER = 4

STILL_G = 0.04
STILL_TURN_RATE = 0.1  # rad/s
STILL_NS = 200_000_000
LONGEST_FREE_FALL_NS = 1_000_000_000
OUTPUT_ROWS = 24
"""The fields of `Angles` after the stamp, and those of `Estimate` after the angles."""


class SamplePath:
    def __init__(self, settings: Settings, mount: Quaternion, tuning: Tuning) -> None:
        self.sensor = Sensor(settings, mount)
        self.filter = TiltFilter(settings, tuning)
        self._guards = Guards(settings)
        self._frozen_quaternion = FrozenQuaternion()
        self._agreement = Agreement()
        self._max_gap: float = settings.max_gap
        self._tilt_source = FROM_ACCELEROMETER
        self._yaw_is_filtered = False
        self._yaw_offset = 0.0
        self._max_tilt_std = 0.0
        self.choose_outputs(settings)

        # Set before a step: how a moving mount differs from the fixed one, as in joints.py.
        self.mount_moves = False
        self.mount_turn: Quaternion = NO_ROTATION
        self.mount_rate: Vector = ZERO
        self.mount_is_known = True
        # Set before a step: what the smoother adds to the filter's attitude, and its variance.
        self._smoothed_turn: Vector = ZERO
        self._smoothed_variance = 0.0

        # The results of the latest step
        self._angles = HeldAngles()
        self._tilt_valid = False
        self._yaw_valid = False
        self._rates_valid = False
        self._quasi_static = False
        self._tilt_std = 0.0
        self.faults = 0

        self._stamp_ns = NEVER_NS
        self._still_for = Stopwatch()
        self._weightless_for = Stopwatch()

    def choose_outputs(self, settings: Settings) -> None:
        """Take the settings that no state depends on."""
        self._tilt_source = TiltSource[settings.tilt_source.upper()].value
        self._yaw_is_filtered = settings.yaw_source == "filtered"
        self._yaw_offset = settings.yaw_offset
        self._max_tilt_std = settings.max_tilt_std

    def step(self, sample: Any) -> tuple:
        """From a `Sample` to the fields of `Angles`."""
        raw = self.sensor.raw
        stamp_ns, orientation, gyro, acceleration, has_orientation, has_gyro, has_force = sample
        raw.orientation, raw.has_orientation = tuple(orientation), has_orientation
        raw.gyro, raw.has_gyro = tuple(gyro), has_gyro
        raw.acceleration, raw.has_acceleration = tuple(acceleration), has_force
        self._step(int(stamp_ns))
        angles = self._angles
        return (
            stamp_ns,
            angles.yaw,
            angles.pitch,
            angles.roll,
            angles.hemisphere,
            angles.tilt_axis,
            angles.tilt_angle,
            angles.yaw_rate,
            angles.pitch_rate,
            angles.roll_rate,
            angles.tilt_source,
            self._tilt_valid,
            self._yaw_valid,
            self._rates_valid,
            self._quasi_static,
        )

    def run(
        self, stamps: Stamps, samples: Matrix, mounts: Matrix, smoothed: Matrix, out: Matrix
    ) -> None:
        """Each table has a column for each sample. `mounts` and `smoothed` may have no rows."""
        self.mount_moves = mounts.shape[0] > 0
        for i in range(stamps.shape[0]):
            self.sensor.raw.load(samples, i)
            if self.mount_moves:
                self.mount_turn = mounts[0, i], mounts[1, i], mounts[2, i], mounts[3, i]
                self.mount_rate = mounts[4, i], mounts[5, i], mounts[6, i]
                self.mount_is_known = mounts[7, i] != 0
            if smoothed.shape[0]:
                self._smoothed_turn = smoothed[0, i], smoothed[1, i], 0.0
                self._smoothed_variance = smoothed[2, i]
            self._step(stamps[i])
            self.store(out, i)

    def run_filter(self, stamps: Stamps, samples: Matrix) -> None:
        """As `run`, but only as far as the filter, whose blocks the smoother needs."""
        for i in range(stamps.shape[0]):
            self.sensor.raw.load(samples, i)
            self._step_filter(stamps[i])

    def store(self, out: Matrix, i: int) -> None:
        """Write the latest step's results into a column of OUTPUT_ROWS."""
        angles, body = self._angles, self.sensor.body
        out[0, i], out[1, i], out[2, i] = angles.yaw, angles.pitch, angles.roll
        out[3, i], out[4, i], out[5, i] = angles.hemisphere, angles.tilt_axis, angles.tilt_angle
        out[6, i], out[7, i], out[8, i] = angles.yaw_rate, angles.pitch_rate, angles.roll_rate
        out[9, i] = angles.tilt_source
        out[10, i], out[11, i], out[12, i] = self._tilt_valid, self._yaw_valid, self._rates_valid
        out[13, i], out[14, i], out[15, i] = self._quasi_static, self._tilt_std, self.faults
        out[16, i], out[17, i], out[18, i] = body.gyro
        out[19, i], out[20, i], out[21, i] = body.acceleration
        out[22, i], out[23, i] = body.has_gyro, body.has_acceleration

    def _step_filter(self, stamp_ns: int) -> bool:
        self.sensor.read()
        self.faults = self._guards.check(self.sensor, stamp_ns - self._stamp_ns)
        self._stamp_ns = stamp_ns
        return self.filter.step(stamp_ns, self.sensor, self.faults)

    def _step(self, stamp_ns: int) -> None:
        sensor, body, step_ns = self.sensor, self.sensor.body, stamp_ns - self._stamp_ns
        # The filter runs whatever the sources are, since it bears witness to the quaternion.
        is_taken = self._step_filter(stamp_ns)
        self._compare_sources(is_taken, min(abs(step_ns) / 1e9, self._max_gap))
        self._tilt_std = self._standard_deviation(is_taken)
        is_sure = is_taken and self._tilt_std <= self._max_tilt_std
        is_sure = is_sure and not self.faults & FILTER_CONTRADICTED
        attitude = self.filter.attitude
        if is_taken and (self._tilt_source >= FROM_FILTER or self._yaw_is_filtered):
            body.gyro = self.filter.rate
        if self._tilt_source == FROM_SMOOTHER:
            attitude = multiply(from_rotation_vector(self._smoothed_turn), attitude)
        if self.faults & GYRO_SATURATED:
            body.has_gyro = False
        if self.faults & ACCELEROMETER_STUCK:
            body.has_acceleration = False
        if self.mount_moves:
            self._follow_mount()
            attitude = multiply(attitude, conjugate(self.mount_turn))

        # The gyro alone carries a short free fall.
        falling_ns = self._weightless_for.update(sensor.g < MIN_G, step_ns, self._max_gap)
        is_sure = is_sure and body.has_acceleration and falling_ns < LONGEST_FREE_FALL_NS
        self._set_angles(attitude, is_sure)
        is_still = (
            body.has_acceleration
            and body.has_gyro
            and abs(sensor.g - 1) <= STILL_G
            and sensor.turn_rate <= STILL_TURN_RATE
        )
        self._quasi_static = self._still_for.update(is_still, step_ns, self._max_gap) >= STILL_NS

    def _compare_sources(self, is_taken: bool, seconds: float) -> None:
        body, tilt_filter = self.sensor.body, self.filter
        if body.has_orientation:
            rate = tilt_filter.rate if is_taken else body.gyro if body.has_gyro else ZERO
            up, bias = world_z(tilt_filter.attitude), tilt_filter.most_yaw_bias()
            if self._frozen_quaternion.is_frozen(body.orientation, rate, up, bias, seconds):
                self.faults |= ORIENTATION_STUCK
                body.has_orientation = False
        if is_taken and not self.faults & ACCELEROMETER_STUCK:
            tilt_std = sqrt(abs(tilt_filter.model_variance + tilt_filter.sample_variance))
            self.faults |= self._agreement.check(body, tilt_filter, tilt_std)
        if self.faults & ORIENTATION_CONTRADICTED:
            body.has_orientation = False

    def _standard_deviation(self, is_taken: bool) -> float:
        variance = self.filter.model_variance
        if self._tilt_source == FROM_SMOOTHER:
            variance = self._smoothed_variance
        variance += self.filter.sample_variance
        return sqrt(variance if is_taken and 0 <= variance < UNKNOWN_VARIANCE else UNKNOWN_VARIANCE)

    def _follow_mount(self) -> None:
        """From axes that are fixed in the IMU to those of a body that moves against it."""
        body = self.sensor.body
        body.orientation = multiply(body.orientation, conjugate(self.mount_turn))
        body.gyro = subtract(rotate(self.mount_turn, body.gyro), self.mount_rate)
        body.acceleration = rotate(self.mount_turn, body.acceleration)
        if not self.mount_is_known:
            body.has_orientation = body.has_gyro = body.has_acceleration = False

    def _set_angles(self, attitude: Quaternion, is_sure: bool) -> None:
        body, angles = self.sensor.body, self._angles
        if self._tilt_source == FROM_ACCELEROMETER:
            up = body.acceleration
            self._tilt_valid = body.has_acceleration and self.sensor.g >= MIN_G
        elif self._tilt_source == FROM_ORIENTATION:
            up, self._tilt_valid = world_z(body.orientation), body.has_orientation
        else:
            up, self._tilt_valid = world_z(attitude), is_sure
        self._rates_valid = self._tilt_valid and body.has_gyro
        if self._tilt_valid:
            angles.set_tilt(up, self._tilt_source)
        else:
            self.faults |= TILT_INVALID
        if self._rates_valid:
            angles.set_rates(scale(up, 1.0 / norm(up)), body.gyro)

        if self._yaw_is_filtered:
            self._yaw_valid = is_sure and angles.set_yaw(attitude, self._yaw_offset)
        else:
            has_heading = body.has_orientation and not self.faults & HEADING_CONTRADICTED
            self._yaw_valid = has_heading and angles.set_yaw(body.orientation, self._yaw_offset)
