"""A mount from the first rest, for a recording in which the body is known to stand then."""

import math

import numpy as np

from .. import rotations
from ..attitude.declaration import SettingError
from ..checks.evidence.view import View, before
from ..checks.evidence.windows import lasting
from ..columns import angle_between
from ..finding import Cure
from ..rotations import formulas
from ..rotations.backends import SCALAR, Components

_STILL_WINDOWS, _STILL_CHANGE = 5, 0.002  # rad in a window


def levelled(view: View, mount: Components) -> tuple[Cure, str]:
    """The settings and their reason. The mount turns the least that makes that rest upright."""
    if view.settings.moving_mount:
        raise SettingError("--level sets a fixed mount, so leave out moving_mount")
    with np.errstate(all="ignore"):
        if view.settings.tilt_source != "orientation" and view.feels_gravity:
            up, rests = view.force, view.steady
        else:
            up = view.quaternion_up
            rests = lasting(angle_between(up, before(up)) < _STILL_CHANGE, _STILL_WINDOWS)
    if not rests.any():
        raise SettingError(
            "--level needs half a second of rest, and the recording has none. Give the mount with "
            "--base-frame and --mount-rpy."
        )
    is_first = rests & (np.cumsum(~rests) == np.argmax(rests))
    body_up = formulas.transform(formulas.matrix_from_quat(mount), up[:, is_first].mean(axis=1))
    axis, angle = formulas.tilt_from_up(SCALAR, body_up)
    turned = formulas.multiply(formulas.quat_from_tilt(SCALAR, 0.0, axis, angle), mount)
    rpy = tuple(round(float(each), 5) + 0.0 for each in rotations.euler_from_quat(turned))[::-1]
    seconds = view.windows.time[np.argmax(rests)] - view.windows.time[0]
    cure = {"base_frame": view.settings.base_frame or "base_link", "mount_rpy": rpy}
    return cure, f"The rest at {seconds:.1f} s, tilted by {math.degrees(angle):.1f}°, is upright."
