"""The outputs for other programs: CSV, Parquet and JSON."""

import json
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from ...attitude.batches import ESTIMATE_FIELDS
from ...attitude.threads import WorkQueue
from ..parts import Part, Unwrapper
from ..summary import FORMAT_VERSION, Summary
from .kinds import Sink

FIELDS = tuple(
    name
    for name, field in ESTIMATE_FIELDS.items()
    if ESTIMATE_FIELDS["yaw"].row <= field.row < ESTIMATE_FIELDS["orientation"].row
)
"""The fields of `Estimate` that a table has."""
_TYPES = {float: "float64", int: "int64", bool: "uint8", tuple: "float64"}


def _column_names(field: str) -> list[str]:
    row, end, kind = ESTIMATE_FIELDS[field]
    return [f"{field}_{axis}" for axis in "xyzw"[: end - row]] if kind is tuple else [field]


def _columns() -> dict[str, str]:
    columns = {"time": "float64", "stamp_ns": "int64"}
    for field in FIELDS:
        columns |= dict.fromkeys(_column_names(field), _TYPES[ESTIMATE_FIELDS[field].kind])
        if field == "tilt_std":
            columns["yaw_unwrapped"] = "float64"
    return columns | {"hemisphere": "int8", "tilt_source": "uint8"}


COLUMNS = _columns()
_OPTIONAL = "tilt_std", "yaw_std"
_ROW_GROUP = 2**17


class Tables:
    """Turns parts into Arrow tables."""

    def __init__(self) -> None:
        import pyarrow

        self.arrow = pyarrow
        metadata = {"fused_angles_format_version": str(FORMAT_VERSION)}
        self.schema = self.arrow.schema(COLUMNS.items(), metadata)
        self._unwrap = Unwrapper()

    def __call__(self, part: Part) -> Any:
        stamp_ns, estimate = part.estimate.stamp_ns, part.estimate
        columns = {
            "time": (stamp_ns - part.first_ns) / 1e9,
            "stamp_ns": stamp_ns,
            "yaw_unwrapped": self._unwrap(estimate.yaw),
        }
        for field in FIELDS:
            columns |= zip(_column_names(field), estimate.rows(field))
        arrays = [self._array(name, columns[name]) for name in COLUMNS]
        return self.arrow.Table.from_arrays(arrays, schema=self.schema)

    def _array(self, name: str, column: np.ndarray) -> Any:
        """Make the array from the column's bytes, since pyarrow's conversion would load pandas."""
        values = np.ascontiguousarray(column, COLUMNS[name])
        present = None
        if name in _OPTIONAL:
            present = self.arrow.py_buffer(np.packbits(~np.isnan(values), bitorder="little"))
        buffers = [present, self.arrow.py_buffer(values)]
        return self.arrow.Array.from_buffers(self.schema.field(name).type, len(values), buffers)


class CsvSink(Sink):
    fields = FIELDS

    def __init__(self, path: Path, *_: Any) -> None:
        from pyarrow import csv

        self._table, self._csv = Tables(), csv
        self._file = path.open("wb")
        # pyarrow would put the names in quotes.
        self._file.write(",".join(COLUMNS).encode() + b"\n")

    def add(self, part: Part) -> None:
        options = self._csv.WriteOptions(include_header=False)
        self._csv.write_csv(self._table(part), self._file, options)

    def close(self) -> None:
        self._file.close()


class ParquetSink(Sink):
    fields = FIELDS

    def __init__(self, path: Path, *_: Any) -> None:
        from pyarrow import parquet

        self._table = Tables()
        self._waiting: list[Any] = []
        with ExitStack() as stack:
            file = stack.enter_context(path.open("wb"))
            writer = parquet.ParquetWriter(file, self._table.schema, use_dictionary=False)
            self._writer = stack.enter_context(writer)
            self._writing: WorkQueue[None] = stack.enter_context(closing(WorkQueue(depth=1)))
            self._open = stack.pop_all()

    def add(self, part: Part) -> None:
        self._waiting.append(self._table(part))
        if len(self._waiting) >= 256 or sum(map(len, self._waiting)) >= _ROW_GROUP:
            self._write(is_last=False)

    def finish(self, summary: Summary) -> None:
        self._write(is_last=True)

    def _write(self, is_last: bool) -> None:
        if self._waiting:
            table, self._waiting = self._table.arrow.concat_tables(self._waiting), []
            self._writing.put(None, self._writer.write_table, table)
        list(self._writing.done(is_last))

    def close(self) -> None:
        self._open.close()


class JsonSink(Sink):
    def finish(self, summary: Summary) -> None:
        self.path.write_text(json.dumps(summary.as_json(), indent=2, allow_nan=False) + "\n")
