"""One IMU topic, a sample at a time: all that the live node does, without ROS."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...attitude.companions import Companions
from ...attitude.derived import aid_bits
from ...attitude.estimator import Estimator
from ...attitude.frames import Frames, Link
from ...attitude.joints import JOINT_WIDTH, Joint, JointMotion, Joints
from ...attitude.mount import IDENTITY, Body, MountUnknownError, StaticTree, frame_name
from ...attitude.sample_path import Stamper
from ...attitude.samples import Angles, Sample
from ...attitude.settings import Settings
from ...checks.check import Context, Lag
from ...checks.review import Review
from ...finding import Finding
from ...messages import streams
from ...messages.kinds import lack_of_counter
from ...messages.wire import IMU_TYPE
from ...rotations import formulas
from ...rotations.backends import SCALAR, Components
from .backlog import Backlog

_MOUNT_REVIEWS = 6
"""For this many seconds, /tf_static may still be on its way."""
_MAX_UNCHECKED = 20_000
"""If no review comes for this many samples, `step` hands them to the checks itself."""


@dataclass(slots=True)
class Counts:
    samples: int = 0
    valid_tilt: int = 0
    valid_yaw: int = 0
    aided: dict[str, int] = field(default_factory=dict)


class Stream:
    def __init__(
        self,
        settings: Settings,
        seconds: int = 30,
        candidates: Sequence[tuple[streams.Stream, str]] = (),
    ) -> None:
        """The checks remember this many seconds. They alone get the `candidates` for aids."""
        self._candidates = candidates
        self.lock = threading.RLock()
        """For callers in several threads. `review` takes it by itself."""
        self.tree = StaticTree()
        self.joints = Joints(self.tree)
        self._joint_buffers: Companions[str] = Companions({})
        self._sources: tuple = ()
        self._listen(settings)
        self._seconds = seconds
        self.body: Body | None = None
        self.latest: Angles | None = None
        self.message_type = IMU_TYPE
        self.refused_frame = ""
        """The latest frame id that imu_frame has kept out."""
        self.hints: list[str] = []
        """Those of the latest review."""
        self.settings = settings
        self._estimator = Estimator(settings)
        self._mount: Components = IDENTITY
        self._frames = Frames(settings)
        self._frame_id: str | None = None
        self._mount_problem = self._unreported_problem = ""
        self._counts, self._reviews = Counts(), 0
        self._motion: JointMotion | None = None
        self._unchecked, self._is_reviewing = Backlog(), False
        self.reset_checks()

    def configure(self, settings: Settings) -> None:
        """Take new settings, or a change to `tree`, into account. If it raises, none are taken."""
        body, problem = None, ""
        if not settings.moving_mount:
            self.joints.forget()
        if self._frame_id is not None:
            try:
                body = self.tree.body(settings, self._frame_id)
            except MountUnknownError as error:
                problem = str(error)
        mount, old = body.mount if body else self._mount, self.settings
        self._estimator.configure(settings, mount)
        if mount != self._mount:
            self.latest = None
        self._frames.configure(settings)
        self._listen(settings)
        followed, self.joints.followed = self.joints.followed, []
        if body and settings.moving_mount:
            self.joints.follow(body.frame, frame_name(self._frame_id or ""), mount)
        if self.joints.followed != followed:
            self._joint_buffers = Companions(dict.fromkeys(self.joints.followed, JOINT_WIDTH))
            for child in self.joints.followed:
                self._add_joint(child, self.joints.latest[child])
        self._mount = mount
        self.settings, self.body, self._mount_problem = settings, body, problem
        if settings is not old and settings != replace(old, yaw_offset=settings.yaw_offset):
            self.reset_checks()

    def _listen(self, settings: Settings) -> None:
        topics = self.topics = streams.topics_in(settings)
        topics += [each for each in self._candidates if each not in topics]
        if (sources := (settings.stamp_source, topics)) != self._sources:
            self._sources, self._stamper = sources, Stamper(settings.stamp_source)
            widths = {(stream.setting, topic): stream.width for stream, topic in topics}
            self.companions = Companions(widths, settings.stamp_source)

    def _add_joint(self, child: str, joint: Joint) -> None:
        self._joint_buffers.add(child, joint.stamp_ns, 0, joint.values)

    def takes(self, frame_id: str) -> bool:
        wanted = self.settings.imu_frame
        return not wanted or frame_name(frame_id or self.settings.default_frame) == frame_name(
            wanted
        )

    def step(
        self, frame_id: str, sample: Sample, arrival_ns: int, tick: int = -1, reached_ns: int = 0
    ) -> Angles | None:
        """The sample's angles, or None if it is another IMU's, or while the mount is unknown.

        It arrived at `arrival_ns` by the node's clock, and at `reached_ns` by the system's.
        """
        settings = self.settings
        frame_id = frame_id or settings.default_frame
        if settings.imu_frame and not self.takes(frame_id):
            self.refused_frame = frame_name(frame_id)
            return None
        if frame_id != self._frame_id:
            self._frame_id = frame_id
            self.configure(settings)
        counts = self._counts
        counts.samples += 1
        if self.body is None:
            self.latest, self._unreported_problem = None, self._mount_problem
            return None
        if len(self._unchecked.rows) > _MAX_UNCHECKED and not self._is_reviewing:
            with suppress(Exception):  # The next review meets it again, and reports it.
                self._check()
        stamp_ns = self._stamper.stamp(sample[0], tick, arrival_ns)
        if stamp_ns != sample[0]:
            sample = sample._replace(stamp_ns=stamp_ns)
            self._unchecked.zeros += self._stamper.zeros
            self._stamper.zeros = 0
        aids = None
        if self.topics:
            readings = self.companions.readings(stamp_ns, settings.max_gap)
            sample, aids = streams.with_acceleration(sample, readings, settings)
        self._motion = None
        if self.joints.followed:
            joints = self._joint_buffers.readings(stamp_ns, settings.max_gap)
            self._motion = self.joints.motion(SCALAR, joints)
        angles = self.latest = self._estimator.step(sample, self._motion, aids)
        self._yaw_offset = settings.yaw_offset
        self._unchecked.add(
            frame_id, sample, self._estimator.path, aids, reached_ns or time.time_ns()
        )
        counts.valid_tilt += angles.tilt_valid
        counts.valid_yaw += angles.yaw_valid
        return angles

    @property
    def mount(self) -> Components:
        """That of the latest sample."""
        return formulas.multiply(self._motion.turn, self._mount) if self._motion else self._mount

    def follow_joints(self, links: list[tuple[int, Link]]) -> None:
        ends = [frame_name(self.settings.base_frame), frame_name(self._frame_id or "")]
        known = len(self.joints.latest)
        for child, joint in self.joints.add(links, () if self.body else ends):
            self._add_joint(child, joint)
        if len(self.joints.latest) > known:
            self.configure(self.settings)

    def attitude(self) -> Components:
        """The values of the latest sample's Attitude."""
        return self._estimator.path.messages.attitude()

    def body_imu(self) -> Components:
        """The values of its Imu in the body frame."""
        return self._estimator.path.messages.body_imu()

    def count_resets_from(self, count: int) -> None:
        self._estimator.path.results.origin_moves = count

    def reset(self) -> None:
        self._estimator.reset()
        self.reset_checks()

    def links(self, angles: Angles) -> list[Link]:
        assert self.body
        return self._frames.links(self.body, angles)

    def zeroing_offset(self) -> float | None:
        """The yaw_offset that makes the latest yaw zero, if that is valid."""
        if not (self.latest and self.latest.yaw_valid):
            return None
        return formulas.wrap(SCALAR, self._yaw_offset - self.latest.yaw)

    def evidence(self) -> tuple[Review, Context]:
        self._check()
        return self._review, self._context()

    def review(self, lag: Lag | None = None) -> tuple[list[Finding], Counts]:
        """The findings, and the counts since the last call, a second ago.

        Judging takes milliseconds, so it happens outside the lock, while samples go on.
        """
        with self.lock:
            counts, self._counts = self._counts, Counts()
            backlog, self._unchecked = self._unchecked, Backlog()
            text, self._unreported_problem = self._mount_problem or self._unreported_problem, ""
            self._reviews += self._frame_id is not None
            self._lags.append(lag or Lag(0.0, False))
            review, context, self._is_reviewing = self._review, self.body and self._context(), True
        counts.aided = {name: backlog.count(bit) for name, bit in aid_bits(self.settings).items()}
        is_late = self._reviews > _MOUNT_REVIEWS
        findings = [Finding("mount_unknown", text, is_error=True)] if text and is_late else []
        try:
            if backlog.rows:
                review.add(backlog.batch())
            if context:
                findings += review.findings(context)
                self.hints = review.hints()
        except Exception as error:  # The angles do not depend on the checks, so they go on.
            text = "The checks failed with {error}, so faults may go unnamed. Please report this."
            findings.append(Finding("check_failed", text, figures={"error": repr(error)}))
        finally:
            review.next_second()
            self._is_reviewing = False
        return findings, counts

    def _context(self) -> Context:
        assert self.body
        kind = self.message_type
        return Context(
            self.body, self._frame_id or "", self.tree, self._lags, "", kind, lack_of_counter(kind)
        )

    def reset_checks(self) -> None:
        self._review = Review(self.settings, self._seconds)
        self._lags: deque[Lag] = deque(maxlen=self._seconds)
        self._unchecked, self.latest, self._yaw_offset = Backlog(), None, 0.0

    def _check(self) -> None:
        if self._unchecked.rows:
            backlog, self._unchecked = self._unchecked, Backlog()
            self._review.add(backlog.batch())
