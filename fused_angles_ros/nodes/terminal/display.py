"""A node that lives for one command in a terminal, and the live view that it draws there."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...attitude.samples import FLAGS
from ...errors import printable

FRAME_SECONDS = 0.1
_BAR, _BAR_DEGREES = 15, 45


class Listener:
    def __init__(self, node: Node) -> None:
        self.node = node
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)

    def spin(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def published(self, *type_names: str) -> list[str]:
        """Return the topics that have a publisher of one of these types."""
        topics = self.node.get_topic_names_and_types()
        names = (name for name, types in topics if set(types) & set(type_names))
        return sorted(name for name in names if self.node.count_publishers(name))


@contextmanager
def listener(name: str) -> Iterator[Listener]:
    """Ctrl-C raises KeyboardInterrupt, as in any other command."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield Listener(rclpy.create_node(f"{name}_{os.getpid()}", context=context))
    finally:
        context.try_shutdown()


def _bar(angle: float, low: str, high: str) -> str:
    """Draw an angle in rad as a bar in ASCII, which any terminal shows."""
    degrees = math.degrees(angle) if math.isfinite(angle) else 0.0
    cells = "#" * min(round(abs(degrees) / _BAR_DEGREES * _BAR), _BAR)
    left, right = (cells, "") if degrees < 0 else ("", cells)
    return f"{degrees:+7.1f}°  {low:>4} [{left:>{_BAR}}|{right:<{_BAR}}] {high}"


def angle_rows(angles: Any) -> dict[str, str]:
    """Return the rows for Angles or a FusedAngles message. They show no invalid value."""
    rows = {
        "pitch": _bar(angles.pitch, "back", "front"),
        "roll": _bar(angles.roll, "left", "right"),
        "tilt": f"{math.degrees(angles.tilt_angle):7.1f}°"
        + ("  UPSIDE DOWN" if angles.hemisphere < 0 else ""),
    }
    rows = rows if angles.tilt_valid else dict.fromkeys(rows, "INVALID")
    rows["yaw"] = f"{math.degrees(angles.yaw):+7.1f}°" if angles.yaw_valid else "INVALID"
    rows["flags"] = ", ".join(("" if getattr(angles, flag) else "not ") + flag for flag in FLAGS)
    return rows


@contextmanager
def live_view() -> Iterator[Callable[[Mapping[str, str]], None]]:
    """Yield a function that redraws the rows on a terminal, or else prints them once a second."""
    from rich import console, live, table, text

    screen, due = console.Console(), 0.0

    def draw(rows: Mapping[str, str]) -> None:
        nonlocal due
        grid = table.Table.grid(padding=(0, 2))
        grid.add_column(no_wrap=True, style="bold")
        for name, value in rows.items():
            is_alarm = value.startswith(("INVALID", "ERROR", "FALL", "NO DATA"))
            shown = text.Text(printable(value), style="bold red" if is_alarm else "")
            grid.add_row(text.Text(printable(name)), shown)
        if screen.is_terminal and not screen.is_dumb_terminal:
            view.update(grid, refresh=True)
        elif time.monotonic() >= due:
            due = time.monotonic() + 1
            screen.print(grid, "")

    with live.Live("", console=screen, auto_refresh=False) as view:
        yield draw
