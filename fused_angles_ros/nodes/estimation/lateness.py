"""Whether a sample is too late for a controller: by its wait for the node, or by its stamp."""

import time
from typing import Any

from ...attitude.settings import CONTROL_MAX_AGE
from ...finding import Finding
from .stamp_delay import StampDelay
from .stream import Stream

LATE = 0.08
"""The limit without a max_age, in s. It leaves an answer the time to arrive within 0.1 s."""
_CAUSES = {
    "node_behind": (
        "waited for this node",
        "It is short of CPU: lower the load, or raise its priority.",
    ),
    "late_samples": (
        "were late by their stamps",
        "The driver, its link or this node has stalled. If the stamps only count samples, and "
        "stay behind, set stamp_source to arrival.",
    ),
}


class Lateness:
    """All times are in seconds, unless their names end in _ns."""

    def __init__(self, clock: Any, stream: Stream) -> None:
        """`clock` is the node's."""
        self.wait = 0.0
        """How long the latest sample has waited for the node."""
        self._clock, self._stream = clock, stream
        self._delay = StampDelay(lambda: clock.now().nanoseconds, self._is_real_time)
        self._late: dict[str, tuple[int, float]] = {}
        """By the finding's code: how many samples were late, and the largest age."""

    def is_late(self, stamp_ns: int, reached_ns: int, now: float) -> bool:
        """`reached_ns` is by the system's clock, and `now` by the monotonic one."""
        limit = self._stream.settings.max_age or LATE
        self.wait = (time.time_ns() - reached_ns) / 1e9
        delay = self._delay.update(stamp_ns, now, limit)
        if self.wait <= limit and delay <= limit:
            return False
        code = "node_behind" if self.wait > limit else "late_samples"
        count, longest = self._late.get(code, (0, 0.0))
        self._late[code] = count + 1, max(longest, self.wait, delay)
        return True

    def findings(self) -> list[Finding]:
        """Those about the samples since the last call."""
        findings, late, self._late = [], self._late, {}
        max_age = self._stream.settings.max_age
        fate = "got no answer" if max_age else "were answered late, and as invalid on attitude"
        cure = {} if max_age else {"max_age": CONTROL_MAX_AGE}
        for code, (count, longest) in late.items():
            if count > 1:  # DDS may hold back a new publisher's first message.
                what, advice = _CAUSES[code]
                text = f"{{samples}} samples {what}, for up to {{seconds:.3g}} s, and {fate}. "
                figures = {"samples": count, "seconds": longest}
                findings.append(Finding(code, text + advice, cure, figures=figures))
        return findings

    def _is_real_time(self) -> bool:
        """A vendor's counter may be that of a simulator, which has no /clock."""
        return not self._clock.ros_time_is_active and self._stream.settings.stamp_source != "tick"
