"""What other software wants of the estimate: an Imu in the body frame, and projected gravity."""

import math

from ..rotations import formulas
from ..rotations.backends import Backend, Components, Value
from .estimator import Estimate
from .sample_path.geometry import GRAVITY
from .samples import Angles, Sample
from .settings import Settings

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


def body_imu(xp: Backend, estimate: Estimate, settings: Settings) -> tuple[Sample, Components]:
    """The sample in SI units, and the nine variances of its three fields."""
    angles, tilt_std, _, gyro, acceleration, has_gyro, has_acceleration = estimate
    if settings.tilt_source == "accelerometer":
        tilt: Value = xp.where(angles.quasi_static, _AT_REST, _IN_MOTION)
    else:
        tilt = _BY_QUATERNION if settings.tilt_source == "orientation" else tilt_std**2 / 2
    sample = Sample(
        angles.stamp_ns,
        formulas.quat_from_tilt(xp, angles.yaw, angles.tilt_axis, angles.tilt_angle),
        tuple(xp.where(has_gyro, part, 0.0) for part in gyro),
        tuple(xp.where(has_acceleration, part * GRAVITY, 0.0) for part in acceleration),
        angles.tilt_valid & angles.yaw_valid,
        has_gyro,
        has_acceleration,
    )
    return sample, (tilt, tilt, _YAW[settings.yaw_source], *[_GYRO] * 3, *[_ACCELERATION] * 3)
