"""A table's cells as numbers and as times, however a spreadsheet or a locale spells them."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone

import numpy as np

from .csv_header import UNITS

_EMPTY = {"", "na", "n/a", "#n/a", "null", "none"}
_DATE = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})[T ]+(\d\d?):(\d\d):(\d\d)(?:[.,](\d+))?"
    r" ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_LATEST_NS = 2**31 * 10**9


class CellError(ValueError):
    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def _spelt_plainly(cell: str, mark: str) -> str:
    text = re.sub(r"\s", " ", cell).strip().replace("\u2212", "-")
    if text.casefold() in _EMPTY:
        return "nan"
    other = ".,".strip(mark)
    # One group alone, as in 1.234 among decimal commas, may as well be a decimal.
    group = rf"[{other} '’]\d{{3}}"
    if re.fullmatch(
        rf"[-+]?[1-9]\d{{0,2}}((?:{group})+[{mark}]\d*|(?:{group}){{2,}}|[ '’]\d{{3}})", text
    ):
        text = re.sub(f"[{other} '’]", "", text)
    if other in text:
        raise ValueError(f"has a {other!r}, but the table's decimal mark is {mark!r}")
    return text.replace(",", ".")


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
        except ValueError as error:
            problem = str(error) if "decimal mark" in str(error) else "is no number"
            raise CellError(row, f"{cell[:40]!r} {problem}. Correct it, or empty it.") from None
    return values


def _date_ns(cell: str) -> int:
    """A date without a zone is taken as UTC."""
    if not (match := _DATE.fullmatch(cell.strip())):
        raise ValueError("is no date like 2024-03-01 12:00:00.123")
    year, mark, month, day, hour, minute, second, fraction, sign, hours, minutes = match.groups("0")
    if len(year) < 4 and mark == "." and len(day) == 4:
        year, day = day, year
    elif len(year) < 4:
        raise ValueError("does not show which is the day and which the month. Put the year first")
    zone = timezone(timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1))
    time = datetime(int(year), int(month), int(day), int(hour), int(minute), int(second), 0, zone)
    return (time - _EPOCH) // timedelta(seconds=1) * 10**9 + int(fraction[:9].ljust(9, "0"))


def unit_of(values: np.ndarray) -> str:
    """That in which the times are recent dates, or else give a rate that an IMU may have."""
    values = values[np.isfinite(values)]
    step = float(np.ptp(values)) / (len(values) - 1) if len(values) > 1 else 0.0
    if len(moves := np.diff(values)[np.diff(values) > 0]):
        step = min(step, float(np.median(moves)))
    rates = {unit: 1e9 / ns / step if step else 0.0 for unit, ns in UNITS.items()}
    for fitting in (
        [
            u
            for u, ns in UNITS.items()
            if 1e18 < values.max(initial=0) * ns < _LATEST_NS and (0.5 < rates[u] < 2e4 or not step)
        ],
        [unit for unit, rate in rates.items() if 8 <= rate <= 2500],
        [unit for unit, rate in rates.items() if 1 <= rate <= 20000],
    ):
        if len(fitting) == 1:
            return fitting[0]
    raise CellError(0, f"a step of {step:g} does not show the unit of time. Give --time-unit.")


class Times:
    """One column. Without a unit, the first cells decide."""

    def __init__(self, unit: str, mark: str) -> None:
        self.unit, self._mark = unit, mark

    def __call__(self, cells: Sequence[str]) -> np.ndarray:
        if self.unit == "dates" or ":" in cells[0]:
            self.unit, values = "dates", np.empty(len(cells), np.longdouble)
            for row, cell in enumerate(cells):
                try:
                    values[row] = np.longdouble(str(_date_ns(cell)))
                except ValueError as error:
                    raise CellError(row, f"{cell[:40]!r} {error}.") from None
        else:
            # A double has too few digits for nanoseconds since 1970.
            values = numbers([cell.strip() or "nan" for cell in cells], self._mark, np.longdouble)
            if not values.any():
                return np.zeros(len(cells), np.int64)
            self.unit = self.unit or unit_of(values)
            values = np.rint(values * UNITS[self.unit])
        if (bad := ~(abs(values) < _LATEST_NS)).any():
            row = int(bad.argmax())
            raise CellError(
                row, f"{cells[row][:40]!r} is no time up to 2038. Check it, and --time-unit."
            )
        return values.astype(np.int64)
