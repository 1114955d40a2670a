"""The front door to a recording in any format."""

import heapq
import os
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..attitude.mount import Link
from ..errors import InputError
from ..finding import Finding
from ..messages import kinds, wire
from ..messages.arrays import Decoder, ImuArrays, Readings
from ..messages.definitions import cdr_from_ros1, typestore
from ..messages.layouts import Layout
from ..messages.payloads import Payloads
from ..messages.source import Excerpt
from ..messages.transforms import decode_links
from ..scratch import scratch_folder
from .formats import compression
from .formats.files import list_files, open_storage
from .nested import NestedImu, nested_imus
from .stamping import restamped
from .storage import NoBagError, Storage, Topic

_BATCH = 16384
"""Samples at a time: enough to hide NumPy's cost for each call, and still in the cache."""
_MAX_PACKED_MESSAGE_BYTES = 2**20
_PACKED_FIRST_BYTES = [magic[0] for magic in compression.MAGICS]


class Recording:
    """A bag folder or file, as a context manager. Nothing is ever written to it."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(os.path.expanduser(path))
        self.done = 0.0
        """How far the latest pass over a topic has come, from 0 to 1."""
        self._storages: list[Storage] = []
        self._statics: dict[str, dict[str, Any]] = {}
        self.recovered: Counter[str] = Counter()
        """How many messages the latest whole pass over each IMU topic gave."""
        self._unreadable: dict[str, int] = {}
        with ExitStack() as stack, self._file_errors():
            files, self._promised, self._damage = list_files(self.path)
            scratch = stack.enter_context(scratch_folder(Path(tempfile.gettempdir())))
            for file in files:
                try:
                    self._storages.append(open_storage(file, Path(tempfile.mkdtemp(dir=scratch))))
                except NoBagError:
                    if file == files[-1] and not self._storages:
                        raise
                    self._damage.append(f"{file.name} is unreadable")
            self._cleanup = stack.pop_all()
        self._nested: dict[str, NestedImu] = {}
        self.topics: dict[str, Topic] = {}
        for storage in reversed(self._storages):
            self.topics |= storage.topics

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def counts(self) -> Counter[str]:
        """The number of messages of each topic."""
        with self._file_errors():
            counts = sum((storage.counts() for storage in self._storages), Counter[str]())
        return counts + Counter({name: counts[each.topic] for name, each in self._nested.items()})

    @contextmanager
    def skipping_all_but(self, excerpt: Excerpt | None) -> Iterator[None]:
        """Meanwhile, leave out the chunks that the excerpt does not meet, if there is one."""
        for storage in self._storages:
            storage.excerpt = excerpt
        try:
            yield
        finally:
            for storage in self._storages:
                storage.excerpt = None

    def add_nested_imus(self) -> dict[str, str]:
        """Gives each Imu inside another message a topic, such as /state.imu. Returns those, each
        with the topic that holds it."""
        definitions = {k: text for each in self._storages for k, text in each.definitions.items()}
        for each in nested_imus(self.topics, definitions):
            self._nested[each.name] = each
            self.topics[each.name] = Topic(wire.IMU_TYPE, self.topics[each.topic].encoding)
        return {name: each.topic for name, each in self._nested.items()}

    def topics_of(self, *type_names: str) -> list[str]:
        readable = [Topic(name, "cdr") for name in type_names]
        readable += [Topic(name, "ros1") for name in type_names if name not in kinds.VENDORS]
        return sorted(name for name, topic in self.topics.items() if topic in readable)

    def imu_batches(self, topic: str) -> Iterator[ImuArrays]:
        """As `imu_arrays`, with one frame id in each batch."""
        for batch in self.imu_arrays(topic):
            yield from batch.runs(batch.frame)

    def imu_arrays(
        self, topic: str, covariances: bool = False, size: int = 0
    ) -> Iterator[ImuArrays]:
        """An IMU topic as arrays, in recorded order. `size` replaces the usual count of a batch."""
        layout = kinds.IMU_LAYOUTS[self.topics[topic].type]
        if covariances and layout is kinds.IMU:
            layout = layout._replace(used=layout.used + kinds.IMU_COVARIANCES)
        decoder = Decoder(layout, self.topics[topic].encoding == "ros1")
        parts: list[ImuArrays] = []
        waiting = total = good = 0
        for payloads in self._payloads(topic):
            total += len(payloads.start)
            part = decoder.imu_arrays(payloads)
            if len(part.log_ns):
                parts.append(part)
                waiting += len(part.log_ns)
                good += len(part.log_ns)
            if waiting >= (size or _BATCH):
                yield ImuArrays.join(parts)
                parts, waiting = [], 0
        if not any(storage.excerpt for storage in self._storages):
            self.recovered[topic], self._unreadable[topic] = good, total - good
        if decoder.refusal:
            if not good:
                raise InputError(f"Cannot read {topic}. {decoder.refusal}")
            self._damage.append(decoder.refusal)
        if parts:
            yield ImuArrays.join(parts)

    def imu_messages(self, topic: str) -> Iterator[tuple[int, bytes]]:
        """The stamp and the CDR bytes of each message as an Imu. No stamp means the log time."""
        messages = restamped(self.imu_arrays(topic, covariances=True), "header", has_headers=True)
        return ((stamp_ns, data) for _, stamp_ns, data in messages)

    def readings(self, topic: str, layout: Layout) -> Iterator[Readings]:
        """A topic of any other kind as arrays, without the messages that cannot be read."""
        decoder = Decoder(layout, self.topics[topic].encoding == "ros1")
        for payloads in self._payloads(topic):
            batch = decoder.readings(payloads)
            if len(batch.log_ns) < len(payloads.start):
                self._damage.append(f"a message of {topic} is unreadable")
            if len(batch.log_ns):
                yield batch

    def messages(self, topic: str) -> Iterator[tuple[int, bytes]]:
        """The log time and the bytes of each message."""
        for payloads in self._payloads(topic):
            yield from payloads.each()

    def static_transforms(self, imu_topic: str, earliest: bool = False) -> list[Any]:
        """Each frame's last, or earliest, transform in the /tf_static of the IMU's robot."""
        if imu_topic not in self._statics:
            links = self._statics[imu_topic] = {}
            for link in self._static_links(imu_topic):
                child = link.child_frame_id.lstrip("/")
                links[child] = links.get(child, [link])[0], link
        return [ends[0 if earliest else 1] for ends in self._statics[imu_topic].values()]

    def static_message(self, imu_topic: str) -> bytes:
        """`static_transforms` as the CDR bytes of one TFMessage, or none."""
        if not (links := self.static_transforms(imu_topic)):
            return b""
        store = typestore()
        return bytes(store.serialize_cdr(store.types[wire.TF_TYPE](links), wire.TF_TYPE))

    def tf_messages(self, imu_topic: str) -> Iterator[tuple[int, bytes]]:
        """The log time and the CDR bytes of each message on the /tf of the IMU's robot."""
        topics = self._robots(imu_topic, "tf")
        return heapq.merge(*map(self._tf_bytes, topics), key=lambda each: each[0])

    def transforms(
        self, imu_topic: str, children: Collection[str] = ()
    ) -> Iterator[tuple[int, list[tuple[int, Link]]]]:
        """The log time and the links of each of the `tf_messages`."""
        for log_ns, data in self.tf_messages(imu_topic):
            try:
                yield log_ns, decode_links(data, children)
            except ValueError:
                self._damage.append("a message of /tf is unreadable")

    def _tf_bytes(self, topic: str) -> Iterator[tuple[int, bytes]]:
        ros1 = self.topics[topic].encoding == "ros1"
        if ros1:
            typestore()  # A missing library is no damage.
        for log_ns, data in self.messages(topic):
            try:
                yield log_ns, cdr_from_ros1(data, wire.TF_TYPE) if ros1 else data
            except Exception:  # rosbags raises whatever its generated code runs into.
                self._damage.append(f"a message of {topic} is unreadable")

    def _robots(self, imu_topic: str, last_part: str) -> list[str]:
        """The TF topics of this name in the IMU's namespace and above it, or else the only one."""
        topics = [n for n in self.topics_of(wire.TF_TYPE) if n.rpartition("/")[2] == last_part]
        above = [name for name in topics if imu_topic.startswith(name.removesuffix(last_part))]
        return sorted(above, key=len) or (topics if len(topics) == 1 else [])

    def _static_links(self, imu_topic: str) -> Iterator[Any]:
        for topic in self._robots(imu_topic, "tf_static"):
            store = typestore()
            for _, data in self._tf_bytes(topic):
                try:
                    yield from store.deserialize_cdr(data, wire.TF_TYPE).transforms
                except Exception:  # rosbags raises whatever its generated code runs into.
                    self._damage.append(f"a message of {topic} is unreadable")

    def findings(self, topic: str = "", recovered: int = 0) -> list[Finding]:
        """`truncated`, if what has been read so far shows a loss."""
        damage = list(dict.fromkeys(self._damage))
        damage += [f"{s.path.name} {text}" for s in self._storages for text in sorted(s.damage)]
        if self._unreadable.get(topic):
            damage.append(f"{self._unreadable[topic]} messages are no sensor_msgs/Imu")
        if recovered < self._promised.get(topic, 0):
            damage.append(f"its metadata lists {self._promised[topic]} IMU messages")
        text = (
            f"The recording is damaged: {'; '.join(damage[:8])}. {recovered} whole IMU messages "
            "were recovered. If this is a copy, copy it again."
        )
        return [Finding("truncated", text)] if damage else []

    def _payloads(self, topic: str) -> Iterator[Payloads]:
        if nested := self._nested.get(topic):
            yield from map(nested.payloads, self._payloads(nested.topic))
            return
        total, before = sum(storage.size for storage in self._storages) or 1, 0
        with self._file_errors():
            for storage in self._storages:
                if storage.topics.get(topic) == self.topics[topic]:
                    for payloads in storage.read(topic):
                        self.done = (before + payloads.done * storage.size) / total
                        ros1 = self.topics[topic].encoding == "ros1"
                        yield from [payloads] if ros1 else _unpacked(payloads)
                before += storage.size

    @contextmanager
    def _file_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot read {self.path}: {error}. Check the permissions, and the room in TMPDIR."
            ) from error


def _unpacked(payloads: Payloads) -> Iterator[Payloads]:
    """Undo compression of single messages. CDR starts with a zero, so the first byte tells."""
    first = np.frombuffer(payloads.buffer, np.uint8)[payloads.start[payloads.size > 0]]
    if not (first.any() and np.isin(first, _PACKED_FIRST_BYTES).any()):
        yield payloads
        return
    times, messages, size = [], [], 0
    for log_ns, data in payloads.each():
        if kind := compression.MAGICS.get(data[:4]):
            data, _ = compression.expand(kind, data, _MAX_PACKED_MESSAGE_BYTES)
        times.append(log_ns)
        messages.append(data)
        size += len(data)
        if size > _MAX_PACKED_MESSAGE_BYTES:
            yield Payloads.join(times, messages, payloads.done)
            times, messages, size = [], [], 0
    yield Payloads.join(times, messages, payloads.done)
