"""How hard the body moves, from each block's mean force in the world's axes."""

from math import exp

from ..geometry import (
    ZERO,
    Vector,
    add_scaled,
    blend,
    dot,
    horizontal,
    scale,
    subtract,
)
from .tuning import Tuning


class Activity:
    """The squared speed that the body has lately gained or lost. It comes from the band-passed
    force and not from the residuals, so a wrong estimate cannot make the filter stop listening."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning: Tuning = tuning
        self.usual_force: Vector = ZERO  # f̄
        self.speed_change: Vector = ZERO  # s
        self.level = 0.0  # A

    def start(self, force: Vector, level: float) -> None:
        self.usual_force, self.speed_change, self.level = force, ZERO, level

    def take(self, other: "Activity") -> None:
        self.usual_force, self.level = other.usual_force, other.level
        self.speed_change = other.speed_change

    def update(self, force: Vector, seconds: float) -> None:
        tuning = self._tuning
        kept = scale(self.speed_change, exp(-seconds / tuning.speed_change_time))
        self.speed_change = add_scaled(kept, horizontal(subtract(force, self.usual_force)), seconds)
        self.usual_force = blend(force, self.usual_force, exp(-seconds / tuning.force_time))
        now = dot(self.speed_change, self.speed_change)
        self.level = now + max(self.level - now, 0.0) * exp(-seconds / tuning.activity_time)
