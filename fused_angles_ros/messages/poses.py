"""The orientation in the messages that may hold a truth."""

import struct

from ..rotations.backends import Components

POSE_TYPES = {
    "geometry_msgs/msg/PoseStamped": (1, 3),
    "geometry_msgs/msg/PoseWithCovarianceStamped": (1, 3),
    "geometry_msgs/msg/QuaternionStamped": (1, 0),
    "geometry_msgs/msg/TransformStamped": (2, 3),
    "nav_msgs/msg/Odometry": (2, 3),
    "sensor_msgs/msg/Imu": (1, 0),
}
"""After the stamp and before the quaternion: how many strings, and then how many doubles."""


def decode_pose(type_name: str, data: bytes, ros1: bool) -> tuple[int, Components]:
    """The stamp and the quaternion. Raises struct.error for too few bytes."""
    order, (strings, doubles), at = (
        "<" if ros1 or data[1:2] == b"\1" else ">",
        POSE_TYPES[type_name],
        12,
    )
    seconds, nanoseconds = struct.unpack_from(order + "iI", data, 4)
    for _ in range(strings):
        at += 0 if ros1 else -at % 4
        at += 4 + struct.unpack_from(order + "I", data, at)[0]
    at += 8 * doubles + (0 if ros1 else -(at - 4) % 8)
    quat = struct.unpack_from(order + "4d", data, at)
    if type_name.endswith("Imu") and struct.unpack_from(order + "d", data, at + 32) == (-1,):
        quat = (0.0,) * 4
    return seconds * 10**9 + nanoseconds, quat
