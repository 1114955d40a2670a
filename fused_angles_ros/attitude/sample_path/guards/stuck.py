"""Sensors that repeat one reading when they should change."""

from ..filter.model import FASTEST_BIAS
from ..geometry import (
    ZERO,
    Quaternion,
    Vector,
    add,
    add_scaled,
    are_equal,
    blend,
    dot,
    norm,
    separation,
    shortened,
    subtract,
)

MIN_REPEATS = 8
MIN_STUCK_NS = 50_000_000
SURE_REPEATS = 100
"""After this many repeats the stamps are not asked, since they may be stuck too."""
REMEMBERED_CHANGES = 16
MIN_NOISE = 1e-5
LARGEST_BIAS_STEP = 0.06  # rad/s
FROZEN_TURN = 0.05  # rad
FROZEN_SECONDS = 0.11  # Some IMUs renew the quaternion at only 10 Hz.


class FrozenQuaternion:
    """A quaternion may rest with the body. Once the gyro has left it, it is wrong.

    If the body rests, then what the gyro reads at first is its bias. No learnt bias takes part,
    since a slow turn may have been taken for one.
    """

    def __init__(self) -> None:
        self._quat: Quaternion = (0.0, 0.0, 0.0, 0.0)
        self._bias: Vector = ZERO
        self._turn: Vector = ZERO
        self._seconds = 0.0
        self._is_frozen = False

    def is_frozen(self, quat: Quaternion, gyro: Vector, dt: float) -> bool:
        if separation(quat, self._quat) > 0:
            self._quat, self._turn, self._seconds, self._is_frozen = quat, ZERO, 0.0, False
        elif dt > 0 and not self._is_frozen:
            if self._seconds < FROZEN_SECONDS:
                self._bias = blend(self._bias, gyro, dt / (self._seconds + dt))
            rate = add(subtract(gyro, self._bias), shortened(self._bias, FASTEST_BIAS))
            self._turn = shortened(add_scaled(self._turn, rate, dt), LARGEST_BIAS_STEP * dt)
            self._seconds += dt
            self._is_frozen = norm(self._turn) > FROZEN_TURN and self._seconds > FROZEN_SECONDS
        return self._is_frozen


class Repeats:
    """A gyro or an accelerometer that holds a reading over four times as long as those before."""

    def __init__(self) -> None:
        self.previous: Vector = ZERO
        """The reading before the latest change."""
        self._reading: Vector = ZERO
        self._changes = 0
        self._repeats = 0
        self._held_ns = 0
        self._longest = 0.0
        self._change: Vector = ZERO
        self._bend: Vector = ZERO
        self._lively_changes = 0
        self._rough_share = 0.0

    def update(self, reading: Vector, step_ns: int) -> None:
        if are_equal(reading, self._reading):
            self._repeats += 1
            self._held_ns += min(abs(step_ns), MIN_STUCK_NS)
        else:
            self._take_change(reading)

    def is_stuck(self) -> bool:
        """Only a noisy sensor must change. A simulator's smooth curve may come to rest, and so
        may a coarse sensor, which shows no more than the odd last digit on one axis."""
        if self._repeats < MIN_REPEATS:
            return False
        is_unusual = self._changes > REMEMBERED_CHANGES and self._repeats >= 4 * self._longest
        has_lasted = self._held_ns > MIN_STUCK_NS or self._repeats > SURE_REPEATS
        was_noisy = self._lively_changes >= 2 and self._rough_share > 0.15
        return is_unusual and has_lasted and was_noisy

    def _take_change(self, reading: Vector) -> None:
        change = subtract(reading, self._reading)
        bend = subtract(change, self._change)
        x, y, z = change
        axes = (abs(x) > MIN_NOISE) + (abs(y) > MIN_NOISE) + (abs(z) > MIN_NOISE)
        self._lively_changes = self._lively_changes + 1 if axes >= 2 else 0
        is_rough = axes >= 2 and dot(bend, self._bend) < -MIN_NOISE * MIN_NOISE
        weight = 1.0 / REMEMBERED_CHANGES
        self._rough_share += weight * ((1.0 if is_rough else 0.0) - self._rough_share)
        self._longest = max((1 - weight) * self._longest, self._repeats + 1.0)
        self.previous, self._reading = self._reading, reading
        self._change, self._bend = change, bend
        self._changes += 1
        self._repeats = self._held_ns = 0
