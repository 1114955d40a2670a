"""fused-angles: how a robot leaned, from its recordings, without ROS."""

# The heavy libraries load inside the commands, so that --help stays quick.
import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .attitude.declaration import SettingError, SettingsT
from .attitude.settings import BalanceSettings, Settings
from .errors import FusedAnglesError, printable, stop_like_ctrl_c

_OUTPUTS = {
    "csv": ("FILE", "a table with one row for each IMU message"),
    "parquet": ("FILE", "the same table as Parquet"),
    "bag": ("FOLDER", "a new ROS 2 bag with FusedAngles and the frames"),
    "json": ("FILE", "the summary, in radians"),
    "report": ("FILE.html", "a page with plots that needs no network"),
}
_PROGRESS_DELAY = 1.0


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _formats(text: str) -> list[str]:
    if not set(text.split(",")) <= _OUTPUTS.keys():
        raise argparse.ArgumentTypeError(f"{text!r} is not a list out of {','.join(_OUTPUTS)}")
    return text.split(",")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fused-angles", description=__doc__)
    commands = parser.add_subparsers(required=True, dest="command")

    def command(run: Callable[..., int], text: str) -> argparse.ArgumentParser:
        # No abbreviations: a flag that is added later could make one ambiguous.
        name = run.__name__.lstrip("_")
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.set_defaults(run=run, parser=sub)
        return sub

    analyze = command(_analyze, "summarise one recording, and write any outputs")
    analyze.add_argument("recording", metavar="BAG", help="a bag folder, or an .mcap, .db3 or .bag")
    for name, (metavar, text) in _OUTPUTS.items():
        analyze.add_argument("--" + name, type=Path, metavar=metavar, help="write " + text)

    batch = command(_batch, "analyse many recordings, and write one overview table")
    batch.add_argument("recordings", nargs="+", metavar="BAG")
    batch.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="for the results")
    batch.add_argument(
        "--formats",
        type=_formats,
        default="json,csv,report",
        help=f"what to write for each bag, out of {','.join(_OUTPUTS)}. Default: %(default)s",
    )
    where = batch.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_positive, metavar="N", help="Default: one for each core")
    where.add_argument("--scheduler", default="", metavar="ADDRESS", help="use a Dask cluster")

    for sub in (analyze, batch):
        sub.add_argument("--topic", default="", metavar="NAME", help="the IMU topic, if several")
        sub.add_argument("--force", action="store_true", help="replace outputs that exist")
        sub.add_argument("--params-file", type=Path, metavar="FILE", help="the robot's YAML")
        sub.add_argument("--node", default="", metavar="NAME", help="whose section of it to use")
        Settings.add_flags(sub, "settings, which override the parameter file")
        BalanceSettings.add_flags(sub, "thresholds for falls, as for balance_monitor")

    sample = command(_sample, "write the simulated demo recording")
    sample.add_argument("folder", type=Path, metavar="FOLDER")
    sample.add_argument("--force", action="store_true", help="replace an earlier sample")
    return parser


def _settings(arguments: argparse.Namespace, kind: type[SettingsT], name: str) -> SettingsT:
    """The settings of the node `name`: from the parameter file, and on top of that from flags."""
    values: dict[str, Any] = {}
    if file := arguments.params_file:
        from .attitude.parameter_file import NoSectionError, read_parameters

        node, known = arguments.node, kind.specs()
        if node and kind is not Settings:
            node = f"{node.rpartition('/')[0]}/{name}"
        try:
            values, warnings = read_parameters(file, known, name, node)
        except NoSectionError:
            if kind is Settings:
                raise
        else:
            for warning in warnings:
                print(printable(f"fused-angles: {file}: {warning}"), file=sys.stderr)
    values = kind.parsed(values)
    try:
        return kind(**values | kind.pick(vars(arguments)))
    except SettingError as error:
        if kind.pick(vars(arguments)):
            arguments.parser.error(str(error))
        raise


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """What analyze and batch have in common."""
    return {
        "settings": _settings(arguments, Settings, "fused_angles"),
        "balance": _settings(arguments, BalanceSettings, "balance_monitor"),
        "topic": arguments.topic,
        "force": arguments.force,
    }


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None]]:
    shown, due = False, time.monotonic() + _PROGRESS_DELAY

    def show(done: float) -> None:
        nonlocal shown, due
        if time.monotonic() >= due and sys.stderr.isatty() and sys.stdout.isatty():
            shown, due = True, time.monotonic() + 0.1
            bar = "#" * round(40 * done)
            print(f"\r[{bar:<40}] {done:4.0%}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown:
            print("\r" + " " * 48 + "\r", end="", file=sys.stderr, flush=True)


def _analyze(arguments: argparse.Namespace) -> int:
    options = _options(arguments)
    from .analysis.analyze import analyze
    from .analysis.wording import terminal_text

    outputs = {name: path for name in _OUTPUTS if (path := getattr(arguments, name))}
    with _progress_bar() as progress:
        summary = analyze(arguments.recording, outputs=outputs, progress=progress, **options)
    print(terminal_text(summary))
    for path in outputs.values():
        print(printable(f"wrote {path}"))
    return 0


def _batch(arguments: argparse.Namespace) -> int:
    options = _options(arguments)
    from .analysis.batch import batch

    def show(row: dict[str, Any]) -> None:
        detail = row.get("error") or row["findings"] or "no findings"
        with suppress(BrokenPipeError):  # The work goes on without a reader.
            print(printable(f"{row['status']:<7}{row['name']}: {detail}"), flush=True)

    rows = batch(
        arguments.recordings,
        arguments.out,
        formats=arguments.formats,
        jobs=arguments.jobs or os.cpu_count() or 1,
        scheduler=arguments.scheduler,
        on_result=show,
        **options,
    )
    good = sum(row["status"] == "ok" for row in rows)
    print(printable(f"{good} of {len(rows)} gave a result: see {arguments.out / 'overview.csv'}"))
    return 0 if good == len(rows) else 1


def _sample(arguments: argparse.Namespace) -> int:
    from .analysis.staging import Staging
    from .bags.simulation import write_sample

    with Staging(arguments.force) as staging:
        write_sample(staging.path(arguments.folder, is_bag=True))
    print(
        printable(f"wrote {arguments.folder}: a simulated humanoid that walks, falls and gets up")
    )
    return 0


def main(argv: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # For a terminal without the ° sign.
    arguments = _parser().parse_args(argv)
    stop_like_ctrl_c()
    try:
        status = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except FusedAnglesError as error:
        lines = f"fused-angles: error: {error}".split("\n")
        print("\n".join(map(printable, lines)), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fused-angles: interrupted. Unfinished outputs were removed.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python would fail again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


if __name__ == "__main__":
    sys.exit(main())
