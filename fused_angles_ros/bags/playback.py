"""A recording's messages for the live node: the IMU's, and what had been logged before each."""

import heapq
from collections.abc import Iterable, Iterator

from ..attitude.settings import Settings
from ..messages.arrays import ImuArrays, imu_bytes
from ..messages.stamping import Stamper
from .source import Source

Message = tuple[str, bytes]
"""A topic and CDR bytes."""


def _logged(batches: Iterable[ImuArrays], stamper: Stamper) -> Iterator[tuple[int, int, bytes]]:
    for batch in batches:
        messages = imu_bytes(batch, stamper.stamped(batch)[0])
        yield from ((log_ns, *each) for log_ns, each in zip(batch.log_ns.tolist(), messages))


def playback(source: Source, settings: Settings) -> Iterator[tuple[int, bytes, list[Message]]]:
    """The stamp and the bytes of each sample as an Imu, and the messages to send before it."""
    source.reads_covariances = True
    # A bag may hold the frames of an earlier run of the node, which it will now send again.
    transforms = ((at, "/tf", data) for at, data in source.tf_messages() if b"_level\0" not in data)
    streams = [transforms]
    if topic := settings.accel_topic:
        logged = _logged(source.companion(topic), Stamper(settings))
        streams.append((at, topic, data) for at, _, data in logged)
    others = heapq.merge(*streams, key=lambda each: each[0])
    other = next(others, None)
    for log_ns, stamp_ns, data in _logged(source.batches(), Stamper(settings, source.has_headers)):
        before = []
        while other and other[0] <= log_ns:
            before.append(other[1:])
            other = next(others, None)
        yield stamp_ns, data, before
