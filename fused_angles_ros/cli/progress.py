"""A progress bar on a terminal, for work that takes more than a second."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_DELAY = 1.0


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    shown, due = False, time.monotonic() + _DELAY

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
