"""A comparison's outcome, which stands until the same comparison has passed on as much motion."""

from ..geometry import ZERO, Vector, add, add_scaled, norm, scale, square
from .table import AGREE

HOLD_SECONDS = 2.0
MOTION_MEMORY = 5.0  # s
WIDE_TURN = 0.2  # rad. A wider one counts for no more, so getting up makes up for a fall.
MIN_MOTION = 0.01  # rad²·s


def _total(a: Vector) -> float:
    return a[0] + a[1] + a[2]


def _excess(a: Vector, b: Vector) -> Vector:
    return max(a[0] - b[0], 0.0), max(a[1] - b[1], 0.0), max(a[2] - b[2], 0.0)


def seen_motion(turn: Vector, seen: float) -> Vector:
    """The gyro's recent turn squared, in rad², up to the angle that another source has `seen`."""
    size = min(norm(turn), seen, WIDE_TURN)
    x, y, z = scale(turn, size / norm(turn)) if size > 0 else ZERO
    return square(x), square(y), square(z)


class Dispute:
    """Motion is the integral of the squared recent turn, about each of the body's axes."""

    def __init__(self) -> None:
        self.outcome = AGREE
        self._hold = 0.0
        self._recent: Vector = ZERO
        self._needed: Vector = ZERO
        self._passed: Vector = ZERO

    def follow(self, motion: Vector, dt: float) -> None:
        kept = scale(self._recent, MOTION_MEMORY / (MOTION_MEMORY + dt))
        self._recent = add_scaled(kept, motion, dt)
        self._passed = add_scaled(self._passed, motion, dt)

    def update(self, outcome: int, dt: float) -> None:
        """Take the comparison's present outcome."""
        if outcome != AGREE:
            self.outcome, self._hold = max(self.outcome, outcome), HOLD_SECONDS
            self._needed = add(self._needed, _excess(self._recent, self._needed))
            self._passed = ZERO
        elif self.outcome != AGREE:
            self._hold -= dt
            lacking = _total(_excess(self._needed, self._passed))
            if self._hold <= 0 and lacking <= _total(self._needed) / 4 + MIN_MOTION:
                self.outcome, self._needed = AGREE, ZERO

    def needs_motion(self) -> bool:
        return _total(self._needed) > MIN_MOTION

    def start_over(self) -> None:
        """Forget the motion that has passed, when a comparison neither fails nor clearly passes."""
        self._passed = ZERO

    def has_passed(self) -> bool:
        """Whether the comparison has passed on wide turns, for as long as a verdict holds."""
        return _total(self._passed) > HOLD_SECONDS * square(WIDE_TURN)

    def forgive_motion(self) -> None:
        """Ask for no more motion, since the dispute has convicted no source."""
        self._needed = ZERO

    def skip_hold(self) -> None:
        """After a gap or a reset, only the motion is still owed."""
        self._hold = 0.0
