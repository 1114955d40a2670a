"""What the launch_testing tests share. It imports without launch_testing, so that they can skip."""

import shutil
import unittest
from importlib.util import find_spec

import pytest
from scipy.spatial.transform import Rotation

from reference import yaw_of

needs_ros2 = pytest.mark.skipif(not shutil.which("ros2"), reason="the wheels have no ros2 command")
needs_launch = unittest.skipUnless(
    find_spec("launch_testing") and find_spec("tf2_ros"),
    "launch_testing and tf2_ros come only with a ROS installation",
)


def described(file, **arguments):
    """`ros2 launch` as a process, so that a launch that ends by itself does not end the test."""
    from launch import LaunchDescription
    from launch.actions import ExecuteProcess
    from launch_testing.actions import ReadyToTest
    from launch_testing.util import KeepAliveProc

    command = ["ros2", "launch", "--noninteractive"]
    command += ["fused_angles_ros", file] if isinstance(file, str) else [str(file)]
    command += [f"{name}:={value}" for name, value in arguments.items()]
    launched = [ExecuteProcess(cmd=command, name="launched", output="screen")] if file else []
    return LaunchDescription([*launched, KeepAliveProc(), ReadyToTest()])


def tf_buffer(rig):
    import tf2_ros

    buffer = tf2_ros.Buffer()
    rig.listener = tf2_ros.TransformListener(buffer, rig.node)
    return buffer


def assert_frames(buffer, frame, body):
    from rclpy.time import Time

    tilt = Rotation.from_euler("z", -yaw_of(body)) * body
    for parent, child, expected in [
        (f"{frame}_world", frame, body),
        (f"{frame}_level", frame, tilt),
        (f"{frame}_world", f"{frame}_tilt", tilt),
    ]:
        turn = buffer.lookup_transform(parent, child, Time()).transform.rotation
        found = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
        assert (expected.inv() * found).magnitude() < 1e-9, child
