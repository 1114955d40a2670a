"""What a check is given. Each is a subclass of Check, and is listed in rules/__init__.py."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..attitude.mount import Body, StaticTree
from ..attitude.samples import Aids, Sample
from ..attitude.settings import Settings
from ..finding import Cure, Finding
from .evidence.diagnosis import Diagnosis, diagnose
from .evidence.view import View

_SPOIL_THE_WINDOWS = {"several_imus", "stamps_off_pace"}


class Batch(NamedTuple):
    samples: Sample
    faults: np.ndarray
    frame: np.ndarray
    frame_ids: Sequence[str]
    """`frame` indexes these."""
    zeros: int
    """How many stamps were zero before they were replaced."""
    arrival_ns: np.ndarray
    aids: Aids = MappingProxyType({})


class Lag(NamedTuple):
    """Live only: how far the stamps lie behind the node's clock."""

    seconds: float
    has_clock_topic: bool


class Context(NamedTuple):
    """What is known besides the samples."""

    body: Body
    frame_id: str
    tree: StaticTree
    lags: Sequence[Lag] = ()
    spare_accelerometer: str = ""
    """A topic with an acceleration and nothing else."""
    message_type: str = ""
    lack_of_counter: str = ""
    lacks_samples: bool = False
    """Whether samples were left out because their frame has no mount."""


class Case:
    """The evidence that all checks share, under the settings with the cures found so far."""

    def __init__(self, view: View, context: Context) -> None:
        self.view, self.windows, self.context = view, view.windows, context
        self.found: dict[str, Finding] = {}
        self.is_as_recorded = view.settings == view.windows.settings

    @property
    def settings(self) -> Settings:
        return self.view.settings

    def under(self, cure: Cure) -> View:
        return View(self.windows, replace(self.settings, **cure))

    def accept(self, finding: Finding) -> None:
        self.found[finding.code] = finding
        if finding.cure:
            self.view = self.under(finding.cure)

    @property
    def is_judged(self) -> bool:
        """Whether there is enough from one sensor to say anything about it."""
        return len(self.windows.seconds) >= 3 and not self.found.keys() & _SPOIL_THE_WINDOWS

    @property
    def uses_quaternion(self) -> bool:
        return "orientation" in (self.settings.tilt_source, self.settings.yaw_source)

    @property
    def uses_accelerometer(self) -> bool:
        return self.settings.tilt_source != "orientation" or self.settings.fuses

    def without_quaternion(self, names: Sequence[str] = ("tilt_source", "yaw_source")) -> Cure:
        """The sources that do without it, if the filter could work."""
        view = self.view
        works = view.has_gyro.mean() > 0.5 < view.has_acceleration.mean() and view.feels_gravity
        used = [name for name in names if getattr(self.settings, name) == "orientation"]
        return dict.fromkeys(used, "filtered") if works and view.windows.gyro.any() else {}

    def only_quaternion(self) -> Cure:
        """The sources that need nothing else, if it is alive."""
        unused = [
            n for n in ("tilt_source", "yaw_source") if getattr(self.settings, n) != "orientation"
        ]
        works = self.view.has_orientation.mean() > 0.5 and self.view.frozen.mean() < 0.1
        return dict.fromkeys(unused, "orientation") if works else {}

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.view)


class Check:
    needs_windows: ClassVar[bool] = True
    """A check that needs none judges by what `observe` has counted, however short the stream is."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def observe(self, batch: Batch) -> Any:
        """The check's own evidence, if the windows are not enough: a named tuple that adds up."""
        return None

    def judge(self, case: Case, evidence: Any) -> Iterator[Finding]:
        raise NotImplementedError
