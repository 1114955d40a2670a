"""One IMU topic, a sample at a time: all that the live node does, without ROS."""

from collections import Counter

from ..rotations import formulas
from ..rotations.backends import SCALAR
from .estimator import Estimator
from .findings import Finding
from .frames import Frames, Link, frame_findings
from .mount import Body, MountUnknownError, StaticTree
from .samples import Angles, Sample
from .settings import Settings


class Stream:
    def __init__(self, settings: Settings) -> None:
        self.tree = StaticTree()
        self.body: Body | None = None
        self.counts: Counter[str] = Counter()
        self._settings = settings
        self._estimator = Estimator(settings)
        self._frames = Frames()
        self._frame_id: str | None = None
        self._mount_problem = ""
        self._heading: float | None = None

    def configure(self, settings: Settings) -> None:
        """Take new settings, or a change to `tree`, into account."""
        self._settings = settings
        if self._frame_id is None:
            return
        try:
            self.body = self.tree.body(settings, self._frame_id)
        except MountUnknownError as error:
            self.body, self._mount_problem = None, str(error)
        else:
            self._estimator.configure(settings, self.body.mount)

    def step(self, frame_id: str, sample: Sample, arrival_ns: int) -> Angles | None:
        """The sample's angles, or None while the mount is unknown."""
        if frame_id != self._frame_id:
            self._frame_id = frame_id
            self.configure(self._settings)
        self.counts["samples"] += 1
        if self.body is None:
            return None
        if sample.stamp_ns == 0:
            sample = sample._replace(stamp_ns=arrival_ns)
        angles = self._estimator.step(sample)
        self._heading = angles.yaw - self._settings.yaw_offset if angles.yaw_valid else None
        self.counts["valid_tilt"] += angles.tilt_valid
        self.counts["valid_yaw"] += angles.yaw_valid
        return angles

    def links(self, angles: Angles) -> list[Link]:
        assert self.body
        return self._frames.links(self._settings, self.body, angles)

    def zeroing_offset(self) -> float | None:
        """The yaw_offset that makes the latest yaw zero, if that is valid."""
        if self.body is None or self._heading is None:
            return None
        return formulas.wrap(SCALAR, -self._heading)

    def findings(self) -> list[Finding]:
        if self.body is None:
            return [Finding("mount_unknown", self._mount_problem)] if self._mount_problem else []
        return frame_findings(self._settings, self.body)
