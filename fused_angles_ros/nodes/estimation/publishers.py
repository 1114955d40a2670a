"""A node's output for each sample, as bytes: the angles, the frames, and the derived topics."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ...attitude.derived import body_imu, fixed_covariances, projected_gravity
from ...attitude.samples import Angles, Fault, unanswered
from ...finding import Finding
from ...messages import wire
from ...messages.transforms import links_packing
from ...msg import Attitude, FusedAngles
from ...rotations.backends import SCALAR, Components
from ..runtime.parameters import ALL_OVERRIDES
from ..runtime.process import LAST_MESSAGE_TIMEOUT
from .stream import Stream
from .subscriptions import QUEUE_DEPTH


class Publishers:
    """An output whose topic is taken is None, and has a finding."""

    def __init__(self, node: Node, stream: Stream, inputs: Collection[str]) -> None:
        """`inputs` are the full names of the topics that the node reads."""
        self._node, self._stream = node, stream
        self.topic_names: set[str] = set()
        self._taken: list[str] = []
        deadline = Duration(seconds=stream.settings.deadline)
        self._angles = self._create(FusedAngles, "fused_angles", inputs)
        self._imu = self._create(Imu, "imu/body", inputs)
        self._gravity = self._create(Vector3Stamped, "projected_gravity", inputs)
        self._attitude = self._create(Attitude, "attitude", inputs, deadline=deadline)
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            # The ROS wheels have no tf2_ros. This is the publisher that it would make.
            self._frames = node.create_publisher(TFMessage, "/tf", 100)
        else:
            self._frames = TransformBroadcaster(node).pub_tf
        self._sends_attitude = self._sends_imu = self._sends_gravity = False
        self._fixed_covariances: list[float] = []
        self._fixed_for: tuple = ()

    def _create(self, kind: type, topic: str, inputs: Collection[str], **policies: Any) -> Any:
        name, qos = self._node.resolve_topic_name(topic), QoSProfile(depth=QUEUE_DEPTH, **policies)
        if name not in inputs:
            with suppress(RuntimeError):  # DDS allows a process only one type on each topic.
                publisher = self._node.create_publisher(
                    kind, topic, qos, qos_overriding_options=ALL_OVERRIDES
                )
                self.topic_names.add(name)
                return publisher
        self._taken.append(name)
        return None

    def findings(self) -> list[Finding]:
        text = (
            "Nothing is sent on {topics}, which this process reads, or uses with another type. "
            "Remap the output or the input to another name."
        )
        taken = Finding("output_taken", text, figures={"topics": " and ".join(self._taken)})
        return [taken] if self._taken else []

    def count_subscribers(self) -> None:
        """Call it now and then. Asking for each sample would cost something even without any."""
        self._sends_attitude, self._sends_imu, self._sends_gravity = (
            each is not None and each.get_subscription_count() > 0
            for each in (self._attitude, self._imu, self._gravity)
        )

    def send(self, angles: Angles, data: bytes, is_late: bool) -> None:
        """`data` is the driver's message."""
        stream = self._stream
        assert stream.body and stream.latest
        frame = stream.body.frame
        if self._sends_attitude:
            values = stream.attitude()
            if is_late:
                values = unanswered(values, Fault.NODE_BEHIND)
            self._send_attitude(frame, angles.stamp_ns, values)
        if self._angles:
            self._angles.publish(wire.encode_angles(frame, angles))
        if self._sends_gravity and angles.tilt_valid:
            packing = wire.vector_packing(frame, angles.stamp_ns, projected_gravity(SCALAR, angles))
            self._gravity.publish(wire.packed(packing))
        if self._sends_imu:
            self._imu.publish(self._body_imu(frame, angles.stamp_ns, data))
        if links := stream.links(angles):
            self._frames.publish(wire.packed(links_packing(angles.stamp_ns, links)))

    def send_fault(self, fault: Fault) -> None:
        """In place of an answer."""
        if self._sends_attitude:
            stream, now_ns = self._stream, self._node.get_clock().now().nanoseconds
            frame = stream.body.frame if stream.body else stream.settings.base_frame
            self._send_attitude(frame, now_ns, unanswered(stream.attitude(), fault))

    def end_attitude(self) -> None:
        """Send a last, invalid Attitude. Not every middleware tells that a publisher has left."""
        if self._sends_attitude:
            self.send_fault(Fault.NO_INPUT)
            self._attitude.wait_for_all_acked(LAST_MESSAGE_TIMEOUT)
        self._attitude, self._sends_attitude = None, False

    def _send_attitude(self, frame: str, stamp_ns: int, values: Components) -> None:
        self._attitude.publish(wire.packed(wire.attitude_packing(frame, stamp_ns, values)))

    def _body_imu(self, frame: str, stamp_ns: int, data: bytes) -> bytes:
        stream = self._stream
        given = wire.imu_covariances(data) if stream.message_type == wire.IMU_TYPE else ()
        # These seldom change, and turning the driver's covariances costs as much as all the rest.
        if (inputs := (stream.settings, stream.mount, given)) != self._fixed_for:
            drivers = np.reshape(given, (3, 3, 3)) if any(given) else None
            fixed = fixed_covariances(stream.settings, stream.mount, drivers)
            self._fixed_covariances, self._fixed_for = fixed.tolist(), inputs
        sample, covariances = body_imu(SCALAR, stamp_ns, stream.body_imu(), self._fixed_covariances)
        return wire.packed(wire.imu_packing(frame, sample, covariances))
