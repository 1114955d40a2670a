"""Play a recording through fused_angles on simulated time, and end with it."""

from dataclasses import asdict
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import Shutdown

from fused_angles_ros.nodes.launch_files.actions import ARGUMENTS, NodeActions
from fused_angles_ros.nodes.launch_files.scope import ScopedDescription
from fused_angles_ros.nodes.replay_settings import (
    SHARED_WITH_THE_NODE,
    ReplaySettings,
    lossless_parameters,
    shared_in,
)


def _end(event: Any, context: LaunchContext) -> Any:
    if context.is_shutdown:
        return None
    if event.returncode:
        # Only an exception gives `ros2 launch` a failing exit status.
        raise RuntimeError(f"{event.process_name} failed: see its error above")
    return Shutdown()


def _nodes(context: LaunchContext, given: dict[str, str], passed: list[str]) -> list[Any]:
    actions = NodeActions(context, given, passed)
    shared = {name: given[name] for name in SHARED_WITH_THE_NODE if given[name]}
    overrides = actions.settings([*ReplaySettings.specs(), *ARGUMENTS]) | shared
    from_file = shared_in(actions.params_file, f"{actions.namespace}/fused_angles")
    values: dict[str, Any] = ReplaySettings.pick(given) | from_file | shared
    replay = ReplaySettings(**values)
    overrides |= lossless_parameters(actions.namespace, replay.other_topics)
    return [
        *actions.node("fused_angles_node", "fused_angles", overrides, on_exit=_end),
        *actions.balance_monitor(overrides),
        *actions.node("imu_replay", "imu_replay", asdict(replay), use_file=False, on_exit=_end),
    ]


def generate_launch_description() -> LaunchDescription:
    replay = {
        name: (None if name == "bag" else str(spec.default), spec.help)
        for name, spec in ReplaySettings.specs().items()
    }
    return ScopedDescription(replay | ARGUMENTS, _nodes)
