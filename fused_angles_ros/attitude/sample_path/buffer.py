"""The readings of one stream beside the IMU, which wait here for the sample that they belong to."""

from typing import Any

from .matrices import Matrix, Stamps, new_matrix, new_stamps
from .stamps import NEVER_NS

BUFFER_SIZE = 1024
ABSENT = 1e9
"""The age of a reading that is more than `max_gap` from the sample. Its values mean nothing."""


class Buffer:
    """A ring. Its first slot holds the latest sample's reading, and the later ones follow it."""

    def __init__(self, width: int) -> None:
        self._width: int = width
        self._stamps: Stamps = new_stamps(BUFFER_SIZE)
        self._values: Matrix = new_matrix(BUFFER_SIZE, width)
        self._stamps[0] = NEVER_NS
        self._first = 0
        self._count = 1

    def add(self, stamp_ns: int, values: Any) -> None:
        slot = self._new_slot(stamp_ns)
        for index in range(self._width):
            self._values[slot, index] = values[index]

    def reading(self, stamp_ns: int, max_gap: float) -> tuple:
        """The age in seconds, and then the values, of the reading for a sample with this stamp."""
        slot = self._find(stamp_ns, max_gap)
        result: Any = [self._age(slot, stamp_ns, max_gap)]
        for index in range(self._width):
            result.append(self._values[slot, index])
        return tuple(result)

    def run(
        self,
        readings: Matrix,
        reading_stamps: Stamps,
        arrived: Stamps,
        stamps: Stamps,
        max_gap: float,
        out: Matrix,
    ) -> None:
        """`add` and `reading` in turn, a column each. `arrived` counts the readings before each."""
        added = 0
        for i in range(stamps.shape[0]):
            while added < arrived[i]:
                slot = self._new_slot(reading_stamps[added])
                for index in range(self._width):
                    self._values[slot, index] = readings[index, added]
                added += 1
            slot = self._find(stamps[i], max_gap)
            out[0, i] = self._age(slot, stamps[i], max_gap)
            for index in range(self._width):
                out[1 + index, i] = self._values[slot, index]

    def _new_slot(self, stamp_ns: int) -> int:
        if self._count == BUFFER_SIZE:
            self._drop_first()
        slot = (self._first + self._count) % BUFFER_SIZE
        self._stamps[slot] = stamp_ns
        self._count += 1
        return slot

    def _drop_first(self) -> None:
        self._first, self._count = (self._first + 1) % BUFFER_SIZE, self._count - 1

    def _find(self, stamp_ns: int, max_gap: float) -> int:
        """The last reading up to the stamp, or failing that the first one after it."""
        while self._count > 1:
            following = (self._first + 1) % BUFFER_SIZE
            if self._age(following, stamp_ns, max_gap) < 0:  # One of another clock does not wait.
                is_fresh = self._age(self._first, stamp_ns, max_gap) < ABSENT
                return self._first if is_fresh else following
            self._drop_first()
        return self._first

    def _age(self, slot: int, stamp_ns: int, max_gap: float) -> float:
        age = (stamp_ns - self._stamps[slot]) / 1e9
        return age if abs(age) <= max_gap else ABSENT
