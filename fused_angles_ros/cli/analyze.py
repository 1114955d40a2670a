"""summarise one recording, and write any outputs"""

import argparse
import math
from pathlib import Path

from ..analysis.outputs import KINDS
from ..errors import printable
from . import options
from .progress import progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", metavar="BAG", help="a bag folder, an .mcap, .db3 or .bag, or a CSV file"
    )
    for name, default in (("start", -math.inf), ("end", math.inf)):
        text = f"where the outputs {name}, in seconds from the first sample"
        parser.add_argument("--" + name, type=float, default=default, metavar="S", help=text)
    parser.add_argument(
        "--truth",
        default="",
        metavar="TOPIC|FILE",
        help="compare each tilt source with a pose, odometry or IMU topic, or a CSV of quaternions",
    )
    for name, kind in KINDS.items():
        metavar = "FOLDER" if kind.is_folder else "FILE" + kind.suffix
        parser.add_argument("--" + name, type=Path, metavar=metavar, help="write " + kind.help)
    options.declare(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.start < arguments.end:
        arguments.parser.error("--start must lie before --end")
    common = options.common(arguments)
    common |= {name: getattr(arguments, name) for name in ("start", "end", "truth")}
    from ..analysis.analyze import analyze
    from ..analysis.summary import require_tilt
    from ..analysis.wording import terminal_lines

    outputs = {name: path for name in KINDS if (path := getattr(arguments, name))}
    with progress_bar() as progress:
        summary = analyze(arguments.recording, outputs=outputs, progress=progress, **common)
    require_tilt(summary)
    lines = terminal_lines(summary) + [f"wrote {path}" for path in outputs.values()]
    print("\n".join(map(printable, lines + options.next_lines(arguments, summary["advice"]))))
    return 0
