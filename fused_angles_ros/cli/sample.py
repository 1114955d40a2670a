"""write a simulated recording"""

import argparse
from pathlib import Path

from ..errors import printable


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--routine", action="store_true", help="the calibration routine, from a quirky driver"
    )
    parser.add_argument("--force", action="store_true", help="replace an earlier sample")


def run(arguments: argparse.Namespace) -> int:
    from ..analysis.staging import Staging
    from ..simulation import write_routine, write_sample

    write, what = write_sample, "a simulated humanoid that walks, falls and gets up"
    if arguments.routine:
        write, what = write_routine, "a simulated calibration routine, from a quirky driver"
    with Staging(arguments.force) as staging:
        write(staging.path(arguments.folder, is_bag=True))
    print(printable(f"wrote {arguments.folder}: {what}"))
    return 0
