"""A table's cells as numbers, however a spreadsheet or a locale spells them."""

import re
from collections.abc import Sequence

import numpy as np

_EMPTY = {"", "na", "n/a", "#n/a", "null", "none"}
_C_NAN = re.compile(r"[-+]?nan\(\w*\)", re.IGNORECASE)
"""As Microsoft's C library prints it."""


class CellError(ValueError):
    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def _spelt_plainly(cell: str, mark: str) -> str:
    """As Python reads it. Empty if it has the other decimal mark."""
    text = re.sub(r"\s", " ", cell).strip().replace("\u2212", "-")
    if text.casefold() in _EMPTY or _C_NAN.fullmatch(text):
        return "nan"
    other = ".,".strip(mark)
    # One group alone, as in 1.234 among decimal commas, may as well be a decimal.
    group = rf"[{other} '’]\d{{3}}"
    if re.fullmatch(
        rf"[-+]?[1-9]\d{{0,2}}((?:{group})+[{mark}]\d*|(?:{group}){{2,}}|[ '’]\d{{3}})", text
    ):
        text = re.sub(f"[{other} '’]", "", text)
    return text.replace(",", ".") if other not in text else ""


def numbers(cells: Sequence[str], mark: str, kind: type = float) -> np.ndarray:
    """NaN for an empty cell. `mark` is the decimal mark."""
    try:
        if mark == ".":
            return np.array(cells, kind)
        if "." not in (joined := "\0".join(cells)):
            return np.array(joined.replace(",", ".").split("\0"), kind).reshape(len(cells))
    except ValueError:
        pass
    values: np.ndarray = np.empty(len(cells), kind)
    for row, cell in enumerate(cells):
        try:
            values[row] = kind(_spelt_plainly(cell, mark))
        except ValueError:
            problem = f"is no number with the table's decimal mark, {mark!r}"
            raise CellError(row, f"{cell[:40]!r} {problem}. Correct it, or empty it.") from None
    return values
