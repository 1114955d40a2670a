"""How far the quaternion has turned otherwise than the gyro. Nothing here comes from the filter."""

from ..filter.model import FASTEST_BIAS
from ..geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    add_scaled,
    dot,
    from_rotation_vector,
    horizontal,
    multiply,
    norm,
    rotate,
    scale,
    turn_between,
    world_z,
)
from ..sensor import Readings
from .readings import ORIENTATION_PERIOD, ORIENTATION_STEP

DEPARTURE_MEMORY = 20.0  # s
MOST_HEADING_APART = 0.25  # rad
HEADING_GAIN_ERROR = 0.2


class Departure:
    def __init__(self) -> None:
        self.heading_is_off = False
        """Whether it has turned about the vertical by more than a gyro's errors can explain."""
        self.heading_has_stepped = False
        """Whether it did so at once, while the quaternion was invalid. That moves its origin."""
        self._predicted: Quaternion = NO_ROTATION
        """The last quaternion, carried on by the gyro."""
        self._is_anchored = False
        self._is_overdue = False
        self._turn: Vector = ZERO
        """Of late, in the world's axes, and beyond `_steady_rate`."""
        self._steady_rate: Vector = ZERO
        """The mean difference of the two rates, which a bias explains."""
        self._seconds = 0.0
        self._heading = 0.0
        self._heading_allowed = 0.0

    def tilt(self) -> float:
        return norm(horizontal(self._turn))

    def interrupt(self) -> None:
        """The gyro has missed part of the turn."""
        self._is_anchored = self.heading_is_off = self.heading_has_stepped = False

    def update(self, body: Readings, has_orientation: bool, dt: float) -> None:
        self._predicted = multiply(self._predicted, from_rotation_vector(scale(body.gyro, dt)))
        yaw_rate = abs(dot(world_z(self._predicted), body.gyro))
        self._heading_allowed += (FASTEST_BIAS + HEADING_GAIN_ERROR * yaw_rate) * dt
        self.heading_is_off = self.heading_has_stepped = False
        if has_orientation:
            if self._is_anchored and dt > 0:
                difference = turn_between(self._predicted, body.orientation)
                self._add_turn(difference, body.orientation, dt)
                self._add_heading(dot(world_z(body.orientation), difference), yaw_rate)
            if dt > 0 or not self._is_anchored:
                self._predicted, self._heading_allowed = body.orientation, 0.0
            self._is_anchored = True
        self._is_overdue = not has_orientation

    def _add_turn(self, difference: Vector, orientation: Quaternion, dt: float) -> None:
        self._seconds = min(self._seconds + dt, DEPARTURE_MEMORY)
        unsteady = add_scaled(difference, self._steady_rate, -dt)
        self._steady_rate = add_scaled(self._steady_rate, unsteady, 1.0 / self._seconds)
        kept = 1 - dt / DEPARTURE_MEMORY
        self._turn = add_scaled(rotate(orientation, unsteady), self._turn, kept)

    def _add_heading(self, difference: float, yaw_rate: float) -> None:
        """A cumulative sum that loses what a gyro's bias and gain can be."""
        delay = ORIENTATION_PERIOD * yaw_rate
        if self._is_overdue and abs(difference) > ORIENTATION_STEP + delay + self._heading_allowed:
            self.heading_has_stepped = True
            return
        total = self._heading + difference
        size, most = max(abs(total) - self._heading_allowed, 0.0), MOST_HEADING_APART + delay
        self._heading = min(size, most) if total > 0 else -min(size, most)
        self.heading_is_off = size > most
