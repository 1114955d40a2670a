"""Starts the Kalman filter, and starts it again when gravity contradicts it."""

import math
from typing import NamedTuple

import numpy as np

from ...rotations import formulas
from ...rotations.backends import SCALAR, Components
from .blocks import Block
from .gravity_watch import GravityWatch
from .kalman import GYRO_ERROR, Kalman, Knowledge, Update, level

_START_BLOCKS = 5
"""One block's force can point anywhere in a stride. So each of the first starts the filter anew."""
_FIRST_STD = 0.04
_UNSEEN_SHARE, _MOST_UNSEEN = 0.13, 0.02
UNKNOWN_VARIANCE = 4.0


class Anchor(NamedTuple):
    """The state at a block's start, from which its samples are predicted."""

    quat: Components
    gyro_error: Components
    variance: float
    """Summed over the two tilt axes."""


class Record(NamedTuple):
    update: Update
    is_first: bool
    """Whether the filter started here, so that nothing is known of the blocks before."""
    is_spoilt: bool = False


def anchor_of(quat: Components, state: np.ndarray, covariance: np.ndarray) -> Anchor:
    error = state[GYRO_ERROR].tolist()
    # An IMU with large errors that the filter has found also has some that it has not.
    unseen = min(_UNSEEN_SHARE * math.hypot(*error), _MOST_UNSEEN)
    return Anchor(quat, error, covariance.item(0, 0) + covariance.item(1, 1) + unseen * unseen)


class Tracker:
    def __init__(self, yaw: float = 0.0, records: list[Record] | None = None) -> None:
        """`records` gets an entry for each block. The latest few may be written again."""
        self._records = records
        self._known = Knowledge()
        self._kalman: Kalman | None = None
        self._first: list[Block] = []
        self._yaw = yaw
        self._watch = GravityWatch()
        self._before_streak = self._known.state
        self.anchor = Anchor(level(yaw, (0.0, 0.0, 1.0)), (0.0,) * 12, UNKNOWN_VARIANCE)

    def restart(self, gyro: Components, acceleration: Components) -> None:
        """Begin with one reading. It is trusted as far as the body seems to be at rest."""
        if kalman := self._kalman:
            self._known = Knowledge(kalman.state, kalman.covariance, kalman.has_rested)
        self._yaw = formulas.yaw_from_quat(SCALAR, self.anchor.quat)
        self._kalman, self._first, self._watch = None, [], GravityWatch()
        unrest = (math.hypot(*acceleration) - 1) ** 2 + formulas.dot(gyro, gyro) / 4
        variance = min(_FIRST_STD**2 + 4 * unrest, UNKNOWN_VARIANCE)
        self.anchor = Anchor(level(self._yaw, acceleration), self.anchor.gyro_error, variance)

    def take(self, block: Block) -> None:
        kalman = self._kalman
        if kalman is None or len(self._first) < _START_BLOCKS:
            self._start([*self._first, block], rewritten=len(self._first))
            return
        if not self._watch.streak:
            self._before_streak = kalman.state
        update = kalman.take(block)
        if self._records is not None:
            self._records.append(Record(update, False))
        self.anchor = anchor_of(kalman.quat, kalman.state, kalman.covariance)
        if streak := self._watch.contradiction(block, kalman.force, kalman.is_steady):
            # What it had learnt is kept, but is open to doubt again.
            self._known = Knowledge(self._before_streak)
            self._yaw = formulas.yaw_from_quat(SCALAR, kalman.quat)
            if records := self._records:
                spoilt = records[-len(streak) :]
                records[-len(streak) :] = [Record(each.update, True, True) for each in spoilt]
            blocks = streak[1:][-_START_BLOCKS:]  # The first holds the event itself.
            self._start(blocks, rewritten=len(blocks))

    def _start(self, blocks: list[Block], rewritten: int) -> None:
        kalman = self._kalman = Kalman(self._yaw, self._known, blocks)
        records = [Record(kalman.take(block), block is blocks[0]) for block in blocks]
        if self._records is not None:
            self._records[len(self._records) - rewritten :] = records
        self._first = blocks
        anchor = anchor_of(kalman.quat, kalman.state, kalman.covariance)
        if len(blocks) < _START_BLOCKS:
            anchor = anchor._replace(variance=anchor.variance + kalman.unrest / len(blocks))
        self.anchor = anchor
