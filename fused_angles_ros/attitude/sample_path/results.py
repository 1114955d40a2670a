"""What is given out for a sample: the angles from the chosen sources, and their flags."""

from math import sqrt
from typing import Any

from ..samples import TiltSource
from ..settings import Settings
from .aids.rest import STILL_TURN_RATE
from .angles import HeldAngles
from .faults import (
    BECAUSE_ACCELERATION_INVALID,
    BECAUSE_GYRO_INVALID,
    BECAUSE_MOUNT_UNKNOWN,
    BECAUSE_UPSIDE_DOWN,
    FILTER_CONTRADICTED,
    FILTER_DOUBTED,
    FORCE_EXCLUDED,
    GYRO_EXCLUDED,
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
from .filter.tilt_filter import UNKNOWN_VARIANCE
from .geometry import (
    from_rotation_vector,
    multiply,
    norm,
    scale,
    world_z,
)
from .records import Estimate, Fused
from .sensor import MIN_G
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
    def __init__(self, settings: Settings) -> None:
        self.fused = Fused()
        """The latest sample. `update` takes the excluded readings out of it."""
        self.angles = HeldAngles()
        self.estimate: Estimate = self.angles.out
        self.has_sample = False
        self.origin_moves = 0
        self.tilt_std = 0.0
        self._is_sure = False
        """Whether the filter's attitude is valid."""
        self._has_force = False
        self._heading_was_disputed = False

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

    def smooth(self, about_x: float, about_y: float, variance: float) -> None:
        """Before `update`, turn the attitude as the smoother says, and take its variance."""
        turn = from_rotation_vector((about_x, about_y, 0.0))
        self.fused.attitude = multiply(turn, self.fused.attitude)
        self.fused.model_variance = variance

    def update(self) -> None:
        fused, out = self.fused, self.estimate
        faults, step_ns = fused.faults, fused.step_ns
        self.has_sample = True
        is_still = (
            fused.has_acceleration
            and fused.has_gyro
            and abs(fused.g - 1) <= STILL_G
            and fused.turn_rate <= STILL_TURN_RATE
        )
        out.quasi_static = self._still_for.update(is_still, step_ns, self._max_gap) >= STILL_NS
        self._leave_out_the_excluded()

        # The gyro alone carries a short free fall.
        falling_ns = self._weightless_for.update(fused.g < MIN_G, step_ns, self._max_gap)
        self._has_force = fused.has_acceleration and falling_ns < LONGEST_FREE_FALL_NS
        self.tilt_std = self._standard_deviation()
        self._is_sure = (
            fused.is_taken
            and self._has_force
            and self.tilt_std <= self._max_tilt_std
            and not faults & FILTER_DOUBTED
            and (fused.filter_rests or not faults & AGAINST_THE_FILTER)
        )
        if self._is_auto:
            self._choose_source()
        self._set_tilt()
        self._set_yaw()
        out.faults = faults if out.tilt_valid else faults | TILT_INVALID
        out.aids = fused.aids
        out.gyro, out.has_gyro = fused.gyro, fused.has_gyro
        out.acceleration, out.has_acceleration = fused.acceleration, fused.has_acceleration

    def _leave_out_the_excluded(self) -> None:
        """Where the judge is undecided, a user who has named one of the two sources decides."""
        against_gyro = GYRO_EXCLUDED | UNDECIDED
        against_quaternion = ORIENTATION_EXCLUDED | TILT_JUMPED
        if not self.yaw_is_filtered:
            against_gyro |= HEADING_UNDECIDED
        if self.tilt_source != FROM_ORIENTATION:
            against_quaternion |= UNDECIDED
        self.fused.has_gyro &= not self.fused.faults & against_gyro
        self.fused.has_orientation &= not self.fused.faults & against_quaternion
        self.fused.has_acceleration &= not self.fused.faults & FORCE_EXCLUDED

    def _choose_source(self) -> None:
        has_filter = (
            self._is_sure
            and self.fused.gyro_has_moved
            and not self.fused.faults & AGAINST_THE_FILTER
        )
        has_force = self.fused.force_is_up and self.fused.has_acceleration
        self.tilt_source = FROM_ACCELEROMETER if has_force and not has_filter else FROM_FILTER
        if self.tilt_source == FROM_ACCELEROMETER and self.fused.turn_rate > STILL_TURN_RATE:
            self.fused.has_gyro = False  # Only the filter shows that such a reading is a turn.

    def _standard_deviation(self) -> float:
        variance = self.fused.model_variance + self.fused.sample_variance
        is_known = self.fused.is_taken and 0 <= variance < UNKNOWN_VARIANCE
        return sqrt(variance if is_known else UNKNOWN_VARIANCE)

    def _set_tilt(self) -> None:
        fused, angles, out = self.fused, self.angles, self.estimate
        if self.tilt_source == FROM_ACCELEROMETER:
            up = fused.acceleration
            out.tilt_valid = fused.has_acceleration and fused.g >= MIN_G
        elif self.tilt_source == FROM_ORIENTATION:
            up, out.tilt_valid = world_z(fused.orientation), fused.has_orientation
        else:
            up, out.tilt_valid = world_z(fused.attitude), self._is_sure
        out.rates_valid = out.tilt_valid and fused.has_gyro
        if out.tilt_valid:
            angles.set_tilt(up, self.tilt_source)
        if out.rates_valid:
            angles.set_rates(scale(up, 1.0 / norm(up)), fused.gyro)
        if fused.has_gyro:
            out.angular_velocity = fused.gyro

    def _set_yaw(self) -> None:
        angles, faults, out = self.angles, self.fused.faults, self.estimate
        jump = self.fused.yaw_jump
        if self.yaw_is_filtered:
            angles.move_origin(jump)
            self.origin_moves += jump != 0 and not angles.starts_at_zero
            orientation, turn = self.fused.attitude, self.fused.yaw_offset
        else:
            orientation, turn = self.fused.orientation, 0.0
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
            return self._is_sure and not self.fused.faults & (GYRO_EXCLUDED | UNDECIDED)
        return self.fused.has_orientation and not self.fused.faults & HEADING_EXCLUDED

    def resets(self) -> int:
        return self.origin_moves + self.fused.restarts

    def reasons(self) -> int:
        """The bits of `Fault` that say why any flag is false."""
        out = self.estimate
        if out.rates_valid and out.yaw_valid:
            return 0
        if not self.fused.mount_is_known:
            return BECAUSE_MOUNT_UNKNOWN
        fused, reasons = self.fused, 0
        against_filter = reasons_against_filter(self.fused.faults, fused.has_gyro, self._has_force)
        against_quaternion = reasons_against_quaternion(self.fused.faults)
        if not fused.has_gyro:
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
