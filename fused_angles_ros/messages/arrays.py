"""A topic's serialised messages as arrays."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..attitude.batches import sample_from
from ..attitude.samples import Sample
from ..errors import FusedAnglesError
from . import kinds, wire
from .layouts import FRAME_AT, STRINGS_AT, Layout, Reader, reader_for
from .payloads import Payloads, gather, groups

MAX_FRAME_IDS = 1000
_HEAD = np.dtype({"names": ["encoding", "length"], "formats": ["u2", "u4"], "offsets": [0, 12]})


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


class Readings(NamedTuple):
    """Consecutive messages of a topic beside the IMU's. `values` has a column for each."""

    log_ns: np.ndarray
    header_ns: np.ndarray
    values: np.ndarray


class ImuArrays(NamedTuple):
    """Consecutive messages of an IMU."""

    frame_ids: Sequence[str]
    frame: np.ndarray
    """Each message's index into `frame_ids`."""
    log_ns: np.ndarray
    header_ns: np.ndarray
    values: np.ndarray
    """The first rows of an `Input`, with a column for each message."""
    covariances: np.ndarray
    """27 rows if they were asked for and the messages have them, and otherwise none."""

    @classmethod
    def join(cls, parts: list["ImuArrays"]) -> "ImuArrays":
        _, *columns = zip(*parts)
        if len(parts) == 1:
            return parts[0]
        return cls(parts[-1].frame_ids, *(np.concatenate(column, axis=-1) for column in columns))

    @property
    def frame_id(self) -> str:
        """The frame id of the first message."""
        return self.frame_ids[self.frame[0]]

    @property
    def samples(self) -> Sample:
        """The batch, with the log time wherever the header's stamp is zero."""
        return sample_from(np.where(self.header_ns == 0, self.log_ns, self.header_ns), self.values)

    def select(self, index: Any) -> "ImuArrays":
        return ImuArrays(self.frame_ids, *(column[..., index] for column in self[1:]))

    def runs(self, key: np.ndarray) -> Iterator["ImuArrays"]:
        """The stretches in which the key stays the same."""
        changes = (np.flatnonzero(key[1:] != key[:-1]) + 1).tolist()
        return (self.select(slice(*ends)) for ends in pairwise([0, *changes, len(key)]))


class Decoder:
    """Decodes the messages of one topic. All that are alike are read in one go."""

    def __init__(self, layout: Layout, ros1: bool) -> None:
        self._layout, self._ros1 = layout, ros1
        self._frame_ids = FrameIds()
        self.refusal = ""
        """Why the latest message of a wrong size was left out."""

    def readings(self, payloads: Payloads) -> Readings:
        """The messages that can be read, in their order."""
        return Readings(*self._decode(payloads, by_frame=False)[1:])

    def imu_arrays(self, payloads: Payloads) -> ImuArrays:
        """Values beyond those of an `Input` are the covariances."""
        frame, log_ns, header_ns, values = self._decode(payloads, by_frame=True)
        count = len(kinds.IMU.used) if self._layout.strings else len(values)
        header_ns = header_ns if self._layout.strings else log_ns
        names = self._frame_ids.names
        return ImuArrays(names, frame, log_ns, header_ns, values[:count], values[count:])

    def _decode(self, payloads: Payloads, by_frame: bool) -> list[np.ndarray]:
        """Each readable message's frame code, log time and stamp, and the table of the values."""
        parts, places = [], []
        for reader, index in self._readers(payloads, by_frame):
            code = self._frame_ids.code(reader.frame_id) if by_frame else 0
            log_ns = np.clip(payloads.log_ns[index], 0, wire.MAX_STAMP_NS)
            stamps_and_values = reader.many(payloads.buffer, payloads.start[index])
            parts.append([np.full(len(index), code, np.int32), log_ns, *stamps_and_values])
            places.append(index)
        if len(parts) < 2:
            return parts[0] if parts else [np.empty(0)] * 4
        order = np.argsort(np.concatenate(places))
        return [np.concatenate(columns, axis=-1)[..., order] for columns in zip(*parts)]

    def _readers(self, payloads: Payloads, by_frame: bool) -> Iterator[tuple[Reader, np.ndarray]]:
        """The first readable message of each group shows how to read the rest."""
        for group in self._alike(payloads, by_frame and self._layout.strings > 0):
            for skipped, first in enumerate(group):
                start = payloads.start[first]
                data = payloads.buffer[start : start + payloads.size[first]]
                try:
                    reader = reader_for(self._layout, data, self._ros1)
                except ValueError as error:
                    self.refusal = str(error) if isinstance(error, kinds.WrongSizeError) else ""
                    continue
                yield reader, group[skipped:]
                break

    def _alike(self, payloads: Payloads, by_frame: bool) -> Iterator[np.ndarray]:
        """The places of the messages with one size and byte order, and if wanted one frame id."""
        buffer, start, size, *_ = payloads
        index = np.flatnonzero(size >= FRAME_AT)
        heads = gather(buffer, start[index], _HEAD)
        keys = [size[index]] if self._ros1 else [size[index], heads["encoding"]]
        if not by_frame:
            yield from groups(index, *keys)
            return
        for group in groups(index, *keys, heads["length"]):
            at, room = int(start[group[0]]), int(size[group[0]]) - FRAME_AT
            stated = buffer[at + STRINGS_AT : at + FRAME_AT]
            length = int.from_bytes(stated, "little" if self._ros1 or buffer[at + 1] else "big")
            if length <= room:
                frames = gather(buffer, start[group] + STRINGS_AT, np.dtype(f"S{4 + length}"))
                yield from groups(group, frames)
