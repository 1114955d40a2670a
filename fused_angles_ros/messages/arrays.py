"""Many serialised messages to arrays at once, and back."""

import re
import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..attitude.samples import Sample
from ..rotations.backends import ARRAY
from . import kinds, wire
from .payloads import Payloads, gather


class ImuArrays(NamedTuple):
    """Consecutive messages."""

    frame_ids: Sequence[str]
    frame: np.ndarray
    """Each message's index into `frame_ids`."""
    log_ns: np.ndarray
    header_ns: np.ndarray
    values: np.ndarray
    """One row for each of wire.IMU_USED, one column for each message."""

    @classmethod
    def join(cls, parts: list["ImuArrays"]) -> "ImuArrays":
        _, *columns = zip(*parts)
        if len(parts) == 1:
            return parts[0]
        return cls(parts[-1].frame_ids, *(np.concatenate(column, axis=-1) for column in columns))

    @property
    def frame_id(self) -> str:
        """That of the first message."""
        return self.frame_ids[self.frame[0]]

    @property
    def samples(self) -> Sample:
        """The batch, with the log time wherever the header's stamp is zero."""
        return self.stamped(np.where(self.header_ns == 0, self.log_ns, self.header_ns))

    def stamped(self, stamp_ns: np.ndarray) -> Sample:
        return wire.sample_from_values(stamp_ns, tuple(self.values))

    def select(self, index: Any) -> "ImuArrays":
        return ImuArrays(self.frame_ids, *(column[..., index] for column in self[1:]))

    def runs(self, key: np.ndarray) -> Iterator["ImuArrays"]:
        """The stretches in which the key stays the same."""
        changes = (np.flatnonzero(key[1:] != key[:-1]) + 1).tolist()
        return (self.select(slice(*ends)) for ends in pairwise([0, *changes, len(key)]))


def real_zeros(header_ns: np.ndarray) -> int:
    """How many of a recording's first stamps are zero because a simulator's clock starts there."""
    first = int((header_ns != 0).argmax())
    return first if 0 < header_ns[first] <= 10**9 else 0


def packed_rows(packing: wire.Packing, count: int) -> np.ndarray:
    """The bytes of each message, as a row."""
    layout, values = packing
    rows, at, columns = np.zeros((count, layout.size), np.uint8), 0, iter(values)
    for number, code in re.findall(r"(\d*)([^<\d])", layout.format):
        size = struct.calcsize(f"<{number}{code}")
        if code == "s":
            rows[:, at : at + size] = np.frombuffer(next(columns), np.uint8)
        elif code != "x" and count:
            shape, item = (int(number or 1), count), np.dtype("<" + code)
            for field in np.ndarray(shape, item, rows, at, (item.itemsize, layout.size)):
                field[:] = next(columns)
        elif code != "x":
            break
        at += size
    return rows


def _groups(rows: np.ndarray) -> list[Any]:
    """An index for each set of equal rows."""
    if (rows == rows[:1]).all():
        return [slice(None)] if len(rows) else []
    group = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


class Decoder:
    """For the messages of one topic. All with the same layout are decoded in one go."""

    def __init__(self, type_name: str, ros1: bool) -> None:
        self._type, self._ros1 = type_name, ros1
        self.refusal = ""
        """Why the latest message of a wrong size was left out."""
        self._frame_ids: list[str] = []
        self._codes: dict[str, int] = {}

    def __call__(self, payloads: Payloads) -> ImuArrays | None:
        """Those of the messages that are an IMU's, in their order."""
        log_ns, parts, places = np.clip(payloads.log_ns, 0, wire.MAX_STAMP_NS), [], []
        for index, rows in self._alike(payloads):
            try:
                frame_id, stamp_ns, values = self._decode(rows, log_ns[index])
            except ValueError as error:
                self.refusal = str(error) if isinstance(error, kinds.WrongSizeError) else ""
                continue
            if frame_id not in self._codes:
                self._codes[frame_id] = len(self._frame_ids)
                self._frame_ids.append(frame_id)
            frame = np.full(len(rows), self._codes[frame_id], np.int32)
            parts.append(ImuArrays(self._frame_ids, frame, log_ns[index], stamp_ns, values))
            places.append(index)
        if len(parts) < 2:
            return parts[0] if parts else None
        return ImuArrays.join(parts).select(np.argsort(np.concatenate(places)))

    def _alike(self, payloads: Payloads) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The places and the bytes of the messages with one size, byte order and frame id."""
        buffer, start, size, *_ = payloads
        index = np.flatnonzero(size >= wire.FRAME_AT)
        heads = gather(buffer, start[index], wire.FRAME_AT)
        if self._type in kinds.VENDORS:
            for group in _groups(np.c_[size[index], heads[:, :2]]):
                yield index[group], gather(buffer, start[index[group]], int(size[index[group][0]]))
            return
        byte_order = 0 * index if self._ros1 else heads.view("<u2")[:, 0]
        for group in _groups(np.stack([size[index], byte_order, heads.view("<u4")[:, 3]], axis=1)):
            mine = index[group]
            rows = gather(buffer, start[mine], int(size[mine[0]]))
            stated = rows[0, wire.FRAME_LENGTH_AT : wire.FRAME_AT].tobytes()
            length = int.from_bytes(stated, "little" if self._ros1 or rows[0, 1] else "big")
            for same in _groups(rows[:, wire.FRAME_AT : wire.FRAME_AT + length]):
                yield mine[same], rows[same]

    def _decode(self, rows: np.ndarray, log_ns: np.ndarray) -> tuple[str, np.ndarray, np.ndarray]:
        if self._type in kinds.VENDORS:
            order, at, count = kinds.locate(self._type, rows[0].tobytes())
            with np.errstate(all="ignore"):
                floats = rows[:, at : at + 4 * count].copy().view(order + "f4").T.astype(float)
                columns = kinds.imu_values(ARRAY, self._type, tuple(floats))
            return "", log_ns, np.array(np.broadcast_arrays(*columns))
        frame_id, order, doubles_at = wire.imu_layout(rows[0].tobytes(), self._ros1)
        layout = np.dtype(
            {
                "names": ["sec", "nanosec", "doubles"],
                "formats": [order + "i4", order + "u4", (order + "f8", wire.IMU_DOUBLES)],
                "offsets": [4, 8, doubles_at],
                "itemsize": rows.shape[1],
            }
        )
        fields = rows.view(layout)[:, 0]
        stamp_ns = fields["sec"].astype(np.int64) * 10**9 + fields["nanosec"]
        values = fields["doubles"].T[list(wire.IMU_USED)].astype(float, order="C", copy=False)
        return frame_id, np.minimum(stamp_ns, wire.MAX_STAMP_NS), values
