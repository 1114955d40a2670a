"""The kinds of output. A new one is a row here, and its Sink."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...attitude.settings import Settings

if TYPE_CHECKING:  # --help lists the kinds, and loads no heavy library.
    from ...messages.source import Source
    from ..parts import Part
    from ..summary import Summary


class Sink:
    """Takes a recording part by part, and then its summary. `close` also follows a failure."""

    fields: tuple[str, ...] = ()
    """The fields of `Estimate` that it reads beside the angles. Others may not be computed."""

    def __init__(self, path: Path, settings: Settings, source: "Source") -> None:
        self.path = path

    def add(self, part: "Part") -> None:
        pass

    def finish(self, summary: "Summary") -> None:
        pass

    def close(self) -> None:
        pass


class Kind(NamedTuple):
    sink: str
    suffix: str
    """The end of the name that `batch` gives the output. A folder's has no dot."""
    help: str

    @property
    def is_folder(self) -> bool:
        return not self.suffix.startswith(".")

    def open(self, path: Path, settings: Settings, source: "Source") -> Sink:
        module, name = self.sink.split(":")
        sink = getattr(importlib.import_module(f"..{module}", __package__), name)
        return sink(path, settings, source)


KINDS = {
    "csv": Kind("outputs.tables:CsvSink", ".csv", "a table with one row for each IMU message"),
    "parquet": Kind("outputs.tables:ParquetSink", ".parquet", "the same table as Parquet"),
    "bag": Kind("outputs.bag:BagSink", "_bag", "a new ROS 2 bag with what the node would send"),
    "json": Kind("outputs.tables:JsonSink", ".json", "the summary, in radians"),
    "report": Kind("report.page:Report", ".html", "a page with plots that needs no network"),
    "plot": Kind("report.figure:Plot", ".png", "a figure of the angles, as .png, .pdf or .svg"),
}
