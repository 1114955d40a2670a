"""Hidden folders for unfinished work. The next run removes one whose process was killed."""

import shutil
import socket
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

_PREFIX = f".fused-angles-{zlib.crc32(socket.gethostname().encode()):08x}-"
"""It names the computer, since not every shared disk shows a lock to the others."""


@contextmanager
def _lock(folder: Path, mode: str) -> Iterator[bool]:
    """Yields whether it was free. SQLite's lock ends with its process, on every system."""
    with ExitStack() as stack:
        try:
            uri = f"{folder.absolute().as_uri()}/lock?mode={mode}"
            database = stack.enter_context(closing(sqlite3.connect(uri, timeout=0, uri=True)))
            database.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            is_locked = True
        except sqlite3.Error:
            is_locked = False
        yield is_locked


def _remove_abandoned(parent: Path) -> None:
    for work in parent.glob(f"{_PREFIX}*/work"):
        with _lock(work.parent, "rw") as is_abandoned:
            if is_abandoned:
                shutil.rmtree(work, ignore_errors=True)
        if is_abandoned:
            shutil.rmtree(work.parent, ignore_errors=True)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    _remove_abandoned(parent)
    folder = tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent, ignore_cleanup_errors=True)
    with folder as name, _lock(Path(name), "rwc"):
        work = Path(name, "work")
        work.mkdir()  # Only now that it is locked can another run find it.
        yield work
