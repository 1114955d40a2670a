"""What is given out for a sample: the angles from the chosen sources, and their flags."""

from math import sqrt
from typing import Any

from ..samples import TiltSource
from ..settings import Settings
from . import rows
from .aids.rest import STILL_TURN_RATE
from .angles import HeldAngles
from .faults import (
    ACCELEROMETER_STUCK,
    BECAUSE_ACCELERATION_INVALID,
    BECAUSE_GYRO_INVALID,
    BECAUSE_MOUNT_UNKNOWN,
    BECAUSE_UPSIDE_DOWN,
    FILTER_CONTRADICTED,
    FILTER_DOUBTED,
    FORCE_EXCLUDED,
    GYRO_EXCLUDED,
    GYRO_SATURATED,
    HEADING_EXCLUDED,
    HEADING_STEPPED,
    HEADING_UNDECIDED,
    ORIENTATION_EXCLUDED,
    POSE_RESET,
    TILT_JUMPED,
    UNDECIDED,
    reasons_against_filter,
    reasons_against_quaternion,
)
from .filter.tilt_filter import UNKNOWN_VARIANCE, TiltFilter
from .geometry import (
    ZERO,
    Quaternion,
    Vector,
    conjugate,
    from_rotation_vector,
    multiply,
    norm,
    rotate,
    scale,
    world_z,
)
from .judge.judge import Judge
from .matrices import Matrix, store_vector
from .moving_mount import MovingMount
from .sensor import MIN_G, Readings, Sensor
from .stamps import Stopwatch

FROM_ACCELEROMETER: int = TiltSource.ACCELEROMETER.value
FROM_ORIENTATION: int = TiltSource.ORIENTATION.value
FROM_FILTER: int = TiltSource.FILTERED.value
FROM_SMOOTHER: int = TiltSource.SMOOTHED.value

AGAINST_THE_FILTER: int = GYRO_EXCLUDED | FILTER_CONTRADICTED

STILL_G = 0.04
STILL_NS = 200_000_000
LONGEST_FREE_FALL_NS = 1_000_000_000


class Results:
    def __init__(
        self, settings: Settings, tilt_filter: TiltFilter, judge: Judge, mount: MovingMount
    ) -> None:
        self.faults = 0
        """The bits of faults.py. They are set before `update`."""
        self.has_sample = False
        self.tilt_valid = False
        self.yaw_valid = False
        self.rates_valid = False
        self.quasi_static = False
        self.origin_moves = 0
        self.angles = HeldAngles()
        self.usable = Readings()
        """The readings that the faults leave, with the gyro corrected and the joints taken out."""
        self.tilt_std = 0.0
        self._is_sure = False
        """Whether the filter's attitude is valid."""
        self._has_force = False
        self._heading_was_disputed = False

        self._filter: TiltFilter = tilt_filter
        self._judge: Judge = judge
        self._mount: MovingMount = mount
        self._smoothed_turn: Vector = ZERO
        self._smoothed_variance = 0.0
        self._still_for = Stopwatch()
        self._weightless_for = Stopwatch()

        self.tilt_source = FROM_ACCELEROMETER
        """That of the latest sample, valid or not."""
        self._is_auto = False
        self.yaw_is_filtered = False
        self._max_tilt_std = 0.0
        self._max_gap = 0.0
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._is_auto = settings.tilt_source == "auto"
        name: Any = "filtered" if self._is_auto else settings.tilt_source
        self.tilt_source = TiltSource[name.upper()].value
        is_filtered: bool = settings.yaw_source == "filtered"
        if is_filtered != self.yaw_is_filtered or not settings.zero_yaw_at_start:
            self.angles.forget_origin()
        self.yaw_is_filtered = is_filtered
        self.angles.yaw_offset = settings.yaw_offset
        self.angles.starts_at_zero = settings.zero_yaw_at_start
        self._max_tilt_std, self._max_gap = settings.max_tilt_std, settings.max_gap

    def keep_angles(self, other: "Results", settings: Settings) -> None:
        self.angles, self.yaw_is_filtered = other.angles, other.yaw_is_filtered
        self.configure(settings)

    def load_smoothed(self, table: Matrix, i: int) -> None:
        """What the smoother adds to the filter's attitude at the next sample, and its variance."""
        self._smoothed_turn = table[rows.SMOOTHED_X, i], table[rows.SMOOTHED_Y, i], 0.0
        self._smoothed_variance = table[rows.SMOOTHED_VARIANCE, i]

    def update(self, sensor: Sensor, is_taken: bool, step_ns: int) -> None:
        """`is_taken` says whether the filter has used the sample."""
        usable, attitude, faults = self.usable, self._filter.attitude, self.faults
        self.has_sample = True
        self._take_usable(sensor.body, is_taken)
        if self.tilt_source == FROM_SMOOTHER:
            attitude = multiply(from_rotation_vector(self._smoothed_turn), attitude)
        if self._mount.moves:
            self._mount.take_out(usable)
            attitude = multiply(attitude, conjugate(self._mount.turn))
        is_still = (
            usable.has_acceleration
            and usable.has_gyro
            and abs(sensor.g - 1) <= STILL_G
            and sensor.turn_rate <= STILL_TURN_RATE
        )
        self.quasi_static = self._still_for.update(is_still, step_ns, self._max_gap) >= STILL_NS
        self._leave_out_the_excluded()

        # The gyro alone carries a short free fall.
        falling_ns = self._weightless_for.update(sensor.g < MIN_G, step_ns, self._max_gap)
        self._has_force = usable.has_acceleration and falling_ns < LONGEST_FREE_FALL_NS
        self.tilt_std = self._standard_deviation(is_taken)
        self._is_sure = (
            is_taken
            and self._has_force
            and self.tilt_std <= self._max_tilt_std
            and not faults & FILTER_DOUBTED
            and (self._judge.filter_rests or not faults & AGAINST_THE_FILTER)
        )
        if self._is_auto:
            self._choose_source(sensor.turn_rate)
        self._set_tilt(attitude, sensor.g)
        self._set_yaw(attitude)

    def _take_usable(self, read: Readings, is_taken: bool) -> None:
        usable, faults = self.usable, self.faults
        uses_filter = self._is_auto or self.tilt_source >= FROM_FILTER or self.yaw_is_filtered
        usable.orientation, usable.acceleration = read.orientation, read.acceleration
        usable.gyro = self._filter.rate if is_taken and uses_filter else read.gyro
        usable.has_orientation = read.has_sound_orientation(faults)
        usable.has_gyro = read.has_sound_gyro(faults) and not faults & GYRO_SATURATED
        usable.has_acceleration = read.has_acceleration and not faults & ACCELEROMETER_STUCK

    def _leave_out_the_excluded(self) -> None:
        """Where the judge is undecided, a user who has named one of the two sources decides."""
        against_gyro = GYRO_EXCLUDED | UNDECIDED
        against_quaternion = ORIENTATION_EXCLUDED | TILT_JUMPED
        if not self.yaw_is_filtered:
            against_gyro |= HEADING_UNDECIDED
        if self.tilt_source != FROM_ORIENTATION:
            against_quaternion |= UNDECIDED
        self.usable.has_gyro &= not self.faults & against_gyro
        self.usable.has_orientation &= not self.faults & against_quaternion
        self.usable.has_acceleration &= not self.faults & FORCE_EXCLUDED

    def _choose_source(self, turn_rate: float) -> None:
        has_filter = self._is_sure and self._judge.has_gyro and not self.faults & AGAINST_THE_FILTER
        has_force = self._judge.force_is_up and self.usable.has_acceleration
        self.tilt_source = FROM_ACCELEROMETER if has_force and not has_filter else FROM_FILTER
        if self.tilt_source == FROM_ACCELEROMETER and turn_rate > STILL_TURN_RATE:
            self.usable.has_gyro = False  # Only the filter shows that such a reading is a turn.

    def _standard_deviation(self, is_taken: bool) -> float:
        variance = self._filter.model_variance
        if self.tilt_source == FROM_SMOOTHER:
            variance = self._smoothed_variance
        variance += self._filter.sample_variance
        return sqrt(variance if is_taken and 0 <= variance < UNKNOWN_VARIANCE else UNKNOWN_VARIANCE)

    def _set_tilt(self, attitude: Quaternion, g: float) -> None:
        body, angles = self.usable, self.angles
        if self.tilt_source == FROM_ACCELEROMETER:
            up = body.acceleration
            self.tilt_valid = body.has_acceleration and g >= MIN_G
        elif self.tilt_source == FROM_ORIENTATION:
            up, self.tilt_valid = world_z(body.orientation), body.has_orientation
        else:
            up, self.tilt_valid = world_z(attitude), self._is_sure
        self.rates_valid = self.tilt_valid and body.has_gyro
        if self.tilt_valid:
            angles.set_tilt(up, self.tilt_source)
        if self.rates_valid:
            angles.set_rates(scale(up, 1.0 / norm(up)), body.gyro)
        if body.has_gyro:
            angles.gyro = body.gyro

    def _set_yaw(self, attitude: Quaternion) -> None:
        angles, faults = self.angles, self.faults
        jump, self._filter.heading.jump = self._filter.heading.jump, 0.0
        if self.yaw_is_filtered:
            angles.move_origin(jump)
            self.origin_moves += jump != 0 and not angles.starts_at_zero
            self.yaw_valid = self._has_heading() and angles.set_yaw(
                attitude, self._filter.yaw_offset
            )
        else:
            self.yaw_valid = self._has_heading() and angles.set_yaw(self.usable.orientation, 0.0)
        # What a heading has slipped by in a dispute stays in it, so its origin has moved.
        slips = GYRO_EXCLUDED | UNDECIDED if self.yaw_is_filtered else HEADING_EXCLUDED
        steps = POSE_RESET if self.yaw_is_filtered else POSE_RESET | HEADING_STEPPED
        self._heading_was_disputed |= faults & slips != 0
        if faults & steps or (self._heading_was_disputed and self.yaw_valid):
            self.origin_moves += 1
            self._heading_was_disputed = False

    def _has_heading(self) -> bool:
        if self.yaw_is_filtered:
            return self._is_sure and not self.faults & (GYRO_EXCLUDED | UNDECIDED)
        return self.usable.has_orientation and not self.faults & HEADING_EXCLUDED

    def resets(self) -> int:
        return self.origin_moves + self._filter.restarts

    def angle_fields(self, stamp_ns: Any) -> tuple:
        """Those of `Angles`."""
        angles = self.angles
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
            self.tilt_valid,
            self.yaw_valid,
            self.rates_valid,
            self.quasi_static,
        )

    def store(self, out: Matrix, i: int) -> None:
        """Into a column of RESULT_ROWS."""
        angles, body = self.angles, self.usable
        out[rows.YAW, i], out[rows.YAW_RATE, i] = angles.yaw, angles.yaw_rate
        out[rows.PITCH, i], out[rows.PITCH_RATE, i] = angles.pitch, angles.pitch_rate
        out[rows.ROLL, i], out[rows.ROLL_RATE, i] = angles.roll, angles.roll_rate
        out[rows.HEMISPHERE, i], out[rows.TILT_SOURCE, i] = angles.hemisphere, angles.tilt_source
        out[rows.TILT_AXIS, i], out[rows.TILT_ANGLE, i] = angles.tilt_axis, angles.tilt_angle
        out[rows.TILT_VALID, i], out[rows.TILT_STD, i] = self.tilt_valid, self.tilt_std
        out[rows.YAW_VALID, i] = self.yaw_valid
        out[rows.YAW_STD, i] = self._filter.heading.deviation()
        out[rows.RATES_VALID, i], out[rows.QUASI_STATIC, i] = self.rates_valid, self.quasi_static
        out[rows.FAULTS, i], out[rows.AIDS, i] = self.faults, self._filter.used_aids()
        out[rows.HAS_GYRO, i], out[rows.HAS_ACCELERATION, i] = body.has_gyro, body.has_acceleration
        store_vector(out, rows.GYRO, i, body.gyro)
        store_vector(out, rows.ACCELERATION, i, body.acceleration)
        store_vector(out, rows.LEARNT_BIAS, i, self.gyro_bias())

    def gyro_bias(self) -> Vector:
        bias = self._filter.gyro_bias
        return rotate(self._mount.turn, bias) if self._mount.moves else bias

    def reasons(self) -> int:
        """The bits of `Fault` that say why any flag is false."""
        if self.rates_valid and self.yaw_valid:
            return 0
        if self._mount.moves and not self._mount.is_known:
            return BECAUSE_MOUNT_UNKNOWN
        body, reasons = self.usable, 0
        against_filter = reasons_against_filter(self.faults, body.has_gyro, self._has_force)
        against_quaternion = reasons_against_quaternion(self.faults)
        if not body.has_gyro:
            reasons |= BECAUSE_GYRO_INVALID
        if not self.tilt_valid and self.tilt_source == FROM_ACCELEROMETER:
            reasons |= BECAUSE_ACCELERATION_INVALID
        elif not self.tilt_valid:
            reasons |= against_quaternion if self.tilt_source < FROM_FILTER else against_filter
        if not self.yaw_valid and self._has_heading():
            reasons |= BECAUSE_UPSIDE_DOWN
        elif not self.yaw_valid:
            reasons |= against_filter if self.yaw_is_filtered else against_quaternion
        return reasons
