"""The orientation in the messages that may hold a truth."""

from ..rotations.backends import Components
from .layouts import Layout, decode

POSE_TYPES = {
    "geometry_msgs/msg/PoseStamped": Layout(1, 7, (3, 4, 5, 6)),
    "geometry_msgs/msg/PoseWithCovarianceStamped": Layout(1, 7, (3, 4, 5, 6)),
    "geometry_msgs/msg/QuaternionStamped": Layout(1, 4, (0, 1, 2, 3)),
    "geometry_msgs/msg/TransformStamped": Layout(2, 7, (3, 4, 5, 6)),
    "nav_msgs/msg/Odometry": Layout(2, 7, (3, 4, 5, 6)),
    "sensor_msgs/msg/Imu": Layout(1, 5, (0, 1, 2, 3, 4)),
}


def decode_pose(type_name: str, data: bytes, ros1: bool) -> tuple[int, Components]:
    """The stamp and the quaternion, which is zero if it is marked absent. Raises ValueError."""
    stamp_ns, values = decode(POSE_TYPES[type_name], data, ros1)
    return stamp_ns, (0.0,) * 4 if values[4:] == (-1,) else values[:4]
