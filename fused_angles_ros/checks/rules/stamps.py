"""Stamps that are zero, repeat, go back, leave gaps, or do not keep to the node's clock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...attitude.samples import NEVER_NS, is_jump
from ...attitude.settings import Settings
from ...finding import Finding
from ..check import Batch, Case, Check

# A hole shorter than max_gap counts too, if it is long both in time and in steps.
_GAP_NS = 50_000_000
_GAP_STEPS = 5
STALE_SECONDS = 0.5
"""Stamps that are usually further from the node's clock are of another clock."""
_STALE_REVIEWS = 3
_MIN_JUMPS, _MAX_SECONDS_A_JUMP, _WIDEST_PACE = 3, 5, 50
_MAX_FROZEN = 0.2


class StampCounts(NamedTuple):
    stamps: int
    zero: int
    repeated: int
    backward: int
    gaps: int
    long_gaps: int
    lone_jumps: int
    """Jumps of the stamps while the arrivals go on as usual."""
    frozen_seconds: float
    """The time for which messages arrived with a stamp that had stood still for over `max_gap`."""
    stamp_seconds: float
    arrival_seconds: float


def _are_off_pace(counts: StampCounts) -> bool:
    """Simulated time, and a bag that is played faster, run evenly at a moderate multiple."""
    if counts.arrival_seconds < 1:
        return False
    if counts.frozen_seconds > _MAX_FROZEN * counts.arrival_seconds:
        return True
    pace = counts.stamp_seconds / counts.arrival_seconds
    often_jumps = counts.lone_jumps >= max(_MIN_JUMPS, counts.arrival_seconds / _MAX_SECONDS_A_JUMP)
    is_moderate = 1 / _WIDEST_PACE < pace < _WIDEST_PACE
    return (often_jumps and pace < 1.5) or not is_moderate


class Stamps(Check):
    needs_windows = False

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._last_ns, self._last_step_ns = NEVER_NS, -NEVER_NS
        self._last_arrival_ns = self._advanced_ns = NEVER_NS

    def observe(self, batch: Batch) -> StampCounts:
        stamp_ns, arrival_ns = batch.samples.stamp_ns, batch.arrival_ns
        step_ns = np.diff(stamp_ns, prepend=self._last_ns)
        waited_ns = np.diff(arrival_ns, prepend=self._last_arrival_ns)
        if self._is_regular(step_ns, waited_ns):
            self._advanced_ns = arrival_ns[-1]
            seconds = step_ns.sum() / 1e9, waited_ns.sum() / 1e9
            counts = StampCounts(
                len(stamp_ns), batch.zeros, 0, 0, 0, 0, 0, 0.0, *map(float, seconds)
            )
        else:
            counts = self._count(batch, step_ns, waited_ns)
        self._last_ns, self._last_step_ns = stamp_ns[-1], step_ns[-1]
        self._last_arrival_ns = arrival_ns[-1]
        return counts

    def _is_regular(self, step_ns: np.ndarray, waited_ns: np.ndarray) -> bool:
        """Whether the extremes show that the batch has nothing to count but its seconds."""
        max_gap_ns = self.settings.max_gap * 1e9
        stamps_advance = step_ns.min() > 0 and step_ns.max() <= min(_GAP_NS, max_gap_ns)
        return stamps_advance and waited_ns.min() >= 0 and waited_ns.max() <= max_gap_ns

    def _count(self, batch: Batch, step_ns: np.ndarray, waited_ns: np.ndarray) -> StampCounts:
        max_gap, arrival_ns = self.settings.max_gap, batch.arrival_ns
        steady = ~is_jump(waited_ns, max_gap)
        advanced_ns = np.maximum.accumulate(np.where(step_ns, arrival_ns, self._advanced_ns))
        self._advanced_ns = advanced_ns[-1]
        is_frozen = arrival_ns - advanced_ns > max_gap * 1e9
        usual_ns = np.append(self._last_step_ns, step_ns[:-1])
        has_previous = batch.samples.stamp_ns - step_ns != NEVER_NS
        is_long = has_previous & (step_ns > max_gap * 1e9)
        is_unusual = (usual_ns > 0) & (step_ns // _GAP_STEPS > usual_ns)
        is_hole = has_previous & (step_ns > _GAP_NS) & is_unusual
        return StampCounts(
            stamps=len(step_ns),
            zero=batch.zeros,
            repeated=int(np.count_nonzero(step_ns == 0)),
            backward=int(np.count_nonzero(step_ns < 0)),
            gaps=int(np.count_nonzero(is_long | is_hole)),
            long_gaps=int(np.count_nonzero(is_long)),
            lone_jumps=int(np.count_nonzero(steady & is_jump(step_ns, max_gap))),
            frozen_seconds=float(waited_ns.sum(where=steady & is_frozen)) / 1e9,
            stamp_seconds=float(step_ns.sum(where=steady & (step_ns > 0), dtype=float)) / 1e9,
            arrival_seconds=float(waited_ns.sum(where=steady)) / 1e9,
        )

    def judge(self, case: Case, evidence: StampCounts) -> Iterator[Finding]:
        if case.settings.stamp_source == "tick" and (lack := case.context.lack_of_counter):
            text = "stamp_source is tick, but the time of arrival is used. {lack}"
            yield Finding("no_tick", text, {"stamp_source": "header"}, figures={"lack": lack})
        if _are_off_pace(evidence):
            if case.settings.stamp_source != "arrival":
                yield Finding(
                    "stamps_off_pace",
                    "The stamps do not advance as the messages arrive: they stand still, jump, or "
                    "have a wrong unit. Have the driver mend header.stamp.",
                    {"stamp_source": "arrival"},
                    is_error=case.settings.fuses,
                )
            return
        texts = {
            "zero_stamps": "are zero, so the arrival time (a bag's log time) is used. "
            "Have the driver fill in header.stamp.",
            "repeated_stamps": "repeat the one before. Have the driver stamp each sample when it "
            "is measured, and check that the topic has one publisher.",
            "backward_stamps": "lie before the one before. Unless a bag was looped, check the "
            "driver's clock, and that the topic has one publisher.",
            "gaps": "follow a gap, {long_gaps} of them longer than max_gap "
            "({max_gap:g} s), which resets the state. Check the driver, its link "
            "and the computer's load. Raise max_gap for an IMU that is this slow.",
        }
        counts = evidence.zero, evidence.repeated, evidence.backward, evidence.gaps
        for (code, text), count in zip(texts.items(), counts):
            if count:
                figures: dict[str, float] = {"count": count, "stamps": evidence.stamps}
                figures |= {"long_gaps": evidence.long_gaps, "max_gap": self.settings.max_gap}
                yield Finding(code, "{count} of {stamps} stamps " + text, figures=figures)
        lags = list(case.context.lags)[-_STALE_REVIEWS:]
        if len(lags) == _STALE_REVIEWS and all(abs(lag.seconds) > STALE_SECONDS for lag in lags):
            seconds, has_clock_topic = lags[-1]
            arrival = {"stamp_source": "arrival"}
            yield Finding(
                "stale_stamps",
                "The stamps lie {seconds:.4g} s {side} the node's clock, so TF lookups fail. In a "
                "simulation or a replay, use_sim_time must be true. A device with a clock of its "
                "own needs stamp_source arrival.",
                {} if has_clock_topic else arrival,
                figures={"seconds": abs(seconds), "side": "behind" if seconds > 0 else "ahead of"},
            )
