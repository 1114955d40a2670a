"""Fields that are missing, and good ones that the driver marks absent."""

from collections.abc import Iterator

import numpy as np

from ..check import Case, Check
from ..evidence.view import View, before, length
from ..finding import Finding

_RARE = 0.1
_MOVING_SPANS = 10


def _varies(values: np.ndarray) -> bool:
    return bool((length(values - before(values)) > 0).any())


class Absence(Check):
    order = 10

    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        if fields := self._hidden(case):
            yield Finding(
                "marked_absent",
                "The driver sends good data in {fields}, but marks it absent with "
                "a covariance of -1. What needs it is flagged invalid.",
                {"ignore_covariance": True},
                is_error=True,
                figures={"fields": " and ".join(fields)},
            )
        view = case.view
        if case.uses_accelerometer and view.has_acceleration.mean() < _RARE:
            spare = "" if case.settings.accel_topic else case.context.spare_accelerometer
            yield Finding(
                "no_acceleration",
                "The acceleration is marked absent, or is zero. Enable it in the driver, or name "
                "its own topic as accel_topic.",
                {"accel_topic": spare} if spare else case.only_quaternion(),
                is_error=True,
            )
        shaken = view.has_acceleration & ~view.steady
        is_dead = not view.spans.gyro.any() and np.count_nonzero(shaken) > _MOVING_SPANS
        if case.settings.fuses and (is_dead or view.has_gyro.mean() < _RARE):
            yield Finding(
                "no_gyro",
                "The angular velocity is marked absent, or is zero on a moving body, so the filter "
                "cannot work. Enable the gyro in the driver.",
                case.only_quaternion(),
                is_error=True,
            )
        if case.uses_quaternion and view.has_orientation.mean() < _RARE:
            yield Finding(
                "no_orientation",
                "The quaternion is marked absent, or is not of unit length, so there is no valid "
                "yaw. The filter can give one, which drifts.",
                case.without_quaternion(),
                is_error=case.settings.tilt_source == "orientation",
            )

    def _hidden(self, case: Case) -> list[str]:
        """The fields that would be usable if the marks were ignored."""
        if case.spans.present.mean(axis=1).min() > 0.5:
            return []
        views: tuple[View, View] = case.view, case.under({"ignore_covariance": True})
        unmarked, fields = views[1], []
        for field, name, is_good in (
            ("orientation", "has_orientation", case.uses_quaternion and _varies(unmarked.quat)),
            ("angular_velocity", "has_gyro", _varies(unmarked.gyro)),
            ("linear_acceleration", "has_acceleration", unmarked.feels_gravity),
        ):
            now, then = (getattr(view, name).mean() for view in views)
            if is_good and now < 0.5 < then:
                fields.append(field)
        return fields
