"""Many serialised messages to arrays at once, and back."""

import re
import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..attitude.samples import Sample, select
from ..errors import FusedAnglesError
from ..rotations.backends import ARRAY
from . import kinds, wire
from .payloads import Payloads, gather, groups

MAX_FRAME_IDS = 1000


class FrameIds:
    """Numbers the frame ids of one topic."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._codes: dict[str, int] = {}

    def code(self, name: str) -> int:
        if name not in self._codes:
            if len(self.names) == MAX_FRAME_IDS:
                raise FusedAnglesError(
                    f"The IMU's messages have over {MAX_FRAME_IDS} different frame ids, which is "
                    "the limit. Rewrite the recording with one frame id for each IMU."
                )
            self._codes[name] = len(self.names)
            self.names.append(name)
        return self._codes[name]


class ImuArrays(NamedTuple):
    """Consecutive messages."""

    frame_ids: Sequence[str]
    frame: np.ndarray
    """Each message's index into `frame_ids`."""
    log_ns: np.ndarray
    header_ns: np.ndarray
    values: np.ndarray
    """One row for each of wire.IMU_USED, one column for each message."""
    extras: np.ndarray
    """Rows that only some messages have: a vendor's counter, or, if asked for, the covariances."""

    @classmethod
    def join(cls, parts: list["ImuArrays"]) -> "ImuArrays":
        _, *columns = zip(*parts)
        if len(parts) == 1:
            return parts[0]
        return cls(parts[-1].frame_ids, *(np.concatenate(column, axis=-1) for column in columns))

    @property
    def ticks(self) -> np.ndarray | None:
        return self.extras[0].astype(np.int64) if len(self.extras) == 1 else None

    @property
    def covariances(self) -> np.ndarray | None:
        """As (messages, field, 3, 3)."""
        return self.extras.T.reshape(-1, 3, 3, 3) if len(self.extras) > 1 else None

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


def imu_bytes(imu: ImuArrays, samples: Sample) -> Iterator[tuple[int, bytes]]:
    """The stamp and the CDR bytes of each of these samples as an Imu, in the frames of `imu`."""
    start = 0
    for run in imu.runs(imu.frame):
        sent, start = select(samples, slice(start, start + len(run.frame))), start + len(run.frame)
        covariances = list(run.extras) if run.covariances is not None else [0.0] * 27
        table = packed_rows(wire.imu_packing(run.frame_id, sent, covariances), len(run.frame))
        yield from zip(sent.stamp_ns.tolist(), map(bytes, table))


@lru_cache(maxsize=64)
def _record(order: str, kinds: tuple[str, ...], offsets: tuple[int, ...]) -> np.dtype:
    names = [f"f{number}" for number in range(len(kinds))]
    return np.dtype(
        {"names": names, "formats": [order + kind for kind in kinds], "offsets": offsets}
    )


class Decoder:
    """For the messages of one topic. All with the same layout are decoded in one go."""

    def __init__(self, type_name: str, ros1: bool, covariances: bool = False) -> None:
        self._type, self._ros1 = type_name, ros1
        self._extras = list(wire.IMU_COVARIANCES if covariances else ())
        self.refusal = ""
        """Why the latest message of a wrong size was left out."""
        self._frame_ids = FrameIds()

    def __call__(self, payloads: Payloads) -> ImuArrays | None:
        """Those of the messages that are an IMU's, in their order."""
        log_ns, parts, places = np.clip(payloads.log_ns, 0, wire.MAX_STAMP_NS), [], []
        for index in self._alike(payloads):
            at, size = int(payloads.start[index[0]]), int(payloads.size[index[0]])
            try:
                frame_id, stamp_ns, *rows = self._decode(
                    payloads.buffer[at : at + size], payloads.buffer, payloads.start[index]
                )
            except ValueError as error:
                self.refusal = str(error) if isinstance(error, kinds.WrongSizeError) else ""
                continue
            frame = np.full(len(index), self._frame_ids.code(frame_id), np.int32)
            stamp_ns = log_ns[index] if stamp_ns is None else stamp_ns
            parts.append(ImuArrays(self._frame_ids.names, frame, log_ns[index], stamp_ns, *rows))
            places.append(index)
        if len(parts) < 2:
            return parts[0] if parts else None
        return ImuArrays.join(parts).select(np.argsort(np.concatenate(places)))

    def _alike(self, payloads: Payloads) -> Iterator[np.ndarray]:
        """The places of the messages with one size, byte order and frame id."""
        buffer, start, size, *_ = payloads
        index = np.flatnonzero(size >= wire.FRAME_AT)
        heads = gather(buffer, start[index], _record("<", ("u2", "u4"), (0, wire.FRAME_LENGTH_AT)))
        keys = [size[index]] if self._ros1 else [size[index], heads["f0"]]
        if self._type in kinds.VENDORS:
            yield from groups(index, *keys)
            return
        for group in groups(index, *keys, heads["f1"]):
            at, room = int(start[group[0]]), int(size[group[0]]) - wire.FRAME_AT
            stated = buffer[at + wire.FRAME_LENGTH_AT : at + wire.FRAME_AT]
            length = int.from_bytes(stated, "little" if self._ros1 or buffer[at + 1] else "big")
            if length <= room:
                name = _record("|", (f"S{max(length, 1)}",), (wire.FRAME_AT - (not length),))
                yield from groups(group, gather(buffer, start[group], name)["f0"])

    def _decode(
        self, first: bytes, buffer: bytes, start: np.ndarray
    ) -> tuple[str, np.ndarray | None, np.ndarray, np.ndarray]:
        """The frame id, any stamps, the values and the extras of messages like the first."""
        if self._type in kinds.VENDORS:
            order, at, count = kinds.locate(self._type, first)
            floats = gather(buffer, start + at, _record(order, (f"{count}f4",), (0,)))["f0"]
            with np.errstate(all="ignore"):
                columns = kinds.imu_values(ARRAY, self._type, tuple(floats.T.astype(float)))
            extras = np.empty((0, len(start)))
            if at := kinds.tick_at(self._type):
                extras = np.array([gather(buffer, start + at, np.dtype(order + "u4"))])
            return "", None, np.array(np.broadcast_arrays(*columns)), extras
        frame_id, order, at = wire.imu_layout(first, self._ros1)
        layout = _record(order, ("i4", "u4", f"{wire.IMU_DOUBLES}f8"), (4, 8, at))
        records, values = gather(buffer, start, layout), np.empty((len(wire.IMU_USED), len(start)))
        for row, column in zip(values, wire.IMU_USED):
            row[:] = records["f2"][:, column]
        extras = records["f2"][:, self._extras].T
        stamp_ns = records["f0"].astype(np.int64) * 10**9 + records["f1"]
        return frame_id, np.minimum(stamp_ns, wire.MAX_STAMP_NS), values, extras
