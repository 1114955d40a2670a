"""fused-angles: how a robot leans, from its recordings or live."""

# The heavy libraries load inside the commands, so that --help stays quick.
import argparse
import os
import sys
from typing import NoReturn

from ..errors import FusedAnglesError, naming_missing_libraries, printable, stop_like_ctrl_c
from ..flags import spelt_out
from ..version import VERSION
from . import analyze, batch, calibrate, compare, options, sample, watch

_COMMANDS = (calibrate, watch, analyze, compare, batch, sample)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Print the error without the usage, which would bury it."""
        self.exit(2, f"fused-angles: error: {printable(message)}\nSee: {self.prog} --help\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from ..attitude.sample_path import STATUS

        print(f"{parser.prog} {VERSION}\nThe sample path is {STATUS}.")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fused-angles", description=__doc__)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, dest="command")
    for module in _COMMANDS:
        name, text = module.__name__.rpartition(".")[2], module.__doc__
        # No abbreviations: a flag that is added later could make one ambiguous.
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.set_defaults(run=module.run, parser=sub)
        module.declare(sub)
    return parser


def main(argv: list[str] | None = None) -> int:
    # Our matrices are small, and the idle threads of NumPy's BLAS would spin on a core we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # For a terminal without the ° sign.
    words = sys.argv[1:] if argv is None else argv
    given = argparse.Namespace(words=words)
    arguments, unknown = _parser().parse_known_args(spelt_out(words), given)
    if unknown:
        arguments.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    stop_like_ctrl_c()
    try:
        with naming_missing_libraries():
            status = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except FusedAnglesError as error:
        lines = f"fused-angles: error: {error}".split("\n")
        lines += options.next_lines(arguments, getattr(error, "advice", {}))
        print("\n".join(map(printable, lines)), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fused-angles: interrupted. Unfinished outputs were removed.", file=sys.stderr)
        return 130
    except OSError as error:
        # Or Python would fail again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # The reader, such as `head`, has left.
            return 0
        where = error.filename or "the standard output"
        text = f"fused-angles: error: {where}: {error.strerror}. Check the space and permissions."
        print(printable(text), file=sys.stderr)
        return 1
