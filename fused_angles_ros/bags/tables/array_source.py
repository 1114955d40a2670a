"""IMU samples from arrays in memory."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import FusedAnglesError
from ...messages.arrays import ImuArrays
from ..source import Source
from .header import ROLES_OF
from .names import ACCELEROMETER, GYRO, QUATERNION

_MARKS = {QUATERNION: "q_mark", GYRO: "g_mark", ACCELEROMETER: "a_mark"}
_ROWS = [role for quantity, mark in _MARKS.items() for role in (*ROLES_OF[quantity], mark)]
"""Those of `ImuArrays.values`. A mark is the first covariance, which is -1 for an absent field."""
_BATCH = 16384


class ArrayError(FusedAnglesError, ValueError):
    """Arrays of a wrong shape or content."""


def imu_arrays(columns: Mapping[str, np.ndarray], frame_ids: list[str]) -> ImuArrays:
    """From columns by their roles. New frame ids are added to the list."""
    stamp_ns = columns["stamp"]
    values = np.zeros((len(_ROWS), len(stamp_ns)))
    for quantity, mark in _MARKS.items():
        if ROLES_OF[quantity][0] not in columns:
            values[_ROWS.index(mark)] = -1
    for row, role in zip(values, _ROWS):
        if role in columns:
            row[:] = columns[role]
    names, frame = np.unique(columns.get("frame_id", [""]), return_inverse=True)
    frame_ids += [name for name in names.tolist() if name not in frame_ids]
    codes = np.array([frame_ids.index(name) for name in names])[frame] + 0 * stamp_ns
    return ImuArrays(frame_ids, codes, columns["time"], stamp_ns, values, values[:0])


def _checked(name: str, values: Any, *shape: int) -> np.ndarray:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise ArrayError(f"expected {name} as an array of numbers, but: {error}") from None
    if shape and array.shape != shape:
        hint = " Transpose it." if array.shape == shape[::-1] else ""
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
        fields = [("gyro", gyro, GYRO), ("acceleration", acceleration, ACCELEROMETER)]
        if orientation is not None:
            fields.append(("orientation", orientation, QUATERNION))
        for name, values, quantity in fields:
            roles = ROLES_OF[quantity]
            self._columns |= zip(roles, _checked(name, values, len(time), len(roles)).T)

    def batches(self) -> Iterator[ImuArrays]:
        for start in range(0, len(self._columns["time"]), _BATCH):
            yield imu_arrays({k: v[start : start + _BATCH] for k, v in self._columns.items()}, [""])
