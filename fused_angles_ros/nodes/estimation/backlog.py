"""Collects single samples into a batch for the checks, which are far cheaper on arrays."""

import struct
from array import array

import numpy as np

from ...attitude.sample_path import SamplePath
from ...attitude.samples import Aids, Sample
from ...checks.check import Batch

_ROW = struct.Struct("<q10d3?IHqB")
_TYPES = np.dtype(
    [
        ("stamp_ns", "<i8"),
        ("orientation", "<f8", 4),
        ("gyro", "<f8", 3),
        ("acceleration", "<f8", 3),
        ("present", "?", 3),
        ("faults", "<u4"),
        ("frame", "<u2"),
        ("arrival_ns", "<i8"),
        ("aids", "u1"),
    ]
)
"""The same row, as NumPy reads it."""


class Backlog:
    """As bytes, because thousands of kept tuples make the garbage collector stall the node."""

    def __init__(self) -> None:
        self.rows: list[bytes] = []
        self.zeros = 0
        self._frames: dict[str, int] = {}
        self._aids: dict[tuple[str, str], array[float]] = {}

    def add(
        self, frame_id: str, sample: Sample, path: SamplePath, aids: Aids | None, arrival_ns: int
    ) -> None:
        stamp_ns, quat, gyro, acceleration, a, b, c = sample
        frame = self._frames.setdefault(frame_id, len(self._frames))
        results = path.results.faults, frame, arrival_ns, path.filter.used_aids()
        self.rows.append(_ROW.pack(stamp_ns, *quat, *gyro, *acceleration, a, b, c, *results))
        if aids:
            self._aids = self._aids or {key: array("d") for key in aids}
            for key, reading in aids.items():
                self._aids[key].extend(reading)

    def count(self, aid_bit: int) -> int:
        return int(np.count_nonzero(self._table()["aids"] & aid_bit))

    def batch(self) -> Batch:
        table = self._table()
        vectors = (tuple(table[name].T) for name in ("orientation", "gyro", "acceleration"))
        samples = Sample._make((table["stamp_ns"], *vectors, *table["present"].T))
        aids = {
            key: tuple(np.frombuffer(values).reshape(len(self.rows), -1).T)
            for key, values in self._aids.items()
        }
        frames = table["frame"], list(self._frames)
        return Batch(samples, table["faults"], *frames, self.zeros, table["arrival_ns"], aids)

    def _table(self) -> np.ndarray:
        return np.frombuffer(b"".join(self.rows), _TYPES)
