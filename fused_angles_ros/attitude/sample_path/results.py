"""What is given out for a sample: the angles from the chosen sources, and their flags."""

from math import sqrt
from typing import Any

from ..samples import TiltSource
from ..settings import Settings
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
    TILT_INVALID,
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
    subtract,
    world_z,
)
from .judge.judge import Judge
from .matrices import Matrix
from .records import Estimate, Input
from .sensor import MIN_G, BodySample, Sensor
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
        self, settings: Settings, tilt_filter: TiltFilter, judge: Judge, given: Input
    ) -> None:
        self.angles = HeldAngles()
        self.estimate: Estimate = self.angles.out
        self.has_sample = False
        self.origin_moves = 0
        self._faults = 0
        self._usable = BodySample()
        """The readings that the faults leave, with the gyro corrected and the joints taken out."""
        self.tilt_std = 0.0
        self._is_sure = False
        """Whether the filter's attitude is valid."""
        self._has_force = False
        self._heading_was_disputed = False

        self._filter: TiltFilter = tilt_filter
        self._judge: Judge = judge
        self._input: Input = given
        self._smoothed_turn: Vector = ZERO
        self._smoothed_variance = 0.0
        self._still_for = Stopwatch()
        self._weightless_for = Stopwatch()

        self.tilt_source = FROM_ACCELEROMETER
        """The source of the latest sample's tilt, valid or not."""
        self.filters_tilt = False
        self._is_auto = False
        self.yaw_is_filtered = False
        self._max_tilt_std = 0.0
        self._max_gap = 0.0
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._is_auto, self.filters_tilt = settings.tilt_source == "auto", settings.filters_tilt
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
        self.estimate = other.estimate
        self.configure(settings)

    def load_smoothed(self, table: Matrix, i: int) -> None:
        """Take the smoother's turn about x and y for the next sample, and its variance."""
        self._smoothed_turn = table[0, i], table[1, i], 0.0
        self._smoothed_variance = table[2, i]

    def update(self, sensor: Sensor, faults: int, is_taken: bool, step_ns: int) -> None:
        """`is_taken` says whether the filter has used the sample."""
        usable, attitude, out = self._usable, self._filter.attitude, self.estimate
        self.has_sample, self._faults = True, faults
        self._take_usable(sensor.body, is_taken)
        if self.tilt_source == FROM_SMOOTHER:
            attitude = multiply(from_rotation_vector(self._smoothed_turn), attitude)
        if self._input.mount_moves:
            self._take_out_joints()
            attitude = multiply(attitude, conjugate(self._input.mount_turn))
        is_still = (
            usable.has_acceleration
            and usable.has_gyro
            and abs(sensor.g - 1) <= STILL_G
            and sensor.turn_rate <= STILL_TURN_RATE
        )
        out.quasi_static = self._still_for.update(is_still, step_ns, self._max_gap) >= STILL_NS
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
        out.faults = faults if out.tilt_valid else faults | TILT_INVALID
        out.aids = self._filter.used_aids()
        out.gyro, out.has_gyro = usable.gyro, usable.has_gyro
        out.acceleration, out.has_acceleration = usable.acceleration, usable.has_acceleration

    def _take_usable(self, read: BodySample, is_taken: bool) -> None:
        usable, faults = self._usable, self._faults
        uses_filter = self._is_auto or self.tilt_source >= FROM_FILTER or self.yaw_is_filtered
        usable.orientation, usable.acceleration = read.orientation, read.acceleration
        usable.gyro = self._filter.rate if is_taken and uses_filter else read.gyro
        usable.has_orientation = read.has_sound_orientation(faults)
        usable.has_gyro = read.has_sound_gyro(faults) and not faults & GYRO_SATURATED
        usable.has_acceleration = read.has_acceleration and not faults & ACCELEROMETER_STUCK

    def _take_out_joints(self) -> None:
        """Go from axes that are fixed in the IMU to those of the body, which moves against it."""
        usable, turn = self._usable, self._input.mount_turn
        usable.orientation = multiply(usable.orientation, conjugate(turn))
        usable.gyro = subtract(rotate(turn, usable.gyro), self._input.mount_rate)
        usable.acceleration = rotate(turn, usable.acceleration)
        if not self._input.mount_is_known:
            usable.has_orientation = usable.has_gyro = usable.has_acceleration = False

    def _leave_out_the_excluded(self) -> None:
        """Where the judge is undecided, a user who has named one of the two sources decides."""
        against_gyro = GYRO_EXCLUDED | UNDECIDED
        against_quaternion = ORIENTATION_EXCLUDED | TILT_JUMPED
        if not self.yaw_is_filtered:
            against_gyro |= HEADING_UNDECIDED
        if self.tilt_source != FROM_ORIENTATION:
            against_quaternion |= UNDECIDED
        self._usable.has_gyro &= not self._faults & against_gyro
        self._usable.has_orientation &= not self._faults & against_quaternion
        self._usable.has_acceleration &= not self._faults & FORCE_EXCLUDED

    def _choose_source(self, turn_rate: float) -> None:
        has_filter = (
            self._is_sure and self._judge.has_gyro and not self._faults & AGAINST_THE_FILTER
        )
        has_force = self._judge.force_is_up and self._usable.has_acceleration
        self.tilt_source = FROM_ACCELEROMETER if has_force and not has_filter else FROM_FILTER
        if self.tilt_source == FROM_ACCELEROMETER and turn_rate > STILL_TURN_RATE:
            self._usable.has_gyro = False  # Only the filter shows that such a reading is a turn.

    def _standard_deviation(self, is_taken: bool) -> float:
        variance = self._filter.model_variance
        if self.tilt_source == FROM_SMOOTHER:
            variance = self._smoothed_variance
        variance += self._filter.sample_variance
        return sqrt(variance if is_taken and 0 <= variance < UNKNOWN_VARIANCE else UNKNOWN_VARIANCE)

    def _set_tilt(self, attitude: Quaternion, g: float) -> None:
        body, angles, out = self._usable, self.angles, self.estimate
        if self.tilt_source == FROM_ACCELEROMETER:
            up = body.acceleration
            out.tilt_valid = body.has_acceleration and g >= MIN_G
        elif self.tilt_source == FROM_ORIENTATION:
            up, out.tilt_valid = world_z(body.orientation), body.has_orientation
        else:
            up, out.tilt_valid = world_z(attitude), self._is_sure
        out.rates_valid = out.tilt_valid and body.has_gyro
        if out.tilt_valid:
            angles.set_tilt(up, self.tilt_source)
        if out.rates_valid:
            angles.set_rates(scale(up, 1.0 / norm(up)), body.gyro)
        if body.has_gyro:
            out.angular_velocity = body.gyro

    def _set_yaw(self, attitude: Quaternion) -> None:
        angles, faults, out = self.angles, self._faults, self.estimate
        jump, self._filter.heading.jump = self._filter.heading.jump, 0.0
        if self.yaw_is_filtered:
            angles.move_origin(jump)
            self.origin_moves += jump != 0 and not angles.starts_at_zero
            orientation, turn = attitude, self._filter.yaw_offset
        else:
            orientation, turn = self._usable.orientation, 0.0
        out.yaw_valid = self._has_heading() and angles.set_yaw(orientation, turn)
        # What a heading has slipped by in a dispute stays in it, so its origin has moved.
        slips = GYRO_EXCLUDED | UNDECIDED if self.yaw_is_filtered else HEADING_EXCLUDED
        steps = POSE_RESET if self.yaw_is_filtered else POSE_RESET | HEADING_STEPPED
        self._heading_was_disputed |= faults & slips != 0
        if faults & steps or (self._heading_was_disputed and out.yaw_valid):
            self.origin_moves += 1
            self._heading_was_disputed = False

    def _has_heading(self) -> bool:
        if self.yaw_is_filtered:
            return self._is_sure and not self._faults & (GYRO_EXCLUDED | UNDECIDED)
        return self._usable.has_orientation and not self._faults & HEADING_EXCLUDED

    def resets(self) -> int:
        return self.origin_moves + self._filter.restarts

    def reasons(self) -> int:
        """The bits of `Fault` that say why any flag is false."""
        out = self.estimate
        if out.rates_valid and out.yaw_valid:
            return 0
        if not self._input.mount_is_known:
            return BECAUSE_MOUNT_UNKNOWN
        body, reasons = self._usable, 0
        against_filter = reasons_against_filter(self._faults, body.has_gyro, self._has_force)
        against_quaternion = reasons_against_quaternion(self._faults)
        if not body.has_gyro:
            reasons |= BECAUSE_GYRO_INVALID
        if not out.tilt_valid and self.tilt_source == FROM_ACCELEROMETER:
            reasons |= BECAUSE_ACCELERATION_INVALID
        elif not out.tilt_valid:
            reasons |= against_quaternion if self.tilt_source < FROM_FILTER else against_filter
        if not out.yaw_valid and self._has_heading():
            reasons |= BECAUSE_UPSIDE_DOWN
        elif not out.yaw_valid:
            reasons |= against_filter if self.yaw_is_filtered else against_quaternion
        return reasons
