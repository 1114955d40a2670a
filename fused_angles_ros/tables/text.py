"""A file's lines and their cells, in whichever encoding it was saved."""

import codecs
import csv
import io
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..errors import InputError

MAX_LINE = 2**20
_PIECE, _MAX_AHEAD = 2**17, 2**23
"""All three are in characters."""


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # Any old code page gives the same digits and Latin letters.
    return "utf-8-sig"


def split(line: str, separator: str) -> list[str]:
    reader = csv.reader([line.strip("\r\n \ufeff")], delimiter=separator, skipinitialspace=True)
    try:
        return next(reader, [])
    except csv.Error:
        return []


class TextFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.done = 0.0
        """How far the latest pass has come, from 0 to 1."""

    def pieces(self) -> Iterator[list[str]]:
        """Many lines at a time. The last one of a piece may go on in the next."""
        try:
            size, count, rest = self.path.stat().st_size or 1, 0, ""
            with self.path.open("rb") as raw:
                encoding = _encoding(raw.read(2**16))
                raw.seek(0)
                file = io.TextIOWrapper(raw, encoding, "replace", newline="")
                while text := file.read(_PIECE):
                    lines = io.StringIO(rest + text, newline="").readlines()
                    if len(lines[0]) >= MAX_LINE:  # Only the first has an earlier part.
                        raise InputError(
                            f"{self.path}, line {count + 1}: it has {MAX_LINE} characters or more, "
                            "which is the limit. Export only the IMU's columns."
                        )
                    rest, self.done = lines.pop(), raw.tell() / size
                    count += len(lines)
                    yield lines
            yield [rest] if rest else []
        except OSError as error:
            raise InputError(
                f"Cannot read {self.path}: {error.strerror}. Check the path."
            ) from None


class Lines:
    """One pass over a file's lines, in which a reader may look ahead."""

    def __init__(self, text: TextFile, skipped: int) -> None:
        self._pieces = text.pieces()
        self._ahead: deque[str] = deque()
        self.number = 0
        """That of the latest line that was taken."""
        for _ in range(skipped):
            self.take()

    def peek(self, count: int) -> list[str]:
        """Fewer at the end, or if they are very long."""
        if len(self._ahead) < count:
            size = sum(map(len, self._ahead))
            while len(self._ahead) < count and size < _MAX_AHEAD and self._read():
                size += _PIECE
        return list(islice(self._ahead, count))

    def take(self) -> str:
        """Empty at the end."""
        self.number += 1
        while not self._ahead and self._read():
            pass
        return self._ahead.popleft() if self._ahead else ""

    def skip(self, count: int) -> None:
        """Of those that were peeked at."""
        self.number += count
        self._ahead = deque(islice(self._ahead, count, None))

    def _read(self) -> bool:
        piece = next(self._pieces, None)
        self._ahead.extend(piece or ())
        return piece is not None
