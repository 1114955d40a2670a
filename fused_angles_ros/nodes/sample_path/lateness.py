"""Whether a sample is too late for a controller: by its wait for the node, or by its stamp."""

import time
from typing import Any

from .stamp_delay import StampDelay

LATE = 0.08
"""The limit without a max_age, in s. It leaves an answer the time to arrive within 0.1 s."""


class Lateness:
    """All times are in seconds, unless their names end in _ns."""

    def __init__(self, imu: Any, stale_seconds: float) -> None:
        self.wait = 0.0
        """How long the latest sample has waited for the node."""
        self.late: Any = {}
        """The number of late samples and their largest age, for each finding's code."""
        self._limit = LATE
        self._delay = StampDelay(imu.now_ns, imu.is_real_time, stale_seconds)

    def configure(self, max_age: float) -> None:
        self._limit = max_age if max_age else LATE

    def is_late(self, stamp_ns: int, reached_ns: int, now: float) -> bool:
        """`reached_ns` is by the system's clock, and `now` by the monotonic one."""
        now_ns: int = time.time_ns()
        self.wait = (now_ns - reached_ns) / 1e9
        delay = self._delay.update(stamp_ns, now, self._limit)
        if self.wait <= self._limit and delay <= self._limit:
            return False
        code = "node_behind" if self.wait > self._limit else "late_samples"
        count, longest = self.late.get(code, (0, 0.0))
        self.late[code] = count + 1, max(longest, self.wait, delay)
        return True
