"""Finds the steps of the routine in the spans so far: stand, lean and back, stand, turn, stand."""

import math
from typing import NamedTuple

import numpy as np

from ..checks.gyro import bias_of
from ..checks.view import View, angle_between, lasting, length
from ..errors import FusedAnglesError
from ..rotations import formulas

STEPS = (
    "Hold the robot upright and still.",
    "Lean it forward by 20° or more, slowly.",
    "Bring it back upright, and hold it still.",
    "Turn it to its left by about a quarter turn.",
    "Hold it still.",
)
_FIRST_REST, _REST = 20, 8
_LEAST_LEAN, _UPRIGHT, _LEAST_TURN = np.radians([10, 7, 40])
_STILL_TILTING, _STILL_RATE, _SIDEWAYS = 0.02, 0.05, 0.4
_STILL_SPANS = 5


class RoutineError(FusedAnglesError):
    """A routine that cannot be used. The text says what to do again."""


class UnfinishedError(RoutineError):
    def __init__(self, step: int, problem: str) -> None:
        steps = " ".join(f"({number}) {text}" for number, text in enumerate(STEPS, start=1))
        super().__init__(f"{problem} Do the routine again: {steps}")
        self.step = step
        """The index of the step that has not been seen."""


class Routine(NamedTuple):
    axes: np.ndarray
    """The body's x, y and z in the IMU's axes, as rows: the mount."""
    is_negated: bool
    """Whether what passed for up points down."""
    gyro_bias: tuple[float, ...]
    rest_seconds: float
    lean: float
    turn: float


def _first_run(holds: np.ndarray, size: int, start: int = 0) -> slice | None:
    holds = lasting(holds & (np.arange(len(holds)) >= start), size)
    if not holds.any():
        return None
    first = int(holds.argmax())
    return slice(first, first + int(np.append(~holds[first:], True).argmax()))


def _ups(view: View) -> tuple[np.ndarray, np.ndarray]:
    """Up, or its opposite, in each span, and where it stands still."""
    if view.feels_gravity:
        up, steady = view.force / length(view.force), view.steady
    else:
        up, steady = np.array(formulas.up_from_quat(tuple(view.quat))), view.has_orientation
    earlier = np.c_[up[:, :_STILL_SPANS], up[:, :-_STILL_SPANS]][:, : up.shape[1]]
    return up, steady & (length(up - earlier) < _STILL_TILTING)


def _standing(up: np.ndarray, still: np.ndarray) -> slice:
    if rest := _first_run(still, _FIRST_REST):
        # A lean begins gently, so the end of the run is no rest.
        first = np.median(up[:, rest][:, : _FIRST_REST // 2], axis=1, keepdims=True)
        count = int(np.append(length(up[:, rest] - first) > _STILL_TILTING, True).argmax())
        return slice(rest.start, rest.start + max(count - 10, _FIRST_REST // 2))
    raise UnfinishedError(0, "The robot never stood still for 2 s.")


def _lean(up: np.ndarray, upright: np.ndarray, start: int) -> tuple[np.ndarray, float, int]:
    """The body's y-axis, the size of the lean, and the span at which it is back."""
    tilt = angle_between(up, upright[:, None])
    tilt[:start] = 0
    if not (out := _first_run(tilt > _LEAST_LEAN, 3)):
        most = math.degrees(np.nan_to_num(tilt).max())
        raise UnfinishedError(1, f"After standing, the robot leaned by only {most:.0f}°.")
    if not (back := _first_run(tilt < _UPRIGHT, 3, out.start)):
        raise UnfinishedError(2, "The robot did not come back upright from its lean.")
    leaning = slice(out.start, back.start)
    axes = np.nan_to_num(np.cross(up[:, leaning], upright[:, None], axis=0))
    axis = (axes * length(axes)).sum(axis=1)
    axis /= np.linalg.norm(axis)
    if np.linalg.norm(np.cross(axes, axis[:, None], axis=0)) > _SIDEWAYS * np.linalg.norm(axes):
        raise RoutineError("The lean was not straight. Lean the robot forward only, and again.")
    return axis, float(np.nanmax(tilt[leaning])), back.start


def follow(view: View) -> Routine:
    """Raises UnfinishedError at the first step that the spans do not show."""
    up, still = _ups(view)
    rest = _standing(up, still)
    upright = up[:, rest].mean(axis=1) / np.linalg.norm(up[:, rest].mean(axis=1))
    y_axis, lean, back = _lean(up, upright, rest.stop)
    if not view.has_gyro.mean() > 0.5 or not view.spans.gyro.any():
        raise RoutineError("The routine needs the gyro. Enable it in the driver.")
    gyro = view.gyro - np.median(np.nan_to_num(view.gyro[:, rest]), axis=1, keepdims=True)
    heading = np.cumsum(np.nan_to_num((gyro * up).sum(axis=0) * view.spans.seconds))
    heading -= heading[back]
    still = still & (length(gyro) < _STILL_RATE)
    if not (turned := _first_run(abs(heading) > _LEAST_TURN, 1, back)):
        most = math.degrees(abs(heading[back:]).max())
        step = 3 if _first_run(still, _REST // 2, back) or most > 10 else 2
        raise UnfinishedError(step, f"After its lean, the robot turned by only {most:.0f}°.")
    if not (end := _first_run(still, _REST, turned.start)):
        raise UnfinishedError(4, "The robot did not stand still after its turn.")
    sign = np.sign(heading[turned.start])
    z_axis = sign * upright
    axes = np.array([np.cross(y_axis, z_axis), y_axis, z_axis])
    spans = np.arange(len(still))[rest]
    seconds, turn = float(np.nansum(view.spans.seconds[rest])), float(abs(heading[end.start]))
    return Routine(axes, bool(sign < 0), bias_of(view, spans), seconds, lean, turn)
