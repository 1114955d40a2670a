"""IMU samples from a table: a CSV file, or arrays in memory."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..checks.finding import Finding
from ..errors import FusedAnglesError
from ..messages.arrays import ImuArrays
from .csv_file import CsvFile
from .csv_header import ACCELERATION, GYRO, QUATERNION
from .source import Source

_VALUES = (*QUATERNION, "q_mark", *GYRO, "g_mark", *ACCELERATION, "a_mark")
_BATCH = 16384


class ArrayError(FusedAnglesError, ValueError):
    """Arrays of a wrong shape or content."""


def _batch(columns: Mapping[str, np.ndarray], frame_ids: list[str]) -> ImuArrays:
    stamp_ns = columns["stamp"]
    values = np.zeros((len(_VALUES), len(stamp_ns)))
    values[_VALUES.index("q_mark")] = 0 if "qw" in columns else -1
    for row, role in zip(values, _VALUES):
        if role in columns:
            row[:] = columns[role]
    names, frame = np.unique(columns.get("frame_id", [""]), return_inverse=True)
    frame_ids += [name for name in names.tolist() if name not in frame_ids]
    codes = np.array([frame_ids.index(name) for name in names])[frame] + 0 * stamp_ns
    return ImuArrays(frame_ids, codes, columns["time"], stamp_ns, values, values[:0])


class CsvSource(Source):
    def __init__(
        self, path: Path, topic: str, columns: Mapping[str, str] | None, time_unit: str
    ) -> None:
        self._file = CsvFile(path, (*GYRO, *ACCELERATION), columns, time_unit, topic)
        self.name, self.topic, self.reason = str(path), topic, "a table"
        self.has_headers = "stamp" in self._file.columns

    def batches(self) -> Iterator[ImuArrays]:
        frame_ids: list[str] = []
        for columns in self._file.batches():
            units = (self._file.times[role].unit for role in sorted(self._file.times))
            self.done, self.reason = (
                self._file.done,
                f"a table, with times in {next(filter(None, units), 's')}",
            )
            yield _batch(columns, frame_ids)

    def findings(self) -> list[Finding]:
        text = f"The last line, {self._file.cut_line}, is not whole and is left out."
        return [Finding("truncated", text)] if self._file.cut_line else []


def _checked(name: str, values: Any, *shape: int) -> np.ndarray:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise ArrayError(f"expected {name} as an array of numbers, but: {error}") from None
    if shape and array.shape != shape:
        hint = " Transpose it." * (array.shape == shape[::-1])
        raise ArrayError(f"expected {name} of shape {shape}, got shape {array.shape}.{hint}")
    return array


class ArraySource(Source):
    name, reason, has_headers = "the arrays", "arrays", False

    def __init__(self, seconds: Any, gyro: Any, acceleration: Any, orientation: Any) -> None:
        if np.asarray(seconds).dtype.kind in "mM":
            seconds = (
                np.asarray(seconds) - np.zeros(1, np.asarray(seconds).dtype)
            ) / np.timedelta64(1, "s")
        time = _checked("seconds", seconds)
        if time.ndim != 1 or not len(time):
            raise ArrayError(f"expected seconds of shape (n,) with n > 0, got shape {time.shape}.")
        if (bad := ~(abs(time) < 2**31)).any():
            at = bad.argmax()
            raise ArrayError(f"seconds[{at}] is {time[at]:g}. It must be finite, and in seconds.")
        stamp_ns = np.floor(time).astype(np.int64) * 10**9 + np.rint(time % 1 * 1e9).astype(
            np.int64
        )
        self._columns = {"time": stamp_ns, "stamp": stamp_ns}
        fields = [("gyro", gyro, GYRO), ("acceleration", acceleration, ACCELERATION)]
        fields += [("orientation", orientation, QUATERNION)] * (orientation is not None)  # type: ignore[list-item]
        for name, values, roles in fields:
            self._columns |= zip(roles, _checked(name, values, len(time), len(roles)).T)

    def batches(self) -> Iterator[ImuArrays]:
        for start in range(0, len(self._columns["time"]), _BATCH):
            yield _batch({k: v[start : start + _BATCH] for k, v in self._columns.items()}, [""])
