"""The named tuples of angles. Each field is a float, or an array of the leading shape."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .backends import Value

Array = NDArray[np.float64]
Like = Any
"""An array-like with the components on its last axis, or a tuple of the components."""


class FusedAngles(NamedTuple):
    """ψ in (-π, π], θ and φ with |θ| + |φ| <= π/2, and h = ±1."""

    yaw: Value
    pitch: Value
    roll: Value
    hemisphere: Value


class TiltAngles(NamedTuple):
    """ψ and γ in (-π, π], and α in [0, π]."""

    yaw: Value
    axis: Value
    angle: Value


class EulerAngles(NamedTuple):
    """Intrinsic ZYX angles."""

    yaw: Value
    pitch: Value
    roll: Value


class TiltPhase(NamedTuple):
    """(α cos γ, α sin γ, ψ)."""

    x: Value
    y: Value
    yaw: Value


class FusedRates(NamedTuple):
    """The time derivatives of the fused angles."""

    yaw: Value
    pitch: Value
    roll: Value
