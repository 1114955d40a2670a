"""The angles in our own CSV or Parquet, also after it has been through a spreadsheet."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...attitude.samples import REWIND_NS, Angles
from ...errors import InputError
from ...messages.definitions import FIELD_TYPES
from ...tables import order
from ...tables.cells import numbers
from ...tables.rows import CUT, SHORT, Columns
from ...tables.table import Table, TableOptions
from ..outputs.tables import COLUMNS

NAMES = {name: name for name in ("time", *Angles._fields)}
"""The columns that every release has written."""
_VALUES = [name for name in COLUMNS if name not in ("time", "stamp_ns")]
_STAMP_TOLERANCE_NS = 10**6
_ANGLE_TOLERANCE = 2e-4  # rad, which four decimals keep
_SHEET_ROWS = 2**20 - 1
"""A spreadsheet drops the rows after so many."""
_CURE = "Use the file as analyze wrote it."


class _ResultTable(Table):
    def _require_order(self, times: np.ndarray, batch: Columns) -> None:
        """A result keeps all the jumps of its recording's clock, so `_Order` judges it."""


class _Order:
    """Tells a sort from the jumps of a clock. As it was written, a table begins at time 0."""

    def __init__(self) -> None:
        self._last: Columns = {}
        self._sorted_by = {(name, sign) for name in _VALUES for sign in (1, -1)}
        self._jumps_with = set[str]()
        """The columns whose value changes where the time goes back."""
        self._begins_at_zero = self._is_shuffled = False
        self._steps_back = self._skips = 0

    def add(self, columns: Columns) -> None:
        steps = {
            name: np.nan_to_num(np.diff(values, prepend=self._last.get(name, values[:1])))
            for name, values in columns.items()
        }
        self._begins_at_zero |= not self._last and columns["time"][0] == 0
        self._last = {name: values[-1:] for name, values in columns.items()}
        self._sorted_by = {
            (name, sign)
            for name, sign in self._sorted_by
            if name in steps and (sign * steps[name] >= 0).all()
        }
        goes_back = steps["stamp_ns"] < -REWIND_NS
        self._jumps_with |= {name for name, _ in self._sorted_by if steps[name][goes_back].any()}
        self._steps_back += int(goes_back.sum())
        self._skips += int((steps["stamp_ns"] > REWIND_NS).sum())
        self._is_shuffled |= order.is_shuffled(columns["stamp_ns"])

    def problem(self) -> str:
        names = self._jumps_with & {name for name, _ in self._sorted_by}
        # A sort must first skip the rows that it later goes back to. A restart need not.
        skips = self._skips + (not self._begins_at_zero)
        if names and 2 * skips >= self._steps_back:
            return f"is sorted by {min(names)}, so its rows {order.SHUFFLED}"
        if self._is_shuffled and not self._begins_at_zero:
            return f"has rows that {order.SHUFFLED}"
        return ""


class StoredTable:
    def __init__(self, path: Path, is_parquet: bool, rate: float) -> None:
        self._path, self._is_parquet, self._rate = path, is_parquet, rate
        self.has_stamps = True
        """Whether the stamps have all their digits. If not, the times come from `time` alone."""

    def __iter__(self) -> Iterator[Angles]:
        """Raises at the end if the rows were out of order."""
        rows = _Order()
        for columns in self._parquet() if self._is_parquet else self._text():
            self._require_whole(columns)
            rows.add(columns)
            fields = (columns[name].astype(kind) for name, kind in FIELD_TYPES.items())
            yield Angles(columns["stamp_ns"], *fields)
        if problem := rows.problem():
            raise InputError(f"{self._path} {problem}")

    def _parquet(self) -> Iterator[Columns]:
        from pyarrow import parquet

        try:
            file = parquet.ParquetFile(self._path)
            names = [name for name in COLUMNS if name in NAMES or name in file.schema_arrow.names]
            for batch in filter(len, file.iter_batches(columns=names)):
                columns = {name: batch[name].to_numpy(zero_copy_only=False) for name in names}
                yield columns | {n: columns[n].astype(float) for n in _VALUES if n in columns}
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{self._path} is no whole table of ours ({error}). {_CURE}") from None

    def _text(self) -> Iterator[Columns]:
        table = _ResultTable(self._path, NAMES)
        header = [cell.strip().casefold() for cell in table.header]
        if missing := [name for name in NAMES if name not in header]:
            raise InputError(f"{self._path} lacks the column {missing[0]}. {_CURE}")
        options = TableOptions(time_unit="s", rate=self._rate)
        table.choose(
            {name: header.index(name) for name in COLUMNS if name in header}, _VALUES, options
        )
        if not (first := table.first_rows()):
            return
        origin_ns = self._origin(first, table.mark)
        if not self.has_stamps:
            table.require_resolution(0.0)
        count = 0
        for columns in table.read(_VALUES):
            count += len(columns["time"])
            yield columns | {"stamp_ns": origin_ns + columns["time"]}
        if lines := [line for why, line in table.rows.first_lines.items() if why in (CUT, SHORT)]:
            raise InputError(f"{self._path}, line {min(lines)}: the row is not whole. {_CURE}")
        if count == _SHEET_ROWS and not self.has_stamps:
            raise InputError(f"{self._path} was cut at a spreadsheet's limit of rows. {_CURE}")

    def _origin(self, columns: Columns, mark: str) -> int:
        """The stamp at which `time` is 0. A spreadsheet rounds 19 digits, but keeps `time`."""
        cells, time_ns = [cell.strip() for cell in columns["stamp_ns"].tolist()], columns["time"]
        self.has_stamps = all(cell.removeprefix("-").isdecimal() for cell in cells)
        if self.has_stamps:
            spread_ns = np.ptp(numbers(columns["stamp_ns"], mark) - time_ns)
            self.has_stamps = bool(spread_ns < _STAMP_TOLERANCE_NS)
        return int(cells[0]) - int(time_ns[0]) if self.has_stamps else 0

    def _require_whole(self, columns: Columns) -> None:
        if empty := [name for name in NAMES if not np.isfinite(columns[name]).all()]:
            raise InputError(f"{self._path} has an empty cell in the column {empty[0]}. {_CURE}")
        sine = np.hypot(np.sin(columns["pitch"]), np.sin(columns["roll"]))
        if abs(sine - np.sin(columns["tilt_angle"])).max() > _ANGLE_TOLERANCE:
            raise InputError(
                f"{self._path} has a pitch, a roll and a tilt_angle that do not fit together, as "
                f"after they have been rounded or changed. {_CURE}"
            )
