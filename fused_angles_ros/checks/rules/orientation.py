"""A quaternion that is frozen, or is at odds with the accelerometer or the gyro."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...finding import Cure, Finding
from ..check import Case, Check
from ..evidence.diagnosis import Explanation, Suspect
from . import gyro
from .posture import share_upright

_ROUTINE = "fused-angles calibrate, with its routine, tells which."
_FROZEN_WINDOWS = 10


def _flips(case: Case) -> list[tuple[str, Cure]]:
    """Each cure flips one of the two ups, and the sensors alone cannot tell which is right."""
    settings = case.settings
    world = "enu" if settings.world_convention == "ned" else "ned"
    return [
        (f"the quaternion's world is {world.upper()}", {"world_convention": world}),
        ("the acceleration is negated", {"invert_acceleration": not settings.invert_acceleration}),
    ]


def _options(case: Case, explanation: Explanation, with_gyro: bool) -> list[tuple[str, Cure]]:
    """The ways to apply an explanation, each in words and as settings."""
    words, cure = [], dict(explanation.quaternion)
    if "quaternion_order" in cure:
        words.append(f"the quaternion's order is {cure['quaternion_order']}")
    if "invert_orientation" in cure:
        words.append("the quaternion is the inverse of what is expected")
    if explanation.clockwise:
        words.append("the quaternion's heading counts clockwise")
        cure |= case.without_quaternion(["yaw_source"])
    if explanation.other_axes:
        return [("the quaternion has other axes than the two sensors", case.without_quaternion())]
    if with_gyro and explanation.gyro:
        words.append(gyro.describe(explanation.gyro))
        cure |= explanation.gyro
    flips = _flips(case) if explanation.flipped else [("", {})]
    if explanation.flipped and case.settings.base_frame:
        # A body that has a mount can be expected to stand, rather than to hang upside down.
        mount = case.context.body.mount
        standing = [f for f in flips if share_upright(case.under({**cure, **f[1]}), mount) > 0.8]
        flips = standing if len(standing) == 1 else flips
    return [(", and ".join(filter(None, [*words, w])), {**cure, **flip}) for w, flip in flips]


class Orientation(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        if case.uses_quaternion and np.count_nonzero(case.view.frozen) >= _FROZEN_WINDOWS:
            yield Finding(
                "orientation_frozen",
                "The quaternion stays the same while the gyro shows turning. Check the driver.",
                case.without_quaternion(),
                is_error=True,
            )
        explanations, suspect, apart = case.diagnosis
        code, seen = "orientation_against_gyro", "The quaternion does not turn as the gyro does"
        if apart:
            code = "orientation_disagrees"
            seen = "The quaternion's up is {degrees:.0f}° from the accelerometer's"
        found = self._unexplained(case, suspect) if suspect else self._explained(case, explanations)
        for each in found:
            figures = {"degrees": math.degrees(apart), **each.figures}
            yield each._replace(
                code=each.code or code,
                template=seen + each.template,
                is_error=True,
                figures=figures,
            )

    def _explained(self, case: Case, explanations: Sequence[Explanation]) -> Iterator[Finding]:
        gyro_is_open = any(each.gyro != explanations[0].gyro for each in explanations)
        options = [o for each in explanations for o in _options(case, each, gyro_is_open) if o[0]]
        flipped = any(each.flipped for each in explanations)
        affects_output = case.uses_quaternion or gyro_is_open or flipped
        if not (options and affects_output):
            return
        words, cures = zip(*options)
        figures = {"cause": "; or ".join(words)}
        if len(options) > 1 or len(explanations) > 1:
            how = "Upright, the accelerometer must read +9.8 upwards"
            if not flipped:
                how = "In a turn to the left, the gyro must be positive about up, and the yaw grow"
            text = f". Either {{cause}}. {how}. {_ROUTINE}"
            yield Finding("", text, figures=figures, alternatives=tuple(filter(None, cures)))
        elif cures[0] and (case.uses_quaternion or "invert_acceleration" in cures[0]):
            yield Finding("", ": {cause}.", cures[0], figures=figures)

    def _unexplained(self, case: Case, suspect: Suspect) -> Iterator[Finding]:
        if suspect == Suspect.QUATERNION and case.uses_quaternion:
            text = (
                ", and no setting resolves it. It may be relative to the pose at the start, have "
                "other axes, or be made from the accelerometer."
            )
            yield Finding("", text, case.without_quaternion())
        elif suspect == Suspect.ACCELEROMETER and case.uses_accelerometer:
            text = (
                ", and the gyro confirms the quaternion. The accelerometer has other axes, or an "
                "axis that is mirrored or dead."
            )
            yield Finding("accelerometer_disagrees", text, case.only_quaternion())
        elif suspect == Suspect.QUATERNION_OR_ACCELEROMETER:
            text = (
                ". Either the quaternion is relative to the pose at the start, or the "
                "accelerometer has other axes. Turn the robot half way round to tell which."
            )
            yield Finding("", text)
        elif suspect == Suspect.GYRO_OR_QUATERNION:
            text = (
                ", and the accelerometer has not shown which of the two is wrong. Slow, wide "
                "leans about each axis show it."
            )
            yield Finding("", text)
