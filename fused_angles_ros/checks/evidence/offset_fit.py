"""The accelerometer's bias and scale, from the force's size being the same in every pose.

It is a robust least-squares fit with priors, in units of the weight. Other causes of a change in
the size are fitted too, so that they widen the uncertainty and are not taken for an offset.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...attitude.sample_path.geometry import GRAVITY
from ...attitude.settings import Settings
from ...columns import length, middle, unit
from ...finding import Cure, rounded
from .poses import TURN_WINDOWS, Poses, poses_of
from .view import View

USUAL_WEIGHTS = GRAVITY, 1.0, 1000.0
"""What a right accelerometer reads at rest in m/s², in g and in mg."""
_SAME_UNIT = 0.5
"""The largest logarithm of a weight over a usual one. Beyond it, the driver has its own unit."""

# The parts of the state, and their standard deviations before the fit
_BIAS, _SCALE, _CROSS_AXIS, _LEVER, _GAIN = (slice(at, at + 3) for at in range(0, 15, 3))
_OFFSET = slice(6)
_PRIORS = np.repeat([1 / GRAVITY, 0.03, 0.007, 0.5, 1.0], [3, 3, 3, 3, 1])
SHOWN_BIAS = 0.3  # m/s²
SHOWN_SCALE = 0.015
"""A component is shown if its standard deviation after the fit is below this."""
_SIGNIFICANT = 5.0**2
_CLEAR = 4.0
"""A cure of so many standard deviations does harm only if it is off by half as many."""
_OUTLIER = 2.0  # standard deviations
_DEVIATIONS_PER_MEDIAN = 1.48
_ITERATIONS, _PLAIN_ITERATIONS = 8, 2


class OffsetFit(NamedTuple):
    cure: Cure
    """The settings. A component that is not shown keeps its present value."""
    shown: np.ndarray
    """For the bias and then the scale on each axis, whether the motion shows it."""
    depends_on_pose: bool
    """Whether the size varies by far more than its noise, in the way that the cure explains."""
    tilt: float
    """The angle by which the cure turns the force, in rad, as the RMS over time."""
    tilt_std: float

    @property
    def is_clear(self) -> bool:
        return self.depends_on_pose and self.tilt > _CLEAR * self.tilt_std

    @property
    def left_out(self) -> str:
        """A sentence on the biases that are not shown, or nothing."""
        axes = " and ".join(axis for axis, is_shown in zip("xyz", self.shown) if not is_shown)
        return f" This motion does not show the bias on {axes}." if axes else ""


class _Solution(NamedTuple):
    state: np.ndarray
    covariance: np.ndarray
    weights: np.ndarray
    misfit: float
    """The sum of the squares of the weighted residuals."""


def _residuals(poses: Poses, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pose's error of size, and its derivatives by the state."""
    unbiased, scale = poses.force - state[_BIAS, None], 1 + state[_SCALE, None]
    up, size = unit(scale * unbiased), length(scale * unbiased)
    by_bias, by_scale = -up * scale, up * unbiased
    others = np.vstack([up * np.roll(up, 1, axis=0), poses.by_lever, np.ones(len(size))])
    return size - 1 + state[_OFFSET.stop :] @ others, np.vstack([by_bias, by_scale, others])


def _robust_weights(residuals: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Cauchy's weights. If most poses fit worse than their noise says, all count for less."""
    noise = noise * max(1.0, _DEVIATIONS_PER_MEDIAN * middle(abs(residuals) / noise))
    return 1 / np.hypot(noise, residuals / _OUTLIER)


def _solve(poses: Poses, priors: np.ndarray, fixed_weights: np.ndarray | None = None) -> _Solution:
    """Gauss-Newton steps on the state over its priors, so that a prior of 0 holds it at 0."""
    scaled = np.zeros(len(priors))
    weights = 1 / poses.noise if fixed_weights is None else fixed_weights
    for iteration in range(_ITERATIONS):
        residuals, jacobian = _residuals(poses, scaled * priors)
        if fixed_weights is None and iteration >= _PLAIN_ITERATIONS:
            weights = _robust_weights(residuals, poses.noise)
        design, errors = jacobian * priors[:, None] * weights, residuals * weights
        covariance = np.linalg.inv(design @ design.T + np.eye(len(priors)))
        scaled -= covariance @ (design @ errors + scaled)
    return _Solution(
        scaled * priors, covariance * np.outer(priors, priors), weights, float(errors @ errors)
    )


def _depends_on_pose(poses: Poses, fit: _Solution) -> bool:
    """Whether one common gain, which is a matter of `gravity`, explains the sizes far worse."""
    priors = _PRIORS.copy()
    priors[_OFFSET] = 0.0
    plain = _solve(poses, priors, fit.weights)
    others = slice(_OFFSET.stop, None)
    cost = plain.misfit + np.sum((plain.state[others] / priors[others]) ** 2)
    return bool(cost - fit.misfit > _SIGNIFICANT)


def _tilt(poses: Poses, offset: np.ndarray, covariance: np.ndarray) -> tuple[float, float]:
    """The RMS angle by which an offset turns the poses' forces, and its standard deviation."""
    up, size = unit(poses.force), length(poses.force)
    across = np.eye(3)[:, :, None] - up[:, None] * up
    turns = np.concatenate([-across / size, across * up], axis=1)
    gradient = np.einsum("ijn,ikn,k->jn", turns, turns, offset) @ poses.means / poses.means.sum()
    angle = math.sqrt(max(offset @ gradient, 1e-30))
    return angle, math.sqrt(gradient @ covariance @ gradient) / angle


def _cure(settings: Settings, state: np.ndarray, weight: float) -> Cure:
    """The settings that do the work of the present ones and of this state."""
    scale, sign = np.array(settings.accelerometer_scale), -1 if settings.invert_acceleration else 1
    bias = np.add(settings.accelerometer_bias or 0.0, sign * state[_BIAS] * weight / scale)
    values = {"accelerometer_bias": bias, "accelerometer_scale": scale * (1 + state[_SCALE])}
    return {
        name: tuple(rounded(each) for each in vector.clip(*Settings.specs()[name].limits or ()))
        for name, vector in values.items()
    }


@lru_cache(maxsize=1)  # The checks ask twice, mostly of the same view.
def offset_fit(view: View) -> OffsetFit | None:
    """The fit on top of the view's settings, or None if the motion shows no component."""
    if not view.feels_gravity or len(view.has_gyro) < TURN_WINDOWS:
        return None
    usual = view.weight * view.settings.gravity
    known = [each for each in USUAL_WEIGHTS if abs(math.log(usual / each)) < _SAME_UNIT]
    weight = known[0] if known else usual
    poses, priors = poses_of(view, weight), _PRIORS.copy()
    if len(poses.noise) < 2:
        return None
    priors[_GAIN] *= not known
    # In a driver's own unit, only the sum of a scale and the common gain can be seen, and `gravity`
    # takes up that gain. So a scale is as certain as this sum.
    with_gain = np.eye(len(priors))[_OFFSET]
    with_gain[_SCALE, _GAIN] = 1.0
    covariance = with_gain @ _solve(poses, priors).covariance @ with_gain.T
    shown = np.diag(covariance) < np.repeat([SHOWN_BIAS / GRAVITY, SHOWN_SCALE], 3) ** 2
    if not shown.any():
        return None

    priors[_OFFSET] *= shown
    if not shown[np.argmax(np.sum(poses.force**2, axis=1))]:
        priors[_GAIN] = _PRIORS[_GAIN]  # In place of the bias on the axis that bears the weight
    fit = _solve(poses, priors)
    return OffsetFit(
        _cure(view.settings, fit.state, weight),
        shown,
        _depends_on_pose(poses, fit),
        *_tilt(poses, fit.state[_OFFSET], covariance),
    )
