"""Who is believed when the quaternion and the filter differ.

The gyro cross-checks short changes, and the force the long run. A quaternion that was right and has
turned as the gyro did stays trusted, since a vehicle tilts the force for a long time. It is then
the filter that is in doubt. Of any other quaternion, the force decides.
"""

from ..aids.gate import GATE_WIDTH
from ..faults import (
    FILTER_CONTRADICTED,
    FILTER_DOUBTED,
    FILTER_UNSURE,
    HEADING_CONTRADICTED,
    HEADING_STEPPED,
    ORIENTATION_CONTRADICTED,
)
from ..filter.tilt_filter import SURE_TILT_STD, TiltFilter
from ..geometry import (
    GRAVITY,
    UP,
    ZERO,
    Vector,
    add_scaled,
    angle_between_lines,
    cross,
    horizontal,
    norm,
    points_up,
    rotate,
    scale,
    square,
    world_z,
)
from ..sensor import Readings
from .departure import Departure
from .force import RESIDUAL_SECONDS, ForceResidual
from .readings import ORIENTATION_PERIOD

MOST_TILT_APART = 0.14  # rad
MOST_RESIDUAL = 0.2  # rad
MOST_SPEED_CHANGE = 30.0  # m/s. No motion explains a force that stays tilted for longer.

# The quaternion's standing
UNPROVEN = 0
TRUSTED = 1
SUSPECT = 2


class Agreement:
    def __init__(self) -> None:
        self.against_quaternion = 0
        """The faults of the last check. They stand while a lost witness allows no other check."""
        self._by_filter = ForceResidual()
        self._by_quaternion = ForceResidual()
        self._departure = Departure()
        self._standing = UNPROVEN
        self._impulse: Vector = ZERO
        """The force's integral in the quaternion's world, since it was last known to be right."""
        self._seconds = 0.0
        self._up: Vector = ZERO
        """Where the force pointed in its world at that time. Zero until the first comparison."""
        # A contradiction stands until the residuals have forgotten it. These are the seconds left.
        self._tilt_hold = 0.0
        self._heading_hold = 0.0
        self._filter_hold = 0.0

    def check(self, body: Readings, found: int, tilt_filter: TiltFilter, tilt_std: float) -> int:
        """The further faults of a sample that the filter has taken, after those `found`."""
        dt, faults = tilt_filter.step_seconds(), 0
        has_orientation = body.has_sound_orientation(found)
        self._tilt_hold = max(self._tilt_hold - dt, 0.0)
        self._heading_hold = max(self._heading_hold - dt, 0.0)
        if tilt_filter.follows_gap:
            self._standing, self._impulse, self._seconds = UNPROVEN, ZERO, 0.0
            self._departure.interrupt()
        if has_orientation:
            force, seconds = rotate(body.orientation, body.acceleration), max(dt, 1e-6)
            self._impulse = add_scaled(self._impulse, force, seconds)
            self._seconds += seconds
        if tilt_std <= SURE_TILT_STD:
            faults |= self._compare(body, has_orientation, tilt_filter, tilt_std)
        else:
            faults |= FILTER_UNSURE
            self._departure.interrupt()
            self._by_filter.follow_vertical(rotate(tilt_filter.attitude, body.acceleration), dt)
            self._by_quaternion.restart(tilt_filter.weight() * (-1 if self._impulse[2] < 0 else 1))
        faults |= self._verdict()
        self.against_quaternion = faults & (ORIENTATION_CONTRADICTED | HEADING_CONTRADICTED)
        return faults

    def _compare(
        self, body: Readings, has_orientation: bool, tilt_filter: TiltFilter, tilt_std: float
    ) -> int:
        force, dt = tilt_filter.unexplained(body.acceleration), tilt_filter.step_seconds()
        self._by_filter.update(rotate(tilt_filter.attitude, force), dt)
        self._filter_hold = max(self._filter_hold - dt, 0.0)
        if self._by_filter.mean_square > square(MOST_RESIDUAL):
            self._filter_hold = RESIDUAL_SECONDS
        self._departure.update(body, has_orientation, dt)
        if not has_orientation:
            return 0
        self._by_quaternion.update(rotate(body.orientation, force), dt)
        if self._departure.heading_is_off:
            self._heading_hold = RESIDUAL_SECONDS
        # Opposite ups prove nothing: NED and a negated accelerometer give the same samples.
        up = world_z(body.orientation)
        apart = angle_between_lines(up, world_z(tilt_filter.attitude))
        delay = ORIENTATION_PERIOD * norm(cross(up, tilt_filter.rate))
        if apart > max(MOST_TILT_APART, GATE_WIDTH * tilt_std) + delay:
            self._tilt_hold = RESIDUAL_SECONDS
            self._standing = self._standing_while_apart(apart)
            if norm(self._up) == 0:
                self._up = scale(UP, self._by_quaternion.force[2])
        elif self._tilt_hold == 0:
            self._standing, self._impulse, self._seconds = TRUSTED, ZERO, 0.0
            self._up = scale(UP, self._by_quaternion.force[2])
        return HEADING_STEPPED if self._departure.heading_has_stepped else 0

    def _standing_while_apart(self, apart: float) -> int:
        # What the quaternion has not moved away from the gyro, the filter has.
        has_left_the_gyro = self._departure.tilt() > apart - self._departure.tilt()
        if has_left_the_gyro or norm(horizontal(self._impulse)) * GRAVITY > MOST_SPEED_CHANGE:
            return SUSPECT
        if self._standing != UNPROVEN:
            return self._standing
        # Speeding up adds to the weight. A wrong tilt keeps the force's size, and so takes from it.
        size, vertical = norm(self._impulse), abs(self._impulse[2])
        return TRUSTED if abs(vertical - self._seconds) < abs(size - self._seconds) else SUSPECT

    def _verdict(self) -> int:
        by_filter, by_quaternion = self._by_filter, self._by_quaternion
        faults = FILTER_CONTRADICTED if self._filter_hold > 0 else 0
        fits_worse = by_quaternion.mean_square - by_filter.mean_square
        if self._standing != TRUSTED and not points_up(self._impulse, self._up):
            return faults | ORIENTATION_CONTRADICTED
        if self._tilt_hold > 0:
            if self._standing == TRUSTED:
                faults |= FILTER_DOUBTED
            elif fits_worse > 0 or by_quaternion.follows_the_force():
                faults |= 0 if faults else ORIENTATION_CONTRADICTED
            elif -fits_worse > square(MOST_TILT_APART / 4):  # A suspect's word is not enough.
                faults |= FILTER_CONTRADICTED
        if self._heading_hold > 0 and not faults & FILTER_CONTRADICTED:
            faults |= HEADING_CONTRADICTED
        return faults
