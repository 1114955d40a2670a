"""A quaternion whose tilt is right, but whose heading steps or wanders against the gyro."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...attitude.sample_path import faults
from ...finding import Finding
from ..check import Batch, Case, Check
from ..evidence.diagnosis import MANY


class HeadingEvents(NamedTuple):
    steps: int
    resets: int


class HeadingAgreement(Check):
    def observe(self, batch: Batch) -> HeadingEvents:
        kinds = faults.HEADING_STEPPED, faults.POSE_RESET
        return HeadingEvents(*(int(np.count_nonzero(batch.faults & kind)) for kind in kinds))

    def judge(self, case: Case, evidence: HeadingEvents) -> Iterator[Finding]:
        explanations, suspect, _ = case.diagnosis
        if case.settings.yaw_source != "orientation" or explanations or suspect:
            return
        # In a simulator that resets the pose, a step is a reset that happened to keep the tilt.
        are_true_steps = evidence is not None and case.is_as_recorded and not evidence.resets
        steps = evidence.steps if are_true_steps else 0
        share = case.view.verdicts(faults.HEADING_EXCLUDED) / len(case.view.judged)
        if steps or share > MANY:
            yield Finding(
                "heading_disagrees",
                "The quaternion's tilt is right, but its heading "
                + ("has {steps} steps" if steps else "wanders for {share:.0%} of the time")
                + " against the gyro. A magnetometer near motors or steel does that, and so does "
                "a driver that starts anew.",
                case.without_quaternion(["yaw_source"]),
                figures={"steps": steps, "share": share},
            )
