"""What the two launch files share."""

import difflib
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchContext
from launch.actions import OpaqueFunction, RegisterEventHandler
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from ...attitude.settings import Settings

PACKAGE = "fused_angles_ros"
_SETTINGS = ("base_frame", "tilt_source", "yaw_source")
ARGUMENTS: dict[str, tuple[str | None, str]] = {
    "namespace": ("", "The namespace of the nodes."),
    "params_file": ("", "A parameter file: see config/ for examples."),
    **{
        name: ("", Settings.specs()[name].help + " Unset: as in params_file.") for name in _SETTINGS
    },
    "balance_monitor": ("false", "Also start balance_monitor."),
    "remap_tf": ("false", "Use tf and tf_static in the namespace, for a TF tree on each robot."),
    "log_level": ("info", "The nodes' log level."),
}


class NodeActions:
    def __init__(self, context: LaunchContext, given: dict[str, str]) -> None:
        self._context, self._given = context, given
        pushed = context.launch_configurations.get("ros_namespace", "").strip("/")
        own = given["namespace"]
        # A bringup often pushes a robot's namespace and passes it on as well.
        parts = [own] if own.startswith("/") or own.strip("/") == pushed else [pushed, own]
        self.namespace = "".join("/" + part.strip("/") for part in parts if part.strip("/"))
        self.params_file = os.path.expanduser(given["params_file"])

    def is_true(self, argument: str) -> bool:
        return IfCondition(self._given[argument]).evaluate(self._context)

    def settings(self, declared: Iterable[str] = ()) -> dict[str, Any]:
        """The settings among the arguments. It warns of others, unless they are `declared`."""
        given = self._given
        for name in given.keys() - {*_SETTINGS, *declared}:
            for meant in difflib.get_close_matches(name, Settings.specs(), n=1, cutoff=0.85):
                cure = f"write {meant}:=" if meant in _SETTINGS else f"set {meant} in params_file"
                get_logger(PACKAGE).warning(f"fused_angles ignores the argument {name}: {cure}")
        return {name: given[name] for name in _SETTINGS if given[name]}

    def node(
        self,
        executable: str,
        name: str,
        overrides: dict[str, Any],
        use_file: bool = True,
        remappings: tuple[tuple[str, str], ...] = (),
        **options: Any,
    ) -> list[Any]:
        """The actions that start a node with params_file, and `overrides` on top of it."""
        files = [self.params_file] if use_file and self.params_file else []
        if files and not os.path.isfile(files[0]):
            # launch_ros would only warn, and start the node with its defaults.
            raise FileNotFoundError(f"params_file {files[0]} does not exist. Check the path.")
        # ROS applies sections in the order in which their keys first appear. Under a key that
        # params_file also has, as launch_ros would choose, an override could lose to the file.
        with tempfile.NamedTemporaryFile("w", suffix=".yaml", delete=False) as extra:
            yaml.safe_dump({f"/**/**/{name}": {"ros__parameters": overrides}}, extra)
        if self.is_true("remap_tf"):
            remappings += (("/tf", "tf"), ("/tf_static", "tf_static"))
        action = Node(
            package=PACKAGE,
            executable=executable,
            name=name,
            namespace=self.namespace or ("/" if self._given["namespace"] else None),
            parameters=[*files, extra.name] if overrides else files,
            remappings=remappings,
            ros_arguments=["--log-level", self._given["log_level"]],
            output="screen",
            **options,
        )
        remove = OpaqueFunction(function=lambda _: Path(extra.name).unlink(missing_ok=True))
        return [RegisterEventHandler(OnShutdown(on_shutdown=[remove])), action]

    def balance_monitor(self, overrides: dict[str, Any], **options: Any) -> list[Any]:
        """The actions that start the monitor, if it was asked for, on the clock of `overrides`."""
        if not self.is_true("balance_monitor"):
            return []
        clock = {name: value for name, value in overrides.items() if name == "use_sim_time"}
        return self.node("balance_monitor", "balance_monitor", clock, **options)
