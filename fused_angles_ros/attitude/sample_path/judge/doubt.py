"""How far the quaternion's tilt is from the filter's, and whether that puts the filter in doubt."""

from math import cos

from ..aids.gate import GATE_WIDTH
from ..filter.tilt_filter import SURE_TILT_STD, TiltFilter
from ..geometry import Quaternion, angle_between, cross, dot, norm, world_z
from ..guards.readings import ORIENTATION_PERIOD
from .dispute import HOLD_SECONDS
from .residual import MAX_TILT_APART

NEAR_COSINE = cos(SURE_TILT_STD / 2)
"""Two ups that are this near are well within every limit, so their angle is not needed."""


class Doubt:
    def __init__(self, tilt_filter: TiltFilter) -> None:
        self.angle = 0.0
        """The angle in rad between the two ups, beyond what a delay explains. A small one is 0."""
        self.are_apart = False
        self.seconds = 0.0
        """The time for which the filter stays in doubt."""
        self._filter: TiltFilter = tilt_filter

    def measure(self, orientation: Quaternion, tilt_std: float, may_be_misread: bool) -> None:
        """The filter's own `tilt_std` says nothing if its gyro `may_be_misread`."""
        up, filter_up = world_z(orientation), world_z(self._filter.attitude)
        self.angle = 0.0
        if dot(up, filter_up) > NEAR_COSINE:
            return
        delay = ORIENTATION_PERIOD * norm(cross(up, self._filter.rate))
        self.angle = angle_between(up, filter_up) - delay
        self.are_apart = self.angle > max(MAX_TILT_APART, GATE_WIDTH * tilt_std)
        if self.are_apart or (may_be_misread and self.angle > SURE_TILT_STD):
            self.seconds = HOLD_SECONDS
