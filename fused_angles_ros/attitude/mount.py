"""How the IMU sits in the body: from a setting, or from a chain of static transforms."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..errors import FusedAnglesError, listed
from ..rotations import formulas
from ..rotations.backends import SCALAR, Components
from .settings import Settings

IDENTITY = (0.0, 0.0, 0.0, 1.0)
_WORLD_FRAMES = ("odom", "map", "world", "earth")


class MountUnknownError(FusedAnglesError):
    """No chain of static transforms joins the body frame and the IMU's frame."""


class Body(NamedTuple):
    frame: str
    mount: Components = IDENTITY
    """The IMU's orientation in the body frame, as a unit quaternion."""
    parent: str = ""
    """The body frame's parent in /tf_static, if it has one."""


class Link(NamedTuple):
    """A transform with no translation. `rotation` is the child's orientation in the parent."""

    parent: str
    child: str
    rotation: Components


def has_second_parent(settings: Settings, body: Body) -> bool:
    """Whether our frames would give the body a second parent. They are then not sent."""
    return settings.publish_tf and settings.tf_mode == "parent" and bool(body.parent)


def frame_name(frame_id: str) -> str:
    return frame_id.lstrip("/") or "imu"


class StaticTree:
    """The rotations of /tf_static. As in tf2, a child's latest transform replaces the earlier."""

    def __init__(self, transforms: Iterable[Any] = ()) -> None:
        self._links: dict[str, tuple[str, Components]] = {}
        self.add(transforms)

    def add(self, transforms: Iterable[Any]) -> None:
        """Take in TransformStamped messages, from rclpy or from rosbags."""
        for each in transforms:
            turn = each.transform.rotation
            link = each.header.frame_id, each.child_frame_id, (turn.x, turn.y, turn.z, turn.w)
            self.add_links([link])

    def add_links(self, links: Iterable[tuple[str, str, Components]]) -> None:
        """Take in links, each of which is a parent, a child and a quaternion."""
        for parent, child, quat in links:
            parent, child, length = parent.lstrip("/"), child.lstrip("/"), math.hypot(*quat)
            if parent and child and abs(length - 1) < 0.1:
                self._links[child] = parent, tuple(part / length for part in quat)

    def add_new(self, parent: str, child: str, quat: Components) -> bool:
        """Add a link if its child has no parent yet. Returns whether the link was taken."""
        if child in self._links:
            return False
        self.add_links([(parent, child, quat)])
        return child in self._links

    def remove(self, children: Iterable[str]) -> None:
        for child in children:
            del self._links[child]

    def path(self, base: str, imu: str) -> list[tuple[str, Components, bool]]:
        """The links from a body to an IMU that it is joined to. Each is its child, its rotation,
        and whether the way leads from the child up."""
        up, down = list(self.ancestors(base)), list(self.ancestors(imu))
        top = next(frame for frame in up if frame in down)
        steps = [(frame, True) for frame in up[: up.index(top)]]
        steps += [(frame, False) for frame in down[: down.index(top)][::-1]]
        return [(frame, self._links[frame][1], is_upward) for frame, is_upward in steps]

    def ancestors(self, frame: str) -> dict[str, Components]:
        """The frame's orientation in itself and in each frame above it, nearest first."""
        found: dict[str, Components] = {}
        quat: Components = IDENTITY
        while frame not in found:
            found[frame] = quat
            if frame in self._links:
                frame, link = self._links[frame]
                quat = formulas.multiply(link, quat)
        return found

    def likely_base(self, frame_id: str) -> str:
        """The frame above the IMU's that is most likely the body's, or none."""
        _, *above = self.ancestors(frame_name(frame_id))
        above = [name for name in above if name.rpartition("/")[2] not in _WORLD_FRAMES]
        named = (name for name in above if name.rpartition("/")[2] == "base_link")
        return next(named, above[-1] if above else "")

    def body(self, settings: Settings, frame_id: str) -> Body:
        """The body that the settings name, for samples with this frame id."""
        imu = frame_name(frame_id)
        base = frame_name(settings.base_frame or imu)
        parent = self._links[base][0] if base in self._links else ""
        if settings.mount_rpy is not None:
            roll, pitch, yaw = settings.mount_rpy
            return Body(base, formulas.quat_from_euler(SCALAR, yaw, pitch, roll), parent)
        above_imu = self.ancestors(imu)
        for frame, quat in self.ancestors(base).items():
            if frame in above_imu:
                mount = formulas.multiply(formulas.conjugate(quat), above_imu[frame])
                return Body(base, mount, parent)
        seen = sorted({*self._links, *(parent for parent, _ in self._links.values())})
        raise MountUnknownError(
            f"No chain on /tf_static{' and /tf' * settings.moving_mount} joins base_frame {base!r} "
            f"and the IMU's frame {imu!r}. "
            f"Frames seen: {listed(map(repr, seen))}. "
            "Correct base_frame, publish the static transform, or set mount_rpy. "
            "Behind a joint that moves, set moving_mount."
        )
