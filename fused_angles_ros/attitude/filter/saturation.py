"""A gyro axis that sits at its limit."""

import numpy as np

from ...rotations.backends import SCALAR, Backend, Components, Value

_LEAST_RANGE = 0.8
"""In rad/s: well below any gyro's narrowest range."""
_NEAR_THE_RANGE = 0.98
_HITS = 3
_LEAST_CHANGE = 1e-4


class Saturation:
    """Without a given range, an axis is at its limit once it has kept its largest value so far,
    to the last digit, while the other axes moved. All readings are in the gyro's own unit."""

    def __init__(self, gyro_range: float, radians_per_unit: float) -> None:
        self._given = bool(gyro_range)
        self._least = _NEAR_THE_RANGE * gyro_range or _LEAST_RANGE / radians_per_unit
        # Each of these has an entry for +x, +y, +z, -x, -y and -z.
        self._largest = [self._least] * 6
        self._hits = [0] * 6
        self._count = 0
        self._last: tuple[int, Components] = -1, ()
        """The latest sample that reached one of the largest values, and its number."""

    def __call__(self, xp: Backend, gyro: Components, ok: Value) -> Value:
        x, y, z = gyro
        high = ok & ((abs(x) >= self._least) | (abs(y) >= self._least) | (abs(z) >= self._least))
        if self._given:
            return high
        if xp is SCALAR:
            self._count += 1
            return high and self._judge(self._count, gyro)
        first, self._count = self._count + 1, self._count + len(ok)
        if high.any():
            index = np.flatnonzero(high)
            values = np.array([x[index], y[index], z[index]])
            sides = np.vstack([values, -values])
            largest = np.maximum(np.maximum.accumulate(sides, axis=1), np.c_[self._largest])
            reached = (sides == largest).any(axis=0)
            high[index[~reached]] = False
            for at, one in zip(index[reached].tolist(), values[:, reached].T.tolist()):
                high[at] = self._judge(first + at, tuple(one))
        return high

    def _judge(self, number: int, gyro: Components) -> bool:
        sides = (*gyro, -gyro[0], -gyro[1], -gyro[2])
        reached = [side for side, value in enumerate(sides) if value >= self._largest[side]]
        if not reached:
            return False
        (last_number, last), self._last = self._last, (number, gyro)
        follows = last_number == number - 1
        free = {0, 1, 2} - {side % 3 for side in reached}
        moved = follows and all(abs(gyro[axis] - last[axis]) > _LEAST_CHANGE for axis in free)
        for side in reached:
            if sides[side] > self._largest[side]:
                self._largest[side], self._hits[side] = sides[side], 0
            elif self._hits[side] < _HITS and not (follows and gyro == last):
                held = moved and gyro[side % 3] == last[side % 3]
                self._hits[side] = self._hits[side] + 1 if held else 0
        return any(self._hits[side] >= _HITS for side in reached)
