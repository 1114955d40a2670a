"""A jump of the quaternion, which is a simulator's reset if the force jumps with it."""

from ..faults import FILTER_DOUBTED, HEADING_STEPPED, ORIENTATION_OUTLIER, POSE_RESET
from ..filter.tilt_filter import TiltFilter
from ..geometry import (
    NO_ROTATION,
    UP,
    ZERO,
    Quaternion,
    Vector,
    add_scaled,
    angle_between,
    from_rotation_vector,
    multiply,
    norm,
    rotate,
    scale,
    world_z,
)
from ..sensor import BodySample
from .residual import MAX_TILT_APART

JUMP_SECONDS = 0.3


class Jump:
    """Sums the force's direction since the jump, in the new pose's world and in the filter's.

    The gyro carries that pose on. A quaternion that is made from the force would always fit.
    """

    def __init__(self, tilt_filter: TiltFilter) -> None:
        self.is_open = False
        """Whether the force has yet to show if the tilt has truly jumped."""
        self._filter: TiltFilter = tilt_filter
        self._is_step = False
        self._force_has_jumped = False
        """Whether the force jumped while the guards were refusing the quaternion."""
        self._seconds = 0.0
        self._pose: Quaternion = NO_ROTATION
        self._by_quaternion: Vector = ZERO
        self._by_filter: Vector = ZERO

    def begin(self, orientation: Quaternion, is_believed: bool, moves_heading: bool) -> None:
        tilt = angle_between(world_z(orientation), world_z(self._filter.attitude))
        keeps_the_tilt = tilt < MAX_TILT_APART / 2
        self._is_step = keeps_the_tilt and moves_heading
        self.is_open, self._seconds = is_believed and not keeps_the_tilt, 0.0
        self._pose, self._by_quaternion, self._by_filter = orientation, ZERO, ZERO

    def update(self, body: BodySample, faults: int, force_is_steady: bool, dt: float) -> int:
        """The sample's events, as bits of faults.py. A reset starts the filter's tilt anew."""
        force_has_jumped = self._force_has_jumped or self._filter.force_jumps()
        self._force_has_jumped = force_has_jumped and faults & ORIENTATION_OUTLIER != 0
        if self._is_step:
            self._is_step = False
            return POSE_RESET if force_has_jumped else HEADING_STEPPED
        if not self.is_open:
            return FILTER_DOUBTED if self._force_has_jumped else 0

        if self._seconds > 0:
            self._pose = multiply(self._pose, from_rotation_vector(scale(body.gyro, dt)))
        self._seconds += dt
        if norm(body.acceleration) > 0:
            self._add(body.acceleration)
        is_confirmed = self._fits_better(self._by_quaternion, self._by_filter)
        self.is_open = self._seconds < JUMP_SECONDS and not (is_confirmed and force_is_steady)
        if self.is_open:
            return 0 if self._fits_better(self._by_filter, self._by_quaternion) else FILTER_DOUBTED
        if not is_confirmed:
            return 0
        self._filter.restart_tilt(self._pose)
        return POSE_RESET | FILTER_DOUBTED

    def is_refuted(self) -> bool:
        return not self.is_open and self._fits_better(self._by_filter, self._by_quaternion)

    def _add(self, force: Vector) -> None:
        unit = 1.0 / norm(force)
        self._by_quaternion = add_scaled(self._by_quaternion, rotate(self._pose, force), unit)
        self._by_filter = add_scaled(self._by_filter, rotate(self._filter.attitude, force), unit)

    def _fits_better(self, force: Vector, other: Vector) -> bool:
        return angle_between(force, UP) < angle_between(other, UP) / 2
