"""IMU samples from arrays in memory."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..attitude.samples import REWIND_NS
from ..attitude.settings import Settings
from ..errors import FusedAnglesError
from ..messages.arrays import FrameIds, ImuArrays, Readings
from ..messages.source import Source
from ..messages.streams import Stream
from . import order
from .header import ROLES_OF
from .names import ACCELEROMETER, GYRO, QUATERNION
from .pace import unit_by_gyro
from .times import NS_PER_UNIT, possible_periods, usual_step

_MARKS = {QUATERNION: "q_mark", GYRO: "g_mark", ACCELEROMETER: "a_mark"}
_ROWS = [role for quantity, mark in _MARKS.items() for role in (*ROLES_OF[quantity], mark)]
"""The rows of `ImuArrays.values`. A mark is -1 for an absent field."""
_BATCH = 16_000
"""Not a power of two, or the rows of a table would evict each other from the cache."""


class ArrayError(FusedAnglesError, ValueError):
    """Arrays of a wrong shape or content."""


def imu_arrays(columns: Mapping[str, np.ndarray], frame_ids: FrameIds) -> ImuArrays:
    """Make a batch from columns by their roles. New frame ids are added to `frame_ids`."""
    stamp_ns = columns["stamp"]
    values = np.zeros((len(_ROWS), len(stamp_ns)))
    for quantity, mark in _MARKS.items():
        if ROLES_OF[quantity][0] not in columns:
            values[_ROWS.index(mark)] = -1
    for row, role in zip(values, _ROWS):
        if role in columns:
            row[:] = columns[role]
    codes = np.array(list(map(frame_ids.code, columns.get("frame_id", [""]))))
    codes = np.broadcast_to(codes, len(stamp_ns))
    return ImuArrays(frame_ids.names, codes, columns["time"], stamp_ns, values, values[:0])


def _checked(name: str, values: Any, *shape: int) -> np.ndarray:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise ArrayError(f"expected {name} as an array of numbers, but: {error}") from None
    if shape and array.shape != shape:
        hint = " Transpose it." if array.shape == shape[::-1] else ""
        raise ArrayError(f"expected {name} of shape {shape}, got shape {array.shape}.{hint}")
    return array


def _stamps(name: str, seconds: Any) -> np.ndarray:
    with suppress(ValueError):  # `_checked` words it.
        if (dates := np.asarray(seconds)).dtype.kind in "mM":
            seconds = (dates - np.zeros(1, dates.dtype)) / np.timedelta64(1, "s")
    time = _checked(name, seconds)
    if time.ndim != 1:
        raise ArrayError(f"expected {name} of shape (n,) with n > 0, got shape {time.shape}.")
    if (bad := ~(abs(time) < 2**31)).any():
        at = bad.argmax()
        raise ArrayError(f"{name}[{at}] is {time[at]:g}. It must be finite, and in seconds.")
    return np.floor(time).astype(np.int64) * 10**9 + np.rint(time % 1 * 1e9).astype(np.int64)


def vector_readings(stream: Stream, stamp_ns: np.ndarray, vectors: np.ndarray) -> Readings:
    """The readings of an aid that has only its first three values, as rows."""
    lacking = np.full((stream.width - 3, len(stamp_ns)), np.nan)
    return Readings(stamp_ns, stamp_ns, np.vstack([vectors, lacking]))


def _aid(name: str, given: Any) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(given, (tuple, list)) or len(given) != 2:
        raise ArrayError(f"expected {name} as a pair: seconds of shape (m,), and values of (m, 3).")
    stamp_ns = _stamps(f"{name}'s seconds", given[0])
    if (goes_back := np.diff(stamp_ns) < -REWIND_NS).any():
        at = int(goes_back.argmax())
        raise ArrayError(
            f"{name}'s seconds go back from {stamp_ns[at] / 1e9:g} to {stamp_ns[at + 1] / 1e9:g} "
            f"at index {at + 1}. Sort them, or if the clock has jumped, analyse each part alone."
        )
    return stamp_ns, _checked(f"{name}'s values", given[1], len(stamp_ns), 3).T


class ArraySource(Source):
    name, reason, has_headers = "the arrays", "arrays", False

    def __init__(
        self,
        seconds: Any,
        gyro: Any,
        acceleration: Any,
        orientation: Any,
        aids: Sequence[tuple[Stream, str, Any]] = (),
    ) -> None:
        """Each of the `aids` has its stream, a name in place of a topic, and its arrays or None."""
        stamp_ns = _stamps("seconds", seconds)
        if not len(stamp_ns):
            raise ArrayError("expected seconds of shape (n,) with n > 0, got shape (0,).")
        given = [(stream.setting, name, pair) for stream, name, pair in aids if pair is not None]
        self._aids = {setting: _aid(name, pair) for setting, name, pair in given}
        self.stated_settings = {setting: name for setting, name, _ in given}
        self._columns = {"time": stamp_ns, "stamp": stamp_ns}
        fields = [("gyro", gyro, GYRO), ("acceleration", acceleration, ACCELEROMETER)]
        if orientation is not None:
            fields.append(("orientation", orientation, QUATERNION))
        for name, values, quantity in fields:
            roles = ROLES_OF[quantity]
            self._columns |= zip(roles, _checked(name, values, len(stamp_ns), len(roles)).T)
        self._test_times(stamp_ns)

    def batches(self) -> Iterator[ImuArrays]:
        for start in range(0, len(self._columns["time"]), _BATCH):
            self.done = min((start + _BATCH) / len(self._columns["time"]), 1.0)
            yield imu_arrays(self._part(start), FrameIds())

    def _part(self, start: int) -> dict[str, np.ndarray]:
        return {role: values[start : start + _BATCH] for role, values in self._columns.items()}

    def _test_times(self, stamp_ns: np.ndarray) -> None:
        """Test them like the times of a table, but with a unit that the caller has stated."""
        first = stamp_ns[:_BATCH]
        if order.is_newest_first(first):
            raise ArrayError("seconds has the newest sample first. Reverse all the arrays.")
        if order.is_shuffled(first):
            raise ArrayError(f"The samples {order.SHUFFLED}")
        if order.is_rounded(first, Settings.max_gap * 1e9):
            raise ArrayError(
                f"The seconds {order.ROUNDED} or kept as float32. Give them with all their "
                "digits, or as np.arange(n) / rate."
            )
        step = usual_step(first) / 1e9
        periods = possible_periods(step, NS_PER_UNIT)
        if periods.keys() - {"s"}:
            unit, is_sure = unit_by_gyro(map(self._part, range(0, len(stamp_ns), _BATCH)), periods)
            if unit not in ("", "s") and (is_sure or step > Settings.max_gap):
                raise ArrayError(
                    f"The gyro shows that seconds is in {unit}. Divide it by "
                    f"{10**9 // NS_PER_UNIT[unit]}."
                )

    def readings(self, stream: Stream, topic: str) -> Iterator[Readings]:
        if stream.setting not in self._aids:
            return super().readings(stream, topic)
        stamp_ns, vectors = self._aids[stream.setting]
        parts = (slice(start, start + _BATCH) for start in range(0, len(stamp_ns), _BATCH))
        return (vector_readings(stream, stamp_ns[part], vectors[:, part]) for part in parts)
