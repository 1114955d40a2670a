"""A recording's messages for the live node: the IMU's, and what had been logged before each."""

import heapq
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from ...attitude.sample_path.stamper import Stamper
from ...attitude.settings import Settings
from ...bags.stamping import RecordedClock, restamped
from ...messages.layouts import packing
from ...messages.source import Source
from ...messages.streams import Stream, topics_in
from ...messages.wire import packed_rows

Message = tuple[str, bytes]
"""A topic and CDR bytes."""


def _readings(
    source: Source, settings: Settings, stream: Stream, topic: str
) -> Iterator[tuple[int, str, bytes]]:
    layout = stream.layouts[stream.usual_type]
    clock, stamper = RecordedClock(settings.stamp_source), Stamper(settings.stamp_source)
    for log_ns, header_ns, values in source.readings(stream, topic):
        clock_ns = clock(log_ns, header_ns).tolist()
        stamps = list(map(stamper.stamp, header_ns.tolist(), repeat(-1), clock_ns))
        table = packed_rows(packing(layout, np.array(stamps), list(values)), len(log_ns))
        yield from ((at, topic, bytes(row)) for at, row in zip(log_ns.tolist(), table))


def playback(source: Source, settings: Settings) -> Iterator[tuple[int, bytes, list[Message]]]:
    """The stamp and the bytes of each sample as an Imu, and the messages to send before it."""
    source.reads_covariances = True
    # A bag may hold the frames of an earlier run of the node, which it will now send again.
    transforms = ((at, "/tf", data) for at, data in source.tf_messages() if b"_level\0" not in data)
    streams = (_readings(source, settings, *each) for each in topics_in(settings))
    others = heapq.merge(transforms, *streams, key=lambda each: each[0])
    other = next(others, None)
    samples = restamped(source.batches(), settings.stamp_source, source.has_headers)
    for log_ns, stamp_ns, data in samples:
        before = []
        while other and other[0] <= log_ns:
            before.append(other[1:])
            other = next(others, None)
        yield stamp_ns, data, before
