"""One IMU topic of a recording, as a source."""

from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from typing import Any

from ..attitude.mount import Link
from ..errors import InputError
from ..finding import Finding
from ..messages.arrays import ImuArrays, Readings
from ..messages.source import Excerpt, Source
from ..messages.streams import AIDS, Stream
from .recording import Recording
from .topics import choose_imu_topic, choose_stream_topic, spare_accelerometer


class BagSource(Source):
    def __init__(self, recording: Recording, topic: str = "", accel_topic: str = "") -> None:
        self.recording, self.name = recording, str(recording.path)
        self.topic, self.reason = choose_imu_topic(recording, topic, accel_topic)
        self.message_type = recording.topics[self.topic].type
        self.spare_accelerometer = spare_accelerometer(recording, self.topic)

    def batches(self) -> Iterator[ImuArrays]:
        for batch in self.recording.imu_arrays(self.topic, self.reads_covariances):
            self.done = self.recording.done
            yield batch

    def skipping_all_but(self, excerpt: Excerpt | None) -> AbstractContextManager[None]:
        return self.recording.skipping_all_but(excerpt)

    def static_transforms(self, earliest: bool = False) -> list[Any]:
        return self.recording.static_transforms(self.topic, earliest)

    def static_message(self) -> bytes:
        return self.recording.static_message(self.topic)

    def transforms(
        self, children: Collection[str] = ()
    ) -> Iterator[tuple[int, list[tuple[int, Link]]]]:
        return self.recording.transforms(self.topic, children)

    def tf_messages(self) -> Iterator[tuple[int, bytes]]:
        return self.recording.tf_messages(self.topic)

    def topics_for(self, stream: Stream) -> list[str]:
        return self.recording.topics_of(*stream.layouts)

    def readings(self, stream: Stream, topic: str) -> Iterator[Readings]:
        try:
            name = choose_stream_topic(self.recording, stream, topic, self.topic)
        except InputError:
            if stream in AIDS:
                return iter(())
            raise
        return self.recording.readings(name, stream.layouts[self.recording.topics[name].type])

    def findings(self) -> list[Finding]:
        if self.topic not in self.recording.recovered:  # It was not read to its end.
            return self.recording.findings()
        return self.recording.findings(self.topic, self.recording.recovered[self.topic])
