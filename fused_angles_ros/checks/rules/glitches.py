"""What the guards have caught. They have flagged those samples, and no setting fixes them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...attitude.sample_path import faults
from ...attitude.sample_path.filter.tilt_filter import MAX_BLIND_SHARE
from ...finding import Finding
from ..check import Batch, Case, Check
from ..evidence.windows import lasting


class Caught(NamedTuple):
    """Counts of samples."""

    gyro_stuck: int
    accelerometer_stuck: int
    orientation_stuck: int
    saturated: int
    came_back: int
    clipped: int


_CLIPPED_WINDOWS = 30
_BITS = Caught(
    faults.GYRO_STUCK,
    faults.ACCELEROMETER_STUCK,
    faults.ORIENTATION_STUCK,
    faults.GYRO_SATURATED,
    faults.ORIENTATION_CAME_BACK,
    faults.ACCELEROMETER_SATURATED,
)


def _clips_for_long(case: Case) -> bool:
    """A clipped heel strike does no harm, and the gyro bridges the peak of a stride."""
    return bool(lasting(case.windows.clipped > MAX_BLIND_SHARE, _CLIPPED_WINDOWS).any())


class Glitches(Check):
    needs_windows = False

    def observe(self, batch: Batch) -> Caught:
        bits = batch.faults[batch.faults != 0]
        return Caught(*(int(np.count_nonzero(bits & bit)) for bit in _BITS))

    def judge(self, case: Case, evidence: Caught) -> Iterator[Finding]:
        if not case.is_judged:
            return
        # With a wrong gyro, the guards expect the wrong things of the quaternion.
        judges_quaternion = case.uses_quaternion and case.view.reads_as_recorded
        names_quaternion = judges_quaternion and "orientation_frozen" not in case.found
        stuck = {
            "gyro": evidence.gyro_stuck,
            "accelerometer": evidence.accelerometer_stuck,
            "quaternion": evidence.orientation_stuck if names_quaternion else 0,
        }
        if listed := [f"the {name} in {count} samples" for name, count in stuck.items() if count]:
            yield Finding(
                "sensor_stuck",
                "A sensor repeats one reading: {sensors}. What depends on it is flagged "
                "invalid. Check the driver, the bus and the cable.",
                figures={"sensors": ", ".join(listed)},
            )
        if evidence.saturated:
            yield Finding(
                "gyro_saturated",
                "The gyro sits at its limit in {samples} samples, so it misses part of "
                "the turn. The filter is unsure until it has recovered. Choose a wider range in "
                "the driver.",
                figures={"samples": evidence.saturated},
            )
        if evidence.clipped and case.uses_accelerometer and _clips_for_long(case):
            yield Finding(
                "accelerometer_saturated",
                "The accelerometer sits at its limit in {samples} samples, often enough "
                "to bias its mean. The filter goes by the gyro alone meanwhile. Choose a wider "
                "range in the driver, or damp the IMU's mount.",
                figures={"samples": evidence.clipped},
            )
        if evidence.came_back and judges_quaternion:
            yield Finding(
                "orientation_jumps",
                "The quaternion jumps away and back {times} times. Those samples are "
                "flagged invalid. Check the driver and its link.",
                figures={"times": evidence.came_back},
            )
