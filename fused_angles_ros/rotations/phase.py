"""The tilt phase (α cos γ, α sin γ, ψ), in which tilts add and average like vectors."""

import numpy as np

from . import formulas
from .arrays import angles, named, split
from .backends import ARRAY, Components
from .fused import fused_from_tilt, tilt_from_fused
from .tilt import checked_tilt, quat_from_tilt, tilt_from_quat
from .types import Array, FusedAngles, Like, TiltAngles, TiltPhase


def phase_from_tilt(tilt: Like) -> TiltPhase:
    """For small tilts, x is near the fused roll and y near the fused pitch."""
    yaw, axis, angle = checked_tilt(tilt)
    return named(TiltPhase, angle * np.cos(axis), angle * np.sin(axis), yaw)


def tilt_from_phase(phase: Like) -> TiltAngles:
    """A phase longer than π, as a sum may be, goes on round and comes back from the other side."""
    x, y, yaw = split(angles(phase, TiltPhase))
    angle = formulas.wrap(ARRAY, np.hypot(x, y))
    axis = formulas.direction(ARRAY, y * np.sign(angle), x * np.sign(angle))
    return named(TiltAngles, formulas.wrap(ARRAY, yaw), axis, np.abs(angle))


def phase_from_quat(quat: Like) -> TiltPhase:
    """The same rotation as a tilt phase."""
    return phase_from_tilt(tilt_from_quat(quat))


def quat_from_phase(phase: Like) -> Array:
    """The unit quaternion with w >= 0, shape (..., 4)."""
    return quat_from_tilt(tilt_from_phase(phase))


def phase_from_fused(fused: Like) -> TiltPhase:
    """The same rotation as a tilt phase."""
    return phase_from_tilt(tilt_from_fused(fused))


def fused_from_phase(phase: Like) -> FusedAngles:
    """The same rotation as fused angles."""
    return fused_from_tilt(tilt_from_phase(phase))


def _several(phases: Like) -> Components:
    array = angles(phases, TiltPhase)
    if array.ndim < 2:
        raise ValueError(f"expected phases of shape (n, ..., 3), got shape {array.shape}")
    return split(array)


def phase_sum(phases: Like, axis: int = 0) -> TiltPhase:
    """The sum of a list of phases, or along a leading axis. Order does not matter.

    >>> phase_sum([TiltPhase(0.25, 0, 0), TiltPhase(0.5, 0.125, 1)])
    TiltPhase(x=0.75, y=0.125, yaw=1.0)
    """
    x, y, yaw = (part.sum(axis) for part in _several(phases))
    return named(TiltPhase, x, y, formulas.wrap(ARRAY, yaw))


def phase_mean(phases: Like, axis: int = 0) -> TiltPhase:
    """The mean of a list of phases, or along a leading axis. Yaws may lie on both sides of ±π.

    >>> round(phase_mean([[0, 0, 3.0], [0, 0, -3.1]]).yaw, 4)
    3.0916
    """
    x, y, yaw = _several(phases)
    centre = np.angle(np.exp(1j * yaw).sum(axis, keepdims=True))
    yaw = (centre + formulas.wrap(ARRAY, yaw - centre)).mean(axis)
    return named(TiltPhase, x.mean(axis), y.mean(axis), formulas.wrap(ARRAY, yaw))
