"""Fused-angle rates to and from the angular velocity in the body frame, as a gyro reads it."""

import numpy as np

from . import formulas
from .arrays import angles, named, split, stack, vectors
from .backends import ARRAY
from .fused import up_from_fused
from .types import Array, FusedRates, Like


def rates_from_angular_velocity(fused: Like, angular_velocity: Like) -> FusedRates:
    """The rates in rad/s. They stay bounded where pitch or roll is ±π/2, and near a tilt of π.

    >>> rates_from_angular_velocity((0, 0, 0, 1), [0.1, 0.2, 0.3])
    FusedRates(yaw=0.3, pitch=0.2, roll=0.1)
    """
    up = split(up_from_fused(fused))
    return named(FusedRates, *formulas.rates_from_gyro(ARRAY, up, vectors(angular_velocity)))


def angular_velocity_from_rates(fused: Like, rates: Like) -> Array:
    """The angular velocity, shape (..., 3).

    NaN on the hemisphere boundary and at a tilt of π, where the rates do not determine it.
    """
    yaw_rate, pitch_rate, roll_rate = split(angles(rates, FusedRates))
    up = up_from_fused(fused)
    x, y, z = split(up)
    z = np.where((z == 0) | (z == -1), np.nan, z)
    x_rate, y_rate = -np.hypot(y, z) * pitch_rate, np.hypot(x, z) * roll_rate
    across = np.cross(stack((x_rate, y_rate, -(x * x_rate + y * y_rate) / z)), up)
    return across + np.expand_dims(yaw_rate - across[..., 2] / (1 + z), -1) * up
