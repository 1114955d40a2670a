"""A recording's angles, a batch at a time, so that memory does not grow with its length."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..attitude.batches import Estimates
from ..attitude.samples import NEVER_NS, Angles, is_jump
from .inputs.feed import Feed, MountedSamples
from .summary import Event

_LONGEST_STEP = 600.0


class Part(NamedTuple):
    mounted: MountedSamples
    """None in a stored table, which no output is made from."""
    estimate: Estimates
    elapsed: np.ndarray
    """Seconds from the recording's first sample, with clock jumps taken out."""
    first_ns: int
    truth: np.ndarray | None = None
    """Quaternions as columns."""
    events: Sequence[Event] = ()
    """The falls that begin here. They go on changing until they are over."""

    @property
    def angles(self) -> Angles:
        return self.estimate.angles

    def select(self, index: Any) -> "Part":
        mounted = self.mounted and self.mounted.select(index)
        truth = None if self.truth is None else self.truth[:, index]
        return Part(
            mounted,
            self.estimate.select(index),
            self.elapsed[index],
            self.first_ns,
            truth,
            self.events,
        )


class Window(NamedTuple):
    """The stretch that the outputs cover, in the seconds of `Part.elapsed`."""

    start: float = -math.inf
    end: float = math.inf

    def up_to_end(self, whole: Iterable[Part]) -> Iterator[Part]:
        """Nothing from the first sample after the end on is used."""
        for part in whole:
            is_late = part.elapsed > self.end
            if is_late.any():
                if not is_late[0]:
                    yield part.select(slice(int(is_late.argmax())))
                return
            yield part

    def from_start(self, whole: Iterable[Part]) -> Iterator[Part]:
        for part in whole:
            inside = part.elapsed >= self.start
            if inside.any():
                yield part if inside.all() else part.select(inside)


class Timeline:
    """Gives `Part.elapsed` and `Part.first_ns` for one batch of stamps after the other."""

    def __init__(self) -> None:
        self._first_ns = self._previous_ns = NEVER_NS
        self._elapsed_ns = 0

    def __call__(self, stamp_ns: np.ndarray) -> tuple[np.ndarray, int]:
        if self._first_ns == NEVER_NS:
            self._first_ns = int(stamp_ns[0])
        step_ns, self._previous_ns = np.diff(stamp_ns, prepend=self._previous_ns), stamp_ns[-1]
        step_ns[is_jump(step_ns, _LONGEST_STEP)] = 0
        times_ns = self._elapsed_ns + np.cumsum(step_ns)
        self._elapsed_ns = int(times_ns[-1])
        return times_ns / 1e9, self._first_ns


class Unwrapper:
    """Gives the yaw with its whole turns added up."""

    def __init__(self) -> None:
        self._previous, self._turns = math.nan, 0.0

    def __call__(self, yaw: np.ndarray) -> np.ndarray:
        step, self._previous = np.diff(yaw, prepend=self._previous), yaw[-1]
        turns = self._turns + np.cumsum(1.0 * (step < -math.pi) - (step > math.pi))
        self._turns = turns[-1]
        return yaw + math.tau * turns


def parts(feed: Feed) -> Iterator[Part]:
    timeline = Timeline()
    for estimate, mounted in feed:
        yield Part(mounted, estimate, *timeline(estimate.stamp_ns))
