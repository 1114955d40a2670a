"""put several runs side by side: their trust, lean, sway, stride rate and falls"""

import argparse
from pathlib import Path

from ..errors import printable
from . import options
from .batch import show_skipped
from .progress import progress_bar

_OUTPUTS = {
    "csv": ("FILE.csv", "a table with a row for each run"),
    "json": ("FILE.json", "each run's figures, in radians"),
    "report": ("FILE.html", "a page that overlays the runs, and needs no network"),
}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s RUN [RUN ...] [--report FILE.html] [more options]"
    parser.add_argument(
        "runs",
        nargs="+",
        metavar="RUN",
        help="bags, tables, folders of them, or the CSV, Parquet or JSON that analyze wrote",
    )
    options.declare_common(parser)
    outputs = parser.add_argument_group("outputs")
    for name, (metavar, text) in _OUTPUTS.items():
        outputs.add_argument("--" + name, type=Path, metavar=metavar, help="write " + text)
    options.declare_window(outputs)
    options.declare_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    common = options.window(arguments) | options.common(arguments)
    from ..analysis.compare import compare
    from ..analysis.outputs.side_by_side import lines
    from ..analysis.request import Request

    outputs = {name: path for name in _OUTPUTS if (path := getattr(arguments, name))}
    with progress_bar() as progress:
        runs = compare(
            arguments.runs, outputs=outputs, on_skip=show_skipped, progress=progress, **common
        )
    figures = [each.figures() for each in runs]
    text = lines(figures) + [f"wrote {path}" for path in outputs.values()]
    if not Request(**common).is_auto and any(each["trust"] == "no" for each in figures):
        text.append("Add --auto, which chooses the sources and takes each sure cure.")
    print("\n".join(map(printable, text)))
    return 1 if any(each.error for each in runs) else 0
