"""State between samples, with the same result for one sample at a time and for any batches."""

import numpy as np

from ..rotations.backends import SCALAR, Backend, Components, Value
from .samples import NEVER_NS, is_jump

_LONGEST_STEP_NS = 10**10


class Latch:
    """Passes values on where `take` is true, and repeats the last ones taken elsewhere."""

    def __init__(self, *initial: Value) -> None:
        self.held: Components = initial

    def __call__(self, xp: Backend, take: Value, values: Components) -> Components:
        if xp is SCALAR:
            if take:
                self.held = values
            return self.held
        if not take.any():
            return tuple(np.full(len(take), old) for old in self.held)
        if not take.all():
            latest = np.maximum.accumulate(np.where(take, np.arange(1, len(take) + 1), 0))
            values = tuple(np.append(old, new)[latest] for old, new in zip(self.held, values))
        self.held = tuple(column[-1].item() for column in values)
        return values


class Delay:
    """Gives each value's predecessor."""

    def __init__(self, initial: Value) -> None:
        self._last = initial

    def __call__(self, xp: Backend, value: Value) -> Value:
        last = self._last
        if xp is SCALAR:
            self._last = value
            return last
        self._last = value[-1].item()
        return np.append(last, value[:-1])


class Previous:
    """Gives each vector's predecessor."""

    def __init__(self, *initial: Value) -> None:
        self._last: Components = initial

    def __call__(self, xp: Backend, values: Components) -> Components:
        last = self._last
        if xp is SCALAR:
            self._last = values
            return last
        self._last = tuple(column[-1].item() for column in values)
        return tuple(np.append(old, new[:-1]) for old, new in zip(last, values))


class Stopwatch:
    """Gives the nanoseconds for which a condition has held, since the last jump in the stamps."""

    def __init__(self) -> None:
        self._stamp_ns, self._held, self._since_ns = NEVER_NS, False, 0

    def __call__(self, xp: Backend, stamp_ns: Value, holds: Value, max_gap: float) -> Value:
        if xp is SCALAR:
            if not (holds and self._held) or is_jump(stamp_ns - self._stamp_ns, max_gap):
                self._since_ns = stamp_ns
            self._stamp_ns, self._held = stamp_ns, holds
            return stamp_ns - self._since_ns
        since_ns = stamp_ns
        if holds.any():
            goes_on = holds & np.append(self._held, holds[:-1])
            goes_on &= ~is_jump(np.diff(stamp_ns, prepend=self._stamp_ns), max_gap)
            (since_ns,) = Latch(self._since_ns)(xp, ~goes_on, (stamp_ns,))
        self._stamp_ns, self._held, self._since_ns = (
            a[-1].item() for a in (stamp_ns, holds, since_ns)
        )
        return stamp_ns - since_ns


class Envelope:
    """Gives the highest value so far, each faded by its age at a steady rate."""

    def __init__(self, fading: float) -> None:
        self._per_ns, self._previous = fading / 1e9, Delay(NEVER_NS)
        self._elapsed_ns, self._highest = 0, 0.0

    def __call__(self, xp: Backend, stamp_ns: Value, value: Value) -> Value:
        step_ns = stamp_ns - self._previous(xp, stamp_ns)
        if xp is SCALAR:
            self._elapsed_ns += min(abs(step_ns), _LONGEST_STEP_NS)
            faded = self._elapsed_ns * self._per_ns
            self._highest = max(self._highest, value + faded)
            return self._highest - faded
        elapsed_ns = self._elapsed_ns + np.cumsum(np.minimum(abs(step_ns), _LONGEST_STEP_NS))
        faded = elapsed_ns * self._per_ns
        highest = np.maximum(np.maximum.accumulate(value + faded), self._highest)
        self._elapsed_ns, self._highest = int(elapsed_ns[-1]), float(highest[-1])
        return highest - faded
