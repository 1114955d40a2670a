"""A stream as windows of a tenth of a second, in the driver's own numbers.

No setting has touched them, so any cure can be tried on them afterwards.
"""

from collections.abc import Mapping
from itertools import islice
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ...attitude.sample_path.buffer import ABSENT
from ...attitude.sample_path.faults import ACCELEROMETER_SATURATED
from ...attitude.samples import NEVER_NS, Aids, Sample, is_jump, joined, select
from ...attitude.settings import Settings
from ...rotations import formulas
from ...rotations.backends import Components

WINDOW_SECONDS = 0.1
_WINDOW_NS = round(WINDOW_SECONDS * 1e9)
_MAX_SAMPLES = 1024
"""So that a window also ends when the stamps stand still."""
_CORRUPT = 1e7
PIECE_WINDOWS, MAX_WINDOWS = 100, 6000
_ROWS = 19


class Windows(NamedTuple):
    """A column for each window."""

    seconds: np.ndarray
    """NaN after a jump in the stamps."""
    orientation: np.ndarray
    """The quaternion of the window's last sample."""
    gyro: np.ndarray
    """The window's mean."""
    acceleration: np.ndarray
    """The window's mean."""
    acceleration_scatter: np.ndarray
    """The acceleration's RMS distance from its mean."""
    present: np.ndarray
    """For each of the three fields, whether the driver did not mark it absent."""
    faults: np.ndarray
    time: np.ndarray
    """The stamp of the last sample, in s."""
    clipped: np.ndarray
    """The share of the samples in which the accelerometer is saturated."""
    settings: Settings = Settings()
    """The settings under which the faults were found."""
    aids: Aids = MappingProxyType({})
    """Each aid's last reading, but with the mean of its first three values."""

    @classmethod
    def of(cls, table: np.ndarray) -> "Windows":
        rows = iter(table)

        def take(count: int) -> np.ndarray:
            return np.array(list(islice(rows, count)))

        seconds, orientation, has_orientation = next(rows), take(4), next(rows)
        gyro, _, has_gyro = take(3), next(rows), next(rows)
        acceleration, scatter, has_acceleration = take(3), next(rows), next(rows)
        present = np.array([has_orientation, has_gyro, has_acceleration]) > 0
        faults, time, clipped = next(rows).astype(int), next(rows), next(rows)
        return cls(
            seconds, orientation, gyro, acceleration, scatter, present, faults, time, clipped
        )

    @property
    def samples(self) -> Sample:
        vectors = map(tuple, (self.orientation, self.gyro, self.acceleration))
        return Sample(self.time, *vectors, *self.present)


def lasting(holds: np.ndarray, size: int) -> np.ndarray:
    """The windows that lie in a run of at least `size` for which it holds."""
    run = np.cumsum(~holds)
    return holds & (np.bincount(run, holds)[run] >= size)


def _means(vector: Components, present: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Each window's mean and scatter, and whether any reading is present. Those that are marked
    absent count only where there are no others."""
    columns = [*vector, formulas.dot(vector, vector)]
    sound = columns[3] < _CORRUPT**2
    if sound.all() and present.all():
        count = np.append(starts[1:], len(sound)) - starts
    else:
        weight = np.where(present, 1.0, 1e-12) * sound
        columns = [np.where(sound, column, 0.0) * weight for column in columns]
        count = np.add.reduceat(weight, starts)
    x, y, z, square = (np.add.reduceat(column, starts) / count for column in columns)
    scatter = np.sqrt(np.maximum(square - x * x - y * y - z * z, 0.0))
    return np.array([x, y, z, scatter, np.logical_or.reduceat(present, starts)])


def _aid_rows(reading: Components, starts: np.ndarray, last: np.ndarray) -> list[np.ndarray]:
    age, *values = reading
    mean = _means(tuple(values[:3]), age < ABSENT, starts)[:3]
    return [age[last], *mean, *(each[last] for each in values[3:])]


class WindowBuilder:
    """Gives the same windows however the stream is cut into batches."""

    def __init__(self, max_gap: float) -> None:
        self._max_gap, self._end_ns = max_gap, NEVER_NS
        self._open: tuple[Sample, np.ndarray, tuple] | None = None

    def add(self, samples: Sample, faults: np.ndarray, aids: Aids) -> np.ndarray:
        """The table of the windows that have ended."""
        batch = samples, faults, tuple(aids.values())
        if self._open:
            batch = joined(self._open, batch)
        period = batch[0].stamp_ns // _WINDOW_NS
        starts = np.append(0, np.flatnonzero(period[1:] != period[:-1]) + 1)
        ends = np.append(starts[1:], len(period))
        if (ends - starts).max() > _MAX_SAMPLES:
            starts = np.hstack([np.arange(*pair, _MAX_SAMPLES) for pair in zip(starts, ends)])
        self._open = select(batch, slice(starts[-1], None))
        if len(starts) == 1:
            return np.empty((_ROWS + sum(map(len, aids.values())), 0))
        return self._table(select(batch, slice(starts[-1])), starts[:-1])

    def _table(self, batch: Any, starts: np.ndarray) -> np.ndarray:
        samples, faults, aids = batch
        last = np.append(starts[1:], len(faults)) - 1
        end_ns = samples.stamp_ns[last]
        before_ns, self._end_ns = np.append(self._end_ns, end_ns[:-1]), int(end_ns[-1])
        jumped = is_jump(samples.stamp_ns[starts] - before_ns, self._max_gap)
        with np.errstate(all="ignore"):
            return np.vstack(
                [
                    np.where(jumped, np.nan, (end_ns - before_ns) / 1e9),
                    *(part[last] for part in (*samples.orientation, samples.has_orientation)),
                    _means(samples.gyro, samples.has_gyro, starts),
                    _means(samples.acceleration, samples.has_acceleration, starts),
                    np.bitwise_or.reduceat(faults, starts),
                    end_ns / 1e9,
                    np.add.reduceat(faults & ACCELEROMETER_SATURATED > 0, starts, dtype=float)
                    / (last + 1 - starts),
                    *(row for reading in aids for row in _aid_rows(reading, starts, last)),
                ]
            )


class WindowHistory:
    """The latest windows, or all of them: of a long recording, evenly spread pieces of 10 s."""

    def __init__(self, settings: Settings, latest: int = 0) -> None:
        self._settings, self._latest = settings, latest
        self._table, self._numbers = np.empty((_ROWS, 0)), np.empty(0, int)
        self._count, self._stride = 0, 1
        self._aid_rows: Mapping[tuple[str, str], int] = {}

    def add(self, table: np.ndarray, aids: Aids) -> None:
        """Each table has the same aids."""
        if not self._count:
            self._table, self._aid_rows = table[:, :0], {key: len(aids[key]) for key in aids}
        numbers = self._count + np.arange(table.shape[1])
        self._count += len(numbers)
        if not (kept := numbers // PIECE_WINDOWS % self._stride == 0).any():
            return
        self._table = np.hstack([self._table, table[:, kept]])[:, -self._latest :]
        self._numbers = np.append(self._numbers, numbers[kept])[-self._latest :]
        while len(self._numbers) > MAX_WINDOWS:
            self._stride *= 2
            kept = self._numbers // PIECE_WINDOWS % self._stride == 0
            self._table, self._numbers = self._table[:, kept], self._numbers[kept]

    @property
    def is_whole(self) -> bool:
        return len(self._numbers) == self._count

    @property
    def windows(self) -> Windows:
        windows = Windows.of(self._table)
        follows = np.diff(self._numbers, prepend=-2) == 1
        seconds = np.where(follows, windows.seconds, np.nan)
        rows = iter(self._table[_ROWS:])
        aids = {key: tuple(islice(rows, count)) for key, count in self._aid_rows.items()}
        return windows._replace(seconds=seconds, settings=self._settings, aids=aids)
