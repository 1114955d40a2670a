"""The level, world and tilt frames, and when they are due."""

from typing import NamedTuple

from ..rotations import formulas
from ..rotations.backends import SCALAR, Components
from .mount import Body
from .samples import NEVER_NS, REWIND_NS, Angles
from .settings import Settings


class Link(NamedTuple):
    """A transform with no translation. `rotation` is the child's orientation in the parent."""

    parent: str
    child: str
    rotation: Components


def has_second_parent(settings: Settings, body: Body) -> bool:
    """Whether the frames would give the body a second parent. They are then not sent."""
    return settings.publish_tf and settings.tf_mode == "parent" and bool(body.parent)


class Frames:
    """Sends at most once in each period of `tf_rate`, and never twice for one stamp."""

    def __init__(self) -> None:
        self._sent_ns = NEVER_NS

    def links(self, settings: Settings, body: Body, angles: Angles) -> list[Link]:
        """The transforms to send for this sample: often none."""
        if not (settings.publish_tf and angles.tilt_valid) or has_second_parent(settings, body):
            return []
        # Periods on a fixed grid keep the mean rate. A wait after each transform would halve
        # it when the IMU runs at about tf_rate.
        period_ns = round(1e9 / max(settings.tf_rate, 1e-9)) if settings.tf_rate else 1
        stamp_ns = angles.stamp_ns
        rewound = stamp_ns < self._sent_ns - REWIND_NS
        if stamp_ns // period_ns <= self._sent_ns // period_ns and not rewound:
            return []
        self._sent_ns = stamp_ns

        level, world = body.frame + "_level", body.frame + "_world"
        tilt = formulas.quat_from_tilt(SCALAR, 0.0, angles.tilt_axis, angles.tilt_angle)
        chain = [Link(level, body.frame, tilt)]
        if angles.yaw_valid:
            chain.append(Link(world, level, formulas.quat_from_yaw(SCALAR, angles.yaw)))
        if settings.tf_mode == "child":
            chain = [Link(child, parent, formulas.conjugate(q)) for parent, child, q in chain]
        if angles.yaw_valid:
            chain.append(Link(world, body.frame + "_tilt", tilt))
        return chain
