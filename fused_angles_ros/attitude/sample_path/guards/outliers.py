"""Readings that lie further from the last good one than the body can have moved."""

from ..geometry import NO_ROTATION, Quaternion, separation

STEPS_TO_TRUST = 2
STEPS_TO_CONFIRM = 3


class Outliers:
    """Refuses an outlier until the next few confirm it. A reading is any four numbers."""

    def __init__(self) -> None:
        self.good: Quaternion = NO_ROTATION
        self.change = 0.0
        """How far the latest reading is from the good one before it."""
        self.came_back = False
        """Whether the latest reading is the first good one after some that were refused."""
        self.has_jumped = False
        """Whether the latest reading counts as good although it is out of reach."""
        self._refused: Quaternion = NO_ROTATION
        self._has_refused = False
        self._confirmations = 0
        self._smooth_steps = -1
        """Nothing is refused until the readings have been seen to move smoothly."""

    def is_outlier(self, reading: Quaternion, reach: float, is_new: bool) -> bool:
        """`reach` is the furthest that a true step can go. `is_new` says that time has passed."""
        self.change = separation(reading, self.good) if self._smooth_steps >= 0 else 0.0
        is_near = self.change <= reach
        self.came_back = is_near and self._has_refused
        if self._smooth_steps < STEPS_TO_TRUST:
            self._smooth_steps = max(self._smooth_steps + is_new, 0) if is_near else 0
        elif not is_near:
            agrees = self._has_refused and separation(reading, self._refused) <= reach
            self._confirmations = self._confirmations + 1 if agrees else 0
            if self._confirmations < STEPS_TO_CONFIRM:
                self._refused, self._has_refused = reading, True
                return True
        self.accept(reading, not is_near and self._has_refused)
        return False

    def accept(self, reading: Quaternion, has_jumped: bool) -> None:
        self.good, self._has_refused, self.has_jumped = reading, False, has_jumped
