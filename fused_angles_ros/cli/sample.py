"""write a simulated recording"""

import argparse
from pathlib import Path

from ..errors import printable


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--force", action="store_true", help="replace an earlier sample")


def run(arguments: argparse.Namespace) -> int:
    from ..analysis.staging import Staging
    from ..bags.simulation import write_sample

    with Staging(arguments.force) as staging:
        write_sample(staging.path(arguments.folder, is_bag=True))
    what = "a simulated humanoid that walks, falls and gets up"
    print(printable(f"wrote {arguments.folder}: {what}"))
    return 0
