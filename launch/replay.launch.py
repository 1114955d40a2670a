"""Play a recording through fused_angles on simulated time, and end with it."""

from dataclasses import asdict
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import Shutdown

from fused_angles_ros.nodes.including import scoped
from fused_angles_ros.nodes.launching import ARGUMENTS, Launching
from fused_angles_ros.nodes.replay_settings import ReplaySettings, lossless_parameters


def _end(event: Any, context: LaunchContext) -> Any:
    if context.is_shutdown:
        return None
    if event.returncode:
        # Only an exception gives `ros2 launch` a failing exit status.
        raise RuntimeError(f"{event.process_name} failed: see its error above")
    return Shutdown()


def _nodes(context: LaunchContext, given: dict[str, str]) -> list[Any]:
    launching, replay = Launching(context, given), ReplaySettings(**ReplaySettings.pick(given))
    overrides = launching.settings() | lossless_parameters(launching.namespace)
    return [
        *launching.node("fused_angles_node", "fused_angles", overrides, on_exit=_end),
        *launching.balance_monitor(overrides),
        *launching.node("imu_replay", "imu_replay", asdict(replay), use_file=False, on_exit=_end),
    ]


def generate_launch_description() -> LaunchDescription:
    replay = {
        name: (None if name == "bag" else str(spec.default), spec.help)
        for name, spec in ReplaySettings.specs().items()
    }
    return scoped(replay | ARGUMENTS, _nodes)
