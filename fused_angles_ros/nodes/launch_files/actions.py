"""What the two launch files share."""

import difflib
import os
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchContext
from launch.actions import OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from ...attitude.declaration import BOOLEANS
from ...attitude.settings import Settings

PACKAGE = "fused_angles_ros"
_SETTINGS = ("base_frame", "tilt_source", "yaw_source")
_BOOLEANS = BOOLEANS | {"1": True, "0": False}
_LEVELS = {name: name for name in ("unset", "debug", "info", "warn", "error", "fatal")}
_LEVELS |= {"warning": "warn", "critical": "fatal"}
ARGUMENTS: dict[str, tuple[str | None, str]] = {
    "namespace": ("", "The namespace of the nodes."),
    "params_file": ("", "A parameter file: see config/ for examples."),
    **{
        name: ("", Settings.specs()[name].help + " Unset: as in params_file.") for name in _SETTINGS
    },
    "balance_monitor": ("false", "Also start balance_monitor."),
    "remap_tf": ("false", "Use tf and tf_static in the namespace, for a TF tree on each robot."),
    "log_level": ("info", "The level of the nodes' own loggers."),
}


def _warn(text: str) -> None:
    get_logger(PACKAGE).warning(text)


class NodeActions:
    """A parent's argument may share its name with one of ours, and mean something else. So a value
    that we cannot use gives a warning and the default, and does not end the launch."""

    def __init__(self, context: LaunchContext, given: dict[str, str], passed: list[str]) -> None:
        self._given = given
        pushed = context.launch_configurations.get("ros_namespace", "").strip("/")
        own = given["namespace"]
        # A bringup often pushes a robot's namespace and passes it on as well.
        is_complete = own.startswith("/") or own.strip("/") == pushed
        parts = [own] if is_complete else [pushed, own]
        self.namespace = "".join("/" + part.strip("/") for part in parts if part.strip("/"))
        self.params_file = self._existing_file("params_file" in passed)
        self._remaps_tf = self.boolean("remap_tf")
        self._logger, _, level = given["log_level"].rpartition(":=")
        self._level = self._spelt("log_level", level, _LEVELS) or "info"

    def _existing_file(self, is_passed: bool) -> str:
        path = os.path.expanduser(self._given["params_file"])
        if not path or os.path.isfile(path):
            return path
        if is_passed:  # launch_ros would only warn, and start the node with its defaults.
            raise FileNotFoundError(f"params_file {path} does not exist. Check the path.")
        _warn(f"fused_angles passes over the inherited params_file {path}, which does not exist")
        return ""

    def _spelt(self, argument: str, value: str, spellings: dict[str, Any]) -> Any:
        if value and value.strip().lower() not in spellings:
            _warn(f"fused_angles ignores {argument}:={value}: write one of {', '.join(spellings)}")
        return spellings.get(value.strip().lower())

    def boolean(self, argument: str) -> bool | None:
        """The argument's value, or None if it is unset or unclear."""
        return self._spelt(argument, self._given[argument], _BOOLEANS)

    def settings(self, declared: Collection[str]) -> dict[str, Any]:
        """The settings among the arguments. It warns of near misses of those that are not
        `declared`."""
        given, known = self._given, {*declared, *Settings.specs()}
        for name in given.keys() - declared:
            for meant in difflib.get_close_matches(name, known, n=1, cutoff=0.85):
                cure = f"write {meant}:=" if meant in declared else f"set {meant} in params_file"
                _warn(f"fused_angles ignores the argument {name}: {cure}")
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
        # ROS applies sections in the order in which their keys first appear. Under a key that
        # params_file also has, as launch_ros would choose, an override could lose to the file.
        with tempfile.NamedTemporaryFile("w", suffix=".yaml", delete=False) as extra:
            yaml.safe_dump({f"/**/**/{name}": {"ros__parameters": overrides}}, extra)
        if self._remaps_tf:
            remappings += (("/tf", "tf"), ("/tf_static", "tf_static"))
        logger = self._logger or f"{self.namespace}/{name}".strip("/").replace("/", ".")
        action = Node(
            package=PACKAGE,
            executable=executable,
            name=name,
            namespace=self.namespace or ("/" if self._given["namespace"] else None),
            parameters=[*files, extra.name] if overrides else files,
            remappings=remappings,
            ros_arguments=["--log-level", f"{logger}:={self._level}"],
            output="screen",
            **options,
        )
        remove = OpaqueFunction(function=lambda _: Path(extra.name).unlink(missing_ok=True))
        return [RegisterEventHandler(OnShutdown(on_shutdown=[remove])), action]

    def balance_monitor(self, overrides: dict[str, Any], **options: Any) -> list[Any]:
        """The actions that start the monitor, if it was asked for, on the clock of `overrides`."""
        if not self.boolean("balance_monitor"):
            return []
        clock = {name: value for name, value in overrides.items() if name == "use_sim_time"}
        return self.node("balance_monitor", "balance_monitor", clock, **options)
