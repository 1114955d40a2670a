"""The rotations in a TFMessage's bytes, without message objects."""

import struct
from collections.abc import Collection, Sequence

from ..attitude.mount import Link
from ..rotations.backends import Value
from . import wire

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


def links_packing(stamp_ns: Value, links: Sequence[Link]) -> wire.Packing:
    parts: list[wire.Part] = [("I", [len(links)])]
    for parent, child, rotation in links:
        parts += *wire.header(parent, stamp_ns), wire.text(child)
        parts.append(wire.doubles([0.0, 0.0, 0.0, *rotation]))
    return wire.message(parts)
