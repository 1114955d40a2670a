"""A node's output for each sample, as bytes: the angles, the frames, and the derived topics."""

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ...attitude.derived import body_covariances, body_imu, projected_gravity
from ...attitude.samples import Angles
from ...messages import wire
from ...messages.transforms import links_packing
from ...msg import FusedAngles
from ...rotations.backends import SCALAR
from .stream import Stream
from .subscriptions import QUEUE_DEPTH


class Publishers:
    def __init__(self, node: Node, stream: Stream) -> None:
        self._stream = stream
        overrides = QoSOverridingOptions.with_default_policies()
        self._angles, self._imu, self._gravity = (
            node.create_publisher(kind, topic, QUEUE_DEPTH, qos_overriding_options=overrides)
            for kind, topic in (
                (FusedAngles, "fused_angles"),
                (Imu, "imu/body"),
                (Vector3Stamped, "projected_gravity"),
            )
        )
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            # The ROS wheels have no tf2_ros. This is the publisher that it would make.
            self._frames = node.create_publisher(TFMessage, "/tf", 100)
        else:
            self._frames = TransformBroadcaster(node).pub_tf
        self._sends_imu = self._sends_gravity = False

    def count_subscribers(self) -> None:
        """Call it now and then. Asking for each sample would cost something even without any."""
        self._sends_imu = self._imu.get_subscription_count() > 0
        self._sends_gravity = self._gravity.get_subscription_count() > 0

    def send(self, angles: Angles, data: bytes) -> None:
        """`data` is the driver's message."""
        stream = self._stream
        assert stream.body and stream.latest
        frame = stream.body.frame
        self._angles.publish(wire.encode_angles(frame, angles))
        if self._sends_gravity and angles.tilt_valid:
            packing = wire.vector_packing(frame, angles.stamp_ns, projected_gravity(SCALAR, angles))
            self._gravity.publish(wire.packed(packing))
        if self._sends_imu:
            self._imu.publish(self._body_imu(frame, data))
        if links := stream.links(angles):
            self._frames.publish(wire.packed(links_packing(angles.stamp_ns, links)))

    def _body_imu(self, frame: str, data: bytes) -> bytes:
        stream, drivers = self._stream, None
        if stream.message_type == wire.IMU_TYPE and any(given := wire.imu_covariances(data)):
            drivers = np.reshape(given, (3, 3, 3))
        estimate = stream.estimate()
        covariances = body_covariances(estimate, stream.settings, stream.mount, drivers).tolist()
        return wire.packed(wire.imu_packing(frame, body_imu(SCALAR, estimate), covariances))
