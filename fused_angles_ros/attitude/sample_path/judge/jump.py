"""A jump of the quaternion's tilt, which is a simulator's reset if the force has jumped with it."""

from ..geometry import UP, ZERO, Quaternion, Vector, add_scaled, angle_between, norm, rotate

JUMP_SECONDS = 0.3


class Jump:
    """Sums the force's direction since the jump, in the quaternion's world and in the filter's."""

    def __init__(self) -> None:
        self.is_open = False
        self._seconds = 0.0
        self._by_quaternion: Vector = ZERO
        self._by_filter: Vector = ZERO

    def open(self) -> None:
        self.is_open, self._seconds = True, 0.0
        self._by_quaternion = self._by_filter = ZERO

    def add(self, force: Vector, orientation: Quaternion, attitude: Quaternion, dt: float) -> None:
        self._seconds += dt
        if norm(force) > 0:
            unit = 1.0 / norm(force)
            self._by_quaternion = add_scaled(self._by_quaternion, rotate(orientation, force), unit)
            self._by_filter = add_scaled(self._by_filter, rotate(attitude, force), unit)

    def favours_quaternion(self) -> bool:
        return angle_between(self._by_quaternion, UP) < angle_between(self._by_filter, UP) / 2

    def favours_filter(self) -> bool:
        return angle_between(self._by_filter, UP) < angle_between(self._by_quaternion, UP) / 2

    def closes(self, force_is_steady: bool) -> bool:
        """A steady force needs no time to confirm the jump."""
        is_early = force_is_steady and self.favours_quaternion()
        self.is_open = self._seconds < JUMP_SECONDS and not is_early
        return not self.is_open
