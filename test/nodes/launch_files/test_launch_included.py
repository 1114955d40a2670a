"""Our launch file, included four times by a parent that has arguments of the same names."""

import re
import tempfile
import unittest
from pathlib import Path

import pytest
from scipy.spatial.transform import Rotation

from launch_support import described, needs_launch
from reference import START_NS

BODY = Rotation.from_euler("ZYX", [2, 0.4, -0.3])
PARENT = """
from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import PushRosNamespace

def ours(**arguments):
    path = get_package_share_path("fused_angles_ros") / "launch/fused_angles.launch.py"
    return IncludeLaunchDescription(str(path), launch_arguments=arguments.items())

def show(context):
    print("afterwards:", sorted(context.launch_configurations.items()), flush=True)

def generate_launch_description():
    return LaunchDescription([
        DeclareLaunchArgument("params_file", default_value=FILE + ".nav2"),
        DeclareLaunchArgument("namespace", default_value="navigation"),
        DeclareLaunchArgument("gravity", default_value="of_the_parent"),
        ours(namespace="one", params_file=FILE, base_frame="pelvis", remap_tf="true"),
        ours(namespace=""),
        GroupAction([PushRosNamespace("three"), ours(namespace="three")]),
        GroupAction([PushRosNamespace("four"), ours(namespace="")]),
        OpaqueFunction(function=show),
    ])
"""
PARAMETERS = "/**:\n ros__parameters:\n  tilt_source: orientation\n  mount_rpy: [0, 0, 0]\n"


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    parent, file = Path(folder.name) / "parent.launch.py", Path(folder.name) / "one.yaml"
    file.write_text(PARAMETERS)
    Path(f"{file}.nav2").write_text("amcl:\n ros__parameters:\n  base_frame_id: base\n")
    parent.write_text(f"FILE = {str(file)!r}" + PARENT)
    return described(parent), {"folder": folder}


@needs_launch
class TestIncluded(unittest.TestCase):
    def test_each_node_has_its_own_arguments_and_the_parent_keeps_its_own(
        self, proc_output, folder
    ):
        import ros_rig as ros

        with ros.Rig() as rig:
            frames, found = rig.collect(ros.TFMessage, "/one/tf"), {}
            for namespace in ("/one", "", "/three", "/four"):
                rig.connect(namespace)
                answer = rig.ask(ros.imu_message(BODY))
                found[namespace] = answer.header.frame_id, answer.tilt_source
            plain = "imu_link", ros.FusedAngles.TILT_SOURCE_ACCELEROMETER
            special = "pelvis", ros.FusedAngles.TILT_SOURCE_ORIENTATION
            assert found == {"/one": special, "": plain, "/three": plain, "/four": plain}
            rig.connect("/one")
            stamps = iter(range(START_NS, START_NS + 10**12, 10**7))
            rig.wait(
                lambda: frames, lambda: rig.driver.publish(ros.imu_message(BODY, next(stamps)))
            )
            assert frames[0].transforms[0].child_frame_id == "pelvis_level"
        text = "".join(event.text.decode() for event in proc_output)
        assert "ignores the argument" not in text
        assert re.search("afterwards: (.*)", text)[1] == str(
            [
                ("gravity", "of_the_parent"),
                ("namespace", "navigation"),
                ("params_file", f"{folder.name}/one.yaml.nav2"),
            ]
        )
