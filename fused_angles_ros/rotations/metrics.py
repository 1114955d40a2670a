"""Distances between rotations, and the paths between them."""

from typing import Literal

import numpy as np

from . import formulas
from .arrays import named, numbers, plain, refuse, split, stack, unit_quats
from .backends import ARRAY, Components, Value
from .domain import checked_fused
from .fused import fused_from_quat, quat_from_fused
from .quat import quat_compose, quat_inverse
from .tilt import checked_tilt, quat_from_tilt
from .types import Array, FusedAngles, Like

Metric = Literal["R", "L"]


def _relative(first: Like, second: Like) -> tuple[Components, Value]:
    """The vector part and the half angle of the shorter turn from one to the other."""
    x, y, z, w = unit_quats(quat_compose(quat_inverse(first), second))
    return (x, y, z), np.arctan2(np.hypot(np.hypot(x, y), z), w)


def quat_distance(first: Like, second: Like, metric: Metric = "R") -> Value:
    """d_R, the angle θ between two rotations, or with metric="L", d_L = 1 - cos(θ/2).

    >>> round(quat_distance([0, 0, 0, 1], [1, 0, 0, 1]), 4)
    1.5708
    """
    if metric not in ("R", "L"):
        raise ValueError(f'metric is {metric!r}, but must be "R" or "L"')
    _, half = _relative(first, second)
    return plain(2 * half if metric == "R" else 2 * np.sin(half / 2) ** 2)


def fused_distance(first: Like, second: Like, metric: Metric = "R") -> Value:
    """The `quat_distance` of two rotations in fused angles."""
    return quat_distance(quat_from_fused(first), quat_from_fused(second), metric)


def tilt_distance(first: Like, second: Like, metric: Metric = "R") -> Value:
    """The `quat_distance` of two rotations in tilt angles."""
    return quat_distance(quat_from_tilt(first), quat_from_tilt(second), metric)


def tilt_dot(first: Like, second: Like) -> Value:
    """The dot product of the two quaternions, straight from tilt angles."""
    (yaw1, axis1, angle1), (yaw2, axis2, angle2) = checked_tilt(first), checked_tilt(second)
    half_yaw = (yaw1 - yaw2) / 2
    return plain(
        np.cos(angle1 / 2) * np.cos(angle2 / 2) * np.cos(half_yaw)
        + np.sin(angle1 / 2) * np.sin(angle2 / 2) * np.cos(half_yaw + axis1 - axis2)
    )


def quat_slerp(first: Like, second: Like, fraction: Like) -> Array:
    """The shortest path at constant speed: `first` at fraction 0 and `second` at 1."""
    vector, half = _relative(first, second)
    fraction = numbers(fraction)
    scale = fraction * np.sinc(fraction * half / np.pi) / np.sinc(half / np.pi)
    return quat_compose(first, stack((*(scale * part for part in vector), np.cos(fraction * half))))


def fused_slerp(first: Like, second: Like, fraction: Like) -> FusedAngles:
    """The `quat_slerp` between two rotations in fused angles.

    >>> round(fused_slerp((0, 0, 0, 1), (0, 0.8, 0, 1), 0.25).pitch, 4)
    0.2
    """
    return fused_from_quat(quat_slerp(quat_from_fused(first), quat_from_fused(second), fraction))


def fused_interpolate(first: Like, second: Like, fraction: Like) -> FusedAngles:
    """Each angle on a straight line, the yaw the short way round. Upper hemisphere only."""
    start, end = stack(checked_fused(first)), stack(checked_fused(second))
    for array in (start, end):
        refuse(array[..., 3] < 0, array, "is in the lower hemisphere: use fused_slerp")
    fraction = numbers(fraction)
    refuse((fraction < 0) | (fraction > 1), fraction, "is a fraction outside [0, 1]")
    change = end - start
    change[..., 0] = formulas.wrap(ARRAY, change[..., 0])
    yaw, *rest = split(start + np.expand_dims(fraction, -1) * change)
    return named(FusedAngles, formulas.wrap(ARRAY, yaw), *rest)
