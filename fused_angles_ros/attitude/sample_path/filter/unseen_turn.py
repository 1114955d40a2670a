"""A turn that the gyro did not see, as when a simulator puts the robot back on its feet.

The force then jumps to a new direction, and stays there. A shove does that too, but it adds to
gravity, whereas a turn keeps the force's size.
"""

from ..geometry import GRAVITY, UP, ZERO, Vector, distance, norm, scale

MIN_UNSEEN_TURN = 0.15  # rad
UNSEEN_TURN_BLOCKS = 3
WEIGHT_MEMORY = 50.0  # blocks


class UnseenTurn:
    def __init__(self) -> None:
        self.weight = GRAVITY
        """What the accelerometer reads at rest, in m/s²."""
        self._jump = 0.0
        self._blocks = 0
        """How many have confirmed the jump."""
        self._last: Vector = ZERO

    def angle(self, force: Vector, jump: float) -> float:
        """Roughly the turn, once it is clear, and otherwise 0.

        `force` is a block's mean in the world's axes, and `jump` its largest between two samples.
        """
        weight = self.weight
        away = distance(force, scale(UP, weight))
        is_turned = abs(norm(force) - weight) < (weight - force[2]) / 2
        is_steady = self._blocks == 0 or distance(force, self._last) < away / 2
        if is_turned and is_steady and MIN_UNSEEN_TURN * weight < away < 1.5 * self._jump:
            self._blocks += 1
        else:
            self._jump, self._blocks = jump, 0
            self.weight += (force[2] - weight) / WEIGHT_MEMORY
        self._last = force
        return away / weight if self._blocks == UNSEEN_TURN_BLOCKS else 0.0
