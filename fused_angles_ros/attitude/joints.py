"""The joints between the body and the IMU, as /tf reports them."""

import math
from collections.abc import Collection, Iterable
from typing import Any

from ..rotations import formulas
from ..rotations.backends import Components
from .mount import IDENTITY, Link, StaticTree
from .sample_path import Buffer
from .sample_path.moving_mount import JOINT_WIDTH
from .samples import NEVER_NS

_STILL = (0.0, 0.0, 0.0)
_MAX_STEP_NS = 500_000_000


class _Joint:
    def __init__(self) -> None:
        self.buffer = Buffer(JOINT_WIDTH, "header")
        self._stamp_ns = NEVER_NS
        self._rotation: Components = IDENTITY
        self._rate: Components = _STILL

    def add(self, stamp_ns: int, rotation: Components) -> None:
        step_ns = stamp_ns - self._stamp_ns
        if 0 < step_ns < _MAX_STEP_NS:
            x, y, z, w = formulas.multiply(rotation, formulas.conjugate(self._rotation))
            sine = math.hypot(x, y, z) + 1e-30
            scale = math.copysign(2e9 * math.atan2(sine, abs(w)), w) / (sine * step_ns)
            self._rate = x * scale, y * scale, z * scale
        elif step_ns:
            self._rate = _STILL
        self._stamp_ns, self._rotation = stamp_ns, rotation
        self.buffer.add(stamp_ns, 0, (*rotation, *self._rate))


class Joints:
    """Each joint enters the tree as it was first seen. That gives the filter axes that are fixed
    in the IMU and near the body's, and `MovingMount` finds how far the body is from them."""

    def __init__(self, tree: StaticTree) -> None:
        self._tree = tree
        self.known: dict[str, _Joint] = {}
        """The joints that are followed, by the name of their child frame."""

    def add(self, links: Iterable[tuple[int, Link]], ends: Collection[str]) -> bool:
        """Follow the known joints, and adopt others that lead up from one of the `ends`.

        Returns whether the tree has grown.
        """
        sound, count = [], len(self.known)
        for stamp_ns, (parent, child, quat) in links:
            size = math.hypot(*quat)
            if abs(size - 1) < 0.1 and parent != child + "_level":  # That one is our own.
                sound.append((stamp_ns, Link(parent, child, tuple(part / size for part in quat))))
        new = {link.child: link for _, link in sound[::-1] if link.child not in self.known}
        for end in ends:
            while link := new.pop([*self._tree.ancestors(end)][-1], None):
                if self._tree.add_new(*link):
                    self.known[link.child] = _Joint()
        for stamp_ns, (_, child, quat) in sound:
            if child in self.known:
                self.known[child].add(stamp_ns, quat)
        return len(self.known) > count

    def rewind(self) -> None:
        """Keep the joints, and drop their readings."""
        self.known = {child: _Joint() for child in self.known}

    def forget(self) -> None:
        """Take the joints out of the tree, where they would pass for fixed links."""
        self._tree.remove(self.known)
        self.known = {}

    def chain(self, base: str, imu: str) -> list[Any]:
        """The links for a `MovingMount`, or none if no joint lies between the two frames."""
        path = self._tree.path(base, imu)
        buffers = {child: self.known[child].buffer for child, _, _ in path if child in self.known}
        links = [(rotation, is_upward, buffers.get(child)) for child, rotation, is_upward in path]
        return links if buffers else []
