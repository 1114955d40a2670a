"""Jumps in the stamps, and how long a condition has held."""

from .. import samples

# So that they are C integers when compiled.
REWIND_NS: int = samples.REWIND_NS
NEVER_NS: int = samples.NEVER_NS


def clock_jumped(step_ns: int, max_gap: float) -> bool:
    return step_ns < -REWIND_NS or step_ns > max_gap * 1e9


class Stopwatch:
    def __init__(self) -> None:
        self._is_running = False
        self._elapsed_ns = 0

    def update(self, holds: bool, step_ns: int, max_gap: float) -> int:
        """The nanoseconds for which the condition has held, since the last jump in the stamps."""
        if holds and self._is_running and not clock_jumped(step_ns, max_gap):
            self._elapsed_ns += step_ns
        else:
            self._elapsed_ns = 0
        self._is_running = holds
        return self._elapsed_ns
