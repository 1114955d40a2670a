"""Tests of a table's times that need no sensor: their order, and their resolution."""

import numpy as np

_MIN_ROWS = 50
"""Fewer show neither a shuffle nor a rounding."""
_FAR, _MAX_FAR = 0.05, 0.4
"""A share of the times' range, and of the rows. In a random order, four in five jump so far."""
_MAX_REPEATS = 1 / 3
SHUFFLED = "are not in the order of their times. Sort them by the time."
ROUNDED = "repeat from row to row, as after they have been rounded"


def is_newest_first(times: np.ndarray) -> bool:
    steps = np.diff(times)
    return bool(np.count_nonzero(steps < 0) > 3 * np.count_nonzero(steps > 0))


def is_shuffled(times: np.ndarray) -> bool:
    """A restart is a rare jump. With two clocks in turn, a row follows the last but one."""
    if len(times) < _MIN_ROWS:
        return False
    jumps = np.minimum(abs(times[2:] - times[1:-1]), abs(times[2:] - times[:-2]))
    return bool(np.mean(jumps > _FAR * np.ptp(times)) > _MAX_FAR)


def is_rounded(times: np.ndarray, coarsest: float) -> bool:
    """Whether many times repeat, and then move by more than `coarsest`, or never."""
    steps = np.diff(times)
    if len(times) < _MIN_ROWS or np.mean(steps == 0) < _MAX_REPEATS:
        return False
    return not (steps > 0).any() or bool(np.median(steps[steps > 0]) > coarsest)
