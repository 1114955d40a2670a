"""The driver's quaternion across a hole. The IMU's own filter ran on meanwhile."""

from ...samples import Aid
from ..geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    angle_between_lines,
    dot,
    square,
    turn_between,
    world_z,
)
from ..sensor import BodySample
from .gate import Gate

LONGEST_HOLE = 2.0  # s. After a longer one, the driver may have started anew.


class Bridge:
    """The quaternion's change is as good as its tilt has lately been beside the filter's."""

    def __init__(self) -> None:
        self.gate = Gate(Aid.ORIENTATION.value)
        self.turn: Vector = ZERO
        """Across the latest place where samples may be missing, in the body's axes."""
        self.variance = 1.0  # rad²
        self._seconds = 0.0
        self._has_turn = False
        self._last: Quaternion = NO_ROTATION
        self._has_last = False
        self._before: Quaternion = NO_ROTATION
        self._after: Quaternion = NO_ROTATION

    def follow(self, body: BodySample, faults: int, may_follow_hole: bool) -> None:
        """Call it for each sample that the filter takes."""
        is_sound = body.has_sound_orientation(faults)
        if may_follow_hole:
            self._before, self._after = self._last, body.orientation
            self._has_turn = self._has_last and is_sound
        self._last, self._has_last = body.orientation, is_sound

    def compare(self, attitude: Quaternion, seconds: float) -> None:
        """Call it for each block. Both ends of a hole have the error, hence twice its square."""
        self.gate.fall_silent()
        if self._has_last:
            now = 2 * square(angle_between_lines(world_z(self._last), world_z(attitude)))
            self._seconds = min(self._seconds + seconds, LONGEST_HOLE)
            self.variance += min(seconds / self._seconds, 1.0) * (now - self.variance)

    def is_better_guess(self, seconds: float, variance_without: float) -> bool:
        """Whether `turn` is the better guess for a hole of this length."""
        self.turn = turn_between(self._before, self._after) if self._has_turn else ZERO
        if not (dot(self.turn, self.turn) > 0 and 0 < seconds <= LONGEST_HOLE):
            return False  # One that has not changed at all may be frozen.
        return self.gate.admits(self.variance < variance_without, 0.0, LONGEST_HOLE)
