"""A file's lines and their cells, in whichever encoding it was saved."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path

from ..storage import BagError

MAX_LINE = 2**17
"""In characters. It is also the csv module's limit for one cell."""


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
        self.line_is_ended = True
        """Whether the latest line has a line end. The last one of a cut file has none."""

    def lines(self) -> Iterator[str]:
        try:
            size = self.path.stat().st_size or 1
            with self.path.open("rb") as raw:
                encoding = _encoding(raw.read(2**16))
                raw.seek(0)
                file = io.TextIOWrapper(raw, encoding, "replace", newline="")
                for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), start=1):
                    if len(line) == MAX_LINE:
                        raise BagError(
                            f"{self.path}, line {number}: it has {MAX_LINE} characters or more, "
                            "which is the limit. Export only the IMU's columns."
                        )
                    if number % 4096 == 0:
                        self.done = raw.tell() / size
                    self.line_is_ended = line[-1] in "\r\n"
                    yield line
        except OSError as error:
            raise BagError(f"Cannot read {self.path}: {error.strerror}. Check the path.") from None
