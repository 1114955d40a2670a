"""The errors that a user can fix, among them that of a library which a robot lacks."""

import importlib
import os
import re
import shlex
import signal
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from unicodedata import category

LIBRARIES = (
    *("backports.zstd", "charset_normalizer", "distributed", "jinja2", "lz4", "matplotlib"),
    *("mcap", "plotly", "pyarrow", "rich", "rosbags"),
)
"""The packages from pip that only some features need."""
MAX_LISTED = 20


class FusedAnglesError(Exception):
    """Bad input or a missing library. The text names the cause and the cure."""


class InputError(FusedAnglesError):
    """A recording, a table or arrays that cannot be read or used."""


class FindingWarning(UserWarning):
    """A finding of level error: the angles that a function has returned are wrong."""


def _failed_library(error: Exception) -> str:
    """Return the package whose import raised the error, if it is one of LIBRARIES."""
    # A library that was built for another NumPy raises any kind of error as its module runs.
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    modules = [
        each.f_globals.get("__name__") for each in frames if each.f_code.co_name == "<module>"
    ]
    if isinstance(error, ImportError):
        modules.append(error.name)
    packages = {name.partition(".")[0]: name for name in LIBRARIES}
    roots = (str(module).partition(".")[0] for module in modules)
    return next((packages[root] for root in roots if root in packages), "")


@contextmanager
def naming_missing_libraries() -> Iterator[None]:
    """Turn a library's failed import into an error that says how to install it."""
    try:
        yield
    except Exception as error:
        if not (package := _failed_library(error)):
            raise
        is_capped = package == "pyarrow" and sys.version_info < (3, 13)  # As in requirements.txt
        wanted = "'pyarrow<26'" if is_capped else package
        raise FusedAnglesError(
            f"This needs the Python package {package} ({error}). Install it with: "
            f"{sys.executable} -m pip install --upgrade {wanted} "
            "(on a robot, see docs/installation.md)"
        ) from error


def error_text(error: Exception) -> str:
    """Return the error on one line, for the row of a run that failed."""
    text = str(error) if isinstance(error, FusedAnglesError) else repr(error)
    return " ".join(text.split())


def require_ros(command: str) -> None:
    try:
        for module in ("rclpy", f"{__package__}.msg"):
            importlib.import_module(module)
    except ImportError as error:
        raise FusedAnglesError(
            f"{command} needs ROS 2 ({error}). Source the workspace in which this package was "
            f"built, and use: ros2 run fused_angles_ros fused-angles {command}"
        ) from error


def printable(text: str) -> str:
    """Escape what a terminal would act on, so that text from a bag or a message stays text."""
    return "".join(c if c.isprintable() or category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def command_line(words: Iterable[str]) -> str:
    """Return a printable line from which a shell gets these words back."""

    def quoted(word: str) -> str:
        if printable(word) == word:
            return shlex.quote(word)
        escaped = re.sub(rb"[^\w ./=-]", lambda byte: b"\\x%02x" % byte[0][0], os.fsencode(word))
        return f"$'{escaped.decode()}'"

    return " ".join(map(quoted, words))


def listed(items: Iterable[str], separator: str = ", ") -> str:
    """List the first few items, and say how many more there are."""
    items = list(items)
    more = [f"{len(items) - MAX_LISTED} more"] * (len(items) > MAX_LISTED)
    return separator.join(items[:MAX_LISTED] + more) or "none"


def termination_signals() -> list[signal.Signals]:
    """Return SIGTERM, and SIGHUP unless that is ignored, as under nohup."""
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        return [signal.SIGTERM, signal.SIGHUP]
    return [signal.SIGTERM]


def stop_like_ctrl_c() -> None:
    """Let SIGTERM and SIGHUP raise KeyboardInterrupt too, so that unfinished outputs go."""
    for number in termination_signals():
        signal.signal(number, signal.default_int_handler)
