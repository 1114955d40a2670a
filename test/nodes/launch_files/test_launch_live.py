"""fused_angles.launch.py beside odom -> base_link -> imu_link, seen through a tf2_ros.Buffer."""

import tempfile
import unittest
from pathlib import Path

import pytest
from scipy.spatial.transform import Rotation

from launch_support import assert_frames, described, needs_launch, tf_buffer
from reference import START_NS

BODY = Rotation.from_euler("ZYX", [2, 0.4, -0.3])
MOUNT = Rotation.from_euler("xyz", [3, 0.2, -1])
PARAMETERS = """
/**:
  ros__parameters:
    tilt_source: orientation
/robot/fused_angles:
  ros__parameters:
    base_frame: overridden_by_the_argument
/robot/balance_monitor:
  ros__parameters:
    falling_tilt: 0.3
    upright_tilt: 0.2
"""


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    file = Path(folder.name) / "robot.yaml"
    file.write_text(PARAMETERS)
    arguments = {"imu_topic": "/xsens/imu", "namespace": "robot", "base_frame": "base_link"}
    arguments["balance_monitor"] = "true"
    return described("fused_angles.launch.py", params_file=file, **arguments), {"folder": folder}


@needs_launch
class TestLive(unittest.TestCase):
    def test_frames_hang_below_the_existing_tree(self):
        import yaml

        import ros_rig as ros

        with ros.Rig() as rig:
            buffer = tf_buffer(rig)
            rig.connect("/robot", topic="/xsens/imu")
            rig.publish_static(ros.transform("base_link", "imu_link", MOUNT))
            odometry = ros.transform("odom", "base_link", BODY)
            odometry.header.stamp.sec = START_NS // 10**9
            odometry.transform.translation.x = 2.0
            publisher = rig.node.create_publisher(ros.TFMessage, "/tf", 10)
            rig.wait(
                lambda: "odom" in buffer.all_frames_as_yaml(),
                lambda: publisher.publish(ros.TFMessage(transforms=[odometry])),
            )
            stamps = iter(range(START_NS, START_NS + 10**12, 10**7))
            rig.wait(
                lambda: rig.angles and "base_link_tilt" in buffer.all_frames_as_yaml(),
                lambda: rig.driver.publish(ros.imu_message(BODY * MOUNT, next(stamps))),
            )
            assert rig.angles[0].tilt_source == ros.FusedAngles.TILT_SOURCE_ORIENTATION
            states = rig.collect(ros.BalanceState, "/robot/balance_state")
            rig.wait(
                lambda: any(state.state == state.FALLING for state in states),
                lambda: rig.driver.publish(ros.imu_message(BODY * MOUNT, next(stamps))),
            )
            assert_frames(buffer, "base_link", BODY)
            tree = yaml.safe_load(buffer.all_frames_as_yaml())
            assert {child: link["parent"] for child, link in tree.items()} == {
                "base_link": "odom",
                "imu_link": "base_link",
                "base_link_level": "base_link",
                "base_link_world": "base_link_level",
                "base_link_tilt": "base_link_world",
            }
