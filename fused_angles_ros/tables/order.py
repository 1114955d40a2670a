"""Tests of a table's times that need no sensor: their order, and their resolution."""

import numpy as np

_MIN_ROWS = 50
"""Fewer rows show neither a shuffle nor a rounding."""
_FAR, _FAR_ROWS = 0.02, 10
"""A jump is a step of this share of the times' range, and of at least so many rows."""
_MAX_JUMPS = 0.02
"""This share of the rows may jump in each direction."""
_MAX_REPEATS = 1 / 3
SHUFFLED = "are not in the order of their times. Sort them by the time."
ROUNDED = "repeat from row to row, as after they have been rounded"


def is_newest_first(times: np.ndarray) -> bool:
    steps = np.diff(times)
    return bool(np.count_nonzero(steps < 0) > 3 * np.count_nonzero(steps > 0))


def is_shuffled(times: np.ndarray) -> bool:
    """Whether the times often jump back and forth. A clock that restarts only jumps back."""
    times = times[np.isfinite(times) & (times != 0)]  # Zero is a driver's missing stamp.
    if len(times) < _MIN_ROWS:
        return False
    far = np.ptp(times) * max(_FAR, _FAR_ROWS / len(times))
    steps = np.diff(times)
    return bool(min(np.mean(steps > far), np.mean(steps < -far)) > _MAX_JUMPS)


def is_rounded(times: np.ndarray, coarsest: float) -> bool:
    """Whether many times repeat, and then move by more than `coarsest`, or never."""
    steps = np.diff(times)
    if len(times) < _MIN_ROWS or np.mean(steps == 0) < _MAX_REPEATS:
        return False
    return not (steps > 0).any() or bool(np.median(steps[steps > 0]) > coarsest)
