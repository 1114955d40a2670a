"""A body at rest shows the gyro's bias about the vertical, which gravity does not.

It serves the heading alone. A robot that stands may creep round, which must not bend the tilt.
"""

from ...samples import Aid
from ..filter.block import Block
from ..filter.heading import Heading
from ..filter.tuning import Tuning
from ..geometry import (
    ZERO,
    Vector,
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
from .gate import GATE_WIDTH, Gate

# A body seems at rest if its rate scatters, and its force changes, less than this for this long.
REST_SCATTER = 0.02  # rad/s
REST_FORCE_CHANGE = 0.02  # of the force
REST_SECONDS = 0.5
REST_TIMEOUT = 60.0  # s
STILL_TURN_RATE = 0.1  # rad/s. A body that turns faster is not still, however steady it is.


class Rest:
    """A steady slow turn looks like rest too. Only the bias that is known tells them apart."""

    def __init__(self, tuning: Tuning) -> None:
        self.gate = Gate(Aid.REST.value)
        self._noise: float = tuning.rest_noise
        self._force: Vector = ZERO
        self._seconds = 0.0
        self._used_seconds = 0.0

    def update(self, block: Block, heading: Heading) -> None:
        rate, up = scale(block.turn, 1.0 / block.seconds), world_z(block.attitude)
        bias = subtract(block.gyro_error.bias, rate)  # What, added to the gyro, makes it read zero.
        if not (self._is_steady(block, rate) and abs(dot(up, bias)) < STILL_TURN_RATE):
            self.gate.fall_silent()
            self.gate.restart_timeout()  # The next steady rate may be another turn.
            return

        variance = square(self._noise) / block.seconds
        innovation = subtract(bias, heading.bias)
        vertical = dot(up, innovation)
        expected = heading.bias_variance_along(up) + variance
        passes = heading.has_own_bias and square(vertical) < square(GATE_WIDTH) * expected
        timeout = self._timeout(dot(up, bias), dot(up, heading.bias)) * heading.has_own_bias
        if self.gate.admits(passes, block.seconds, timeout):
            if self.gate.has_timed_out:
                # The rest that gave the old bias may have been a turn, which the yaw then lacks.
                heading.doubt(abs(vertical) * min(self._used_seconds, REST_TIMEOUT) / 2)
                heading.widen_bias(dot(innovation, innovation))
                self._used_seconds = 0.0
            self._used_seconds += block.seconds
            heading.measure_bias(bias, variance)
        else:  # It is as likely to be a bias as a turn.
            heading.doubt(abs(vertical) * block.seconds / 2)

    def _is_steady(self, block: Block, rate: Vector) -> bool:
        scatter = block.squared_rate / block.seconds - dot(rate, rate)
        force = rotate(conjugate(block.attitude), scale(block.velocity, 1.0 / block.seconds))
        stays = distance(force, self._force) < REST_FORCE_CHANGE * norm(force)
        if stays and scatter < square(REST_SCATTER):
            self._seconds += block.seconds
        else:
            self._seconds, self._force = 0.0, force
        return self._seconds >= REST_SECONDS

    def _timeout(self, measured: float, estimated: float) -> float:
        """A bias nearer to zero is the likelier one, so it is accepted sooner."""
        if abs(measured) >= abs(estimated):
            return REST_TIMEOUT
        return REST_TIMEOUT * square(measured / estimated)
