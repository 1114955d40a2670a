"""What other software wants of the estimate: an Imu in the body frame, and projected gravity."""

import math
from collections.abc import Iterable

import numpy as np

from ..rotations import formulas
from ..rotations.backends import Backend, Components, Value
from .estimator import Estimate
from .sample_path import results
from .sample_path.geometry import GRAVITY
from .samples import Aid, Angles, Sample
from .settings import RADIANS_PER_UNIT, Settings

# Variances that are assumed, as docs/reference.md says.
_YAW = {"orientation": results.QUATERNION_YAW_STD**2, "filtered": math.pi**2 / 3}
_GYRO, _ACCELERATION = 1e-4, 0.01


def projected_gravity(xp: Backend, angles: Angles) -> Components:
    sine = xp.sin(angles.tilt_angle)
    return (
        sine * xp.sin(angles.tilt_axis),
        -sine * xp.cos(angles.tilt_axis),
        -xp.cos(angles.tilt_angle),
    )


def body_imu(xp: Backend, estimate: Estimate) -> Sample:
    """The sample in the body's axes and SI units, with our orientation."""
    angles, _, _, gyro, acceleration, has_gyro, has_acceleration, *_ = estimate
    return Sample(
        angles.stamp_ns,
        formulas.quat_from_tilt(xp, angles.yaw, angles.tilt_axis, angles.tilt_angle),
        tuple(xp.where(has_gyro, part, 0.0) for part in gyro),
        tuple(xp.where(has_acceleration, part * GRAVITY, 0.0) for part in acceleration),
        angles.tilt_valid & angles.yaw_valid,
        has_gyro,
        has_acceleration,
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


def body_covariances(
    xp: Backend, estimate: Estimate, settings: Settings, fixed: Iterable[Value]
) -> list[Value]:
    """The `fixed_covariances`, with the estimate's variances about x, y and z filled in."""
    tilt: Value = results.QUATERNION_TILT_STD**2
    if settings.tilt_source == "accelerometer":
        is_resting = estimate.angles.quasi_static
        tilt = xp.where(is_resting, results.RESTING_TILT_STD, results.MOVING_TILT_STD) ** 2
    elif settings.tilt_source != "orientation":
        tilt = estimate.tilt_std**2 / 2
    is_from_north = settings.seeks_north and settings.yaw_source == "filtered"
    yaw = estimate.yaw_std**2 if is_from_north else _YAW[settings.yaw_source]
    result = list(fixed)
    for index, variance in ((0, tilt), (4, tilt), (8, yaw)):
        result[index] = xp.where(result[index] >= 0, result[index], variance)  # NaN fails.
    return result


def aid_bits(settings: Settings) -> dict[str, int]:
    """The aids that could be used under these settings, by name."""
    is_unset = {Aid.ODOMETRY: not settings.odometry_topic, Aid.MAGNETOMETER: not settings.mag_topic}
    return {
        name.lower(): aid.value for name, aid in Aid.__members__.items() if not is_unset.get(aid)
    }
