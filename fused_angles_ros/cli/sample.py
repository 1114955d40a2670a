"""write a simulated recording"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..errors import printable


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--sway", type=float, metavar="DEGREES", help="a steady walk that rolls so far"
    )
    kind.add_argument(
        "--routine", action="store_true", help="the calibration routine, from a quirky driver"
    )
    parser.add_argument("--force", action="store_true", help="replace an earlier sample")


def run(arguments: argparse.Namespace) -> int:
    from ..analysis.staging import Staging
    from ..simulation import write_routine, write_sample, write_walk

    write: Callable[[Path], Path]
    write, what = write_sample, "a simulated humanoid that walks, falls and gets up"
    if arguments.routine:
        write, what = write_routine, "a simulated calibration routine, from a quirky driver"
    if arguments.sway is not None:
        if not 0 <= arguments.sway <= 20:
            arguments.parser.error("--sway must be from 0 to 20 degrees")
        write, what = partial(write_walk, sway=math.radians(arguments.sway)), "a simulated walk"
    with Staging(arguments.force) as staging:
        write(staging.path(arguments.folder, is_bag=True))
    print(printable(f"wrote {arguments.folder}: {what}"))
    return 0
