"""One IMU's messages from wherever they are kept, with what else is known of the robot."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from ..attitude.mount import Link
from ..attitude.settings import RADIANS_PER_UNIT, Settings
from ..errors import InputError
from ..finding import Finding
from .arrays import ImuArrays, Readings
from .streams import AIDS, Stream


class Excerpt(NamedTuple):
    """Stretches of a recording by log time, one at the start of each period."""

    first_ns: int
    length_ns: int
    period_ns: int

    def holds(self, log_ns: Any) -> Any:
        return (log_ns - self.first_ns) % self.period_ns < self.length_ns

    def meets(self, first_ns: int, last_ns: int) -> bool:
        """Whether it holds any time between these two."""
        until_next_ns = (self.first_ns - first_ns) % self.period_ns
        return self.holds(first_ns) or first_ns + until_next_ns <= last_ns


class Source:
    """A subclass gives the batches. By default there are no other topics, and no findings."""

    name = topic = reason = spare_accelerometer = message_type = ""
    reads_covariances = False
    """Whether the batches must have the covariances, which take time to read."""
    has_headers = True
    """Without headers, a stamp of zero is a time like any other."""
    has_gyro = True
    stated_settings: Mapping[str, Any] = {}
    """The settings that follow from a table's units, or from the arrays that are given."""
    done = 0.0
    """How far the latest pass has come, from 0 to 1."""

    def batches(self) -> Iterator[ImuArrays]:
        raise NotImplementedError

    def skipping_all_but(self, excerpt: Excerpt | None) -> AbstractContextManager[None]:
        """Meanwhile it may leave out what lies outside the excerpt, if that saves reading."""
        return nullcontext()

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
        """The topics that could be read as this stream."""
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
