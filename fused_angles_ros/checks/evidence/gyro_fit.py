"""Fits the map from the raw gyro to a turn that another source saw, and puts it as settings.

The other source's rate y is linear in the gyro's 3 × 3 map M and its bias b. With the 9 entries of
M as m, and weights W that let each axis count alike and outliers little:

    y ≈ A·m + B·b            cost = |y − A·m − B·b|²_W

For any m, the best bias is b = (BᵀWB)⁻¹·BᵀW·(y − A·m). Put in, it leaves a quadratic in m alone:

    cost(m) = total − 2·targetᵀ·m + mᵀ·normal·m

`normal` is the Schur complement AᵀWA − AᵀWB·(BᵀWB)⁻¹·BᵀWA, and `target` and `total` are reduced
likewise. So any map can be tried without the data. Settings can only permute and scale the axes.
For each permutation and each choice of signs s, the best common gain is sᵀ·target / (sᵀ·normal·s).
"""

from functools import cached_property
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from ...attitude.settings import RADIANS_PER_UNIT, Settings
from ...columns import length
from ...finding import Cure, rounded

_GAINS = np.arange(12) % 4 < 3
MIN_MEANS = 8
_LONG, _ENOUGH_MOTION = 75, 30
_EXACT, _ROUGH = 0.02, 0.55
_FASTEST_UNSEEN = 0.5
"""An accelerometer misses a lean into a sprint or a swing, but none over this, in rad/s RMS."""
_SIGNS = np.array(list(product((1.0, -1.0), repeat=3)))


class Tolerance(NamedTuple):
    scale: float
    """The error of scale that a healthy gyro may seem to have."""
    share: float
    rate: float
    """A moving mean disagrees if it is off by this share of its turn, plus this rate in rad/s."""
    explained: float
    """The share of the motion that a map must explain before it is offered."""
    sees_more: bool
    """Whether the other source also shows what is no turn."""


class GyroMap(NamedTuple):
    cure: Cure
    """The cure is empty for the present map, and for one that is too rough to be offered."""
    matrix: np.ndarray
    changes: float
    """How much of the settings the map changes. The fewer, the likelier."""


def _matrix(axes: str, gains: Any) -> np.ndarray:
    return np.eye(3)[["xyz".index(axis) for axis in axes]] * np.reshape(gains, (3, 1))


def present_map(settings: Settings) -> GyroMap:
    gains = np.multiply(settings.gyro_scale, RADIANS_PER_UNIT[settings.gyro_unit])
    return GyroMap({}, _matrix(settings.gyro_axes, gains), 0.0)


def _as_map(settings: Settings, axes: str, gains: np.ndarray, tolerance: float) -> GyroMap:
    """The map in the unit that leaves its scale nearest 1. A scale near 1 is taken for 1."""
    unit = min(
        RADIANS_PER_UNIT,
        key=lambda name: np.abs(np.log(np.abs(gains) / RADIANS_PER_UNIT[name])).sum(),
    )
    is_plain = np.abs(np.log(np.abs(gains) / RADIANS_PER_UNIT[unit])) < tolerance
    if unit != settings.gyro_unit and not is_plain.any():
        unit = settings.gyro_unit
    scale = tuple(map(rounded, np.where(is_plain, np.sign(gains), gains / RADIANS_PER_UNIT[unit])))
    values = {"gyro_unit": unit, "gyro_axes": axes, "gyro_scale": scale}
    cure = {name: value for name, value in values.items() if value != getattr(settings, name)}
    ratio = np.divide(scale, settings.gyro_scale)
    sizes = {abs(value) for value in scale} - {1.0} if (np.abs(ratio) != 1).any() else set()
    changes: float = ("gyro_unit" in cure) + ("gyro_axes" in cure)
    if sizes:
        changes += 1 + 0.5 * len(sizes)
    if mirrored := np.count_nonzero(ratio < 0):
        changes += 0.9 + 0.1 * mirrored
    return GyroMap(cure, _matrix(axes, np.multiply(scale, RADIANS_PER_UNIT[unit])), float(changes))


class GyroFit:
    """`seen` (3 × means) is `design` (3 × 12 × means) times a 3 × 4 map: gains and a bias."""

    def __init__(self, design: np.ndarray, seen: np.ndarray, tolerance: Tolerance) -> None:
        usable = np.isfinite(design).all(axis=(0, 1)) & np.isfinite(seen).all(axis=0)
        self._design, self._seen = design[..., usable].transpose(1, 0, 2), seen[:, usable]
        self._tolerance = tolerance
        self.is_known = bool(usable.sum() >= MIN_MEANS)
        self.unexplained = 1.0
        """The share of the motion that no map at all explains."""
        if self.is_known:
            self._solve()

    def _solve(self) -> None:
        design, seen, tolerance = self._design.reshape(12, -1), self._seen, self._tolerance
        # Each axis that moves counts alike, or a mirrored one could hide behind a livelier one.
        energy = (seen * seen).sum(axis=1, keepdims=True)
        noise = (tolerance.rate / 3) ** 2 * min(seen.shape[1], _ENOUGH_MOTION)
        by_axis = 1 / (energy + 0.05 * energy.sum() + noise)
        weight = by_axis * np.ones(seen.shape)
        for is_last in (False, False, True):  # So that a glitch or a reset pulls little.
            weighted = design * weight.ravel()
            normal, target = weighted @ design.T, weighted @ seen.ravel()
            normal += np.diag(1e-9 * normal.diagonal() + 1e-30)
            left = seen - (np.linalg.solve(normal, target) @ design).reshape(3, -1)
            if not is_last:
                usual = 4 * np.sort(length(left))[left.shape[1] // 2] + 0.15 * length(seen) + 1e-9
                weight = by_axis / (1 + (length(left) / usual) ** 2)
        # For any gains, the best bias follows, and so drops out.
        coupling = normal[~_GAINS]
        self._bias = np.linalg.solve(
            coupling[:, ~_GAINS], np.c_[coupling[:, _GAINS], target[~_GAINS]]
        )
        self._normal = normal[_GAINS][:, _GAINS] - coupling[:, _GAINS].T @ self._bias[:, :9]
        self._target = target[_GAINS] - coupling[:, _GAINS].T @ self._bias[:, 9]
        self._total = (weight * seen * seen).sum() - target[~_GAINS] @ self._bias[:, 9] + 1e-30
        self._floor = tolerance.scale**2 * self._total + noise * by_axis.mean()
        self.unexplained = float((weight * left * left).sum() / (self._total + self._floor))

    def _cost(self, matrix: np.ndarray) -> float:
        gains = matrix.ravel()
        return max(self._total - 2 * self._target @ gains + gains @ self._normal @ gains, 0.0)

    def _turn(self, gyro_map: GyroMap) -> np.ndarray:
        """What the other source should have seen."""
        values = np.empty(12)
        values[_GAINS] = gyro_map.matrix.ravel()
        values[~_GAINS] = self._bias[:, 9] - self._bias[:, :9] @ values[_GAINS]
        return (values @ self._design.reshape(12, -1)).reshape(3, -1)

    def disagrees(self, gyro_map: GyroMap) -> bool:
        """Whether the sources are apart for much of the time in which either moves."""
        if not self.is_known:
            return False
        turn = self._turn(gyro_map)
        share, rate = self._tolerance.share, self._tolerance.rate
        size = np.maximum(length(turn), length(self._seen))
        apart = int((length(turn - self._seen) > share * size + rate).sum())
        moving = int((size > 2 * rate).sum())
        return apart >= MIN_MEANS and apart > min(0.3 * moving, _LONG + 0.1 * moving)

    def best(self, settings: Settings) -> GyroMap:
        """The present map, unless another is better by a factor of two for each change."""
        present = present_map(settings)
        if not self.is_known or self._cost(present.matrix) < self._floor:
            return present
        max_cost = (1 - self._tolerance.explained) * self._total
        maps, tolerance = [present], self._tolerance
        # What a rough reference adds to the turn may grow with it, and would pass for a scale.
        is_rough = tolerance.sees_more and self.unexplained > _EXACT
        for axes, gains in self._candidates:
            fits = self._cost(_matrix(axes, gains)) < max_cost
            is_in_range = abs(np.log10(abs(gains))).max() < 5
            if fits and is_in_range:
                found = _as_map(settings, axes, gains, _ROUGH if is_rough else tolerance.scale)
                is_sure = not is_rough or set(np.abs(found.cure.get("gyro_scale", [1]))) == {1}
                maps.append(found if is_sure else found._replace(cure={}))
        # The other unit needs no close fit. But a gyro that is scaled to nothing is always near a
        # source that hardly moves. So it must explain the motion, or the present one be impossible.
        other = "rad/s" if settings.gyro_unit == "deg/s" else "deg/s"
        matrix = present.matrix * RADIANS_PER_UNIT[other] / RADIANS_PER_UNIT[settings.gyro_unit]
        unseen = np.sqrt(np.mean(length(self._turn(present) - self._seen) ** 2))
        is_shown = self._cost(matrix) < self._total / 2 or unseen > _FASTEST_UNSEEN
        if is_shown and self._cost(present.matrix) > 30 * self._cost(matrix):
            maps.append(GyroMap({"gyro_unit": other}, matrix, 1.0))
        return min(maps, key=lambda each: (self._cost(each.matrix) + self._floor) * 2**each.changes)

    @cached_property
    def _candidates(self) -> list[tuple[str, np.ndarray]]:
        """The best common gain, and the best for each axis, for each order and choice of signs."""
        found = []
        for order in permutations(range(3)):
            axes, index = "".join("xyz"[i] for i in order), np.arange(0, 9, 3) + order
            normal, target = self._normal[np.ix_(index, index)], self._target[index]
            for signs in _SIGNS:
                common = signs * (signs @ target) / (signs @ normal @ signs + 1e-30)
                if common @ signs > 0:
                    # An axis that hardly moved stays with the others.
                    pull = 0.1 * self._floor / common[0] ** 2
                    own = np.linalg.solve(normal + pull * np.eye(3), target + pull * common)
                    # So does one whose own gain explains little. A gain near 0 would otherwise
                    # be fitted to an axis that is merely disturbed, as by a step in its bias.
                    explained = own**2 * normal.diagonal()
                    share = explained / (explained + self._cost(_matrix(axes, own)) + 1e-30)
                    own = np.where(share > self._tolerance.explained, own, common)
                    found += [(axes, common), (axes, own)]
        return found
