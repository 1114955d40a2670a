"""One IMU's messages from wherever they are kept, with what else is known of the robot."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..attitude.frames import Link
from ..attitude.settings import RADIANS_PER_UNIT, Settings
from ..checks.finding import Finding
from ..messages.arrays import ImuArrays
from .recording import Recording
from .storage import BagError
from .topics import choose_imu_topic, spare_accelerometer


class Source:
    """By itself it has no transforms, and nothing to say."""

    name = topic = reason = spare_accelerometer = message_type = ""
    reads_covariances = False
    """Whether `batches` should, which takes time."""
    has_headers = True
    """If not, a stamp of zero is a time like any other."""
    has_gyro = True
    stated_settings: Mapping[str, Any] = {}
    """Those that follow from the units in a table's header."""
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

    def companion(self, topic: str) -> Iterator[ImuArrays]:
        raise BagError(f"{self.name} has no topics. Leave out accel_topic.")

    def findings(self) -> list[Finding]:
        return []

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

    def companion(self, topic: str) -> Iterator[ImuArrays]:
        """A relative name is in a namespace above the IMU's topic, as the node's would be."""
        spaces = [self.topic[: at + 1] for at, letter in enumerate(self.topic) if letter == "/"]
        found = (space + topic for space in spaces if space + topic in self.recording.topics)
        return self.recording.imu_arrays(choose_imu_topic(self.recording, next(found, topic))[0])

    def findings(self) -> list[Finding]:
        if self.topic not in self.recording.recovered:  # It was not read to its end.
            return self.recording.findings()
        return self.recording.findings(self.topic, self.recording.recovered[self.topic])
