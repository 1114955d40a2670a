"""The rotations of the level, world and tilt frames, and when they are due."""

from math import cos, sin

from ..settings import Settings
from .geometry import conjugate
from .records import Estimate
from .stamps import NEVER_NS, REWIND_NS


class Frames:
    """They are due at most once in each period of `tf_rate`, and never twice for one stamp."""

    def __init__(self, settings: Settings) -> None:
        self._due_ns = NEVER_NS
        self._period_ns = 1
        self._hang_below_body = True
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        # Periods on a fixed grid keep the mean rate. A wait after each transform would halve
        # it when the IMU runs at about tf_rate.
        self._period_ns = round(1e9 / max(settings.tf_rate, 1e-9)) if settings.tf_rate else 1
        self._hang_below_body = settings.tf_mode == "child"

    def update(self, stamp_ns: int, out: Estimate) -> None:
        is_new_period = stamp_ns // self._period_ns > self._due_ns // self._period_ns
        has_rewound = stamp_ns < self._due_ns - REWIND_NS
        out.frames_are_due = out.tilt_valid and (is_new_period or has_rewound)
        if not out.frames_are_due:
            return
        self._due_ns = stamp_ns
        sine, cosine = sin(out.tilt_angle / 2), cos(out.tilt_angle / 2)
        tilt = sine * cos(out.tilt_axis), sine * sin(out.tilt_axis), 0.0, cosine
        yaw = 0.0, 0.0, sin(out.yaw / 2), cos(out.yaw / 2)
        out.tilt_link = tilt
        out.level_link = conjugate(tilt) if self._hang_below_body else tilt
        out.world_link = conjugate(yaw) if self._hang_below_body else yaw
