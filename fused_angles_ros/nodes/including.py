"""Keeps the arguments of our launch files apart from those of the file that includes them.

ROS's IncludeLaunchDescription has no scope. It writes its arguments over the parent's, and offers
the included file no way to tell which are meant for it. But it loads the file before it writes
them, so at that moment the call stack has both the action and the parent's own values.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

_NEVER_INHERITED = ("params_file", "namespace")
"""Most launch files have these two, each for nodes of its own."""


def _include() -> tuple[set[str], dict[str, Any]] | None:
    """The names that the running include passes, and the configurations before it."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        action, context = (frame.f_locals.get(name) for name in ("self", "context"))
        if isinstance(action, IncludeLaunchDescription) and isinstance(context, LaunchContext):
            names = (
                normalize_to_list_of_substitutions(name) for name, _ in action.launch_arguments
            )
            passed = {perform_substitutions(context, name) for name in names}
            return passed, dict(context.launch_configurations)
    return None


def scoped(
    arguments: Mapping[str, tuple[str | None, str]],
    nodes: Callable[[LaunchContext, dict[str, str]], list[Any]],
) -> LaunchDescription:
    """`arguments` has each one's default and description. `nodes` gets their values, and those of
    any others that were passed. Afterwards the configurations are as the parent had them."""
    include = _include()

    def start(context: LaunchContext) -> list[Any]:
        current = context.launch_configurations
        passed, parents = include or (set(arguments), dict(current))
        given = {name: current[name] for name in {*passed, *arguments} if name in current}
        given |= {name: arguments[name][0] for name in _NEVER_INHERITED if name not in passed}
        for name in given:
            del current[name]
        current.update({name: parents[name] for name in given if name in parents})
        return nodes(context, given)

    declared = (
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    )
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
