"""IMU samples from a table of text, with what its header says about them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...attitude.samples import NEVER_NS
from ...checks.finding import Finding
from ...messages.arrays import ImuArrays
from ..source import Source
from .array_source import imu_arrays
from .csv_file import CsvFile, TableOptions
from .header import ROLES_OF
from .names import ACCELEROMETER, GYRO, QUATERNION

_SETTINGS_OF_UNIT: dict[str, dict[str, Any]] = {
    "deg/s": {"gyro_unit": "deg/s"},
    "mdps": {"gyro_unit": "deg/s", "gyro_scale": (0.001,) * 3},
    "mrad/s": {"gyro_scale": (0.001,) * 3},
    "g": {"gravity": 1.0},
    "mg": {"gravity": 1000.0},
}
_MOST_SHARED_ROWS = 0.6
"""If the gyro and the accelerometer share fewer of the rows, each has rows of its own."""
_LONGEST_HOLD_NS = 250_000_000
Columns = dict[str, np.ndarray]


def _has(columns: Columns, quantity: str) -> np.ndarray:
    return ~np.isnan(columns[ROLES_OF[quantity][0]])


def _on_gyro_rows(columns: Columns, held: dict[str, tuple[int, float]]) -> Columns:
    """The gyro's rows, each with the others' latest values, which `held` carries between calls."""
    merged, stamp_ns = dict(columns), columns["stamp"]
    for role in columns.keys() & {*ROLES_OF[ACCELEROMETER], *ROLES_OF[QUATERNION]}:
        last_ns, last = held.get(role, (NEVER_NS, np.nan))
        times, values = np.append(last_ns, stamp_ns), np.append(last, columns[role])
        latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))[1:]
        is_fresh = abs(stamp_ns - times[latest]) <= _LONGEST_HOLD_NS
        merged[role] = np.where(is_fresh, values[latest], np.nan)
        held[role] = times[latest[-1]], values[latest[-1]]
    return {role: values[_has(columns, GYRO)] for role, values in merged.items()}


class CsvSource(Source):
    def __init__(self, path: Path, options: TableOptions) -> None:
        self._file = file = CsvFile(path, ACCELEROMETER, options)
        self.name, self.topic, self.reason = str(path), options.topic, "a table"
        self.has_headers, self.has_gyro = "stamp" in file.columns, "gx" in file.columns
        self.stated_settings = {
            **_SETTINGS_OF_UNIT.get(file.unit(GYRO), {}),
            **_SETTINGS_OF_UNIT.get(file.unit(ACCELEROMETER), {}),
        }
        self._merges_rows: bool | None = None

    def batches(self) -> Iterator[ImuArrays]:
        frame_ids: list[str] = []
        held: dict[str, tuple[int, float]] = {}
        for columns in self._file.batches():
            self.done = self._file.text.done
            if self._merges_rows is None and self.has_gyro:
                gyro, force = _has(columns, GYRO), _has(columns, ACCELEROMETER)
                self._merges_rows = bool(gyro.any() and (gyro & force).mean() < _MOST_SHARED_ROWS)
            if self._merges_rows:
                columns = _on_gyro_rows(columns, held)
            if len(columns["stamp"]):
                yield imu_arrays(columns, frame_ids)

    def inferred(self) -> list[str]:
        file = self._file
        role, times = min(file.times.items())
        column = repr(file.header[file.columns[role]].strip()) if role in file.columns else "rows"
        parts = [f"time from {column} {times.description}"]
        for quantity, (x, *_) in ROLES_OF.items():
            first = "qw" if quantity == QUATERNION else x
            if first in file.columns:
                unit = f" in {unit}" if (unit := file.unit(quantity)) else ""
                name = file.header[file.columns[first]].strip()
                parts.append(f"{quantity} {first[1]} from {name!r}{unit}")
            else:
                parts.append(f"no {quantity}")
        if self._merges_rows:
            parts.append("each of the gyro's rows takes the others' latest values")
        return parts

    def findings(self) -> list[Finding]:
        text = "The last line, {line}, is not whole and is left out."
        line = self._file.cut_line
        return [Finding("truncated", text, figures={"line": line})] if line else []
