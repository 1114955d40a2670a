"""Plain lines, parsed at once by pyarrow. Whatever is odd is left to rows.py and cells.py."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

_MIN_LINES = 1000
"""Fewer are read one by one, so that a small table does not wait for pyarrow to load."""


class BulkParser:
    def __init__(
        self,
        separator: str,
        mark: str,
        width: int,
        numbers: Collection[int],
        texts: Collection[int],
        readings: Collection[int],
    ) -> None:
        """The last three are indexes of columns. A plain row has any of the readings."""
        self._separator, self._mark, self._width = separator, mark, width
        self._numbers, self._texts, self._readings = numbers, texts, readings
        # Several spaces count as one separator, which pyarrow cannot do.
        self._works = separator not in (" ", mark) and not set(numbers) & set(texts)

    def __call__(self, lines: Sequence[str]) -> dict[int, Any]:
        """By column, an array of numbers or a list of texts. Empty unless all lines are plain."""
        text = "".join(lines)
        if not self._works or len(lines) < _MIN_LINES or '"' in text or text[-1] not in "\r\n":
            return {}
        table = self._table(text)
        if table is None or len(table) != len(lines):
            return {}
        columns = {index: _floats(table[str(index)]) for index in self._numbers}
        if np.isnan([columns[index] for index in self._readings]).all(axis=0).any():
            return {}
        texts = {index: table[str(index)].to_pylist() for index in self._texts}
        if " " in text:
            texts = {index: [cell.lstrip(" ") for cell in each] for index, each in texts.items()}
        return columns | texts

    def _table(self, text: str) -> Any:
        try:
            import pyarrow
            from pyarrow import csv
        except Exception:  # Tables can be read without it, however it is broken.
            self._works = False
            return None
        types = {str(index): pyarrow.float64() for index in self._numbers}
        types |= {str(index): pyarrow.string() for index in self._texts}
        names = list(map(str, range(self._width)))
        try:
            return csv.read_csv(
                pyarrow.py_buffer(text.encode()),
                csv.ReadOptions(column_names=names, use_threads=False),
                csv.ParseOptions(delimiter=self._separator),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=[""],
                    decimal_point=self._mark,
                ),
            )
        except pyarrow.ArrowInvalid:
            return None


def _floats(column: Any) -> np.ndarray:
    """With NaN for an empty cell. pyarrow's own conversion would load pandas, which is slow."""
    present, data = column.combine_chunks().buffers()
    values = np.frombuffer(data, float, len(column)).copy()
    if column.null_count:
        bits = np.unpackbits(np.frombuffer(present, np.uint8), count=len(column), bitorder="little")
        values[bits == 0] = np.nan
    return values
