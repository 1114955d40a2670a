"""A driver whose device samples on while it is paused, so that it then sends late samples."""

import time
from itertools import count

import rclpy
from rclpy.qos import QoSProfile
from scipy.spatial.transform import Rotation

from ros_rig import Imu, imu_message

STEP_NS = 5_000_000

rclpy.init()
publisher = rclpy.create_node("driver").create_publisher(Imu, "imu/data", QoSProfile(depth=1000))
message = imu_message(Rotation.from_euler("y", 0.25))
for stamp_ns in count(time.time_ns(), STEP_NS):
    time.sleep(max(stamp_ns - time.time_ns(), 0) / 1e9)
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp_ns, 10**9)
    publisher.publish(message)
