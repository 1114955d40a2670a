"""A body that seems to hang upside down, or moves too much for the accelerometer's tilt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...attitude.mount import IDENTITY
from ...columns import angle_between, known, length
from ...finding import Cure, Finding
from ...rotations import formulas
from ...rotations.backends import Components
from ..check import Case, Check
from ..evidence.view import View, change, moving_means

_UPSIDE_DOWN, _UPRIGHT, _STAYING = np.radians([120, 45, 20])
_MOVING_G, _MOVING_WINDOWS = 0.04, 10


def _ups(view: View, mount: Components) -> np.ndarray:
    """The body's up in each second or so, by the source that gives its tilt."""
    if view.settings.tilt_source == "orientation":
        up = view.quaternion_up
    else:
        up = view.force if view.feels_gravity else np.full_like(view.force, np.nan)
    up = np.array(formulas.matrix_from_quat(mount)) @ moving_means(up, min(up.shape[1], 9))
    return up[:, np.isfinite(up[0])]


def _tilts(up: np.ndarray) -> np.ndarray:
    return np.arctan2(length(up[:2]), up[2])


def share_upright(view: View, mount: Components) -> float:
    tilts = _tilts(_ups(view, mount))
    return np.count_nonzero(tilts < _UPRIGHT) / max(len(tilts), 1)


class Posture(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        view = case.view
        if case.settings.tilt_source == "accelerometer" and view.feels_gravity:
            scatter = view.windows.acceleration_scatter / case.settings.gravity
            shaking = known(np.hypot(scatter, change(view.force)) / view.weight)
            moving = np.count_nonzero(shaking > _MOVING_G)
            if moving >= _MOVING_WINDOWS and moving > 0.1 * len(shaking):
                works = view.has_gyro.mean() > 0.5 and view.windows.gyro.any()
                yield Finding(
                    "not_quasi_static",
                    "The body moves for {share:.0%} of the time, and the "
                    "accelerometer's tilt is then wrong.",
                    {"tilt_source": "filtered"} if works else case.only_quaternion(),
                    is_error=True,
                    figures={"share": moving / len(shaking)},
                )
        up = _ups(view, case.context.body.mount)
        down = up[:, _tilts(up) > _UPSIDE_DOWN]
        stays = angle_between(down, down.sum(axis=1, keepdims=True)) < _STAYING
        if np.count_nonzero(stays) > 0.5 * up.shape[1]:
            yield self._upside_down(case)

    def _upside_down(self, case: Case) -> Finding:
        _, frame_id, tree, *_ = case.context
        if not case.settings.base_frame and (base := tree.likely_base(frame_id)):
            mount = tree.body(replace(case.settings, base_frame=base), frame_id).mount
            if share_upright(case.view, mount) > 0.5:
                text = "The IMU is mostly upside down, but {base!r} on /tf_static stands."
                return Finding("upside_down", text, {"base_frame": base}, True, {"base": base})
        text = (
            "The body is mostly upside down. If it truly stands, the IMU may be mounted with z "
            "down, as on a flight controller."
        )
        cures: list[Cure] = [
            {"base_frame": case.settings.base_frame or "base_link", "mount_rpy": rpy}
            for rpy in ((3.1416, 0.0, 0.0), (0.0, 3.1416, 0.0))
            if case.context.body.mount == IDENTITY
        ]
        # A quaternion that said otherwise than the accelerometer would have a finding of its own.
        if not (case.view.has_orientation & ~case.view.frozen).mean() > 0.5:
            text += (
                " Or the driver negates the acceleration, as an iPhone and a NAO do. The gyro fits "
                "both. With the right one, a lean forward gives a positive pitch, and a lean to "
                "the right a positive roll."
            )
            cures.append({"invert_acceleration": not case.settings.invert_acceleration})
        text += " fused-angles calibrate, with its routine, finds the cure."
        return Finding("upside_down", text, alternatives=tuple(cures))
