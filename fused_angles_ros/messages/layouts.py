"""Messages that are a few strings and then a run of numbers, as bytes: one, or many at once."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from math import nan
from typing import NamedTuple

import numpy as np

from ..rotations.backends import Value
from . import wire
from .payloads import Payloads, gather, groups


class Layout(NamedTuple):
    strings: int
    """How many follow the stamp. With none, the message has no stamp that could be used."""
    numbers: int
    used: tuple[int | None, ...]
    """Which of the numbers are wanted. None is one that the message lacks, and gives NaN."""
    code: str = "d"


class Readings(NamedTuple):
    """Consecutive messages. `values` has a column for each."""

    log_ns: np.ndarray
    header_ns: np.ndarray
    values: np.ndarray


def _locate(layout: Layout, data: bytes, ros1: bool) -> tuple[str, int]:
    """The byte order, and the offset of the numbers. Raises ValueError if they are not there."""
    if not (ros1 or data[:2] in (b"\0\0", b"\0\1")):
        raise ValueError("not a CDR message")
    is_little = ros1 or data[1] == 1
    at = wire.FRAME_LENGTH_AT if layout.strings else 0 if ros1 else 4
    for _ in range(layout.strings):
        at += 0 if ros1 else -at % 4
        at += 4 + int.from_bytes(data[at : at + 4], "little" if is_little else "big")
    at += 0 if ros1 else wire.cdr_padding(at)
    if at + layout.numbers * struct.calcsize(layout.code) > len(data):
        raise ValueError("too short for its type")
    return "<" if is_little else ">", at


@lru_cache(maxsize=64)
def _reader(layout: Layout, order: str, at: int) -> struct.Struct:
    stamp = f"4xiI{at - wire.FRAME_LENGTH_AT}x" if layout.strings else f"{at}x"
    return struct.Struct(f"{order}{stamp}{layout.numbers}{layout.code}")


def decode(layout: Layout, data: bytes, ros1: bool = False) -> tuple[int, list[float]]:
    """The stamp, which is 0 without a header, and the wanted numbers."""
    fields = _reader(layout, *_locate(layout, data, ros1)).unpack_from(data)
    stamp_ns = min(fields[0] * 10**9 + fields[1], wire.MAX_STAMP_NS) if layout.strings else 0
    first = len(fields) - layout.numbers
    return stamp_ns, [nan if index is None else fields[first + index] for index in layout.used]


def decode_many(layout: Layout, payloads: Payloads, ros1: bool) -> Readings:
    """Those of the messages that can be read. Messages of one size have one layout."""
    buffer, start, size, *_ = payloads
    header_ns, is_read = np.zeros(len(start), np.int64), np.zeros(len(start), bool)
    values = np.full((len(layout.used), len(start)), nan)
    whole = np.flatnonzero(size >= 4)
    encoding = gather(buffer, start[whole], np.dtype("u2")) * (not ros1)
    for group in groups(whole, size[whole], encoding):
        for skipped, index in enumerate(group):
            try:
                order, at = _locate(layout, buffer[start[index] : start[index] + size[index]], ros1)
            except ValueError:
                continue
            rest = group[skipped:]
            run = np.dtype([("numbers", order + layout.code, layout.numbers)])
            numbers = gather(buffer, start[rest] + at, run)["numbers"]
            for row, used in zip(values, layout.used):
                with np.errstate(invalid="ignore"):
                    row[rest] = nan if used is None else numbers[:, used]
            if layout.strings:
                stamps = gather(buffer, start[rest] + 4, np.dtype(f"{order}i4,{order}u4"))
                header_ns[rest] = stamps["f0"].astype(np.int64) * 10**9 + stamps["f1"]
            is_read[rest] = True
            break
    log_ns = np.clip(payloads.log_ns, 0, wire.MAX_STAMP_NS)
    header_ns = np.minimum(header_ns, wire.MAX_STAMP_NS)
    return Readings(log_ns[is_read], header_ns[is_read], values[:, is_read])


def packing(
    layout: Layout, stamp_ns: Value, values: Sequence[Value], names: Sequence[str] = ("", "")
) -> wire.Packing:
    """Of a message with a header, and these strings. The numbers that are not used are zero."""
    numbers: list[Value] = [0.0] * layout.numbers
    for index, value in zip(layout.used, values):
        if index is not None:
            numbers[index] = value
    codes, strings = "<4siI", list[Value]()
    for name in names[: layout.strings]:
        text = name.encode() + b"\0"
        codes += f"I{len(text)}s{-len(text) % 4}x"
        strings += len(text), text
    codes += f"{wire.cdr_padding(struct.calcsize(codes))}x{layout.numbers}{layout.code}"
    stamp = divmod(stamp_ns, 10**9)
    return struct.Struct(codes), (wire.CDR_LITTLE_ENDIAN, *stamp, *strings, *numbers)
