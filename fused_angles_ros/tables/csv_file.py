"""A table of an IMU's readings, with its columns found by their names."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..attitude.settings import Settings
from ..errors import InputError
from . import names
from .header import READINGS, ROLES, ROLES_OF, ColumnError, Header
from .rows import Columns, Selection
from .table import Table, TableOptions
from .times import NS_PER_UNIT

_DIGIT = re.compile(r"\d")


class CsvFile(Table):
    def __init__(self, path: Path, needed: str, options: TableOptions) -> None:
        """`needed` is the quantity without which the table is of no use."""
        mapping = options.columns or {}
        if wrong := mapping.keys() - set(ROLES):
            raise InputError(f"--columns has {min(wrong)!r}, but takes only {', '.join(ROLES)}.")
        if options.time_unit and options.time_unit not in NS_PER_UNIT:
            units = ", ".join(NS_PER_UNIT)
            raise InputError(
                f"The time's unit is {options.time_unit!r}, but must be one of {units}."
            )
        super().__init__(path, mapping)
        try:
            header = Header(self.header, needed, mapping, options.topic, self._empty_columns())
        except ColumnError as error:
            raise ColumnError(f"{path} {error.cause}", error.cure) from None
        self.choose(header.columns, READINGS, options)
        self.require_resolution(Settings.max_gap)

    def unit(self, quantity: str) -> str:
        """The unit that the header, or a row below it, states for a sensor's three columns."""
        indexes = [self.columns[role] for role in ROLES_OF[quantity] if role in self.columns]
        units = {self._stated_unit(index, quantity) for index in indexes} - {""}
        if len(units) > 1:
            raise InputError(
                f"{self.path} gives the {quantity}'s axes in {' and '.join(sorted(units))}. "
                "Convert them to one unit, or choose others with --columns."
            )
        return "".join(units)

    def batches(self, *quantities: str) -> Iterator[Columns]:
        """The rows that hold any of these quantities."""
        return self.read({role for each in quantities for role in ROLES_OF[each]})

    def _empty_columns(self) -> set[int]:
        """The columns with a known name and no digit in any row. A table without rows has none."""
        known = {i for i, name in enumerate(self.header) if names.read_name(name).quantity}
        empty = known.copy()
        for row in self._top.body:
            empty -= {index for index in empty if _DIGIT.search("".join(row[index : index + 1]))}
        if empty:
            columns = {str(index): index for index in empty}
            for batch in self.rows.blocks(Selection(columns, columns, columns, min_cells=0)):
                empty -= {i for i in empty if _DIGIT.search("".join(batch.get(str(i), ())))}
                if not empty:
                    break
        return empty if empty != known else set()
