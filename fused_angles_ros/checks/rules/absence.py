"""Fields that are missing, and good ones that the driver marks absent."""

from collections.abc import Iterator

import numpy as np

from ...finding import Finding
from ..check import Case, Check
from ..evidence.view import change

_RARE = 0.1
_MOVING_WINDOWS = 10
# Each pair has a text for messages, and one for a table or arrays.
_NO_ACCELERATION = (
    "The acceleration is marked absent, or is zero. Enable it in the driver, or name its own topic "
    "as accel_topic.",
    "There is no acceleration, or it is zero. Export it too, with gravity.",
)
_NO_GYRO = (
    "The angular velocity is marked absent, or is zero on a moving body, so the filter cannot "
    "work. Enable the gyro in the driver.",
    "There is no gyro, or it is zero on a moving body, so the filter cannot work. Export it too.",
)
_NO_QUATERNION = (
    "The quaternion is marked absent, or is not of unit length",
    "There is no quaternion of unit length",
)
_OUT_OF_RANGE = (
    "The acceleration is out of any sensor's range, or is no number. Check how the driver fills it."
)


def _hidden_fields(case: Case) -> list[str]:
    """The fields that would be usable if the marks were ignored."""
    if case.windows.present.mean(axis=1).min() > 0.5:
        return []
    marked, unmarked, fields = case.view, case.under({"ignore_covariance": True}), []
    appears = marked.has_orientation.mean() < 0.5 < unmarked.has_orientation.mean()
    if appears and case.uses_quaternion and (change(unmarked.quat) > 0).any():
        fields.append("orientation")
    appears = marked.has_gyro.mean() < 0.5 < unmarked.has_gyro.mean()
    if appears and (change(unmarked.gyro) > 0).any():
        fields.append("angular_velocity")
    appears = marked.has_acceleration.mean() < 0.5 < unmarked.has_acceleration.mean()
    if appears and unmarked.feels_gravity:
        fields.append("linear_acceleration")
    return fields


class Absence(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        if fields := _hidden_fields(case):
            yield Finding(
                "marked_absent",
                "The driver sends good data in {fields}, but marks it absent with "
                "a covariance of -1. What needs it is flagged invalid.",
                {"ignore_covariance": True},
                is_error=True,
                figures={"fields": " and ".join(fields)},
            )
        view = case.view
        is_table = not case.context.message_type
        if case.uses_accelerometer and view.has_acceleration.mean() < _RARE:
            spare = "" if case.settings.accel_topic else case.context.spare_accelerometer
            is_corrupt = case.windows.present[2] & np.isnan(case.windows.acceleration[0])
            yield Finding(
                "no_acceleration",
                _OUT_OF_RANGE if is_corrupt.mean() > 0.5 else _NO_ACCELERATION[is_table],
                {"accel_topic": spare} if spare else case.only_quaternion(),
                is_error=True,
            )
        shaken = view.has_acceleration & ~view.steady
        moves = int(np.count_nonzero(shaken)) > _MOVING_WINDOWS
        is_dead = moves and not view.windows.gyro.any()
        if case.settings.fuses and (is_dead or view.has_gyro.mean() < _RARE):
            yield Finding(
                "no_gyro",
                _NO_GYRO[is_table],
                case.only_quaternion(),
                is_error=moves or case.settings.tilt_source != "auto",
            )
        if case.uses_quaternion and view.has_orientation.mean() < _RARE:
            yield Finding(
                "no_orientation",
                _NO_QUATERNION[is_table] + ", so there is no valid yaw. The filter can give one.",
                case.without_quaternion(),
                is_error=case.settings.tilt_source == "orientation",
            )
