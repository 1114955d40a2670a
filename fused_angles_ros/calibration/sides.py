"""The routine for the accelerometer: a rest with each end of each axis pointing up."""

import numpy as np

from ..checks.evidence.view import View
from ..checks.evidence.windows import lasting
from ..columns import length, middle, unit
from .routine import RoutineError

INSTRUCTION = (
    "Turn the IMU onto each of its six sides, in any order, and let it lie still on each for 2 s. "
    "It need not lie level."
)
_SIDES = "+x", "-x", "+y", "-y", "+z", "-z"
_POINTS_UP = 0.8
"""The cosine of the largest angle between an axis that points up and the force."""
_REST_WINDOWS, _HELD_WINDOWS = 10, 20


class MissingSidesError(RoutineError):
    def __init__(self, problem: str) -> None:
        super().__init__(f"{problem} {INSTRUCTION}")
        self.problem = problem


def _pointing_up(view: View) -> dict[str, np.ndarray]:
    """For each side, the windows in which it points up."""
    cosines = (sign * axis for axis in unit(view.force) for sign in (1, -1))
    return {side: cosine > _POINTS_UP for side, cosine in zip(_SIDES, cosines)}


def rests_on_all_sides(view: View) -> dict[str, np.ndarray]:
    """For each side, the windows in which it points up at rest."""
    if len(view.has_acceleration) > _HELD_WINDOWS and not view.feels_gravity:
        raise RoutineError("The poses need an acceleration with gravity in it. Check the driver.")
    up = _pointing_up(view)
    rests = {side: lasting(up[side] & view.steady, _REST_WINDOWS) for side in _SIDES}
    if missing := [side for side in _SIDES if not rests[side].any()]:
        problem = f"Still missing: a rest with {', '.join(missing)} up."
        if held := [side for side in missing if lasting(up[side], _HELD_WINDOWS).any()]:
            problem += f" It moved or shook with {', '.join(held)} up, so put it down."
        raise MissingSidesError(problem)
    return rests


def residual_lines(rests: dict[str, np.ndarray], before: View, after: View) -> list[str]:
    """A table of how far the force's size is from the calibrated `gravity` on each side."""
    lines = ["The acceleration's magnitude less gravity, in the driver's unit:"]
    lines.append(f"  {'up':<4}{'before':>10}{'after':>10}")
    for side, rest in rests.items():
        sizes = (middle(length(view.acceleration)[rest]) for view in (before, after))
        cells = "".join(f"{size - after.settings.gravity:>+10.3f}" for size in sizes)
        lines.append(f"  {side:<4}{cells}")
    return lines
