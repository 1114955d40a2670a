"""The outputs with one entry for each IMU message: CSV, Parquet and a bag."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..attitude.frames import Frames
from ..attitude.samples import rows
from ..attitude.settings import Settings
from ..bags import wire
from ..bags.definitions import ANGLES_TYPE, FIELD_TYPES
from ..bags.writer import BagWriter, encode_links
from ..errors import require
from .parts import Part

FORMAT_VERSION = 1
COLUMNS = {
    "time": "float64",
    "stamp_ns": "int64",
    **{name: kind.replace("bool", "uint8") for name, kind in FIELD_TYPES.items()},
    "tilt_std": "float64",
}
_ROW_GROUP = 2**17
Sink = Callable[[Part], None]


class _Tables:
    """Turns parts into Arrow tables."""

    def __init__(self) -> None:
        self.arrow = require("pyarrow", "Writing CSV or Parquet")
        metadata = {"fused_angles_format_version": str(FORMAT_VERSION)}
        self.schema = self.arrow.schema(COLUMNS.items(), metadata)
        self._first_ns: int | None = None

    def __call__(self, part: Part) -> Any:
        stamp_ns = part.angles.stamp_ns
        self._first_ns = stamp_ns[0] if self._first_ns is None else self._first_ns
        columns = ((stamp_ns - self._first_ns) / 1e9, *part.angles)
        arrays = [np.asarray(column, kind) for column, kind in zip(columns, COLUMNS.values())]
        std = np.broadcast_to(part.estimate.tilt_std, stamp_ns.shape)
        arrays.append(self.arrow.array(std, mask=np.isnan(std)))
        return self.arrow.table(arrays, schema=self.schema)


@contextmanager
def csv_sink(path: Path) -> Iterator[Sink]:
    table, csv = _Tables(), require("pyarrow.csv", "Writing CSV")
    with path.open("wb") as file:
        # pyarrow would put the names in quotes.
        file.write(",".join(COLUMNS).encode() + b"\n")
        yield lambda part: csv.write_csv(table(part), file, csv.WriteOptions(include_header=False))


@contextmanager
def parquet_sink(path: Path) -> Iterator[Sink]:
    table, parquet = _Tables(), require("pyarrow.parquet", "Writing Parquet")
    waiting: list[Any] = []

    def flush() -> None:
        if waiting:
            writer.write_table(table.arrow.concat_tables(waiting))
            waiting.clear()

    def add(part: Part) -> None:
        waiting.append(table(part))
        if len(waiting) >= 256 or sum(map(len, waiting)) >= _ROW_GROUP:
            flush()

    with (
        path.open("wb") as file,
        parquet.ParquetWriter(file, table.schema, use_dictionary=False) as writer,
    ):
        yield add
        flush()


@contextmanager
def bag_sink(path: Path, settings: Settings, static_message: bytes) -> Iterator[Sink]:
    """What the node would have published, at the input's log times, and the input's /tf_static."""
    frames, statics = Frames(), [static_message] if static_message else []

    def add(part: Part) -> None:
        for log_ns, angles in zip(part.imu.log_ns.tolist(), rows(part.angles)):
            if statics:
                writer.write("/tf_static", wire.TF_TYPE, log_ns, statics.pop())
            data = wire.encode_angles(part.body.frame, angles)
            writer.write("/fused_angles", ANGLES_TYPE, log_ns, data)
            if links := frames.links(settings, part.body, angles):
                writer.write("/tf", wire.TF_TYPE, log_ns, encode_links(angles.stamp_ns, links))

    with BagWriter(path) as writer:
        yield add
