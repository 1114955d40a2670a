"""A table's rows, a batch at a time. Each is used, or is counted as left out, with the reason.

pyarrow parses a block of lines at once. It takes only rows of one width, so the lines of a block
that it refuses are first sorted out and padded.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .cells import CellError, long_numbers, needs_more_digits, numbers, parse, to_numpy
from .header import ROLES_OF
from .quotes import MAX_LINES_OF_A_CELL, Quotes
from .text import TextFile
from .top import Top

CUT, SHORT = "cut off at the end", "too few cells"
_BATCH_ROWS = 8192
_BLANK = '\x1a \t\xa0\ufeff"'
_CUT_NUMBER = re.compile(r"\s*([-+]|[-+\d.]+e[-+]?)", re.IGNORECASE)
Columns = dict[str, np.ndarray]
_LeftOut = list[tuple[int, str]]
"""The numbers of lines, each with the reason."""


def vector_in(columns: Columns, quantity: str) -> np.ndarray:
    """A sensor's columns, as the rows of one array."""
    return np.array([columns[role] for role in ROLES_OF[quantity]])


def selected(columns: Columns, rows: slice | np.ndarray) -> Columns:
    return {role: values[rows] for role, values in columns.items()}


def concatenated(batches: Sequence[Columns]) -> Columns:
    return {role: np.concatenate([each[role] for each in batches]) for role in batches[0]}


class Selection(NamedTuple):
    """What a pass over a table reads."""

    columns: Mapping[str, int]
    """The index of each role's column."""
    readings: Collection[str]
    """A row counts if it has something for any of these roles."""
    texts: Collection[str]
    """The roles that are not read as numbers."""
    min_cells: int
    mark: str = "."
    unit_row: Sequence[str] = ()
    times: Collection[str] = ()
    """The roles of numbers that must keep all their digits."""


class RowReader:
    def __init__(self, text: TextFile, top: Top) -> None:
        self._text, self._top = text, top
        self._named_width = max(i for i, name in enumerate(top.header) if name.strip()) + 1
        self._quotes = Quotes(top.separator, self._named_width)
        self.left_out: Counter[str] = Counter()
        self.first_lines: dict[str, int] = {}
        """For each reason, the first line that the latest pass has left out."""

    def batches(self, selection: Selection) -> Iterator[Columns]:
        """Doubles or texts by role, and under "line" the number of each row's line."""
        parts, lacking = [], _BATCH_ROWS
        for rest in self.blocks(selection):
            while count := min(len(rest["line"]), lacking):
                part, rest = selected(rest, slice(count)), selected(rest, slice(count, None))
                for role in (role for role in selection.columns if role not in selection.texts):
                    with self.naming_cells(part, selection.columns[role]):
                        convert = long_numbers if role in selection.times else numbers
                        part[role] = convert(part[role], selection.mark)
                parts.append(part)
                lacking -= count
                if not lacking:
                    yield concatenated(parts)
                    parts, lacking = [], _BATCH_ROWS
        if parts:
            yield concatenated(parts)

    @contextmanager
    def naming_cells(self, batch: Columns, index: int) -> Iterator[None]:
        """Adds the file, the line and the column to the error of a cell."""
        try:
            yield
        except CellError as error:
            where = f"line {batch['line'][error.row]}, column {self._top.header[index]!r}"
            raise InputError(f"{self._text.path}, {where}: {error}") from None

    def blocks(self, selection: Selection) -> Iterator[Columns]:
        """The rows of each block of text. A thread parses one block ahead of the caller."""
        self.left_out, self.first_lines = Counter(), {}
        blocks, thread = self._parsed_blocks(selection), ThreadPoolExecutor(1)
        try:
            coming = thread.submit(next, blocks, None)
            while block := coming.result():
                coming = thread.submit(next, blocks, None)
                columns, left_out = block
                for line, reason in sorted(left_out):
                    self.left_out[reason] += 1
                    self.first_lines.setdefault(reason, line)
                yield columns
        finally:
            thread.shutdown(wait=False)

    def _parsed_blocks(self, selection: Selection) -> Iterator[tuple[Columns, _LeftOut]]:
        taken = len(self._top.title)  # The lines at the block's start that are already read
        first = taken + 1
        for block, following in pairwise(chain(self._text.blocks(), [""])):
            text = "".join(block.split("\n", taken)[taken:])
            count = text.count("\n")
            lines, left_out = np.arange(first, first + count), _LeftOut()
            columns = self._with_numbers(text, lines, selection) if self._is_plain(text) else {}
            taken = 0
            if not columns:
                text, lines, left_out, taken = self._even_rows(text, following, first, selection)
                columns = self._with_numbers(text, lines, selection)
            if not columns:
                columns, empty_lines = self._as_texts(text, lines, selection)
                left_out += [(line, "no reading") for line in empty_lines.tolist()]
            first += count + taken
            yield columns, left_out

    def _is_plain(self, text: str) -> bool:
        """Whether the text is free of what pyarrow would misread without an error."""
        if self._top.separator == " " or not text.endswith("\n"):
            return False
        if '"' not in text:
            return True
        last_line = text[text.rfind("\n", 0, -1) + 1 :]
        has_spaced_quote = " " in text and ' "' in text  # One character is found much faster.
        return not has_spaced_quote and not self._quotes.is_open(last_line)

    def _parsed(self, text: str, lines: np.ndarray, selection: Selection) -> Columns:
        """The selected columns, or none if pyarrow refuses the text."""
        columns, top = selection.columns, self._top
        types = dict.fromkeys(columns.values(), "double")
        types |= {columns[role]: "string" for role in columns if role in selection.texts}
        parsed = parse(text, len(lines), top.separator, len(top.header), types, selection.mark)
        if not parsed:
            return {}
        return {role: to_numpy(parsed[index]) for role, index in columns.items()} | {"line": lines}

    def _with_numbers(self, text: str, lines: np.ndarray, selection: Selection) -> Columns:
        """The selected columns, or none unless each row has a reading that is a plain number."""
        columns = self._parsed(text, lines, selection)
        if any(needs_more_digits(columns[role]) for role in selection.times if role in columns):
            columns = self._parsed(
                text, lines, selection._replace(texts=[*selection.texts, *selection.times])
            )
        readings = [columns[role] for role in selection.readings if role in columns]
        numeric = [values for values in readings if values.dtype != object]
        return columns if numeric and not np.isnan(numeric).all(axis=0).any() else {}

    def _as_texts(
        self, text: str, lines: np.ndarray, selection: Selection
    ) -> tuple[Columns, np.ndarray]:
        """The rows that have a reading, and the lines of the others."""
        if not text:
            return {"line": lines}, lines
        columns = self._parsed(text, lines, selection._replace(texts=selection.columns))
        if not columns:
            where = f"{self._text.path}, lines {lines[0]} to {lines[-1]}"
            raise InputError(f"{where}: they cannot be split into cells. Check their quotes.")
        rows = zip(*(columns[role] for role in selection.readings))
        has_reading = np.array([bool("".join(cells).strip()) for cells in rows])
        return selected(columns, has_reading), lines[~has_reading]

    def _even_rows(
        self, text: str, following: str, first: int, selection: Selection
    ) -> tuple[str, np.ndarray, _LeftOut, int]:
        """The text of the usable rows at the header's width, the numbers of their lines, the rows
        that are left out, and how many lines of the `following` text the last row has taken."""
        separator = self._top.separator
        *lines, unended = text.split("\n")  # Only the file's last line may lack its end.
        own = len(lines) + bool(unended)
        lines += (unended or following).split("\n", MAX_LINES_OF_A_CELL)[:MAX_LINES_OF_A_CELL]
        if separator == " ":
            lines = [re.sub("  +", " ", line.strip()) for line in lines]
        headings = self._top.header, selection.unit_row
        gists = {self._gist(separator.join(row)) for row in headings} - {""}
        rows, places, left_out, at = [], [], _LeftOut(), 0
        while at < own:
            row, count = self._quotes.row(lines, at) if '"' in lines[at] else (lines[at], 1)
            line, at = first + at, at + count
            if not row.strip(_BLANK + separator):
                continue
            cells = self._quotes.cell_count(row)
            is_short = cells < selection.min_cells
            ends_in_a_needed_cell = unended and at == own and cells <= selection.min_cells
            if is_short and row.lstrip(' "').startswith(("#", "//")):
                left_out.append((line, "a remark"))
            elif self._gist(row) in gists:
                left_out.append((line, "names or units"))
            elif ends_in_a_needed_cell and self._is_cut(row, cells):
                left_out.append((line, CUT))
            elif is_short:
                left_out.append((line, SHORT))
            else:
                rows.append(self._at_full_width(row, cells, line) + "\n")
                places.append(line)
        return "".join(rows), np.array(places, int), left_out, at - own

    def _gist(self, row: str) -> str:
        """A row without its first cell, which may have a byte-order mark, and without quotes."""
        return row.partition(self._top.separator)[2].replace('"', "").replace(" ", "")

    def _is_cut(self, row: str, cells: int) -> bool:
        """Whether the last cell of a row that has no line end may lack its own end."""
        last_cell = row.rpartition(self._top.separator)[2].strip('"')
        return cells < self._named_width or bool(_CUT_NUMBER.fullmatch(last_cell))

    def _at_full_width(self, row: str, cells: int, line: int) -> str:
        separator, width = self._top.separator, len(self._top.header)
        if cells <= width:
            return row + separator * (width - cells)
        row, *surplus = row.rsplit(separator, cells - width)
        if "".join(surplus).strip(_BLANK):
            raise InputError(
                f"{self._text.path}, line {line}: it has {cells} cells, and the header has "
                f"{self._named_width}. Correct or delete it. If commas also mark decimals, use "
                "semicolons."
            )
        return row
