"""The launch files under the real `ros2 launch`, used as other packages' are."""

import os
import re
import signal

import pytest
from scipy.spatial.transform import Rotation

from launch_support import needs_ros2

pytestmark = needs_ros2
OURS = "ros2", "launch", "fused_angles_ros", "fused_angles.launch.py"
PARENT = """
from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import *
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace

PATH = str(get_package_share_path("fused_angles_ros") / "launch/fused_angles.launch.py")
SOURCE = PythonLaunchDescriptionSource(PATH)

def ours(source=PATH, **arguments):
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())

def show(context):
    print("afterwards:", dict(context.launch_configurations), flush=True)

def generate_launch_description():
    return LaunchDescription([{}, OpaqueFunction(function=show)])
"""


@pytest.fixture
def parent(run, tmp_path):
    def start(actions):
        (tmp_path / "parent.launch.py").write_text(PARENT.format(actions))
        return run("ros2", "launch", "parent.launch.py")[1]

    return start


@pytest.fixture
def source_in(rig, ros):
    """The tilt source of the node in a namespace."""

    def ask(namespace):
        rig.connect(namespace)
        return rig.ask(ros.imu_message(Rotation.identity())).tilt_source

    return ask


def test_a_launch_prefix_and_ros_namespace_are_left_alone(run, source_in, tmp_path):
    (tmp_path / "prefix.sh").write_text('echo "prefixed" && exec "$@"')
    _, output = run(*OURS, "ros_namespace:=robot", "--launch-prefix", "sh prefix.sh")
    assert source_in("/robot") == 1 and "prefixed" in output()


def test_one_source_that_is_included_twice(parent, source_in):
    output = parent(
        'ours(SOURCE, namespace="a", tilt_source="orientation"), ours(SOURCE, namespace="b")'
    )
    assert (source_in("/a"), source_in("/b")) == (2, 1) and "afterwards: {}" in output()


def test_a_parents_file_and_namespace_are_inherited_and_not_doubled(parent, source_in, tmp_path):
    (tmp_path / "a.yaml").write_text("/**:\n ros__parameters:\n  tilt_source: orientation\n")
    parent(
        'DeclareLaunchArgument("params_file", default_value="a.yaml"), '
        'DeclareLaunchArgument("namespace", default_value="robot"), '
        'GroupAction([PushRosNamespace("robot"), ours()])'
    )
    assert source_in("/robot") == 2


def test_a_bringup_after_ours_gets_its_own_defaults(parent, source_in, tmp_path):
    (tmp_path / "a.yaml").write_text("/**:\n ros__parameters:\n  tilt_source: orientation\n")
    output = parent(
        'ours(params_file="a.yaml", other="kept"), '
        'DeclareLaunchArgument("params_file", default_value="nav2.yaml")'
    )
    assert source_in("") == 2
    assert "afterwards: {'other': 'kept', 'params_file': 'nav2.yaml'}" in output()


def test_only_the_whole_pushed_namespace_counts_as_a_repeat(parent, source_in):
    parent('GroupAction([PushRosNamespace("left/imu"), ours(namespace="imu")])')
    assert source_in("/left/imu/imu") == 1


def test_another_nodes_similar_parameter_in_a_wildcard_section(run, source_in, tmp_path):
    (tmp_path / "a.yaml").write_text("/**:\n ros__parameters:\n  base_frames: [a, b]\n")
    _, output = run(*OURS, "params_file:=a.yaml")
    assert source_in("") == 1 and "ignoring the unknown parameter 'base_frames'" in output()


def test_respawn_keeps_the_arguments_and_log_level_is_passed_on(run, rig, source_in):
    _, output = run(*OURS, "respawn:=true", "tilt_source:=orientation", "log_level:=debug")
    assert source_in("") == 2 and "[DEBUG]" in output()
    os.kill(int(re.search(r"process started with pid \[(\d+)", output())[1]), signal.SIGKILL)
    rig.wait(lambda: output().count("process started") == 2)
    assert source_in("") == 2
    assert "[rcl]" not in output() and "[rmw_" not in output()


@pytest.mark.parametrize(
    ("level", "respawn", "warnings"), [("warning", "no", 0), ("WARN", "Off", 0), ("loud", "2", 2)]
)
def test_a_parents_own_spellings(parent, source_in, level, respawn, warnings):
    output = parent(
        f'DeclareLaunchArgument("log_level", default_value="{level}"), '
        f'DeclareLaunchArgument("respawn", default_value="{respawn}"), ours()'
    )
    assert source_in("") == 1 and output().count("fused_angles ignores") == warnings


def test_a_params_file_that_does_not_exist(parent, run, rig, source_in):
    output = parent('DeclareLaunchArgument("params_file", default_value="nav2"), ours()')
    assert source_in("") == 1 and "passes over the inherited params_file nav2" in output()
    process, output = run(*OURS, "params_file:=nav2")
    rig.wait(lambda: process.poll() is not None)
    assert process.returncode and "nav2 does not exist" in output()


def test_an_inherited_namespace_under_two_pushed_ones(parent, source_in):
    parent(
        'DeclareLaunchArgument("namespace", default_value="r1"), '
        'GroupAction([PushRosNamespace("fleet"), PushRosNamespace("r1"), ours()])'
    )
    assert source_in("/fleet/r1/r1") == 1


def test_a_near_miss_on_the_command_line_is_named(run, source_in):
    _, output = run(*OURS, "param_file:=a.yaml", "imu_topc:=/imu")
    assert source_in("") == 1
    assert "write params_file:=" in output() and "write imu_topic:=" in output()
