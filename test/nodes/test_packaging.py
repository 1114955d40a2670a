import os
import re
import subprocess
import sys
from pathlib import Path

from scipy.spatial.transform import Rotation

CMAKE = """cmake_minimum_required(VERSION 3.16)
project(controller)
find_package(ament_cmake REQUIRED)
find_package(fused_angles_ros REQUIRED)
add_executable(controller main.cpp)
target_compile_features(controller PRIVATE cxx_std_17)
target_link_libraries(controller fused_angles_ros::fused_angles_ros__rosidl_typesupport_cpp)
"""
MAIN = """#include <iostream>
#include <fused_angles_ros/msg/balance_state.hpp>
#include <fused_angles_ros/msg/fused_angles.hpp>
int main() {
  using fused_angles_ros::msg::FusedAngles;
  FusedAngles angles;
  angles.hemisphere = FusedAngles::HEMISPHERE_LOWER;
  std::cout << to_yaml(angles);
  return !rosidl_typesupport_cpp::get_message_type_support_handle<FusedAngles>();
}
"""


def test_the_humanoid_node_loads_no_library_from_pip(rig, ros):
    config = Path(__file__).parents[2] / "config/humanoid.yaml"
    rig.start("--params-file", config, env={"PYTHONPROFILEIMPORTTIME": "1"})
    rig.connect()
    for stamp_ns in range(10**9, 2 * 10**9, 2 * 10**7):
        answer = rig.ask(ros.imu_message(Rotation.identity(), stamp_ns, "base_link"))
    message = ros.imu_message(Rotation.identity(), stamp_ns, "base_link")
    rig.wait(
        lambda: float(rig.status().get("input_rate_hz", 0)), lambda: rig.driver.publish(message)
    )
    loaded = set(re.findall(r"\| +(\w+)", rig.log))
    assert "numpy" in loaded and answer.tilt_source == ros.FusedAngles.TILT_SOURCE_FILTERED
    assert not loaded & {
        "rosbags",
        "mcap",
        "rich",
        "pyarrow",
        "plotly",
        "scipy",
        "lz4",
        "backports",
    }


def test_another_package_uses_the_message_from_cpp(rig, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(CMAKE)
    (tmp_path / "main.cpp").write_text(MAIN)
    prefixes = os.environ["AMENT_PREFIX_PATH"].replace(":", ";")
    options = [f"-DCMAKE_PREFIX_PATH={prefixes}", f"-DPython3_EXECUTABLE={sys.executable}"]
    for command in (["cmake", ".", *options], ["cmake", "--build", "."], ["./controller"]):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
    assert "hemisphere: -1" in result.stdout
