"""What every aid shares: a test, a timeout and a status."""

from math import exp

from ..geometry import Vector, dot

SILENT = 0
USED = 1
REFUSED = 2
GATE_WIDTH = 3.0
"""A measurement fails its test if it is this many standard deviations from the estimate."""
NO_TIMEOUT = 1e300
"""The timeout of a test that does not rest on the estimate, and whose evidence fades anyway."""
SLOPE_MEMORY = 20.0  # s


class Gate:
    def __init__(self, aid: int) -> None:
        self._aid: int = aid
        self.status = SILENT
        self.has_timed_out = False
        """Whether the aid is used although it failed. The estimate is then the one to doubt."""
        self._refused_seconds = 0.0

    def bit_if_used(self) -> int:
        return self._aid if self.status == USED else 0

    def fall_silent(self) -> None:
        """The timeout only pauses, or an aid that is silent between readings would have none."""
        self.status = SILENT

    def restart_timeout(self) -> None:
        self._refused_seconds = 0.0

    def admits(self, passes: bool, seconds: float, timeout: float) -> bool:
        """Whether to use a measurement that spans these seconds."""
        self._refused_seconds += seconds
        self.has_timed_out = not passes and self._refused_seconds > timeout
        self.status = USED if passes or self.has_timed_out else REFUSED
        if self.status == USED:
            self.restart_timeout()
        return self.status == USED


class Slope:
    """A running regression of what one sensor sees on what another predicts. It is 1 if they
    agree, and while there is too little motion to tell."""

    def __init__(self, prior: float) -> None:
        """`prior` is the integral of the squared prediction that it takes to halve a wrong 1."""
        self.value = 1.0
        self._prior: float = prior
        self._product = 0.0
        self._squared = 0.0

    def update(self, seen: Vector, predicted: Vector, seconds: float) -> None:
        kept = exp(-seconds / SLOPE_MEMORY)
        self._product = kept * self._product + dot(seen, predicted) * seconds
        self._squared = kept * self._squared + dot(predicted, predicted) * seconds
        self.value = (self._product + self._prior) / (self._squared + self._prior)
