"""The rotations in a TFMessage's bytes, without message objects."""

import struct
from collections.abc import Collection, Sequence
from functools import lru_cache

from ..attitude.frames import Link
from ..rotations.backends import Value
from .wire import CDR_LITTLE_ENDIAN, Packing

_READERS = {
    order: tuple(struct.Struct(order + codes).unpack_from for codes in ("I", "iII", "24x4d"))
    for order in "<>"
}


def decode_links(data: bytes, children: Collection[str] = ()) -> list[tuple[int, Link]]:
    """The stamp and the link of each transform, or of those to these children only.

    Raises ValueError for bytes that are no TFMessage.
    """
    if children and not any(name.encode() in data for name in children):
        return []
    count_at, header_at, rotation_at = _READERS["<" if data[1:2] == b"\1" else ">"]
    links, at = [], 8
    try:
        for _ in range(count_at(data, 4)[0]):
            seconds, nanoseconds, size = header_at(data, at)
            parent_at, at = at + 12, at + 12 + size + -size % 4
            end = at + 4 + count_at(data, at)[0]
            child = data[at + 4 : end - 1].decode(errors="replace").lstrip("/")
            at = end + -(end - 4) % 8
            if not children or child in children:
                parent = data[parent_at : parent_at + size - 1].decode(errors="replace")
                link = Link(parent.lstrip("/"), child, rotation_at(data, at))
                links.append((seconds * 10**9 + nanoseconds, link))
            at += 56
    except struct.error as error:
        raise ValueError("not a TFMessage") from error
    return links


@lru_cache(maxsize=64)
def _layout(names: tuple[tuple[str, str], ...]) -> tuple[struct.Struct, list[tuple]]:
    codes, texts = "<4sI", []
    for parent, child in names:
        first, second = parent.encode() + b"\0", child.encode() + b"\0"
        codes += f"iII{len(first)}s{-len(first) % 4}xI{len(second)}s"
        codes += f"{-(struct.calcsize(codes) - 4) % 8 + 24}x4d"
        texts.append((len(first), first, len(second), second))
    return struct.Struct(codes), texts


def links_packing(stamp_ns: Value, links: Sequence[Link]) -> Packing:
    layout, texts = _layout(tuple([link[:2] for link in links]))
    stamp, values = divmod(stamp_ns, 10**9), [CDR_LITTLE_ENDIAN, len(links)]
    for link, text in zip(links, texts):
        values += (*stamp, *text, *link.rotation)
    return layout, values
