"""The paper's angles and their rates. Each keeps its value while its source is invalid.

The paper's asin and acos are written as atan2, which keeps all digits near 0, 90 and 180 degrees.
"""

from math import cos, sin, sqrt

from .geometry import UP, Quaternion, Vector, arctan, dot, fused_yaw, half_open, square
from .records import Estimate

YAW_SINGULARITY = 1e-12
"""w² + z² of an orientation within 2 µrad of upside down, where rounding decides the yaw."""
# Floors for the divisors, so that the rates stay bounded at the singularities.
MIN_COSINE = 1e-12
MIN_YAW_DIVISOR = 1e-6


class HeldAngles:
    def __init__(self) -> None:
        self.out = Estimate()
        self.up: Vector = UP
        """The latest valid up vector, of any length."""
        self.yaw_offset = 0.0
        self.starts_at_zero = False
        self._origin = 0.0
        """The source's yaw that counts as zero."""
        self._has_origin = False

    def forget_origin(self) -> None:
        self._origin, self._has_origin = 0.0, False

    def move_origin(self, angle: float) -> None:
        """Follow the source's origin, so that a yaw which counts from the start does not jump."""
        if self._has_origin:
            self._origin = half_open(self._origin + angle)

    def set_tilt(self, up: Vector, source: int) -> None:
        """Adding to 0.0 takes the sign off a zero."""
        x, y, z = up
        self.out.pitch = arctan(0.0 - x, sqrt(y * y + z * z))
        self.out.roll = arctan(0.0 + y, sqrt(x * x + z * z))
        self.out.hemisphere = -1 if z < 0 else 1
        self.out.tilt_axis = half_open(arctan(0.0 - x, 0.0 + y))
        self.out.tilt_angle = arctan(sqrt(x * x + y * y), z)
        self.out.tilt_source, self.up = source, up

    def set_yaw(self, orientation: Quaternion, turn: float) -> bool:
        """Set the yaw of an orientation plus a turn. Returns whether the orientation has one."""
        has_yaw = square(orientation[2]) + square(orientation[3]) > YAW_SINGULARITY
        if has_yaw:
            yaw = half_open(fused_yaw(orientation) + turn)
            if self.starts_at_zero and not self._has_origin:
                self._origin, self._has_origin = yaw, True
            self.out.yaw = half_open(half_open(half_open(yaw - self._origin) + self.yaw_offset))
        return has_yaw

    def orientation(self) -> Quaternion:
        """The quaternion of the held tilt and yaw."""
        cosine, sine = cos(self.out.tilt_angle / 2), sin(self.out.tilt_angle / 2)
        half_yaw = self.out.yaw / 2
        axis = half_yaw + self.out.tilt_axis
        return sine * cos(axis), sine * sin(axis), cosine * sin(half_yaw), cosine * cos(half_yaw)

    def set_rates(self, up: Vector, rate: Vector) -> None:
        """Set the rates from a unit up vector and the body's angular velocity."""
        x, y, z = up
        self.out.yaw_rate = (dot(up, rate) + rate[2]) / max(1 + z, MIN_YAW_DIVISOR)
        self.out.pitch_rate = (z * rate[1] - y * rate[2]) / max(sqrt(y * y + z * z), MIN_COSINE)
        self.out.roll_rate = (z * rate[0] - x * rate[2]) / max(sqrt(x * x + z * z), MIN_COSINE)
