"""The few operations that the formulas need, for Python floats and for NumPy arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Value = Any
"""A Python number under SCALAR, an array under ARRAY."""
Components = tuple[Value, ...]
"""A vector (x, y, z) or a quaternion (x, y, z, w), one Value for each component."""


@dataclass(frozen=True, slots=True)
class Backend:
    atan2: Callable[..., Value]
    elevation: Callable[..., Value]
    """atan2(y, x) for x >= +0."""
    sqrt: Callable[..., Value]
    sin: Callable[..., Value]
    cos: Callable[..., Value]
    maximum: Callable[..., Value]
    where: Callable[..., Value]


def _elevation(y: Value, x: Value) -> Value:
    """arctan takes half the time of arctan2. An infinite slope is a right angle."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.arctan(np.divide(y, np.where((x == 0) & (y == 0), 1.0, x)))


SCALAR = Backend(
    math.atan2,
    math.atan2,
    math.sqrt,
    math.sin,
    math.cos,
    lambda a, b: b if b > a else a,
    lambda c, a, b: a if c else b,
)
ARRAY = Backend(np.arctan2, _elevation, np.sqrt, np.sin, np.cos, np.maximum, np.where)
