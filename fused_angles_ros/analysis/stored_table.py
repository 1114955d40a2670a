"""The angles in our own CSV or Parquet, also after it has been through a spreadsheet."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..attitude.samples import REWIND_NS, Angles
from ..bags.storage import BagError
from ..bags.tables import order
from ..bags.tables.cells import numbers
from ..bags.tables.rows import CUT, SHORT
from ..bags.tables.table import Columns, Table, TableOptions
from ..errors import require
from ..messages.definitions import FIELD_TYPES

NAMES = {name: name for name in ("time", *Angles._fields)}
_STAMP_TOLERANCE_NS = 10**6
_ANGLE_TOLERANCE = 2e-4  # rad, which four decimals keep
_SHEET_ROWS = 2**20 - 1
"""A spreadsheet drops the rows after these."""
_CURE = "Use the file as analyze wrote it."


class StoredTable:
    def __init__(self, path: Path, is_parquet: bool, rate: float) -> None:
        self._path, self._is_parquet, self._rate = path, is_parquet, rate
        self.has_stamps = True
        """False once they are found rounded. The times then come from the column `time` alone."""

    def __iter__(self) -> Iterator[Angles]:
        last, sorted_by = dict[str, np.ndarray](), {(n, s) for n in FIELD_TYPES for s in (1, -1)}
        jumps_with: set[str] = set()
        for columns in self._parquet() if self._is_parquet else self._text():
            self._require_whole(columns)
            steps = {n: np.diff(v, prepend=last.get(n, v[:1])) for n, v in columns.items()}
            last = {name: values[-1:] for name, values in columns.items()}
            sorted_by = {
                (name, sign) for name, sign in sorted_by if (sign * steps[name] >= 0).all()
            }
            goes_back = steps["stamp_ns"] < -REWIND_NS
            jumps_with |= {name for name, _ in sorted_by if steps[name][goes_back].any()}
            fields = (columns[name].astype(kind) for name, kind in FIELD_TYPES.items())
            yield Angles(columns["stamp_ns"], *fields)
        # A sort by a flag leaves few steps back, which alone would pass for jumps of the clock.
        if names := jumps_with & {name for name, _ in sorted_by}:
            raise BagError(f"{self._path} is sorted by {min(names)}, so its rows {order.SHUFFLED}")

    def _parquet(self) -> Iterator[Columns]:
        try:
            file = require("pyarrow.parquet", "Reading Parquet").ParquetFile(self._path)
            for batch in filter(len, file.iter_batches(columns=list(Angles._fields))):
                columns = {n: batch.column(n).to_numpy().astype(float) for n in FIELD_TYPES}
                yield columns | {"stamp_ns": batch.column("stamp_ns").to_numpy()}
        except (OSError, ValueError, KeyError) as error:
            raise BagError(f"{self._path} is no whole table of ours ({error}). {_CURE}") from None

    def _text(self) -> Iterator[Columns]:
        table = Table(self._path, NAMES)
        header = [cell.strip().casefold() for cell in table.header]
        if missing := [name for name in NAMES if name not in header]:
            raise BagError(f"{self._path} lacks the column {missing[0]}. {_CURE}")
        options = TableOptions(time_unit="s", rate=self._rate)
        table.choose({name: header.index(name) for name in NAMES}, FIELD_TYPES, options)
        if not (first := next(table.read(FIELD_TYPES), None)):
            return
        origin_ns = self._origin(first, table.mark)
        if not self.has_stamps:
            table.require_resolution(0.0)
        count = 0
        for columns in table.read(FIELD_TYPES):
            count += len(columns["time"])
            yield {n: columns[n] for n in FIELD_TYPES} | {"stamp_ns": origin_ns + columns["time"]}
        if lines := [line for why, line in table.rows.first_lines.items() if why in (CUT, SHORT)]:
            raise BagError(f"{self._path}, line {min(lines)}: the row is not whole. {_CURE}")
        if count == _SHEET_ROWS and not self.has_stamps:
            raise BagError(f"{self._path} was cut at a spreadsheet's limit of rows. {_CURE}")

    def _origin(self, columns: Columns, mark: str) -> int:
        """The stamp at which `time` is 0. A spreadsheet rounds 19 digits, but keeps `time`."""
        cells, time_ns = [cell.strip() for cell in columns["stamp_ns"].tolist()], columns["time"]
        self.has_stamps = all(cell.removeprefix("-").isdecimal() for cell in cells) and bool(
            np.ptp(numbers(cells, mark) - time_ns) < _STAMP_TOLERANCE_NS
        )
        return int(cells[0]) - int(time_ns[0]) if self.has_stamps else 0

    def _require_whole(self, columns: Columns) -> None:
        if empty := [name for name, values in columns.items() if not np.isfinite(values).all()]:
            raise BagError(f"{self._path} has an empty cell in the column {empty[0]}. {_CURE}")
        sine = np.hypot(np.sin(columns["pitch"]), np.sin(columns["roll"]))
        if abs(sine - np.sin(columns["tilt_angle"])).max() > _ANGLE_TOLERANCE:
            raise BagError(
                f"{self._path} has a pitch, a roll and a tilt_angle that do not fit together, as "
                f"after they have been rounded or changed. {_CURE}"
            )
        if order.is_shuffled(columns["stamp_ns"]):
            raise BagError(f"{self._path} has rows that {order.SHUFFLED}")
