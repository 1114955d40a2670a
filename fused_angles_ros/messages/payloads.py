"""Many serialised messages in one buffer."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


class Payloads(NamedTuple):
    """Serialised messages of one topic: where each is in `buffer`, and when it was logged."""

    buffer: bytes
    start: np.ndarray
    size: np.ndarray
    log_ns: np.ndarray
    done: float = 0.0
    """The share of the file that has been read."""

    @classmethod
    def join(cls, log_ns: Sequence[int], messages: Sequence[bytes], done: float) -> "Payloads":
        size = np.fromiter(map(len, messages), np.int64, len(messages))
        times = np.array(log_ns, np.int64)
        return cls(b"".join(messages), np.cumsum(size) - size, size, times, done)

    def each(self) -> Iterator[tuple[int, bytes]]:
        for start, size, log_ns in zip(*(a.tolist() for a in (self.start, self.size, self.log_ns))):
            yield log_ns, self.buffer[start : start + size]


def gather(buffer: bytes, start: np.ndarray, size: int) -> np.ndarray:
    """`size` bytes from each start, as the rows of an array."""
    if len(start) == 0:
        return np.empty((0, size), np.uint8)
    return sliding_window_view(np.frombuffer(buffer, np.uint8), size)[start]
