"""A recording's angles, a batch at a time, so that memory does not grow with its length."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..attitude.estimator import Estimate, Estimator
from ..attitude.filter.smoother import Smoother
from ..attitude.memory import Delay
from ..attitude.samples import NEVER_NS, Angles, is_jump, select
from ..attitude.settings import Settings
from ..bags.feed import Fed, Feed
from ..rotations.backends import ARRAY

_LONGEST_STEP = 600.0


class Part(NamedTuple):
    fed: Fed
    estimate: Estimate
    elapsed: np.ndarray
    """Seconds from the first sample, with clock jumps taken out."""

    @property
    def angles(self) -> Angles:
        return self.estimate.angles

    def select(self, index: Any) -> "Part":
        fed = self.fed._replace(
            imu=self.fed.imu.select(index), samples=select(self.fed.samples, index)
        )
        return Part(fed, select(self.estimate, index), self.elapsed[index])


def _estimated(feed: Feed, settings: Settings) -> Iterator[tuple[Estimate, Fed]]:
    smoother = Smoother(settings) if settings.tilt_source == "smoothed" else None
    estimator = Estimator(settings, smoother=smoother)
    for fed in feed:
        estimator.configure(settings, fed.body.mount)
        yield from estimator.feed(fed.samples, fed, fed.swing)
    yield from estimator.finish()


def parts(feed: Feed, settings: Settings) -> Iterator[Part]:
    previous_stamp, elapsed_ns = Delay(NEVER_NS), 0
    for estimate, fed in _estimated(feed, settings):
        step_ns = fed.samples.stamp_ns - previous_stamp(ARRAY, fed.samples.stamp_ns)
        step_ns[is_jump(step_ns, _LONGEST_STEP)] = 0
        times_ns = elapsed_ns + np.cumsum(step_ns)
        elapsed_ns = int(times_ns[-1])
        yield Part(fed, estimate, times_ns / 1e9)
