"""The covariances of the Imu in the body frame, as far as the settings or the driver give them."""

import numpy as np

from ..rotations import formulas
from ..rotations.backends import Components
from .sample_path.geometry import GRAVITY
from .settings import RADIANS_PER_UNIT, Settings

# Variances that are assumed, as docs/reference.md says.
_GYRO, _ACCELERATION = 1e-4, 0.01


def _turned(drivers: np.ndarray, settings: Settings, mount: Components) -> np.ndarray:
    """The driver's three covariances in the body's axes and SI units. NaN where it gives none."""
    gyro_gain = np.multiply(settings.gyro_scale, RADIANS_PER_UNIT[settings.gyro_unit])
    gyro = np.eye(3)[["xyz".index(axis) for axis in settings.gyro_axes]] * gyro_gain[:, None]
    accelerometer = np.diag(settings.accelerometer_scale) * GRAVITY / settings.gravity
    units = np.array([np.eye(3), gyro, accelerometer])
    turn: np.ndarray = np.moveaxis(np.array(formulas.matrix_from_quat(mount)), (0, 1), (-2, -1))
    maps = turn[..., None, :, :] @ units
    is_given = np.asarray(np.diagonal(drivers, 0, -2, -1).min(axis=-1) > 0)
    drivers = np.where(is_given[..., None, None] & (abs(drivers) < 1e100), drivers, np.nan)
    return maps @ drivers @ np.swapaxes(maps, -2, -1)


def fixed_covariances(
    settings: Settings, mount: Components, drivers: np.ndarray | None
) -> np.ndarray:
    """The 27 covariances, as rows, with NaN for each that is left to the estimate.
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
