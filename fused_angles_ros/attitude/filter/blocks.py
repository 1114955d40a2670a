"""Sums over blocks of samples, for many blocks at once.

They are taken from the raw gyro and in the axes that the body had at the block's start, so they
do not depend on the filter's state. The filter corrects them to first order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...rotations import formulas
from ...rotations.backends import ARRAY, Backend, Components, Value

BY_GYRO_ERROR, BY_TIME, SWING = slice(0, 12), slice(3, 12, 4), slice(12, 15)
PUSH, MEAN_PUSH = 15, 16
"""The columns of `Block.sums`."""
_UNTURNED = np.eye(3)[..., None]


class Step(NamedTuple):
    """What one sample adds. In a table, each field is a row."""

    turn_x: Value
    """The gyro times `seconds`, in rad."""
    turn_y: Value
    turn_z: Value
    seconds: Value
    push_x: Value
    """The accelerometer times `seconds`, in m/s."""
    push_y: Value
    push_z: Value
    spin: Value
    """The squared turn rate times `seconds`."""
    shake: Value
    """The squared acceleration times `seconds`."""
    doubt: Value
    """The turn that a fault may have hidden, in rad."""
    jolt: Value
    """The change of speed that may be false, in m/s."""
    blind: Value
    """Whether the accelerometer says nothing about the tilt."""


class Block(NamedTuple):
    sums: np.ndarray
    """Vectors as columns: the turn for each entry of the gyro's error, the mean velocity of a
    point at the tip of each axis, the change of velocity, and the mean of that change."""
    turn: Components
    """The whole turn, as a quaternion."""
    total: Step
    samples: int


def quat_from_turn(xp: Backend, x: Value, y: Value, z: Value) -> Components:
    angle = xp.sqrt(x * x + y * y + z * z + 1e-40)
    scale = xp.sin(angle / 2) / angle
    return x * scale, y * scale, z * scale, xp.cos(angle / 2)


def _lengths(starts: np.ndarray, count: int) -> np.ndarray:
    # np.diff takes ten times as long for the node's single block.
    return np.concatenate((starts[1:], (count,))) - starts


def running_sum(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The cumulative sum within each block."""
    total = values.cumsum()
    return total - (total - values)[starts].repeat(_lengths(starts, len(values)))


def running_product(quat: Components, starts: np.ndarray) -> Components:
    """The cumulative product within each block, in as many passes as its length has bits."""
    x, y, z, w = quat
    # As a pair of complex numbers, a product takes 8 array operations in place of 28.
    a, b = w + 1j * x, y + 1j * z
    lengths = _lengths(starts, len(a))
    position = np.arange(len(a)) - starts.repeat(lengths)
    for bit in range(int(lengths.max() - 1).bit_length()):
        shift = 1 << bit
        c, d, inside = a[:-shift], b[:-shift], position[shift:] >= shift
        e, f = a[shift:], b[shift:]
        first, second = c * e - d * f.conj(), c * f + d * e.conj()
        np.copyto(e, first, where=inside)
        np.copyto(f, second, where=inside)
    return a.imag, b.real, b.imag, a.real


def summed(table: np.ndarray, starts: np.ndarray) -> Iterator[Block]:
    """The blocks that begin at these columns of a table of steps."""
    steps, lengths = Step(*table), _lengths(starts, table.shape[1])
    turned = running_product(quat_from_turn(ARRAY, *table[:3]), starts)
    axes: np.ndarray = np.array(formulas.matrix_from_quat(turned))
    # A reading is the mean over its step, so it belongs to the axes in the middle of that.
    push = table[4:7] - 0.5 * np.array(formulas.cross(steps[:3], steps[4:7]))
    push = np.einsum("ijn,jn->in", axes, push)

    total = np.add.reduceat(table, starts, axis=1)
    seconds = np.maximum(total[3], 1e-6)
    passed = running_sum(steps.seconds, starts) - steps.seconds / 2
    left = 1 - passed / seconds.repeat(lengths)
    ends = starts + lengths - 1
    sums = np.empty((3, MEAN_PUSH + 1, len(starts)))
    by_error = np.add.reduceat(axes[:, :, None] * table[:4], starts, axis=-1)
    sums[:, BY_GYRO_ERROR] = by_error.reshape(3, 12, -1)
    sums[:, SWING] = (axes[..., ends] - _UNTURNED) / seconds
    sums[:, PUSH] = np.add.reduceat(push, starts, axis=1)
    sums[:, MEAN_PUSH] = np.add.reduceat(push * left, starts, axis=1)
    turns = zip(*(part[ends].tolist() for part in turned))
    totals = map(Step._make, total.T.tolist())
    return map(Block, sums.transpose(2, 0, 1).copy(), turns, totals, lengths.tolist())
