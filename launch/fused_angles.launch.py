"""Start fused_angles on a robot."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from fused_angles_ros.nodes import launching


def _nodes(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    overrides = launching.settings(context)
    if given["use_sim_time"]:
        overrides["use_sim_time"] = launching.is_true(context, "use_sim_time")
    remap = [("imu/data", given["imu_topic"])]
    return [
        *launching.node(context, "fused_angles_node", "fused_angles", overrides, remappings=remap),
        *launching.balance_monitor(context, overrides),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "imu_topic", default_value="imu/data", description="The driver's topic."
            ),
            *launching.arguments(),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="",
                description="true or false. Unset: as in params_file.",
            ),
            OpaqueFunction(function=_nodes),
        ]
    )
