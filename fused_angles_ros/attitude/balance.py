"""Upright, falling or fallen, and to which side, from the tilt and its rate."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from ..rotations.backends import ARRAY, SCALAR, Backend, Components, Value
from .memory import Elapsed, Envelope, Stopwatch
from .samples import Angles, TiltSource
from .settings import BalanceSettings

_ACCELEROMETER = int(TiltSource.ACCELEROMETER)
_UNJUDGED, _NEAR_UPRIGHT, _RISEN, _BETWEEN, _TIPPING, _LYING = range(6)
_CLEAR_SIDE = 0.2
"""A body that is down changes its side only when pitch and roll differ by this much, in rad."""
_RISEN_BY = 0.05
_BEYOND_SWAY = 0.17
"""The rates count only this far beyond what the gait has lately done."""
_SWAY_FADING, _STRIDE, _LEAN_RATE = 0.1, 0.1, 0.4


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


def is_judged(angles: Angles) -> Value:
    return angles.tilt_valid & ((angles.tilt_source != _ACCELEROMETER) | angles.quasi_static)


def side_of(xp: Backend, pitch: Value, roll: Value) -> Value:
    return xp.where(
        abs(pitch) >= abs(roll),
        xp.where(pitch >= 0, Direction.FRONT.value, Direction.BACK.value),
        xp.where(roll >= 0, Direction.RIGHT.value, Direction.LEFT.value),
    )


class _Sway:
    """The tilt that a gait accounts for: a lean that has been held, or a peak that the body has
    truly come back from. A bounce on the way down is neither."""

    def __init__(self) -> None:
        self._peak, self._left = Envelope(_SWAY_FADING), Envelope(_SWAY_FADING)
        self._lean, self._elapsed = Envelope(_LEAN_RATE), Elapsed()

    def __call__(self, xp: Backend, stamp_ns: Value, tilt: Value) -> Value:
        seconds = self._elapsed(xp, stamp_ns)
        peak = self._peak(xp, seconds, tilt)
        left = self._left(xp, seconds, peak * (tilt < peak - _STRIDE))
        return xp.maximum(left, -self._lean(xp, seconds, -tilt))


class Monitor:
    def __init__(self, settings: BalanceSettings) -> None:
        self.settings = settings
        self._lying_for, self._sway = Stopwatch(), _Sway()
        self._key, self._has_risen = _UNJUDGED, False
        self._judged = State.UNKNOWN, Direction.NONE
        """The last verdict, which outlasts samples that cannot be judged."""

    def step(self, angles: Angles) -> tuple[State, Direction]:
        return self._enter(*self._observe(SCALAR, angles))

    def run(self, angles: Angles) -> Iterator[tuple[int, State, Direction]]:
        """What `step` gives, at each index of a batch where it may change."""
        key, side = self._observe(ARRAY, angles)
        for index in np.flatnonzero(np.diff(key, prepend=self._key)).tolist():
            yield index, *self._enter(int(key[index]), int(side[index]))

    def _observe(self, xp: Backend, angles: Angles) -> Components:
        """The zone that each sample is in, with its side if that is clear, and the side."""
        limits, tilt, judged = self.settings, angles.tilt_angle, is_judged(angles)
        if not xp.any(judged):  # As on a walk, under the accelerometer's tilt.
            self._lying_for(xp, angles.stamp_ns, judged, limits.input_timeout)
            self._sway(xp, angles.stamp_ns, judged * 0.0)
            return judged * 0, judged * 0
        pitch_rate = angles.pitch_rate * angles.rates_valid
        roll_rate = angles.roll_rate * angles.rates_valid
        pitch = angles.pitch + limits.lookahead * pitch_rate
        roll = angles.roll + limits.lookahead * roll_rate
        now = xp.sqrt(angles.pitch * angles.pitch + angles.roll * angles.roll)
        ahead = xp.maximum(xp.sqrt(pitch * pitch + roll * roll) - now, 0.0)
        resting = xp.sqrt(pitch_rate * pitch_rate + roll_rate * roll_rate) <= limits.rest_rate
        down = judged & resting & (tilt > limits.fallen_tilt)
        lying_ns = self._lying_for(xp, angles.stamp_ns, down, limits.input_timeout)
        falling_tilt = self._falling_tilt(xp, angles)
        upright_tilt = limits.upright_tilt * (falling_tilt / limits.falling_tilt)
        sway = self._sway(xp, angles.stamp_ns, tilt * (judged & (tilt < falling_tilt)))
        # A jolt to an upright body is fast too, hence the least tilt. So is a hard stride.
        soon = tilt + ahead * (tilt > xp.maximum(falling_tilt / 2, sway + _BEYOND_SWAY))
        zone = xp.where(tilt + ahead < falling_tilt - _RISEN_BY, _RISEN, _BETWEEN)
        zone = xp.where(tilt + ahead < upright_tilt, _NEAR_UPRIGHT, zone)
        zone = xp.where(soon > falling_tilt, _TIPPING, zone)
        zone = xp.where(lying_ns >= limits.rest_time * 1e9, _LYING, zone)
        if not xp.any(judged & (zone >= _TIPPING)):  # Nearly always, and then no side is needed.
            return judged * zone, zone
        leans_to = side_of(xp, angles.pitch, angles.roll)
        is_clear = (zone >= _TIPPING) & (abs(abs(angles.pitch) - abs(angles.roll)) > _CLEAR_SIDE)
        return judged * (zone + 8 * leans_to * is_clear), side_of(xp, pitch, roll)

    def _falling_tilt(self, xp: Backend, angles: Angles) -> Value:
        """Towards the lean. Between the limits for pitch and for roll it is an ellipse."""
        limits = self.settings
        if not (limits.falling_pitch or limits.falling_roll):
            return limits.falling_tilt
        forward = xp.sin(angles.tilt_axis) / (limits.falling_pitch or limits.falling_tilt)
        sideways = xp.cos(angles.tilt_axis) / (limits.falling_roll or limits.falling_tilt)
        return 1 / xp.sqrt(forward * forward + sideways * sideways)

    def _enter(self, key: int, side: int) -> tuple[State, Direction]:
        if key != self._key:
            self._key, (clear_side, zone), (state, was) = key, divmod(key, 8), self._judged
            is_down = state in (State.FALLING, State.FALLEN)
            if zone == _LYING:
                stays = was if state == State.FALLEN else side
                self._judged = State.FALLEN, Direction(clear_side or stays)
            elif zone == _TIPPING and (not is_down or (state == State.FALLEN and self._has_risen)):
                self._judged = State.FALLING, Direction(side)
            elif zone == _TIPPING and clear_side and state == State.FALLING:
                self._judged = state, Direction(clear_side)
            elif zone == _NEAR_UPRIGHT or (zone in (_RISEN, _BETWEEN) and state == State.UNKNOWN):
                self._judged = State.UPRIGHT, Direction.NONE
            self._has_risen = zone == _RISEN or (self._has_risen and zone < _TIPPING)
        return (State.UNKNOWN, Direction.NONE) if key == _UNJUDGED else self._judged
