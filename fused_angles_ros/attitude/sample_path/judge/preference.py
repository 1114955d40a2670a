"""Which of two attitudes the force prefers. In the right one's world, it is vertical on average."""

from ..geometry import UP, ZERO, Vector, blend, dot, horizontal, square, subtract
from .residual import FORCE_SECONDS

FIT_MEMORY = 10.0  # s
MIN_DIFFERENCE = 0.01  # rad
CLEAR_PREFERENCE = 0.5


class Preference:
    """In the filter's world, let f be the mean horizontal force and d the quaternion's up less the
    filter's. The quaternion leaves f − d, so its squared residual is larger by d² − 2·f·d."""

    def __init__(self) -> None:
        self._once_smoothed: Vector = ZERO
        self._difference: Vector = ZERO
        self._excess = 0.0
        self._squared = 0.0
        self._seconds = 0.0

    def restart(self) -> None:
        self.forget_difference()
        self._excess = self._squared = self._seconds = 0.0

    def forget_difference(self) -> None:
        """Call this whenever the force's mean starts anew."""
        self._once_smoothed = self._difference = ZERO

    def update(self, force: Vector, up: Vector, dt: float) -> None:
        """Take the low-passed force in units of the weight, and the quaternion's up."""
        share = dt / (dt + FORCE_SECONDS)
        self._once_smoothed = blend(self._once_smoothed, subtract(up, UP), share)
        difference = self._difference = blend(self._difference, self._once_smoothed, share)
        self._seconds = min(self._seconds + dt, FIT_MEMORY)
        squared, share = dot(difference, difference), dt / (FORCE_SECONDS + self._seconds)
        self._excess += share * (squared - 2 * dot(horizontal(force), difference) - self._excess)
        self._squared += share * (squared - self._squared)

    def favours_filter(self) -> bool:
        return self._score() > CLEAR_PREFERENCE

    def favours_quaternion(self) -> bool:
        return self._score() < -CLEAR_PREFERENCE

    def _score(self) -> float:
        """The score is near 1 for a right filter, -1 for a right quaternion, and 0 for both."""
        return self._excess / (self._squared + square(MIN_DIFFERENCE))
