"""A node's output for each sample, as bytes: the angles, the frames, and the derived topics."""

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ...attitude.derived import body_imu, fixed_covariances, projected_gravity
from ...attitude.samples import Angles, Fault, unanswered
from ...messages import wire
from ...messages.transforms import links_packing
from ...msg import Attitude, FusedAngles
from ...rotations.backends import SCALAR
from ..runtime.parameters import ALL_OVERRIDES
from .stream import Stream
from .subscriptions import QUEUE_DEPTH


class Publishers:
    def __init__(self, node: Node, stream: Stream) -> None:
        self._node, self._stream = node, stream
        self._angles, self._imu, self._gravity = (
            node.create_publisher(kind, topic, QUEUE_DEPTH, qos_overriding_options=ALL_OVERRIDES)
            for kind, topic in (
                (FusedAngles, "fused_angles"),
                (Imu, "imu/body"),
                (Vector3Stamped, "projected_gravity"),
            )
        )
        qos = QoSProfile(depth=QUEUE_DEPTH, deadline=Duration(seconds=2 * stream.settings.max_gap))
        self._attitude = node.create_publisher(
            Attitude, "attitude", qos, qos_overriding_options=ALL_OVERRIDES
        )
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

    def count_subscribers(self) -> None:
        """Call it now and then. Asking for each sample would cost something even without any."""
        self._sends_attitude = self._attitude.get_subscription_count() > 0
        self._sends_imu = self._imu.get_subscription_count() > 0
        self._sends_gravity = self._gravity.get_subscription_count() > 0

    def send(self, angles: Angles, data: bytes) -> None:
        """`data` is the driver's message."""
        stream = self._stream
        assert stream.body and stream.latest
        frame = stream.body.frame
        if self._sends_attitude:
            packing = wire.attitude_packing(frame, angles.stamp_ns, stream.attitude())
            self._attitude.publish(wire.packed(packing))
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
            values = unanswered(stream.attitude(), fault)
            self._attitude.publish(wire.packed(wire.attitude_packing(frame, now_ns, values)))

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
