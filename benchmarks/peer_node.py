"""The peer of the live node: the same output from an ordinary rclpy node and rclpy.spin."""

import math
from contextlib import suppress

import rclpy
from fused_angles_ros.msg import FusedAngles
from geometry_msgs.msg import Quaternion, TransformStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from fused_angles_ros.rotations import formulas
from fused_angles_ros.rotations.backends import SCALAR


class Peer(Node):
    def __init__(self) -> None:
        super().__init__("peer")
        self.angles = self.create_publisher(FusedAngles, "fused_angles", 1000)
        self.frames = self.create_publisher(TFMessage, "/tf", 100)
        qos = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(Imu, "imu/data", self.on_imu, qos)
        self.period = 0

    def on_imu(self, imu: Imu) -> None:
        a, g, q = imu.linear_acceleration, imu.angular_velocity, imu.orientation
        length = math.hypot(a.x, a.y, a.z)
        up = a.x / length, a.y / length, a.z / length
        out = FusedAngles(header=imu.header, tilt_valid=True, yaw_valid=True, rates_valid=True)
        out.yaw = formulas.yaw_from_quat(SCALAR, (q.x, q.y, q.z, q.w))
        out.pitch, out.roll, out.hemisphere = formulas.fused_from_up(SCALAR, up)
        out.tilt_axis, out.tilt_angle = formulas.tilt_from_up(SCALAR, up)
        rates = formulas.rates_from_gyro(SCALAR, up, (g.x, g.y, g.z))
        out.yaw_rate, out.pitch_rate, out.roll_rate = rates
        self.angles.publish(out)

        period = imu.header.stamp.sec * 100 + imu.header.stamp.nanosec // 10**7
        if period == self.period:
            return
        self.period = period
        tilt = formulas.quat_from_tilt(SCALAR, 0.0, out.tilt_axis, out.tilt_angle)
        rotations = {
            "_level": formulas.conjugate(tilt),
            "_world": formulas.quat_from_yaw(SCALAR, -out.yaw),
            "_tilt": tilt,
        }
        message, parent = TFMessage(), imu.header.frame_id
        for suffix, (x, y, z, w) in rotations.items():
            link = TransformStamped(child_frame_id=imu.header.frame_id + suffix)
            link.header.stamp, link.header.frame_id = imu.header.stamp, parent
            link.transform.rotation = Quaternion(x=x, y=y, z=z, w=w)
            message.transforms.append(link)
            parent = link.child_frame_id
        self.frames.publish(message)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException, RuntimeError):
        rclpy.spin(Peer())
