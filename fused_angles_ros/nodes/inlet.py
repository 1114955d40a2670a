"""A node's input: the IMU's topic in whatever type it has, and the topics that go with it."""

import importlib
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ..attitude.samples import Angles
from ..checks.finding import Finding
from ..errors import FusedAnglesError
from ..messages import kinds, wire
from ..messages.transforms import decode_links
from .pump import PumpGroup
from .stream import Stream

QUEUE_DEPTH = 1000
STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def _message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        return None


class Inlet:
    """Hands each sample to the stream, and its angles to `on_angles`, under the stream's lock.

    All subscriptions are raw. That is faster, and rclpy would raise in the executor, out of our
    reach, on a frame id that is not UTF-8.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        stream: Stream,
        on_angles: Callable[[Angles], None] = lambda angles: None,
    ) -> None:
        self.group = PumpGroup()
        self.started_at = self.arrived_at = time.monotonic()
        self.unreadable, self.refusal = 0, ""
        self.subscription: Any = None
        self.companions: list[Any] = []
        self.is_outdated = True
        """Whether `resubscribe` has work to do."""
        self._node, self._topic, self._stream, self._on_angles = node, topic, stream, on_angles
        self._type = self._wanted_type = wire.IMU_TYPE
        self._companion_topics: list[tuple[str, bool]] = []
        node.create_subscription(TFMessage, "/tf_static", self._on_static, STATIC_QOS, raw=True)
        self.resubscribe()

    @property
    def age(self) -> float:
        return time.monotonic() - self.arrived_at

    def refresh(self) -> None:
        """Follow the settings, and the type of a silent topic's publisher. Call it now and then."""
        if self.age > 0.5:
            offered = self._publishers_types()
            usable = [name for name in kinds.IMU_TYPES if name in offered and _message_class(name)]
            if usable and self._type not in usable:
                self._wanted_type = usable[0]
        if self._wanted_type != self._type or self._wanted_companions() != self._companion_topics:
            self.is_outdated = True
            if not self.group.pumped:  # Otherwise the pump does it, since it holds the handles.
                self.resubscribe()

    def resubscribe(self) -> None:
        self.is_outdated = False
        if not self.subscription or self._wanted_type != self._type:
            if self.subscription:
                self._node.destroy_subscription(self.subscription)
            self._type, self._decode = self._wanted_type, kinds.decoder(self._wanted_type)
            overrides = QoSOverridingOptions.with_default_policies()
            self.subscription = self._subscribe(
                _message_class(self._type), self._topic, self._on_imu, overrides
            )
        if (wanted := self._wanted_companions()) != self._companion_topics:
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
        elif self._type in offered:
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
            spoils=True,
        )

    def _publishers_types(self) -> set[str]:
        publishers = self._node.get_publishers_info_by_topic(self.subscription.topic_name, False)
        return {each.topic_type for each in publishers}

    def _wanted_companions(self) -> list[tuple[str, bool]]:
        settings = self._stream.settings
        wanted = [(settings.accel_topic, False), ("/tf" * settings.moving_mount, True)]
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

    def _on_imu(self, data: bytes) -> None:
        try:
            frame_id, sample = self._decode(data)
        except ValueError as error:
            self.unreadable += 1
            self.refusal = str(error) if isinstance(error, kinds.WrongSizeError) else ""
            return
        stream, arrival_ns = self._stream, 0
        if not sample[0] or stream.settings.stamp_source == "arrival":
            arrival_ns = self._node.get_clock().now().nanoseconds
            if self._type != wire.IMU_TYPE:
                sample = sample._replace(stamp_ns=arrival_ns)
        with stream.lock:
            if angles := stream.step(frame_id, sample, arrival_ns):
                self._on_angles(angles)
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
            if stream.joints.add(self._links(data, stream.joints.followed if stream.body else [])):
                stream.configure(stream.settings)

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
