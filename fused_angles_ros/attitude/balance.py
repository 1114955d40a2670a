"""Upright, falling or fallen, and to which side, from the tilt and its rate."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from ..rotations.backends import ARRAY, SCALAR, Backend, Components
from .memory import Stopwatch
from .samples import Angles, TiltSource
from .settings import BalanceSettings

_ACCELEROMETER = int(TiltSource.ACCELEROMETER)
_UNJUDGED, _NEAR_UPRIGHT, _BETWEEN, _TIPPING, _LYING = range(5)
_CLEAR_SIDE = 0.2
"""A lying body changes its side only when pitch and roll differ by this much, in rad."""


class State(IntEnum):
    UNKNOWN = 0
    UPRIGHT = 1
    FALLING = 2
    FALLEN = 3


class Direction(IntEnum):
    NONE = 0
    FRONT = 1
    BACK = 2
    LEFT = 3
    RIGHT = 4


class Monitor:
    def __init__(self, settings: BalanceSettings) -> None:
        self.settings = settings
        self._lying_for = Stopwatch()
        self._zone = _UNJUDGED
        self._judged = State.UNKNOWN, Direction.NONE
        """The last verdict, which outlasts samples that cannot be judged."""

    def step(self, angles: Angles) -> tuple[State, Direction]:
        return self._enter(*self._observe(SCALAR, angles))

    def run(self, angles: Angles) -> Iterator[tuple[int, State, Direction]]:
        """What `step` gives, at each index of a batch where it may change."""
        zone, side = self._observe(ARRAY, angles)
        for index in np.flatnonzero(np.diff(zone, prepend=self._zone)).tolist():
            yield index, *self._enter(int(zone[index]), int(side[index]))

    def _observe(self, xp: Backend, angles: Angles) -> Components:
        """The zone that each sample is in, and the side to which it leans."""
        limits, tilt = self.settings, angles.tilt_angle
        judged = angles.tilt_valid & ((angles.tilt_source != _ACCELEROMETER) | angles.quasi_static)
        pitch_rate = angles.pitch_rate * angles.rates_valid
        roll_rate = angles.roll_rate * angles.rates_valid
        pitch = angles.pitch + limits.lookahead * pitch_rate
        roll = angles.roll + limits.lookahead * roll_rate
        now = xp.sqrt(angles.pitch * angles.pitch + angles.roll * angles.roll)
        soon = tilt + xp.maximum(xp.sqrt(pitch * pitch + roll * roll) - now, 0.0)

        resting = xp.sqrt(pitch_rate * pitch_rate + roll_rate * roll_rate) <= limits.rest_rate
        down = judged & resting & (tilt > limits.fallen_tilt)
        lying_ns = self._lying_for(xp, angles.stamp_ns, down, limits.input_timeout)
        # A jolt to an upright body is fast too, hence the least tilt.
        tipping = (soon > limits.falling_tilt) & (tilt > limits.falling_tilt / 2)
        zone = xp.where(soon < limits.upright_tilt, _NEAR_UPRIGHT, _BETWEEN)
        zone = xp.where(
            lying_ns >= limits.rest_time * 1e9, _LYING, xp.where(tipping, _TIPPING, zone)
        )
        side = xp.where(
            abs(pitch) >= abs(roll),
            xp.where(pitch >= 0, Direction.FRONT.value, Direction.BACK.value),
            xp.where(roll >= 0, Direction.RIGHT.value, Direction.LEFT.value),
        )
        # Each side that a body clearly lies on is a zone of its own.
        zone = zone + side * ((zone == _LYING) & (abs(abs(pitch) - abs(roll)) > _CLEAR_SIDE))
        return xp.where(judged, zone, _UNJUDGED), side

    def _enter(self, zone: int, side: int) -> tuple[State, Direction]:
        state = self._judged[0]
        if zone != self._zone:
            if zone > _LYING or (zone == _LYING and state != State.FALLEN):
                self._judged = State.FALLEN, Direction(side)
            elif zone == _TIPPING and state in (State.UNKNOWN, State.UPRIGHT):
                self._judged = State.FALLING, Direction(side)
            elif zone == _NEAR_UPRIGHT or (zone == _BETWEEN and state == State.UNKNOWN):
                self._judged = State.UPRIGHT, Direction.NONE
        self._zone = zone
        return (State.UNKNOWN, Direction.NONE) if zone == _UNJUDGED else self._judged
