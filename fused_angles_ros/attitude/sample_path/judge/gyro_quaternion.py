"""The gyro with the quaternion: whether they turn alike. Nothing here comes from the filter."""

from ..faults import ORIENTATION_JUMPED
from ..filter.model import FASTEST_BIAS
from ..geometry import (
    NO_ROTATION,
    UP,
    ZERO,
    Quaternion,
    Vector,
    add,
    add_scaled,
    dot,
    from_rotation_vector,
    horizontal,
    multiply,
    norm,
    rotate,
    scale,
    subtract,
    turn_between,
    world_z,
)
from ..guards.readings import ORIENTATION_PERIOD, ORIENTATION_STEP
from ..sensor import BodySample
from .dispute import Dispute, seen_motion
from .heading_drift import HeadingDrift
from .regression import RateMoments, Regression
from .table import AGREE, DEPARTS, MISREAD, SCALED

DEPARTURE_MEMORY = 20.0  # s
MAX_TURN = 1.0  # rad
INTERVAL_SECONDS = 0.045
"""The turns are summed over at least this long, and then compared."""


def _update_dispute(dispute: Dispute, outcome: int, rates: RateMoments, seconds: float) -> None:
    """A map that no longer explains the difference does not show that the difference is gone."""
    goes_on = dispute.outcome >= MISREAD and rates.is_far_apart()
    dispute.update(MISREAD if goes_on and outcome < MISREAD else outcome, seconds)


class GyroQuaternion:
    def __init__(self) -> None:
        self.tilt = Dispute()
        self.heading = Dispute()
        self.has_jumped = False
        """Whether the latest quaternion has jumped from where the gyro had carried the last."""
        self.heading_has_jumped = False
        self.gyro_lacks_vertical = False
        """Whether the gyro's axis that points up has only ever read zero."""
        self._last: Quaternion = NO_ROTATION
        self._predicted: Quaternion = NO_ROTATION
        """The last quaternion, carried on by the gyro."""
        self._is_anchored = False
        self._regression = Regression()
        self._drift = HeadingDrift()

        # Sums over the present interval, in the body's axes
        self._seconds = 0.0
        self._gyro_turn: Vector = ZERO

        self._departure: Vector = ZERO
        """The recent difference of the turns in the world's axes, beyond `_steady_rate`."""
        self._steady_rate: Vector = ZERO
        """The mean difference of the two rates, which a bias explains."""
        self._total_seconds = 0.0

    def interrupt(self) -> None:
        """The gyro has missed part of the turn."""
        self._is_anchored = self.has_jumped = False

    def is_misread(self) -> bool:
        return max(self.tilt.outcome, self.heading.outcome) >= MISREAD

    def restart(self) -> None:
        self.interrupt()
        self._departure = ZERO

    def update(self, body: BodySample, faults: int, tilts_apart: float, dt: float) -> None:
        """`tilts_apart` is the quaternion's angle from the filter, or 0 if it is small."""
        if self._is_anchored:
            step = scale(body.gyro, dt)
            self._predicted = multiply(self._predicted, from_rotation_vector(step))
            self._gyro_turn, self._seconds = add(self._gyro_turn, step), self._seconds + dt
        self.has_jumped = False
        if not body.has_sound_orientation(faults):
            return
        if self._is_anchored:
            may_have_jumped = faults & ORIENTATION_JUMPED != 0
            if self._seconds < INTERVAL_SECONDS and not may_have_jumped:
                return
            difference = turn_between(self._predicted, body.orientation)
            reach = ORIENTATION_STEP + ORIENTATION_PERIOD * norm(body.gyro)
            self.has_jumped = may_have_jumped and norm(difference) > reach
            if self.has_jumped:
                self.heading_has_jumped = abs(dot(world_z(body.orientation), difference)) > reach
                self._departure = add(self._departure, rotate(body.orientation, difference))
            elif self._seconds > 0:
                self._compare(difference, body.orientation, tilts_apart)
        self._predicted = self._last = body.orientation
        self._gyro_turn, self._seconds, self._is_anchored = ZERO, 0.0, True

    def _compare(self, difference: Vector, orientation: Quaternion, tilts_apart: float) -> None:
        seconds, up, regression = self._seconds, world_z(orientation), self._regression
        if norm(self._gyro_turn) > MAX_TURN:  # As with a gyro in degrees, whose turns wrap round.
            difference = subtract(turn_between(self._last, orientation), self._gyro_turn)
        per_second = 1.0 / seconds
        regression.update(
            scale(self._gyro_turn, per_second), scale(difference, per_second), up, seconds
        )
        self._follow_departure(difference, orientation)

        # What the quaternion has not moved away from the gyro, the filter has.
        departs = 0 < tilts_apart < 2 * norm(horizontal(self._departure))
        tilt = max(regression.tilt_outcome, DEPARTS if departs else AGREE)
        _update_dispute(self.tilt, tilt, regression.tilt, seconds)
        heading = max(regression.heading_outcome, self._heading_outcome(difference, up))
        _update_dispute(self.heading, heading, regression.heading, seconds)

    def _follow_departure(self, difference: Vector, orientation: Quaternion) -> None:
        seconds = self._seconds
        self._total_seconds = min(self._total_seconds + seconds, max(DEPARTURE_MEMORY, seconds))
        unsteady = add_scaled(difference, self._steady_rate, -seconds)
        self._steady_rate = add_scaled(self._steady_rate, unsteady, 1.0 / self._total_seconds)
        kept = DEPARTURE_MEMORY / (DEPARTURE_MEMORY + seconds)
        self._departure = add_scaled(rotate(orientation, unsteady), self._departure, kept)

    def _heading_outcome(self, difference: Vector, up: Vector) -> int:
        drift, seconds, mean_rate = self._drift, self._seconds, dot(up, self._steady_rate)
        is_off = drift.is_off(dot(up, self._gyro_turn), dot(up, difference), mean_rate, seconds)
        motion = seen_motion(scale(UP, drift.gyro_turn), abs(drift.quaternion_turn))
        self.heading.follow(motion, seconds)
        if not is_off:
            return AGREE
        if self._regression.tilt.gyro_is_dead() or self.gyro_lacks_vertical:
            return SCALED  # A dead gyro has a scale of zero.
        return MISREAD if abs(mean_rate) > FASTEST_BIAS else DEPARTS
