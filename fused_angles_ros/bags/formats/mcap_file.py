"""MCAP files: through their indexes where those are sound, and otherwise record by record.

The mcap library parses the records that describe the file. Its readers are not used, since they
make an object of each message, trust length fields, and give up on a chunk that was cut.
"""

import heapq
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from ...messages.payloads import Payloads, gather
from ..storage import Storage, Topic
from .compression import expand

MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")
_CHUNK = struct.Struct("<BQ16xQII")
_FOOTER = struct.Struct("<BQQQI")
_MESSAGE = np.dtype(
    [("op", "u1"), ("length", "<u8"), ("channel", "<u2"), ("", "V4"), ("log", "<i8"), ("", "V8")]
)
_MESSAGE_OP = int(Opcode.MESSAGE)
_LOOSE_BLOCK_BYTES = 2**22
_MERGED = 1024
_MALFORMED = (McapError, struct.error, ValueError)


class _Block(NamedTuple):
    """A chunk, or a run of records outside chunks."""

    start: int
    length: int
    is_chunk: bool
    channels: dict[int, int]
    """The offset of each channel's message index in the file, or 0."""
    first_ns: int = 0
    last_ns: int = 0
    """All of its messages were logged between these two times."""


def _records(buffer: bytes) -> Iterator[tuple[int, int, int]]:
    """The opcode, start and end of each whole record."""
    start, size, unpack = 0, len(buffer), _RECORD.unpack_from
    while start + 9 <= size:
        op, length = unpack(buffer, start)
        end = start + 9 + length
        if op == 0 or end > size:
            return
        yield op, start, end
        start = end


def _parse(kind: Any, buffer: bytes, start: int, end: int) -> Any:
    return kind.read(ReadDataStream(BytesIO(buffer[start + _RECORD.size : end])))


class McapFile(Storage):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._schemas = {0: ""}
        self._counts: Counter[int] = Counter()
        try:
            self._blocks = self._indexed_blocks()
        except _MALFORMED:
            self.topics, self._names, self._counts = {}, {}, Counter()
            self._blocks = [self._surveyed(block) for block in self._walked_blocks()]

    def counts(self) -> Counter[str]:
        return self._by_topic(self._counts)

    def read(self, topic: str) -> Iterator[Payloads]:
        """The messages by their log times, as `ros2 bag play` has them, even if chunks overlap."""
        wanted, found = self._channels_of(topic), 0
        blocks = [block for block in self._blocks if block.channels.keys() & wanted]
        blocks.sort(key=lambda block: block.first_ns)
        waiting: list[tuple[int, int, int, bytes]] = []
        for number, block in enumerate(blocks, start=1):
            if self.excerpt and not (waiting or self.excerpt.meets(block.first_ns, block.last_ns)):
                continue
            payloads = self._payloads(block, wanted, number / len(blocks))
            log_ns, found = payloads.log_ns, found + len(payloads.start)
            next_ns = blocks[number].first_ns if number < len(blocks) else 2**64
            is_sorted = (log_ns[1:] >= log_ns[:-1]).all()
            overlaps = bool(waiting) or int(log_ns.max(initial=0)) > next_ns
            if is_sorted and not overlaps:
                yield payloads
                continue
            for place, (time_ns, data) in enumerate(payloads.each()):
                heapq.heappush(waiting, (time_ns, block.start, place, data))
            while due := [
                heapq.heappop(waiting)
                for _ in range(_MERGED)
                if waiting and waiting[0][0] <= next_ns
            ]:
                times, _, _, messages = zip(*due)
                yield Payloads.join(times, messages, payloads.done)
        if found < self.counts()[topic] and not self.excerpt:
            self.damage.add("holds fewer messages than its index says")

    def _payloads(self, block: _Block, wanted: list[int], done: float) -> Payloads:
        indexes = [block.channels[channel] for channel in wanted if channel in block.channels]
        buffer = self._content(block)
        if not (found := self._by_index(buffer, indexes, wanted)):
            start, heads = self._scan(buffer)
            mine = np.isin(heads["channel"], wanted)
            found = start[mine], heads[mine]
        start, heads = found
        size = heads["length"].astype(np.int64) + _RECORD.size - _MESSAGE.itemsize
        return Payloads(buffer, start + _MESSAGE.itemsize, size, heads["log"], done)

    def _describe(self, op: int, buffer: bytes, start: int, end: int) -> None:
        if op == Opcode.SCHEMA:
            schema = _parse(records.Schema, buffer, start, end)
            self._schemas[schema.id] = schema.name
            self._add_definition(schema.name, schema.data)
        elif op == Opcode.CHANNEL:
            channel = _parse(records.Channel, buffer, start, end)
            topic = Topic.of(self._schemas.get(channel.schema_id, ""), channel.message_encoding)
            self._add_channel(channel.id, channel.topic, topic)

    def _indexed_blocks(self) -> list[_Block]:
        """The chunks that the summary lists. Raises if it cannot stand in for reading them."""
        footer_at = max(self.size - len(MAGIC) - _FOOTER.size, 0)
        tail = self.bytes_at(footer_at, _FOOTER.size + len(MAGIC))
        op, _, summary_at, _, crc = _FOOTER.unpack_from(tail)
        has_footer = tail.endswith(MAGIC) and op == Opcode.FOOTER
        if not (has_footer and 0 < summary_at < footer_at):
            raise ValueError("no summary")
        summary = self.bytes_at(summary_at, footer_at - summary_at)
        if crc and crc != zlib.crc32(tail[: _FOOTER.size - 4], zlib.crc32(summary)):
            raise ValueError("a corrupt summary")
        blocks, chunk_count = [], -1
        for op, start, end in sorted(_records(summary)):
            self._describe(op, summary, start, end)
            if op == Opcode.CHUNK_INDEX:
                index = _parse(records.ChunkIndex, summary, start, end)
                where = index.chunk_start_offset, index.chunk_length
                times = index.message_start_time, index.message_end_time
                blocks.append(_Block(*where, True, index.message_index_offsets, *times))
            elif op == Opcode.STATISTICS:
                statistics = _parse(records.Statistics, summary, start, end)
                self._counts.update(statistics.channel_message_counts)
                chunk_count = statistics.chunk_count
        used = {channel for block in blocks for channel in block.channels}
        blocks.sort(key=lambda block: block.start)
        counted = {channel for channel, count in self._counts.items() if count > 0}
        lists_all_chunks = len(blocks) > 0 and len(blocks) == chunk_count
        names_all_channels = used == counted and used <= self._names.keys()
        has_all_types = all(topic.type for topic in self.topics.values())
        are_disjoint = all(a.start + a.length <= b.start for a, b in pairwise(blocks))
        if not (lists_all_chunks and names_all_channels and has_all_types and are_disjoint):
            raise ValueError("an incomplete summary")
        return blocks

    def _walked_blocks(self) -> Iterator[_Block]:
        self.drop_unwritten_tail()
        start = loose_at = len(MAGIC)
        op = 0
        with self.path.open("rb") as file:
            while start + _RECORD.size <= self.size:
                file.seek(start)
                op, length = _RECORD.unpack(file.read(_RECORD.size))
                end = start + _RECORD.size + length
                if op in (0, Opcode.DATA_END, Opcode.FOOTER):
                    break
                loose = Opcode.SCHEMA <= op <= Opcode.MESSAGE and end <= self.size
                if start > loose_at and (not loose or end - loose_at > _LOOSE_BLOCK_BYTES):
                    yield _Block(loose_at, start - loose_at, False, {})
                    loose_at = start
                if op == Opcode.CHUNK:
                    yield _Block(start, min(end, self.size) - start, True, {})
                start = end
                loose_at = loose_at if loose else end
        if start > loose_at:
            yield _Block(loose_at, start - loose_at, False, {})
        if op not in (Opcode.DATA_END, Opcode.FOOTER):
            self.damage.add("ends before its data does")

    def _surveyed(self, block: _Block) -> _Block:
        heads = self._scan(self._content(block))[1]
        channels, log_ns = heads["channel"].tolist(), heads["log"]
        first_ns, last_ns = int(log_ns.min(initial=2**62)), int(log_ns.max(initial=0))
        self._counts.update(channels)
        return block._replace(
            channels=dict.fromkeys(channels, 0), first_ns=first_ns, last_ns=last_ns
        )

    def _content(self, block: _Block) -> bytes:
        """The block's records: of a chunk that was cut, as many as can be unpacked."""
        if not block.is_chunk:
            return self.bytes_at(block.start, block.length)
        try:
            head = self.bytes_at(block.start, min(block.length, 128))
            op, _, size, crc, name_length = _CHUNK.unpack_from(head)
            (stored,) = struct.unpack_from("<Q", head, _CHUNK.size + name_length)
        except struct.error:
            op = 0
        if op != Opcode.CHUNK:
            self.damage.add("has a damaged chunk")
            return b""
        self.check_size(size)
        skip = _CHUNK.size + name_length + 8
        content = self.bytes_at(block.start + skip, min(stored, block.length - skip))
        cut = len(content) < stored
        if name_length:
            kind = head[_CHUNK.size : skip - 8].decode(errors="replace")
            content, _ = expand(kind, content, size)
        if len(content) != size or (crc and crc != zlib.crc32(content)):
            self.damage.add("has a chunk that was cut" if cut else "has a damaged chunk")
            return content if cut else b""
        return content

    def _by_index(
        self, buffer: bytes, indexes: list[int], channels: list[int]
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The starts and heads of the indexed messages, if the index leads to whole ones."""
        offsets = []
        for index_at in indexes:
            head = self.bytes_at(index_at, 15) if index_at else b""
            size = int.from_bytes(head[11:], "little")
            if len(head) < 15 or head[0] != Opcode.MESSAGE_INDEX or size > len(buffer):
                return None
            entries = self.bytes_at(index_at + 15, size)
            offsets.append(np.frombuffer(entries, "<i8", len(entries) // 16 * 2)[1::2])
        start = np.concatenate(offsets)
        start = start if (start[1:] > start[:-1]).all() else np.sort(start)
        if len(start) == 0 or start[0] < 0 or start[-1] > len(buffer) - _MESSAGE.itemsize:
            return None
        heads = gather(buffer, start, _MESSAGE)
        length = heads["length"].astype(np.int64)
        room = np.append(start[1:], len(buffer)) - start - _RECORD.size
        is_wanted = np.any([heads["channel"] == channel for channel in channels], axis=0)
        sound = is_wanted & (heads["op"] == _MESSAGE_OP)
        sound &= (length >= _MESSAGE.itemsize - _RECORD.size) & (length <= room)
        return (start, heads) if sound.all() else None

    def _scan(self, buffer: bytes) -> tuple[np.ndarray, np.ndarray]:
        """The starts and heads of all messages, and on the way the schemas and channels."""
        starts, end = [], 0
        for op, start, end in _records(buffer):
            if op == _MESSAGE_OP and end - start >= _MESSAGE.itemsize:
                starts.append(start)
                continue
            try:
                self._describe(op, buffer, start, end)
            except _MALFORMED:
                self.damage.add("has a damaged record")
        if end != len(buffer):
            self.damage.add("has a record that was cut")
        found = np.array(starts, np.int64)
        return found, gather(buffer, found, _MESSAGE)
