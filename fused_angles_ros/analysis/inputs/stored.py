"""Our own CSV, Parquet and JSON, read back. Every release has written format version 1."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...attitude.batches import Estimates
from ...attitude.settings import BalanceSettings, Settings
from ...bags.formats.files import is_bag_file
from ...errors import InputError
from ...tables.text import TextFile
from ...tables.top import read_top
from ..measures.events import Falls
from ..measures.gait import Gait
from ..measures.statistics import Statistics
from ..outputs.kinds import Sink
from ..outputs.tables import COLUMNS
from ..parts import Part, Timeline, Window
from ..request import Request
from ..summary import FORMAT_VERSION, json_value
from .stored_table import NAMES, StoredTable

_PARQUET_START, _JSON_START = b"PAR1", b'{\n  "format_version"'
_OVERVIEW_STARTS = (b'"name","bag","status"', b'"name","path","trust"')
_OWN_NAMES = {"tilt_axis", "tilt_angle", "tilt_valid", "quasi_static"}
"""A table with these columns is a result."""
MAX_JSON_BYTES = 2**26


def _start(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(64).removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"")
    except OSError:
        return b""  # Whoever reads it says why that fails.


def _column_names(path: Path) -> set[str]:
    """Return the names of a table's columns, or none if the file is no table."""
    if not path.is_file() or is_bag_file(path):
        return set()
    with suppress(InputError, OSError, ValueError):
        if _start(path).startswith(_PARQUET_START):
            from pyarrow import parquet

            return set(parquet.read_schema(path).names)
        return {cell.strip().casefold() for cell in read_top(TextFile(path), NAMES).header}
    return set()


def is_stored(path: Path) -> bool:
    """Whether to read it as a result, and not as a recording."""
    is_binary_or_json = _start(path).startswith((_PARQUET_START, _JSON_START))
    return is_binary_or_json or _column_names(path) >= _OWN_NAMES


def is_overview(path: Path) -> bool:
    return path.suffix.lower() == ".csv" and _start(path).startswith(_OVERVIEW_STARTS)


def is_only_a_result(path: Path) -> bool:
    """Whether it holds a result or an overview, and no columns of the user's."""
    if path.suffix.lower() not in (".csv", ".json", ".parquet"):
        return False
    if is_overview(path) or _start(path).startswith(_JSON_START):
        return True
    names = _column_names(path)
    return names.issuperset(_OWN_NAMES) and names.issubset(COLUMNS)


def summary_beside(path: Path) -> Path:
    return path.with_suffix(".json")


def read_summary(path: Path) -> dict[str, Any]:
    if path.stat().st_size > MAX_JSON_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_JSON_BYTES // 2**20} MiB for a summary. Give the "
            "recording instead."
        )
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        summary = json.loads(path.read_bytes())
        if summary["format_version"] == FORMAT_VERSION and "shares" in summary:
            return summary
    raise InputError(f"{path} is no whole summary from analyze --json. Give the recording instead.")


def _parts(table: StoredTable) -> Iterator[Part]:
    timeline = Timeline()
    for angles in table:
        yield Part(None, Estimates.of(angles), *timeline(angles.stamp_ns))  # type: ignore[arg-type]


def _extremes(summary: dict[str, Any]) -> list[float]:
    ranges = summary["angles"].values()
    return [each[end] if each else 0.0 for each in ranges for end in ("min", "max")]


def _are_of_one_run(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Whether the counts match, and the angles as far as a spreadsheet keeps their digits."""
    counts_match = all(first[key] == second[key] for key in ("samples", "shares"))
    return counts_match and np.allclose(_extremes(first), _extremes(second), rtol=0, atol=1e-7)


def stored_summary(path: Path, request: Request, sink: Sink) -> dict[str, Any]:
    """Return a stored result's summary in the JSON's form, and give a table's rows to the sink.

    A table holds no findings. They come from a JSON file of the same name, if that is of the
    same angles, and are otherwise None.
    """
    window, balance = request.window, request.balance
    if _start(path).startswith(_JSON_START):
        if window != Window():
            raise InputError(
                f"{path} is a summary, which --start and --end cannot cut. Give its table or its "
                "recording instead."
            )
        return read_summary(path)
    statistics, gait, falls = Statistics(Settings()), Gait(), Falls(balance)
    table = StoredTable(path, _start(path).startswith(_PARQUET_START), request.settings.filter_rate)
    parts = _parts(table)
    for part in window.from_start(window.up_to_end(parts)):
        for add in (statistics.add, gait.add, falls.add, sink.add):
            add(part)
    for _ in parts:  # Only the whole table shows that it is in order.
        pass
    if not statistics.samples:
        raise InputError(f"{path} has no rows, or none between --start and --end.")
    figures = statistics.result() | gait.result()
    summary = json_value(figures | {"events": falls.events, "findings": None})
    if not table.has_stamps:
        for each in filter(None, [summary["largest_tilt"], *summary["events"]]):
            each["stamp_ns"] = None
    beside = read_summary(twin) if is_stored(twin := summary_beside(path)) else {}
    if beside and _are_of_one_run(beside, summary):
        summary["findings"] = beside["findings"]
        if balance == BalanceSettings():  # It also knows a fall that began before the first row.
            summary["events"] = beside["events"]
    return summary
