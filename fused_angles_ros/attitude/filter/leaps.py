"""Readings that leap further than the body can, such as gyro spikes and wild quaternions."""

from collections.abc import Callable

import numpy as np

from ...rotations.backends import SCALAR, Backend, Components, Value

FINE, LEAPT, CAME_BACK = range(3)
_STEPS_TO_TRUST = 2
_STEPS_TO_CONFIRM = 3


class Leaps:
    """Refuses a reading far from the last good one, until the next few bear it out."""

    def __init__(self, squared_distance: Callable[[Components, Components], Value]) -> None:
        self._squared_distance = squared_distance
        self._good: Components = ()
        self._refused: Components = ()
        self._smooth_steps = 0
        """Nothing is refused until the readings have been seen to move smoothly."""
        self._confirmations = 0

    def __call__(
        self, xp: Backend, reading: Components, ok: Value, reach: Value, is_new: Value
    ) -> Value:
        """FINE, LEAPT or CAME_BACK. `reach` is the furthest that a true step can go."""
        if xp is SCALAR:
            return self._judge(reading, reach, is_new) if ok else FINE
        verdicts = np.zeros(len(ok), np.int8)
        index = np.flatnonzero(ok)
        if len(index) < len(ok):
            reading = tuple(column[index] for column in reading)
            reach, is_new = reach[index], is_new[index]
        before, after = (tuple(c[part] for c in reading) for part in (np.s_[:-1], np.s_[1:]))
        far = self._squared_distance(after, before) > np.square(reach[1:])
        suspects = np.append(np.flatnonzero(far) + 1, len(index))
        at = 0
        while at < len(index):
            one = tuple(column[at].item() for column in reading)
            verdicts[index[at]] = self._judge(one, reach[at], is_new[at])
            at += 1
            if not self._refused and self._smooth_steps >= _STEPS_TO_TRUST:
                at = int(suspects[np.searchsorted(suspects, at)])
                self._good = tuple(column[at - 1].item() for column in reading)
        return verdicts

    def _judge(self, reading: Components, reach: float, is_new: bool) -> int:
        limit, refused = reach * reach, self._refused
        near = self._good and self._squared_distance(reading, self._good) <= limit
        if self._smooth_steps < _STEPS_TO_TRUST:
            self._smooth_steps = self._smooth_steps + bool(is_new) if near else 0
        elif not near:
            agrees = refused and self._squared_distance(reading, refused) <= limit
            self._confirmations = self._confirmations + 1 if agrees else 0
            if self._confirmations < _STEPS_TO_CONFIRM:
                self._refused = reading
                return LEAPT
        self._good, self._refused = reading, ()
        return CAME_BACK if refused and near else FINE
