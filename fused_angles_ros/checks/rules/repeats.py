"""A logger or a driver that runs faster than its sensor, and so sends each reading many times."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...finding import Finding
from ..check import Batch, Case, Check
from ..evidence.windows import WINDOW_SECONDS

_LONGEST_RUN = 50
"""A reading that is held for longer is at rest in a simulator, or is stuck."""
_MANY_TIMES = 2.5
"""Twice is usual, and does no harm."""
_MIN_READINGS = 20


class Runs(NamedTuple):
    readings: int
    samples: int
    seconds: float


class RepeatedReadings(Check):
    needs_windows = False

    def observe(self, batch: Batch) -> Runs:
        samples = batch.samples
        is_new = np.zeros(len(samples.stamp_ns) - 1, bool)
        for axis in (*samples.gyro, *samples.acceleration):
            is_new |= axis[1:] != axis[:-1]
            if is_new.all():
                break
        stamp_ns = samples.stamp_ns[1:]
        if is_new.all():
            sizes = np.ones(len(stamp_ns[1:]), np.int8)
        else:
            sizes, stamp_ns = np.diff(np.flatnonzero(is_new)), stamp_ns[is_new]
        seconds = np.diff(stamp_ns) / 1e9
        counts = (sizes <= _LONGEST_RUN) & (abs(seconds) < 10 * WINDOW_SECONDS)
        if not counts.all():
            sizes, seconds = sizes[counts], seconds[counts]
        return Runs(len(sizes), int(sizes.sum()), float(seconds.sum()))

    def judge(self, case: Case, evidence: Runs) -> Iterator[Finding]:
        readings, samples, seconds = evidence
        if readings >= _MIN_READINGS and samples > _MANY_TIMES * readings and seconds > 0:
            yield Finding(
                "repeated_readings",
                "{share:.0%} of the samples repeat the one before, so the sensor's true rate is "
                "{rate:.3g} Hz. Raise that, since the motion between its readings is lost.",
                figures={"share": 1 - readings / samples, "rate": readings / seconds},
            )
