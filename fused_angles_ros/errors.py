"""The errors that a user can mend, and the loading of libraries that a robot may lack."""

import importlib
import os
import re
import shlex
import signal
import sys
from collections.abc import Iterable
from functools import cache
from typing import Any
from unicodedata import category

OLDEST = {
    "matplotlib": "3.5",
    "mcap": "1.2",
    "plotly": "5.5",
    "pyarrow": "12.0",
    "rich": "11.2",
    "rosbags": "0.11",
}
"""The oldest versions that the tests run with, as in requirements.txt."""
MAX_LISTED = 20


class FusedAnglesError(Exception):
    """Bad input or a missing library. The text names the cause and the cure."""


class InputError(FusedAnglesError):
    """A recording, a table or arrays that cannot be read or used."""


class FindingWarning(UserWarning):
    """A finding of level error: the angles that a function has returned are wrong."""


def _is_older(version: str, oldest: str) -> bool:
    have, need = (
        [int(part) for part in re.findall(r"\d+", text)[:2]] for text in (version, oldest)
    )
    return bool(have) and have < need


def require(module: str, purpose: str, package: str = "") -> Any:
    """Import a library that only some features need, or say how to install it."""
    package = package or module.partition(".")[0]
    oldest = OLDEST.get(package, "")
    try:
        library = importlib.import_module(module)
        if oldest and _is_older(version := _version(package), oldest):
            raise ImportError(f"version {version} is too old")
    except Exception as error:  # One that was built for another NumPy raises all sorts.
        cap = ",<26" if package == "pyarrow" and sys.version_info < (3, 13) else ""  # As pip has it
        wanted = shlex.quote(f"{package}>={oldest}{cap}") if oldest else package
        raise FusedAnglesError(
            f"{purpose} needs the Python package {package} ({error}). Install it with: "
            f"{sys.executable} -m pip install --upgrade {wanted} "
            "(on a robot, see docs/installation.md)"
        ) from error
    return library


@cache
def _version(package: str) -> str:
    if version := vars(sys.modules[package]).get("__version__"):
        return str(version)
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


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
    """A printable line from which a shell gets these words back."""

    def quoted(word: str) -> str:
        if printable(word) == word:
            return shlex.quote(word)
        escaped = re.sub(rb"[^\w ./=-]", lambda byte: b"\\x%02x" % byte[0][0], os.fsencode(word))
        return f"$'{escaped.decode()}'"

    return " ".join(map(quoted, words))


def listed(items: Iterable[str], separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    items = list(items)
    more = [f"{len(items) - MAX_LISTED} more"] * (len(items) > MAX_LISTED)
    return separator.join(items[:MAX_LISTED] + more) or "none"


def termination_signals() -> list[signal.Signals]:
    """SIGTERM, and SIGHUP unless that is ignored, as under nohup."""
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        return [signal.SIGTERM, signal.SIGHUP]
    return [signal.SIGTERM]


def stop_like_ctrl_c() -> None:
    """Let SIGTERM and SIGHUP raise KeyboardInterrupt too, so that unfinished outputs go."""
    for number in termination_signals():
        signal.signal(number, signal.default_int_handler)
