"""For a dispute that the sample path has found, the ways to read the IMU that would end it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...attitude.sample_path import faults
from ...attitude.settings import OFFSET_SETTINGS, QUATERNION_SETTINGS, Settings
from ...columns import known, length, quantile
from ...finding import NO_CURE, Cure
from ...rotations import formulas
from ...rotations.backends import ARRAY
from . import comparisons, replay
from .comparisons import Level
from .gyro_fit import present_map
from .view import View

_UPS_DIFFER = faults.ORIENTATION_EXCLUDED | faults.FORCE_EXCLUDED
_QUATERNION_DISPUTED = _UPS_DIFFER | faults.TURNS_DIFFER | faults.HEADING_EXCLUDED
_AS_CONVERTED = {
    name: getattr(Settings, name)
    for name in (*QUATERNION_SETTINGS, *OFFSET_SETTINGS, "invert_acceleration")
}
_APART = math.radians(6)
_LEVEL_NOISE, _TURN_NOISE = math.radians(2), 1e-5
_MORE_LEAK, _LEAK_NOISE = 1.02, 0.001
_WIDEST_GYRO_RANGE = math.radians(4000)
_WIDE_TURN = 1.0  # rad
MANY, _LONG_WINDOWS = 0.2, 150
"""A verdict that lasts for less than both is left to the flags, unless a cure explains it."""
_CHANGE = 2.5
"""An explanation must fit this many times better for each change that it takes."""
_CLEAR_LEAD = 2.0
"""An explanation that fits less than this many times better than another is not certain."""


class Suspect(Enum):
    """The source to blame for a disagreement that no way to read the IMU resolves."""

    GYRO = auto()
    QUATERNION = auto()
    ACCELEROMETER = auto()
    QUATERNION_OR_ACCELEROMETER = auto()
    GYRO_OR_QUATERNION = auto()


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
    """All explanations that fit, the best first. A healthy IMU has none."""
    suspect: Suspect | None = None
    apart: float = 0.0
    """The angle between the quaternion's up and the accelerometer's, if that is a symptom."""


def _counted_back(quat: np.ndarray) -> Iterator[np.ndarray]:
    """The quaternion with its heading negated: first the fused yaw, and then the Euler yaw."""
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


def _ends_the_dispute(view: View, quat: np.ndarray, gyro: Cure, turn: np.ndarray) -> bool:
    """Whether the ups agree in a replay with this quaternion, gyro's cure and turn of the force."""
    windows = view.windows._replace(orientation=quat, acceleration=turn @ view.acceleration)
    judged = replay.replayed(windows, replace(view.settings, **gyro, **_AS_CONVERTED))
    return int(np.count_nonzero(judged & _UPS_DIFFER)) <= view.verdicts(_UPS_DIFFER) / 4


def _fits(
    view: View, quat: np.ndarray, is_plain: bool, plain: Level
) -> Iterator[tuple[float, Explanation]]:
    """How well this reading of the quaternion fits, and what else it takes."""
    fit = comparisons.gyro_against_quaternion(view, quat)
    gyro_map = fit.best(view.settings)
    if fit.disagrees(gyro_map):
        return
    options = []
    if not gyro_map.cure or _may_change_the_gyro(view, gyro_map.cure, is_plain):
        options.append((np.eye(3), gyro_map.changes, Explanation(gyro_map.cure)))
    # If the accelerometer needs the gyro's map too, those two agree, and the quaternion is off.
    turn = np.sign(gyro_map.matrix @ np.linalg.inv(present_map(view.settings).matrix))
    is_other_rotation = np.linalg.det(turn) > 0 and (turn != np.eye(3)).any()
    if is_plain and is_other_rotation:
        options.append((turn, gyro_map.changes - 0.5, Explanation(other_axes=True)))
    for turn, changes, explanation in options:
        found = comparisons.level(quat, turn @ view.force_in_weights)
        if found.leak > _MORE_LEAK * plain.leak + _LEAK_NOISE:
            continue
        if _ends_the_dispute(view, quat, gyro_map.cure, -turn if found.flipped else turn):
            angle = np.nan_to_num(found.angle) + _LEVEL_NOISE
            cost = (fit.unexplained + _TURN_NOISE) * angle**2 * _CHANGE ** (changes + found.flipped)
            yield cost, explanation._replace(flipped=found.flipped)


def _may_change_the_gyro(view: View, cure: Cure, is_plain: bool) -> bool:
    """One fault is likelier than two. Beside an excluded quaternion, the force must blame it."""
    if not view.verdicts(faults.TURNS_DIFFER | faults.HEADING_EXCLUDED):
        return False
    keeps_signs = min(np.divide(cure.get("gyro_scale", 1), view.settings.gyro_scale)) > 0
    if keeps_signs and "gyro_axes" not in cure:
        return True  # No way to misread a quaternion changes the size of its turns.
    excluded = view.verdicts(faults.ORIENTATION_EXCLUDED)
    undecided = view.verdicts(faults.UNDECIDED | faults.HEADING_UNDECIDED)
    return (is_plain and excluded <= undecided) or _force_blames_the_gyro(view)


def _force_blames_the_gyro(view: View) -> bool:
    return view.troubles_filter or view.filter_is_mostly_unsure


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
    if not len(rates) or (fast := quantile(rates, 0.9)) < _WIDEST_GYRO_RANGE:
        return NO_CURE
    if view.settings.gyro_unit == "rad/s" and np.radians(fast) < _WIDEST_GYRO_RANGE:
        return {"gyro_unit": "deg/s"}
    milli = tuple(each / 1000 for each in view.settings.gyro_scale)
    unit = {"gyro_unit": "deg/s"} if view.settings.gyro_unit == "rad/s" else {}
    return {**unit, "gyro_scale": milli} if min(map(abs, milli)) > 1e-6 else NO_CURE


def _without_quaternion(view: View) -> Diagnosis:
    """The accelerometer also feels a swing, a spin or a shove, so its fit alone proves nothing."""
    if unit := _possible_unit(view):  # The filter takes no reading that is out of range.
        view = View(view.windows, replace(view.settings, **unit))
    if not _force_blames_the_gyro(view):
        return Diagnosis((Explanation(unit),) if unit else ())
    fit = comparisons.gyro_against_accelerometer(view)
    gyro_map = fit.best(view.settings)
    if unit or gyro_map.cure:
        return Diagnosis((Explanation({**unit, **gyro_map.cure}),))
    is_off = gyro_map.changes or fit.disagrees(gyro_map)
    return Diagnosis(suspect=Suspect.GYRO if is_off and view.troubles_filter else None)


def _has_turned(quat: np.ndarray) -> bool:
    quat = quat[:, np.isfinite(quat[0])]
    return bool((abs(quat[:, :1].T @ quat) < math.cos(_WIDE_TURN / 2)).any())


def _suspect(view: View) -> Suspect | None:
    """The source that the judge excludes for longest."""
    turns_differ = view.verdicts(faults.TURNS_DIFFER)
    counts = {
        Suspect.ACCELEROMETER: view.verdicts(faults.FORCE_EXCLUDED),
        Suspect.QUATERNION: view.verdicts(faults.ORIENTATION_EXCLUDED),
        Suspect.GYRO: min(view.verdicts(faults.GYRO_EXCLUDED), turns_differ),
    }
    suspect = max(counts, key=counts.__getitem__)
    brief = min(MANY * len(view.judged), _LONG_WINDOWS)
    if counts[suspect] <= brief:
        return Suspect.GYRO_OR_QUATERNION if view.verdicts(faults.UNDECIDED) > brief else None
    if suspect == Suspect.QUATERNION and not (turns_differ or _has_turned(view.quat)):
        return Suspect.QUATERNION_OR_ACCELEROMETER
    return suspect


def diagnose(view: View) -> Diagnosis:
    if not view.verdicts(_QUATERNION_DISPUTED):
        is_confirmed = comparisons.has_turns_to_compare(view) and not _possible_unit(view)
        return Diagnosis() if is_confirmed else _without_quaternion(view)
    found, apart = comparisons.level(view.quat, view.force_in_weights), 0.0
    if view.verdicts(_UPS_DIFFER) and (found.flipped or found.angle > _APART):
        apart = math.pi - found.angle if found.flipped else found.angle
    explanations = _explanations(view, found)
    if explanations and explanations[0] != Explanation():
        return Diagnosis(explanations, None, apart)
    suspect = _suspect(view)
    gyro_may_be_wrong_too = suspect == Suspect.QUATERNION and view.verdicts(faults.TURNS_DIFFER)
    explanations = _without_quaternion(view).explanations if gyro_may_be_wrong_too else ()
    return Diagnosis(explanations, suspect, apart)
