"""The table and the summary as Python objects, for a notebook."""

import json
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from ..attitude.declaration import SettingError, unknown_names
from ..attitude.settings import BalanceSettings, Settings
from ..errors import FindingWarning, naming_missing_libraries
from ..finding import as_yaml
from ..messages.source import Source
from ..messages.streams import MAGNETOMETER, ODOMETRY
from ..tables.array_source import ArraySource
from .outputs.kinds import Sink
from .outputs.tables import FIELDS, Tables
from .parts import Part
from .request import Request
from .summarize import NoResultError, require_tilt, require_usable_data, summarize

_OPTIONS = ("auto", "start", "end", "truth", "level", "align_truth")
_FILE_OPTIONS = ("topic", "columns", "time_unit")


class Result(NamedTuple):
    table: Any
    """A pyarrow.Table with the CSV's columns."""
    summary: dict[str, Any]
    """What the JSON holds."""


class _Collector(Sink):
    fields = FIELDS

    def __init__(self) -> None:
        self.make = Tables()
        self.tables: list[Any] = []

    def add(self, part: Part) -> None:
        self.tables.append(self.make(part))


def _request(values: dict[str, Any], options: tuple[str, ...]) -> Request:
    """Sort keyword arguments into the settings and the `options`. None stands for the default."""
    if unknown := unknown_names(values, [*Settings.specs(), *BalanceSettings.specs(), *options]):
        raise SettingError(str(unknown[0]))
    values = {name: value for name, value in values.items() if value is not None}
    if not isinstance(values.get("truth", ""), (str, Path)):
        raise SettingError("truth must be the name of a topic or of a CSV file")
    return Request(
        Settings(**Settings.pick(values)),
        BalanceSettings(**BalanceSettings.pick(values)),
        fixed=tuple(values),
        **{name: values[name] for name in options if name in values},
    )


def _result(source: Source, request: Request) -> Result:
    import pyarrow

    collector = _Collector()
    summary = summarize(source, request, {}, [collector])
    require_usable_data(summary)
    try:
        require_tilt(summary)
    except NoResultError as error:
        warnings.warn(str(error), FindingWarning, stacklevel=3)
    for finding in summary.findings:
        if finding.is_error:
            cure = f" The cure is {as_yaml(finding.cure)}." if finding.cure else ""
            warnings.warn(f"{finding.code}: {finding.message}{cure}", FindingWarning, stacklevel=3)
    table = pyarrow.concat_tables(collector.tables)
    return Result(table, json.loads(json.dumps(summary.as_json())))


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
    """Analyse times of shape (n,), readings of shape (n, 3) and quaternions (x, y, z, w) of (n, 4).

    `odometry` is a pair of times of its own and velocities of shape (m, 3) in the body's axes.
    `magnetic_field` is such a pair in the IMU's axes.
    The settings are the two nodes' parameters, and `auto`, `level`, `start`, `end`, `truth` and
    `align_truth`. Each finding of level error is also a `FindingWarning`.
    """
    aids = [(ODOMETRY, "odometry", odometry), (MAGNETOMETER, "magnetic_field", magnetic_field)]
    with naming_missing_libraries():
        source = ArraySource(seconds, gyro, acceleration, orientation, aids)
        return _result(source, _request(settings, _OPTIONS))


def from_bag(path: str | Path, **settings: Any) -> Result:
    """Analyse a bag or a CSV file. It also takes `topic`, `columns` and `time_unit`.

    The other settings and the warnings are those of `from_arrays`.
    """
    request = _request(settings, _OPTIONS + _FILE_OPTIONS)
    with naming_missing_libraries(), request.open(path) as source:
        return _result(source, request)
