"""A node's input: the IMU's topic in whatever type it has, and the topics that go with it."""

import importlib
import time
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from tf2_msgs.msg import TFMessage

from ...attitude.samples import Fault, StreamKey
from ...errors import FusedAnglesError, listed
from ...finding import Finding
from ...messages import kinds, layouts, wire
from ...messages.streams import STREAMS
from ...messages.transforms import decode_links
from ..runtime.executor import DrainedGroup
from ..runtime.parameters import ALL_OVERRIDES
from ..sample_path import ArrivalClock
from .live_imu import LiveImu

QUEUE_DEPTH = 1000
STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        return None


def _for_executors(on_sample: Callable[..., None]) -> Callable[..., None]:
    """From Iron on, rclpy's executors pass the middleware's timestamps to a callback that asks."""
    if not hasattr(Subscription, "CallbackType"):
        return lambda data: on_sample(data, 0)
    return lambda data, info: on_sample(data, info["received_timestamp"] or 0)


class _Companion(NamedTuple):
    setting: str
    topic: str
    type_name: str


class Subscriptions:
    """Hands each message to a `LiveImu`.

    All subscriptions are raw. That is faster, and rclpy would raise in the executor, out of our
    reach, on a frame id that is not UTF-8.
    """

    def __init__(self, node: Node, topic: str, imu: LiveImu) -> None:
        self.group = DrainedGroup()
        self.started_at = imu.responder.arrived_at = imu.responder.answered_at = time.monotonic()
        self.resumed_at = 0.0
        """When the node last went on after it had stood still."""
        self.subscription: Any = None
        self._node, self._topic, self._imu = node, topic, imu
        self.arrival_clock = ArrivalClock()
        self._subscribed: dict[_Companion, Any] = {}
        node.create_subscription(TFMessage, "/tf_static", self._on_static, STATIC_QOS, raw=True)
        self._subscribe_to_imu(wire.IMU_TYPE)
        self._subscribe_to_companions(self._wanted_companions())

    @property
    def age(self) -> float:
        return time.monotonic() - self._imu.responder.arrived_at

    @property
    def has_heard(self) -> bool:
        return self._imu.responder.arrived_at != self.started_at

    @property
    def companions(self) -> list[Any]:
        return list(self._subscribed.values())

    @property
    def topic_names(self) -> set[str]:
        return {each.topic_name for each in (self.subscription, *self.companions)}

    def why_unanswered(self) -> Fault | None:
        """The reason, if no sample has got an answer for `max_gap`."""
        max_gap = self._imu.settings.max_gap
        # Right after a stall of the node, samples may still wait to be taken.
        silence = min(self.age, time.monotonic() - self.resumed_at)
        if silence > max_gap or not self.has_heard:
            return Fault.NO_INPUT
        if time.monotonic() - self._imu.responder.answered_at > max_gap:
            return Fault.NODE_BEHIND if self._imu.pipeline.body else Fault.MOUNT_UNKNOWN
        return None

    def refresh(self) -> None:
        """Follow the settings, and the type of a silent topic's publisher. Call it now and then.

        Subscriptions change only here, in the executor's thread, and while the wait set is paused.
        """
        wanted_type = self._imu.message_type
        if self.age > 0.5:
            wanted_type = self._best_type(self._topic, kinds.IMU_TYPES, wanted_type)
        if wanted_type != self._imu.message_type:
            with self.group.paused(), self._imu.lock:
                self._node.destroy_subscription(self.subscription)
                self._subscribe_to_imu(wanted_type)
        if (wanted := self._wanted_companions()) != list(self._subscribed):
            with self.group.paused():
                self._subscribe_to_companions(wanted)

    def _subscribe_to_imu(self, type_name: str) -> None:
        self._imu.message_type = type_name
        # Bound to its own type, since an executor may still hold a message of the one before.
        self.on_sample = partial(self._imu.responder.respond, kinds.IMU_LAYOUTS[type_name])
        self.subscription = self._subscribe(type_name, self._topic, _for_executors(self.on_sample))

    def _subscribe_to_companions(self, wanted: list[_Companion]) -> None:
        for unwanted in self._subscribed.keys() - wanted:
            self._node.destroy_subscription(self._subscribed[unwanted])
        self._subscribed = {
            each: self._subscribed.get(each) or self._subscribe_to(each) for each in wanted
        }

    def _subscribe_to(self, companion: _Companion) -> Any:
        setting, topic, type_name = companion
        if type_name == wire.TF_TYPE:
            return self._subscribe(type_name, topic, self._on_tf)
        callback = partial(self._on_reading, (setting, topic), STREAMS[setting].layouts[type_name])
        return self._subscribe(type_name, topic, callback)

    def check_topic(self, name: str) -> str:
        """Returns its full name."""
        try:
            return self._node.resolve_topic_name(name)
        except (RuntimeError, ValueError):
            raise FusedAnglesError(f"{name!r} is no valid name for a topic. Correct it.") from None

    def silence(self) -> Finding:
        """Why nothing comes."""
        node, topic = self._node, self.subscription.topic_name
        offered = self._publishers_types(self._topic)
        topics = [
            name
            for name, types in node.get_topic_names_and_types()
            if set(types) & set(kinds.IMU_TYPES)
            and node.count_publishers(name)
            and not name.endswith("/imu/body")
        ]
        known = sorted(offered & set(kinds.IMU_TYPES))
        if self._imu.refusal:
            cure = self._imu.refusal
        elif self._imu.settings.imu_frame and (other := self._imu.refused_frame):
            cure = f"It has the frame id {other!r}, which imu_frame keeps out."
        elif self._imu.message_type in offered:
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
            f"IMU topics with a publisher: {listed(topics)}. {cure}",
            is_error=True,
        )

    def _publishers_types(self, topic: str) -> set[str]:
        name = self._node.resolve_topic_name(topic)
        return {each.topic_type for each in self._node.get_publishers_info_by_topic(name, False)}

    def _best_type(self, topic: str, readable: Iterable[str], present: str) -> str:
        """The present one, unless the topic is published only in others that can be read."""
        self.check_topic(topic)
        offered = self._publishers_types(topic)
        usable = [name for name in readable if name in offered and message_class(name)]
        return usable[0] if usable and present not in usable else present

    def _wanted_companions(self) -> list[_Companion]:
        settings, wanted = self._imu.settings, []
        types = {(each.setting, each.topic): each.type_name for each in self._subscribed}
        for setting, topic in self._imu.pipeline.streams:
            stream = STREAMS[setting]
            present = types.get((stream.setting, topic), stream.usual_type)
            type_name = self._best_type(topic, stream.layouts, present)
            wanted.append(_Companion(stream.setting, topic, type_name))
        if settings.moving_mount:
            wanted.append(_Companion("moving_mount", "/tf", wire.TF_TYPE))
        return wanted

    def _subscribe(self, type_name: str, topic: str, callback: Any) -> Any:
        self.check_topic(topic)
        qos = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        return self._node.create_subscription(
            message_class(type_name),
            topic,
            callback,
            qos,
            callback_group=self.group,
            qos_overriding_options=ALL_OVERRIDES,
            raw=True,
        )

    def _on_reading(
        self, key: StreamKey, layout: layouts.Layout, data: bytes, reached_ns: int = 0
    ) -> None:
        try:
            header_ns, values = layouts.decode(layout, data)
        except ValueError:
            self._imu.unreadable += 1
            return
        with self._imu.lock:
            self._imu.pipeline.add_reading(key, header_ns, self._imu.clock_ns(reached_ns), values)

    def _on_tf(self, data: bytes, reached_ns: int = 0) -> None:
        pipeline = self._imu.pipeline
        with self._imu.lock:
            if not pipeline.body:
                self._imu.add_transforms(self._links(data, ()))
            elif pipeline.joints.known:
                self._imu.add_transforms(self._links(data, pipeline.joints.known))

    def _on_static(self, data: bytes) -> None:
        with self._imu.lock:
            self._imu.pipeline.tree.add_links(link for _, link in self._links(data, ()))
            self._imu.configure(self._imu.settings)

    def _links(self, data: bytes, children: Collection[str]) -> list:
        try:
            return decode_links(data, children)
        except ValueError:
            self._imu.unreadable += 1
            return []
