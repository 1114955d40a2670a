"""Tilt angles: a fused yaw, and then a turn by `angle` about the horizontal `axis`."""

import numpy as np

from . import formulas
from .arrays import ROUNDING, angles, directions, named, numbers, refuse, split, stack
from .backends import ARRAY, Components
from .matrix import matrix_from_quat, quat_from_matrix
from .quat import quat_compose, remove_yaw, rotate_by_quat, yaw_from_quat
from .types import Array, Like, TiltAngles


def checked_tilt(tilt: Like) -> Components:
    array = angles(tilt, TiltAngles)
    yaw, axis, angle = split(array)
    outside = (angle < -ROUNDING) | (angle > np.pi + ROUNDING)
    refuse(outside, array, "has a tilt angle outside [0, π]. Angles are in radians")
    return formulas.wrap(ARRAY, yaw), axis, np.clip(angle, 0, np.pi)


def tilt_from_quat(quat: Like) -> TiltAngles:
    """At a tilt of 0 the axis is 0. At π the yaw is 0, and the axis keeps the rotation.

    >>> [round(angle, 4) for angle in tilt_from_quat([0, 1, 0, 1])]
    [0.0, 1.5708, 1.5708]
    """
    x, y, _, w = split(remove_yaw(quat))
    axis, angle = formulas.direction(ARRAY, y, x), 2 * np.arctan2(np.hypot(x, y), w)
    return named(TiltAngles, yaw_from_quat(quat), axis, angle)


def quat_from_tilt(tilt: Like) -> Array:
    """The unit quaternion with w >= 0, shape (..., 4)."""
    return stack(formulas.quat_from_tilt(ARRAY, *checked_tilt(tilt)))


def tilt_from_matrix(matrix: Like) -> TiltAngles:
    """The tilt angles of matrices of shape (..., 3, 3), as in `tilt_from_quat`."""
    return tilt_from_quat(quat_from_matrix(matrix))


def matrix_from_tilt(tilt: Like) -> Array:
    """The rotation matrix, shape (..., 3, 3)."""
    return matrix_from_quat(quat_from_tilt(tilt))


def tilt_from_up(up: Like, yaw: Like = 0.0) -> TiltAngles:
    """The tilt angles of up vectors of any length, shape (..., 3). At 0 and π the axis is 0."""
    tilt = formulas.tilt_from_up(ARRAY, split(directions(up, 3, "an up vector")))
    return named(TiltAngles, formulas.wrap(ARRAY, numbers(yaw)), *tilt)


def up_from_tilt(tilt: Like) -> Array:
    """The world's z-axis seen from the body, shape (..., 3)."""
    _, axis, angle = checked_tilt(tilt)
    return stack((-np.sin(angle) * np.sin(axis), np.sin(angle) * np.cos(axis), np.cos(angle)))


def quat_from_up(up: Like, yaw: Like = 0.0) -> Array:
    """The rotation with this up vector, of any length, and this fused yaw.

    >>> quat_from_up([0, 9.8, 0]).round(4).tolist()
    [0.7071, 0.0, 0.0, 0.7071]
    """
    return quat_from_tilt(tilt_from_up(up, yaw))


def matrix_from_up(up: Like, yaw: Like = 0.0) -> Array:
    """The rotation matrix with this up vector, of any length, and this fused yaw."""
    return matrix_from_tilt(tilt_from_up(up, yaw))


def tilt_inverse(tilt: Like) -> TiltAngles:
    """The inverse rotation: (-ψ, ψ + γ - π, α)."""
    yaw, axis, angle = checked_tilt(tilt)
    return named(
        TiltAngles, formulas.wrap(ARRAY, 0.0 - yaw), formulas.wrap(ARRAY, yaw + axis - np.pi), angle
    )


def tilt_compose(first: Like, second: Like) -> TiltAngles:
    """`first`, and then `second` about the turned axes."""
    return tilt_from_quat(quat_compose(quat_from_tilt(first), quat_from_tilt(second)))


def rotate_by_tilt(tilt: Like, vector: Like) -> Array:
    """Body vectors of shape (..., 3) as world vectors."""
    return rotate_by_quat(quat_from_tilt(tilt), vector)
