"""Aids that send nothing, or that the IMU does not confirm. The filter does without them."""

from collections.abc import Iterator

import numpy as np

from ...attitude.sample_path.buffer import ABSENT
from ...attitude.samples import AID_INPUTS
from ...finding import Finding
from ..check import Case, Check
from ..evidence.field_fit import field_fit
from ..evidence.odometry_fit import best_form, odometry_fit

_RARE = 0.1
_LIVE_WINDOWS = 50
"""Live, the silence must last this long, which leaves DDS the time to find the publisher."""


def _is_silent(case: Case, setting: str) -> bool:
    age, *values = case.windows.aids[setting, getattr(case.settings, setting)]
    is_fresh = (age < ABSENT) & np.isfinite(values).any(axis=0)
    if case.context.lags:
        return len(age) >= _LIVE_WINDOWS and not is_fresh[-_LIVE_WINDOWS:].any()
    return bool(is_fresh.mean() < _RARE)


def _is_heard(case: Case, setting: str) -> bool:
    is_set = (setting, getattr(case.settings, setting)) in case.windows.aids
    return is_set and not _is_silent(case, setting)


class SilentAids(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        topics = {name: getattr(case.settings, name) for name in AID_INPUTS}
        silent = [
            f"{name} {topic!r}"
            for name, topic in topics.items()
            if (name, topic) in case.windows.aids and _is_silent(case, name)
        ]
        if silent:
            yield Finding(
                "aid_silent",
                "Nothing fresh arrives on {topics}, so the filter does without it. Check the "
                "topic's name and type, and that its stamps are of the same clock as the IMU's.",
                figures={"topics": " and ".join(silent)},
            )


class OdometryAgreement(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        if not _is_heard(case, "odometry_topic"):
            return
        given = case.windows, case.settings, case.context.body.mount
        present = odometry_fit(*given)
        best = best_form(present, *given)
        if best != present:
            text = "The IMU confirms the odometry as {best}, and not as {present}."
            figures = {"best": best.form, "present": present.form}
            cure = {"odometry_velocity": best.form}
            yield Finding("odometry_disagrees", text, cure, figures=figures)
        elif present.stands_still:
            text = "The odometry is zero or frozen while the body moves. Check its publisher."
            yield Finding("odometry_disagrees", text)
        elif present.is_off:
            yield Finding(
                "odometry_disagrees",
                "The IMU does not confirm the odometry, so it is of little use. It may slip, be "
                "late, or have another sign or unit. It must be in the axes of base_frame.",
            )


class MagnetometerAgreement(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        if not _is_heard(case, "mag_topic"):
            return
        fit = field_fit(case.windows, case.settings)
        if fit.bias:
            text = "The field has a part that turns with the IMU, as from iron or a magnet on it."
            yield Finding("magnetometer_disagrees", text, {"mag_bias": fit.bias})
        elif fit.is_off:
            yield Finding(
                "magnetometer_disagrees",
                "The field does not turn as the body does, or its size keeps changing, so it is "
                "of little use. It must be in the IMU's axes, and away from motors and steel.",
            )
