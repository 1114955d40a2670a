"""What other software wants of the estimate: an Imu in the body frame, and projected gravity."""

import math

import numpy as np

from ..rotations import formulas
from ..rotations.backends import Backend, Components, Value
from .estimator import Estimate
from .sample_path.geometry import GRAVITY
from .samples import Angles, Sample
from .settings import RADIANS_PER_UNIT, Settings

# Only the filter knows its variance. The rest are assumed, as docs/reference.md says.
_BY_QUATERNION, _AT_REST, _IN_MOTION = (math.radians(degrees) ** 2 for degrees in (1, 2, 20))
_YAW = {"orientation": 0.01, "filtered": math.pi**2 / 3}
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
    angles, _, _, gyro, acceleration, has_gyro, has_acceleration = estimate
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


def body_covariances(
    estimate: Estimate, settings: Settings, mount: Components, drivers: np.ndarray | None
) -> np.ndarray:
    """The 27 numbers of `body_imu`, as rows. `drivers` has the shape (…, field, 3, 3)."""
    tilt: Value = _BY_QUATERNION
    if settings.tilt_source == "accelerometer":
        tilt = np.where(estimate.angles.quasi_static, _AT_REST, _IN_MOTION)
    elif settings.tilt_source != "orientation":
        tilt = estimate.tilt_std**2 / 2
    shape = np.shape(estimate.angles.yaw)
    result = np.zeros((*shape, 3, 3, 3))
    result[..., 0, 0, 0] = result[..., 0, 1, 1] = tilt
    result[..., 0, 2, 2] = _YAW[settings.yaw_source]
    result[..., 1:, :, :] = np.multiply.outer([_GYRO, _ACCELERATION], np.eye(3))
    if drivers is not None:
        # The driver's orientation covariance counts for the angles that come from its quaternion.
        axes = [settings.tilt_source == "orientation"] * 2 + [settings.yaw_source == "orientation"]
        counts = np.array([np.outer(axes, axes), *[np.ones((3, 3), bool)] * 2])
        turned = _turned(drivers, settings, mount)
        result = np.where(counts & np.isfinite(turned), turned, result)
    for field, name in enumerate(("orientation", "angular_velocity", "linear_acceleration")):
        if deviation := getattr(settings, f"{name}_stddev"):
            result[..., field, :, :] = deviation**2 * np.eye(3)
    return result.reshape(*shape, 27).T
