"""Start fused_angles on a robot."""

from typing import Any

from launch import LaunchContext, LaunchDescription

from fused_angles_ros.nodes.launch_files.actions import ARGUMENTS, NodeActions
from fused_angles_ros.nodes.launch_files.scope import ScopedDescription


def _nodes(context: LaunchContext, given: dict[str, str]) -> list[Any]:
    actions = NodeActions(context, given)
    overrides = actions.settings()
    if given["use_sim_time"]:
        overrides["use_sim_time"] = actions.is_true("use_sim_time")
    remap = (("imu/data", given["imu_topic"]),)
    respawn: dict[str, Any] = {"respawn": actions.is_true("respawn"), "respawn_delay": 1.0}
    return [
        *actions.node("fused_angles_node", "fused_angles", overrides, remappings=remap, **respawn),
        *actions.balance_monitor(overrides, **respawn),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "imu_topic": ("imu/data", "The driver's topic."),
        **ARGUMENTS,
        "use_sim_time": ("", "true or false. Unset: as in params_file."),
        "respawn": ("false", "Start a node again if it ends."),
    }
    return ScopedDescription(arguments, _nodes)
