"""What one sensor's readings say of the motion between them, which no reading shows."""

from ..geometry import ZERO, Vector, blend, dot, norm, square, subtract

CHANGE_WEIGHT = 0.05


class Signal:
    def __init__(self) -> None:
        self.mean: Vector = ZERO
        """The mean of the two readings around the latest place where samples may be missing."""
        self.jump = 0.0
        """The latest change, if it is over five times the usual."""
        self.roughness = 0.0
        """The variance on each axis of a white noise with the latest second difference."""
        self.usual_roughness = 0.0
        self._difference = 0.0
        self._last: Vector = ZERO
        self._change: Vector = ZERO
        self._squared_change = 0.0
        """The running mean of the squared change from one sample to the next."""

    def restart(self, reading: Vector) -> None:
        self.mean = self._last = reading
        self._difference, self._change = 0.0, ZERO

    def update(self, reading: Vector, may_follow_hole: bool) -> None:
        change = subtract(reading, self._last)
        size, bend = norm(change), subtract(change, self._change)
        self.roughness = dot(bend, bend) / (3 * 6)
        self.usual_roughness += CHANGE_WEIGHT * (self.roughness - self.usual_roughness)
        self.jump = size if square(size) > 25 * self._squared_change else 0.0
        if may_follow_hole:
            self.mean, self._difference = blend(self._last, reading, 0.5), size
        self._squared_change += CHANGE_WEIGHT * (square(size) - self._squared_change)
        self._last, self._change = reading, change

    def hole_variance(self, seconds: float, period: float) -> float:
        """The variance of the integral over a hole that `mean` fills, for a random walk."""
        walk = self._squared_change * seconds / period
        return square(seconds) * (walk + square(self._difference)) / 12
