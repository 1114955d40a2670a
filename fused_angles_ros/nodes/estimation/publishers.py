"""The node's publishers: of the angles, the frames, and the topics that are sent on demand."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ...attitude.samples import Fault
from ...finding import Finding
from ...messages import outputs, wire
from ...msg import Attitude, FusedAngles
from ..runtime.executor import raw_sender
from ..runtime.parameters import ALL_OVERRIDES
from ..runtime.process import LAST_MESSAGE_TIMEOUT
from .live_imu import LiveImu
from .subscriptions import QUEUE_DEPTH

_ALWAYS_SENT = ("fused_angles", "/tf")


class Publishers:
    """An output whose topic is taken is left out, and has a finding."""

    def __init__(self, node: Node, imu: LiveImu, inputs: Collection[str]) -> None:
        """`inputs` are the full names of the topics that the node reads."""
        self._node, self._imu = node, imu
        self.topic_names: set[str] = set()
        self._taken: list[str] = []
        self._publishers: dict[str, Any] = {}
        self._create(FusedAngles, "fused_angles", inputs)
        self._create(Imu, "imu/body", inputs)
        self._create(Vector3Stamped, "projected_gravity", inputs)
        self._create(Attitude, "attitude", inputs, deadline=Duration(seconds=imu.settings.deadline))
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            # The ROS wheels have no tf2_ros. This is the publisher that it would make.
            self._publishers["/tf"] = node.create_publisher(TFMessage, "/tf", 100)
        else:
            self._publishers["/tf"] = TransformBroadcaster(node).pub_tf
        self.count_subscribers()

    def _create(self, kind: type, topic: str, inputs: Collection[str], **policies: Any) -> None:
        name, qos = self._node.resolve_topic_name(topic), QoSProfile(depth=QUEUE_DEPTH, **policies)
        if name not in inputs:
            with suppress(RuntimeError):  # DDS allows a process only one type on each topic.
                self._publishers[topic] = self._node.create_publisher(
                    kind, topic, qos, qos_overriding_options=ALL_OVERRIDES
                )
                self.topic_names.add(name)
                return
        self._taken.append(name)

    def findings(self) -> list[Finding]:
        text = (
            "Nothing is sent on {topics}, which this process reads, or uses with another type. "
            "Remap the output or the input to another name."
        )
        taken = Finding("output_taken", text, figures={"topics": " and ".join(self._taken)})
        return [taken] if self._taken else []

    def count_subscribers(self) -> None:
        """Call it now and then. Asking for each sample would cost something even without any."""
        self._imu.responder.publishers = {
            topic: raw_sender(publisher)
            for topic, publisher in self._publishers.items()
            if topic in _ALWAYS_SENT or publisher.get_subscription_count() > 0
        }

    def send_fault(self, fault: Fault) -> None:
        """Send an invalid Attitude in place of an answer."""
        if publish := self._imu.responder.publishers.get("attitude"):
            pipeline = self._imu.pipeline
            frame = pipeline.body.frame if pipeline.body else pipeline.settings.base_frame
            estimate = pipeline.estimator.path.estimate()
            publish(wire.packed(outputs.attitude(frame, self._imu.now_ns(), estimate, fault)))

    def close(self) -> None:
        """Send a last, invalid Attitude. Not every middleware tells that a publisher has left."""
        if "attitude" in self._imu.responder.publishers and self._node.context.ok():
            self.send_fault(Fault.NO_INPUT)
            self._publishers["attitude"].wait_for_all_acked(LAST_MESSAGE_TIMEOUT)
        self._publishers, self._imu.responder.publishers = {}, {}
