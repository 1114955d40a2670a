"""Quaternions (x, y, z, w), of any non-zero length and either sign, and their fused yaw."""

import numpy as np

from . import formulas
from .arrays import numbers, plain, quats, split, stack, unit_quats, vectors
from .backends import ARRAY, Value
from .types import Array, Like


def _zero_or_nan(value: Value) -> Value:
    """A zero that is NaN where the rotation is a gap."""
    return 0 * value


def quat_inverse(quat: Like) -> Array:
    """The inverse rotation, shape (..., 4)."""
    return stack(formulas.conjugate(unit_quats(quat)))


def quat_compose(first: Like, second: Like) -> Array:
    """`first`, and then `second` about the turned axes: the product first · second."""
    return stack(formulas.multiply(unit_quats(first), unit_quats(second)))


def rotate_by_quat(quat: Like, vector: Like) -> Array:
    """Body vectors of shape (..., 3) as world vectors.

    >>> rotate_by_quat([0, 0, 1, 0], [1, 2, 3]).tolist()
    [-1.0, -2.0, 3.0]
    """
    return stack(formulas.transform(formulas.matrix_from_quat(unit_quats(quat)), vectors(vector)))


def up_from_quat(quat: Like) -> Array:
    """The world's z-axis seen from the body, shape (..., 3).

    >>> up_from_quat([1, 0, 0, 0]).tolist()
    [0.0, 0.0, -1.0]
    """
    return stack(formulas.up_from_quat(unit_quats(quat)))


def yaw_from_quat(quat: Like) -> Value:
    """The fused yaw in (-π, π]. It is 0 at the singularity, a tilt of π.

    >>> round(yaw_from_quat([0, 0, 1, 1]), 4)
    1.5708
    """
    return plain(formulas.yaw_from_quat(ARRAY, split(quats(quat))))


def yaw_part(quat: Like) -> Array:
    """The rotation about z by the fused yaw: x and y zeroed. The identity at the singularity."""
    _, _, z, w = unit_quats(quat)
    w = np.where((w == 0) & (z == 0), 1.0, w)
    length = np.hypot(w, z)
    zero = _zero_or_nan(length)
    return stack((zero, zero, z / length, w / length))


def remove_yaw(quat: Like) -> Array:
    """The pure tilt rotation, whose z is exactly 0. At the singularity, the rotation itself.

    >>> remove_yaw([0.5, 0.5, 0.5, 0.5]).round(4).tolist()
    [0.7071, 0.0, 0.0, 0.7071]
    """
    x, y, _, w = formulas.multiply(formulas.conjugate(split(yaw_part(quat))), unit_quats(quat))
    return stack((x, y, _zero_or_nan(w), w))


def replace_yaw(quat: Like, yaw: Like) -> Array:
    """The same tilt with another fused yaw."""
    turn = formulas.quat_from_yaw(ARRAY, numbers(yaw))
    return stack(formulas.multiply(turn, split(remove_yaw(quat))))
