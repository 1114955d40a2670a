"""A gyro with a wrong unit, scale, sign, order or bias."""

from collections.abc import Iterator

import numpy as np

from ...attitude.sample_path.geometry import GRAVITY
from ...columns import length, middle, unit
from ...finding import Cure, Finding, rounded
from ..check import Case, Check
from ..evidence.comparisons import turns
from ..evidence.diagnosis import Suspect
from ..evidence.view import View, before, change
from ..evidence.windows import lasting

_LARGEST_BIAS = 0.115
"""The filter learns a bias under this, in rad/s, by itself."""
_FASTEST_TRAVEL = 5.0  # m/s
_REST_RATE, _REST_WINDOWS = 0.03, 10


def resting(view: View) -> np.ndarray:
    """The windows in which the accelerometer and the gyro stay as they are."""
    calm = change(view.gyro) < _REST_RATE
    tilting = change(view.force) / length(view.force)
    return lasting(view.steady & calm & (tilting < 0.01), _REST_WINDOWS)


def bias_of(view: View, windows: np.ndarray) -> tuple[float, ...]:
    """The raw gyro's usual reading over these windows, as the setting."""
    return tuple(rounded(middle(axis[windows]), 3) for axis in view.windows.gyro)


def describe(cure: Cure) -> str:
    """What is wrong with a gyro that needs this cure."""
    scale = np.array(cure.get("gyro_scale", (1, 1, 1)))
    faults = [f"is in {cure['gyro_unit']}"] if "gyro_unit" in cure else []
    if "gyro_axes" in cure:
        faults.append("has its axes in another order")
    if mirrored := [axis for axis, factor in zip("xyz", scale) if factor < 0]:
        faults.append(f"is mirrored on {' and '.join(mirrored)}")
    if (abs(scale) != 1).any():
        multiples = dict.fromkeys(f"{1 / abs(factor):.3g}" for factor in scale)
        faults.append(f"reads {', '.join(multiples)} times the turn")
    return "the gyro " + (" and ".join(faults) or "needs no gyro_scale")


class Gyro(Check):
    def judge(self, case: Case, evidence: None) -> Iterator[Finding]:
        explanations, suspect, _ = case.diagnosis
        cures = [each.gyro for each in explanations]
        if suspect == Suspect.GYRO:
            yield Finding(
                "gyro_disagrees",
                "The gyro does not turn as the other sensors do, and no way to read it is sure "
                "to mend that. Record slow, wide leans about each axis, which show its scale and "
                "the order of its axes, or check the driver.",
                {} if case.diagnosis.apart else case.only_quaternion(),
                is_error=True,
            )
        elif all(cure == cures[0] for cure in cures):
            if cures:
                yield from self._mapped(cures[0])
            yield from self._biased(case.view)

    def _mapped(self, cure: Cure) -> Iterator[Finding]:
        of_unit = {name: value for name, value in cure.items() if name == "gyro_unit"}
        rest = {name: value for name, value in cure.items() if name != "gyro_unit"}
        sizes = set(np.abs(rest.get("gyro_scale", 1)).flat)
        is_one_factor = len(sizes) == 1 and sizes != {1}
        clock = " Wall-clock stamps on a simulation that is not in real time look the same."
        for code, part in (("gyro_unit", of_unit), ("gyro_scale", rest)):
            if part:
                text = "Beside the other sensors, {fault}."
                if part is rest and is_one_factor:
                    text += clock
                yield Finding(code, text, part, True, {"fault": describe(part)})

    def _biased(self, view: View) -> Iterator[Finding]:
        rest = resting(view)
        if np.count_nonzero(rest) < 2 * _REST_WINDOWS:
            return
        # The accelerometer cannot tell a turn about the vertical from rest. A quaternion can.
        up, turn = unit(view.force), turns(view.quat)
        tilting = np.cross(up, view.gyro, axis=0) - (up - before(up)) / view.windows.seconds
        turning = view.gyro - turn / view.windows.seconds
        still = rest & (length(turn) < 0.002)
        by_quaternion = np.count_nonzero(still) >= 2 * _REST_WINDOWS
        windows, excess = (still, turning) if by_quaternion else (rest, tilting)
        rate = float(np.linalg.norm([middle(axis[windows]) for axis in excess]))
        # In a steady spin or curve, the centripetal force leans the accelerometer's up.
        by_curve = middle(length(view.gyro)[windows]) ** 2 * _FASTEST_TRAVEL / GRAVITY
        if rate > _LARGEST_BIAS + (0 if by_quaternion else by_curve):
            bias = bias_of(view, windows)
            yield Finding(
                "gyro_bias",
                "The gyro shows {degrees:.1f} °/s while the body is still, more than the "
                "filter can take out.",
                {"gyro_bias": bias} if max(map(abs, bias)) <= 100 else {},
                is_error=True,
                figures={"degrees": np.degrees(rate).item()},
            )
