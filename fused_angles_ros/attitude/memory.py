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


class Elapsed:
    """Gives the seconds since the first stamp. A step counts as forward, and as at most 10 s."""

    def __init__(self) -> None:
        self._previous, self._ns = Delay(NEVER_NS), 0

    def __call__(self, xp: Backend, stamp_ns: Value) -> Value:
        previous_ns = self._previous(xp, stamp_ns)
        step_ns = abs(stamp_ns - previous_ns) * (previous_ns != NEVER_NS)
        if xp is SCALAR:
            self._ns += min(step_ns, _LONGEST_STEP_NS)
            return self._ns / 1e9
        elapsed_ns = self._ns + np.cumsum(np.minimum(step_ns, _LONGEST_STEP_NS))
        self._ns = int(elapsed_ns[-1])
        return elapsed_ns / 1e9


class Envelope:
    """Gives the highest value so far, each faded by its age at a steady rate."""

    def __init__(self, fading: float) -> None:
        self._fading, self._highest = fading, 0.0

    def __call__(self, xp: Backend, seconds: Value, value: Value) -> Value:
        faded = seconds * self._fading
        if xp is SCALAR:
            highest = self._highest = max(self._highest, value + faded)
        else:
            highest = np.maximum(np.maximum.accumulate(value + faded), self._highest)
            self._highest = float(highest[-1])
        return highest - faded
