"""A mount that moves: the joints between the body and the IMU, as /tf reports them."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..rotations import formulas
from ..rotations.backends import Backend, Components, Value
from .frames import Link
from .mount import IDENTITY, StaticTree
from .sample_path.buffer import ABSENT
from .samples import NEVER_NS

_STILL = (0.0, 0.0, 0.0)
_LONGEST_STEP_NS = 500_000_000
JOINT_WIDTH = 7


class Joint(NamedTuple):
    stamp_ns: Value = NEVER_NS
    rotation: Components = IDENTITY
    rate: Components = _STILL
    """The child's angular velocity, in the parent's axes."""

    @property
    def values(self) -> Components:
        """As a stream's reading."""
        return *self.rotation, *self.rate


class JointMotion(NamedTuple):
    """How the mount differs from the one that the tree holds, at a sample's stamp."""

    turn: Components
    rate: Components
    """The IMU's angular velocity relative to the body, in the body's axes."""
    is_known: Value


def _rotated(quat: Components, vector: Components) -> Components:
    return formulas.transform(formulas.matrix_from_quat(quat), vector)


def _turned(xp: Backend, rate: Components, seconds: Value) -> Components:
    speed = xp.sqrt(formulas.dot(rate, rate)) + 1e-30
    factor = xp.sin(speed * seconds / 2) / speed
    return rate[0] * factor, rate[1] * factor, rate[2] * factor, xp.cos(speed * seconds / 2)


class Joints:
    """Each link enters the tree as it was first seen. That gives the filter axes that are fixed
    in the IMU and near the body's, and `motion` says how far the body is from them."""

    def __init__(self, tree: StaticTree) -> None:
        self._tree = tree
        self.latest: dict[str, Joint] = {}
        """By the child's name."""
        self.followed: list[str] = []
        self._path: list[tuple[str, Components, bool]] = []
        self._unmount: Components = IDENTITY

    def add(
        self, links: Iterable[tuple[int, Link]], ends: Collection[str] = ()
    ) -> list[tuple[str, Joint]]:
        """Follow the known joints. Others are taken only if they lead up from one of the `ends`.

        Returns the new readings, each with its child.
        """
        sound = []
        for stamp_ns, (parent, child, quat) in links:
            size = math.hypot(*quat)
            if abs(size - 1) < 0.1 and parent != child + "_level":  # That one is our own.
                sound.append((stamp_ns, Link(parent, child, tuple(part / size for part in quat))))
        if new := {link.child: link for _, link in sound[::-1] if link.child not in self.latest}:
            for end in ends:
                while link := new.pop([*self._tree.ancestors(end)][-1], None):
                    if self._tree.add_new(*link):
                        self.latest[link.child] = Joint()
        readings = []
        for stamp_ns, (_, child, quat) in sound:
            if child not in self.latest:
                continue
            old = self.latest[child]
            rate = old.rate if stamp_ns == old.stamp_ns else _STILL
            if 0 < stamp_ns - old.stamp_ns < _LONGEST_STEP_NS:
                x, y, z, w = formulas.multiply(quat, formulas.conjugate(old.rotation))
                sine = math.hypot(x, y, z) + 1e-30
                scale = math.copysign(2e9 * math.atan2(sine, abs(w)), w)
                scale /= sine * (stamp_ns - old.stamp_ns)
                rate = x * scale, y * scale, z * scale
            self.latest[child] = Joint(stamp_ns, quat, rate)
            readings.append((child, self.latest[child]))
        return readings

    def forget(self) -> None:
        """So that no joint stays in the tree as if it were fixed."""
        self._tree.remove(self.latest)
        self.latest = {}

    def follow(self, base: str, imu: str, mount: Components) -> None:
        self._path, self._unmount = self._tree.path(base, imu), formulas.conjugate(mount)
        self.followed = [child for child, _, _ in self._path if child in self.latest]

    def motion(self, xp: Backend, readings: Mapping[str, Components]) -> JointMotion:
        """Each joint's reading, which begins with its age, is carried on at its last rate."""
        mount: Components = IDENTITY
        total: Components = _STILL
        is_known = True
        for child, quat, is_upward in self._path:
            if joint := readings.get(child):
                age, rotation, rate = joint[0], joint[1:5], joint[5:]
                is_known = is_known & (age < ABSENT)
                quat = formulas.multiply(_turned(xp, rate, age * (age < ABSENT)), rotation)
            after = formulas.multiply(mount, formulas.conjugate(quat) if is_upward else quat)
            if joint:
                x, y, z = _rotated(after if is_upward else mount, rate)
                sign = -1 if is_upward else 1
                total = total[0] + sign * x, total[1] + sign * y, total[2] + sign * z
            mount = after
        return JointMotion(formulas.multiply(mount, self._unmount), total, is_known)
