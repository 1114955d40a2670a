"""What the readers of MCAP, SQLite and ROS 1 files have in common."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..messages.payloads import Payloads
from ..messages.source import Excerpt

MAX_CHUNK_BYTES = 256 * 2**20
_UNWRITTEN_ZEROS = 80
"""So many zero bytes exceed an Imu's last covariance and padding, and may reach into its values."""


class NoBagError(InputError):
    """A file that gives no messages. The other files of a split recording still may."""


class Topic(NamedTuple):
    type: str
    """The type as ROS 2 writes it: package/msg/Name."""
    encoding: str
    """The encoding is cdr or ros1 for ROS messages."""

    @classmethod
    def of(cls, type_name: str, encoding: str) -> "Topic":
        ros1_style = type_name.count("/") == 1
        return cls(type_name.replace("/", "/msg/") if ros1_style else type_name, encoding or "cdr")


class Storage(ABC):
    """One file of a recording. It is opened read-only, and only while it is being read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = path.stat().st_size
        self.topics: dict[str, Topic] = {}
        self.excerpt: Excerpt | None = None
        """If it is set, `read` may skip the chunks that it does not meet."""
        self.damage: set[str] = set()
        self.definitions: dict[str, str] = {}
        """The definition of each message type that holds an Imu, by the type's name."""
        self._names: dict[int, str] = {}
        """The topic of each channel, which is the number that messages carry in the file."""

    @abstractmethod
    def counts(self) -> Counter[str]:
        """The number of messages of each topic."""

    @abstractmethod
    def read(self, topic: str) -> Iterator[Payloads]:
        """The topic's whole messages, in their order."""

    def _add_channel(self, channel: int, name: str, topic: Topic) -> None:
        """A name keeps its first type. A channel that gives it another is left out."""
        if self.topics.setdefault(name, topic) == topic:
            self._names[channel] = name

    def _add_definition(self, type_name: str, text: bytes) -> None:
        if re.search(rb"sensor_msgs/(msg/)?Imu\b", text):
            self.definitions[Topic.of(type_name, "").type] = text.decode(errors="replace")

    def _channels_of(self, topic: str) -> list[int]:
        return [channel for channel, name in self._names.items() if name == topic]

    def _by_topic(self, by_channel: Mapping[int, int]) -> Counter[str]:
        counts: Counter[str] = Counter()
        for channel, name in self._names.items():
            counts[name] += by_channel.get(channel, 0)
        return counts

    def bytes_at(self, start: int, length: int) -> bytes:
        """The bytes of a range, as far as the file holds them."""
        length = min(length, self.size - start)
        if length <= 0:
            return b""
        self.check_size(length)
        with self.path.open("rb", buffering=0) as file:
            file.seek(start)
            return file.read(length)

    def check_size(self, length: int) -> None:
        if length > MAX_CHUNK_BYTES:
            raise InputError(
                f"{self.path.name} has a chunk of {length} bytes, over the limit of "
                f"{MAX_CHUNK_BYTES // 2**20} MiB. If the file is sound, rewrite it with "
                "smaller chunks, for example with rosbags-convert."
            )

    def drop_unwritten_tail(self) -> None:
        """After a power cut a file may end in zeros where its data never reached the disk."""
        end = self.size
        while end > 0:
            start = max(end - 2**20, 0)
            kept = len(self.bytes_at(start, end - start).rstrip(b"\0"))
            end = start + kept
            if kept:
                break
        if self.size - end >= _UNWRITTEN_ZEROS:
            self.size = end
