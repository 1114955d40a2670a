"""Stamps that are zero, repeat, go back, leave gaps, or lie far from the node's clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..attitude.samples import NEVER_NS
from ..attitude.settings import Settings
from .check import Batch, Case, Check
from .finding import Finding, named

# A hole shorter than max_gap counts too, if it is long both in time and in steps.
_GAP_NS = 50_000_000
_GAP_STEPS = 5
_STALE_SECONDS, _STALE_REVIEWS = 0.5, 3


class Steps(NamedTuple):
    stamps: int
    zero: int
    repeated: int
    backward: int
    gaps: int
    long_gaps: int


class Stamps(Check):
    order, needs_spans = 70, False

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._last_ns, self._last_step_ns = NEVER_NS, -NEVER_NS

    def observe(self, batch: Batch) -> Steps:
        stamp_ns = batch.samples.stamp_ns
        previous_ns = np.append(self._last_ns, stamp_ns[:-1])
        step_ns = stamp_ns - previous_ns
        usual_ns = np.append(self._last_step_ns, step_ns[:-1])
        self._last_ns, self._last_step_ns = stamp_ns[-1], step_ns[-1]
        longest_ns = self.settings.max_gap * 1e9
        odd = (step_ns <= 0) | (step_ns > min(_GAP_NS, longest_ns))
        step_ns, usual_ns, known = step_ns[odd], usual_ns[odd], previous_ns[odd] != NEVER_NS
        long = known & (step_ns > longest_ns)
        hole = known & (step_ns > 0) & (usual_ns > 0) & (step_ns // _GAP_STEPS > usual_ns)
        counts = (step_ns == 0, step_ns < 0, long | hole, long)
        return Steps(len(stamp_ns), batch.zeros, *(int(each.sum()) for each in counts))

    def judge(self, case: Case, evidence: Steps) -> Iterator[Finding]:
        texts = {
            "zero_stamps": "are zero, so the arrival time (a bag's log time) is used. "
            "Have the driver fill in header.stamp.",
            "repeated_stamps": "repeat the one before. Have the driver stamp each sample when it "
            "is measured, and check that the topic has one publisher.",
            "backward_stamps": "lie before the one before. Unless a bag was looped, check the "
            "driver's clock, and that the topic has one publisher.",
            "gaps": f"follow a gap, {evidence.long_gaps} of them longer than max_gap "
            f"({self.settings.max_gap:g} s), which resets the state. Check the driver, its link "
            "and the computer's load. Raise max_gap for an IMU that is this slow.",
        }
        for (code, text), count in zip(texts.items(), evidence[1:]):
            if count:
                yield Finding(code, f"{count} of {evidence.stamps} stamps {text}")
        lags = list(case.scene.lags)[-_STALE_REVIEWS:]
        if len(lags) == _STALE_REVIEWS and all(abs(lag.seconds) > _STALE_SECONDS for lag in lags):
            seconds, has_clock_topic = lags[-1]
            arrival, side = {"stamp_source": "arrival"}, "behind" if seconds > 0 else "ahead of"
            yield Finding(
                "stale_stamps",
                f"The stamps lie {abs(seconds):.4g} s {side} the node's clock, so TF lookups fail. "
                "In a simulation or a replay, use_sim_time must be true. For a device with its own "
                f"clock, set {named(arrival)}.",
                {} if has_clock_topic else arrival,
            )
