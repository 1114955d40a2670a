"""The force with the quaternion: whether the force points up in the quaternion's world."""

from ..geometry import (
    GRAVITY,
    UP,
    ZERO,
    Vector,
    add_scaled,
    horizontal,
    norm,
    points_up,
    scale,
    square,
)
from .dispute import Dispute
from .gyro_force import MAX_RESIDUAL
from .residual import FORCE_SECONDS, MAX_TILT_APART, ForceResidual
from .steady import STEADY_TOLERANCE, SteadyForce, nominal_weight
from .table import AGREE, CONFLICTS, OPPOSITE, TILTED

MAX_SPEED_CHANGE = 30.0  # m/s. No motion explains a force that stays tilted for longer.
MAX_SWING_SPEED = 15.0  # m/s, from the fastest to one side to the fastest to the other
FIRST_SECONDS = 0.3
GRAVITY_TOLERANCE = 0.2


class ForceQuaternion:
    def __init__(self, steady: SteadyForce) -> None:
        self.dispute = Dispute()
        self.residual = ForceResidual()
        self.is_proven = False
        """Whether the two have agreed since the start or the last gap."""
        self._has_agreed = False
        self._steady: SteadyForce = steady
        self._impulse: Vector = ZERO
        """The force's integral in the quaternion's world, since they last agreed."""
        self._seconds = 0.0
        self._sway = 0.0
        """The running mean size of the horizontal force."""
        self._bounce = 0.0
        """The running mean distance of the vertical force from its low-passed value."""

    def restart(self) -> None:
        self.is_proven, self._impulse, self._seconds = False, ZERO, 0.0
        self.residual.restart(self._steady.weight)
        self.dispute.skip_hold()

    def add(self, force: Vector, dt: float) -> None:
        """The force is in the quaternion's world."""
        seconds = max(dt, 1e-6)
        self._impulse = add_scaled(self._impulse, force, seconds)
        self._seconds += seconds
        self.residual.update(force, self._steady.weight, dt)
        share = dt / (dt + FORCE_SECONDS)
        self._sway += share * (norm(horizontal(force)) - self._sway)
        self._bounce += share * (abs(force[2] - self.residual.force[2]) - self._bounce)

    def follows_the_force(self) -> bool:
        """A quaternion that is made from the accelerometer leaves a body no sway, only bounce."""
        return self._sway < self._bounce / 3

    def is_far_off(self, has_gyro: bool) -> bool:
        """Whether the mean force is not even near the vertical.

        The force on a body that runs or is swung may point anywhere for a moment. So this waits
        until no swing explains it, unless the body rests, or the two have agreed before a gap.
        """
        if self.is_proven or points_up(self._impulse, UP):
            return False
        if has_gyro and (self._steady.is_steady or self._has_agreed):
            return True
        weight = self._steady.weight
        unexplained = norm(add_scaled(self._impulse, UP, -weight * self._seconds))
        return self._seconds > FIRST_SECONDS and unexplained * GRAVITY > MAX_SWING_SPEED * weight

    def compare_without_filter(self, dt: float) -> None:
        if not self._steady.is_steady:
            if self.residual.mean_square > square(MAX_RESIDUAL) and self.is_proven:
                self.disagree(dt)
        elif not self.residual.is_off(MAX_TILT_APART):
            self.agree(dt)
        elif self._seconds > FIRST_SECONDS:
            self.disagree(dt)

    def agree(self, dt: float) -> None:
        self.dispute.update(AGREE, dt)
        if self.dispute.outcome <= TILTED:
            self.is_proven = self._has_agreed = True
        self._impulse, self._seconds = ZERO, 0.0

    def disagree(self, dt: float) -> None:
        outcome = TILTED if self._may_accelerate() else CONFLICTS
        if outcome == CONFLICTS and points_up(scale(self._impulse, -1.0), UP):
            outcome = OPPOSITE
        self.dispute.update(outcome, dt)

    def is_gravity(self) -> bool:
        """Whether the force has gravity's size at rest, or failing a rest on average."""
        size = self._steady.weight
        if not self._steady.has_weight and self._seconds > 0:
            size = norm(self._impulse) / self._seconds
        return abs(size / nominal_weight(size) - 1) < GRAVITY_TOLERANCE

    def _may_accelerate(self) -> bool:
        """An acceleration adds to the weight. A wrong tilt keeps the size, and takes from it."""
        residual, impulse = self.residual, self._impulse
        speed_change = norm(horizontal(impulse)) * GRAVITY
        if speed_change > MAX_SPEED_CHANGE or self.follows_the_force():
            return False
        if self.is_proven:  # The floor is for a vehicle on hills.
            return residual.shortfall < 2 * self._steady.size_misfit + square(STEADY_TOLERANCE)
        # The first rest may itself have been a steady acceleration, so its weight does not count.
        weight = nominal_weight(norm(impulse) / self._seconds) * self._seconds
        fits = abs(impulse[2] - weight) < abs(norm(impulse) - weight)
        return fits and points_up(impulse, UP) and self.is_gravity()
