"""The errors that a user can mend, and the loading of libraries that a robot may lack."""

import importlib
import signal
import sys
from typing import Any


class FusedAnglesError(Exception):
    """Bad input or a missing library. The text names the cause and the cure."""


def require(module: str, purpose: str, package: str = "") -> Any:
    """Import a library that only some features need, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise FusedAnglesError(
            f"{purpose} needs the Python package {package} ({error}). Install it with: "
            f"{sys.executable} -m pip install {package} (on a robot, see docs/installation.md)"
        ) from error


def printable(text: str) -> str:
    """Escape what a terminal would act on, so that text from a bag or a message stays text."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def stop_like_ctrl_c() -> None:
    """Let SIGTERM raise KeyboardInterrupt too, so that unfinished outputs are removed."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
