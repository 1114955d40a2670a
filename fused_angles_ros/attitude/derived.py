"""What other software wants of the estimate: an Imu in the body frame, and projected gravity."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..rotations import formulas
from ..rotations.backends import Backend, Components, Value
from .sample_path import rows
from .sample_path.geometry import GRAVITY
from .samples import Aid, Angles, Sample
from .settings import RADIANS_PER_UNIT, Settings

# Variances that are assumed, as docs/reference.md says.
_GYRO, _ACCELERATION = 1e-4, 0.01
_BODY_EDGES = (
    rows.BODY_ORIENTATION,
    rows.BODY_GYRO,
    rows.BODY_ACCELERATION,
    rows.BODY_HAS_ORIENTATION,
    rows.BODY_TILT_VARIANCE,
    rows.MESSAGE_ROWS,
)
_BODY_PARTS = [slice(a - rows.SENT_ROWS, b - rows.SENT_ROWS) for a, b in pairwise(_BODY_EDGES)]


def projected_gravity(xp: Backend, angles: Angles) -> Components:
    sine = xp.sin(angles.tilt_angle)
    return (
        sine * xp.sin(angles.tilt_axis),
        -sine * xp.cos(angles.tilt_axis),
        -xp.cos(angles.tilt_angle),
    )


def _turned(drivers: np.ndarray, settings: Settings, mount: Components) -> np.ndarray:
    """The driver's three covariances in the body's axes and SI units. NaN where it gives none."""
    gyro_gain = np.multiply(settings.gyro_scale, RADIANS_PER_UNIT[settings.gyro_unit])
    gyro = np.eye(3)[["xyz".index(axis) for axis in settings.gyro_axes]] * gyro_gain[:, None]
    units = np.array([np.eye(3), gyro, np.eye(3) * GRAVITY / settings.gravity])
    turn: np.ndarray = np.moveaxis(np.array(formulas.matrix_from_quat(mount)), (0, 1), (-2, -1))
    maps = turn[..., None, :, :] @ units
    is_given = np.asarray(np.diagonal(drivers, 0, -2, -1).min(axis=-1) > 0)
    drivers = np.where(is_given[..., None, None] & (abs(drivers) < 1e100), drivers, np.nan)
    return maps @ drivers @ np.swapaxes(maps, -2, -1)


def fixed_covariances(
    settings: Settings, mount: Components, drivers: np.ndarray | None
) -> np.ndarray:
    """The 27 numbers of `body_imu`, as rows, with NaN for each that is left to the estimate.
    `drivers` has the shape (…, field, 3, 3)."""
    result = np.array([np.diag([np.nan] * 3), _GYRO * np.eye(3), _ACCELERATION * np.eye(3)])
    if drivers is not None:
        # The driver's orientation covariance counts for the angles that come from its quaternion.
        axes = [settings.tilt_source == "orientation"] * 2 + [settings.yaw_source == "orientation"]
        counts = np.array([np.outer(axes, axes), *[np.ones((3, 3), bool)] * 2])
        turned = _turned(drivers, settings, mount)
        result = np.where(counts & np.isfinite(turned), turned, result)
    for field, name in enumerate(("orientation", "angular_velocity", "linear_acceleration")):
        if deviation := getattr(settings, f"{name}_stddev"):
            result[..., field, :, :] = deviation**2 * np.eye(3)
    return result.reshape(*result.shape[:-3], 27).T


def body_imu(
    xp: Backend, stamp_ns: Value, values: Components, fixed: Iterable[Value]
) -> tuple[Sample, list[Value]]:
    """From the sample path's values, and the `fixed_covariances`, whose gaps those fill."""
    orientation, gyro, acceleration, flags, (tilt, yaw) = (values[part] for part in _BODY_PARTS)
    covariances = list(fixed)
    for index, variance in ((0, tilt), (4, tilt), (8, yaw)):
        given = covariances[index]
        covariances[index] = xp.where(given >= 0, given, variance)  # NaN fails.
    return Sample(stamp_ns, orientation, gyro, acceleration, *flags), covariances


def aid_bits(settings: Settings) -> dict[str, int]:
    """The aids that could be used under these settings, by name."""
    is_unset = {Aid.ODOMETRY: not settings.odometry_topic, Aid.MAGNETOMETER: not settings.mag_topic}
    return {
        name.lower(): aid.value for name, aid in Aid.__members__.items() if not is_unset.get(aid)
    }
