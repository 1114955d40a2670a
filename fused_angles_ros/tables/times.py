"""A table's column of time, as numbers, dates, times of day or a counter, in nanoseconds."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ..columns import middle, quantile
from ..errors import InputError
from .cells import CellError, bad_cell, long_numbers, numbers, timestamps

NS_PER_UNIT = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
FINE_UNITS = {"us": 10**3, "0.1 ms": 10**5}
"""The units of Xsens's SampleTimeFine, on a DOT and on an MTi."""
_DATE = re.compile(
    r"(?:(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})[T _]+)?(\d\d?):(\d\d):(\d\d)(?:[.,:](\d+))?"
    r" ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_CLEAR_DATE = re.compile(r"\s*(\d{4}[-/.]|\d\d?\.\d\d?\.\d{4})")
_LATEST_NS = 2**31 * 10**9
_DAY_NS = 86400 * 10**9
_USUAL_RATES, _POSSIBLE_RATES = (8, 2500), (1, 20000)  # Hz
_FAST_GYRO_RATES = (8000, 16000)  # Hz. In the next larger unit, these pass for usual rates.
_MAX_LOST_AT_A_WRAP, _LONGEST_WRAP_NS = 100, 2 * 10**9
_RATE_TOLERANCE = 1.05
UnitByMotion = Callable[[Mapping[str, float]], tuple[str, bool]]


def _as_iso(cell: str, any_day: bool) -> str:
    """A date in ISO 8601, or "?" if it is none. One without a zone is in UTC.

    With `any_day`, a date that is absent or unclear is taken for the first day of 1970.
    """
    if not (match := _DATE.fullmatch(cell.strip())):
        return "?"
    year, mark, month, day, hour, minute, second, fraction, sign, hours, minutes = match.groups("0")
    if len(year) < 4 and mark == "." and len(day) == 4:
        year, day = day, year
    elif len(year) < 4:
        if not any_day:
            return "?"
        year, month, day = "1970", "1", "1"
    year = min(max(year, "1700"), "2200")  # Beyond these, 64 bits of nanoseconds overflow.
    zone = f"{'-' if sign == '-' else '+'}{hours:0>2}{minutes:0>2}"
    return f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}:{minute}:{second}.{fraction[:9]}{zone}"


def _dates_ns(cells: np.ndarray, any_day: bool) -> np.ndarray:
    return timestamps(cells, [_as_iso(cell, any_day) for cell in cells])


def as_written(cells: np.ndarray, mark: str) -> np.ndarray:
    """The times as numbers in the cells' order, in any unit."""
    if ":" in cells[len(cells) // 2]:
        return _dates_ns(cells, any_day=True).astype(float)
    return numbers(cells, mark)


def usual_step(values: np.ndarray) -> float:
    """The step from one row to the next, though times may repeat, and the clock may restart."""
    steps = np.diff(values[np.isfinite(values)])
    forward = steps[steps > 0]
    return float(min(forward.sum() / len(steps), quantile(forward))) if len(forward) else 0.0


def possible_periods(step: float, units: Mapping[str, int]) -> dict[str, float]:
    """The step in seconds, for each unit in which it gives a rate that an IMU may have."""
    periods = {unit: step * ns / 1e9 for unit, ns in units.items()}
    slowest, fastest = _POSSIBLE_RATES
    return {unit: each for unit, each in periods.items() if 1 / fastest <= each <= 1 / slowest}


def _unit_of(
    values: np.ndarray, units: dict[str, int], stated_rate: float, by_motion: UnitByMotion
) -> tuple[str, str]:
    """The unit, and what has shown it: recent dates, a stated rate, the gyro, or a usual rate."""
    step = usual_step(values)
    rates = {unit: 1e9 / ns / step if step else 0.0 for unit, ns in units.items()}

    def within(low: float, high: float) -> list[str]:
        return [unit for unit, rate in rates.items() if low <= rate <= high]

    recent = [unit for unit, ns in units.items() if 1e18 < middle(values) * ns < _LATEST_NS]
    possible = possible_periods(step, units)
    for fitting in (
        [unit for unit in recent if 0.5 < rates[unit] < _POSSIBLE_RATES[1] or not step],
        within(stated_rate / 2, stated_rate * 2) if stated_rate else [],
        list(possible),
    ):
        if len(fitting) == 1:
            return fitting[0], "its values"
    shown, is_sure = by_motion(possible) if possible else ("", False)
    if is_sure:
        return shown, "the gyro"
    fast = [unit for rate in _FAST_GYRO_RATES for unit in within(0.98 * rate, 1.02 * rate)]
    if len(fitting := within(*_USUAL_RATES) + fast) == 1 and shown in ("", *fitting):
        return fitting[0], "its values"
    raise CellError(0, f"a step of {step:g} does not show the unit of time. Give --time-unit.")


class Times:
    """Converts one batch of cells after the other. Without a unit, the first batch decides."""

    def __init__(
        self, unit: str, mark: str, rate: float, units: dict[str, int], by_motion: UnitByMotion
    ) -> None:
        self._by_motion = by_motion
        self._unit, self._mark, self._rate, self._units = unit, mark, rate, units
        self.description = f"in {unit}"
        self._is_date: bool | None = None
        self._any_day = False
        self.rewind()

    def rewind(self) -> None:
        self._last_ns = 0
        self._last_read, self._wrapped = np.nan, 0.0

    def __call__(self, cells: np.ndarray) -> np.ndarray:
        if self._is_date is None:
            cell = str(cells[len(cells) // 2])
            self._is_date = ":" in cell
            self._any_day = not _CLEAR_DATE.match(cell)
        values = self._from_dates(cells) if self._is_date else self._from_numbers(cells)
        if (bad := ~(abs(values) < _LATEST_NS)).any():
            cure = (
                "Correct the cell or delete its line." if bad.mean() < 0.5 else "Give --time-unit."
            )
            raise bad_cell(cells, int(bad.argmax()), f"is no time up to 2038. {cure}")
        return values.astype(np.int64)

    def _from_numbers(self, cells: np.ndarray) -> np.ndarray:
        values = long_numbers(cells, self._mark)
        if not (abs(values) > 0).any():
            return values
        if not self._unit:
            self._unit, evidence = _unit_of(values, self._units, self._rate, self._by_motion)
            self.description = f"in {self._unit}, going by {evidence}"
        with np.errstate(all="ignore"):  # The caller refuses what overflows.
            return self._unwrapped(np.rint(values * self._units[self._unit]))

    def _unwrapped(self, time_ns: np.ndarray) -> np.ndarray:
        """A clock of 32 bits starts again. It may count µs, and be written in another unit."""
        step_ns = np.diff(time_ns, prepend=self._last_read)
        self._last_read = time_ns[-1]
        if not (step_ns < 0).any():
            return time_ns + self._wrapped
        added = np.zeros(len(time_ns))
        for period_ns in (2**32 * self._units[self._unit], 2**32 * 10**3):
            longest_ns = min(period_ns / 100, _LONGEST_WRAP_NS)
            added[abs(step_ns + period_ns) < longest_ns] = period_ns
        added = self._wrapped + added.cumsum()
        self._wrapped = added[-1]
        return time_ns + added

    def _from_dates(self, cells: np.ndarray) -> np.ndarray:
        self.description = "as times of day" if self._any_day else "as dates"
        time_ns = _dates_ns(cells, self._any_day)
        if not self._any_day:
            return time_ns
        values = []
        for each in time_ns.tolist():
            midnights = max(round((self._last_ns - each) / _DAY_NS), 0)
            self._last_ns = each + midnights * _DAY_NS
            values.append(self._last_ns)
        return np.array(values)


class CountedTimes:
    """Times from a rate and a counter of samples, which may skip lost ones, and may wrap."""

    def __init__(self, rate: float, mark: str) -> None:
        self._rate, self._mark = rate, mark
        self.description = f"counting samples at {rate:g} Hz"
        self.rewind()

    def rewind(self) -> None:
        self._last: float | None = None
        self._total = 0.0

    def __call__(self, cells: np.ndarray) -> np.ndarray:
        counts = numbers(cells, self._mark)
        if (bad := ~((counts >= 0) & (counts < self._rate * 2**31))).any():
            raise bad_cell(cells, int(bad.argmax()), "is no count. Correct it or delete its line.")
        before = np.append(counts[0] if self._last is None else self._last, counts[:-1])
        wrapped = counts + 2 ** np.ceil(np.log2(before + 1)) - before
        wrapped[wrapped > _MAX_LOST_AT_A_WRAP] = 1
        totals = self._total + np.cumsum(np.where(counts < before, wrapped, counts - before))
        self._last, self._total = counts[-1], totals[-1]
        return np.rint(totals * (1e9 / self._rate)).astype(np.int64)


class RoundedTimes:
    """Times from a rate, for rows with rounded times, which still show the longer gaps."""

    def __init__(self, rate: float, resolution_ns: int) -> None:
        self._rate, self._resolution_ns = rate, resolution_ns
        self.description = f"counting samples at {rate:g} Hz, since its times are rounded"
        self.rewind()

    def rewind(self) -> None:
        self._rows = self._first_ns = self._lost_ns = 0

    def __call__(self, rounded_ns: np.ndarray, path: Path) -> np.ndarray:
        self._first_ns = self._first_ns if self._rows else int(rounded_ns[0])
        rows, elapsed_ns = self._rows + np.arange(len(rounded_ns)), rounded_ns - self._first_ns
        counted_ns = np.rint(rows * (1e9 / self._rate)).astype(np.int64)
        if (counted_ns > _RATE_TOLERANCE * (elapsed_ns + self._resolution_ns)).any():
            raise InputError(
                f"{path} has more rows than {self._rate:g} Hz allow within its rounded times. "
                "Correct --filter-rate."
            )
        least_lost_ns = np.maximum(elapsed_ns - self._resolution_ns - counted_ns, self._lost_ns)
        lost_ns = np.maximum.accumulate(least_lost_ns)
        self._rows, self._lost_ns = self._rows + len(rows), int(lost_ns[-1])
        return counted_ns + lost_ns
