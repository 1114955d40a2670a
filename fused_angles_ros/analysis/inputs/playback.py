"""A recording's messages for the live node: the IMU's, and what had been logged before each."""

import heapq
from collections.abc import Iterator

from ...attitude.settings import Settings
from ...bags.stamping import RecordedStamps
from ...messages.arrays import imu_bytes, packed_rows
from ...messages.layouts import packing
from ...messages.source import Source
from ...messages.streams import Stream, topics_in
from .companions import stamped

Message = tuple[str, bytes]
"""A topic and CDR bytes."""


def _samples(source: Source, settings: Settings) -> Iterator[tuple[int, int, bytes]]:
    stamps = RecordedStamps(settings.stamp_source, source.has_headers)
    for batch in source.batches():
        messages = imu_bytes(batch, stamps.samples(batch)[0])
        yield from ((log_ns, *each) for log_ns, each in zip(batch.log_ns.tolist(), messages))


def _readings(
    source: Source, settings: Settings, stream: Stream, topic: str
) -> Iterator[tuple[int, str, bytes]]:
    layout = stream.layouts[stream.usual_type]
    for log_ns, stamp_ns, values in stamped(source.readings(stream, topic), settings.stamp_source):
        table = packed_rows(packing(layout, stamp_ns, list(values)), len(log_ns))
        yield from ((at, topic, bytes(row)) for at, row in zip(log_ns.tolist(), table))


def playback(source: Source, settings: Settings) -> Iterator[tuple[int, bytes, list[Message]]]:
    """The stamp and the bytes of each sample as an Imu, and the messages to send before it."""
    source.reads_covariances = True
    # A bag may hold the frames of an earlier run of the node, which it will now send again.
    transforms = ((at, "/tf", data) for at, data in source.tf_messages() if b"_level\0" not in data)
    streams = (_readings(source, settings, *each) for each in topics_in(settings))
    others = heapq.merge(transforms, *streams, key=lambda each: each[0])
    other = next(others, None)
    for log_ns, stamp_ns, data in _samples(source, settings):
        before = []
        while other and other[0] <= log_ns:
            before.append(other[1:])
            other = next(others, None)
        yield stamp_ns, data, before
