"""The domain of fused angles: the diamond |pitch| + |roll| <= π/2, and equality within it."""

import numpy as np

from . import formulas
from .arrays import ROUNDING, angles, named, numbers, plain, refuse, split
from .backends import ARRAY, Components, Value
from .types import FusedAngles, Like

_LAST_BITS = 1e-15


def margin(pitch: Value, roll: Value) -> Value:
    """How far inside the diamond a pitch and a roll are."""
    return np.pi / 2 - np.abs(pitch) - np.abs(roll)


def checked_fused(fused: Like) -> Components:
    array = angles(fused, FusedAngles)
    yaw, pitch, roll, hemisphere = split(array)
    refuse(
        margin(pitch, roll) < -ROUNDING,
        array,
        "breaks |pitch| + |roll| <= π/2. Use radians, or project_pitch_roll",
    )
    refuse(np.abs(np.abs(hemisphere) - 1) > 0, array, "has a hemisphere that is not +1 or -1")
    return formulas.wrap(ARRAY, yaw), pitch, roll, hemisphere


def meets_sine_sum(pitch: Like, roll: Like, tolerance: float = _LAST_BITS) -> Value:
    """Whether a rotation has this pitch and roll: sin²θ + sin²φ <= 1. False for NaN.

    >>> meets_sine_sum(0.7, 0.7), meets_sine_sum(0.8, 0.8)
    (True, False)
    """
    return plain(margin(numbers(pitch), numbers(roll)) >= -tolerance)


def project_pitch_roll(pitch: Like, roll: Like) -> tuple[Value, Value]:
    """The nearest (pitch, roll) in the diamond. Valid ones are unchanged.

    >>> [round(angle, 4) for angle in project_pitch_roll(1.0, -1.0)]
    [0.7854, -0.7854]
    """
    pitch, roll = numbers(pitch), numbers(roll)
    half_excess = np.maximum(-margin(pitch, roll), 0) / 2
    pitch, roll = (
        plain(np.copysign(np.clip(np.abs(angle) - half_excess, 0, np.pi / 2), angle))
        for angle in (pitch, roll)
    )
    return pitch, roll


def standard_form(fused: Like, tolerance: float = _LAST_BITS) -> FusedAngles:
    """The hemisphere +1 on the boundary, the yaw 0 at a tilt of π, and the yaw wrapped.

    >>> standard_form((2.0, 0.0, 0.0, -1))
    FusedAngles(yaw=0.0, pitch=0.0, roll=0.0, hemisphere=-1.0)
    """
    yaw, pitch, roll, hemisphere = checked_fused(fused)
    hemisphere = np.where(margin(pitch, roll) <= tolerance, 1.0, hemisphere)
    singular = (hemisphere < 0) & (np.hypot(pitch, roll) <= tolerance)
    yaw = np.where(singular, 0.0, yaw)
    return named(FusedAngles, yaw, *project_pitch_roll(pitch, roll), hemisphere)


def fused_equal(first: Like, second: Like, tolerance: float = 1e-12) -> Value:
    """Whether the standard forms agree, each angle to `tolerance`. False for NaN."""
    a, b = standard_form(first, tolerance), standard_form(second, tolerance)
    equal = np.abs(formulas.wrap(ARRAY, np.subtract(a.yaw, b.yaw))) <= tolerance
    for mine, theirs in zip(a[1:], b[1:]):
        equal = equal & (np.abs(mine - theirs) <= tolerance)
    return plain(equal)
