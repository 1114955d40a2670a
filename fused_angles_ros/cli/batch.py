"""analyse many recordings, and write an overview of them"""

import argparse
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..analysis.outputs.kinds import KINDS
from ..errors import printable
from . import options


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _formats(text: str) -> list[str]:
    if not set(text.split(",")) <= KINDS.keys():
        raise argparse.ArgumentTypeError(f"{text!r} is not a list out of {','.join(KINDS)}")
    return text.split(",")


def declare(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s BAG [BAG ...] --out FOLDER [more options]"
    parser.add_argument(
        "recordings", nargs="+", metavar="BAG", help="bags, tables, or folders of them"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="for the results")
    parser.add_argument(
        "--formats",
        type=_formats,
        default="json,csv,report",
        help=f"what to write for each bag, out of {','.join(KINDS)}. Default: %(default)s",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_positive, metavar="N", help="Default: one for each core")
    where.add_argument("--scheduler", default="", metavar="ADDRESS", help="use a Dask cluster")
    options.declare_common(parser)
    options.declare_settings(parser)


def _show(row: dict[str, Any]) -> None:
    detail = row.get("error") or row["findings"] or "no findings"
    detail += f" (auto: {row['auto']})" if row.get("auto") else ""
    word = "untrusted" if row["trust"] == "no" else row["status"]
    with suppress(BrokenPipeError):  # The work goes on without a reader.
        print(printable(f"{word:<10}{row['name']}: {detail}"), flush=True)


def show_skipped(path: Path, reason: str) -> None:
    print(printable(f"skipped {path}: {reason}"), flush=True)


def run(arguments: argparse.Namespace) -> int:
    common = options.common(arguments)
    from ..analysis.batch import batch

    rows = batch(
        arguments.recordings,
        arguments.out,
        formats=arguments.formats,
        jobs=arguments.jobs or os.cpu_count() or 1,
        scheduler=arguments.scheduler,
        on_result=_show,
        on_skip=show_skipped,
        **common,
    )
    good = sum(row["status"] == "ok" for row in rows)
    text = f"{good} of {len(rows)} gave a result"
    if untrusted := sum(row["trust"] == "no" for row in rows):
        text += f", but {untrusted} of those cannot be trusted"
    print(printable(f"{text}: see {arguments.out / 'index.html'}"))
    return 0 if good == len(rows) else 1
