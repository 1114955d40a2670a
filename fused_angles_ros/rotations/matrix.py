"""Rotation matrices of shape (..., 3, 3), whose columns are the body's axes in the world."""

import numpy as np

from . import formulas
from .arrays import matrices, stack, unit_quats
from .backends import Value
from .quat import remove_yaw, replace_yaw, yaw_from_quat
from .types import Array, Like


def matrix_from_quat(quat: Like) -> Array:
    """The rotation matrix, shape (..., 3, 3)."""
    return np.stack([stack(row) for row in formulas.matrix_from_quat(unit_quats(quat))], axis=-2)


def quat_from_matrix(matrix: Like) -> Array:
    """The unit quaternion with w >= 0, shape (..., 4).

    The (z, w) of the four cases here are the arguments of the paper's four-case yaw.

    >>> quat_from_matrix([[1, 0, 0], [0, -1, 0], [0, 0, -1]]).tolist()
    [1.0, 0.0, 0.0, 0.0]
    """
    (r11, r12, r13), (r21, r22, r23), (r31, r32, r33) = np.moveaxis(
        matrices(matrix), (-2, -1), (0, 1)
    )
    trace, largest = r11 + r22 + r33, np.maximum(np.maximum(r11, r22), r33)
    quat = np.select(
        [np.expand_dims(case, -1) for case in (trace >= 0, largest == r33, largest == r22)],
        [
            stack((r32 - r23, r13 - r31, r21 - r12, 1 + trace)),
            stack((r13 + r31, r32 + r23, 1 - r11 - r22 + r33, r21 - r12)),
            stack((r21 + r12, 1 - r11 + r22 - r33, r32 + r23, r13 - r31)),
        ],
        stack((1 + r11 - r22 - r33, r21 + r12, r13 + r31, r32 - r23)),
    )
    return stack(unit_quats(quat))


def up_from_matrix(matrix: Like) -> Array:
    """The world's z-axis seen from the body: the last row."""
    return matrices(matrix)[..., 2, :].copy()


def yaw_from_matrix(matrix: Like) -> Value:
    """The fused yaw in (-π, π]. It is 0 at the singularity, a tilt of π."""
    return yaw_from_quat(quat_from_matrix(matrix))


def matrix_remove_yaw(matrix: Like) -> Array:
    """The pure tilt rotation."""
    return matrix_from_quat(remove_yaw(quat_from_matrix(matrix)))


def matrix_replace_yaw(matrix: Like, yaw: Like) -> Array:
    """The same tilt with another fused yaw."""
    return matrix_from_quat(replace_yaw(quat_from_matrix(matrix), yaw))
