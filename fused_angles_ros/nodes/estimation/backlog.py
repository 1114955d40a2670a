"""Collects single samples into a batch for the checks, which are far cheaper on arrays."""

import struct
import time

import numpy as np

from ...attitude.samples import Sample
from ...checks.check import Batch

_CODES = "q" + "d" * 10 + "???" + "HHq"
_ROW = struct.Struct("<" + _CODES)
_TYPES = np.dtype([("", "<" + code) for code in _CODES])


class Backlog:
    """As bytes, because thousands of kept tuples make the garbage collector stall the node."""

    def __init__(self) -> None:
        self.rows: list[bytes] = []
        self.zeros = 0
        self._frames: dict[str, int] = {}

    def add(self, frame_id: str, sample: Sample, faults: int) -> None:
        stamp_ns, quat, gyro, acceleration, a, b, c = sample
        frame = self._frames.setdefault(frame_id, len(self._frames))
        now_ns = time.monotonic_ns()
        self.rows.append(
            _ROW.pack(stamp_ns, *quat, *gyro, *acceleration, a, b, c, faults, frame, now_ns)
        )

    def batch(self) -> Batch:
        table = np.frombuffer(b"".join(self.rows), _TYPES)
        c = tuple(table[name] for name in _TYPES.names or ())
        samples = Sample(c[0], c[1:5], c[5:8], c[8:11], *c[11:14])
        return Batch(samples, c[14], c[15], list(self._frames), self.zeros, c[16])
