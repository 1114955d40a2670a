"""Intrinsic ZYX Euler angles: SciPy's "ZYX", and a URDF's rpy in reverse order."""

import numpy as np

from . import formulas
from .arrays import angles, named, split, stack, unit_quats
from .backends import ARRAY
from .fused import fused_from_quat, quat_from_fused
from .matrix import matrix_from_quat, quat_from_matrix
from .tilt import quat_from_tilt, tilt_from_quat
from .types import Array, EulerAngles, FusedAngles, Like, TiltAngles

_GIMBAL_LOCK = 1e-14


def euler_from_quat(quat: Like) -> EulerAngles:
    """Yaw and roll in (-π, π], pitch in [-π/2, π/2]. In gimbal lock the roll is 0.

    >>> [round(angle, 4) for angle in euler_from_quat([0.5, 0.5, 0.5, 0.5])]
    [1.5708, 0.0, 1.5708]
    """
    x, y, z, w = unit_quats(quat)
    # Half of yaw + roll, and half of yaw - roll. Gimbal lock loses only one of the two.
    total, difference = np.arctan2(z + x, w - y), np.arctan2(z - x, w + y)
    total = np.where(np.hypot(z + x, w - y) < _GIMBAL_LOCK, difference, total)
    difference = np.where(np.hypot(z - x, w + y) < _GIMBAL_LOCK, total, difference)
    yaw, roll = (formulas.wrap(ARRAY, total + sign * difference) for sign in (1, -1))
    return named(EulerAngles, yaw, fused_from_quat(quat).pitch, roll)


def quat_from_euler(euler: Like) -> Array:
    """The unit quaternion with w >= 0, shape (..., 4), from any (yaw, pitch, roll)."""
    quat = formulas.quat_from_euler(ARRAY, *split(angles(euler, EulerAngles)))
    return stack(unit_quats(stack(quat)))


def euler_from_fused(fused: Like) -> EulerAngles:
    """The same rotation. The two pitches are equal, but the yaws and the rolls are not."""
    return euler_from_quat(quat_from_fused(fused))


def fused_from_euler(euler: Like) -> FusedAngles:
    """The same rotation as fused angles."""
    return fused_from_quat(quat_from_euler(euler))


def euler_from_tilt(tilt: Like) -> EulerAngles:
    """The same rotation as Euler angles."""
    return euler_from_quat(quat_from_tilt(tilt))


def tilt_from_euler(euler: Like) -> TiltAngles:
    """The same rotation as tilt angles."""
    return tilt_from_quat(quat_from_euler(euler))


def euler_from_matrix(matrix: Like) -> EulerAngles:
    """The Euler angles of matrices of shape (..., 3, 3), as in `euler_from_quat`."""
    return euler_from_quat(quat_from_matrix(matrix))


def matrix_from_euler(euler: Like) -> Array:
    """The rotation matrix, shape (..., 3, 3)."""
    return matrix_from_quat(quat_from_euler(euler))
