"""From real stamps to time steps.

A sensor samples on a steady grid, and its stamps scatter around that grid. The clock follows the
grid, and is never further from the stamps than its tolerance. A stamp that is later than that ends
a hole. If early ones follow, they are the backlog of a stall, and take the hole's time back.
"""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..samples import REWIND_NS

BLOCK_SECONDS = 0.1
_MAX_BLOCK_SAMPLES = 1024
_REMEMBERED_BLOCKS = 16
_NEW_RATE_SAMPLES = 10
_MAX_TOLERANCE = 0.15
_UNKNOWN_STEP = 0.01
"""What a sample is assumed to hide while no stamp has advanced yet."""


class Rhythm(NamedTuple):
    step: float
    """The time between two samples, in s. 0 while it is unknown."""
    tolerance: float
    """How far from the grid a stamp may lie, in s."""


class Ticks(NamedTuple):
    own: list[float]
    """The seconds that each sample stands for."""
    odd: list[tuple[int, float, float]]
    """For the few samples that have them: the index, the seconds of a hole before it (negative
    if taken back), and the seconds that are lost because its stamp did not advance."""
    ends: list[int]
    """The samples that end a block."""
    restarts: list[int]
    """The samples that follow a jump, and so begin a block."""


def rhythm_of(intervals: np.ndarray, mean_step: float) -> Rhythm:
    """The grid behind recent stamps. `mean_step` is what the clock made of them, without holes."""
    mean = intervals.mean()
    if mean <= 0:
        return Rhythm(0.0, 0.0)
    long = intervals > mean
    before_a_bunch = intervals[:-1][long[:-1] & (intervals[1:] < 0.25 * mean)]
    share = before_a_bunch.sum() / intervals.sum()
    if intervals.max() > 0.8 * intervals.sum() or (share > 0.25 and len(before_a_bunch) >= 3):
        # Bursts, or a coarse clock. Single losses do not show, so they lengthen the step.
        usual = np.median(intervals[intervals >= min(mean, intervals.max())])
        times = np.cumsum(np.append(0, np.where(intervals > 2.5 * usual, usual, intervals)))
        index = np.arange(len(times)) - len(intervals) / 2
        step = index @ times / (index @ index) if len(before_a_bunch) >= 3 else mean
        return Rhythm(max(float(step), 0.0), float(min(usual, _MAX_TOLERANCE)))
    # Loss makes intervals long only, so the short ones tell the jitter.
    low, median = np.sort(intervals)[[len(intervals) // 6, len(intervals) // 2]].tolist()
    recent = intervals[-_NEW_RATE_SAMPLES:]
    shortest, longest = float(recent.min()), float(recent.max())
    if 0 < longest < 1.5 * shortest and not 0.8 * shortest < median < 1.2 * longest:
        return Rhythm(float(recent.mean()), shortest / 2)  # The rate has changed.
    step = mean_step if abs(mean_step - median) < 0.1 * median else max(median, float(mean) / 4)
    return Rhythm(step, min(max(2.6 * (median - low), step / 2), _MAX_TOLERANCE))


class Clock:
    def __init__(self, max_gap: float, rate: float = 0.0) -> None:
        self._max_gap = max_gap
        self._fixed_step = 1 / rate if rate else 0.0
        self.rhythm = Rhythm(self._fixed_step, self._fixed_step / 2)
        self.lag = 0.0
        """How many seconds the latest stamp is ahead of the clock."""
        self._bridged = 0.0
        """The seconds of the latest hole that a backlog may yet take back."""
        self._block: list[float] = []
        """The intervals of the open block."""
        self._own = self._elapsed = 0.0
        """The seconds of the open block, without and with its holes."""
        self._history: deque[tuple[np.ndarray, float]] = deque(maxlen=_REMEMBERED_BLOCKS)
        self._quiet_blocks = 0
        self._upset = False

    def ticks(self, intervals: Iterable[float]) -> Ticks:
        """The time steps of samples whose stamps lie these many seconds after the one before."""
        ticks = Ticks([], [], [], [])
        (step, tolerance), lag, block = self.rhythm, self.lag, self._block
        own_sum, elapsed, bridged = self._own, self._elapsed, self._bridged
        earliest, max_gap = -REWIND_NS / 1e9, self._max_gap
        for index, interval in enumerate(intervals):
            if interval > max_gap or interval < earliest:
                ticks.restarts.append(index)
                ticks.own.append(0.0)
                lag = own_sum = elapsed = bridged = 0.0
                block.clear()
                continue
            block.append(interval)
            if not step and interval > 0:
                step, tolerance = self.rhythm = rhythm_of(np.array(block), 0.0)
                lag = step - interval if len(block) > 1 else lag
            lag += interval - step
            extra = 0.0
            if -tolerance <= lag <= tolerance and step:
                own, bridged = step + lag * step / (step + 10 * tolerance), 0.0
            else:
                own, extra, lost = _out_of_step(step, tolerance, lag, interval, bridged)
                bridged = extra if extra > 0 else bridged + extra
                ticks.odd.append((index, extra, lost))
                lag, self._upset = max(lag, earliest - tolerance), True
            lag -= own + extra - step
            ticks.own.append(own)
            own_sum += own
            elapsed += own + extra
            # A hole and its backlog stay in one block.
            if (
                elapsed + 0.4 * step >= (4 * BLOCK_SECONDS if extra else BLOCK_SECONDS)
                or len(block) >= _MAX_BLOCK_SAMPLES
            ):
                ticks.ends.append(index)
                step, tolerance = self._end_block(own_sum)
                own_sum = elapsed = bridged = 0.0
        self.lag, self._own, self._elapsed, self._bridged = lag, own_sum, elapsed, bridged
        return ticks

    def _end_block(self, own_sum: float) -> Rhythm:
        """Learn the rhythm again at the start, after a surprise, and otherwise now and then."""
        history = self._history
        history.append((np.array(self._block), own_sum))
        self._block.clear()
        self._quiet_blocks += 1
        if self._upset or not self._quiet_blocks < _REMEMBERED_BLOCKS <= len(history):
            intervals = np.concatenate([block for block, _ in history])
            found = rhythm_of(intervals, sum(own for _, own in history) / len(intervals))
            if found.step > 0:
                self.rhythm = Rhythm(self._fixed_step or found.step, found.tolerance)
            self._quiet_blocks, self._upset = 0, False
        return self.rhythm


def _out_of_step(
    step: float, tolerance: float, lag: float, interval: float, bridged: float
) -> tuple[float, float, float]:
    """A sample's own seconds, those of a hole before it, and those that are lost."""
    if lag > tolerance and step:
        return step, max(round(lag / step), 1) * step, 0.0
    if bridged > step / 2:
        return step, -min(step, bridged), 0.0
    own = max(step + lag + tolerance, 0.0) if step else 0.0
    return own, 0.0, (step or _UNKNOWN_STEP) - own if interval <= 0 else 0.0
