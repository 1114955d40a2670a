"""The gyro with the force: whether the force points up in the filter's world."""

from ..aids.gate import GATE_WIDTH
from ..filter.tilt_filter import SURE_TILT_STD, TiltFilter
from ..geometry import (
    GRAVITY,
    ZERO,
    Vector,
    add_scaled,
    angle_between,
    blend,
    cross,
    dot,
    rotate,
    scale,
    square,
    subtract,
    world_z,
)
from .dispute import Dispute
from .residual import MAX_TILT_APART, ForceResidual
from .steady import SIZE_SECONDS, STEADY_TOLERANCE, SWING_SECONDS, SteadyForce
from .table import AGREE, CONTRADICTS, REFUTES

MAX_RESIDUAL = 0.2  # rad
MIN_SHORTFALL = 0.01
"""A tilt of MAX_TILT_APART takes this share of the weight from the vertical force, RMS."""
MAX_HEIGHT = 1.5  # m, of an IMU above the feet


class GyroForce:
    def __init__(self, tilt_filter: TiltFilter, steady: SteadyForce) -> None:
        self.dispute = Dispute()
        self.residual = ForceResidual()
        self.swing: Vector = ZERO
        """The gyro's turn about the horizontal axes, which fades in SWING_SECONDS."""
        self._filter: TiltFilter = tilt_filter
        self._steady: SteadyForce = steady
        self._rate: Vector = ZERO
        """The filter's rate over SIZE_SECONDS."""

    def restart(self) -> None:
        self.residual.restart(self._steady.weight)
        self.dispute.skip_hold()

    def is_near(self, force: Vector) -> bool:
        """Whether this one reading agrees with the filter."""
        return angle_between(force, world_z(self._filter.attitude)) < MAX_TILT_APART / 2

    def compare_without_gyro(self, force: Vector, dt: float) -> None:
        """A gyro that has only ever read zero is right for as long as nothing moves."""
        rests = self._steady.is_steady and self.is_near(force)
        self.dispute.update(AGREE if rests else REFUTES, dt)

    def compare(self, force: Vector, tilt_std: float, is_beaten: bool, dt: float) -> None:
        """`is_beaten` says that the force clearly prefers a quaternion which the gyro disputes."""
        tilt_filter, residual, dispute = self._filter, self.residual, self.dispute
        self._follow_rate(dt)
        in_world, is_unsure = rotate(tilt_filter.attitude, force), tilt_std > SURE_TILT_STD
        if is_unsure:
            residual.follow_vertical(in_world, dt)
            outcome = CONTRADICTS if tilt_filter.runs_away() else AGREE
        else:
            residual.update(in_world, self._steady.weight, dt)
            outcome = CONTRADICTS if residual.mean_square > square(MAX_RESIDUAL) else AGREE
            if is_beaten or self._is_refuted(force, tilt_std):
                outcome = REFUTES
        is_convicted = dispute.outcome == REFUTES and dispute.needs_motion()
        if outcome == AGREE and is_convicted and (is_unsure or not self._clearly_agrees()):
            dispute.start_over()
        else:
            dispute.update(outcome, dt)

    def _clearly_agrees(self) -> bool:
        is_off = self._steady.is_steady and self.residual.is_off(MAX_TILT_APART / 2)
        return not is_off and self.residual.mean_square < square(MAX_TILT_APART / 2)

    def _follow_rate(self, dt: float) -> None:
        rate, up = self._filter.rate, world_z(self._filter.attitude)
        self._rate = blend(self._rate, rate, dt / (dt + SIZE_SECONDS))
        kept = scale(self.swing, SWING_SECONDS / (SWING_SECONDS + dt))
        self.swing = add_scaled(kept, add_scaled(rate, up, -dot(up, rate)), dt)

    def _is_refuted(self, force: Vector, tilt_std: float) -> bool:
        """Whether the force is off the vertical and keeps its size, as no acceleration does."""
        residual, steady = self.residual, self._steady
        return (
            steady.size_misfit < square(STEADY_TOLERANCE)
            and residual.shortfall > max(4 * steady.size_misfit, square(MIN_SHORTFALL))
            and residual.is_off(max(MAX_TILT_APART, GATE_WIDTH * tilt_std))
            and not self._may_topple(scale(force, GRAVITY / steady.weight))
        )

    def _may_topple(self, force: Vector) -> bool:
        """A body that begins to tip over also sinks, which keeps the force's size for a moment."""
        up = world_z(self._filter.attitude)
        sideways = add_scaled(force, up, -dot(up, force))
        angular_acceleration = scale(subtract(self._filter.rate, self._rate), 1.0 / SIZE_SECONDS)
        by_lever = scale(cross(angular_acceleration, up), MAX_HEIGHT)
        return dot(sideways, by_lever) > dot(sideways, sideways)
