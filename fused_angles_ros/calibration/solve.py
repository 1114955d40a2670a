"""Finds settings and their reasons in the checks' evidence, with or without the routine."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .. import rotations
from ..attitude.mount import Body, MountUnknownError
from ..attitude.settings import CONTROL_MAX_AGE, OFFSET_SETTINGS, QUATERNION_SETTINGS, Settings
from ..checks.check import Context
from ..checks.evidence.offset_fit import OffsetFit, offset_fit
from ..checks.evidence.view import View
from ..checks.review import Review
from ..checks.rules.gravity import mount_holds_offset, reading_at_rest
from ..errors import FusedAnglesError
from ..finding import Cure, Finding, rounded
from ..messages.kinds import VENDORS, has_counter
from .aids import fitting_aids
from .gyro_bias import gyro_bias
from .routine import RoutineError, follow
from .sides import MissingSidesError, residual_lines, rests_on_all_sides

START = Settings(tilt_source="filtered")
_MIN_WINDOWS = 10
_OTHER_VALUE: dict[str, dict[Any, Any]] = {
    "gyro_unit": {"rad/s": "deg/s", "deg/s": "rad/s"},
    "quaternion_order": {"xyzw": "wxyz", "wxyz": "xyzw"},
    "invert_orientation": {False: True, True: False},
}


class Calibration:
    def __init__(self, review: Review, context: Context) -> None:
        self._review, self._context = review, context
        self.settings = review.settings
        self.reasons: dict[str, str] = {}
        """The evidence for each setting that was found."""
        self.unknown: list[str] = []
        self.notes: list[str] = []
        self.left: list[Finding] = []
        """The findings that no setting fixes."""
        self._set({"tilt_source": "filtered"}, "It is the one for a robot that moves.")
        self._set({"yaw_source": "orientation"}, "Nothing was found against the quaternion.")
        self._set({"max_age": CONTROL_MAX_AGE}, "A controller should get no older answer.")
        if has_counter(context.message_type):
            self._set({"stamp_source": "tick"}, "The messages have the device's own counter.")
        for name in ("imu_frame", "accel_topic"):
            if getattr(self.settings, name):
                self.reasons[name] = "The topic does not hold one whole IMU."
        self._given = set(OFFSET_SETTINGS if self.settings.accelerometer_bias else ())
        self.reasons |= dict.fromkeys(self._given, "It was given with --params-file.")
        self._cure()

    @np.errstate(all="ignore")
    def by_routine(self, base_frame: str = "") -> "Calibration":
        """Raises RoutineError if the routine was not done, or not well."""
        # The offset goes first. The mount then takes up only what the leans have not shown of it.
        fit = offset_fit(self._view)
        if fit and fit.depends_on_pose and "accelerometer_bias" not in self.reasons:
            self._set_offset(fit)
        view = self._view
        routine = follow(view)
        self._find_gravity()
        standing = f"What the gyro read in {routine.rest_seconds:.1f} s of standing."
        self._set_gyro_bias(routine.gyro_bias, standing)
        turn = f"the left turn of {math.degrees(routine.turn):.0f}°"
        if view.feels_gravity:
            negated = self.settings.invert_acceleration != routine.is_negated
            way = "down" if negated else "up"
            self._set(
                {"invert_acceleration": negated}, f"By {turn}, the acceleration points {way}."
            )
        elif routine.is_negated:
            self._set({"world_convention": "ned"}, f"By {turn}, the quaternion's z points down.")
        yaw, pitch, roll = rotations.euler_from_matrix(routine.axes)
        base = base_frame or self._context.tree.likely_base(self._context.frame_id)
        vendor = VENDORS.get(self._context.message_type)
        usual = vendor.body_frame if vendor else "base_link"
        reason = "The body frame." if base else "Only a usual name: --base-frame gives another."
        self._set({"base_frame": base or usual}, reason)
        self._set(
            {"mount_rpy": tuple(round(angle, 4) + 0.0 for angle in (roll, pitch, yaw))},
            f"Standing gave z, and the lean of {math.degrees(routine.lean):.0f}° gave y.",
        )
        self._compare_with_the_tree(routine.axes)
        self._cure()
        errors = (each for each in self.left if each.is_error)
        if unsure := [each for each in errors if each.code != "accelerometer_offset"]:
            raise RoutineError(
                f"The routine leaves the finding {unsure[0].code}. Do it again, and rock the robot "
                "gently from side to side while it turns."
            )
        if self.settings.invert_acceleration:
            self.notes.append(
                "A turn to the right, or a gyro that is mirrored about the vertical, also looks "
                "like a negated acceleration. Check that the turn was to the robot's own left."
            )
        self._confirm_the_gyros_signs()
        self._confirm()
        if self._uses_quaternion:
            reason = "Its z points up. nwu would look the same, with another yaw 0."
            self.reasons.setdefault("world_convention", reason)
        self._find_aids()
        return self

    @np.errstate(all="ignore")
    def by_poses(self, base_frame: str = "") -> "Calibration":
        """Raises MissingSidesError until the IMU has rested on each of its six sides."""
        rests = rests_on_all_sides(self._view)
        fit = offset_fit(self._view)
        if not (fit and fit.shown.all()):
            raise MissingSidesError("The rests were too short or too restless for a sure result.")
        self._set_offset(fit)
        self._find_base(base_frame)
        self._find_other_settings()
        self.notes[:0] = residual_lines(rests, self._view_before_offset, self._view)
        self.notes.append("A mount that was measured without these values must be measured again.")
        return self

    @np.errstate(all="ignore")
    def by_any_motion(self, base_frame: str = "") -> "Calibration":
        view = self._view
        has_up = view.feels_gravity or np.count_nonzero(view.has_orientation) > _MIN_WINDOWS
        if not (has_up and len(view.has_gyro) > _MIN_WINDOWS):
            raise FusedAnglesError(
                "The recording has no second of an acceleration with gravity, or of a quaternion. "
                "Check the driver, and record for longer."
            )
        self._find_base(base_frame)
        if not self._given:
            self._find_offset()
        self._find_other_settings()
        return self

    def _find_base(self, base_frame: str) -> None:
        tree, frame_id = self._context.tree, self._context.frame_id
        if base := base_frame or tree.likely_base(frame_id):
            try:
                tree.body(replace(self.settings, base_frame=base), frame_id)
            except MountUnknownError:
                self.notes.append(f"The recording has no mount in {base!r}, so it is not set.")
            else:
                self._set({"base_frame": base}, "/tf_static holds the IMU's mount in it.")
        self._cure()

    def _find_offset(self) -> None:
        fit = offset_fit(self._view)
        if fit and fit.is_clear:
            self._set_offset(fit)
        before = self._view_before_offset
        if mount_holds_offset(before, self._view, self._body(self.settings).mount):
            self.settings = before.settings
            self.reasons = {n: r for n, r in self.reasons.items() if n not in OFFSET_SETTINGS}
            self._cure()
        if "accelerometer_bias" not in self.reasons:
            self.notes.append("accelerometer_bias is not set. To measure it, use --poses.")

    def _find_other_settings(self) -> None:
        """What any motion shows, once the mount and the offset are settled."""
        self._find_gravity()
        self._set_gyro_bias(*gyro_bias(self._view))
        if not self.settings.base_frame:
            self.unknown.append("mount_rpy: only a known motion shows which way is forward and up.")
        if not self.settings.base_frame or self.settings.yaw_source != "orientation":
            self.unknown.append(
                "invert_acceleration and world_convention: the sensors cannot tell up from down."
            )
        self._confirm()
        self._find_aids()
        if self.unknown:
            self.notes.append(
                "A routine shows what was not found. Use calibrate --live on the robot, or record "
                "the routine that calibrate --help describes, and add --routine."
            )

    @property
    def _view(self) -> View:
        return View(self._review.history.windows, self.settings)

    @property
    def _view_before_offset(self) -> View:
        first = {name: getattr(self._review.settings, name) for name in OFFSET_SETTINGS}
        return View(self._review.history.windows, replace(self.settings, **first))

    @property
    def _uses_quaternion(self) -> bool:
        return "orientation" in (self.settings.tilt_source, self.settings.yaw_source)

    def _set(self, values: Cure, reason: str) -> None:
        self.settings = replace(self.settings, **values)
        self.reasons |= dict.fromkeys(values, reason)

    def _body(self, settings: Settings) -> Body:
        context = self._context
        return context.tree.body(settings, context.frame_id) if settings.base_frame else Body("")

    def _find_aids(self) -> None:
        windows = self._review.history.windows
        for cure, reason in fitting_aids(windows, self.settings, self._body(self.settings).mount):
            self._set(cure, reason)
        for name in {setting for setting, _ in windows.aids} - self.reasons.keys():
            topics = ", ".join(topic for setting, topic in windows.aids if setting == name)
            self.notes.append(f"{name} is not set: this motion showed no gain from {topics}.")

    def _findings(self, settings: Settings) -> list[Finding]:
        context = self._context._replace(body=self._body(settings))
        found = self._review.findings(context, settings)
        return [each for each in found if each.code != "stale_stamps" or each.cure]

    def _cure(self) -> None:
        for _ in range(3):
            self.left = self._findings(self.settings)
            cures = [each for each in self.left if each.cure and each.code != "upside_down"]
            cures = [each for each in cures if self._given.isdisjoint(each.cure)]
            if not cures:
                break
            for each in cures:
                self._set(each.cure, each.message)

    def _set_offset(self, fit: OffsetFit) -> None:
        self._set(
            fit.cure, "With it, the acceleration has one magnitude in all poses." + fit.left_out
        )

    def _find_gravity(self) -> None:
        view = self._view
        gravity = reading_at_rest(view) if view.feels_gravity else math.nan
        if 0.1 < gravity < 1e5:
            self._set({"gravity": rounded(gravity)}, "What the accelerometer read at rest.")
        elif "gravity" not in self.reasons:
            self.unknown.append("gravity: the accelerometer showed no second of rest.")

    def _set_gyro_bias(self, bias: tuple[float, ...] | None, reason: str) -> None:
        if bias and max(map(abs, bias)) <= 100:
            self._set({"gyro_bias": bias}, reason)
        elif "gyro_bias" not in self.reasons:
            self.unknown.append("gyro_bias: the gyro gave no reading that the filter could use.")

    def _confirm(self) -> None:
        """A setting that raised no finding is shown to be right only if the other value would."""
        for name, other_value in _OTHER_VALUE.items():
            is_unused = name in QUATERNION_SETTINGS and not self._uses_quaternion
            if is_unused or name in self.reasons:
                continue
            value = getattr(self.settings, name)
            found = self._findings(replace(self.settings, **{name: other_value[value]}))
            if any(each.cure.get(name) == value for each in found):
                self.reasons[name] = "The other value would set the sensors at odds."
            else:
                self.unknown.append(f"{name}: the motion did not show it, so it keeps its default.")

    def _confirm_the_gyros_signs(self) -> None:
        scale, unseen = self.settings.gyro_scale, []
        for axis, signs in zip("xyz", 1 - 2 * np.eye(3)):
            found = self._findings(replace(self.settings, gyro_scale=tuple(signs * scale)))
            if not any(each.is_error for each in found):
                unseen.append(axis)
        if unseen:
            self.notes.append(
                f"The motion did not show whether the gyro is mirrored on {' and '.join(unseen)}. "
                "Under watch, lean the robot to each side: a finding then names it."
            )

    def _compare_with_the_tree(self, axes: np.ndarray) -> None:
        rpy = " ".join(f"{angle:g}" for angle in self.settings.mount_rpy or ())
        self.notes.append(
            f'The mount, for the joint from the body to the IMU: <origin rpy="{rpy}"/>'
        )
        try:
            stated = self._context.tree.body(
                replace(self.settings, mount_rpy=None), self._context.frame_id
            )
        except MountUnknownError:
            self.notes.append("/tf_static has no mount to compare it with.")
        else:
            off = rotations.quat_distance(stated.mount, rotations.quat_from_matrix(axes))
            self.notes.append(f"It is {math.degrees(off):.1f}° from the mount on /tf_static.")
