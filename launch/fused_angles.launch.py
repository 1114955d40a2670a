"""Start fused_angles on a robot."""

from typing import Any

from launch import LaunchContext, LaunchDescription

from fused_angles_ros.nodes.including import scoped
from fused_angles_ros.nodes.launching import ARGUMENTS, Launching


def _nodes(context: LaunchContext, given: dict[str, str]) -> list[Any]:
    launching = Launching(context, given)
    overrides = launching.settings()
    if given["use_sim_time"]:
        overrides["use_sim_time"] = launching.is_true("use_sim_time")
    remap = (("imu/data", given["imu_topic"]),)
    return [
        *launching.node("fused_angles_node", "fused_angles", overrides, remappings=remap),
        *launching.balance_monitor(overrides),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "imu_topic": ("imu/data", "The driver's topic."),
        **ARGUMENTS,
        "use_sim_time": ("", "true or false. Unset: as in params_file."),
    }
    return scoped(arguments, _nodes)
