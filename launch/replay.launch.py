"""Play a recording through fused_angles on simulated time, and end with it."""

from dataclasses import asdict
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown

from fused_angles_ros.nodes import launching
from fused_angles_ros.nodes.replay_settings import ReplaySettings, lossless_parameters


def _end(event: Any, context: LaunchContext) -> Any:
    if context.is_shutdown:
        return None
    if event.returncode:
        # Only an exception gives `ros2 launch` a failing exit status.
        raise RuntimeError(f"{event.process_name} failed: see its error above")
    return Shutdown()


def _nodes(context: LaunchContext) -> list[Any]:
    replay = ReplaySettings(**ReplaySettings.pick(context.launch_configurations))
    namespace = context.launch_configurations["namespace"]
    outer = context.launch_configurations.get("ros_namespace", "")
    overrides = launching.settings(context) | lossless_parameters(
        namespace if namespace.startswith("/") else f"{outer}/{namespace}"
    )
    return [
        *launching.node(context, "fused_angles_node", "fused_angles", overrides, on_exit=_end),
        *launching.balance_monitor(context, overrides),
        *launching.node(
            context, "imu_replay", "imu_replay", asdict(replay), use_file=False, on_exit=_end
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    replay = [
        DeclareLaunchArgument(
            name, default_value=None if name == "bag" else str(spec.default), description=spec.help
        )
        for name, spec in ReplaySettings.specs().items()
    ]
    return LaunchDescription([*replay, *launching.arguments(), OpaqueFunction(function=_nodes)])
