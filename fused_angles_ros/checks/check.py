"""What a check is given. A new one is a subclass of Check in any file of this folder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..attitude.mount import Body, StaticTree
from ..attitude.samples import Sample
from ..attitude.settings import Settings
from .diagnosis import Diagnosis, diagnose
from .finding import Cure, Finding
from .spans import Spans
from .view import View, before, length, windows

_FROZEN_TURN, _FROZEN_SPANS, _GYRO_NOISE, _SURE_TURN_RATE = 0.15, 10, 0.02, 0.15


class Batch(NamedTuple):
    samples: Sample
    faults: np.ndarray
    frame: np.ndarray
    frame_ids: Sequence[str]
    """`frame` indexes these."""
    zeros: int
    """How many stamps were zero before they were replaced."""


class Lag(NamedTuple):
    """Live only: how far the stamps lie behind the node's clock."""

    seconds: float
    has_clock_topic: bool


class Scene(NamedTuple):
    """What is known besides the samples."""

    body: Body
    frame_id: str
    tree: StaticTree
    lags: Sequence[Lag] = ()
    spare_accelerometer: str = ""
    """A topic with an acceleration and nothing else."""


class Case:
    """The evidence that all checks share, under the settings with the cures found so far."""

    def __init__(self, spans: Spans, settings: Settings, scene: Scene) -> None:
        self.spans, self.scene = spans, scene
        self.view = View(spans, settings)
        self.codes: set[str] = set()

    @property
    def settings(self) -> Settings:
        return self.view.settings

    def under(self, cure: Cure) -> View:
        return View(self.spans, replace(self.settings, **cure))

    def accept(self, finding: Finding) -> None:
        self.codes.add(finding.code)
        if finding.cure:
            self.view = self.under(finding.cure)

    @property
    def is_judged(self) -> bool:
        """Whether there is enough from one sensor to say anything about it."""
        return len(self.spans.seconds) >= 3 and "several_imus" not in self.codes

    @property
    def uses_quaternion(self) -> bool:
        return "orientation" in (self.settings.tilt_source, self.settings.yaw_source)

    @property
    def uses_accelerometer(self) -> bool:
        return self.settings.fuses or self.settings.tilt_source == "accelerometer"

    def without_quaternion(self, names: Sequence[str] = ("tilt_source", "yaw_source")) -> Cure:
        """The sources that do without it, if the filter could work."""
        view = self.view
        works = view.has_gyro.mean() > 0.5 < view.has_acceleration.mean() and view.feels_gravity
        used = [name for name in names if getattr(self.settings, name) == "orientation"]
        return dict.fromkeys(used, "filtered") if works and view.spans.gyro.any() else {}

    def only_quaternion(self) -> Cure:
        """The sources that need nothing else, if it is alive."""
        unused = [
            n for n in ("tilt_source", "yaw_source") if getattr(self.settings, n) != "orientation"
        ]
        works = self.view.has_orientation.mean() > 0.5 and self.frozen.mean() < 0.1
        return dict.fromkeys(unused, "orientation") if works else {}

    @property
    def frozen(self) -> np.ndarray:
        """The spans in which the quaternion stays the same to the last digit, through a turn."""
        view = self.view
        same = (view.quat == before(view.quat)).all(axis=0)
        if np.count_nonzero(same) < _FROZEN_SPANS:
            return same & False
        # A slow turn looks like a bias, so count from the calmest moment of these.
        means = np.c_[
            np.nan_to_num(windows(np.where(same, view.gyro, np.nan), 5), nan=np.inf),
            np.full(3, np.inf),
        ]
        calmest = means[:, [length(means).argmin()]]
        calmest = calmest if length(calmest) < _SURE_TURN_RATE else np.zeros((3, 1))
        rate = np.maximum(length(view.gyro - calmest) - _GYRO_NOISE, 0)
        turned, run = np.nan_to_num(rate * view.spans.seconds) * same, np.cumsum(~same)
        long = np.bincount(run, same) >= _FROZEN_SPANS
        return same & (long & (np.bincount(run, turned) > _FROZEN_TURN))[run]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.view, self.frozen)


class Check:
    order: ClassVar[int]
    """Checks judge in this order, each as if the cures of the earlier ones were applied."""
    needs_spans: ClassVar[bool] = True

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def observe(self, batch: Batch) -> Any:
        """The check's own evidence, if the spans are not enough: a named tuple that adds up."""
        return None

    def judge(self, case: Case, evidence: Any) -> Iterator[Finding]:
        raise NotImplementedError
