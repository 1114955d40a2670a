"""From what a user names to a source of samples."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ...bags.formats.files import is_bag_file
from ...bags.recording import Recording
from ...bags.source import BagSource
from ...errors import InputError
from ...messages.source import Source
from ...tables.csv_source import CsvSource
from ...tables.table import TableOptions
from ...tables.top import NoHeaderError


@contextmanager
def open_source(
    name: str | Path,
    topic: str = "",
    accel_topic: str = "",
    columns: Mapping[str, str] | None = None,
    time_unit: str = "",
    rate: float = 0.0,
) -> Iterator[Source]:
    """Any file that is no bag is tried as a table. The last three arguments are for those."""
    path = Path(os.path.expanduser(name))
    if path.is_file() and not is_bag_file(path):
        try:
            source = CsvSource(path, TableOptions(columns, time_unit, topic, rate))
        except NoHeaderError as error:
            raise InputError(f"{path} is no bag, and no table that can be read. {error}") from None
        yield source
    else:
        with Recording(path) as recording:
            yield BagSource(recording, topic, accel_topic)
