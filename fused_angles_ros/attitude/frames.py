"""The level, world and tilt frames, and when they are due."""

from typing import NamedTuple

from ..rotations import formulas
from ..rotations.backends import SCALAR, Backend, Components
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


def chain(xp: Backend, tf_mode: str, frame: str, angles: Angles, has_yaw: bool) -> list[Link]:
    level, world = frame + "_level", frame + "_world"
    tilt = formulas.quat_from_tilt(xp, 0.0, angles.tilt_axis, angles.tilt_angle)
    links = [Link(level, frame, tilt)]
    if has_yaw:
        links.append(Link(world, level, formulas.quat_from_yaw(xp, angles.yaw)))
    if tf_mode == "child":
        links = [Link(child, parent, formulas.conjugate(q)) for parent, child, q in links]
    if has_yaw:
        links.append(Link(world, frame + "_tilt", tilt))
    return links


class Frames:
    """Sends at most once in each period of `tf_rate`, and never twice for one stamp."""

    def __init__(self, settings: Settings) -> None:
        self._sent_ns = NEVER_NS
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        # Periods on a fixed grid keep the mean rate. A wait after each transform would halve
        # it when the IMU runs at about tf_rate.
        self.period_ns = round(1e9 / max(settings.tf_rate, 1e-9)) if settings.tf_rate else 1

    def is_due(self, body: Body, stamp_ns: int) -> bool:
        """For a sample with a valid tilt. If so, it counts as sent."""
        sent_ns, period_ns = self._sent_ns, self.period_ns
        if stamp_ns // period_ns <= sent_ns // period_ns and stamp_ns >= sent_ns - REWIND_NS:
            return False
        if not self._settings.publish_tf or has_second_parent(self._settings, body):
            return False
        self._sent_ns = stamp_ns
        return True

    def links(self, body: Body, angles: Angles) -> list[Link]:
        """The transforms to send for this sample: often none."""
        if not (angles.tilt_valid and self.is_due(body, angles.stamp_ns)):
            return []
        return chain(SCALAR, self._settings.tf_mode, body.frame, angles, angles.yaw_valid)
