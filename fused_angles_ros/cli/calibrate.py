"""find the mount and the driver's quirks, and write them as a parameter file"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..attitude.settings import OFFSET_SETTINGS, Settings
from ..errors import FusedAnglesError, command_line, printable, require_ros
from . import options

if TYPE_CHECKING:
    from ..calibration.solve import Calibration


def declare(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("recording", nargs="?", metavar="BAG", help="a bag, or a CSV file")
    source.add_argument("--live", action="store_true", help="be led through the routine now")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.yaml")
    motion = parser.add_mutually_exclusive_group()
    motion.add_argument(
        "--routine",
        action="store_true",
        help="the recording holds the routine: stand; lean forward and come back; stand; "
        "turn left; stand",
    )
    motion.add_argument(
        "--poses",
        action="store_true",
        help="find the accelerometer's bias and scale, from a rest on each of the IMU's six sides",
    )
    parser.add_argument(
        "--params-file",
        type=Path,
        metavar="FILE",
        help="keep the accelerometer's bias and scale from this file, as --poses has written it",
    )
    parser.set_defaults(node="")
    parser.add_argument("--topic", default="", metavar="NAME", help="the IMU topic, if several")
    parser.add_argument("--accel-topic", default="", metavar="NAME", help="if it has its own")
    parser.add_argument(
        "--base-frame", default="", metavar="NAME", help="Default: as on /tf_static, or base_link"
    )
    parser.add_argument("--force", action="store_true", help="replace a file that exists")
    options.declare_tables(parser).add_argument(
        "--filter-rate", type=float, default=0.0, metavar="HZ", help="if it has no times"
    )


def _first_settings(arguments: argparse.Namespace) -> Settings:
    from ..calibration.solve import START

    stored = options.from_file(arguments, Settings, "fused_angles") if arguments.params_file else {}
    offset = {name: stored[name] for name in OFFSET_SETTINGS if name in stored}
    if arguments.params_file and not offset.get("accelerometer_bias"):
        raise FusedAnglesError(
            f"{arguments.params_file} has no accelerometer_bias, and calibrate takes only the "
            "offset from it. Name the file that --poses has written."
        )
    return replace(START, accel_topic=arguments.accel_topic, **offset)


def _from_recording(arguments: argparse.Namespace, settings: Settings) -> "Calibration":
    from ..analysis.inputs.evidence import examined
    from ..analysis.inputs.opening import open_source
    from ..calibration.aids import candidates
    from ..calibration.solve import Calibration

    with open_source(
        arguments.recording,
        arguments.topic,
        settings.accel_topic,
        arguments.columns,
        arguments.time_unit,
        Settings(filter_rate=arguments.filter_rate).filter_rate,
    ) as source:
        aids = candidates(source, settings)
        review, context = examined(source, settings, aids)
        cures = {name: value for f in review.findings(context) for name, value in f.cure.items()}
        # These choose the samples, so the evidence must be gathered anew.
        if again := {name: cures[name] for name in ("imu_frame", "accel_topic") if name in cures}:
            review, context = examined(source, replace(settings, **again), aids)
    calibration = Calibration(review, context)
    if arguments.poses:
        return calibration.by_poses(arguments.base_frame)
    solve = calibration.by_routine if arguments.routine else calibration.by_any_motion
    return solve(arguments.base_frame)


def _next_command(arguments: argparse.Namespace, topic: str) -> list[str]:
    """The routine follows the poses, and the launch follows the routine."""
    if arguments.poses:
        words = ["ros2", "run", "fused_angles_ros", "fused-angles", "calibrate", "--live"]
        words += ["--params-file", str(arguments.out), "--out", f"{arguments.out.stem}_mount.yaml"]
        words += ["--accel-topic", arguments.accel_topic] if arguments.accel_topic else []
        return words + (["--topic", topic] if topic else [])
    words = ["ros2", "launch", "fused_angles_ros", "fused_angles.launch.py"]
    return [*words, f"params_file:={arguments.out}", *([f"imu_topic:={topic}"] if topic else [])]


def run(arguments: argparse.Namespace) -> int:
    from ..analysis.staging import Staging
    from ..calibration.writing import parameter_file, terminal_lines

    def show(found: "Calibration") -> None:
        print("\n".join(map(printable, terminal_lines(found))), flush=True)

    settings = _first_settings(arguments)
    inputs = [each for each in (arguments.recording, arguments.params_file) if each]
    with Staging(arguments.force, inputs) as staging:
        path, topic = staging.path(arguments.out), arguments.topic
        if arguments.live:
            require_ros("calibrate --live")
            from ..nodes.terminal.calibrate import lead

            calibration, topic = lead(topic, settings, arguments.base_frame, arguments.poses, show)
        else:
            show(calibration := _from_recording(arguments, settings))
        path.write_text(parameter_file(calibration), encoding="utf-8")
    words = _next_command(arguments, topic)
    print(printable(f"wrote {arguments.out}"), "", "Run next:", command_line(words), sep="\n")
    return 0
