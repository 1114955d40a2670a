"""The CSV with a row for each run, which `batch` and `compare` write."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow
import pyarrow.csv

from ...errors import printable


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets a quote in front."""
    if not isinstance(value, str):
        return value
    is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
    return ("'" if is_formula else "") + printable(value)


def write_overview(path: Path, names: Iterable[str], rows: Sequence[Mapping[str, Any]]) -> None:
    """Write the columns of these names. A cell that its row lacks is empty."""
    columns = {name: [_cell(row.get(name)) for row in rows] for name in names}
    with path.open("wb") as file:
        pyarrow.csv.write_csv(pyarrow.table(columns), file)
