"""Which source is the suspect, and which ways to read the IMU would make all three agree."""

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...rotations import formulas
from ...rotations.backends import ARRAY
from ..finding import NO_CURE, Cure
from . import comparisons
from .comparisons import Level
from .gyro_fit import GyroFit, GyroMap, present_map
from .view import View, known, length

_APART, _FAR_APART, _LONG_SECONDS = math.radians(6), math.radians(25), 8
_LEVEL_NOISE, _TURN_NOISE = math.radians(2), 1e-5
_MORE_LEAK, _LEAK_NOISE = 1.02, 0.001
_WIDEST_GYRO_RANGE = math.radians(4000)
_CHANGE = 2.5
"""An explanation must fit this many times better for each change that it takes."""
_CLEAR_LEAD = 2.0
"""An explanation that fits less than this many times better than another is not certain."""


class Suspect(Enum):
    """Of a disagreement that no way to read the IMU resolves."""

    GYRO = auto()
    QUATERNION = auto()
    ACCELEROMETER = auto()
    QUATERNION_OR_ACCELEROMETER = auto()


class Explanation(NamedTuple):
    gyro: Cure = NO_CURE
    quaternion: Cure = NO_CURE
    clockwise: bool = False
    """Whether the quaternion's heading counts the wrong way."""
    flipped: bool = False
    """Whether the quaternion's up is the accelerometer's down, as with NED."""
    other_axes: bool = False
    """Whether the quaternion is that of other axes than the gyro's and the accelerometer's."""


class Diagnosis(NamedTuple):
    explanations: tuple[Explanation, ...] = ()
    """All that fit, the best first. None for a healthy IMU."""
    suspect: Suspect | None = None
    apart: float = 0.0
    """The angle between the quaternion's up and the accelerometer's, if that is a symptom."""


def _counted_back(quat: np.ndarray) -> Iterator[np.ndarray]:
    """With the heading negated, whether a driver takes it as the fused or as the Euler yaw."""
    rows = formulas.matrix_from_quat(tuple(quat))
    for yaw in (2 * np.arctan2(quat[2], quat[3]), np.arctan2(rows[1][0], rows[0][0])):
        yield np.array(formulas.multiply(formulas.quat_from_yaw(ARRAY, -2 * yaw), tuple(quat)))


def _readings(view: View) -> Iterator[tuple[Cure, bool, np.ndarray]]:
    settings = view.settings
    order = {"quaternion_order": "wxyz" if settings.quaternion_order == "xyzw" else "xyzw"}
    inverse = {"invert_orientation": not settings.invert_orientation}
    for cure in ({}, order, inverse, {**order, **inverse}):
        quat = View(view.windows, replace(settings, **cure)).quat
        yield cure, False, quat
        if not cure:
            yield from ((cure, True, each) for each in _counted_back(quat))


def _is_off(view: View, quat: np.ndarray, found: Level) -> bool:
    """A vehicle's acceleration, or the IMU's own filter, may put them some way apart for a while.
    So a small angle counts only if it lasts, and stays the same in the world or in the body."""
    if not _APART < found.excess <= _FAR_APART:
        return bool(found.excess > _APART)
    spread = min(comparisons.world_spread(found), comparisons.body_spread(view, quat))
    return found.seconds > _LONG_SECONDS and spread < found.angle / 3


def _fits(
    view: View, quat: np.ndarray, is_plain: bool, plain: Level
) -> Iterator[tuple[float, Explanation]]:
    """How well this reading of the quaternion fits, and what else it takes.

    It must fit the accelerometer much as well as the `plain` reading, or far better if that is off.
    """
    fit = comparisons.gyro_against_quaternion(view, quat)
    gyro_map = fit.best(view.settings)
    if fit.disagrees(gyro_map):
        return
    most = max(plain.excess / 2, _APART) if _is_off(view, view.quat, plain) else math.inf
    options = [(view.force, gyro_map.changes, Explanation(gyro_map.cure))]
    # If the accelerometer needs the gyro's map too, those two agree, and the quaternion is off.
    turn = np.sign(gyro_map.matrix @ np.linalg.inv(present_map(view.settings).matrix))
    if is_plain and np.linalg.det(turn) > 0 and (turn != np.eye(3)).any():
        options.append((turn @ view.force, gyro_map.changes - 0.5, Explanation(other_axes=True)))
    for force, changes, explanation in options:
        found = comparisons.level(view, quat, force)
        is_worse = found.excess > most or found.leak > _MORE_LEAK * plain.leak + _LEAK_NOISE
        if not (is_worse or _is_off(view, quat, found)):
            angle = np.nan_to_num(found.angle) + _LEVEL_NOISE
            cost = (fit.unexplained + _TURN_NOISE) * angle**2 * _CHANGE ** (changes + found.flipped)
            yield cost, explanation._replace(flipped=found.flipped)


def _explanations(view: View, plain: Level) -> tuple[Explanation, ...]:
    ranked = [
        (
            cost * _CHANGE ** (len(cure) + clockwise),
            each._replace(quaternion=cure, clockwise=clockwise),
        )
        for cure, clockwise, quat in _readings(view)
        for cost, each in _fits(view, quat, not (cure or clockwise), plain)
    ]
    ranked.sort(key=lambda pair: pair[0])
    close = [each for cost, each in ranked if cost < _CLEAR_LEAD * ranked[0][0]]
    return tuple(each for index, each in enumerate(close) if each not in close[:index])


def _possible_unit(view: View) -> Cure:
    """If the gyro often reads more than any can, the largest unit in which it does not."""
    rates = known(length(view.gyro))
    if not len(rates) or (fast := np.quantile(rates, 0.9)) < _WIDEST_GYRO_RANGE:
        return NO_CURE
    if view.settings.gyro_unit == "rad/s" and np.radians(fast) < _WIDEST_GYRO_RANGE:
        return {"gyro_unit": "deg/s"}
    milli = tuple(each / 1000 for each in view.settings.gyro_scale)
    unit = {"gyro_unit": "deg/s"} if view.settings.gyro_unit == "rad/s" else {}
    return {**unit, "gyro_scale": milli} if min(map(abs, milli)) > 1e-6 else NO_CURE


def _is_confirmed(view: View, fit: GyroFit, gyro_map: GyroMap) -> bool:
    """The accelerometer also feels a swing, a spin or a shove, so its fit alone proves nothing."""
    # Degrees that are read as radians can spin the filter's world so fast that any force averages
    # out, so the filter cannot cross-check those. And no body tilts 57 times more than it seems.
    if gyro_map.cure.get("gyro_unit") == "deg/s" and fit.explains(gyro_map):
        return True
    # Nor can it see a gyro that reads too little, since it takes the rest of the tilt for sway.
    gain = np.diagonal(gyro_map.matrix @ np.linalg.inv(present_map(view.settings).matrix)).min()
    if gain > 1 and comparisons.keeps_its_size(view, 1 - 1 / gain):
        return True
    return view.troubles_filter or view.filter_is_mostly_unsure


def _without_quaternion(view: View) -> Diagnosis:
    if unit := _possible_unit(view):  # The filter takes no reading that is out of range.
        view = View(view.windows, replace(view.settings, **unit))
    fit = comparisons.gyro_against_accelerometer(view)
    gyro_map = fit.best(view.settings)
    if gyro_map.cure and _is_confirmed(view, fit, gyro_map):
        return Diagnosis((Explanation({**unit, **gyro_map.cure}),))
    if unit:
        return Diagnosis(suspect=Suspect.GYRO) if gyro_map.cure else Diagnosis((Explanation(unit),))
    is_off = gyro_map.changes or fit.disagrees(gyro_map)
    return Diagnosis(suspect=Suspect.GYRO if is_off and view.troubles_filter else None)


def _off_level(view: View, quat: np.ndarray, found: Level) -> Suspect:
    """The gyro agrees with a quaternion whose world is tilted too, so it cannot decide."""
    if view.troubles_filter:
        return Suspect.ACCELEROMETER
    in_body, in_world = comparisons.body_spread(view, quat), comparisons.world_spread(found)
    if in_body > found.angle / 2 or in_body > 2 * in_world + 0.01:
        return Suspect.QUATERNION
    if in_world > 2 * in_body + 0.01:
        return Suspect.ACCELEROMETER
    return Suspect.QUATERNION_OR_ACCELEROMETER


def _is_in_world_axes(view: View) -> bool:
    """The filter may stay right with such a gyro, since in an upright body its z is right."""
    fit, present = comparisons.gyro_against_world(view), present_map(view.settings)
    return fit.explains(present) and not fit.disagrees(present)


def diagnose(view: View) -> Diagnosis:
    quat = view.quat
    found, fit = comparisons.level(view, quat), comparisons.gyro_against_quaternion(view, quat)
    gyro_map = fit.best(view.settings)
    turns_alike = not fit.disagrees(gyro_map)
    is_off = _is_off(view, quat, found)
    if turns_alike and not (gyro_map.cure or is_off or found.flipped):
        return Diagnosis() if fit.is_known else _without_quaternion(view)
    apart = math.pi - found.angle if found.flipped else found.angle if is_off else 0.0
    if explanations := _explanations(view, found):
        return Diagnosis(() if explanations[0] == Explanation() else explanations, None, apart)
    if is_off and turns_alike and not gyro_map.cure:
        return Diagnosis((), _off_level(view, quat, found), apart)
    alone = _without_quaternion(view)
    # A tilted world does not change the turns, so such a quaternion still gives the gyro's scale.
    only_scale = "gyro_axes" not in gyro_map.cure and min(gyro_map.cure.get("gyro_scale", [1])) > 0
    if is_off and turns_alike and only_scale:
        alone = Diagnosis((Explanation(gyro_map.cure),))
    if alone == Diagnosis() and not is_off and (view.troubles_filter or _is_in_world_axes(view)):
        return Diagnosis(suspect=Suspect.GYRO)
    return Diagnosis(alone.explanations, alone.suspect or Suspect.QUATERNION, apart)
