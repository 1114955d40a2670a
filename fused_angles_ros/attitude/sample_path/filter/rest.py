"""The gyro's bias about the vertical. Gravity does not show it, but a body at rest does.

It serves the yaw alone. A robot that stands may truly creep round, which must not bend the tilt.
"""

from ..geometry import (
    ZERO,
    Vector,
    add_scaled,
    blend,
    conjugate,
    distance,
    dot,
    norm,
    rotate,
    scale,
    square,
    subtract,
    world_z,
)
from .block import Block

# A body is at rest if its rate scatters, and its force changes, less than this for this long.
REST_SCATTER = 0.02  # rad/s
REST_FORCE_CHANGE = 0.02  # of the force
REST_SECONDS = 0.5
# Standard deviations
REST_BIAS_PRIOR = 0.035  # rad/s
REST_BIAS_NOISE = 0.0001  # rad/s/√s
REST_RATE_NOISE = 0.0025  # rad/s


class RestBias:
    """A Kalman filter with one variance. A steady turn looks like rest too, and is told by a
    rate that lies over three standard deviations from the bias."""

    def __init__(self) -> None:
        self._reading: Vector = ZERO
        self.variance: float = square(REST_BIAS_PRIOR)
        self._rest_force: Vector = ZERO
        self._rest_seconds = 0.0
        self._has_rested = False

    def update(self, block: Block) -> None:
        self.variance += square(REST_BIAS_NOISE) * block.seconds
        rate = scale(block.turn, 1.0 / block.seconds)
        is_steady = block.squared_rate / block.seconds - dot(rate, rate) < square(REST_SCATTER)
        force = rotate(conjugate(block.attitude), scale(block.velocity, 1.0 / block.seconds))
        if is_steady and distance(force, self._rest_force) < REST_FORCE_CHANGE * norm(force):
            self._rest_seconds += block.seconds
        else:
            self._rest_seconds, self._rest_force = 0.0, force

        reading = subtract(rate, block.gyro_error.bias)
        innovation = subtract(reading, self._reading)
        expected = self.variance + square(REST_RATE_NOISE)
        is_bias = square(dot(world_z(block.attitude), innovation)) < 9 * expected
        if self._rest_seconds >= REST_SECONDS and is_bias:
            gain = self.variance / expected
            self._reading = blend(self._reading, reading, gain)
            self.variance *= 1 - gain
            self._has_rested = True

    def refined(self, correction: Vector, up: Vector) -> Vector:
        """What is added to the gyro, with its vertical part as the body showed it at rest."""
        if not self._has_rested:
            return correction
        return add_scaled(correction, up, -dot(up, correction) - dot(up, self._reading))
