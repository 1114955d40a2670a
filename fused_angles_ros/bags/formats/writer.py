"""New ROS 2 bags: MCAP with zstd chunks and the message definitions.

The mcap library writes the records that describe the file. Its writer is not used, nor that of
rosbags, since they take one message at a time: an hour at 1 kHz has eleven million, and
`analyze --bag` would take four times as long.
"""

import struct
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from numpy.lib.stride_tricks import sliding_window_view

from ...messages.definitions import typestore
from .compression import zstd
from .files import WRITER_MARK

_MAGIC = b"\x89MCAP0\r\n"
_MESSAGE_OP, _MESSAGE_INDEX_OP = 5, 7
_HEAD = np.dtype("u1,<u8,<u2,<u4,<u8,<u8")
"""Opcode, length, channel, sequence, log time and publish time."""
_TRANSIENT_LOCAL, _VOLATILE = 1, 2


class MessageRows(NamedTuple):
    """Messages of one topic and one size."""

    topic: str
    type_name: str
    log_ns: np.ndarray
    data: np.ndarray

    @classmethod
    def single(cls, topic: str, type_name: str, log_ns: int, data: bytes) -> "MessageRows":
        return cls(topic, type_name, np.array([log_ns]), np.frombuffer(data, np.uint8)[None])


def _offered_qos(durability: int, deadline: float = 0.0) -> str:
    """Return a reliable profile for `ros2 bag play`. The deadline is in s, and 0 means none."""
    seconds, nanoseconds = divmod(round(deadline * 1e9), 10**9)
    profile = {
        **{"history": 1, "depth": 1, "reliability": 1, "durability": durability, "liveliness": 1},
        **{name: {"sec": 0, "nsec": 0} for name in ("lifespan", "liveliness_lease_duration")},
        "deadline": {"sec": seconds, "nsec": nanoseconds},
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile])


class BagWriter:
    def __init__(self, folder: Path, deadlines: Mapping[str, float] | None = None) -> None:
        """`deadlines` has the QoS deadline that each topic offers, in s."""
        from mcap import data_stream, records

        self._records, self._builder = records, data_stream.RecordBuilder
        self._qos = {name: _offered_qos(_VOLATILE, s) for name, s in (deadlines or {}).items()}
        self._qos["/tf_static"] = _offered_qos(_TRANSIENT_LOCAL)
        self._path = folder / f"{folder.name}.mcap"
        self._channels: dict[str, Any] = {}
        self._schemas: list[Any] = []
        self._chunks: list[Any] = []
        self._counts: Counter[int] = Counter()
        folder.mkdir()
        self._file = self._path.open("wb")
        self._file.write(_MAGIC + self._bytes(records.Header("ros2", "fused_angles_ros")))

    def write(self, batches: Iterable[MessageRows]) -> None:
        """Write one chunk, in the order of the log times."""
        if not (batches := [rows for rows in batches if len(rows.log_ns)]):
            return
        prelude = b"".join(self._describe(rows) for rows in batches)
        counts = [len(rows.log_ns) for rows in batches]
        log_ns = np.maximum(np.concatenate([rows.log_ns for rows in batches]), 0)
        size = np.repeat([_HEAD.itemsize + rows.data.shape[1] for rows in batches], counts)
        channel = np.repeat([self._channels[rows.topic].id for rows in batches], counts)
        order, start = np.argsort(log_ns, kind="stable"), np.empty(len(size), np.int64)
        start[order] = len(prelude) + np.cumsum(size[order]) - size[order]
        heads = np.zeros(len(size), _HEAD)
        for name, column in zip(
            _HEAD.names or (), (_MESSAGE_OP, size - 9, channel, 0, log_ns, log_ns)
        ):
            heads[name] = column
        content = np.empty(len(prelude) + size.sum(), np.uint8)
        content[: len(prelude)] = np.frombuffer(prelude, np.uint8)
        _scatter(content, start, heads.view(np.uint8).reshape(len(size), -1))
        for rows, at in zip(batches, np.split(start, np.cumsum(counts))):
            _scatter(content, at + _HEAD.itemsize, rows.data)
        self._write_chunk(content, channel[order], np.c_[log_ns, start][order])

    def finish(self) -> None:
        records, chunks = self._records, self._chunks
        start_ns = min((chunk.message_start_time for chunk in chunks), default=0)
        end_ns = max((chunk.message_end_time for chunk in chunks), default=0)
        info = self._metadata(start_ns, end_ns)
        embedded = records.Metadata("rosbag2", {"serialized_metadata": yaml.safe_dump(info)})
        index = records.MetadataIndex(self._file.tell(), self._put(embedded), "rosbag2")
        self._put(records.DataEnd(0))
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=dict(self._counts),
            chunk_count=len(chunks),
            message_count=sum(self._counts.values()),
            message_end_time=end_ns,
            message_start_time=start_ns,
            metadata_count=1,
            schema_count=len(self._schemas),
        )
        summary_at = self._file.tell()
        self._put(*self._schemas, *self._channels.values(), statistics, *chunks, index)
        self._put(records.Footer(summary_at, 0, 0))
        self._file.write(_MAGIC)
        self._file.flush()
        text = yaml.safe_dump({"rosbag2_bagfile_information": info}, allow_unicode=True)
        self._path.with_name("metadata.yaml").write_text(text, encoding="utf-8")

    def close(self) -> None:
        self._file.close()

    def _bytes(self, *records: Any) -> bytes:
        builder = self._builder()
        for record in records:
            record.write(builder)
        return bytes(builder.end())

    def _put(self, *records: Any) -> int:
        return self._file.write(self._bytes(*records))

    def _describe(self, rows: MessageRows) -> bytes:
        """Return the records that must precede a topic's first message."""
        if rows.topic in self._channels:
            return b""
        number, records = len(self._channels) + 1, self._records
        text, _ = typestore().generate_msgdef(rows.type_name, ros_version=2)
        self._schemas.append(records.Schema(number, text.encode(), "ros2msg", rows.type_name))
        qos = {"offered_qos_profiles": self._qos.get(rows.topic, "")}
        self._channels[rows.topic] = records.Channel(number, rows.topic, "cdr", qos, number)
        return self._bytes(self._schemas[-1], self._channels[rows.topic])

    def _write_chunk(self, content: np.ndarray, channel: np.ndarray, index: np.ndarray) -> None:
        packed, chunk_at = zstd().compress(content.data, 1), self._file.tell()
        shared: dict[str, Any] = {
            "compression": "zstd",
            "message_start_time": int(index[0, 0]),
            "message_end_time": int(index[-1, 0]),
            "uncompressed_size": len(content),
        }
        length = self._put(self._records.Chunk(data=packed, uncompressed_crc=0, **shared))
        offsets = {}
        for number in np.flatnonzero(np.bincount(channel)).tolist():
            entries, offsets[number] = index[channel == number].astype("<u8"), self._file.tell()
            self._counts[number] += len(entries)
            head = struct.pack(
                "<BQHI", _MESSAGE_INDEX_OP, 6 + entries.nbytes, number, entries.nbytes
            )
            self._file.write(head + entries.tobytes())
        self._chunks.append(
            self._records.ChunkIndex(
                chunk_length=length,
                chunk_start_offset=chunk_at,
                compressed_size=len(packed),
                message_index_length=self._file.tell() - chunk_at - length,
                message_index_offsets=offsets,
                **shared,
            )
        )

    def _metadata(self, start_ns: int, end_ns: int) -> dict[str, Any]:
        def extent() -> dict[str, Any]:
            return {
                "duration": {"nanoseconds": end_ns - start_ns},
                "message_count": sum(self._counts.values()),
                "starting_time": {"nanoseconds_since_epoch": start_ns},
            }

        topics = [
            {
                "message_count": self._counts[channel.id],
                "topic_metadata": {
                    "name": channel.topic,
                    "type": schema.name,
                    "serialization_format": "cdr",
                    "type_description_hash": typestore().hash_rihs01(schema.name),
                    **channel.metadata,
                },
            }
            for channel, schema in zip(self._channels.values(), self._schemas)
        ]
        return {
            "version": 8,  # Humble cannot read the metadata of version 9.
            "storage_identifier": "mcap",
            "compression_format": "",
            "compression_mode": "",
            "custom_data": WRITER_MARK,
            "ros_distro": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            "topics_with_message_count": topics,
            **extent(),
        }


def _scatter(buffer: np.ndarray, start: np.ndarray, rows: np.ndarray) -> None:
    sliding_window_view(buffer, rows.shape[1], writeable=True)[start] = rows
