"""Whether the driver's quaternion gives a recording a better tilt than the smoother does.

Where the two differ, the gyro cross-checks them. A vehicle's acceleration pulls the smoother away
from the gyro's turn. A poor filter in the driver is pulled away by any gait.
"""

from dataclasses import replace

import numpy as np

from ..attitude.estimator import Estimator
from ..attitude.samples import projected_gravity
from ..checks.evidence.replay import as_slow_imu
from ..checks.evidence.view import View, before, moving_means
from ..columns import angle_between, length, only_where_known, unit
from ..rotations import formulas

_APART, _APART_WINDOWS = np.radians(1), 10
_MEAN_WINDOWS = 41
_CLEARLY = 2.0
_SCALE_COST = 0.02
"""This share of the turn that an error of the scale explains still counts as a pull."""


def _pull(view: View, up: np.ndarray) -> float:
    """The RMS rate at which this up vector turns otherwise than a gyro with fixed errors says."""
    middle = unit(up + before(up))
    axes: np.ndarray = np.array(formulas.matrix_from_quat(tuple(view.quat)))
    # The rows of `across` take a turn in the body's axes to the tilt that it makes in the world's.
    across = axes[:2] - (axes[:2] * middle).sum(axis=1, keepdims=True) * middle
    turn = np.cross(up, before(up), axis=0) - view.gyro * view.windows.seconds
    readings = np.vstack([view.gyro, only_where_known(1.0, view.gyro[0])]) * view.windows.seconds
    seen = moving_means((across * turn).sum(axis=1), _MEAN_WINDOWS).ravel()
    design = moving_means(across[:, :, None] * readings, _MEAN_WINDOWS)
    design = design.transpose(0, 3, 1, 2).reshape(-1, 12)
    usable = np.isfinite(seen + design.sum(axis=1))
    if usable.sum() <= design.shape[1]:
        return np.nan
    # An error of the scale has a cost, or an up vector that never moves would fit a scale of 0.
    costs = _SCALE_COST * length(design[usable]) * np.eye(3, 4).ravel()
    design, seen = np.vstack([design[usable], np.diag(costs)]), np.r_[seen[usable], np.zeros(12)]
    errors = np.linalg.lstsq(design, seen, rcond=None)[0]
    return float(length(seen - design @ errors) / np.sqrt(usable.sum()))


def quaternion_is_better(view: View) -> bool:
    if not view.has_orientation.any():
        return False
    samples, settings = as_slow_imu(view.windows, view.settings)
    alone = samples._replace(orientation=(0.0, 0.0, 0.0, 0.0))
    angles = Estimator(replace(settings, tilt_source="smoothed")).run(alone)
    with np.errstate(all="ignore"):
        own = view.quaternion_up
        smoothed = np.where(angles.tilt_valid, -projected_gravity(angles), np.nan)
        if np.count_nonzero(angle_between(own, smoothed) > _APART) < _APART_WINDOWS:
            return False
        return _CLEARLY * _pull(view, only_where_known(own, smoothed)) < _pull(view, smoothed)
