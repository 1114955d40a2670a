"""Many invalid samples that no other finding accounts for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...attitude.sample_path import faults
from ...finding import Finding
from ..check import Batch, Case, Check
from ..evidence.diagnosis import MANY
from ..evidence.replay import troubled_windows

_MIN_WINDOWS = 50
_QUATERNION_FAULTS = faults.ORIENTATION_EXCLUDED | faults.HEADING_EXCLUDED
_POSTURE_CODES = {"not_quasi_static", "upside_down"}
_FILTER_FAULTS = faults.FILTER_CONTRADICTED | faults.FILTER_UNSURE


class Invalid(NamedTuple):
    """Counts of samples."""

    samples: int
    tilt: int
    tilt_by_filter: int
    quaternion: int


def _filter_is_troubled(case: Case) -> bool:
    return troubled_windows(case.windows, case.windows.faults) > _MIN_WINDOWS


class Validity(Check):
    needs_windows = False

    def observe(self, batch: Batch) -> Invalid:
        # A filter that a sound quaternion doubts is misled by the motion, which is no fault.
        tilt = batch.faults & (faults.TILT_INVALID | faults.FILTER_DOUBTED) == faults.TILT_INVALID
        kinds = tilt, batch.faults[tilt] & _FILTER_FAULTS, batch.faults & _QUATERNION_FAULTS
        return Invalid(len(tilt), *(int(np.count_nonzero(kind)) for kind in kinds))

    def judge(self, case: Case, evidence: Invalid) -> Iterator[Finding]:
        errors = {code for code, finding in case.found.items() if finding.is_error}
        is_explained = bool(errors - _POSTURE_CODES)
        if is_explained or not case.is_as_recorded:
            return
        many = MANY * evidence.samples
        by_filter = evidence.tilt_by_filter if case.settings.filters_tilt else 0
        if case.uses_quaternion and evidence.quaternion > many:
            count, cure = evidence.quaternion, case.without_quaternion()
            cause = "the gyro and the accelerometer agree with each other, and not with it"
            subject = "The quaternion"
        elif by_filter > many and _filter_is_troubled(case):
            count, cure, subject = by_filter, case.only_quaternion(), "The filter's tilt"
            cause = (
                "the gyro and the accelerometer do not add up. The body may accelerate for long, "
                "as on a vehicle, or one of the two is misread"
            )
        elif evidence.tilt - by_filter > many:
            count, cure, subject = evidence.tilt, {}, "The tilt"
            cause = (
                "its readings are absent, corrupt, stuck, weightless or at odds with the other "
                "sensors there, or max_tilt_std is too low. Check the driver"
            )
        else:
            return
        text = f"{subject} is invalid in {{share:.0%}} of the samples, because {cause}."
        yield Finding("often_invalid", text, cure, True, {"share": count / evidence.samples})
