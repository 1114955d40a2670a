"""A recording's angles, a batch at a time, so that memory does not grow with its length."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..attitude.estimator import Estimate, Estimator
from ..attitude.samples import NEVER_NS, Angles, is_jump, select
from ..attitude.settings import Settings
from ..attitude.smoother import Smoother
from ..bags.feed import Feed, MountedSamples

_LONGEST_STEP = 600.0


class Part(NamedTuple):
    mounted: MountedSamples
    estimate: Estimate
    elapsed: np.ndarray
    """Seconds from the recording's first sample, with clock jumps taken out."""
    first_ns: int
    truth: np.ndarray | None = None
    """Quaternions as columns."""
    events: Sequence[dict[str, Any]] = ()
    """The falls that begin here. They go on changing until they are over."""

    @property
    def angles(self) -> Angles:
        return self.estimate.angles

    def select(self, index: Any) -> "Part":
        mounted = self.mounted._replace(
            imu=self.mounted.imu.select(index),
            samples=select(self.mounted.samples, index),
            motion=select(self.mounted.motion, index),
            zeros=int(np.count_nonzero(self.mounted.imu.header_ns[index] == 0))
            if self.mounted.zeros
            else 0,
        )
        truth = None if self.truth is None else self.truth[:, index]
        return Part(
            mounted,
            select(self.estimate, index),
            self.elapsed[index],
            self.first_ns,
            truth,
            self.events,
        )


class Window(NamedTuple):
    """In the seconds of `Part.elapsed`."""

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


class Unwrapper:
    """Gives the yaw with its whole turns added up."""

    def __init__(self) -> None:
        self._previous, self._turns = math.nan, 0.0

    def __call__(self, yaw: np.ndarray) -> np.ndarray:
        step, self._previous = np.diff(yaw, prepend=self._previous), yaw[-1]
        turns = self._turns + np.cumsum(1.0 * (step < -math.pi) - (step > math.pi))
        self._turns = turns[-1]
        return yaw + math.tau * turns


def _estimated(feed: Feed, settings: Settings) -> Iterator[tuple[Estimate, MountedSamples]]:
    estimator = Estimator(settings, smoother=Smoother())
    for mounted in feed:
        estimator.configure(settings, mounted.body.mount)
        yield from estimator.feed(mounted.samples, mounted, mounted.motion)
    yield from estimator.finish()


def parts(feed: Feed, settings: Settings) -> Iterator[Part]:
    previous_ns, elapsed_ns, first_ns = NEVER_NS, 0, None
    for estimate, mounted in _estimated(feed, settings):
        stamp_ns = mounted.samples.stamp_ns
        first_ns = int(stamp_ns[0]) if first_ns is None else first_ns
        step_ns, previous_ns = np.diff(stamp_ns, prepend=previous_ns), stamp_ns[-1]
        step_ns[is_jump(step_ns, _LONGEST_STEP)] = 0
        times_ns = elapsed_ns + np.cumsum(step_ns)
        elapsed_ns = int(times_ns[-1])
        yield Part(mounted, estimate, times_ns / 1e9, first_ns)
