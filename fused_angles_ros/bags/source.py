"""One IMU's messages from wherever they are kept, with what else is known of the robot."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..checks.finding import Finding
from ..messages.arrays import ImuArrays
from .recording import Recording
from .topics import choose_imu_topic


class Source:
    """By itself it has no transforms, and nothing to say."""

    name = topic = reason = ""
    done = 0.0
    """How far the latest pass has come, from 0 to 1."""

    def batches(self) -> Iterator[ImuArrays]:
        raise NotImplementedError

    def static_transforms(self, earliest: bool = False) -> list[Any]:
        return []

    def static_message(self) -> bytes:
        return b""

    def findings(self) -> list[Finding]:
        """After a whole pass."""
        return []


class BagSource(Source):
    def __init__(self, recording: Recording, topic: str = "") -> None:
        self.recording, self.name = recording, str(recording.path)
        self.topic, self.reason = choose_imu_topic(recording, topic)

    def batches(self) -> Iterator[ImuArrays]:
        for batch in self.recording.imu_arrays(self.topic):
            self.done = self.recording.done
            yield batch

    def static_transforms(self, earliest: bool = False) -> list[Any]:
        return self.recording.static_transforms(self.topic, earliest)

    def static_message(self) -> bytes:
        return self.recording.static_message(self.topic)

    def findings(self) -> list[Finding]:
        return self.recording.findings(self.topic, self.recording.recovered[self.topic])


@contextmanager
def open_source(path: str | Path, topic: str = "") -> Iterator[Source]:
    with Recording(path) as recording:
        yield BagSource(recording, topic)
