"""From what a user names to a source of samples."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from .files import is_bag_file
from .recording import Recording
from .source import BagSource, Source
from .storage import BagError


def _is_table(path: Path) -> bool:
    if not path.is_file() or is_bag_file(path):
        return False
    if path.suffix.lower() in (".csv", ".tsv"):
        return True
    from .csv_file import CsvFile

    try:  # Under any other name, only a header makes it one.
        CsvFile(path, ())
    except BagError:
        return False
    return True


@contextmanager
def open_source(
    name: str | Path,
    topic: str = "",
    accel_topic: str = "",
    columns: Mapping[str, str] | None = None,
    time_unit: str = "",
) -> Iterator[Source]:
    path = Path(os.path.expanduser(name))
    if _is_table(path) or (columns and path.is_file() and not is_bag_file(path)):
        from .tables import CsvSource

        yield CsvSource(path, topic, columns, time_unit)
    else:
        with Recording(path) as recording:
            yield BagSource(recording, topic, accel_topic)
