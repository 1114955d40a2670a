"""Plot data of bounded size from a recording of any length."""

import numpy as np

_MAX_POINTS = 24000
_MAX_SPANS = 2000


class Peaks:
    """Keeps, in each bucket of samples, those in which a value is lowest and highest.

    The buckets double when there are too many points. NaN marks an invalid sample.
    """

    def __init__(self, values: int = 1, max_points: int = _MAX_POINTS) -> None:
        self._max_points = max_points
        self._table = np.empty((2 + values, 0))
        self._bucket = 1
        self._seen = 0

    def add(self, time: np.ndarray, *values: np.ndarray) -> None:
        table = np.stack([self._seen + np.arange(len(time)), time, *values])
        self._seen += len(time)
        self._table = np.hstack([self._table, self._thinned(table)])
        while self._table.shape[1] > self._max_points:
            self._bucket *= 2
            self._table = self._thinned(self._table)

    @property
    def points(self) -> np.ndarray:
        """The time and the values, as rows."""
        return self._table[1:]

    def _thinned(self, table: np.ndarray) -> np.ndarray:
        starts_bucket = np.diff(table[0] // self._bucket, prepend=-1) != 0
        starts, bucket = np.flatnonzero(starts_bucket), np.cumsum(starts_bucket) - 1
        keep = np.zeros(len(bucket), bool)
        keep[[0, -1]] = True
        for values in table[2:]:
            for extreme in (np.fmin, np.fmax):
                peak = extreme.reduceat(values, starts)[bucket]
                hits = np.flatnonzero((values == peak) | np.isnan(peak))
                keep[hits[np.diff(bucket[hits], prepend=-1) != 0]] = True
        return table[:, keep]


class Spans:
    """The stretches of time in which a flag is set. The closest merge when there are too many."""

    def __init__(self) -> None:
        self.starts, self.ends = np.empty(0), np.empty(0)
        self._last_time: float | None = None

    def add(self, time: np.ndarray, flag: np.ndarray) -> None:
        """A sample covers the time since the one before it."""
        since = np.append(time[0] if self._last_time is None else self._last_time, time[:-1])
        self._last_time = float(time[-1])
        if not flag.any():
            return
        starts, ends = np.append(self.starts, since[flag]), np.append(self.ends, time[flag])
        between = starts[1:] - ends[:-1]
        apart = between > 0
        if np.count_nonzero(apart) > _MAX_SPANS:
            apart = between > np.partition(between, -_MAX_SPANS)[-_MAX_SPANS]
        self.starts, self.ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
