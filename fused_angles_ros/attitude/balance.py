"""The balance monitor: whether a body is upright, falling or fallen."""

from collections.abc import Iterator

import numpy as np

from ..rotations.backends import Value
from .sample_path import FallDetector
from .samples import Angles, Direction, State, TiltSource, stamps_of, table_of
from .settings import BalanceSettings

__all__ = ["Direction", "Monitor", "State", "is_judged"]


def is_judged(angles: Angles) -> Value:
    """Whether the tilt is valid, and is not that of the accelerometer on a moving body."""
    is_fused = angles.tilt_source != TiltSource.ACCELEROMETER.value
    return angles.tilt_valid & (is_fused | angles.quasi_static)


class Monitor:
    def __init__(self, settings: BalanceSettings) -> None:
        self._detector = FallDetector(settings)
        self._settings = settings

    @property
    def settings(self) -> BalanceSettings:
        return self._settings

    @settings.setter
    def settings(self, settings: BalanceSettings) -> None:
        self._detector.configure(settings)
        self._settings = settings

    def step(self, angles: Angles) -> tuple[State, Direction]:
        self._detector.run(stamps_of([angles.stamp_ns]), np.array([_inputs(angles)], float).T.data)
        state, side = self._detector.verdict()
        return State(state), Direction(side)

    def run(self, angles: Angles) -> Iterator[tuple[int, State, Direction]]:
        """What `step` gives, at each index of a batch where it changes."""
        table = table_of(_inputs(angles), len(angles.stamp_ns))
        for index, state, side in self._detector.run(stamps_of(angles.stamp_ns), table.data):
            yield index, State(state), Direction(side)


def _inputs(angles: Angles) -> tuple[Value, ...]:
    """The fields of the detector's record `Lean`."""
    return (
        angles.pitch,
        angles.roll,
        angles.tilt_axis,
        angles.tilt_angle,
        angles.pitch_rate * angles.rates_valid,
        angles.roll_rate * angles.rates_valid,
        is_judged(angles),
    )
