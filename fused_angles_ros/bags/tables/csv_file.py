"""A table of text, as loggers and people save them, a batch of rows at a time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..storage import BagError
from . import names
from .bulk import BulkParser
from .cells import CellError, numbers
from .header import ECHO_HEADER, READINGS, ROLES, ROLES_OF, ColumnError, Header, likeness
from .rows import STARTS_A_NUMBER, Rows
from .text import TextFile, split
from .times import FINE_UNITS, NS_PER_UNIT, Counts, Times

_TITLE_LINES, _ROWS = 100, 8192
_SEPARATORS = ",;\t| :"
_STATED_RATE = re.compile(r"(?:rate|freq|odr|fs)\D{0,20}(\d+(?:[.,]\d+)?)\s*(k?)hz", re.IGNORECASE)
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")


class TableOptions(NamedTuple):
    """What the user says about a table."""

    columns: Mapping[str, str] | None = None
    time_unit: str = ""
    topic: str = ""
    rate: float = 0.0


class NoHeaderError(BagError):
    """A file that may be no table at all."""


def _is_echoed_imu(cells: list[str]) -> bool:
    """Two whole numbers for the stamp, a frame id, and the right count of values."""
    if len(cells) != len(ECHO_HEADER):
        return False
    return (cells[0] + cells[1]).isdecimal() and not STARTS_A_NUMBER.match(cells[2])


def _find_header(lines: list[str], mapping: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The number of its line, the separator, and its cells. No cells if there is none."""
    best, found = 1, (0, ",", list[str]())
    for number, line in enumerate(lines[:_TITLE_LINES], start=1):
        for separator in filter(line.__contains__, _SEPARATORS):
            cells = split(line, separator)
            cells = cells[1:] if separator == " " and cells[:1] == ["#"] else cells
            if (score := likeness(cells, mapping)) > best:
                best, found = score, (number, separator, cells)
            if best == 1 and _is_echoed_imu(cells):
                return number - 1, separator, ECHO_HEADER
        if best >= 3 and number > found[0] + 2 and STARTS_A_NUMBER.match(line):
            break
    return found if found[2] else _numbered(lines, mapping)


def _numbered(lines: list[str], mapping: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The same for a table without a header, if the mapping counts its columns."""
    places = [int(name) for name in map(str, mapping.values()) if name.strip().isdecimal()]
    for number, line in enumerate(lines[:_TITLE_LINES] if places else ()):
        for separator in ";\t|, :":  # A comma may also mark decimals.
            cells = split(line, separator)
            if all(0 < at <= len(cells) and STARTS_A_NUMBER.match(cells[at - 1]) for at in places):
                return number, separator, [str(index + 1) for index in range(len(cells))]
    return 0, ",", []


class CsvFile:
    def __init__(self, path: Path, needed: str, options: TableOptions) -> None:
        """`needed` is the quantity without which the table is of no use."""
        mapping = options.columns or {}
        if wrong := mapping.keys() - set(ROLES):
            raise BagError(f"--columns has {min(wrong)!r}, but takes only {', '.join(ROLES)}.")
        if options.time_unit and options.time_unit not in NS_PER_UNIT:
            units = ", ".join(NS_PER_UNIT)
            raise BagError(f"The time's unit is {options.time_unit!r}, but must be one of {units}.")
        self.path, self.text = path, TextFile(path)
        lines = list(islice(self.text.lines(), 2 * _TITLE_LINES))
        start = "".join(lines[:20])[:4096].rstrip("\0")
        if 50 * len(_CONTROL.findall(start)) > len(start):
            raise NoHeaderError("It is a binary file. Export it as CSV with the logger's own tool.")
        self._skipped, self._separator, self.header = _find_header(lines, mapping)
        if not self.header:
            raise NoHeaderError(
                f"It has no header with known names of columns in its first {_TITLE_LINES} lines. "
                "Give it one such as time,gx,gy,gz,ax,ay,az, or name its columns, or number them "
                "from 1, with --columns time=1,gx=2,…"
            )
        self.rows = Rows(self.text, self._skipped, self._separator, self.header)
        try:
            self.columns = Header(
                self.header, needed, mapping, options.topic, self._empty_columns()
            ).columns
        except ColumnError as error:
            raise ColumnError(f"{path} {error.cause}", error.cure) from None
        body = [split(line, self._separator) for line in lines[self._skipped :]]
        self._mark = self._decimal_mark(body)
        self._unit_row = next((row for row in body[:3] if self._holds_units(row)), [])
        stated = _STATED_RATE.search("".join(lines[: self._skipped]))
        rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1) if stated else 0.0
        self.times = self._time_readers(options.time_unit, options.rate or rate)

    def unit(self, quantity: str) -> str:
        """That which the header, or a row below it, states for a sensor's three columns."""
        indexes = [self.columns[role] for role in ROLES_OF[quantity] if role in self.columns]
        units = {self._unit(index, quantity) for index in indexes} - {""}
        if len(units) > 1:
            raise BagError(
                f"{self.path} gives the {quantity}'s axes in {' and '.join(sorted(units))}. "
                "Convert them to one unit, or choose others with --columns."
            )
        return "".join(units)

    def batches(self, *quantities: str) -> Iterator[dict[str, np.ndarray]]:
        """The values of the rows that hold any of these, by role: times in ns, frame_id as text,
        and the rest as floats."""
        wanted = {role for each in quantities for role in ROLES_OF[each]}
        columns = {r: i for r, i in self.columns.items() if r in wanted or r not in READINGS}
        count = 0
        for times in self.times.values():
            times.rewind()
        for cells, lines in self._cells(columns):
            if not cells.keys() & self.times:
                cells["time"] = list(map(str, range(count, count + len(lines))))
            count += len(lines)
            yield self._converted(cells, lines)

    def _cells(self, columns: dict[str, int]) -> Iterator[tuple[dict[str, Any], Sequence[int]]]:
        """Each batch by role, and its lines. Plain lines give the same rows in either way."""
        readings = [index for role, index in columns.items() if role in READINGS]
        texts = {i for role, i in columns.items() if role in (*self.times, "date", "frame_id")}
        floats = {i for role, i in columns.items() if i not in texts or role in READINGS}
        in_bulk = BulkParser(self._separator, self._mark, len(self.header), floats, texts, readings)
        lines, pick = self.rows.lines(), itemgetter(*columns.values())
        one_by_one = self.rows.holding(lines, readings, max(columns.values()) + 1, self._unit_row)
        while ahead := lines.peek(_ROWS):
            if parsed := in_bulk(ahead):
                first = lines.number + 1
                lines.skip(len(ahead))
                yield dict(zip(columns, pick(parsed))), range(first, first + len(ahead))
            elif batch := [(line, pick(cells)) for line, cells in islice(one_by_one, _ROWS)]:
                places, rows = zip(*batch)
                yield dict(zip(columns, zip(*rows))), places

    def _empty_columns(self) -> set[int]:
        """Of those whose names mean something. In a table with no rows, none is."""
        known = empty = {i for i, name in enumerate(self.header) if names.read_name(name).quantity}
        for _, cells in self.rows.all(self.rows.lines()):
            empty = {i for i in empty if i >= len(cells) or not re.search(r"\d", cells[i])}
            if not empty:
                break
        return empty if empty != known else set()

    def _unit(self, index: int, quantity: str) -> str:
        name = names.read_name(self.header[index])
        if name.quantity == quantity and name.unit:
            return name.unit
        # Of a name that --columns gave, only what is in brackets is sure to be a unit.
        bracket = "".join(re.findall(r"[\[(].*", self.header[index])) if not name.quantity else ""
        below = self._unit_row[index] if self._unit_row else ""
        return names.unit_in(names.words_of(f"{bracket} {below}"), quantity)[0]

    def _decimal_mark(self, body: list[list[str]]) -> str:
        indexes = [i for role, i in self.columns.items() if role in (*ROLES, "stamp")]
        cells = (row[index] for row in body for index in indexes if index < len(row))
        text = "".join(cell for cell in cells if re.fullmatch(r"[-+\d.,eE\s\u2212]+", cell))
        return "," if text.count(",") > text.count(".") else "."

    def _holds_units(self, row: list[str]) -> bool:
        if len(row) <= max(self.columns.values()):
            return False
        cells = [row[index] for role, index in self.columns.items() if role in READINGS]
        return any(map(str.strip, cells)) and not any(map(STARTS_A_NUMBER.match, cells))

    def _time_readers(self, unit: str, rate: float) -> dict[str, Times | Counts]:
        readers: dict[str, Times | Counts] = {}
        for role in filter(self.columns.__contains__, ("time", "stamp")):
            index = self.columns[role]
            name = names.read_name(self.header[index])
            if role == "stamp" and "nanosec" in self.columns:
                readers[role] = Times("s", self._mark, rate, NS_PER_UNIT)
            elif unit or name.quantity != names.COUNTER:
                stated = unit or self._unit(index, names.TIME)
                units = FINE_UNITS if name.stem.endswith("fine") and not stated else NS_PER_UNIT
                readers[role] = Times(stated, self._mark, rate, units)
        if not readers and not rate:
            raise ColumnError(
                f"{self.path} has no column that is known as time, and states no rate.",
                "Give the rate with --filter-rate HZ, or the column with --columns time=NAME "
                "and --time-unit.",
            )
        return readers or {"time": Counts(rate, self._mark)}

    def _converted(self, columns: dict[str, Any], lines: Sequence[int]) -> dict[str, np.ndarray]:
        dates = columns.pop("date", None)
        if dates and ":" in columns["time"][len(lines) // 2]:
            columns["time"] = [f"{d.strip()} {t.strip()}" for d, t in zip(dates, columns["time"])]
        values = {}
        for role, cells in columns.items():
            try:
                if role in self.times:
                    values[role] = self.times[role](cells)
                elif role == "frame_id" or isinstance(cells, np.ndarray):
                    values[role] = np.asarray(cells)
                else:
                    values[role] = numbers(cells, self._mark)
            except CellError as error:
                where = f"line {lines[error.row]}, column {self.header[self.columns[role]]!r}"
                raise BagError(f"{self.path}, {where}: {error}") from None
        if "stamp" in values and "nanosec" in values:
            values["stamp"] += np.nan_to_num(values["nanosec"]).astype(np.int64)
        if "time" not in values:
            values["time"] = values["stamp"]
        values.setdefault("stamp", values["time"])
        return values
