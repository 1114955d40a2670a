"""Reads messages that are a few strings and then a run of numbers: one, or many at once."""

import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from math import nan
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..rotations.backends import Value
from . import wire
from .payloads import gather

# A header is 4 bytes (CDR's encapsulation, or ROS 1's sequence number), the stamp, and a string.
STAMP_AT, STRINGS_AT, FRAME_AT = 4, 12, 16
_CDR_STARTS = (b"\0\0", b"\0\1")


class Layout(NamedTuple):
    strings: int
    """How many follow the stamp. With none, the message has no stamp that could be used."""
    numbers: int
    used: tuple[int | None, ...]
    """Which of the numbers are wanted. None is one that the message lacks, and gives NaN."""
    code: str = "d"
    counter: int | None = None
    """Which number is a uint32 among the floats."""
    check: Callable[[bytes, int, bool], None] | None = None
    """It gets the bytes, the end of the numbers, and whether it is ROS 1. It may refuse them."""
    convert: Callable[[tuple], tuple] | None = None
    """It turns the used numbers into the values that are wanted, as numbers or as arrays."""


class Reader:
    """Reads all messages that have one byte order and frame id, and their numbers in one place.

    `pick(unpack(data) + FILLERS)` is the stamp's seconds and nanoseconds, and then the values.
    """

    FILLERS = (0, nan)
    # The node's compiled code cannot import these.
    STRINGS_AT, MAX_STAMP_NS = STRINGS_AT, wire.MAX_STAMP_NS

    def __init__(self, layout: Layout, order: str, at: int, frame: bytes) -> None:
        self.layout, self.frame = layout, frame
        """`frame` is the first string as it is in the message, with its length."""
        self.frame_id = frame[4:].partition(b"\0")[0].decode(errors="replace")
        size = struct.calcsize(layout.code)
        stamp = [STAMP_AT, STAMP_AT + 4] if layout.strings else []
        offsets = [None if index is None else at + index * size for index in layout.used]
        codes = dict(zip(stamp, "iI")) | {each: layout.code for each in offsets if each is not None}
        if layout.counter is not None:
            codes[at + layout.counter * size] = "I"
        stored, fields, end = sorted(codes), "", 0
        for offset in stored:
            fields += f"{offset - end}x{codes[offset]}"
            end = offset + struct.calcsize(codes[offset])
        self.unpack = struct.Struct(order + fields).unpack_from
        formats = [order + codes[offset] for offset in stored]
        self._record = np.dtype(
            {"names": list(map(str, stored)), "formats": formats, "offsets": stored}
        )
        zero, missing = len(stored), len(stored) + 1
        places = [missing if each is None else stored.index(each) for each in offsets]
        self._pick = itemgetter(*([0, 1] if stamp else [zero, zero]), *places)
        self.pick: Callable[[tuple], tuple] = self._converted if layout.convert else self._pick

    def one(self, data: bytes) -> tuple[int, tuple]:
        """The stamp, which is 0 without a header, and the values."""
        fields = self.pick(self.unpack(data) + self.FILLERS)
        return min(fields[0] * 10**9 + fields[1], wire.MAX_STAMP_NS), fields[2:]

    def many(self, buffer: bytes, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The stamps, and a table of the values with a column for each message."""
        records: Any = gather(buffer, start, self._record)
        with np.errstate(all="ignore"):
            fields = self.pick((*(records[name] for name in records.dtype.names), *self.FILLERS))
            table = np.empty((len(fields) - 2, len(start)))
            for row, values in zip(table, fields[2:]):
                row[:] = values
        stamp_ns = np.full(len(start), 10**9, np.int64) * fields[0] + fields[1]
        return np.minimum(stamp_ns, wire.MAX_STAMP_NS), table

    def _converted(self, stored: tuple) -> tuple:
        assert self.layout.convert
        fields = self._pick(stored)
        return fields[:2] + self.layout.convert(fields[2:])


_cached_reader = lru_cache(maxsize=256)(Reader)


def reader_for(layout: Layout, data: bytes, ros1: bool = False) -> Reader:
    """Raises ValueError for bytes that cannot be such a message."""
    is_little = ros1 or data[1:2] == b"\1"
    at, ends = STRINGS_AT if layout.strings else 0 if ros1 else 4, []
    for _ in range(layout.strings):
        at += 0 if ros1 else wire.cdr_padding(at, 4)
        at += 4 + int.from_bytes(data[at : at + 4], "little" if is_little else "big")
        ends.append(at)
    size = struct.calcsize(layout.code)
    at += 0 if ros1 else wire.cdr_padding(at, size)
    if layout.check:
        layout.check(data, at + layout.numbers * size, ros1)
    if at + layout.numbers * size > len(data):
        raise ValueError("too short for its type")
    if not ros1 and (data[:2] not in _CDR_STARTS or any(data[end - 1] for end in ends)):
        raise ValueError("not a CDR message")
    frame = data[STRINGS_AT : ends[0]] if ends else b""
    return _cached_reader(layout, "<" if is_little else ">", at, frame)


def decode(layout: Layout, data: bytes, ros1: bool = False) -> tuple[int, tuple]:
    """The stamp and the values of one message."""
    return reader_for(layout, data, ros1).one(data)


def packing(
    layout: Layout, stamp_ns: Value, values: Sequence[Value], names: Sequence[str] = ("", "")
) -> wire.Packing:
    """Make a message with a header and these strings. The numbers that are not used are zero."""
    given = dict(zip(layout.used, values))
    numbers = [given.get(index, 0.0) for index in range(layout.numbers)]
    others = map(wire.text, names[1 : layout.strings])
    return wire.message([*wire.header(names[0], stamp_ns), *others, wire.doubles(numbers)])
