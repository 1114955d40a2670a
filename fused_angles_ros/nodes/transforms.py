"""Frames out through tf2_ros, and the quality of service of /tf_static."""

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from ..attitude.frames import Link

STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Broadcaster:
    def __init__(self, node: Node) -> None:
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            # The ROS wheels have no tf2_ros. This is the message that it would send.
            publisher = node.create_publisher(TFMessage, "/tf", 100)
            self._send = lambda transforms: publisher.publish(TFMessage(transforms=transforms))
        else:
            self._send = TransformBroadcaster(node).sendTransform
        # Filled in again for each sample, which costs far less than making new ones.
        self._transforms = [TransformStamped() for _ in range(3)]

    def send(self, stamp_ns: int, links: list[Link]) -> None:
        for transform, link in zip(self._transforms, links):
            header, rotation = transform.header, transform.transform.rotation
            header.stamp.sec, header.stamp.nanosec = divmod(stamp_ns, 10**9)
            header.frame_id, transform.child_frame_id = link.parent, link.child
            rotation.x, rotation.y, rotation.z, rotation.w = link.rotation
        self._send(self._transforms[: len(links)])
