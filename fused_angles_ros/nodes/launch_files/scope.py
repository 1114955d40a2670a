"""Keeps the arguments of our launch files from leaking into the file that includes them.

ROS's IncludeLaunchDescription has no scope: it writes its arguments over the parent's for good, so
Nav2's bringup after ours would get our params_file. We put back what the parent had under the
names that we declare, and touch no other. No public interface gives the parent's values. But each
include asks for our arguments just before it overwrites them, and the call stack then has both
the action and the context. If it does not, only the defaults that we declared are taken back.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

Arguments = Mapping[str, tuple[str | None, str]]
"""Each argument's default and description."""
Nodes = Callable[[LaunchContext, dict[str, str], list[str]], list[Any]]


def _running_include() -> tuple[IncludeLaunchDescription, LaunchContext] | None:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        action, context = (frame.f_locals.get(name) for name in ("self", "context"))
        if isinstance(action, IncludeLaunchDescription) and isinstance(context, LaunchContext):
            return action, context
    return None


class ScopedDescription(LaunchDescription):
    """`nodes` gets the values of the arguments, and of any others that were passed, and the
    names of all that were passed and not merely inherited."""

    def __init__(self, arguments: Arguments, nodes: Nodes) -> None:
        self._arguments, self._nodes = arguments, nodes
        self._parents: dict[str, Any] | None = None
        self._passed: list[str] = []
        declared = (
            DeclareLaunchArgument(name, default_value=default, description=text)
            for name, (default, text) in arguments.items()
        )
        super().__init__(
            [OpaqueFunction(function=self._enter), *declared, OpaqueFunction(function=self._start)]
        )

    def get_launch_arguments_with_include_launch_description_actions(
        self, *arguments: Any, **options: Any
    ) -> Any:
        if include := _running_include():
            action, context = include
            if action.launch_description_source.get_launch_description(context) is self:
                names = (normalize_to_list_of_substitutions(n) for n, _ in action.launch_arguments)
                self._passed = [perform_substitutions(context, name) for name in names]
                self._parents = dict(context.launch_configurations)
        method = super().get_launch_arguments_with_include_launch_description_actions
        return method(*arguments, **options)

    def _enter(self, context: LaunchContext) -> None:
        if self._parents is None:
            self._parents = dict(context.launch_configurations)

    def _start(self, context: LaunchContext) -> list[Any]:
        current, parents = context.launch_configurations, self._parents or {}
        given = {name: current[name] for name in (*self._passed, *self._arguments)}
        passed, self._parents, self._passed = self._passed, None, []
        for name in self._arguments:
            if name in parents:
                current[name] = parents[name]
            else:
                del current[name]
        return self._nodes(context, given, passed)
