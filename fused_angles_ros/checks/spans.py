"""A stream as spans of a tenth of a second, in the driver's own numbers.

No setting has touched them, so any cure can be tried on them afterwards.
"""

from typing import NamedTuple

import numpy as np

from ..attitude.samples import NEVER_NS, Sample, is_jump

SPAN_SECONDS = 0.1
_SPAN_NS = round(SPAN_SECONDS * 1e9)
_MOST_SAMPLES = 1024
"""So that a span also ends when the stamps stand still."""
_CORRUPT = 1e7
_PIECE, _MOST_SPANS = 100, 6000
_ROWS = 18


class Spans(NamedTuple):
    """A column for each span."""

    seconds: np.ndarray
    """NaN after a jump in the stamps."""
    orientation: np.ndarray
    """That of the span's last sample."""
    gyro: np.ndarray
    acceleration: np.ndarray
    """These two are means."""
    gyro_scatter: np.ndarray
    acceleration_scatter: np.ndarray
    """The RMS distances from those means."""
    present: np.ndarray
    """For each of the three fields, whether the driver did not mark it absent."""
    faults: np.ndarray
    time: np.ndarray
    """The stamp of the last sample, in s."""

    @classmethod
    def of(cls, table: np.ndarray) -> "Spans":
        t = table
        return cls(
            t[0], t[1:5], t[5:8], t[8:11], t[11], t[12], t[13:16] > 0, t[16].astype(int), t[17]
        )

    @property
    def samples(self) -> Sample:
        vectors = map(tuple, (self.orientation, self.gyro, self.acceleration))
        return Sample(self.time, *vectors, *self.present)


def _means(values: np.ndarray, present: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each span's mean and scatter. Readings marked absent count only where there are no others."""
    squares = np.einsum("in,in->n", values, values)
    sound = squares < _CORRUPT**2
    if sound.all() and present.all():
        count = np.diff(starts, append=len(squares))
    else:
        weight = np.where(present > 0, 1.0, 1e-12) * sound
        values, squares = (np.where(sound, each, 0.0) * weight for each in (values, squares))
        count = np.add.reduceat(weight, starts)
    mean = np.add.reduceat(values, starts, axis=1) / count
    variance = np.add.reduceat(squares, starts) / count - (mean * mean).sum(axis=0)
    return mean, np.sqrt(np.maximum(variance, 0.0))


class Condenser:
    """Gives the same spans however the stream is cut into batches."""

    def __init__(self, max_gap: float) -> None:
        self._max_gap = max_gap
        self._stamp_ns, self._open = np.empty(0, np.int64), np.empty((14, 0))
        self._end_ns = NEVER_NS

    def add(self, samples: Sample, faults: np.ndarray) -> np.ndarray:
        """The table of the spans that have ended."""
        stamp_ns, held = np.append(self._stamp_ns, samples.stamp_ns), self._open.shape[1]
        table = np.empty((14, len(stamp_ns)))
        table[:, :held] = self._open
        for row, column in zip(
            table, (*samples[1], *samples[2], *samples[3], *samples[4:], faults)
        ):
            row[held:] = column
        starts = np.append(0, np.flatnonzero(np.diff(stamp_ns // _SPAN_NS)) + 1)
        ends = np.append(starts[1:], len(stamp_ns))
        if (ends - starts).max() > _MOST_SAMPLES:
            starts = np.hstack([np.arange(*pair, _MOST_SAMPLES) for pair in zip(starts, ends)])
        cut = starts[-1]
        self._stamp_ns, self._open = stamp_ns[cut:], table[:, cut:].copy()
        if not cut:
            return np.empty((_ROWS, 0))
        table, last, starts = table[:, :cut], starts[1:] - 1, starts[:-1]
        end_ns = stamp_ns[last]
        before_ns, self._end_ns = np.append(self._end_ns, end_ns[:-1]), int(end_ns[-1])
        jumped = is_jump(stamp_ns[starts] - before_ns, self._max_gap)
        with np.errstate(all="ignore"):
            gyro, gyro_scatter = _means(table[4:7], table[11], starts)
            acceleration, scatter = _means(table[7:10], table[12], starts)
        return np.vstack(
            [
                np.where(jumped, np.nan, (end_ns - before_ns) / 1e9),
                table[:4, last],
                gyro,
                acceleration,
                gyro_scatter,
                scatter,
                table[10, last],
                np.maximum.reduceat(table[11:13], starts, axis=1),
                np.bitwise_or.reduceat(table[13].astype(np.uint8), starts),
                end_ns / 1e9,
            ]
        )


class Digest:
    """The latest spans, or all of them: of a long recording, evenly spread pieces of 10 s."""

    def __init__(self, latest: int = 0) -> None:
        self._latest = latest
        self._table, self._numbers = np.empty((_ROWS, 0)), np.empty(0, int)
        self._count, self._stride = 0, 1

    def add(self, table: np.ndarray) -> None:
        numbers = self._count + np.arange(table.shape[1])
        self._count += len(numbers)
        if not (kept := numbers // _PIECE % self._stride == 0).any():
            return
        self._table = np.hstack([self._table, table[:, kept]])[:, -self._latest :]
        self._numbers = np.append(self._numbers, numbers[kept])[-self._latest :]
        while len(self._numbers) > _MOST_SPANS:
            self._stride *= 2
            kept = self._numbers // _PIECE % self._stride == 0
            self._table, self._numbers = self._table[:, kept], self._numbers[kept]

    @property
    def is_whole(self) -> bool:
        return len(self._numbers) == self._count

    @property
    def spans(self) -> Spans:
        spans = Spans.of(self._table)
        follows = np.diff(self._numbers, prepend=-2) == 1
        return spans._replace(seconds=np.where(follows, spans.seconds, np.nan))
