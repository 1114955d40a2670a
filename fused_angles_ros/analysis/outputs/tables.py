"""The outputs for other programs: CSV, Parquet and JSON."""

import json
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from ...attitude.threads import Calls
from ...messages.definitions import FIELD_TYPES
from ..parts import Part, Unwrapper
from ..summary import FORMAT_VERSION, Summary
from .kinds import Sink

COLUMNS = {
    "time": "float64",
    "stamp_ns": "int64",
    **{name: kind.replace("bool", "uint8") for name, kind in FIELD_TYPES.items()},
    "tilt_std": "float64",
    "yaw_unwrapped": "float64",
    "yaw_std": "float64",
    **{f"gyro_bias_{axis}": "float64" for axis in "xyz"},
}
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
        stamp_ns, estimate = part.angles.stamp_ns, part.estimate
        columns = (
            (stamp_ns - part.first_ns) / 1e9,
            *part.angles,
            estimate.tilt_std,
            self._unwrap(part.angles.yaw),
            estimate.yaw_std,
            *estimate.gyro_bias,
        )
        arrays = [
            self._array(name, np.broadcast_to(column, len(stamp_ns)))
            for name, column in zip(COLUMNS, columns)
        ]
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
    def __init__(self, path: Path, *_: Any) -> None:
        from pyarrow import parquet

        self._table = Tables()
        self._waiting: list[Any] = []
        with ExitStack() as stack:
            file = stack.enter_context(path.open("wb"))
            writer = parquet.ParquetWriter(file, self._table.schema, use_dictionary=False)
            self._writer = stack.enter_context(writer)
            self._writing: Calls[None] = stack.enter_context(closing(Calls(depth=1)))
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
            self._writing.start(None, self._writer.write_table, table)
        list(self._writing.ended(is_last))

    def close(self) -> None:
        self._open.close()


class JsonSink(Sink):
    def finish(self, summary: Summary) -> None:
        self.path.write_text(json.dumps(summary.as_json(), indent=2, allow_nan=False) + "\n")
