"""When a message reached this computer, from the middleware's timestamps.

The time of reception alone will not do. Cyclone DDS gives the time at which we take the message,
and a process that gets no CPU receives nothing. The time of sending is sound, but may be of
another computer's clock. A message is never early, so the least lag shows how that clock stands.
"""

SLACK_NS = 5_000_000
"""Lags that are this near to each other count as the same."""
_WINDOW_NS = 1_000_000_000
_NO_LAG_YET = 4_000_000_000_000_000_000


class ArrivalClock:
    def __init__(self) -> None:
        self.ran_empty = False
        """Set it on finding the queue empty."""
        self._offset_ns = _NO_LAG_YET
        self._window_ns = 0
        self._min_ns = _NO_LAG_YET
        self._min_before_ns = -_NO_LAG_YET

    def arrival(self, sent_ns: int, received_ns: int) -> int:
        """The time of arrival by the system's clock. `sent_ns` is 0 if it is unknown."""
        if not sent_ns:
            return received_ns
        lag_ns = received_ns - sent_ns
        if abs(received_ns - self._window_ns) > _WINDOW_NS:
            # A lag that stays the same while we keep up is no backlog: one of the clocks has moved.
            if self.ran_empty and abs(self._min_ns - self._min_before_ns) < SLACK_NS:
                self._offset_ns = self._min_ns
            self._min_before_ns, self._min_ns = self._min_ns, lag_ns
            self._window_ns, self.ran_empty = received_ns, False
        self._min_ns = min(self._min_ns, lag_ns)
        self._offset_ns = min(self._offset_ns, lag_ns)
        return sent_ns if 0 <= self._offset_ns < SLACK_NS else sent_ns + self._offset_ns
