"""Records: named fields that are declared once, and are the rows of a table for a batch.

tools/records.py writes out the three methods for each record when the sample path is compiled.
"""

from typing import Any, ClassVar, NamedTuple


class Field(NamedTuple):
    """Where a field lies in a table that has a column for each record."""

    row: int
    end: int
    kind: type
    """float, int or bool, or tuple for a vector or a quaternion."""


class Record:
    """Each field has an annotation and a default. A table may end before the last field does."""

    FIELDS: ClassVar[dict[str, Field]]

    def __init_subclass__(cls) -> None:
        cls.FIELDS, row = {}, 0
        for name in cls.__annotations__:
            default = getattr(cls, name)
            end = row + (len(default) if isinstance(default, tuple) else 1)
            cls.FIELDS[name], row = Field(row, end, type(default)), end

    def load(self, table: Any, i: int) -> None:
        """Take column `i`. A field that the table lacks gets its default."""
        for name, (row, end, kind) in self.FIELDS.items():
            if end > table.shape[0]:
                setattr(self, name, getattr(type(self), name))
            elif kind is tuple:
                setattr(self, name, tuple(table[each, i] for each in range(row, end)))
            else:
                setattr(self, name, kind(table[row, i]))

    def store(self, table: Any, i: int) -> None:
        for row, value in zip(range(table.shape[0]), self.values()):
            table[row, i] = value

    def values(self) -> tuple:
        """One for each row."""
        fields = (getattr(self, name) for name in self.FIELDS)
        return sum((each if isinstance(each, tuple) else (each,) for each in fields), ())
