"""The one gate for all cures: a cure is offered only if a replay of the evidence confirms it."""

from collections.abc import Callable
from dataclasses import replace

from ..finding import NO_CURE, Finding, combined
from .evidence.view import View

_CHOOSE_THE_SAMPLES = {"imu_frame", "accel_topic", "stamp_source", "base_frame"}
"""The windows cannot show other samples, stamps or axes, so these cures rest on counts."""
_AVOID_THE_FAULT = {"tilt_source", "yaw_source"}
_LEAVE_THE_TILT = {"yaw_source", "tf_mode", "mag_bias", "odometry_velocity"}
"""The replay that gives the valid share has no aids, so it says nothing of these settings."""
_NEVER_CAUSED = {"accelerometer_offset"}
"""Another fault's cure may reveal these, but cannot have caused them."""
_MIN_VALID, _WELL_VALID, _MAX_LOSS = 0.5, 0.8, 0.05

Judge = Callable[[View], list[Finding]]


def _errors(findings: list[Finding], left_out: set[str]) -> int:
    return sum(each.is_error for each in findings if each.code not in left_out)


def _is_proven(cured: list[Finding], found: list[Finding], before: View, judge: Judge) -> bool:
    """The faults are gone or avoided, no other error has appeared, and no validity is lost."""
    cure = combined(each.cure for each in cured)
    after = View(before.windows, replace(before.settings, **cure))
    fixed = {each.code for each in cured if each.cure.keys() - _AVOID_THE_FAULT}
    left = judge(after)
    fault_remains = any(each.code in fixed for each in left)
    has_new_error = _errors(left, _NEVER_CAUSED) > _errors(found, fixed | _NEVER_CAUSED)
    if fault_remains or has_new_error:
        return False
    if cure.keys() <= _LEAVE_THE_TILT:
        return True
    needed_share = max(_MIN_VALID, min(before.valid_share - _MAX_LOSS, _WELL_VALID))
    return not after.valid_share < needed_share  # An unknown share is NaN, and passes.


def gated(found: list[Finding], view: View, judge: Judge) -> list[Finding]:
    """Cures build on each other, so they are tried together, and then without each in turn."""
    cured = [each for each in found if each.cure and not each.cure.keys() & _CHOOSE_THE_SAMPLES]
    trials = [cured, *([each for each in cured if each is not left] for left in cured[::-1])]
    proven = next((t for t in trials if t and _is_proven(t, found, view, judge)), [])
    refused = [each for each in cured if each not in proven]
    return [each._replace(cure=NO_CURE) if each in refused else each for each in found]
