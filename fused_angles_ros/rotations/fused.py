"""Fused angles to and from quaternions, matrices, tilt angles and up vectors."""

import numpy as np

from . import formulas
from .arrays import are_safe, directions, named, numbers, plain, quats, shaped_quats, split, stack
from .backends import ARRAY
from .domain import checked_fused, margin
from .matrix import matrix_from_quat, up_from_matrix, yaw_from_matrix
from .quat import quat_compose, rotate_by_quat
from .tilt import checked_tilt, tilt_from_up, tilt_inverse, up_from_tilt
from .types import Array, FusedAngles, Like, TiltAngles

_BLOCK = 16384
"""Rows at a time, so that the intermediate arrays stay in the processor's cache."""


def fused_from_quat(quat: Like) -> FusedAngles:
    """The fused angles of quaternions (x, y, z, w) of shape (..., 4), in radians.

    On the hemisphere boundary the hemisphere is +1, and at a tilt of π the yaw is 0.

    >>> [round(value, 4) for value in fused_from_quat([0, 0.1, 0, 1])]
    [0.0, 0.1993, 0.0, 1.0]
    >>> fused_from_quat([[0, 0, 0, 1], [1, 0, 0, 0], [float("nan")] * 4]).hemisphere.tolist()
    [1.0, -1.0, nan]
    """
    array = shaped_quats(quat)
    rows, is_checked = array.reshape(-1, 4), False
    result = np.empty((4, len(rows)))
    for start in range(0, len(rows), _BLOCK):
        columns = np.ascontiguousarray(rows[start : start + _BLOCK].T)
        # The check of the whole array would be one more pass over memory, so it waits for a cause.
        if not (is_checked or are_safe(columns.T)):
            rows, is_checked = quats(quat).reshape(-1, 4), True
            columns = np.ascontiguousarray(rows[start : start + _BLOCK].T)
        parts, block = tuple(columns), result[:, start : start + _BLOCK]
        block[0] = formulas.yaw_from_quat(ARRAY, parts)
        block[1], block[2], block[3] = formulas.fused_from_up(ARRAY, formulas.up_from_quat(parts))
        if is_checked:
            block[3, np.isnan(block[0])] = np.nan
    return FusedAngles(*map(plain, result.reshape(4, *array.shape[:-1])))


def quat_from_fused(fused: Like) -> Array:
    """The unit quaternion with w >= 0, shape (..., 4), by the paper's form for each hemisphere.

    >>> quat_from_fused((0.0, 0.0, 0.0, 1)).tolist()
    [0.0, 0.0, 0.0, 1.0]
    """
    yaw, _, _, hemisphere = checked_fused(fused)
    up = x, y, z = split(up_from_fused(fused))
    axis, _ = formulas.tilt_from_up(ARRAY, up)
    tilt = np.where(
        np.expand_dims(hemisphere > 0, -1),
        stack((y, -x, 0.0, 1 + z)),
        stack(((1 - z) * np.cos(axis), (1 - z) * np.sin(axis), 0.0, np.hypot(x, y))),
    )
    tilt /= np.linalg.norm(tilt, axis=-1, keepdims=True)
    return stack(formulas.multiply(formulas.quat_from_yaw(ARRAY, yaw), split(tilt))) + 0.0


def fused_from_up(up: Like, yaw: Like = 0.0) -> FusedAngles:
    """The fused angles of up vectors of any length, shape (..., 3), as a force at rest.

    >>> round(fused_from_up([-4.9, 0, 8.487]).pitch, 4)
    0.5236
    """
    tilt = formulas.fused_from_up(ARRAY, split(directions(up, 3, "an up vector")))
    return named(FusedAngles, formulas.wrap(ARRAY, numbers(yaw)), *tilt)


def up_from_fused(fused: Like) -> Array:
    """The world's z-axis seen from the body, shape (..., 3)."""
    _, pitch, roll, hemisphere = checked_fused(fused)
    # 1 - sin²θ - sin²φ = cos(θ + φ) cos(θ - φ), with the factor that nears 0 as a sine.
    square = np.sin(np.maximum(margin(pitch, roll), 0)) * np.cos(np.abs(pitch) - np.abs(roll))
    return stack((0.0 - np.sin(pitch), np.sin(roll), hemisphere * np.sqrt(np.abs(square))))


def fused_from_matrix(matrix: Like) -> FusedAngles:
    """The fused angles of matrices of shape (..., 3, 3), as in `fused_from_quat`."""
    return fused_from_up(up_from_matrix(matrix), yaw_from_matrix(matrix))


def matrix_from_fused(fused: Like) -> Array:
    """The rotation matrix, shape (..., 3, 3)."""
    return matrix_from_quat(quat_from_fused(fused))


def fused_from_tilt(tilt: Like) -> FusedAngles:
    """The same rotation, except that a tilt of π loses its axis."""
    return fused_from_up(up_from_tilt(tilt), checked_tilt(tilt)[0])


def tilt_from_fused(fused: Like) -> TiltAngles:
    """The same rotation. The axis is 0 at tilts of 0 and π."""
    return tilt_from_up(up_from_fused(fused), checked_fused(fused)[0])


def fused_inverse(fused: Like) -> FusedAngles:
    """The inverse rotation: the yaw is negated, and the hemisphere stays.

    >>> [round(value, 4) for value in fused_inverse((0.0, 0.2, -0.1, 1))]
    [0.0, -0.2, 0.1, 1.0]
    """
    inverse = fused_from_tilt(tilt_inverse(tilt_from_fused(fused)))
    return named(FusedAngles, *inverse[:3], checked_fused(fused)[3])


def fused_compose(first: Like, second: Like) -> FusedAngles:
    """`first`, and then `second` about the turned axes."""
    return fused_from_quat(quat_compose(quat_from_fused(first), quat_from_fused(second)))


def rotate_by_fused(fused: Like, vector: Like) -> Array:
    """Body vectors of shape (..., 3) as world vectors."""
    return rotate_by_quat(quat_from_fused(fused), vector)
