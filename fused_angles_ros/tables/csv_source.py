"""IMU samples from a table of text, with what its header says about them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import rotations
from ..attitude.sample_path import geometry
from ..attitude.samples import NEVER_NS
from ..columns import known, length, middle
from ..finding import Finding
from ..messages import streams
from ..messages.arrays import FrameIds, ImuArrays, Readings
from ..messages.source import Source
from .array_source import imu_arrays
from .csv_file import CsvFile
from .header import ROLES_OF
from .names import ACCELEROMETER, GRAVITY, GYRO, MAGNETOMETER, MATRIX, QUATERNION, words_of
from .rows import CUT, SHORT, Columns, selected, vector_in
from .table import TableOptions

_SETTINGS_OF_UNIT: dict[str, dict[str, Any]] = {
    "deg/s": {"gyro_unit": "deg/s"},
    "mdps": {"gyro_unit": "deg/s", "gyro_scale": (0.001,) * 3},
    "mrad/s": {"gyro_scale": (0.001,) * 3},
    "g": {"gravity": 1.0},
    "mg": {"gravity": 1000.0},
}
_MAX_SHARED_ROWS = 0.6
"""If the gyro and the accelerometer share fewer of the rows, each has rows of its own."""
_LONGEST_HOLD_NS = 250_000_000
_OF_THE_IMU = GYRO, ACCELEROMETER, QUATERNION, GRAVITY, MATRIX
_APPLES = re.compile("accelerometer_acceleration|user_acceleration")
"""Core Motion's names. It reads -1 g where ROS reads +1 g."""
_MERGED = "merged into the gyro's rows"


def _has(columns: Columns, quantity: str) -> np.ndarray:
    return ~np.isnan(columns[ROLES_OF[quantity][0]])


def _usual_size(columns: Columns, quantity: str) -> float:
    return middle(length(vector_in(columns, quantity)))


def _quaternions(columns: Columns) -> Columns:
    """The quaternion's columns from a matrix's. They are NaN where that is no rotation."""
    matrices = vector_in(columns, MATRIX).T.reshape(-1, 3, 3)
    with np.errstate(all="ignore"):
        off = abs(matrices @ matrices.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2))
        is_rotation = (off < 0.1) & (np.linalg.det(matrices) > 0)
    quat = np.full((len(matrices), 4), np.nan)
    quat[is_rotation] = rotations.quat_from_matrix(matrices[is_rotation])
    return dict(zip(ROLES_OF[QUATERNION], quat.T))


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
    return selected(merged, _has(columns, GYRO))


class CsvSource(Source):
    def __init__(self, path: Path, options: TableOptions) -> None:
        self._options = options
        self._file = file = CsvFile(path, ACCELEROMETER, options)
        self.name, self.topic, self.reason = str(path), options.topic, "a table"
        self.has_headers, self.has_gyro = "stamp" in file.columns, "gx" in file.columns
        self.stated_settings: dict[str, Any] = {
            **_SETTINGS_OF_UNIT.get(file.unit(GYRO), {}),
            **_SETTINGS_OF_UNIT.get(file.unit(ACCELEROMETER), {}),
        }
        if "ax" not in file.columns:
            self.stated_settings["tilt_source"] = "orientation"
        elif _APPLES.search(words_of(file.header[file.columns["ax"]])):
            self.stated_settings["invert_acceleration"] = True
        self._merges_rows: bool | None = None
        self._merged = 0
        self._gravity_factor: float | None = None

    def batches(self) -> Iterator[ImuArrays]:
        frame_ids = FrameIds()
        held: dict[str, tuple[int, float]] = {}
        self._merged = 0
        for columns in self._file.batches(*_OF_THE_IMU):
            self.done = self._file.text.done
            if "r11" in columns:
                columns |= _quaternions(columns)
            if "ax" in columns and "gravity_x" in columns:
                columns |= self._with_gravity(columns)
            if self._merges_rows is None and self.has_gyro and "ax" in columns:
                gyro, force = _has(columns, GYRO), _has(columns, ACCELEROMETER)
                self._merges_rows = bool(gyro.any() and (gyro & force).mean() < _MAX_SHARED_ROWS)
            if self._merges_rows:
                self._merged += int(np.count_nonzero(~_has(columns, GYRO)))
                columns = _on_gyro_rows(columns, held)
            if len(columns["stamp"]):
                yield imu_arrays(columns, frame_ids)

    def _with_gravity(self, columns: Columns) -> Columns:
        """The acceleration, with the columns of gravity added if it has no part along them."""
        force = vector_in(columns, ACCELEROMETER)
        if self._gravity_factor is None:
            gravity = _usual_size(columns, GRAVITY)
            is_in_g = gravity < 2 and self._file.unit(ACCELEROMETER) == "m/s²"
            factor = geometry.GRAVITY if is_in_g else 1.0
            vertical = vector_in(columns, GRAVITY) / gravity
            weight = abs(np.mean(known((force * vertical).sum(axis=0))))
            is_steady = middle(abs(length(vertical) - 1)) < 0.05
            lacks_gravity = weight < factor * gravity / 20
            self._gravity_factor = factor if is_steady and lacks_gravity else 0.0
        if not self._gravity_factor:
            return {}
        total = force + self._gravity_factor * vector_in(columns, GRAVITY)
        return dict(zip(ROLES_OF[ACCELEROMETER], total))

    def left_out(self) -> dict[str, int]:
        return dict(self._file.rows.left_out) | ({_MERGED: self._merged} if self._merged else {})

    def topics_for(self, stream: streams.Stream) -> list[str]:
        has_columns = stream == streams.MAGNETOMETER and "mx" in self._file.columns
        return [MAGNETOMETER] if has_columns else []

    def readings(self, stream: streams.Stream, topic: str) -> Iterator[Readings]:
        """The magnetometer's columns, by whichever name. They have a reader of their own."""
        if not self.topics_for(stream):
            yield from super().readings(stream, topic)
            return
        for columns in CsvFile(self._file.path, ACCELEROMETER, self._options).batches(MAGNETOMETER):
            field = vector_in(columns, MAGNETOMETER)
            if (has := _has(columns, MAGNETOMETER)).any():
                yield Readings(columns["time"][has], columns["stamp"][has], field[:, has])

    def inferred(self) -> list[str]:
        file = self._file
        role, times = min(file.times.items())
        column = repr(file.header[file.columns[role]].strip()) if role in file.columns else "rows"
        parts = [f"time from {column} {(file.rounded_times or times).description}"]
        expected = {GYRO, ACCELEROMETER} | (set() if "r11" in file.columns else {QUATERNION})
        for quantity, (x, *_) in ROLES_OF.items():
            first = "qw" if quantity == QUATERNION else x
            is_unused = quantity == GRAVITY and not self._gravity_factor
            if first in file.columns and not is_unused:
                unit = f" in {unit}" if (unit := file.unit(quantity)) else ""
                name = file.header[file.columns[first]].strip()
                axis = "" if quantity == MATRIX else f" {first[-1]}"
                added = ", added to the acceleration" if quantity == GRAVITY else ""
                parts.append(f"{quantity}{axis} from {name!r}{unit}{added}")
            elif quantity in expected:
                parts.append(f"no {quantity}")
        if self.stated_settings.get("invert_acceleration"):
            parts.append("the names are Apple's, so the acceleration is negated")
        if file.is_newest_first:
            parts.append("the newest row is first, so it is read from its end")
        if self._merges_rows:
            parts.append("each of the gyro's rows takes the others' latest values")
        return parts

    def findings(self) -> list[Finding]:
        rows, findings = self._file.rows, []
        if CUT in rows.left_out:
            text = "The last line, {line}, is not whole and is left out."
            findings.append(Finding("truncated", text, figures={"line": rows.first_lines[CUT]}))
        if SHORT in rows.left_out:
            text = "{rows} rows have too few cells and are left out. The first is line {line}."
            figures = {"rows": rows.left_out[SHORT], "line": rows.first_lines[SHORT]}
            findings.append(Finding("rows_left_out", text, figures=figures))
        return findings
