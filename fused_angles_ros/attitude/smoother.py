"""The filter's backward pass (Rauch, Tung and Striebel), over a window of bounded length.

The smoother runs the filter ahead of the estimator, and tells it for each sample by how much the
filter's tilt proved to be off.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from .sample_path.filter.model import MOVING_STATES, STATES, TILT
from .sample_path.filter.tilt_filter import UNKNOWN_VARIANCE
from .samples import Record

_WINDOW, _LAG = 1000, 400
"""In blocks. Each is smoothed with at least the lag's worth of what came after it."""
_TILT = slice(TILT, TILT + 2)


class _Smoothed(NamedTuple):
    """For the start and the end of a block: the tilt's error about x and y, and its variance."""

    samples: int
    start: tuple[float, float, float]
    end: tuple[float, float, float]


def _gains(records: list[Record]) -> np.ndarray:
    """The transposed gain that leads back from each record to the one before it."""
    gains = np.zeros((len(records), STATES, STATES))
    linked = [i for i, record in enumerate(records) if i and record.predicted is not None]
    if linked:
        carried = np.array([records[i - 1].covariance for i in linked])
        carried[:, :MOVING_STATES] = np.array([records[i].transition for i in linked]) @ carried
        # A body that starts at rest has a travel of no variance.
        predicted = np.array([records[i].predicted for i in linked]) + 1e-15 * np.eye(STATES)
        gains[linked] = np.linalg.solve(predicted, carried)
    return gains


def _backward_pass(records: list[Record]) -> list[_Smoothed]:
    """The first record is the last of those that have been smoothed before."""
    blocks, gains = [], _gains(records)
    error, covariance = np.zeros(STATES), records[-1].covariance
    for index in range(len(records) - 1, 0, -1):
        record, before, gain = records[index], records[index - 1], gains[index]
        error = error + record.correction
        end = start = _tilt(error, covariance, record.added_variance)
        if record.predicted is None:
            error, covariance = np.zeros(STATES), before.covariance
        else:
            error = error @ gain
            covariance = before.covariance + gain.T @ (covariance - record.predicted) @ gain
            start = _tilt(error, covariance, record.added_variance)
        blocks.append(_Smoothed(record.samples, start, end))
    return blocks[::-1]


def _tilt(error: np.ndarray, covariance: np.ndarray, added: float) -> tuple[float, float, float]:
    x, y = error[_TILT].tolist()
    variance = covariance.item(TILT, TILT) + covariance.item(TILT + 1, TILT + 1) + added
    if not (0 <= variance < UNKNOWN_VARIANCE and abs(x) + abs(y) < 10):
        return 0.0, 0.0, UNKNOWN_VARIANCE
    return x, y, variance


class Smoother:
    """Takes the filter's blocks, and answers for their samples a minute or so later."""

    def __init__(self) -> None:
        self._records = [Record(0, 0.0, np.zeros(STATES), np.eye(STATES))]
        self._ready: deque[np.ndarray] = deque()
        self.available = 0
        """How many samples `take` can answer for."""

    def add(self, record: Record) -> None:
        self._records.append(record)
        if len(self._records) > _WINDOW:
            self._smooth(_WINDOW - _LAG)

    def finish(self) -> None:
        """Answer for all that was added, as at the end of the recording."""
        if len(self._records) > 1:
            self._smooth(len(self._records) - 1)

    def take(self, count: int) -> np.ndarray:
        """The next samples' columns of the tilt's error about x and y, and its variance."""
        self.available -= count
        parts = [np.empty((3, 0))]
        while count:
            table = self._ready.popleft()
            parts.append(table[:, :count])
            if table.shape[1] > count:
                self._ready.appendleft(table[:, count:])
            count -= parts[-1].shape[1]
        return np.hstack(parts)

    def _smooth(self, count: int) -> None:
        samples, start, end = map(np.array, zip(*_backward_pass(self._records)[:count]))
        del self._records[:count]
        block = np.repeat(np.arange(count), samples)
        share = (np.arange(1, len(block) + 1) - (samples.cumsum() - samples)[block]) / samples[
            block
        ]
        self._ready.append(start.T[:, block] + (end - start).T[:, block] * share)
        self.available += len(block)
