"""Findings about the stamps."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..rotations.backends import ARRAY
from .findings import Finding
from .memory import Delay
from .samples import NEVER_NS
from .settings import Settings

# A hole shorter than max_gap counts too, if it is long both in time and in steps.
_GAP_NS = 50_000_000
_GAP_STEPS = 5


class StampChecks:
    def __init__(self) -> None:
        self._previous_stamp = Delay(NEVER_NS)
        self._previous_step = Delay(-NEVER_NS)

    def evidence(self, settings: Settings, stamp_ns: np.ndarray, zeros: int) -> Counter[str]:
        """Counts for a batch in which `zeros` stamps were replaced by the arrival time."""
        previous_ns = self._previous_stamp(ARRAY, stamp_ns)
        step_ns = stamp_ns - previous_ns
        known = previous_ns != NEVER_NS
        usual_ns = self._previous_step(ARRAY, step_ns)
        long = step_ns > settings.max_gap * 1e9
        hole = (step_ns > _GAP_NS) & (usual_ns > 0) & (step_ns // _GAP_STEPS > usual_ns)
        return Counter(
            stamps=len(stamp_ns),
            zero_stamps=zeros,
            repeated_stamps=int(np.count_nonzero(step_ns == 0)),
            backward_stamps=int(np.count_nonzero(step_ns < 0)),
            gaps=int(np.count_nonzero(known & (long | hole))),
            long_gaps=int(np.count_nonzero(known & long)),
        )


def stamp_findings(settings: Settings, seen: Counter[str]) -> Iterator[Finding]:
    texts = {
        "zero_stamps": "are zero, so the arrival time (a bag's log time) is used. "
        "Have the driver fill in header.stamp.",
        "repeated_stamps": "repeat the one before. Have the driver stamp each sample when it is "
        "measured, and check that the topic has one publisher.",
        "backward_stamps": "lie before the one before. Unless a bag was looped, check the "
        "driver's clock, and that the topic has one publisher.",
        "gaps": f"follow a gap, {seen['long_gaps']} of them longer than max_gap "
        f"({settings.max_gap:g} s), which resets the state. Check the driver, its link and the "
        "computer's load. Raise max_gap for an IMU that is this slow.",
    }
    for code, text in texts.items():
        if seen[code]:
            yield Finding(code, f"{seen[code]} of {seen['stamps']} stamps {text}")
