"""Stamps from a device's own counter of milliseconds, anchored to the times of arrival.

A message is never early, only late. So the least lag within a second shows how the two clocks
stand, and the stamps take it up too slowly to bend the time steps.
"""

from .matrices import Stamps
from .stamps import NEVER_NS, REWIND_NS

TICK_NS = 1_000_000
TICK_RANGE = 4_294_967_296
LAG_WINDOW_NS = 1_000_000_000
MOST_LAG_NS = 500_000_000
"""Clocks that are further apart than this are joined at once, and the filter starts anew."""
SLEW_PER_TICK_NS = 2_000
LONGEST_TICK_NS = 100_000_000


class TickClock:
    def __init__(self) -> None:
        self._tick = 0
        self._stamp_ns = NEVER_NS
        self._ticked_ns = NEVER_NS
        """When the counter last changed."""
        self._is_anchored = False
        self._window_ns = 0
        self._least_lag_ns = 0
        self._slew_ns = 0

    def stamp(self, tick: int, arrival_ns: int) -> int:
        """A counter that stands still, or is negative for none, leaves the time of arrival."""
        ticks = tick - self._tick
        if 2 * ticks < -TICK_RANGE:
            ticks += TICK_RANGE
        self._tick = tick
        if ticks:
            self._ticked_ns = arrival_ns
        if tick < 0 or abs(arrival_ns - self._ticked_ns) > LONGEST_TICK_NS:
            self._is_anchored = False
            return arrival_ns

        most_ns = SLEW_PER_TICK_NS * abs(ticks)
        slewed_ns = min(max(self._slew_ns, -most_ns), most_ns)
        self._slew_ns -= slewed_ns
        self._least_lag_ns -= slewed_ns
        self._stamp_ns += ticks * TICK_NS + slewed_ns
        lag_ns = arrival_ns - self._stamp_ns
        has_rebooted = ticks * TICK_NS < -REWIND_NS or lag_ns < -2 * MOST_LAG_NS
        if has_rebooted or not self._is_anchored:
            self._stamp_ns = self._window_ns = arrival_ns
            self._is_anchored, self._least_lag_ns, self._slew_ns = True, 0, 0
        elif abs(arrival_ns - self._window_ns) > LAG_WINDOW_NS:
            self._slew_ns, self._window_ns = self._least_lag_ns, arrival_ns
            if abs(self._slew_ns) > MOST_LAG_NS:
                self._stamp_ns, self._slew_ns = self._stamp_ns + self._slew_ns, 0
            self._least_lag_ns = arrival_ns - self._stamp_ns
        else:
            self._least_lag_ns = min(self._least_lag_ns, lag_ns)
        return self._stamp_ns

    def run(self, ticks: Stamps, times: Stamps) -> None:
        """Replace the times of arrival by the stamps."""
        for i in range(ticks.shape[0]):
            times[i] = self.stamp(ticks[i], times[i])
