"""A file's text, in whichever encoding it was saved."""

import io
import math
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError

MAX_LINE, _BLOCK = 2**20, 2**20  # characters
_SAMPLE_BYTES = 2**16
_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_CODE_PAGES = ["cp1252", "latin_1"]
"""Any other old code page has the same digits and Latin letters. Latin-1 decodes all bytes."""


def _encoding(start: bytes) -> str:
    from charset_normalizer import from_bytes

    # The library rules out an encoding if the sample ends within one of its characters.
    sample = start[: len(start.rstrip(b"\0")) // 4 * 4]
    while not sample[-1:].isascii():
        sample = sample[:-4]
    matches = from_bytes(
        sample, cp_isolation=_UNICODE + _CODE_PAGES, threshold=math.inf, preemptive_behaviour=False
    )
    ranked = [match.encoding for match in matches]
    # The library ranks by language, so among numbers it may take UTF-8's µ for cp1252's Âµ.
    return "utf_8" if ranked[0] in _CODE_PAGES and "utf_8" in ranked else ranked[0]


class TextFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.done = 0.0
        """How far the latest pass has come, from 0 to 1."""

    def blocks(self) -> Iterator[str]:
        """The text in blocks of whole lines, with a line feed for each kind of line end."""
        try:
            size, line = self.path.stat().st_size or 1, 1
            with self.path.open("rb") as raw:
                encoding = _encoding(raw.read(_SAMPLE_BYTES))
                raw.seek(0)
                file = io.TextIOWrapper(raw, encoding, "replace")
                while block := file.read(_BLOCK) + file.readline(MAX_LINE):
                    last_line = block[block.rfind("\n", 0, -1) + 1 :]
                    if len(last_line) >= MAX_LINE:
                        line += block.count("\n", 0, -1)
                        raise InputError(
                            f"{self.path}, line {line}: it has {MAX_LINE} characters or more, "
                            "which is the limit. Export only the IMU's columns."
                        )
                    line, self.done = line + block.count("\n"), raw.tell() / size
                    yield block.removeprefix("\ufeff")
        except OSError as error:
            raise InputError(
                f"Cannot read {self.path}: {error.strerror}. Check the path."
            ) from None
