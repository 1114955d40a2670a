"""The table and the summary as Python objects, for a notebook."""

import json
import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from ..attitude.declaration import SettingError, unknown_names
from ..attitude.settings import BalanceSettings, Settings
from ..errors import FindingWarning
from ..finding import as_yaml
from ..messages.source import Source
from ..messages.streams import MAGNETOMETER, ODOMETRY
from ..tables.array_source import ArraySource
from .analyze import given, is_auto
from .auto import Chosen
from .inputs.opening import open_source
from .outputs.kinds import Sink
from .outputs.tables import Tables
from .parts import Part, Window
from .summary import NoResultError, Request, holds_tilt, require_tilt, summarize

_OPTIONS = ("auto", "start", "end", "truth", "level", "align_truth")


class Result(NamedTuple):
    table: Any
    """A pyarrow.Table with the CSV's columns."""
    summary: dict[str, Any]
    """What the JSON holds."""


class _Collector(Sink):
    def __init__(self) -> None:
        self.make = Tables()
        self.tables: list[Any] = []

    def add(self, part: Part) -> None:
        self.tables.append(self.make(part))


def _result(source: Source, values: dict[str, Any], topic: str = "", columns: Any = None) -> Result:
    if unknown := unknown_names(values, [*Settings.specs(), *BalanceSettings.specs(), *_OPTIONS]):
        raise SettingError(str(unknown[0]))
    values = {name: value for name, value in values.items() if value is not None}
    if not isinstance(values.get("truth", ""), (str, Path)):
        raise SettingError("truth must be the name of a topic or of a CSV file")
    settings = Settings(**Settings.pick(values))
    request = Request(
        is_auto(values.get("auto"), settings, values),
        values,
        bool(values.get("level")),
        Window(values.get("start", -math.inf), values.get("end", math.inf)),
        str(values.get("truth", "")),
        bool(values.get("align_truth")),
    )
    balance = BalanceSettings(**BalanceSettings.pick(values))
    flags = given(
        settings, balance, auto=request.auto, level=request.level, topic=topic, columns=columns
    )

    def attempt(chosen: Chosen) -> tuple[dict[str, Any], _Collector]:
        collector, (taken, choices, confirm) = _Collector(), chosen
        asked: dict[str, Any] = {"request": request, "given": flags, "confirm": confirm}
        return summarize(source, taken, balance, [collector], choices=choices, **asked), collector

    summary, collector = request.run(source, settings, attempt)
    try:
        require_tilt(summary)
    except NoResultError as error:
        if not holds_tilt(summary):
            raise
        warnings.warn(str(error), FindingWarning, stacklevel=3)
    for finding in summary["findings"]:
        if finding["level"] == "error":
            cure = f" The cure is {as_yaml(finding['cure'])}." if finding["cure"] else ""
            text = f"{finding['code']}: {finding['message']}{cure}"
            warnings.warn(text, FindingWarning, stacklevel=3)
    table = collector.make.arrow.concat_tables(collector.tables)
    return Result(table, json.loads(json.dumps(summary)))


def from_arrays(
    seconds: Any,
    gyro: Any,
    acceleration: Any,
    orientation: Any = None,
    *,
    odometry: Any = None,
    magnetic_field: Any = None,
    **settings: Any,
) -> Result:
    """From times of shape (n,), readings of shape (n, 3), and quaternions (x, y, z, w) of (n, 4).

    `odometry` is a pair of times of its own and velocities of shape (m, 3) in the body's axes.
    `magnetic_field` is such a pair in the IMU's axes.
    The settings are the two nodes' parameters, and `auto`, `level`, `start`, `end`, `truth` and
    `align_truth`. Each finding of level error is also a `FindingWarning`.
    """
    aids = [(ODOMETRY, "odometry", odometry), (MAGNETOMETER, "magnetic_field", magnetic_field)]
    return _result(ArraySource(seconds, gyro, acceleration, orientation, aids), settings)


def from_bag(path: str | Path, **settings: Any) -> Result:
    """From a bag or a CSV file. As `from_arrays`, and also `topic`, `columns` and `time_unit`."""
    where: dict[str, Any] = {
        name: settings.pop(name) for name in ("topic", "columns", "time_unit") if name in settings
    }
    parsed = Settings.parsed({name: value for name, value in settings.items() if value is not None})
    where |= {"accel_topic": parsed.get("accel_topic", ""), "rate": parsed.get("filter_rate", 0.0)}
    with open_source(path, **where) as source:
        return _result(source, settings, where.get("topic", ""), where.get("columns"))
