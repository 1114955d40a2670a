"""The table and the summary as Python objects, for a notebook."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from ..attitude.declaration import SettingError, unknown_names
from ..attitude.settings import BalanceSettings, Settings
from ..bags.opening import open_source
from ..bags.source import Source
from ..bags.tables.array_source import ArraySource
from ..calibration.auto import choose
from .outputs.kinds import Sink
from .outputs.tables import Tables
from .parts import Part, Window
from .summary import holds_tilt, require_tilt, summarize

_OPTIONS = ("auto", "start", "end", "truth")


class Result(NamedTuple):
    table: Any
    """A pyarrow.Table with the CSV's columns."""
    summary: dict[str, Any]
    """What the JSON holds."""


class _Collector(Sink):
    def __init__(self) -> None:
        self.make, self.tables = Tables(), []  # type: ignore[var-annotated]

    def add(self, part: Part) -> None:
        self.tables.append(self.make(part))


def _result(source: Source, values: dict[str, Any]) -> Result:
    if unknown := unknown_names(values, [*Settings.specs(), *BalanceSettings.specs(), *_OPTIONS]):
        raise SettingError(str(unknown[0]))
    values = {name: value for name, value in values.items() if value is not None}
    if not isinstance(values.get("truth", ""), (str, Path)):
        raise SettingError("truth must be the name of a topic or of a CSV file")
    settings, collector = Settings(**Settings.pick(values)), _Collector()
    settings, choices = choose(source, settings, values, bool(values.get("auto")))
    summary = summarize(
        source,
        settings,
        BalanceSettings(**BalanceSettings.pick(values)),
        [collector],
        choices=choices,
        window=Window(values.get("start", -math.inf), values.get("end", math.inf)),
        truth=str(values.get("truth", "")),
    )
    if not holds_tilt(summary):
        require_tilt(summary)
    table = collector.make.arrow.concat_tables(collector.tables)
    return Result(table, json.loads(json.dumps(summary)))


def from_arrays(
    seconds: Any, gyro: Any, acceleration: Any, orientation: Any = None, **settings: Any
) -> Result:
    """From times of shape (n,), readings of shape (n, 3), and quaternions (x, y, z, w) of (n, 4).

    The settings are the two nodes' parameters, and `auto`, `start`, `end` and `truth`.
    """
    return _result(ArraySource(seconds, gyro, acceleration, orientation), settings)


def from_bag(path: str | Path, **settings: Any) -> Result:
    """From a bag or a CSV file. As `from_arrays`, and also `topic`, `columns` and `time_unit`."""
    where: dict[str, Any] = {
        name: settings.pop(name) for name in ("topic", "columns", "time_unit") if name in settings
    }
    given = Settings.parsed({name: value for name, value in settings.items() if value is not None})
    where |= {"accel_topic": given.get("accel_topic", ""), "rate": given.get("filter_rate", 0.0)}
    with open_source(path, **where) as source:
        return _result(source, settings)
