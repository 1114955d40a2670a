"""A recording's angles, a batch at a time, so that memory does not grow with its length."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..attitude.estimator import Estimator
from ..attitude.fusion import Smoother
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


def _estimated(
    recording: Recording, topic: str, settings: Settings, mounts: Mounts, smoother: Smoother | None
) -> Iterator[tuple[ImuArrays, Sample, Body, Angles]]:
    estimator = Estimator(settings, smoother=smoother)
    for imu in recording.imu_batches(topic):
        # As in the node, samples without a mount give nothing.
        if body := mounts.body(imu.frame_id):
            samples = imu.samples
            estimator.configure(settings, body.mount)
            yield imu, samples, body, estimator.run(samples)


def parts(
    recording: Recording,
    topic: str,
    settings: Settings,
    mounts: Mounts,
    progress: Callable[[float], None],
) -> Iterator[Part]:
    smoother, before = None, 0.0
    if settings.tilt_source == "smoothed":
        smoother, before = Smoother(settings), 0.8
        for _ in _estimated(recording, topic, settings, mounts, smoother):
            progress(before * recording.done)
        smoother.rewind()
    previous_stamp, elapsed_ns = Delay(NEVER_NS), 0
    for imu, samples, body, angles in _estimated(recording, topic, settings, mounts, smoother):
        step_ns = samples.stamp_ns - previous_stamp(ARRAY, samples.stamp_ns)
        step_ns[is_jump(step_ns, _LONGEST_STEP)] = 0
        times_ns = elapsed_ns + np.cumsum(step_ns)
        elapsed_ns = int(times_ns[-1])
        yield Part(imu, samples, body, angles, times_ns / 1e9)
        progress(before + (1 - before) * recording.done)
