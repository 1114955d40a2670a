"""summarise one recording, and write any outputs"""

import argparse
from pathlib import Path

from ..analysis.outputs.kinds import KINDS
from ..errors import printable
from . import options
from .progress import progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s RECORDING [--report FILE.html] [more options]"
    parser.add_argument(
        "recording", metavar="RECORDING", help="a bag folder, an .mcap, .db3 or .bag, or a table"
    )
    options.declare_common(parser)
    outputs = parser.add_argument_group("outputs")
    for name, kind in KINDS.items():
        metavar = "FOLDER" if kind.is_folder else "FILE" + kind.suffix
        outputs.add_argument("--" + name, type=Path, metavar=metavar, help="write " + kind.help)
    options.declare_window(outputs)
    outputs.add_argument(
        "--truth",
        default="",
        metavar="TOPIC|FILE",
        help="hold each tilt source against a pose, odometry or IMU topic, or a quaternion table",
    )
    outputs.add_argument(
        "--align-truth", action="store_true", help="fit the truth's fixed rotation and its lag"
    )
    options.declare_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.align_truth and not arguments.truth:
        arguments.parser.error("--align-truth needs --truth")
    common = options.window(arguments) | options.common(arguments)
    common |= {"truth": arguments.truth, "align_truth": arguments.align_truth}
    from ..analysis.analyze import write_outputs
    from ..analysis.outputs.terminal import summary_lines
    from ..analysis.request import Request
    from ..analysis.summarize import require_tilt

    outputs = {name: path for name in KINDS if (path := getattr(arguments, name))}
    with progress_bar() as progress:
        summary = write_outputs(arguments.recording, Request(**common), outputs, progress=progress)
    require_tilt(summary)
    lines = summary_lines(summary) + [f"wrote {path}" for path in outputs.values()]
    print("\n".join(map(printable, lines + options.next_lines(arguments, summary.advice))))
    return 0
