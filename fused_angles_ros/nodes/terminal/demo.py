"""Play a recording through the real node over DDS, and show the angles as they arrive."""

import argparse
import json
import math
import shlex
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

import rclpy
from rclpy.signals import SignalHandlerOptions

from ...analysis.inputs.opening import open_source
from ...attitude.settings import Settings
from ...errors import FusedAnglesError, naming_missing_libraries
from ...finding import as_flags
from ...flags import add_flags, spelt_out
from ...msg import FusedAngles
from ...simulation import ODOMETRY_TOPIC, write_sample
from ..replay_settings import ReplaySettings, lossless_parameters
from ..runtime import process
from ..runtime.isolation import check_middleware, isolate

_LINE_SECONDS = 0.25
_FOR_THE_SAMPLE = {"odometry_topic": ODOMETRY_TOPIC}


class _Display:
    def __init__(self) -> None:
        self.count = 0
        self._first_ns: int | None = None
        self.shown_at = 0.0

    def show(self, message: FusedAngles) -> None:
        self.count += 1
        stamp_ns = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
        if self._first_ns is None:
            self._first_ns = stamp_ns
            print("  time s     yaw°   pitch°    roll°    tilt°")
        if time.monotonic() - self.shown_at < _LINE_SECONDS:
            return
        self.shown_at = time.monotonic()
        angles = (message.yaw, message.pitch, message.roll, message.tilt_angle)
        notes = {
            "lower hemisphere": message.hemisphere < 0,
            "still": message.quasi_static,
            "tilt invalid": not message.tilt_valid,
            "yaw invalid": not message.yaw_valid,
        }
        print(
            f"{(stamp_ns - self._first_ns) / 1e9:8.2f}",
            *(f"{math.degrees(angle):8.1f}" for angle in angles),
            " " + ", ".join(note for note, holds in notes.items() if holds),
            flush=True,
        )


def _start(stack: ExitStack, module: str, parameters: dict) -> subprocess.Popen:
    code = f"import sys; from fused_angles_ros.nodes.{module} import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "--ros-args"]
    for name, value in parameters.items():
        if value not in (None, ""):
            command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    child = stack.enter_context(subprocess.Popen(command))
    stack.callback(child.terminate)
    return child


def _all_run(*children: subprocess.Popen) -> bool:
    return all(child.poll() is None for child in children)


def _play(settings: Settings, replay: ReplaySettings, stop: threading.Event) -> int:
    with open_source(replay.bag, replay.topic, replay.accel_topic) as source:
        expected = sum(len(batch.frame) for batch in source.batches())
    isolate()
    check_middleware(rclpy.get_rmw_implementation_identifier())  # The default may be any.
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    viewer, display = rclpy.create_node("demo"), _Display()
    viewer.create_subscription(FusedAngles, "fused_angles", display.show, 10000)

    def spin_while(condition: Callable[[], bool], seconds: float = math.inf) -> None:
        deadline = time.monotonic() + seconds
        while condition() and not stop.is_set() and time.monotonic() < deadline:
            rclpy.spin_once(viewer, timeout_sec=process.POLL_SECONDS)

    lossless = lossless_parameters("", replay.other_topics)
    with ExitStack() as stack:
        stack.callback(rclpy.shutdown)
        node = _start(stack, "fused_angles", asdict(settings) | lossless)
        spin_while(lambda: node.poll() is None and not viewer.count_publishers("fused_angles"), 60)
        player = _start(stack, "imu_replay", asdict(replay))
        spin_while(lambda: display.count < expected and _all_run(node, player))
        spin_while(lambda: player.poll() is None, 0.3)  # For what it has to say of the bag.
        spin_while(lambda: display.count < expected and time.monotonic() - display.shown_at < 3)
    print(f"{expected} messages in, {display.count} out")
    return 0 if stop.is_set() or display.count == expected else 1


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("bag", nargs="?", help="a recording; without one, a simulated humanoid")
    for name in ("topic", "rate"):
        spec = ReplaySettings.specs()[name]
        parser.add_argument("--" + name, default=spec.default, help=spec.help)
    add_flags(parser, "settings of the node", Settings.specs())
    arguments = vars(parser.parse_args(spelt_out(sys.argv[1:])))
    stop = process.stop_on_signals()
    try:
        with naming_missing_libraries(), tempfile.TemporaryDirectory() as scratch:
            if arguments["bag"] is None:
                print("A simulated humanoid stands, turns, walks, is pushed, falls and gets up.")
                arguments["bag"] = str(write_sample(Path(scratch) / "humanoid"))
                arguments = _FOR_THE_SAMPLE | arguments
                print(f"The node runs with {shlex.join(as_flags(Settings.pick(arguments)))}")
            settings = Settings(**Settings.pick(arguments))
            return _play(settings, ReplaySettings(**ReplaySettings.pick(arguments)), stop)
    except FusedAnglesError as error:
        print(f"demo: error: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
