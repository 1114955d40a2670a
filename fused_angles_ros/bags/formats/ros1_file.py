"""ROS 1 bags, also those that were never closed.

rosbags refuses a bag without its index, and keeps an object for each message of one that has it.
"""

import struct
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...errors import InputError
from ...messages.payloads import Payloads, gather
from ..storage import MAX_CHUNK_BYTES, Storage, Topic
from .compression import expand

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _BAG_HEADER, _INDEX, _CHUNK, _CONNECTION = (bytes([op]) for op in (2, 3, 4, 5, 7))
_MAX_HEADER_BYTES = 2**20
_INDEX_ENTRY = np.dtype([("time", "<u8"), ("offset", "<u4")])
_TIME_FIELD = b"\x0d\0\0\0time="


class _Record(NamedTuple):
    fields: dict[bytes, bytes]
    start: int
    length: int
    """The length that the data claims."""

    def number(self, name: bytes) -> int:
        return int.from_bytes(self.fields.get(name, b""), "little")


class _Chunk(NamedTuple):
    record: _Record
    counts: Counter[int]
    """The number of messages of each connection."""
    indexes: dict[int, _Record]
    """The index record of each connection."""


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, start = {}, 0
    while start < len(data):
        end = start + 4 + int.from_bytes(data[start : start + 4], "little")
        name, _, fields[name] = data[start + 4 : end].partition(b"=")
        start = end
    return fields


def _records(file: BinaryIO, start: int, size: int) -> Iterator[_Record]:
    """The records with a whole header. The data of the last one may be cut."""
    while start + 8 <= size:
        file.seek(start)
        length = int.from_bytes(file.read(4), "little")
        start += length + 8
        if start > size or not 0 < length <= _MAX_HEADER_BYTES:
            return
        header = file.read(length + 4)
        record = _Record(_fields(header[:-4]), start, int.from_bytes(header[-4:], "little"))
        yield record
        start += record.length


def _by_index(content: bytes, index: bytes, connection: int) -> Payloads | None:
    """The connection's messages, if the index leads to whole ones with heads like the first's."""
    entries = np.frombuffer(index, _INDEX_ENTRY, len(index) // _INDEX_ENTRY.itemsize)
    if not len(offset := np.sort(entries["offset"]).astype(np.int64)):
        return None
    first = next(_records(BytesIO(content), int(offset[0]), len(content)), None)
    if not first or first.fields.get(b"op") != _MESSAGE or first.number(b"conn") != connection:
        return None
    head = content[offset[0] : first.start - 4]
    before, _, after = head.partition(_TIME_FIELD)
    room = np.diff(offset, append=len(content)) - len(head) - 4
    if len(after) < 8 or room.min() < 0:
        return None
    fixed = [("before", "u1", (len(before + _TIME_FIELD),)), ("after", "u1", (len(after) - 8,))]
    layout = np.dtype([fixed[0], ("time", "<u4", (2,)), fixed[1], ("size", "<u4")])
    heads = gather(content, offset, layout)
    are_alike = all((heads[name] == heads[name][0]).all() for name in ("before", "after"))
    if not are_alike or (heads["size"] > room).any():
        return None
    log_ns = heads["time"] @ np.array([10**9, 1], np.int64)
    return Payloads(content, offset + layout.itemsize, heads["size"].astype(np.int64), log_ns)


class Ros1File(Storage):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.drop_unwritten_tail()
        self._chunks: list[_Chunk] = []
        index_at = connection_count = end = 0
        with path.open("rb") as file:
            for record in _records(file, len(MAGIC), self.size):
                op, end = record.fields.get(b"op"), record.start + record.length
                if op == _BAG_HEADER:
                    if record.fields.get(b"encryptor"):
                        raise InputError(f"{path} is encrypted. Run rosbag decrypt on it.")
                    index_at, connection_count = map(record.number, (b"index_pos", b"conn_count"))
                elif op == _CHUNK and record.length == 0 and index_at == 0:
                    # The recorder fills in a chunk's sizes when it closes the chunk.
                    self._chunks.append(_Chunk(record._replace(length=self.size), Counter(), {}))
                    break
                elif op == _CHUNK:
                    self._chunks.append(_Chunk(record, Counter(), {}))
                elif op == _INDEX and self._chunks:
                    self._chunks[-1].counts[record.number(b"conn")] += record.number(b"count")
                    self._chunks[-1].indexes[record.number(b"conn")] = record
                elif op == _CONNECTION and end <= self.size:
                    self._connect(record, self.bytes_at(record.start, record.length))
        if not 0 < index_at <= min(end, self.size):
            self.damage.add("ends before its data does")
        if self.damage or len(self._names) != connection_count:
            for chunk, counts, indexes in self._chunks:
                counts.clear()
                indexes.clear()
                counts.update(each[0] for each in self._messages(self._content(chunk)))

    def counts(self) -> Counter[str]:
        return self._by_topic(sum((chunk.counts for chunk in self._chunks), Counter()))

    def read(self, topic: str) -> Iterator[Payloads]:
        wanted = self._channels_of(topic)
        for chunk, counts, indexes in self._chunks:
            if not (expected := sum(counts[connection] for connection in wanted)):
                continue
            busiest = max(wanted, key=counts.__getitem__)
            if (
                self.excerpt
                and busiest in indexes
                and not self.excerpt.meets(*self._times(indexes[busiest]))
            ):
                continue
            content, done = self._content(chunk), chunk.start / self.size
            if counts[busiest] == expected and (index := indexes.get(busiest)):
                entries = self.bytes_at(index.start, min(index.length, len(content)))
                found = _by_index(content, entries, busiest)
                if found and len(found.start) == expected:
                    yield found._replace(done=done)
                    continue
            mine = [message for message in self._messages(content) if message[0] in wanted]
            if len(mine) < expected:
                self.damage.add("holds fewer messages than its index says")
            if mine:
                _, log_ns, messages = zip(*mine)
                yield Payloads.join(log_ns, messages, done)

    def _times(self, index: _Record) -> tuple[int, int]:
        """Two times between which a chunk's index has all its entries."""
        data = self.bytes_at(index.start, index.length)
        seconds = np.frombuffer(data, "<u4", len(data) // _INDEX_ENTRY.itemsize * 3)[::3]
        return int(seconds.min(initial=2**31)) * 10**9, (int(seconds.max(initial=0)) + 1) * 10**9

    def _connect(self, record: _Record, data: bytes) -> None:
        name = record.fields.get(b"topic", b"").decode(errors="replace")
        topic = Topic.of(_fields(data).get(b"type", b"").decode(errors="replace"), "ros1")
        self._add_channel(record.number(b"conn"), name, topic)
        self._add_definition(topic.type, _fields(data).get(b"message_definition", b""))

    def _content(self, chunk: _Record) -> bytes:
        self.check_size(chunk.number(b"size"))
        content = self.bytes_at(chunk.start, chunk.length)
        kind = chunk.fields.get(b"compression", b"none").decode(errors="replace")
        if kind != "none":
            content, _ = expand(kind, content, chunk.number(b"size") or MAX_CHUNK_BYTES)
        if len(content) < chunk.number(b"size"):
            self.damage.add("has a damaged chunk")
        return content

    def _messages(self, content: bytes) -> Iterator[tuple[int, int, bytes]]:
        """The connection, log time and bytes of each whole message in a chunk."""
        for record in _records(BytesIO(content), 0, len(content)):
            op = record.fields.get(b"op")
            data = content[record.start : record.start + record.length]
            if len(data) < record.length:
                return
            if op == _CONNECTION:
                self._connect(record, data)
            elif op == _MESSAGE and len(record.fields.get(b"time", b"")) == 8:
                seconds, nanoseconds = struct.unpack("<II", record.fields[b"time"])
                yield record.number(b"conn"), seconds * 10**9 + nanoseconds, data
