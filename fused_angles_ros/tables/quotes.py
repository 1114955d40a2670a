"""Repairs stray quotes, which pyarrow would let swallow the rest of a file."""

import re
from collections.abc import Sequence

MAX_LINES_OF_A_CELL = 100
_NUMBER = re.compile(r"[-+\d.,:eE\s]*\d\s*")


class Quotes:
    def __init__(self, separator: str, width: int) -> None:
        """A whole row has `width` cells."""
        self._separator, self._width = separator, width
        self._quoted = re.compile(rf'(?<![^{separator}]) *("[^"]*(?:""[^"]*)*)("?)')
        """A cell in quotes. The second group is its closing quote, if it has one."""

    def is_open(self, text: str) -> bool:
        quoted = self._quoted.findall(text)
        return bool(quoted) and not quoted[-1][1]

    def cell_count(self, text: str) -> int:
        unquoted = self._quoted.sub("", text) if '"' in text else text
        return unquoted.count(self._separator) + 1

    def row(self, lines: Sequence[str], start: int) -> tuple[str, int]:
        """The row that begins at a line, with its quotes closed, and how many lines it takes."""
        text, count = lines[start], 1
        if self.is_open(text):
            count = self._lines_of_row(lines[start : start + 1 + MAX_LINES_OF_A_CELL])
            text = "\n".join(lines[start : start + count]) if count > 1 else self._closed(text)
        if ' "' in text:  # pyarrow takes a quote after a space for text.
            text = self._quoted.sub(r"\1\2", text)
        return text, count

    def _closed(self, line: str) -> str:
        """The line with its open quote closed, or taken out if it would swallow cells."""
        return line + '"' if self.cell_count(line) >= self._width else line.replace('"', "")

    def _lines_of_row(self, lines: Sequence[str]) -> int:
        """A cell in quotes may span lines, if they then make one whole row."""
        text = lines[0]
        has_numbers = any(self._are_numbers(text))
        for count, line in enumerate(lines[1:], start=2):
            numbers = self._are_numbers(line)
            is_a_row = 2 * sum(numbers) > self._width or numbers[:2] == [True, True]
            if is_a_row and has_numbers:
                break
            text += "\n" + line
            if not self.is_open(text):
                return count if self.cell_count(text) >= self._width else 1
            if is_a_row:
                break
        return 1

    def _are_numbers(self, line: str) -> list[bool]:
        cells = line.replace('"', "").split(self._separator)
        return [bool(_NUMBER.fullmatch(cell)) for cell in cells]
