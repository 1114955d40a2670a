"""The readings of one stream beside the IMU, which wait here for the sample that they belong to."""

from typing import Any

from .matrices import Matrix, Stamps, new_matrix, new_stamps
from .stamper import Stamper
from .stamps import NEVER_NS

BUFFER_SIZE = 1024
ABSENT = 1e9
"""The age of a reading that is more than `max_gap` from the sample. Its values mean nothing."""


class Buffer:
    """A ring. Its first slot holds the latest sample's reading, and the later ones follow it."""

    def __init__(self, width: int, stamp_source: str) -> None:
        self.width: int = width
        self.age = ABSENT
        """Seconds from the selected reading to its sample."""
        self._selected = 0
        self._stamper = Stamper(stamp_source)
        self._stamps: Stamps = new_stamps(BUFFER_SIZE)
        self._values: Matrix = new_matrix(BUFFER_SIZE, width)
        self._stamps[0] = NEVER_NS
        self._first = 0
        self._count = 1

    def add(self, header_ns: int, clock_ns: int, values: Any) -> None:
        if self._count == BUFFER_SIZE:
            self._drop_first()
        slot = (self._first + self._count) % BUFFER_SIZE
        self._count += 1
        stamp_ns = self._stamper.stamp(header_ns, -1, clock_ns)
        self._stamps[slot] = stamp_ns
        for index in range(self.width):
            self._values[slot, index] = values[index]

    def select(self, stamp_ns: int, max_gap: float) -> None:
        """Choose the reading for a sample with this stamp."""
        self._selected = self._find(stamp_ns, max_gap)
        self.age = self._age(self._selected, stamp_ns, max_gap)

    def value(self, index: int) -> float:
        return self._values[self._selected, index]

    def _drop_first(self) -> None:
        self._first, self._count = (self._first + 1) % BUFFER_SIZE, self._count - 1

    def _find(self, stamp_ns: int, max_gap: float) -> int:
        """The last reading up to the stamp, or failing that the first one after it."""
        while self._count > 1:
            following = (self._first + 1) % BUFFER_SIZE
            # A reading with the stamp of another clock is ABSENT, and so does not wait.
            if self._age(following, stamp_ns, max_gap) < 0:
                is_fresh = self._age(self._first, stamp_ns, max_gap) < ABSENT
                return self._first if is_fresh else following
            self._drop_first()
        return self._first

    def _age(self, slot: int, stamp_ns: int, max_gap: float) -> float:
        age = (stamp_ns - self._stamps[slot]) / 1e9
        return age if abs(age) <= max_gap else ABSENT
