"""Holds the quaternion against the gyro and the accelerometer, whose joint view is the filter's.

Where the two tilts differ, the force decides: in the right one's world it is vertical on average.
"""

from math import atan2

from ..faults import (
    FILTER_CONTRADICTED,
    FILTER_UNSURE,
    HEADING_CONTRADICTED,
    ORIENTATION_CONTRADICTED,
)
from ..filter.tilt_filter import TiltFilter
from ..geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    blend,
    conjugate,
    cross,
    distance,
    dot,
    horizontal,
    multiply,
    norm,
    rotate,
    square,
    world_z,
)
from ..sensor import Readings

SURE_TILT_STD = 0.087  # rad. A filter that is less sure is no witness,
SETTLING_SECONDS = 1.0  # and none against the quaternion until it has been sure for this long.
HOLD_SECONDS = 2.0
"""A contradiction stands until the sources have agreed for this long."""

MOST_TILT_APART = 0.14  # rad
MOST_HEADING_APART = 0.25  # rad
QUATERNION_DELAY = 0.03  # s
HEADING_GAIN_ERROR = 0.2

FORCE_SECONDS = 0.5
RESIDUAL_SECONDS = 2.0
SCATTER_LEAK = 0.15
"""The share of a gait's shaking that is left in the low-passed force."""
SMALL_RESIDUAL = 0.07  # rad
GROSS_RESIDUAL = 0.2  # rad
MOST_WEIGHT_ERROR = 0.3  # g


class ForceResidual:
    """By how much an attitude leaves the low-passed force off the vertical."""

    def __init__(self) -> None:
        self.mean_square = 0.0  # rad²
        self.force: Vector = ZERO
        self.sway = 0.0
        """The running mean of the horizontal force's size."""
        self._once_smoothed: Vector = ZERO
        self._scatter = 0.0

    def restart(self, force: Vector) -> None:
        self.force = self._once_smoothed = force

    def update(self, force: Vector, dt: float) -> None:
        share = dt / (dt + FORCE_SECONDS)
        self._once_smoothed = blend(self._once_smoothed, force, share)
        self.force = blend(self.force, self._once_smoothed, share)
        self._scatter += share * (distance(force, self.force) - self._scatter)
        self.sway += share * (norm(horizontal(force)) - self.sway)
        across = max(norm(horizontal(self.force)) - SCATTER_LEAK * self._scatter, 0.0)
        angle = atan2(across, abs(self.force[2]))
        self.mean_square += dt / (dt + RESIDUAL_SECONDS) * (square(angle) - self.mean_square)


class Agreement:
    def __init__(self) -> None:
        self._by_filter = ForceResidual()
        self._by_quaternion = ForceResidual()
        self._sure_seconds = 0.0
        self._offset: Quaternion = NO_ROTATION
        """From the filter's world to the quaternion's, at the sample before."""
        self._has_offset = False
        self._heading_apart = 0.0
        # For how much longer each contradiction stands
        self._tilt_hold = 0.0
        self._heading_hold = 0.0
        self._filter_is_borne_out = False

    def check(self, body: Readings, tilt_filter: TiltFilter, tilt_std: float) -> int:
        """The faults of a sample that the filter has taken."""
        dt, faults = tilt_filter.step_seconds(), 0
        self._tilt_hold = max(self._tilt_hold - dt, 0.0)
        self._heading_hold = max(self._heading_hold - dt, 0.0)
        if tilt_std <= SURE_TILT_STD:
            self._sure_seconds += dt
            self._weigh(body, tilt_filter.attitude, dt)
            if body.has_orientation:
                self._compare_tilts(body.orientation, tilt_filter, tilt_std)
                self._compare_headings(body.orientation, tilt_filter, dt)
        else:
            faults = FILTER_UNSURE
            self._sure_seconds = 0.0
            self._filter_is_borne_out = False
            self._by_filter.restart((0.0, 0.0, tilt_filter.weight()))
            self._by_quaternion.restart((0.0, 0.0, tilt_filter.weight()))
        self._has_offset = body.has_orientation and not faults

        if self._by_filter.mean_square > square(GROSS_RESIDUAL):
            faults |= FILTER_CONTRADICTED
        if self._tilt_hold > 0:
            faults |= ORIENTATION_CONTRADICTED if self._blames_quaternion() else FILTER_CONTRADICTED
        if self._heading_hold > 0 and self._filter_is_borne_out:
            faults |= HEADING_CONTRADICTED
        return faults

    def _weigh(self, body: Readings, attitude: Quaternion, dt: float) -> None:
        """Decide whether the gyro and the accelerometer agree with each other."""
        self._by_filter.update(rotate(attitude, body.acceleration), dt)
        if body.has_orientation:
            self._by_quaternion.update(rotate(body.orientation, body.acceleration), dt)
        allowed = square(SMALL_RESIDUAL) + self._by_quaternion.mean_square / 10
        self._filter_is_borne_out = (
            self._sure_seconds > SETTLING_SECONDS
            and self._by_filter.mean_square < allowed
            and abs(norm(self._by_filter.force) - 1) < MOST_WEIGHT_ERROR
            and norm(body.gyro) > 0
        )

    def _blames_quaternion(self) -> bool:
        """One that is made from the accelerometer leaves no sway, and has no witness in it."""
        by_filter, by_quaternion = self._by_filter, self._by_quaternion
        fits_worse = by_quaternion.mean_square > by_filter.mean_square
        return self._filter_is_borne_out and (fits_worse or by_quaternion.sway < by_filter.sway / 3)

    def _compare_tilts(self, quat: Quaternion, tilt_filter: TiltFilter, tilt_std: float) -> None:
        """Opposite ups prove nothing: NED and a negated accelerometer give the same samples."""
        up, filtered_up = world_z(quat), world_z(tilt_filter.attitude)
        apart = atan2(norm(cross(up, filtered_up)), abs(dot(up, filtered_up)))
        delay = QUATERNION_DELAY * norm(cross(up, tilt_filter.rate))
        if apart > max(MOST_TILT_APART, 3 * tilt_std) + delay:
            self._tilt_hold = HOLD_SECONDS

    def _compare_headings(self, quat: Quaternion, tilt_filter: TiltFilter, dt: float) -> None:
        """Sum the difference of the two turns, less what the gyro's errors can account for."""
        offset = multiply(quat, conjugate(tilt_filter.attitude))
        change, self._offset = multiply(offset, conjugate(self._offset)), offset
        if self._has_offset:
            self._heading_apart += 2 * change[2] * change[3]
        rate = abs(dot(world_z(quat), tilt_filter.rate))
        forgiven = (tilt_filter.most_yaw_bias() + HEADING_GAIN_ERROR * rate) * dt
        size = min(max(abs(self._heading_apart) - forgiven, 0.0), 2 * MOST_HEADING_APART)
        self._heading_apart = size if self._heading_apart > 0 else -size
        if size > MOST_HEADING_APART + QUATERNION_DELAY * rate:
            self._heading_hold = HOLD_SECONDS
