"""Parses cells, numbers and dates with pyarrow. Other spellings are first rewritten for it.

Values are taken from pyarrow's buffers, since its own conversions are slow, or load pandas.
"""

import re
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

import numpy as np

_EMPTY = {"", "na", "n/a", "#n/a", "null", "none"}
_EXACT_AS_FLOAT = 1e5
"""Up to so many seconds, a double resolves a hundredth of a nanosecond."""
_DECIMALS, _MAX_DECIMAL = 18, 1e19


class CellError(ValueError):
    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def bad_cell(cells: np.ndarray, row: int, problem: str) -> CellError:
    return CellError(row, f"{str(cells[row]).lstrip(' ')[:40]!r} {problem}")


def parse(
    text: str, rows: int, separator: str, width: int, types: Mapping[int, Any], mark: str = "."
) -> dict[int, Any]:
    """The columns in `types` as Arrow arrays, or none if the text has another shape or type."""
    import pyarrow
    from pyarrow import csv

    # A buffer of Python's could be freed by pyarrow's thread at exit, which would abort.
    data = pyarrow.BufferOutputStream()
    size = data.write(text.encode())
    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            data.getvalue(),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=size + 1),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(
                column_types={names[index]: kind for index, kind in types.items()},
                include_columns=[names[index] for index in types],
                null_values=[""],
                decimal_point=mark,
            ),
        )
    except pyarrow.ArrowInvalid:
        return {}
    if len(table) != rows:
        return {}
    return {index: table[names[index]].combine_chunks() for index in types}


def to_numpy(column: Any) -> np.ndarray:
    """An Arrow array of strings as objects, or one of doubles with NaN for an empty cell."""
    if column.type == "string":
        _, offsets, data = column.buffers()
        ends = np.frombuffer(offsets, np.int32, len(column) + 1)[1:]
        # No cell has a carriage return, since the text's line ends are line feeds.
        joined = np.insert(np.frombuffer(data, np.uint8, ends[-1]), ends[:-1], ord("\r"))
        return np.array(joined.tobytes().decode().split("\r"), object)
    present, data = column.buffers()
    values = np.frombuffer(data, float, len(column))
    if not column.null_count:
        return values
    bits = np.unpackbits(np.frombuffer(present, np.uint8), count=len(column), bitorder="little")
    return np.where(bits, values, np.nan)


def _column(cells: list[str], kind: Any, mark: str = ".") -> Any:
    """The cells as an Arrow array, or None if one is of another type."""
    return parse(";\n".join(cells) + ";\n", len(cells), ";", 2, {0: kind}, mark).get(0)


def _first_bad_row(cells: list[str], kind: Any) -> int:
    rows = range(len(cells))
    return bisect_left(rows, True, key=lambda row: _column(cells[: row + 1], kind) is None)


def _spelt_plainly(cell: str, mark: str) -> str:
    """A number as pyarrow reads it. One with the other decimal mark is made unreadable."""
    text = re.sub(r"\s", " ", cell).strip().replace("\u2212", "-").removeprefix("+")
    if text.casefold() in _EMPTY:
        return ""
    other = ".,".strip(mark)
    # One group alone, as in 1.234 among decimal commas, may as well be a decimal.
    group = rf"[{other} '’]\d{{3}}"
    has_groups = rf"-?[1-9]\d{{0,2}}((?:{group})+[{mark}]\d*|(?:{group}){{2,}}|[ '’]\d{{3}})"
    if re.fullmatch(has_groups, text):
        text = re.sub(f"[{other} '’]", "", text)
    return "?" if other in text else text.replace(",", ".")


def _number_column(cells: np.ndarray, kind: Any, mark: str) -> Any:
    column = _column(cells.tolist(), kind, mark)
    return column or _column([_spelt_plainly(cell, mark) for cell in cells], kind)


def numbers(cells: np.ndarray, mark: str) -> np.ndarray:
    """The cells as doubles, with NaN for an empty one. `mark` is the decimal mark."""
    if cells.dtype != object:
        return cells
    if column := _number_column(cells, "double", mark):
        return to_numpy(column)
    row = _first_bad_row([_spelt_plainly(cell, mark) for cell in cells], "double")
    problem = f"is no number with the table's decimal mark, {mark!r}. Correct it, or empty it."
    raise bad_cell(cells, row, problem)


def needs_more_digits(times: np.ndarray) -> bool:
    """Whether these doubles may have lost the nanoseconds that their cells had."""
    return bool(_EXACT_AS_FLOAT < abs(times).max() < _MAX_DECIMAL)


def long_numbers(cells: np.ndarray, mark: str) -> np.ndarray:
    """The cells as numbers, in long doubles if a double would lose the nanoseconds of a time."""
    import pyarrow

    values = numbers(cells, mark)
    if cells.dtype != object or not needs_more_digits(values):
        return values
    if not (column := _number_column(cells, pyarrow.decimal128(38, _DECIMALS), mark)):
        return values
    words = np.frombuffer(column.buffers()[1], [("low", "u8"), ("high", "i8")], len(cells))
    return (words["high"].astype(np.longdouble) * 2.0**64 + words["low"]) / 10.0**_DECIMALS


def timestamps(cells: np.ndarray, as_iso: list[str]) -> np.ndarray:
    """Nanoseconds since 1970, from the cells as rewritten in ISO 8601 with a zone."""
    import pyarrow

    kind = pyarrow.timestamp("ns", "UTC")
    if column := _column(as_iso, kind):
        return np.frombuffer(column.buffers()[1], np.int64, len(cells))
    problem = "is no date like 2024-03-01 12:00:00.123. Correct it."
    raise bad_cell(cells, _first_bad_row(as_iso, kind), problem)
