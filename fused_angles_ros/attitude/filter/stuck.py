"""A sensor that repeats one reading for far longer than it used to."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ...rotations.backends import SCALAR, Backend, Components, Value

_REMEMBERED = 17
_LEAST_REPEATS = 8
_LEAST_NS = 50_000_000
_SURE_REPEATS = 100
"""After this many the stamps are not asked, since they may be stuck too."""
_LEAST_NOISE = 1e-5
Change = tuple[int, int, Components]
"""A sample that differs from the one before: its number, its stamp and its reading."""


def _is_noisy(readings: np.ndarray) -> bool:
    """Not a simulator's smooth curve, and not the odd last digit of a coarse sensor at rest."""
    with np.errstate(all="ignore"):
        lively = (np.abs(np.diff(readings, axis=0)) > _LEAST_NOISE).sum(axis=1) >= 2
        bends = np.diff(readings, 2, axis=0)
        reversals = (bends[1:] * bends[:-1]).sum(axis=1) < -(_LEAST_NOISE**2)
    return bool(lively[-2:].all() and lively.mean() >= 0.75 and reversals.mean() >= 0.2)


class Stuck:
    def __init__(self, needs_noise: bool = True, zeroed_below: float = 0.0) -> None:
        """Some drivers send exact zeros for any reading under `zeroed_below`. That is no fault."""
        self._needs_noise, self._zeroed_below = needs_noise, zeroed_below
        self._changes: deque[Change] = deque([(0, 0, ())], _REMEMBERED)
        self._count = 0
        self._judged = -1, math.inf

    def __call__(self, xp: Backend, stamp_ns: Value, reading: Components) -> Value:
        if xp is not SCALAR:
            return self._run(stamp_ns, reading)
        self._count += 1
        number, since_ns, last = self._changes[-1]
        if reading != last:
            self._changes.append((self._count, stamp_ns, reading))
            return False
        repeats = self._count - number
        return _is_long(repeats, stamp_ns - since_ns) and repeats > self._patience(self._changes)

    def _run(self, stamp_ns: np.ndarray, reading: Components) -> np.ndarray:
        first, self._count = self._count + 1, self._count + len(stamp_ns)
        number, since_ns, last = self._changes[-1]
        changed = np.zeros(len(stamp_ns), bool)
        for column in reading:
            changed[1:] |= column[1:] != column[:-1]
        changed[0] = tuple(column[0].item() for column in reading) != last
        at = np.flatnonzero(changed)

        def changes(count: int) -> list[Change]:
            """The history as it was after this many changes of the batch."""
            index = at[max(count - _REMEMBERED, 0) : count]
            values = zip(*(column[index].tolist() for column in reading))
            new = zip((index + first).tolist(), stamp_ns[index].tolist(), values)
            return [*self._changes, *new][-_REMEMBERED:]

        stuck = np.zeros(len(stamp_ns), bool)
        if len(at) < len(stamp_ns):
            starts, ends = np.append(number - first, at), np.append(at, len(stamp_ns))
            for count in np.flatnonzero(ends - starts > _LEAST_REPEATS).tolist():
                rows = np.arange(max(starts[count], 0), ends[count])
                repeats = rows - starts[count]
                waited_ns = stamp_ns[rows] - (stamp_ns[starts[count]] if count else since_ns)
                if (long := _is_long(repeats, waited_ns)).any():
                    stuck[rows] = long & (repeats > self._patience(changes(count)))
        self._changes = deque(changes(len(at)), _REMEMBERED)
        return stuck

    def _patience(self, changes: Sequence[Change]) -> float:
        """How many repeats of the latest reading are no fault."""
        if self._judged[0] != changes[-1][0]:
            patience = math.inf
            if len(changes) == _REMEMBERED and changes[0][2]:
                numbers, _, values = map(np.array, zip(*changes))
                zeroed = not values[-1].any() and np.abs(values[-2]).max() < self._zeroed_below
                if not zeroed and (not self._needs_noise or _is_noisy(values)):
                    patience = 4 * int(np.diff(numbers).max())
            self._judged = changes[-1][0], patience
        return self._judged[1]


def _is_long(repeats: Value, waited_ns: Value) -> Value:
    return (repeats >= _LEAST_REPEATS) & ((waited_ns > _LEAST_NS) | (repeats > _SURE_REPEATS))
