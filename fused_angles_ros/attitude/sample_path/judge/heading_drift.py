"""Whether the quaternion's heading leaves the gyro's by more than a gyro's errors can explain."""

from ..filter.model import FASTEST_BIAS
from ..guards.readings import ORIENTATION_PERIOD
from .regression import HEADING_GAIN_ERROR

MAX_HEADING_APART = 0.25  # rad
MAX_WANDER = 0.087  # rad, to each side
WANDER_SECONDS = 3.0
WANDER_MEMORY = 15.0  # s
WANDER_GAIN_ERROR = 0.05


class HeadingDrift:
    """Angles are about the vertical, in rad."""

    def __init__(self) -> None:
        self.gyro_turn = 0.0
        self.quaternion_turn = 0.0
        """Both turns fade in WANDER_SECONDS."""
        self._apart = 0.0
        self._wander = 0.0
        self._since_left = WANDER_MEMORY
        self._since_right = WANDER_MEMORY

    def is_off(self, turn: float, difference: float, mean_rate: float, seconds: float) -> bool:
        """Take the gyro's turn, what the quaternion's exceeds it by, and the mean rate of that."""
        kept = WANDER_SECONDS / (WANDER_SECONDS + seconds)
        self.gyro_turn = kept * self.gyro_turn + turn
        self.quaternion_turn = kept * self.quaternion_turn + turn + difference
        self._wander = kept * self._wander + difference - mean_rate * seconds
        delay = ORIENTATION_PERIOD * abs(turn) / seconds
        runs_off = self._runs_off(turn, difference, delay, seconds)
        return self._wanders(delay, seconds) or runs_off

    def _runs_off(self, turn: float, difference: float, delay: float, seconds: float) -> bool:
        """Whether the summed difference grows beyond what a gyro's bias and gain explain."""
        total, limit = self._apart + difference, MAX_HEADING_APART + delay
        size = max(abs(total) - FASTEST_BIAS * seconds - HEADING_GAIN_ERROR * abs(turn), 0.0)
        self._apart = min(size, limit) if total > 0 else -min(size, limit)
        return size > limit

    def _wanders(self, delay: float, seconds: float) -> bool:
        """A slower difference may be a step in the gyro's bias, but that goes to one side only."""
        limit = MAX_WANDER + WANDER_GAIN_ERROR * abs(self.gyro_turn) + delay
        self._since_left = 0.0 if self._wander > limit else self._since_left + seconds
        self._since_right = 0.0 if self._wander < -limit else self._since_right + seconds
        return max(self._since_left, self._since_right) < WANDER_MEMORY
