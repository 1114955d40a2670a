"""Upright, falling or fallen, and to which side, from the tilt and its rate."""

from math import cos, sin, sqrt
from typing import Any

from ..record import Record
from ..samples import Direction, State
from ..settings import BalanceSettings
from .geometry import square
from .matrices import Matrix, Stamps
from .stamps import NEVER_NS, Stopwatch

UNKNOWN: int = State.UNKNOWN.value
UPRIGHT: int = State.UPRIGHT.value
FALLING: int = State.FALLING.value
FALLEN: int = State.FALLEN.value
NO_SIDE: int = Direction.NONE.value
FRONT: int = Direction.FRONT.value
BACK: int = Direction.BACK.value
LEFT: int = Direction.LEFT.value
RIGHT: int = Direction.RIGHT.value

CLEAR_SIDE = 0.2  # rad. A body that is down changes its side when pitch and roll differ by this.
RISEN_BY = 0.05  # rad below falling_tilt, from where a fallen body can fall again
BEYOND_SWAY = 0.17  # rad. The rates count only this far beyond what the gait has lately done.
SWAY_FADING = 0.1  # rad/s
SWING_BACK = 0.1  # rad
LEAN_RATE = 0.4  # rad/s


def side_of(pitch: float, roll: float) -> int:
    if abs(pitch) >= abs(roll):
        return FRONT if pitch >= 0 else BACK
    return RIGHT if roll >= 0 else LEFT


class Lean(Record):
    """What the detector reads of a sample's angles."""

    pitch: float = 0.0
    roll: float = 0.0
    tilt_axis: float = 0.0
    tilt_angle: float = 0.0
    pitch_rate: float = 0.0
    roll_rate: float = 0.0
    is_judged: bool = False


class Sway:
    """The tilt that a gait accounts for: a lean that has been held, or a peak that the body has
    truly swung back from. A bounce on the way down is neither."""

    def __init__(self) -> None:
        self._peak = 0.0
        self._recovered_peak = 0.0
        self._held_lean = 0.0

    def update(self, tilt: float, seconds: float) -> float:
        self._peak = max(self._peak - SWAY_FADING * seconds, tilt)
        self._recovered_peak = max(self._recovered_peak - SWAY_FADING * seconds, 0.0)
        if tilt < self._peak - SWING_BACK:
            self._recovered_peak = self._peak
        self._held_lean = min(self._held_lean + LEAN_RATE * seconds, tilt)
        return max(self._recovered_peak, self._held_lean)


class FallDetector:
    def __init__(self, settings: BalanceSettings) -> None:
        self._falling_tilt = 0.0
        self._falling_pitch = 0.0
        self._falling_roll = 0.0
        self._fallen_tilt = 0.0
        self._upright_tilt = 0.0
        self._lookahead = 0.0
        self._rest_rate = 0.0
        self._rest_time = 0.0
        self._input_timeout = 0.0
        self.configure(settings)

        self._stamp_ns = NEVER_NS
        self._lean = Lean()
        # The last verdict, which outlasts samples that cannot be judged
        self._state = UNKNOWN
        self._side = NO_SIDE
        self._has_risen = False
        self._lying_for = Stopwatch()
        self._sway = Sway()

    def configure(self, settings: BalanceSettings) -> None:
        self._falling_tilt = settings.falling_tilt
        self._falling_pitch = settings.falling_pitch or settings.falling_tilt
        self._falling_roll = settings.falling_roll or settings.falling_tilt
        self._fallen_tilt, self._upright_tilt = settings.fallen_tilt, settings.upright_tilt
        self._lookahead, self._input_timeout = settings.lookahead, settings.input_timeout
        self._rest_rate, self._rest_time = settings.rest_rate, settings.rest_time

    def run(self, stamps: Stamps, angles: Matrix) -> list[tuple[int, int, int]]:
        """Returns the index, state and side at each change. `angles` has the rows of `Lean`."""
        changes: Any = []
        for i in range(stamps.shape[0]):
            was_judged, state, side = self._lean.is_judged, self._state, self._side
            self._lean.load(angles, i)
            self._step(stamps[i])
            if self._lean.is_judged != was_judged or self._state != state or self._side != side:
                changes.append((i, *self.verdict()))
        return changes

    def verdict(self) -> tuple:
        return (self._state, self._side) if self._lean.is_judged else (UNKNOWN, NO_SIDE)

    def _step(self, stamp_ns: int) -> None:
        lean, step_ns = self._lean, stamp_ns - self._stamp_ns
        seconds = abs(step_ns) / 1e9 if self._stamp_ns != NEVER_NS else 0.0
        self._stamp_ns = stamp_ns
        tilt, falling_tilt = lean.tilt_angle, self._limit_towards_the_lean()
        is_standing = lean.is_judged and tilt < falling_tilt
        sway = self._sway.update(tilt if is_standing else 0.0, seconds)
        is_resting = square(lean.pitch_rate) + square(lean.roll_rate) <= square(self._rest_rate)
        is_down = lean.is_judged and is_resting and tilt > self._fallen_tilt
        lying_ns = self._lying_for.update(is_down, step_ns, self._input_timeout)
        if not lean.is_judged:
            return

        pitch = lean.pitch + self._lookahead * lean.pitch_rate
        roll = lean.roll + self._lookahead * lean.roll_rate
        growth = sqrt(pitch * pitch + roll * roll) - sqrt(square(lean.pitch) + square(lean.roll))
        soon = tilt + max(growth, 0.0)
        # A jolt to an upright body is fast too, hence the least tilt. So is a hard stride.
        looks_ahead = tilt > max(falling_tilt / 2, sway + BEYOND_SWAY)
        if lying_ns >= self._rest_time * 1e9:
            self._go_down(FALLEN, side_of(pitch, roll))
        elif (soon if looks_ahead else tilt) > falling_tilt:
            stays_fallen = self._state == FALLEN and not self._has_risen
            if not stays_fallen:
                self._go_down(FALLING, side_of(pitch, roll))
        else:
            upright_tilt = self._upright_tilt * falling_tilt / self._falling_tilt
            if soon < upright_tilt or self._state == UNKNOWN:
                self._state, self._side = UPRIGHT, NO_SIDE
            self._has_risen |= soon < falling_tilt - RISEN_BY

    def _go_down(self, state: int, side: int) -> None:
        lean = self._lean
        if state != self._state:
            self._state, self._side = state, side
        elif abs(abs(lean.pitch) - abs(lean.roll)) > CLEAR_SIDE:
            self._side = side_of(lean.pitch, lean.roll)
        self._has_risen = False

    def _limit_towards_the_lean(self) -> float:
        """Between the limits for pitch and for roll it is an ellipse."""
        if self._falling_pitch == self._falling_roll:
            return self._falling_pitch
        forward = sin(self._lean.tilt_axis) / self._falling_pitch
        sideways = cos(self._lean.tilt_axis) / self._falling_roll
        return 1.0 / sqrt(forward * forward + sideways * sideways)
