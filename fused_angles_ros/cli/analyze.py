"""summarise one recording, and write any outputs"""

import argparse
import math
from pathlib import Path

from ..analysis.outputs.kinds import KINDS
from ..errors import printable
from . import options
from .progress import progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s RECORDING [--auto] [--report FILE.html] [more options]"
    parser.add_argument(
        "recording", metavar="RECORDING", help="a bag folder, an .mcap, .db3 or .bag, or a table"
    )
    options.declare_common(parser)
    outputs = parser.add_argument_group("outputs")
    for name, kind in KINDS.items():
        metavar = "FOLDER" if kind.is_folder else "FILE" + kind.suffix
        outputs.add_argument("--" + name, type=Path, metavar=metavar, help="write " + kind.help)
    for name, default in (("start", -math.inf), ("end", math.inf)):
        text = f"where the outputs {name}, in seconds from the first sample"
        outputs.add_argument("--" + name, type=float, default=default, metavar="S", help=text)
    outputs.add_argument(
        "--truth",
        default="",
        metavar="TOPIC|FILE",
        help="compare each tilt source with a pose, odometry or IMU topic, or a CSV of quaternions",
    )
    options.declare_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.start < arguments.end:
        arguments.parser.error("--start must lie before --end")
    common = options.common(arguments)
    common |= {name: getattr(arguments, name) for name in ("start", "end", "truth")}
    from ..analysis.analyze import analyze
    from ..analysis.outputs.terminal import summary_lines
    from ..analysis.summary import require_tilt

    outputs = {name: path for name in KINDS if (path := getattr(arguments, name))}
    with progress_bar() as progress:
        summary = analyze(arguments.recording, outputs=outputs, progress=progress, **common)
    require_tilt(summary)
    lines = summary_lines(summary) + [f"wrote {path}" for path in outputs.values()]
    print("\n".join(map(printable, lines + options.next_lines(arguments, summary["advice"]))))
    return 0
