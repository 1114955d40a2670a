"""Many serialised messages in one buffer."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np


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


def gather(buffer: bytes, start: np.ndarray, layout: np.dtype) -> np.ndarray:
    """The record at each start. Evenly spaced ones are not copied."""
    if len(start) == 0:
        return np.empty(0, layout)
    steps = start[1:] - start[:-1]
    if len(steps) and steps[0] > 0 and (steps == steps[0]).all():
        return np.ndarray(len(start), layout, buffer, int(start[0]), (int(steps[0]),))
    # As plain bytes, which NumPy copies in one piece rather than field by field.
    everywhere: np.ndarray = np.ndarray(
        len(buffer) - layout.itemsize + 1, f"V{layout.itemsize}", buffer, 0, (1,)
    )
    return everywhere[start].view(layout)


def groups(index: np.ndarray, *keys: np.ndarray) -> list[np.ndarray]:
    """The parts of the index in each of which all keys are the same."""
    if all((key == key[:1]).all() for key in keys):
        return [index] if len(index) else []
    order = np.lexsort(keys)
    differs = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
    return np.split(index[order], np.flatnonzero(differs) + 1)
