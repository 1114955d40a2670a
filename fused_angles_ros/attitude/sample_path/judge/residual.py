"""How well an attitude fits the force, which is vertical on average in the right one's world."""

from math import cos

from ..geometry import (
    MIN_UPWARD_SHARE,
    PI,
    UP,
    Vector,
    arctan,
    blend,
    distance,
    horizontal,
    norm,
    scale,
    square,
)
from .steady import MISFIT_SECONDS, SIZE_SECONDS

MAX_TILT_APART = 0.14  # rad
FORCE_SECONDS = 0.5
RESIDUAL_SECONDS = 2.0
SCATTER_LEAK = 0.15
"""The share of a gait's shaking that is left in the low-passed force."""


class ForceResidual:
    """Forces are in the world's axes, and in units of `gravity`."""

    def __init__(self) -> None:
        self.mean_square = 0.0
        """The mean square of the low-passed force's angle from the vertical, in rad²."""
        self.force: Vector = UP
        self.shortfall = 0.0
        """The running mean square of the share of the weight that the vertical force lacks.

        A sideways acceleration adds to the force's size, and leaves this at zero. A wrong tilt
        keeps the size, and so takes from the vertical part.
        """
        self._latest: Vector = UP
        self._is_new = True
        self._once_smoothed: Vector = UP
        # Running means
        self._size = 0.0
        self._scatter = 0.0

    def restart(self, weight: float) -> None:
        self.force = self._once_smoothed = scale(UP, weight)
        self._size, self.shortfall, self._is_new = weight, 0.0, True

    def follow_vertical(self, force: Vector, dt: float) -> None:
        """Follow the vertical force alone. An unsure attitude may be off, but must not spin."""
        share, size = dt / (dt + FORCE_SECONDS), self._size
        self.restart(self.force[2] + share * (force[2] - self.force[2]))
        self._size = size + share * (norm(force) - size)

    def update(self, force: Vector, weight: float, dt: float) -> None:
        share = 1.0 if self._is_new else dt / (dt + SIZE_SECONDS)
        self._latest, self._is_new = blend(self._latest, force, share), False
        lack = max(1 - self._latest[2] / weight, 0.0)
        self.shortfall += dt / (dt + MISFIT_SECONDS) * (square(lack) - self.shortfall)

        share = dt / (dt + FORCE_SECONDS)
        self._once_smoothed = blend(self._once_smoothed, force, share)
        self.force = blend(self.force, self._once_smoothed, share)
        self._size += share * (norm(force) - self._size)
        self._scatter += share * (distance(force, self.force) - self._scatter)

        across = max(norm(horizontal(self.force)) - SCATTER_LEAK * self._scatter, 0.0)
        is_vertical = across == 0 and self.force[2] > 0
        angle = 0.0 if is_vertical else arctan(across, self.force[2])
        # In a world that spins, as with a gyro in degrees, the force averages out altogether.
        if norm(self.force) < MIN_UPWARD_SHARE * min(self._size, 1.0):
            angle = PI / 2
        self.mean_square += dt / (dt + RESIDUAL_SECONDS) * (square(angle) - self.mean_square)

    def is_off(self, angle: float) -> bool:
        """Whether the latest force is further than this from the vertical."""
        return self._latest[2] < cos(angle) * norm(self._latest)
