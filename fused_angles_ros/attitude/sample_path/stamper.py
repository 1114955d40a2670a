"""The rules that give each message its stamp, live and in a recording."""

from .stamps import NEVER_NS, REWIND_NS

TICK_NS = 1_000_000
TICK_RANGE = 4_294_967_296
LAG_WINDOW_NS = 1_000_000_000
MAX_LAG_NS = 500_000_000
"""Clocks that are further apart than this are joined at once, and the filter starts anew."""
SLEW_PER_TICK_NS = 2_000
LONGEST_TICK_NS = 100_000_000
FIRST_SECOND_NS = 1_000_000_000
"""A simulator's clock does start at zero, so a stamp of zero is no fault until then."""


class TickClock:
    """Stamps from a device's own counter of milliseconds, anchored to the times of arrival.

    A message is never early, only late. So the least lag within a second shows how the two clocks
    stand, and the stamps take it up too slowly to bend the time steps.
    """

    def __init__(self) -> None:
        self._tick = 0
        self._stamp_ns = NEVER_NS
        self._ticked_ns = NEVER_NS
        """When the counter last changed."""
        self._is_anchored = False
        self._window_ns = 0
        self._min_lag_ns = 0
        self._slew_ns = 0
        # Beyond 1 kHz, several messages share the latest tick.
        self._within_ns = 0
        self._count = 1
        self._count_before = 1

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

        max_ns = SLEW_PER_TICK_NS * abs(ticks)
        slewed_ns = min(max(self._slew_ns, -max_ns), max_ns)
        self._slew_ns -= slewed_ns
        self._min_lag_ns -= slewed_ns
        self._stamp_ns += ticks * TICK_NS + slewed_ns
        lag_ns = arrival_ns - self._stamp_ns
        has_rebooted = ticks * TICK_NS < -REWIND_NS or lag_ns < -2 * MAX_LAG_NS
        anchors = has_rebooted or not self._is_anchored
        if anchors:
            self._stamp_ns = self._window_ns = arrival_ns
            self._is_anchored, self._min_lag_ns, self._slew_ns = True, 0, 0
        elif abs(arrival_ns - self._window_ns) > LAG_WINDOW_NS:
            self._slew_ns, self._window_ns = self._min_lag_ns, arrival_ns
            if abs(self._slew_ns) > MAX_LAG_NS:
                self._stamp_ns, self._slew_ns = self._stamp_ns + self._slew_ns, 0
            self._min_lag_ns = arrival_ns - self._stamp_ns
        else:
            self._min_lag_ns = min(self._min_lag_ns, lag_ns)
        return self._stamp_ns + self._within_tick(ticks != 0 or anchors)

    def _within_tick(self, is_first: bool) -> int:
        """Spreads a tick's messages as evenly as the count of the tick before allows."""
        if is_first:
            self._within_ns, self._count, self._count_before = 0, 1, self._count
        else:
            room_ns = max(TICK_NS - SLEW_PER_TICK_NS - self._within_ns, 2)
            self._within_ns += min(TICK_NS // self._count_before, room_ns // 2)
            self._count += 1
        return self._within_ns


class Stamper:
    """Stamps the messages of one topic. A message without a counter has a tick of -1."""

    def __init__(self, stamp_source: str) -> None:
        self._by_arrival: bool = stamp_source == "arrival"
        self._by_tick: bool = stamp_source == "tick"
        self._tick_clock = TickClock()
        self.zeros = 0
        """How many stamps were wrongly zero. The caller may clear it."""

    def stamp(self, header_ns: int, tick: int, arrival_ns: int) -> int:
        if self._by_tick and tick >= 0:
            return self._tick_clock.stamp(tick, arrival_ns)
        if self._by_arrival:
            return arrival_ns
        if header_ns == 0:
            self.zeros += arrival_ns > FIRST_SECOND_NS
            return arrival_ns
        return header_ns
