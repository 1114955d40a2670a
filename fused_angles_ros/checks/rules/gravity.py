"""An accelerometer that does not read `gravity` at rest, in every pose or in some."""

import math
from collections.abc import Iterator

import numpy as np

from ...attitude.mount import IDENTITY
from ...attitude.sample_path.filter.model import FASTEST_BIAS
from ...columns import angle_between, length, middle
from ...finding import Finding, rounded
from ...rotations import formulas
from ...rotations.backends import Components
from ..check import Case, Check
from ..evidence.diagnosis import Suspect
from ..evidence.offset_fit import USUAL_WEIGHTS, offset_fit
from ..evidence.view import View

_OFF = 0.029
_OFFSET_TILT, _WRONG_TILT = math.radians(0.5), math.radians(1)
"""An offset that tilts the force by the first is a finding, and by the second an error."""
_FROM_THE_ROUTINE = {"mount_rpy", "gravity", "gyro_bias"}
"""A file that sets all of these is taken for one that calibrate's routine has written."""
_STANCE = math.radians(5)
"""The largest tilt of a body that stands upright."""
_REST_WINDOWS = 10
_LOWEST, _HIGHEST = 0.1, 100000.0


def reading_at_rest(view: View) -> float:
    """The acceleration's size at rest, in the driver's unit. It is NaN without a second of rest."""
    rest = view.steady & ~(length(view.gyro) > FASTEST_BIAS)  # In a circle the force is steady too.
    if np.count_nonzero(rest) < _REST_WINDOWS:
        return np.nan
    return middle(length(view.force)[rest]) * view.settings.gravity


def mount_holds_offset(before: View, after: View, mount: Components) -> bool:
    """Whether the mount was measured with this accelerometer, before its offset was cured.

    The cure would then take a part of the offset out a second time. The routine's settings show
    such a mount. In a URDF, it shows by a body that stands upright before the cure and leans after.
    """
    if mount == IDENTITY:
        return False
    if before.settings.changed().keys() >= _FROM_THE_ROUTINE:
        return True
    body_z = np.array(formulas.up_from_quat(mount))[:, None]
    old, new = (angle_between(view.force, body_z) for view in (before, after))
    stands = before.steady & (np.minimum(old, new) < _STANCE)
    return middle((new - old)[stands]) > _OFFSET_TILT


class Gravity(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        view, gravity = case.view, case.settings.gravity
        if not (case.uses_accelerometer and np.isfinite(view.weight)):
            return
        usual = view.weight * gravity
        if not view.feels_gravity:
            yield Finding(
                "gravity_removed",
                "The acceleration's magnitude is near 0, so the driver takes gravity out and no "
                "tilt is left in it. Have the driver keep gravity.",
                case.only_quaternion(),
                is_error=True,
            )
        elif gravity > 2 and abs(usual - 1) < 0.2:
            text = "The acceleration's magnitude is near 1, so the driver reports g."
            yield Finding("acceleration_in_g", text, {"gravity": 1.0})
        elif view.weight > 5:
            units = (each for each in USUAL_WEIGHTS if abs(usual / each - 1) < 0.2)
            reading = next(units, min(rounded(usual), _HIGHEST))
            text = "The acceleration's magnitude is {times:.0f} times the setting gravity."
            figures = {"times": view.weight}
            yield Finding("gravity_too_low", text, {"gravity": reading}, view.weight > 50, figures)


class AccelerometerOffset(Check):
    """This check goes before the gyro's, since a large offset looks like a gyro's wrong scale. It
    also follows it, since a misread gyro confirms no pose."""

    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        if not case.uses_accelerometer or "accelerometer_offset" in case.found:
            return
        fit = offset_fit(case.view)
        if not (fit and fit.is_clear and fit.tilt > _OFFSET_TILT):
            return
        text = (
            "The acceleration's magnitude depends on the pose, so the accelerometer has an offset. "
            "It puts the tilt off by about {degrees:.1f}°." + fit.left_out
        )
        cure = fit.cure
        if mount_holds_offset(case.view, case.under(cure), case.context.body.mount):
            text += (
                " The mount seems to hold a part of it. Run fused-angles calibrate with "
                "--poses, and then its routine with that file as --params-file."
            )
            cure = {}
        figures = {"degrees": math.degrees(fit.tilt)}
        yield Finding("accelerometer_offset", text, cure, fit.tilt > _WRONG_TILT, figures)


class GravityAtRest(Check):
    """This check follows the gyro's, since only a gyro that is read rightly shows rest."""

    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        view = case.view
        if not (case.uses_accelerometer and view.feels_gravity):
            return
        if case.diagnosis.suspect == Suspect.ACCELEROMETER:  # No factor makes that force gravity.
            return
        at_rest = reading_at_rest(view)
        off = at_rest / case.settings.gravity - 1
        # An offset on one axis shows in one pose only, and is no matter of `gravity`.
        usually_off = (view.weight - 1) * np.sign(off)
        is_off = abs(off) > _OFF and usually_off > _OFF / 2
        if is_off and _LOWEST < at_rest < _HIGHEST:
            yield Finding(
                "gravity_off",
                "At rest the accelerometer reads {reading:.4g}, which is {off:+.1%} from gravity, "
                "on which quasi_static relies. If that is an offset on one axis, a lean is wrong "
                "too. fused-angles calibrate with --poses tells.",
                {"gravity": rounded(at_rest)},
                figures={"reading": at_rest, "off": off},
            )
