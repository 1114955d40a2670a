"""How well a magnetometer fits the gyro, and the hard-iron offset that would make it fit better.

The earth's field is fixed in the world, and the offset b in the IMU. So while the IMU turns by θ,
the reading f changes by Δf = −θ × (f − b). That is linear in b:  θ × b = Δf + θ × f.
A reading that is late by a share d of a window adds d times the change of Δf, which is fitted too.
One that is held or low-passed adds a multiple of the curvature of Δf. In a gait that would pass for
an offset, so an offset counts only by what it explains beyond that.
"""

from typing import NamedTuple

import numpy as np

from ...attitude.mount import IDENTITY
from ...attitude.sample_path.buffer import ABSENT
from ...attitude.settings import Settings
from ...columns import cross_matrix, length, middle
from ...finding import rounded
from .replay import with_aids
from .view import before, moving_means
from .windows import Windows

_MEAN_WINDOWS = 7
_LARGEST_TURN = 0.8  # rad in a window. Beyond it, the means of a window are too rough.
_MIN_TURN = 0.01  # rad in a window, RMS. Less shows nothing beside a gyro's bias.
_MIN_MEANS = 8
_MAX_ERROR = 0.03
"""An offset under this share of the field is left out, and so is one that is less sure."""
_CLEARLY = 0.5**0.5
"""An offset must explain half of the squared misfit. In fast turns much of it has other causes."""
_MAX_UNEXPLAINED, _MAX_SIZE_CHANGE = 0.5, 0.15


class FieldFit(NamedTuple):
    bias: tuple[float, ...] | None
    """A clearly better bias than that of the settings, if the motion shows it."""
    turns: bool
    """Whether there is enough turning, with readings in each window, for the fit."""
    unexplained: float
    """The median of what the field's change is off by, as a share of what it should be. Without
    a fit, the share of the time in which the field failed the filter's own test of its turn."""
    size_change: float

    @property
    def is_off(self) -> bool:
        return self.unexplained > _MAX_UNEXPLAINED or self.size_change > _MAX_SIZE_CHANGE


def _offset(design: np.ndarray, seen: np.ndarray, size: float) -> np.ndarray:
    """The least-squares solution, along those directions in which the motion shows it."""
    weight = np.ones(seen.shape[1])
    for _ in range(3):  # So that a passing magnet pulls little.
        rows = (design * weight).transpose(0, 2, 1).reshape(-1, 3)
        left, values, right = np.linalg.svd(rows, full_matrices=False)
        along = left.T @ (seen * weight).ravel() / (values + 1e-30)
        off = length(seen - np.einsum("ijk,j->ik", design, right.T @ along))
        weight = 1 / np.hypot(1, off / (2 * middle(off) + 1e-30))
    error = middle(off) / (values + 1e-30)
    is_shown = (error < _MAX_ERROR * size) & (values > _MIN_TURN * np.sqrt(_MIN_MEANS))
    return right.T @ (along * is_shown)


def _without(values: np.ndarray, cause: np.ndarray) -> np.ndarray:
    """The values less the multiple of `cause` that fits best."""
    return values - cause * (values * cause).sum() / ((cause * cause).sum() + 1e-60)


def field_fit(windows: Windows, settings: Settings) -> FieldFit:
    estimate, estimator = with_aids(windows, settings, IDENTITY)
    age, *raw = windows.aids["mag_topic", settings.mag_topic]
    present = np.array(settings.mag_bias or (0.0, 0.0, 0.0))
    field = np.where(age < ABSENT, raw - present[:, None], np.nan)
    size = middle(length(field))
    size_change = middle(abs(length(field) / size - 1)) if size > 0 else np.inf

    turn = np.array(estimate.gyro) * windows.seconds
    turn = (turn + before(turn)) / 2
    angle = length(turn) + 1e-30
    turn *= np.where(angle < _LARGEST_TURN, 2 * np.tan(angle / 2) / angle, np.nan)  # For a chord.
    change = field - before(field)
    predicted = -np.cross(turn, (field + before(field)) / 2, axis=0)
    slope = np.gradient(change, axis=1)
    curvature = np.gradient(np.gradient(predicted, axis=1), axis=1)  # That of `change` is noise.
    design, seen, predicted, by_delay, by_holding = (
        moving_means(each, _MEAN_WINDOWS)
        for each in (cross_matrix(turn), change - predicted, predicted, slope, curvature)
    )
    is_known = np.isfinite(seen + by_delay + by_holding).all(axis=0)
    usable = is_known & (length(predicted) > _MIN_TURN * size)
    if np.count_nonzero(usable) < _MIN_MEANS:
        aid = estimator.path.fusion.filter.magnetometer
        failed_share = aid.failed_seconds / (aid.compared_seconds or 1.0)
        return FieldFit(None, False, failed_share, size_change)

    seen, *columns = (
        _without(each[:, usable], by_delay[:, usable]) for each in (seen, *design.swapaxes(0, 1))
    )
    design = np.stack(columns, axis=1)
    # An offset may all but cancel the field. Its change for each radian shows its size even so.
    by_change = (
        length(seen + predicted[:, usable]) / length(moving_means(turn, _MEAN_WINDOWS))[usable]
    )
    offset = _offset(design, seen, max(size, middle(by_change)))
    misfit, left = (
        middle(length(_without(each, by_holding[:, usable])))
        for each in (seen, seen - np.einsum("ijk,j->ik", design, offset))
    )
    is_better = left < _CLEARLY * misfit and length(offset) > _MAX_ERROR * size
    bias = tuple(map(rounded, present + offset)) if is_better else None
    unexplained = middle(length(seen) / length(predicted[:, usable]))
    return FieldFit(bias, True, unexplained, size_change)
