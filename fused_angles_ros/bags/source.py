"""One IMU's messages from wherever they are kept, with what else is known of the robot."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..attitude.frames import Link
from ..attitude.settings import RADIANS_PER_UNIT, Settings
from ..checks.finding import Finding
from ..messages.arrays import ImuArrays
from ..messages.layouts import Readings
from ..messages.streams import AIDS, Stream
from .recording import Recording
from .storage import BagError
from .topics import choose_imu_topic, choose_stream_topic, spare_accelerometer


class Source:
    """By itself it has no transforms, and nothing to say."""

    name = topic = reason = spare_accelerometer = message_type = ""
    reads_covariances = False
    """Whether `batches` should, which takes time."""
    has_headers = True
    """If not, a stamp of zero is a time like any other."""
    has_gyro = True
    stated_settings: Mapping[str, Any] = {}
    """Those that follow from the units in a table's header, or from the arrays that are given."""
    done = 0.0
    """How far the latest pass has come, from 0 to 1."""

    def batches(self) -> Iterator[ImuArrays]:
        raise NotImplementedError

    def static_transforms(self, earliest: bool = False) -> list[Any]:
        return []

    def static_message(self) -> bytes:
        return b""

    def transforms(
        self, children: Collection[str] = ()
    ) -> Iterator[tuple[int, list[tuple[int, Link]]]]:
        return iter(())

    def tf_messages(self) -> Iterator[tuple[int, bytes]]:
        return iter(())

    def topics_for(self, stream: Stream) -> list[str]:
        """Those that could be read as this stream."""
        return []

    def readings(self, stream: Stream, topic: str) -> Iterator[Readings]:
        """An aid that is missing is silent, as on a robot."""
        if stream not in AIDS:
            raise BagError(f"{self.name} has no topics. Leave out {stream.setting}.")
        return iter(())

    def findings(self) -> list[Finding]:
        return []

    def left_out(self) -> dict[str, int]:
        """How many of a table's rows gave no sample in the latest pass, by the reason."""
        return {}

    def inferred(self) -> list[str]:
        """What had to be worked out in order to read it."""
        return []

    def with_stated_units(self, settings: Settings, given: Collection[str]) -> Settings:
        """The user's settings win: those that are `given`, or are not at their default."""
        kept = {*given, *settings.changed()}
        stated = Settings(**self.stated_settings)
        gain = RADIANS_PER_UNIT[stated.gyro_unit] * stated.gyro_scale[0]
        if 0.5 < abs(settings.gyro_scale[0]) / gain < 2:  # The scale already holds the unit.
            kept.add("gyro_unit")
        return replace(settings, **{n: v for n, v in self.stated_settings.items() if n not in kept})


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
        except BagError:
            if stream in AIDS:
                return iter(())
            raise
        return self.recording.readings(name, stream.layouts[self.recording.topics[name].type])

    def findings(self) -> list[Finding]:
        if self.topic not in self.recording.recovered:  # It was not read to its end.
            return self.recording.findings()
        return self.recording.findings(self.topic, self.recording.recovered[self.topic])
