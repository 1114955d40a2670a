"""Writes messages as CDR bytes, without message objects: one, or many at once."""

import re
import struct
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from ..attitude.samples import Sample
from ..rotations.backends import ARRAY, SCALAR, Value

IMU_TYPE = "sensor_msgs/msg/Imu"
VECTOR_TYPE = "geometry_msgs/msg/Vector3Stamped"
TF_TYPE = "tf2_msgs/msg/TFMessage"
MAX_STAMP_NS = 2**31 * 10**9 - 1

_LITTLE_ENDIAN = b"\0\1\0\0"
_CODE = re.compile(r"(\d*)([^<\d])")

Part = tuple[str, Sequence[Value]]
"""Some fields as codes of the module struct, and their values."""
Packing = tuple[struct.Struct, Sequence[Value]]
"""A whole message. Its values are numbers for `packed`, or arrays for `packed_rows`."""


def cdr_padding(offset: int, size: int) -> int:
    """CDR aligns a number to its own size, counted from the end of the first four bytes."""
    return -(offset - 4) % size


@lru_cache(maxsize=256)
def _aligned(codes: str) -> struct.Struct:
    layout = "<4s"
    for count, code in _CODE.findall(codes):
        layout += f"{cdr_padding(struct.calcsize(layout), struct.calcsize(code))}x{count}{code}"
    return struct.Struct(layout)


def message(parts: Iterable[Part]) -> Packing:
    codes, values = "", [_LITTLE_ENDIAN]
    for part in parts:
        codes += part[0]
        values += part[1]
    return _aligned(codes), values


def text(name: str) -> Part:
    data = name.encode() + b"\0"
    return f"I{len(data)}s", (len(data), data)


def doubles(values: Sequence[Value]) -> Part:
    return f"{len(values)}d", values


def header(frame_id: str, stamp_ns: Value) -> tuple[Part, Part]:
    return ("iI", divmod(stamp_ns, 10**9)), text(frame_id)


def imu_packing(
    frame_id: str, sample: Sample, covariances: Sequence[Value] = (0.0,) * 27
) -> Packing:
    """The covariance of a field that is absent begins with -1."""
    where = (SCALAR if isinstance(sample.stamp_ns, int) else ARRAY).where
    values: list[Value] = []
    for field, is_present, at in zip(sample[1:4], sample[4:], (0, 9, 18)):
        first, *others = covariances[at : at + 9]
        values += (*field, where(is_present, first, -1.0), *others)
    return message([*header(frame_id, sample.stamp_ns), doubles(values)])


def packed(packing: Packing) -> bytes:
    return packing[0].pack(*packing[1])


def packed_rows(packing: Packing, count: int) -> np.ndarray:
    """The bytes of each message, as a row."""
    layout, values = packing
    rows, at, columns = np.zeros((count, layout.size), np.uint8), 0, iter(values)
    for number, code in _CODE.findall(layout.format) if count else ():
        size = struct.calcsize(f"<{number}{code}")
        if code == "s":
            rows[:, at : at + size] = np.frombuffer(next(columns), np.uint8)
        elif code != "x":
            shape, item = (int(number or 1), count), np.dtype("<" + code)
            for field in np.ndarray(shape, item, rows, at, (item.itemsize, layout.size)):
                field[:] = next(columns)
        at += size
    return rows
