"""One IMU topic, a message at a time: all that the live node does, without ROS."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...attitude.batches import mount_turn_from
from ...attitude.covariances import fixed_covariances
from ...attitude.estimator import Estimator, angle_values, refuse_smoothing
from ...attitude.mount import Link, StaticTree, frame_name, has_second_parent
from ...attitude.pipeline import Pipeline
from ...attitude.sample_path.filter.tilt_filter import SURE_TILT_STD
from ...attitude.sample_path.records import Estimate
from ...attitude.samples import Angles, Fault, StreamKey
from ...attitude.settings import Settings
from ...checks.rules.stamps import STALE_SECONDS
from ...finding import as_yaml, rounded
from ...messages import kinds, outputs, wire
from ...messages.layouts import Layout, Reader, decode, reader_for
from ...messages.outputs import Template
from ...rotations import formulas
from ...rotations.backends import SCALAR
from ..sample_path import Responder
from .live_checks import LiveChecks

_COVARIANCES = kinds.IMU._replace(used=kinds.IMU_COVARIANCES)


@lru_cache(maxsize=16)
def _templates(frame: str, tf_mode: str) -> dict[str, Template]:
    """The responder's messages. Without a `tf_mode`, there are no frames."""
    templates = {
        "angles": Template.of(outputs.angles, frame),
        "attitude": Template.of(outputs.attitude, frame),
        "late attitude": Template.of(outputs.attitude, frame, Fault.NODE_BEHIND),
        "gravity": Template.of(outputs.gravity, frame),
    }
    if tf_mode:
        templates["frames"] = Template.of(outputs.transforms, frame, tf_mode, True)
        templates["level frame"] = Template.of(outputs.transforms, frame, tf_mode, False)
    return templates


class LiveImu:
    """Give each message to `responder.respond`. Callers in several threads must hold `lock`."""

    def __init__(
        self,
        settings: Settings,
        simulated_ns: Callable[[], int | None] = lambda: None,
        seconds: int = 30,
        candidates: Sequence[StreamKey] = (),
    ) -> None:
        """`simulated_ns` gives the simulated time, if that is in use.

        The checks remember this many seconds. They alone get the `candidates` for aids.
        """
        refuse_smoothing(settings)
        self.lock = threading.RLock()
        self.pipeline = Pipeline(Estimator(settings), StaticTree(), candidates)
        self.responder = Responder(self, STALE_SECONDS)
        self.message_type = wire.IMU_TYPE
        self.unreadable, self.refusal = 0, ""
        self.refused_frame = ""
        """The latest frame id that imu_frame has kept out."""
        self.checks = LiveChecks(self.pipeline, self.lock, seconds)
        self._simulated_ns = simulated_ns
        self._fixed_covariances: list[float] = []
        self._fixed_for: tuple = ()
        self._mount = self.pipeline.estimator.mount
        self._follow_pipeline()

    @property
    def settings(self) -> Settings:
        return self.pipeline.settings

    @property
    def latest(self) -> Angles | None:
        path = self.pipeline.estimator.path
        has_angles = self.responder.has_angles and self.pipeline.body
        return Angles(path.fusion.stamp_ns, *angle_values(path.estimate())) if has_angles else None

    def configure(self, settings: Settings) -> None:
        """Take new settings, or a change to the tree. If it raises, nothing has changed."""
        refuse_smoothing(settings)
        old = self.settings
        self.pipeline.configure(settings)
        self._follow_pipeline()
        if settings is not old and settings != replace(old, yaw_offset=settings.yaw_offset):
            self.reset_checks()

    def reset(self) -> None:
        self.pipeline.estimator.reset()
        self._follow_pipeline()
        self.reset_checks()

    def reset_checks(self) -> None:
        self.checks.reset()
        self.responder.has_angles = False

    def add_transforms(self, links: list[tuple[int, Link]]) -> None:
        if self.pipeline.add_transforms(links):
            self._follow_pipeline()

    def zeroing_offset(self) -> float | None:
        """The yaw_offset that makes the latest yaw zero, if that is valid."""
        if not ((latest := self.latest) and latest.yaw_valid):
            return None
        return formulas.wrap(SCALAR, self.responder.yaw_offset - latest.yaw)

    def learnt(self) -> str:
        """The line of YAML that starts the filter with the gyro's bias as it is now known.

        It is empty unless the filter is sure, and believes the gyro.
        """
        path, latest = self.pipeline.estimator.path, self.latest
        if not (latest and latest.rates_valid and path.results.tilt_std <= SURE_TILT_STD):
            return ""
        bias = tuple(rounded(each, 3) for each in path.fusion.drivers_gyro_bias())
        return as_yaml({"gyro_bias": bias}).strip("{}")

    def _follow_pipeline(self) -> None:
        """Prepare the responder after a change to the pipeline."""
        pipeline, settings = self.pipeline, self.settings
        self.responder.configure(pipeline)
        if self._mount != pipeline.estimator.mount:
            self._mount, self.responder.has_angles = pipeline.estimator.mount, False
        if body := pipeline.body:
            sends_frames = settings.publish_tf and not has_second_parent(settings, body)
            tf_mode = settings.tf_mode if sends_frames else ""
            self.responder.templates = _templates(body.frame, tf_mode)
        self.checks.mount_problem = pipeline.mount_problem or self.checks.mount_problem

    def prepare_for(self, layout: Layout, data: bytes) -> Reader | None:
        """The reader for a message that is unlike the last, or None if it is to be passed over."""
        try:
            reader = reader_for(layout, data)
        except ValueError as error:
            self.unreadable += 1
            self.refusal = str(error) if isinstance(error, kinds.WrongSizeError) else ""
            return None
        if not self.pipeline.accepts(reader.frame_id):
            self.refused_frame = frame_name(reader.frame_id or self.settings.default_frame)
            return None
        self.pipeline.use_frame(reader.frame_id)
        self._follow_pipeline()
        return reader

    def now_ns(self) -> int:
        return self.clock_ns(0)

    def clock_ns(self, reached_ns: int) -> int:
        """The node's clock when a message arrived. `reached_ns` is by the system's clock, or 0."""
        simulated_ns = self._simulated_ns()
        return (reached_ns or time.time_ns()) if simulated_ns is None else simulated_ns

    def is_real_time(self) -> bool:
        """A vendor's counter may be that of a simulator, which has no /clock."""
        return self._simulated_ns() is None and self.settings.stamp_source != "tick"

    def body_imu(self, data: bytes, stamp_ns: int, estimate: Estimate) -> bytes:
        """The latest sample as an Imu in the body frame. `data` is the driver's message."""
        pipeline = self.pipeline
        assert pipeline.body
        given = decode(_COVARIANCES, data)[1] if self.message_type == wire.IMU_TYPE else ()
        turn = mount_turn_from(np.ravel(pipeline.columns[0]).tolist())
        # These seldom change, and turning the driver's covariances costs as much as all the rest.
        if (key := (self.settings, self._mount, turn, given)) != self._fixed_for:
            drivers = np.reshape(given, (3, 3, 3)) if any(given) else None
            fixed = fixed_covariances(self.settings, formulas.multiply(turn, self._mount), drivers)
            self._fixed_covariances, self._fixed_for = fixed.tolist(), key
        frame, covariances = pipeline.body.frame, self._fixed_covariances
        return wire.packed(outputs.body_imu(SCALAR, frame, stamp_ns, estimate, covariances))
