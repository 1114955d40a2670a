"""A quaternion whose tilt is right, but whose heading steps or wanders against the gyro."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...attitude.sample_path import faults
from ...attitude.sample_path.judge.gyro_quaternion import MAX_HEADING_APART
from ...rotations import formulas
from ..check import Batch, Case, Check
from ..evidence.comparisons import delta_angles
from ..evidence.diagnosis import MANY
from ..evidence.view import View, before
from ..evidence.windows import WINDOW_SECONDS
from ..finding import Finding

_STRETCH_SECONDS = 3, 10
_GAIN_ERROR = 0.1
_OF_THE_TILT = faults.ORIENTATION_EXCLUDED | faults.GYRO_EXCLUDED | faults.FILTER_CONTRADICTED
_OF_A_JUMP = faults.ORIENTATION_JUMPED | faults.ORIENTATION_OUTLIER


class Steps(NamedTuple):
    steps: int
    resets: int


def _wander(view: View, size: int) -> float:
    """How far the heading goes from the gyro's and comes back, in stretches of this many windows.

    A bias drops out of the change from one stretch to the next, and a step in it has one sign only.
    """
    up = np.array(formulas.up_from_quat(tuple(view.quat)))
    by_gyro = view.gyro * view.windows.seconds
    turned, seen = (
        ((up + before(up)) * each).sum(axis=0) / 2 for each in (by_gyro, delta_angles(view.quat))
    )
    turned[view.windows.faults & _OF_THE_TILT > 0] = np.nan
    turned[view.windows.faults & _OF_A_JUMP > 0] = np.nan
    if len(turned) < 2 * size:
        return 0.0
    change = np.repeat([1.0, -1.0], size)
    apart = np.convolve(seen - turned, change, "valid")
    allowed = _GAIN_ERROR * np.convolve(abs(turned), abs(change), "valid")
    return float(min(np.nan_to_num(sign * apart - allowed).max() for sign in (1, -1)))


class Heading(Check):
    def observe(self, batch: Batch) -> Steps:
        kinds = faults.HEADING_STEPPED, faults.POSE_RESET
        return Steps(*(int(np.count_nonzero(batch.faults & kind)) for kind in kinds))

    def judge(self, case: Case, evidence: Steps) -> Iterator[Finding]:
        explanations, suspect, _ = case.diagnosis
        if case.settings.yaw_source != "orientation" or explanations or suspect:
            return
        if np.mean(case.windows.faults & _OF_THE_TILT > 0) > MANY:
            return
        # In a simulator that resets the pose, a step is a reset that happened to keep the tilt.
        steps = evidence.steps if evidence and case.is_as_recorded and not evidence.resets else 0
        wander = max(_wander(case.view, round(each / WINDOW_SECONDS)) for each in _STRETCH_SECONDS)
        if steps or wander > MAX_HEADING_APART / 2:
            yield Finding(
                "heading_disagrees",
                "The quaternion's tilt is right, but its heading "
                + ("has {steps} steps" if steps else "wanders by about {degrees:.0f}°")
                + " against the gyro. A magnetometer near motors or steel does that, and so does "
                "a driver that starts anew.",
                case.without_quaternion(["yaw_source"]),
                figures={"steps": steps, "degrees": float(np.degrees(wander))},
            )
