"""A recording's angles, a batch at a time, so that memory does not grow with its length."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..attitude.estimator import Estimate, Estimator
from ..attitude.filter.smoother import Smoother
from ..attitude.memory import Delay
from ..attitude.mount import Body
from ..attitude.samples import NEVER_NS, Angles, Sample, is_jump
from ..attitude.settings import Settings
from ..bags.imu_arrays import ImuArrays
from ..bags.recording import Recording
from ..rotations.backends import ARRAY
from .mounts import Mounts

_LONGEST_STEP = 600.0


class Part(NamedTuple):
    imu: ImuArrays
    samples: Sample
    body: Body
    angles: Angles
    elapsed: np.ndarray
    """Seconds from the first sample, with clock jumps taken out."""
    estimate: Estimate


def _estimated(
    recording: Recording, topic: str, settings: Settings, mounts: Mounts
) -> Iterator[tuple[Estimate, tuple[ImuArrays, Sample, Body]]]:
    smoother = Smoother(settings) if settings.tilt_source == "smoothed" else None
    estimator = Estimator(settings, smoother=smoother)
    for imu in recording.imu_batches(topic):
        # As in the node, samples without a mount give nothing.
        if body := mounts.body(imu.frame_id):
            samples = imu.samples
            estimator.configure(settings, body.mount)
            yield from estimator.feed(samples, (imu, samples, body))
    yield from estimator.finish()


def parts(
    recording: Recording,
    topic: str,
    settings: Settings,
    mounts: Mounts,
    progress: Callable[[float], None],
) -> Iterator[Part]:
    previous_stamp, elapsed_ns = Delay(NEVER_NS), 0
    for estimate, (imu, samples, body) in _estimated(recording, topic, settings, mounts):
        step_ns = samples.stamp_ns - previous_stamp(ARRAY, samples.stamp_ns)
        step_ns[is_jump(step_ns, _LONGEST_STEP)] = 0
        times_ns = elapsed_ns + np.cumsum(step_ns)
        elapsed_ns = int(times_ns[-1])
        yield Part(imu, samples, body, estimate.angles, times_ns / 1e9, estimate)
        progress(recording.done)
