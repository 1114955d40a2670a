"""What the guards have caught. They have flagged those samples, and no setting mends them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..attitude.sample_path import guards
from ..attitude.sample_path.tilt_filter import MOST_BLIND_SHARE
from .check import Batch, Case, Check
from .finding import Finding
from .view import lasting


class Caught(NamedTuple):
    """Counts of samples."""

    gyro_stuck: int
    accelerometer_stuck: int
    orientation_stuck: int
    saturated: int
    came_back: int
    clipped: int


_CLIPPED_SPANS = 5
_GYRO_SIZE = ("gyro_unit", "gyro_scale")
_BITS = Caught(
    guards.GYRO_STUCK,
    guards.ACCELEROMETER_STUCK,
    guards.ORIENTATION_STUCK,
    guards.GYRO_SATURATED,
    guards.ORIENTATION_CAME_BACK,
    guards.ACCELEROMETER_SATURATED,
)


def _clips_for_long(case: Case) -> bool:
    """A clipped heel strike does no harm."""
    return bool(lasting(case.spans.clipped > MOST_BLIND_SHARE, _CLIPPED_SPANS).any())


class Glitches(Check):
    order, needs_spans = 60, False

    def observe(self, batch: Batch) -> Caught:
        faults = batch.faults[batch.faults != 0]
        return Caught(*(int(np.count_nonzero(faults & bit)) for bit in _BITS))

    def judge(self, case: Case, evidence: Caught) -> Iterator[Finding]:
        if "several_imus" in case.codes:
            return
        # With a wrong gyro, the guards expect the wrong things of the quaternion.
        same_gyro = all(getattr(self.settings, n) == getattr(case.settings, n) for n in _GYRO_SIZE)
        judges_quaternion = case.uses_quaternion and same_gyro
        stuck = {
            "gyro": evidence.gyro_stuck,
            "accelerometer": evidence.accelerometer_stuck,
            "quaternion": evidence.orientation_stuck
            * (judges_quaternion and "orientation_frozen" not in case.codes),
        }
        if listed := [f"the {name} in {count} samples" for name, count in stuck.items() if count]:
            yield Finding(
                "sensor_stuck",
                f"A sensor repeats one reading: {', '.join(listed)}. What depends on it is flagged "
                "invalid. Check the driver, the bus and the cable.",
            )
        if evidence.saturated:
            yield Finding(
                "gyro_saturated",
                f"The gyro sits at its limit in {evidence.saturated} samples, so it misses part of "
                "the turn. The filter is unsure until it has recovered. Choose a wider range in "
                "the driver.",
            )
        if evidence.clipped and case.uses_accelerometer and _clips_for_long(case):
            yield Finding(
                "accelerometer_saturated",
                f"The accelerometer sits at its limit in {evidence.clipped} samples, often enough "
                "to bias its mean. The filter goes by the gyro alone meanwhile. Choose a wider "
                "range in the driver, or damp the IMU's mount.",
            )
        if evidence.came_back and judges_quaternion:
            yield Finding(
                "orientation_jumps",
                f"The quaternion leaps away and back {evidence.came_back} times. Those samples are "
                "flagged invalid. Check the driver and its link.",
            )
