"""The one reader for tables of text: chosen columns and their times, a batch at a time."""

import pickle
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from . import names, order
from .cells import needs_more_digits
from .header import ROLES_OF, ColumnError
from .pace import unit_by_gyro
from .rows import Columns, RowReader, Selection, concatenated, selected
from .text import TextFile
from .times import FINE_UNITS, NS_PER_UNIT, CountedTimes, RoundedTimes, Times, as_written
from .top import STARTS_A_NUMBER, read_top

_STATED_RATE = re.compile(r"(?:rate|freq|odr|fs)\D{0,20}(\d+(?:[.,]\d+)?)\s*(k?)hz", re.IGNORECASE)
_TIME_ROLES = ("time", "stamp", "nanosec", "date")
_TEXT_ROLES = ("date", "frame_id", "stamp_ns")
_BACKWARDS = slice(None, None, -1)


class TableOptions(NamedTuple):
    """What the user says about a table."""

    columns: Mapping[str, str] | None = None
    time_unit: str = ""
    topic: str = ""
    rate: float = 0.0


def _last_to_first(batches: Iterable[Columns]) -> Iterator[Columns]:
    """The rows in reverse, by way of a temporary file, so that memory stays flat."""
    with tempfile.TemporaryFile() as file:
        starts = []
        for batch in batches:
            starts.append(file.tell())
            pickle.dump(selected(batch, _BACKWARDS), file)
        for start in reversed(starts):
            file.seek(start)
            yield pickle.load(file)


class Table:
    def __init__(self, path: Path, mapping: Mapping[str, str]) -> None:
        """Finds the header. `choose` must follow."""
        self.path, self.text = path, TextFile(path)
        self._top = read_top(self.text, mapping)
        self.header = self._top.header
        self.rows = RowReader(self.text, self._top)
        self.is_newest_first = False
        self.rounded_times: RoundedTimes | None = None

    def choose(
        self, columns: dict[str, int], readings: Collection[str], options: TableOptions
    ) -> None:
        """`columns` has each role's index. A row counts if it has any of the `readings`."""
        self.columns, self._readings = columns, readings
        self.mark = self._decimal_mark(self._top.body)
        self._unit_row = next((row for row in self._top.body[:3] if self._holds_units(row)), [])
        stated = _STATED_RATE.search("".join(self._top.title))
        rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1) if stated else 0.0
        self._rate = options.rate or rate
        self.times = self._time_readers(options.time_unit)
        self._short_times: list[str] = []
        """The roles whose times begin as small numbers, which are much faster to read as such."""
        self._first = next(self._cells(readings), None)
        role = "time" if "time" in self.times else "stamp"
        self._written = np.empty(0)
        if self._first and role in columns:
            with suppress(ValueError):  # The conversion names the cell.
                self._written = as_written(self._first[role], self.mark)
            self.is_newest_first = order.is_newest_first(self._written)
            if self.is_newest_first:
                self._first, self._written = selected(self._first, _BACKWARDS), self._written[::-1]
            if len(self._written):
                self._require_order(self._written, self._first)
                if not needs_more_digits(self._written) and ":" not in "".join(self._first[role]):
                    self._short_times = [role]

    def first_rows(self) -> Columns | None:
        """The batch at the top of the file, which `choose` has already parsed."""
        return self._converted(self._first) if self._first else None

    def require_resolution(self, coarsest: float) -> None:
        """Times that repeat for over `coarsest` seconds give way to the rate, if that is known."""
        if not self._first or isinstance(self.times.get("time"), CountedTimes):
            return
        # Times that never move do not even show their unit.
        never_move = "stamp" not in self.columns and order.is_rounded(self._written, np.inf)
        if not never_move:
            first = self._converted(self._first)
            if not all(order.is_rounded(first[role], coarsest * 1e9) for role in ("time", "stamp")):
                return
        if not self._rate:
            raise ColumnError(
                f"{self.path} has times that {order.ROUNDED} by a spreadsheet.",
                "Save it with all their digits, or give the rate with --filter-rate HZ.",
            )
        if not never_move and len(steps := np.diff(np.unique(first["time"]))):
            self.rounded_times = RoundedTimes(self._rate, int(steps.min()))
        else:
            self.columns = {r: i for r, i in self.columns.items() if r not in _TIME_ROLES}
            self.times = self._time_readers("")

    def read(self, wanted: Collection[str]) -> Iterator[Columns]:
        """The rows that hold any of these readings, oldest first. By role, the values are times in
        ns, texts, or floats."""
        batches = self._timed(wanted)
        # The first batch settles how the others are read, and from the end it may be one row.
        if self.is_newest_first and (two := list(islice(batches, 2))):
            yield concatenated(two)
        yield from batches

    def _timed(self, wanted: Collection[str]) -> Iterator[Columns]:
        count, batches = 0, self._cells(wanted)
        for times in filter(None, [*self.times.values(), self.rounded_times]):
            times.rewind()
        for batch in _last_to_first(batches) if self.is_newest_first else batches:
            if not batch.keys() & self.times:
                batch["time"] = count + np.arange(len(batch["line"]), dtype=float)
            count += len(batch["line"])
            values = self._converted(batch)
            self._require_order(values["time"], batch)
            if self.rounded_times:
                values["time"] = values["stamp"] = self.rounded_times(values["time"], self.path)
            yield values

    def _require_order(self, times: np.ndarray, batch: Columns) -> None:
        if "frame_id" in batch:  # Each IMU may have a clock of its own.
            times = times[batch["frame_id"] == batch["frame_id"][0]]
        if order.is_shuffled(times):
            raise InputError(f"{self.path} has rows that {order.SHUFFLED}")

    def _cells(self, wanted: Collection[str]) -> Iterator[Columns]:
        """The rows that hold any of these readings, in the file's order, with times as texts."""
        columns = {r: i for r, i in self.columns.items() if r in wanted or r not in self._readings}
        readings = [role for role in columns if role in wanted]
        texts = [role for role in (*self.times, *_TEXT_ROLES) if role not in self._short_times]
        form = max(columns.values()) + 1, self.mark, self._unit_row, self._short_times
        return self.rows.batches(Selection(columns, readings, texts, *form))

    def _unit_by_motion(self, periods: Mapping[str, float]) -> tuple[str, bool]:
        """The unit of time that the gyro points to, if any, and whether that is sure."""
        if "gx" not in self.columns:
            return "", False
        sensors = names.GYRO, names.ACCELEROMETER, names.QUATERNION
        roles = [role for each in sensors for role in ROLES_OF[each]]
        return unit_by_gyro(self._cells(roles), periods)

    def _stated_unit(self, index: int, quantity: str) -> str:
        name = names.read_name(self.header[index])
        if name.quantity == quantity and name.unit:
            return name.unit
        # In a name that --columns gave, only what is in brackets is sure to be a unit.
        bracket = "".join(re.findall(r"[\[(].*", self.header[index])) if not name.quantity else ""
        below = self._unit_row[index] if self._unit_row else ""
        return names.unit_in(names.words_of(f"{bracket} {below}"), quantity)[0]

    def _decimal_mark(self, body: list[list[str]]) -> str:
        indexes = [
            i for role, i in self.columns.items() if role in (*self._readings, "time", "stamp")
        ]
        cells = (row[index] for row in body for index in indexes if index < len(row))
        text = "".join(cell for cell in cells if re.fullmatch(r"[-+\d.,eE\s\u2212]+", cell))
        return "," if text.count(",") > text.count(".") else "."

    def _holds_units(self, row: list[str]) -> bool:
        if len(row) <= max(self.columns.values()):
            return False
        cells = [row[index] for role, index in self.columns.items() if role in self._readings]
        return any(map(str.strip, cells)) and not any(map(STARTS_A_NUMBER.match, cells))

    def _time_readers(self, unit: str) -> dict[str, Times | CountedTimes]:
        rate = self._rate
        readers: dict[str, Times | CountedTimes] = {}
        for role in filter(self.columns.__contains__, ("time", "stamp")):
            index = self.columns[role]
            name = names.read_name(self.header[index])
            if role == "stamp" and "nanosec" in self.columns:
                readers[role] = Times("s", self.mark, rate, NS_PER_UNIT, self._unit_by_motion)
            elif unit or name.quantity != names.COUNTER:
                stated = unit or self._stated_unit(index, names.TIME)
                units = FINE_UNITS if name.stem.endswith("fine") and not stated else NS_PER_UNIT
                readers[role] = Times(stated, self.mark, rate, units, self._unit_by_motion)
        if not readers and not rate:
            raise ColumnError(
                f"{self.path} has no column that is known as time, and states no rate.",
                "Give the rate with --filter-rate HZ, or the column with --columns time=NAME "
                "and --time-unit.",
            )
        return readers or {"time": CountedTimes(rate, self.mark)}

    def _converted(self, batch: Columns) -> Columns:
        values = {role: cells for role, cells in batch.items() if role not in ("line", "date")}
        if "date" in batch and ":" in str(batch["time"][len(batch["line"]) // 2]):
            dated = [f"{d.strip()} {t.strip()}" for d, t in zip(batch["date"], batch["time"])]
            values["time"] = np.array(dated, object)
        if "frame_id" in batch:
            values["frame_id"] = np.array([cell.lstrip(" ") for cell in batch["frame_id"]], object)
        for role, times in self.times.items():
            with self.rows.naming_cells(batch, self.columns.get(role, 0)):
                values[role] = times(values[role])
        if "stamp" in values and "nanosec" in values:
            values["stamp"] += np.nan_to_num(values["nanosec"]).astype(np.int64)
        if "time" not in values:
            values["time"] = values["stamp"]
        values.setdefault("stamp", values["time"])
        return values
