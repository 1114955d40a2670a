"""One IMU topic, a sample at a time: all that the live node does, without ROS."""

from collections import Counter, deque
from dataclasses import replace

from ..rotations import formulas
from ..rotations.backends import SCALAR, Components
from .checks import Checks
from .estimator import Estimator
from .findings import Finding
from .frames import Frames, Link
from .mount import IDENTITY, Body, MountUnknownError, StaticTree
from .samples import Angles, Backlog, Sample
from .settings import Settings

_REVIEWS_REMEMBERED = 30
_CHECK_BATCH = 2000
"""The most samples that wait for the checks, which are far cheaper on arrays."""


class Stream:
    def __init__(self, settings: Settings) -> None:
        self.tree = StaticTree()
        self.body: Body | None = None
        self._settings = settings
        self._estimator = Estimator(settings)
        self._mount: Components = IDENTITY
        self._frames = Frames()
        self._frame_id: str | None = None
        self._mount_problem = ""
        self._heading: float | None = None
        self._counts: Counter[str] = Counter()
        self._unchecked = Backlog()
        self._zeros = 0
        self._reset_checks()

    def configure(self, settings: Settings) -> None:
        """Take new settings, or a change to `tree`, into account. If it raises, none are taken."""
        body, problem = None, ""
        if self._frame_id is not None:
            try:
                body = self.tree.body(settings, self._frame_id)
            except MountUnknownError as error:
                problem = str(error)
        mount = body.mount if body else self._mount
        self._estimator.configure(settings, mount)
        same = mount == self._mount and settings == replace(
            self._settings, yaw_offset=settings.yaw_offset
        )
        if not (same and body):
            self._check()
        self._mount = mount
        self._settings, self.body, self._mount_problem = settings, body, problem
        if not same:
            self._reset_checks()

    def step(self, frame_id: str, sample: Sample, arrival_ns: int) -> Angles | None:
        """The sample's angles, or None while the mount is unknown."""
        if frame_id != self._frame_id:
            self._frame_id = frame_id
            self.configure(self._settings)
        if self.body is None:
            self._counts["samples"] += 1
            self._heading = None
            return None
        self.catch_up()
        if sample.stamp_ns == 0:
            self._zeros += 1
            sample = sample._replace(stamp_ns=arrival_ns)
        angles, _, faults, _, _ = self._estimator.estimate(sample)
        self._unchecked.add(sample, angles, faults)
        self._heading = angles.yaw - self._settings.yaw_offset if angles.yaw_valid else None
        return angles

    def catch_up(self) -> None:
        """The work that can wait until a sample's answer has been sent."""
        self._estimator.catch_up()
        if len(self._unchecked) >= _CHECK_BATCH:
            self._check()

    def reset(self) -> None:
        self._estimator.reset()
        self._heading = None

    def links(self, angles: Angles) -> list[Link]:
        assert self.body
        return self._frames.links(self._settings, self.body, angles)

    def zeroing_offset(self) -> float | None:
        """The yaw_offset that makes the latest yaw zero, if that is valid."""
        return None if self._heading is None else formulas.wrap(SCALAR, -self._heading)

    def review(self) -> tuple[list[Finding], Counter[str]]:
        """The findings over the last 30 calls, and the counts of samples since the last call."""
        self._check()
        seen: Counter[str] = Counter()
        for evidence in self._evidence:
            seen.update(evidence)
        self._evidence.append(Counter())
        counts, self._counts = self._counts, Counter()
        if self._mount_problem:
            return [Finding("mount_unknown", self._mount_problem)], counts
        return self._checks.findings(self.body, seen) if self.body else [], counts

    def _reset_checks(self) -> None:
        self._checks = Checks(self._settings)
        self._evidence: deque[Counter[str]] = deque([Counter()], _REVIEWS_REMEMBERED)
        self._heading = None

    def _check(self) -> None:
        if not (self._unchecked and self.body):
            return
        samples, angles, faults = self._unchecked.take()
        seen = self._checks.evidence(self.body, samples, angles, self._zeros, faults)
        self._evidence[-1].update(seen)
        self._counts.update(
            samples=len(angles.stamp_ns),
            valid_tilt=int(angles.tilt_valid.sum()),
            valid_yaw=int(angles.yaw_valid.sum()),
        )
        self._zeros = 0
