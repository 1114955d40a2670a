"""Finds the routine's steps in the windows so far: stand, lean and back, stand, turn, stand."""

import math
from typing import NamedTuple

import numpy as np

from ..checks.evidence.view import View
from ..checks.evidence.windows import lasting
from ..checks.rules.gyro import bias_of
from ..columns import angle_between, length, unit
from ..errors import FusedAnglesError

STEPS = (
    "Hold the robot upright and still.",
    "Lean it forward by 20° or more, slowly.",
    "Bring it back upright, and hold it still.",
    "Turn it to its left by about a quarter turn.",
    "Hold it still.",
)
_FIRST_REST, _REST, _SETTLED = 20, 8, 50
"""The three times are in windows. A pose that is held until it has settled is no lean."""
_NEARLY_AS_LARGE = 0.7
_MIN_LEAN, _UPRIGHT, _MIN_TURN, _SAME_STANCE = np.radians([10, 7, 40, 3])
_STILL_TILTING, _STILL_RATE, _SIDEWAYS = 0.02, 0.05, 0.4
_STILL_WINDOWS = 5


class RoutineError(FusedAnglesError):
    """A routine that cannot be used. The text says what to do again."""


class UnfinishedError(RoutineError):
    def __init__(self, step: int, problem: str) -> None:
        steps = " ".join(f"({number}) {text}" for number, text in enumerate(STEPS, start=1))
        super().__init__(f"{problem} Do the routine again: {steps}")
        self.step, self.problem = step, problem
        """`step` is the index of the step that has not been seen."""


class Routine(NamedTuple):
    axes: np.ndarray
    """The body's x, y and z in the IMU's axes, as rows: the mount."""
    is_negated: bool
    """Whether what passed for up points down."""
    gyro_bias: tuple[float, ...]
    rest_seconds: float
    lean: float
    turn: float


def _runs(holds: np.ndarray, size: int, start: int = 0) -> list[slice]:
    holds = lasting(holds & (np.arange(len(holds)) >= start), size)
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [slice(*ends) for ends in edges.reshape(-1, 2).tolist()]


def _ups(view: View) -> tuple[np.ndarray, np.ndarray]:
    """Up, or its opposite, in each window, and where it stands still."""
    if view.feels_gravity:
        up, steady = unit(view.force), view.steady
    else:
        up, steady = view.quaternion_up, view.has_orientation
    earlier = np.c_[up[:, :_STILL_WINDOWS], up[:, :-_STILL_WINDOWS]][:, : up.shape[1]]
    return up, steady & (length(up - earlier) < _STILL_TILTING)


def _core(up: np.ndarray, rest: slice) -> slice:
    """A lean begins gently, so the end of a rest is left out."""
    first = np.median(up[:, rest][:, : _FIRST_REST // 2], axis=1, keepdims=True)
    count = int(np.append(length(up[:, rest] - first) > _STILL_TILTING, True).argmax())
    return slice(rest.start, rest.start + max(count - 10, _FIRST_REST // 2))


def _back_from_a_lean(tilt: np.ndarray, still: np.ndarray) -> int:
    if not (out := _runs(tilt > _MIN_LEAN, 3)):
        most = math.degrees(np.nan_to_num(tilt).max())
        raise UnfinishedError(1, f"After standing, the robot leaned by only {most:.0f}°.")
    back = _runs(tilt < _UPRIGHT, 3, out[0].start)
    rests_leaning = (still & (tilt > _UPRIGHT))[: back[0].start if back else None]
    if _runs(rests_leaning, _SETTLED):
        raise RoutineError("The robot came to rest in another pose than it first stood in.")
    if not back:
        raise UnfinishedError(2, "The robot did not come back upright from its lean.")
    return back[0].start


def _forward(up: np.ndarray, upright: np.ndarray, tilt: np.ndarray) -> tuple[np.ndarray, float]:
    """The body's y-axis, and the size of the lean. The largest of several leans is meant."""
    leans = sorted(_runs(tilt > _UPRIGHT, 3), key=lambda lean: -tilt[lean].max())
    largest = float(tilt[leans[0]].max())
    alternatives = [lean for lean in leans if tilt[lean].max() > _NEARLY_AS_LARGE * largest]
    axes = np.cross(np.hstack([up[:, lean] for lean in alternatives]), upright[:, None], axis=0)
    axis = (axes * length(axes)).sum(axis=1)
    axis /= np.linalg.norm(axis)
    astray = axes - np.outer(axis, length(axes))
    if not np.linalg.norm(astray) < _SIDEWAYS * np.linalg.norm(axes):
        raise RoutineError("The lean was not straight, or was not only forward.")
    return axis, largest


def _routine_from(view: View, up: np.ndarray, still: np.ndarray, rest: slice) -> Routine:
    upright = up[:, rest].mean(axis=1) / np.linalg.norm(up[:, rest].mean(axis=1))
    tilt = angle_between(up, upright[:, None])
    tilt[: rest.stop] = 0
    back = _back_from_a_lean(tilt, still)
    gyro = view.gyro - np.median(np.nan_to_num(view.gyro[:, rest]), axis=1, keepdims=True)
    heading = np.cumsum(np.nan_to_num((gyro * up).sum(axis=0) * view.windows.seconds))
    heading -= heading[back]
    still = still & (length(gyro) < _STILL_RATE)
    if not (turns := _runs(abs(heading) > _MIN_TURN, 1, back)):
        most = math.degrees(abs(heading[back:]).max())
        step = 3 if _runs(still, _REST // 2, back) or most > 10 else 2
        raise UnfinishedError(step, f"By its gyro, the robot then turned by only {most:.0f}°.")
    turned = turns[0].start
    if not (ends := _runs(still, _REST, turned)):
        raise UnfinishedError(4, "The robot did not stand still after its turn.")
    if (off := np.median(tilt[ends[0]])) > _SAME_STANCE:
        raise RoutineError(f"The robot's last stance was {math.degrees(off):.0f}° from its first.")
    y_axis, lean = _forward(up[:, :turned], upright, tilt[:turned])
    sign = np.sign(heading[turned])
    axes = np.array([np.cross(y_axis, sign * upright), y_axis, sign * upright])
    seconds, turn = float(np.nansum(view.windows.seconds[rest])), float(abs(heading[ends[0].start]))
    bias = bias_of(view, np.arange(rest.start, rest.stop))
    return Routine(axes, bool(sign < 0), bias, seconds, lean, turn)


def follow(view: View) -> Routine:
    """Any rest may be the first stance, since people start recording before they are ready.

    Raises UnfinishedError with the furthest step that one of them is still waiting for.
    """
    up, still = _ups(view)
    if len(still) > _FIRST_REST and not view.has_gyro.mean() > 0.5:
        raise RoutineError("The routine needs the gyro. Enable it in the driver.")
    step, problem, refusal = 0, "The robot never stood still for 2 s.", ""
    for rest in _runs(still, _FIRST_REST):
        try:
            return _routine_from(view, up, still, _core(up, rest))
        except UnfinishedError as error:
            step, problem = (error.step, error.problem) if error.step > step else (step, problem)
        except RoutineError as error:
            refusal = str(error)
    raise UnfinishedError(step, refusal if refusal and step <= 1 else problem)
