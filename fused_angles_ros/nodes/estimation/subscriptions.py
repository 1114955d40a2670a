"""A node's input: the IMU's topic in whatever type it has, and the topics that go with it."""

import importlib
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ...attitude.sample_path import TickClock
from ...attitude.samples import Angles, Sample
from ...checks.finding import Finding
from ...errors import FusedAnglesError
from ...messages import kinds, wire
from ...messages.transforms import decode_links
from ..runtime.executor import DrainedGroup
from .stream import Stream

QUEUE_DEPTH = 1000
STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def _message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        return None


class Subscriptions:
    """Hands each sample to the stream, and its angles to `on_angles`, under the stream's lock.

    All subscriptions are raw. That is faster, and rclpy would raise in the executor, out of our
    reach, on a frame id that is not UTF-8.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        stream: Stream,
        on_angles: Callable[[Angles, bytes], None] = lambda angles, data: None,
    ) -> None:
        self.group = DrainedGroup()
        self.started_at = self.arrived_at = time.monotonic()
        self.unreadable, self.refusal = 0, ""
        self.subscription: Any = None
        self.companions: list[Any] = []
        self._node, self._topic, self._stream, self._on_angles = node, topic, stream, on_angles
        self._tick_clock = TickClock()
        self._companion_topics: list[tuple[str, bool]] = []
        node.create_subscription(TFMessage, "/tf_static", self._on_static, STATIC_QOS, raw=True)
        self._subscribe_to_imu(wire.IMU_TYPE)
        self._subscribe_to_companions(self._wanted_companions())

    @property
    def age(self) -> float:
        return time.monotonic() - self.arrived_at

    def refresh(self) -> None:
        """Follow the settings, and the type of a silent topic's publisher. Call it now and then.

        Subscriptions change only here, in the executor's thread, and while the wait set is paused.
        """
        wanted_type = self._stream.message_type
        if self.age > 0.5:
            offered = self._publishers_types()
            usable = [name for name in kinds.IMU_TYPES if name in offered and _message_class(name)]
            if usable and wanted_type not in usable:
                wanted_type = usable[0]
        if wanted_type != self._stream.message_type:
            with self.group.paused(), self._stream.lock:
                self._node.destroy_subscription(self.subscription)
                self._subscribe_to_imu(wanted_type)
        if (wanted := self._wanted_companions()) != self._companion_topics:
            with self.group.paused():
                self._subscribe_to_companions(wanted)

    def _subscribe_to_imu(self, type_name: str) -> None:
        self._stream.message_type = type_name
        # Bound to its own type, since an executor may still hold a message of the one before.
        callback = partial(self._on_imu, kinds.decoder(type_name), kinds.tick_at(type_name))
        overrides = QoSOverridingOptions.with_default_policies()
        kind = _message_class(type_name)
        self.subscription = self._subscribe(kind, self._topic, callback, overrides)

    def _subscribe_to_companions(self, wanted: list[tuple[str, bool]]) -> None:
        for subscription in self.companions:
            self._node.destroy_subscription(subscription)
        self._companion_topics = wanted
        self.companions = [
            self._subscribe(TFMessage, topic, self._on_tf)
            if is_tf
            else self._subscribe(Imu, topic, self._on_acceleration)
            for topic, is_tf in wanted
        ]

    def check_topic(self, name: str) -> None:
        try:
            self._node.resolve_topic_name(name)
        except (RuntimeError, ValueError):
            raise FusedAnglesError(f"{name!r} is no valid name for a topic. Correct it.") from None

    def silence(self) -> Finding:
        """Why nothing comes."""
        node, topic, offered = self._node, self.subscription.topic_name, self._publishers_types()
        topics = [
            name
            for name, types in node.get_topic_names_and_types()
            if set(types) & set(kinds.IMU_TYPES)
            and node.count_publishers(name)
            and not name.endswith("/imu/body")
        ]
        known = sorted(offered & set(kinds.IMU_TYPES))
        if self.refusal:
            cure = self.refusal
        elif self._stream.settings.imu_frame and (other := self._stream.refused_frame):
            cure = f"It has the frame id {other!r}, which imu_frame keeps out."
        elif self._stream.message_type in offered:
            cure = "Its publisher is silent, or does not match a QoS override of this node."
        elif known:
            cure = f"It is a {known[0]}: source the workspace that has that package."
        elif offered:
            cure = f"It is a {min(offered)}, which holds no IMU that this node can read."
        else:
            cure = "Start the driver, or name its topic with imu_topic:= (a remap of imu/data)."
        return Finding(
            "no_data",
            f"Nothing usable on {topic} for {self.age:.0f} s. "
            f"IMU topics with a publisher: {', '.join(topics) or 'none'}. {cure}",
            is_error=True,
        )

    def _publishers_types(self) -> set[str]:
        publishers = self._node.get_publishers_info_by_topic(self.subscription.topic_name, False)
        return {each.topic_type for each in publishers}

    def _wanted_companions(self) -> list[tuple[str, bool]]:
        settings = self._stream.settings
        wanted = [(settings.accel_topic, False), ("/tf" if settings.moving_mount else "", True)]
        return [each for each in wanted if each[0]]

    def _subscribe(self, kind: Any, topic: str, callback: Any, overrides: Any = None) -> Any:
        self.check_topic(topic)
        qos = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        return self._node.create_subscription(
            kind,
            topic,
            callback,
            qos,
            callback_group=self.group,
            qos_overriding_options=overrides,
            raw=True,
        )

    def _on_imu(
        self, decode: Callable[[bytes], tuple[str, Sample]], tick_at: int, data: bytes
    ) -> None:
        try:
            frame_id, sample = decode(data)
        except ValueError as error:
            self.unreadable += 1
            self.refusal = str(error) if isinstance(error, kinds.WrongSizeError) else ""
            return
        stream, arrival_ns = self._stream, 0
        if not sample[0] or stream.settings.stamp_source == "arrival":
            arrival_ns = self._node.get_clock().now().nanoseconds
            if tick_at and stream.settings.stamp_source == "tick":
                tick = int.from_bytes(data[tick_at : tick_at + 4], "little" if data[1] else "big")
                arrival_ns = self._tick_clock.stamp(tick, arrival_ns)
            if stream.message_type != wire.IMU_TYPE:
                sample = sample._replace(stamp_ns=arrival_ns)
        with stream.lock:
            if angles := stream.step(frame_id, sample, arrival_ns):
                self._on_angles(angles, data)
            elif not stream.takes(frame_id):
                return
            self.arrived_at = time.monotonic()

    def _on_acceleration(self, data: bytes) -> None:
        try:
            _, sample = wire.decode_imu(data)
        except ValueError:
            self.unreadable += 1
            return
        if not sample.stamp_ns or self._stream.settings.stamp_source == "arrival":
            sample = sample._replace(stamp_ns=self._node.get_clock().now().nanoseconds)
        self._stream.accelerometer = sample

    def _on_tf(self, data: bytes) -> None:
        stream = self._stream
        with stream.lock:
            stream.follow_joints(self._links(data, stream.joints.followed if stream.body else []))

    def _on_static(self, data: bytes) -> None:
        with self._stream.lock:
            self._stream.tree.add_links(link for _, link in self._links(data, []))
            self._stream.configure(self._stream.settings)

    def _links(self, data: bytes, children: list[str]) -> list:
        try:
            return decode_links(data, children)
        except ValueError:
            self.unreadable += 1
            return []
