"""From the blocks of the backward pass to each sample's correction.

The filter runs ahead of the results, and tells them by how much its tilt proved to be off.
"""

from collections import deque

import numpy as np

from .sample_path.filter import backward_pass as columns
from .sample_path.filter.tilt_filter import UNKNOWN_VARIANCE

_LARGEST_ERROR = 10.0  # rad


def blank_blocks(samples: int) -> np.ndarray:
    """Room for all the blocks that can be done within so many samples."""
    return np.zeros((samples + columns.WINDOW + 1, columns.BLOCK_COLUMNS))


def _sound(tilt: np.ndarray) -> np.ndarray:
    x, y, variance = tilt
    is_sound = (variance >= 0) & (variance < UNKNOWN_VARIANCE) & (abs(x) + abs(y) < _LARGEST_ERROR)
    return np.where(is_sound, tilt, [[0.0], [0.0], [UNKNOWN_VARIANCE]])


class Smoother:
    """Its tables have rows for the tilt's error about x and y, and for its variance."""

    def __init__(self) -> None:
        self._last = np.zeros((3, 1))
        self._ready: deque[np.ndarray] = deque()
        self.available = 0
        """How many samples `take` can answer for."""

    def add(self, blocks: np.ndarray) -> None:
        """Within a block, the error goes evenly from what the last one left to what it finds."""
        blocks = blocks[: np.count_nonzero(blocks[:, columns.SAMPLES])].T
        if not blocks.size:
            return
        left = blocks[[columns.ERROR_X, columns.ERROR_Y, columns.VARIANCE]]
        with np.errstate(all="ignore"):
            end = (
                left + blocks[[columns.CORRECTION_X, columns.CORRECTION_Y, columns.ADDED_VARIANCE]]
            )
            start, self._last = np.hstack([self._last, left[:, :-1]]), left[:, -1:]
            start[2] += blocks[columns.ADDED_VARIANCE]
            start, end = _sound(np.where(blocks[columns.FOLLOWS], start, end)), _sound(end)
        samples = blocks[columns.SAMPLES].astype(int)
        within = np.arange(1, samples.sum() + 1) - np.repeat(samples.cumsum() - samples, samples)
        steps = np.repeat((end - start) / samples, samples, axis=1)
        self._ready.append(np.repeat(start, samples, axis=1) + steps * within)
        self.available += len(within)

    def take(self, count: int) -> np.ndarray:
        """The columns of the next samples."""
        self.available -= count
        parts = [np.empty((3, 0))]
        while count:
            table = self._ready.popleft()
            parts.append(table[:, :count])
            if table.shape[1] > count:
                self._ready.appendleft(table[:, count:])
            count -= parts[-1].shape[1]
        return np.ascontiguousarray(np.hstack(parts))
