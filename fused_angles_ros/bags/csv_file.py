"""A table of text, as people save them, a batch of rows at a time."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import TextIO

import numpy as np

from .csv_cells import CellError, Times, numbers
from .csv_header import ROLES, UNITS, columns_of, likeness, stated_unit
from .storage import BagError

MAX_LINE = 2**17
"""In characters. It is also the csv module's limit for one cell."""
_TITLE_LINES, _ROWS = 100, 8192
_SEPARATORS = ",;\t| :"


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


class CsvFile:
    def __init__(
        self,
        path: Path,
        needed: Sequence[str],
        mapping: Mapping[str, str] | None = None,
        time_unit: str = "",
        topic: str = "",
    ) -> None:
        mapping = mapping or {}
        if wrong := mapping.keys() - set(ROLES):
            raise BagError(f"--columns has {min(wrong)!r}, but takes only {', '.join(ROLES)}.")
        if time_unit and time_unit not in UNITS:
            raise BagError(
                f"The time's unit is {time_unit!r}, but must be one of {', '.join(UNITS)}."
            )
        self.path, self.done, self.cut_line = path, 0.0, 0
        with self._opened() as file:
            lines = list(islice(self._lines(file), 2 * _TITLE_LINES))
        self._skipped, self._separator, self._header = self._find_header(lines, mapping)
        try:
            self.columns = columns_of(self._header, needed, mapping, topic)
        except BagError as error:
            raise BagError(f"{path} {error}") from None
        first = [index for role, index in self.columns.items() if role in (*ROLES, "stamp")]
        body = (
            row for line in lines[self._skipped :] for row in self._split(line, self._separator)
        )
        text = " ".join(
            cell for at, cell in body if at in first and re.fullmatch(r"[-+\d.,eE\s\u2212]+", cell)
        )
        self._mark = "," if text.count(",") > text.count(".") else "."
        units = {role: stated_unit(self._header[index]) for role, index in self.columns.items()}
        self.times = {
            role: Times(
                "s" if role == "stamp" and "nanosec" in units else time_unit or units[role],
                self._mark,
            )
            for role in units.keys() & {"time", "stamp"}
        }

    def batches(self) -> Iterator[dict[str, np.ndarray]]:
        """Each role's values: times in ns, frame_id as text, and the rest as floats."""
        pick, rows, lines = itemgetter(*self.columns.values()), [], []
        for line, cells in self._rows():
            rows.append(pick(cells))
            lines.append(line)
            if len(rows) == _ROWS:
                yield self._converted(rows, lines)
                rows, lines = [], []
        if rows:
            yield self._converted(rows, lines)

    @contextmanager
    def _opened(self) -> Iterator[TextIO]:
        try:
            with self.path.open("rb") as raw:
                encoding = _encoding(raw.read(2**16))
                raw.seek(0)
                with io.TextIOWrapper(raw, encoding, "replace", newline="") as file:
                    yield file
        except OSError as error:
            raise BagError(f"Cannot read {self.path}: {error.strerror}. Check the path.") from None

    def _lines(self, file: TextIO) -> Iterator[str]:
        size = self.path.stat().st_size or 1
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), start=1):
            if len(line) == MAX_LINE:
                raise BagError(
                    f"{self.path}, line {number}: it has {MAX_LINE} characters or more, which is "
                    "the limit. Export only the IMU's columns."
                )
            if number % _ROWS == 0:
                self.done = file.buffer.tell() / size
            yield line

    @staticmethod
    def _split(line: str, separator: str) -> Iterator[tuple[int, str]]:
        try:
            return enumerate(
                next(
                    csv.reader(
                        [line.strip("\r\n \ufeff")], delimiter=separator, skipinitialspace=True
                    ),
                    [],
                )
            )
        except csv.Error:
            return enumerate([])

    def _find_header(
        self, lines: list[str], mapping: Mapping[str, str]
    ) -> tuple[int, str, list[str]]:
        """The number of its line, the separator, and its cells."""
        best, found = 0, (0, ",", [""])
        for number, line in enumerate(lines[:_TITLE_LINES], start=1):
            for separator in filter(line.__contains__, _SEPARATORS):
                cells = [cell for _, cell in self._split(line, separator)]
                if (score := likeness(cells, mapping)) > best:
                    best, found = score, (number, separator, cells)
            if best >= 5 and number > found[0] + 2:
                break
        if not best:
            raise BagError(
                f"{self.path} has no header in its first {_TITLE_LINES} lines. Give it one such as "
                "time,gx,gy,gz,ax,ay,az, or name its columns with --columns time=NAME,gx=NAME,…"
            )
        return found

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        header, least = self._header, max(self.columns.values()) + 1
        width = max(index for index, name in enumerate(header) if name.strip()) + 1
        measured = itemgetter(*(i for role, i in self.columns.items() if role in ROLES[1:]))
        short, seen = 0, False
        with self._opened() as file:
            lines = islice(self._lines(file), self._skipped, None)
            if self._separator == " ":
                lines = (line.strip() for line in lines)  # type: ignore[assignment]
            reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
            try:
                for cells in reader:
                    line = self._skipped + reader.line_num
                    if (
                        not "".join(cells).strip("\x1a \t\xa0\ufeff")
                        or (cells[0].startswith("#") and len(cells) < least)
                        or cells[1:] == header[1:]
                    ):
                        continue
                    if short or any(map(str.strip, cells[len(header) :])):
                        count = "too few" if short else len(cells)
                        raise BagError(
                            f"{self.path}, line {short or line}: it has {count} cells, and the "
                            f"header has {width}. If commas also mark decimals, use semicolons."
                        )
                    if len(cells) < least:
                        short = line  # Harmless only as the last line of a file that was cut.
                    # A row may be another topic's, and the first may hold the units.
                    elif "".join(measured(cells)).strip() and (
                        seen or not _holds_units(measured(cells))
                    ):
                        seen = True
                        yield line, cells
            except csv.Error as error:
                where = f"{self.path}, line {self._skipped + reader.line_num}"
                raise BagError(f"{where}: {error}. Check its quotes.") from None
        self.cut_line = short

    def _converted(self, rows: list[tuple[str, ...]], lines: list[int]) -> dict[str, np.ndarray]:
        values = {}
        for (role, index), cells in zip(self.columns.items(), zip(*rows)):
            try:
                if role in self.times:
                    values[role] = self.times[role](cells)
                else:
                    values[role] = (
                        np.array(cells) if role == "frame_id" else numbers(cells, self._mark)
                    )
            except CellError as error:
                where = f"line {lines[error.row]}, column {self._header[index]!r}"
                raise BagError(f"{self.path}, {where}: {error}") from None
        if "stamp" in values and "nanosec" in values:
            values["stamp"] += np.nan_to_num(values["nanosec"]).astype(np.int64)
        values.setdefault("time", values.get("stamp"))  # type: ignore[arg-type]
        values.setdefault("stamp", values["time"])
        return values


def _holds_units(cells: Sequence[str]) -> bool:
    return not any(re.match(r"[-+\s.,\u2212]*(\d|nan|inf)", cell, re.IGNORECASE) for cell in cells)
