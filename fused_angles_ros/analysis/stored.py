"""Our own CSV, Parquet and JSON, read back. Those of every release have format version 1."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..attitude.estimator import Estimate
from ..attitude.samples import Angles
from ..attitude.settings import BalanceSettings, Settings
from ..bags.storage import BagError
from ..errors import require
from ..messages.definitions import FIELD_TYPES
from .measures.events import Falls
from .measures.gait import Gait
from .measures.statistics import Statistics
from .outputs.kinds import Sink
from .outputs.tables import FORMAT_VERSION
from .parts import Part, Timeline, Window

_CSV_START = ",".join(("time", *Angles._fields)).encode()
_PARQUET_START, _JSON_START = b"PAR1", b'{\n  "format_version"'
_MOST_JSON_BYTES = 2**26


def _start(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(len(_CSV_START) + 16).removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"")
    except OSError:
        return b""  # Whoever reads it says why that fails.


def is_stored(path: Path) -> bool:
    return _start(path).startswith((_CSV_START, _PARQUET_START, _JSON_START))


def read_summary(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            summary = json.loads(file.read(_MOST_JSON_BYTES))
        if summary["format_version"] == FORMAT_VERSION and "shares" in summary:
            return summary
    except (OSError, ValueError, LookupError, TypeError):
        pass
    raise BagError(f"{path} is no whole summary from analyze --json. Give the recording instead.")


def _batches(path: Path) -> Iterator[Any]:
    if _start(path).startswith(_PARQUET_START):
        file = require("pyarrow.parquet", "Reading Parquet").ParquetFile(path)
        return file.iter_batches(columns=list(Angles._fields))
    csv = require("pyarrow.csv", "Reading a stored table")
    types = {name: kind.replace("bool", "uint8") for name, kind in FIELD_TYPES.items()}
    options = csv.ConvertOptions(include_columns=Angles._fields, column_types=types)
    return iter(csv.open_csv(path, convert_options=options))


def _parts(path: Path) -> Iterator[Part]:
    timeline, types = Timeline(), ("int64", *FIELD_TYPES.values())
    try:
        for batch in filter(len, _batches(path)):
            columns = [batch.column(name).to_numpy() for name in Angles._fields]
            angles = Angles._make(each.astype(kind) for each, kind in zip(columns, types))
            none = np.zeros(len(batch), int)
            vector, is_known = (none,) * 3, none > 0
            estimate = Estimate(
                angles, np.nan, none, vector, vector, is_known, is_known, np.nan, vector, none
            )
            yield Part(None, estimate, *timeline(angles.stamp_ns))  # type: ignore[arg-type]
    except (OSError, ValueError, KeyError) as error:
        raise BagError(f"{path} is no whole table of ours ({error}). Write it again.") from None


def _fingerprint(summary: dict[str, Any]) -> list[Any]:
    """What a table and its summary share to the last digit."""
    ranges = {name: each and (each["min"], each["max"]) for name, each in summary["angles"].items()}
    return [summary["samples"], summary["shares"], ranges]


def stored_summary(
    path: Path, balance: BalanceSettings, window: Window, sinks: Sequence[Sink]
) -> dict[str, Any]:
    """A table holds no findings. They come from a JSON file of the same name, if that is of the
    same angles, and are otherwise None."""
    if _start(path).startswith(_JSON_START):
        if window != Window():
            raise BagError(
                f"{path} is a summary, which --start and --end cannot cut. Give its table or its "
                "recording instead."
            )
        return {"gait": None, "mean_stride": None} | read_summary(path)
    statistics, gait, falls = Statistics(Settings()), Gait(), Falls(balance)
    for part in window.from_start(window.up_to_end(_parts(path))):
        for add in (statistics.add, gait.add, falls.add, *(sink.add for sink in sinks)):
            add(part)
    if not statistics.samples:
        raise BagError(f"{path} has no rows, or none between --start and --end.")
    summary = {**statistics.result(), **gait.result(), "events": falls.events, "findings": None}
    beside = read_summary(twin) if is_stored(twin := path.with_suffix(".json")) else {}
    if beside and _fingerprint(beside) == _fingerprint(summary):
        summary["findings"] = beside["findings"]
        if balance == BalanceSettings():  # It also knows a fall that began before the first row.
            summary["events"] = beside["events"]
    return summary
