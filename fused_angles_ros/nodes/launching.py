"""What the two launch files share."""

import difflib
import os
import tempfile
from typing import Any

import yaml
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from ..attitude.settings import Settings

PACKAGE = "fused_angles_ros"
_SETTINGS = ("base_frame", "tilt_source", "yaw_source")


def arguments() -> list[DeclareLaunchArgument]:
    described = {
        "namespace": "The namespace of the nodes.",
        "params_file": "A parameter file: see config/ for examples.",
        **{name: Settings.specs()[name].help + " Unset: as in params_file." for name in _SETTINGS},
    }
    return [
        *(DeclareLaunchArgument(n, default_value="", description=t) for n, t in described.items()),
        DeclareLaunchArgument(
            "balance_monitor", default_value="false", description="Also start balance_monitor."
        ),
    ]


def node(
    context: LaunchContext,
    executable: str,
    name: str,
    overrides: dict[str, Any],
    use_file: bool = True,
    **options: Any,
) -> list[Any]:
    """The actions that start a node with params_file, and `overrides` on top of it."""
    given = context.launch_configurations
    files = [os.path.expanduser(given["params_file"])] if use_file and given["params_file"] else []
    if files and not os.path.isfile(files[0]):
        # launch_ros would only warn, and start the node with its defaults.
        raise FileNotFoundError(f"params_file {files[0]} does not exist. Check the path.")
    # ROS applies sections in the order in which their keys first appear. Under a key that
    # params_file also has, as launch_ros would choose, an override could lose to the file.
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", delete=False) as file:
        yaml.safe_dump({f"/**/**/{name}": {"ros__parameters": overrides}}, file)
    action = Node(
        package=PACKAGE,
        executable=executable,
        name=name,
        namespace=given["namespace"] or None,
        parameters=[*files, file.name] if overrides else files,
        output="screen",
        **options,
    )
    remove = OpaqueFunction(function=lambda _: os.remove(file.name))
    return [RegisterEventHandler(OnProcessExit(target_action=action, on_exit=[remove])), action]


def settings(context: LaunchContext) -> dict[str, Any]:
    """The settings that were given as launch arguments."""
    given = context.launch_configurations
    for name in given.keys() - _SETTINGS:
        for meant in difflib.get_close_matches(name, Settings.specs(), n=1, cutoff=0.85):
            cure = f"write {meant}:=" if meant in _SETTINGS else f"set {meant} in params_file"
            get_logger(PACKAGE).warning(f"fused_angles ignores the argument {name}: {cure}")
    return {name: given[name] for name in _SETTINGS if given[name]}


def is_true(context: LaunchContext, argument: str) -> bool:
    return IfCondition(LaunchConfiguration(argument)).evaluate(context)


def balance_monitor(context: LaunchContext, overrides: dict[str, Any]) -> list[Any]:
    """The actions that start the monitor, if it was asked for, on the clock of `overrides`."""
    if not is_true(context, "balance_monitor"):
        return []
    clock = {name: value for name, value in overrides.items() if name == "use_sim_time"}
    return node(context, "balance_monitor", "balance_monitor", clock)
