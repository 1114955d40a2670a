"""A table's lines as rows of cells. Each is used, or is counted as left out, with the reason."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import itemgetter

from ..errors import InputError
from .text import Lines, TextFile, split

STARTS_A_NUMBER = re.compile(r"[-+\s.,\u2212]*(\d|nan|inf)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+\d.,:eE\s]*\d\s*")
_CUT_NUMBER = re.compile(r"\s*([-+]|[-+\d.]+e[-+]?)", re.IGNORECASE)
_MAX_LINES_OF_A_CELL = 100
CUT, SHORT = "cut off at the end", "too few cells"


class Rows:
    def __init__(self, text: TextFile, skipped: int, separator: str, header: list[str]) -> None:
        """The rows begin after `skipped` lines."""
        self._text, self._skipped, self._separator, self._header = text, skipped, separator, header
        self._width = max(index for index, name in enumerate(header) if name.strip()) + 1
        self._is_ended = True
        """Whether the latest row has a line end. The last one of a cut file has none."""
        self.left_out: Counter[str] = Counter()
        self.first_lines: dict[str, int] = {}
        """These two are by reason, and of the latest pass."""

    def lines(self) -> Lines:
        """Starts a pass."""
        self.left_out, self.first_lines = Counter(), {}
        return Lines(self._text, self._skipped)

    def all(self, lines: Lines) -> Iterator[tuple[int, list[str]]]:
        """Those that are not blank, with the numbers of their lines."""
        line = 0

        def texts() -> Iterator[str]:
            nonlocal line
            for line, text in self._records(lines):  # noqa: B007
                yield text.strip() if self._separator == " " else text

        try:
            for cells in csv.reader(texts(), delimiter=self._separator, skipinitialspace=True):
                if "".join(cells).strip("\x1a \t\xa0\ufeff"):
                    yield line, cells
        except csv.Error as error:
            raise InputError(
                f"{self._text.path}, line {line}: {error}. Check its quotes."
            ) from None

    def holding(
        self, lines: Lines, readings: Sequence[int], least: int, units: list[str]
    ) -> Iterator[tuple[int, list[str]]]:
        """Those with `least` cells or more, and with something in any of these columns."""
        header, pick = self._header, itemgetter(*readings)
        for line, cells in self.all(lines):
            reason = ""
            if cells[0].startswith(("#", "//")) and len(cells) < least:
                reason = "a remark"
            elif cells[1:] in (header[1:], units[1:] or None):
                reason = "names or units"
            elif any(map(str.strip, cells[len(header) :])):
                raise InputError(
                    f"{self._text.path}, line {line}: it has {len(cells)} cells, and the header "
                    f"has {self._width}. Correct or delete it. If commas also mark decimals, use "
                    "semicolons."
                )
            elif self._is_cut(cells) and len(cells) <= least:
                reason = CUT
            elif len(cells) < least:
                reason = SHORT
            elif not "".join(pick(cells)).strip():
                reason = "no reading"
            if reason:
                self.left_out[reason] += 1
                self.first_lines.setdefault(reason, line)
            else:
                yield line, cells

    def _is_cut(self, cells: list[str]) -> bool:
        """Whether this is the file's last line, and its last cell may lack its end."""
        if self._is_ended:
            return False
        return len(cells) < self._width or bool(_CUT_NUMBER.fullmatch(cells[-1]))

    def _records(self, lines: Lines) -> Iterator[tuple[int, str]]:
        """A cell in quotes may span lines, if they then make one whole row. Any other quote ends
        with its line, since a stray one would swallow the rest of the file."""
        while text := lines.take():
            number = lines.number
            if '"' in text and self._is_open(text):
                count = self._continuation(text, lines.peek(_MAX_LINES_OF_A_CELL))
                text += "".join(lines.take() for _ in range(count))
            self._is_ended = text[-1] in "\r\n"
            yield number, self._closed(text) if '"' in text else text

    def _continuation(self, text: str, lines: list[str]) -> int:
        """How many of the lines belong to the row that the text begins."""
        has_numbers = any(self._numbers(text))
        for count, line in enumerate(lines, start=1):
            numbers = self._numbers(line)
            is_a_row = 2 * sum(numbers) > self._width or numbers[:2] == [True, True]
            if is_a_row and has_numbers:
                break
            text += line
            if not self._is_open(text):
                return count * (len(split(text, self._separator)) >= self._width)
            if is_a_row:
                break
        return 0

    def _is_open(self, text: str) -> bool:
        reader = csv.reader([text, ""], delimiter=self._separator, skipinitialspace=True)
        try:
            next(reader)
        except csv.Error:
            return False
        return reader.line_num > 1

    def _numbers(self, line: str) -> list[bool]:
        cells = line.replace('"', "").split(None if self._separator == " " else self._separator)
        return [bool(_NUMBER.fullmatch(cell)) for cell in cells]

    def _closed(self, line: str) -> str:
        """With its open quote closed at the end, or if that would swallow cells, taken out."""
        if not self._is_open(line):
            return line
        closed = line.rstrip("\r\n") + '"'
        return (
            closed if len(split(closed, self._separator)) >= self._width else line.replace('"', "")
        )
