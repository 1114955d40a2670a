"""How much later than usual a sample comes, going by its stamp.

The delay grows by the time that passes from one sample to the next, and shrinks by the step of
their stamps. So it jumps with a stall, and returns to 0 as the backlog is worked off.

A slow simulation falls behind too, a little with each sample. So until the stamps have kept pace
with real time for a second, only a pause adds to the delay. A replay's stamps are of another time
altogether, and have no delay.
"""

from typing import Any

from ...attitude.sample_path.stamps import NEVER_NS

_MAX_DRIFT = 0.02
"""How much slower than real time a device's clock may run."""
_MIN_RECOVERY = 0.2
"""Where the pace is free, the delay of a pause fades by this share of each step, or faster."""
_PACE_SECONDS = 1.0


class StampDelay:
    def __init__(self, clock_ns: Any, is_real_time: Any, stale_seconds: float) -> None:
        """`clock_ns()` reads the node's clock. Unless `is_real_time()`, its pace may change.

        A stamp that is over `stale_seconds` from that clock is of another one.
        """
        self._stale_seconds: float = stale_seconds
        self._clock_ns, self._is_real_time = clock_ns, is_real_time
        self._delay = self._now = self._late_for = 0.0
        self._stamp_ns = NEVER_NS
        self._keeps_pace = False
        self._elapsed = self._stamped = 0.0
        """The seconds that have passed in the latest trial of the pace, by each clock."""

    def update(self, stamp_ns: int, now: float, limit: float) -> float:
        """The delay in seconds. `now` is monotonic, and a wait of over `limit` is a pause."""
        previous_ns, self._stamp_ns = self._stamp_ns, stamp_ns
        elapsed, self._now = now - self._now, now
        if previous_ns == NEVER_NS:
            return 0.0
        step = max(stamp_ns - previous_ns, 0) / 1e9  # No delay sets a stamp back.
        if not self._keeps_pace:
            self._try_pace(elapsed, step)
        self._late_for = self._late_for + min(elapsed, limit) if self._delay > limit else 0.0
        if elapsed <= limit and not self._keeps_pace:
            elapsed = min(elapsed, (1 - _MIN_RECOVERY) * step)
        if self._delay <= limit:  # A stream that is late never passes for a slow clock.
            elapsed -= _MAX_DRIFT * min(elapsed, limit)
        self._delay = max(self._delay + elapsed - step, 0.0)
        if self._delay > limit:
            self._compare_with_clock((self._clock_ns() - stamp_ns) / 1e9)
        return self._delay

    def _compare_with_clock(self, age: float) -> None:
        # Simulated time may have stood still too. A driver's clock may have been set right.
        trusts_age = self._late_for > _PACE_SECONDS or not self._is_real_time()
        if abs(age - self._delay) > self._stale_seconds:
            self._delay = 0.0
        elif trusts_age:
            self._delay = min(self._delay, max(age, 0.0))

    def _try_pace(self, elapsed: float, step: float) -> None:
        self._elapsed, self._stamped = self._elapsed + elapsed, self._stamped + step
        if self._elapsed > _PACE_SECONDS:
            is_even = abs(self._stamped / self._elapsed - 1) < _MAX_DRIFT / 2
            self._keeps_pace = is_even and self._is_real_time()
            self._elapsed = self._stamped = 0.0
