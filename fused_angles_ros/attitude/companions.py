"""The streams beside the IMU, for a caller that has one message at a time."""

from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

from ..rotations.backends import Components
from .sample_path import Buffer, Stamper

Name = TypeVar("Name")


class Companions(Generic[Name]):
    """A buffer for each stream, by any name."""

    def __init__(self, widths: Mapping[Name, int], stamp_source: str = "header") -> None:
        """`widths` has the number of values in each stream's readings."""
        self._stamper = Stamper(stamp_source)
        self._buffers = {name: Buffer(width) for name, width in widths.items()}

    def add(self, name: Name, header_ns: int, arrival_ns: int, values: Sequence[float]) -> None:
        """A reading of a stream that has no buffer is dropped."""
        if buffer := self._buffers.get(name):
            buffer.add(self._stamper.stamp(header_ns, -1, arrival_ns), values)

    def readings(self, stamp_ns: int, max_gap: float) -> dict[Name, Components]:
        """Each stream's age and values, for a sample with this stamp."""
        return {name: each.reading(stamp_ns, max_gap) for name, each in self._buffers.items()}
