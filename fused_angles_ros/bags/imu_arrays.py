"""Many serialised Imu messages to arrays at once."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..attitude.samples import Sample
from . import wire
from .storage import Payloads, gather


class ImuArrays(NamedTuple):
    """Consecutive messages with one frame id."""

    frame_id: str
    log_ns: np.ndarray
    header_ns: np.ndarray
    values: np.ndarray
    """One row for each of wire.IMU_USED, one column for each message."""

    @classmethod
    def join(cls, parts: list["ImuArrays"]) -> "ImuArrays":
        _, *columns = zip(*parts)
        return cls(parts[0].frame_id, *(np.concatenate(column, axis=-1) for column in columns))

    @property
    def samples(self) -> Sample:
        """The batch, with the log time wherever the header's stamp is zero."""
        stamp_ns = np.where(self.header_ns == 0, self.log_ns, self.header_ns)
        return wire.sample_from_values(stamp_ns, tuple(self.values))


def _runs(rows: np.ndarray) -> Iterator[slice]:
    """The stretches in which all rows are equal."""
    if (rows == rows[:1]).all():
        return iter([slice(0, len(rows))] if len(rows) else [])
    changes = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1
    return (slice(*ends) for ends in pairwise([0, *changes.tolist(), len(rows)]))


def decode(payloads: Payloads, ros1: bool) -> Iterator[ImuArrays]:
    """The messages that are an Imu. Each run with the same layout is decoded in one go."""
    buffer, large = payloads.buffer, payloads.size >= wire.FRAME_AT + 8 * wire.IMU_DOUBLES
    start, size = payloads.start[large], payloads.size[large]
    log_ns = np.clip(payloads.log_ns[large], 0, wire.MAX_STAMP_NS)
    heads = gather(buffer, start, wire.FRAME_AT)
    byte_order = 0 * size if ros1 else heads.view("<u2")[:, 0]
    for run in _runs(np.stack([size, byte_order, heads.view("<u4")[:, 3]], axis=1)):
        rows = gather(buffer, start[run], int(size[run.start]))
        stated = heads[run.start, wire.FRAME_LENGTH_AT :].tobytes()
        length = int.from_bytes(stated, "little" if ros1 or heads[run.start, 1] else "big")
        for same in _runs(rows[:, wire.FRAME_AT : wire.FRAME_AT + length]):
            try:
                frame_id, order, doubles_at = wire.imu_layout(rows[same.start].tobytes(), ros1)
            except ValueError:
                continue
            layout = np.dtype(
                {
                    "names": ["sec", "nanosec", "doubles"],
                    "formats": [order + "i4", order + "u4", (order + "f8", wire.IMU_DOUBLES)],
                    "offsets": [4, 8, doubles_at],
                    "itemsize": rows.shape[1],
                }
            )
            fields = rows[same].view(layout)[:, 0]
            stamp_ns = fields["sec"].astype(np.int64) * 10**9 + fields["nanosec"]
            values = fields["doubles"].T[list(wire.IMU_USED)].astype(float, order="C", copy=False)
            yield ImuArrays(
                frame_id, log_ns[run][same], np.minimum(stamp_ns, wire.MAX_STAMP_NS), values
            )
