"""One IMU's messages from wherever they are kept, with what else is known of the robot."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..attitude.mount import Link
from ..attitude.settings import RADIANS_PER_UNIT, Settings
from ..errors import InputError
from ..finding import Finding
from .arrays import ImuArrays, Readings
from .streams import AIDS, Stream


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
            raise InputError(f"{self.name} has no topics. Leave out {stream.setting}.")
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
