"""Rows straight from the leaf pages of a SQLite file that SQLite itself calls malformed.

In a file that was cut, the pages that lead to the rows are often lost while the rows are whole.
The layout is that of "Database File Format" in SQLite's documentation.
"""

import struct
from collections.abc import Callable, Iterator
from typing import Any

_LEAF = 13
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_MAX_ROW_BYTES = 2**20
"""Larger rows are images and the like. Only their first columns are read."""
_MAX_HEADER_BYTES = 64


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for offset in range(8):
        byte = data[at + offset]
        value = value << 7 | byte & 127
        if byte < 128:
            return value, at + offset + 1
    return value << 8 | data[at + 8], at + 9


def _columns(payload: bytes) -> list[Any]:
    """A row's values. Any that reach past the end of `payload` are None."""
    start, at = _varint(payload, 0)
    header_end = min(start, _MAX_HEADER_BYTES)
    values: list[Any] = []
    while at < header_end:
        kind, at = _varint(payload, at)
        size = (kind - 12) // 2 if kind >= 12 else _INTEGER_SIZES.get(kind, 8 * (kind == 7))
        data, start = payload[start : start + size], start + size
        if len(data) < size or kind in (0, 7, 10, 11):
            values.append(None)
        elif kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        else:
            values.append(kind - 8 if kind >= 8 else int.from_bytes(data, "big", signed=True))
    return values


def cell_starts(page: bytes) -> list[int]:
    """The offset of each row in the page, if it is a table's leaf."""
    if len(page) < 8 or page[0] != _LEAF:
        return []
    count = min(int.from_bytes(page[3:5], "big"), (len(page) - 8) // 2)
    return list(dict.fromkeys(struct.unpack_from(f">{count}H", page, 8)))


class Pages:
    def __init__(self, read: Callable[[int, int], bytes], file_size: int) -> None:
        self._read = read
        header = read(0, 100).ljust(100, b"\0")
        size = int.from_bytes(header[16:18], "big")
        self.size = 65536 if size == 1 else size if size >= 512 else 4096
        self._usable = self.size - header[20]
        self.count = -(-file_size // self.size)
        self.stated_count = int.from_bytes(header[28:32], "big")

    def page(self, number: int) -> bytes:
        return self._read((number - 1) * self.size, self.size) if number > 0 else b""

    def rows(self, number: int) -> Iterator[tuple[int, list[Any]]]:
        """The row id and the values of each row that starts on this page."""
        page = self.page(number)
        for start in cell_starts(page):
            try:
                size, at = _varint(page, start)
                row_id, at = _varint(page, at)
                yield row_id, _columns(self._payload(page, at, size))
            except IndexError:
                continue

    def _payload(self, page: bytes, at: int, size: int) -> bytes:
        """What there is of a row, which may go on in a chain of overflow pages."""
        max_local, min_local = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        if size <= max_local:
            return page[at : at + size]
        local = min_local + (size - min_local) % (self._usable - 4)
        local = local if local <= max_local else min_local
        payload, link = bytearray(page[at : at + local]), page[at + local : at + local + 4]
        seen = set()
        while len(payload) < size <= _MAX_ROW_BYTES and len(link) == 4 and link not in seen:
            seen.add(link)
            page = self.page(int.from_bytes(link, "big"))
            payload += page[4 : self._usable]
            link = page[:4] if len(page) == self.size else b""
        return bytes(payload[:size])
