"""Start fused_angles on a robot."""

from typing import Any

from launch import LaunchContext, LaunchDescription

from fused_angles_ros.nodes.launch_files.actions import ARGUMENTS, NodeActions
from fused_angles_ros.nodes.launch_files.scope import ScopedDescription

_ARGUMENTS = {
    "imu_topic": ("imu/data", "The driver's topic."),
    **ARGUMENTS,
    "use_sim_time": ("", "true or false. Unset: as in params_file."),
    "respawn": ("false", "Start a node again if it ends."),
}


def _nodes(context: LaunchContext, given: dict[str, str], passed: list[str]) -> list[Any]:
    actions = NodeActions(context, given, passed)
    overrides = actions.settings(_ARGUMENTS)
    if (use_sim_time := actions.boolean("use_sim_time")) is not None:
        overrides["use_sim_time"] = use_sim_time
    remap = (("imu/data", given["imu_topic"]),)
    respawn: dict[str, Any] = {"respawn": bool(actions.boolean("respawn")), "respawn_delay": 1.0}
    return [
        *actions.node("fused_angles_node", "fused_angles", overrides, remappings=remap, **respawn),
        *actions.balance_monitor(overrides, **respawn),
    ]


def generate_launch_description() -> LaunchDescription:
    return ScopedDescription(_ARGUMENTS, _nodes)
