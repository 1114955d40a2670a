"""How a mount that moves differs from the fixed one, from the joints between body and IMU."""

from typing import Any

from .buffer import ABSENT, Buffer
from .geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    add_scaled,
    conjugate,
    from_rotation_vector,
    multiply,
    rotate,
    scale,
)
from .records import Input

JOINT_WIDTH = 7
"""A joint's reading is its rotation, and then the child's angular velocity in the parent's axes."""


class MovingMount:
    def __init__(self, chain: Any, mount: Quaternion) -> None:
        """`chain` leads from the body to the IMU. Each link has its fixed rotation, whether the way
        leads from its child up, and its joint's buffer or None. A fixed mount has no chain."""
        self.moves: bool = len(chain) > 0
        self._chain: Any = chain
        self._unmount: Quaternion = conjugate(mount)

    def update(self, stamp_ns: int, max_gap: float, given: Input) -> None:
        """Each joint's reading is carried on to the stamp at its last rate."""
        mount, total_rate = NO_ROTATION, ZERO
        for link in self._chain:
            rotation: Quaternion = link[0]
            is_upward: bool = link[1]
            rate = ZERO
            if link[2] is not None:
                joint: Buffer = link[2]
                joint.select(stamp_ns, max_gap)
                rotation = joint.value(0), joint.value(1), joint.value(2), joint.value(3)
                rate = joint.value(4), joint.value(5), joint.value(6)
                if joint.age < ABSENT:
                    rotation = multiply(from_rotation_vector(scale(rate, joint.age)), rotation)
                else:
                    given.mount_is_known = False
            if is_upward:
                mount = multiply(mount, conjugate(rotation))
                total_rate = add_scaled(total_rate, rotate(mount, rate), -1.0)
            else:
                total_rate = add_scaled(total_rate, rotate(mount, rate), 1.0)
                mount = multiply(mount, rotation)
        given.mount_moves = True
        given.mount_turn, given.mount_rate = multiply(mount, self._unmount), total_rate
