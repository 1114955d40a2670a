"""The outputs for other programs: CSV, Parquet and JSON."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import require
from ...messages.definitions import FIELD_TYPES
from ..parts import Part, Unwrapper
from .kinds import Sink

FORMAT_VERSION = 1
COLUMNS = {
    "time": "float64",
    "stamp_ns": "int64",
    **{name: kind.replace("bool", "uint8") for name, kind in FIELD_TYPES.items()},
    "tilt_std": "float64",
    "yaw_unwrapped": "float64",
}
_ROW_GROUP = 2**17


class Tables:
    """Turns parts into Arrow tables."""

    def __init__(self) -> None:
        self.arrow = require("pyarrow", "Making a table")
        metadata = {"fused_angles_format_version": str(FORMAT_VERSION)}
        self.schema = self.arrow.schema(COLUMNS.items(), metadata)
        self._unwrap = Unwrapper()

    def __call__(self, part: Part) -> Any:
        stamp_ns = part.angles.stamp_ns
        columns = ((stamp_ns - part.first_ns) / 1e9, *part.angles)
        arrays = [np.asarray(column, kind) for column, kind in zip(columns, COLUMNS.values())]
        std = np.broadcast_to(part.estimate.tilt_std, stamp_ns.shape)
        arrays.append(self.arrow.array(std, mask=np.isnan(std)))
        arrays.append(self._unwrap(part.angles.yaw))
        return self.arrow.table(arrays, schema=self.schema)


class CsvSink(Sink):
    def __init__(self, path: Path, *_: Any) -> None:
        self._table, self._csv = Tables(), require("pyarrow.csv", "Writing CSV")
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
        self._table, parquet = Tables(), require("pyarrow.parquet", "Writing Parquet")
        self._waiting: list[Any] = []
        with ExitStack() as stack:
            file = stack.enter_context(path.open("wb"))
            writer = parquet.ParquetWriter(file, self._table.schema, use_dictionary=False)
            self._writer = stack.enter_context(writer)
            self._open = stack.pop_all()

    def add(self, part: Part) -> None:
        self._waiting.append(self._table(part))
        if len(self._waiting) >= 256 or sum(map(len, self._waiting)) >= _ROW_GROUP:
            self.finish({})

    def finish(self, summary: dict[str, Any]) -> None:
        if self._waiting:
            self._writer.write_table(self._table.arrow.concat_tables(self._waiting))
            self._waiting.clear()

    def close(self) -> None:
        self._open.close()


class JsonSink(Sink):
    def finish(self, summary: dict[str, Any]) -> None:
        self.path.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
