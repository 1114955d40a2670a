"""Runs the model on a real stream: its start, its time steps, its holes and its faults."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np

from ...samples import Record
from ...settings import Settings
from ..faults import ACCELEROMETER_SATURATED, ACCELEROMETER_STUCK, GYRO_SATURATED
from ..geometry import (
    GRAVITY,
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    blend,
    cross,
    distance,
    dot,
    from_rotation_vector,
    fused_yaw,
    levelling,
    multiply,
    norm,
    scale,
    square,
    world_z,
)
from ..sensor import MIN_G, Sensor
from ..stamps import NEVER_NS, clock_jumped
from .block import Block
from .clock import SampleClock
from .model import TILT, Model
from .tuning import Tuning
from .unseen_turn import UnseenTurn

BLOCK_SECONDS = 0.1
MOST_BLOCK_SAMPLES = 2048
"""So that a block also ends when no time passes, or no sample can be used."""
# Blocks are not measured once more than this many in a row have had more than this share of stuck
# or clipped readings. A footfall clips for less, and does no harm.
MOST_BLIND_BLOCKS = 3
MOST_BLIND_SHARE = 0.2
UNKNOWN_VARIANCE = 4.0  # rad²
LEAST_TILT_STD = 0.00436  # rad: what the model leaves out, such as the accelerometer's alignment
CHANGE_WEIGHT = 0.05
LEAST_YAW_BIAS = 0.02  # rad/s


class Gap:
    """One sensor's readings around the latest place where samples may be missing."""

    def __init__(self) -> None:
        self.mean: Vector = ZERO
        self.jump = 0.0
        """The latest change, if it is over five times the usual."""
        self._difference = 0.0
        self._last: Vector = ZERO
        self._squared_change = 0.0
        """The running mean, from one sample to the next."""

    def restart(self, reading: Vector) -> None:
        self.mean = self._last = reading
        self._difference = 0.0

    def update(self, reading: Vector, may_follow_gap: bool) -> None:
        change = distance(reading, self._last)
        self.jump = change if square(change) > 25 * self._squared_change else 0.0
        if may_follow_gap:
            self.mean, self._difference = blend(self._last, reading, 0.5), change
        self._squared_change += CHANGE_WEIGHT * (square(change) - self._squared_change)
        self._last = reading

    def variance(self, seconds: float, period: float) -> float:
        """Of the integral over a gap that is bridged with `mean`, if the signal walks at random."""
        walk = self._squared_change * seconds / period
        return square(seconds) * (walk + square(self._difference)) / 12


class TiltFilter:
    def __init__(self, settings: Settings, tuning: Tuning) -> None:
        # These are of the latest sample that was taken.
        self.attitude: Quaternion = NO_ROTATION
        self.rate: Vector = ZERO
        """The gyro, less the errors that have been learnt."""
        self.model_variance = UNKNOWN_VARIANCE
        self.sample_variance = 0.0
        """The tilt's variance is the sum of these two."""
        self.on_block: Callable[[Record], None] | None = None

        self._max_gap: float = settings.max_gap
        self._clock = SampleClock(settings.filter_rate)
        self._block = Block()
        self._model = Model(tuning)
        self._model.forget_calibration()
        self._gyro_gap = Gap()
        self._force_gap = Gap()
        self._unseen_turn = UnseenTurn()
        self._stamp_ns = NEVER_NS
        self._is_started = False
        self._blind_blocks = 0
        self._missed_turn = 0.0
        """What a saturated gyro, or stamps that stand still, have hidden without a break."""

    def step(self, stamp_ns: int, sensor: Sensor, faults: int) -> bool:
        """Returns whether the sample was taken. One that is not counts as lost."""
        body, block = sensor.body, self._block
        # A message of zeros is a driver's fault. In a real free fall the gyro still reads.
        is_taken = body.has_gyro and body.has_acceleration and sensor.g + sensor.turn_rate > 0
        if is_taken:
            force = scale(body.acceleration, GRAVITY)
            if clock_jumped(stamp_ns - self._stamp_ns, self._max_gap):
                self._restart(body.gyro, force)
            else:
                self._advance((stamp_ns - self._stamp_ns) / 1e9, body.gyro, force, faults)
            self._stamp_ns = stamp_ns
            self._report(body.gyro)
        block.samples += 1
        is_full = block.seconds + self._clock.period / 2 >= BLOCK_SECONDS and block.seconds > 0
        if is_full or block.samples >= MOST_BLOCK_SAMPLES:
            self.end_block()
        return is_taken

    def step_seconds(self) -> float:
        return self._clock.step + self._clock.lost

    def weight(self) -> float:
        """What the accelerometer reads at rest, in units of `gravity`."""
        return self._unseen_turn.weight / GRAVITY

    def most_yaw_bias(self) -> float:
        """What may be left of the gyro's bias about the vertical, in rad/s."""
        return LEAST_YAW_BIAS + 3 * sqrt(self._model.rest_bias.variance)

    def end_block(self) -> None:
        """Correct the attitude by the samples since the last correction."""
        block, model = self._block, self._model
        if not block.samples:
            return
        is_blind = block.blind_seconds > MOST_BLIND_SHARE * block.seconds
        self._blind_blocks = self._blind_blocks + 1 if is_blind else 0
        is_seen = block.seconds > 0 and self._blind_blocks <= MOST_BLIND_BLOCKS
        force = scale(block.velocity, 1.0 / block.seconds) if is_seen else ZERO
        if not self._is_started:
            self._start(force)
        elif not model.activity.usual_force[2] >= 0:
            # Upside down, a wrong tilt leaks no gravity, so the model would stay there.
            model.forget_calibration()
            self._start(model.activity.usual_force)
        else:
            self._correct(force, is_seen)
        model.begin_next(block)

    def _restart(self, gyro: Vector, force: Vector) -> None:
        """Level the attitude by one reading, and keep the yaw and the calibration."""
        self.end_block()
        yaw = from_rotation_vector((0.0, 0.0, fused_yaw(self._block.attitude)))
        self._block.begin(multiply(yaw, from_rotation_vector(levelling(force))))
        self._is_started = False
        self._missed_turn = 0.0
        self._clock.restart()
        self._gyro_gap.restart(gyro)
        self._force_gap.restart(force)

    def _advance(self, interval: float, gyro: Vector, force: Vector, faults: int) -> None:
        block, clock = self._block, self._clock
        clock.tick(interval)
        if clock.lost > 0:
            block.integrate(clock.lost, self._gyro_gap.mean, self._force_gap.mean)
            block.tilt_variance += self._gyro_gap.variance(clock.lost, clock.period)
            block.velocity_variance += self._force_gap.variance(clock.lost, clock.period)
        self._gyro_gap.update(gyro, clock.starts_burst)
        self._force_gap.update(force, clock.starts_burst)
        block.force_jump = max(block.force_jump, self._force_gap.jump)
        block.integrate(clock.step, gyro, force)
        # An impact is over within a sample or two, so its integral is a guess.
        block.velocity_variance += square(self._force_gap.jump * clock.step) / 12

        if faults & (ACCELEROMETER_STUCK | ACCELEROMETER_SATURATED):
            block.blind_seconds += clock.step
        missed_seconds = clock.uncounted + (clock.step if faults & GYRO_SATURATED else 0.0)
        if missed_seconds > 0:
            before = self._missed_turn
            self._missed_turn += norm(gyro) * missed_seconds
            block.tilt_variance += square(self._missed_turn) - square(before)
        else:
            self._missed_turn = 0.0

    def _report(self, gyro: Vector) -> None:
        block, clock = self._block, self._clock
        self.attitude, self.rate = block.attitude, block.corrected(gyro)
        self.model_variance = UNKNOWN_VARIANCE
        if self._is_started:
            self.model_variance = self._model.tilt_variance() + 2 * block.tilt_variance
        # A driver may send point samples instead of means, which are half a step ahead.
        half_step = scale(cross(world_z(block.attitude), self.rate), clock.period / 2)
        self.sample_variance = square(LEAST_TILT_STD) + dot(half_step, half_step)
        if clock.overdue > 0 and clock.period > 0:
            self.sample_variance += square(norm(self._gyro_gap.mean) * clock.overdue)
            self.sample_variance += 2 * self._gyro_gap.variance(clock.overdue, clock.period)

    def _start(self, force: Vector) -> None:
        """Begin from the attitude in which this force points up, if it has a direction."""
        model, kalman = self._model, self._model.kalman
        self._unseen_turn.weight = norm(force)
        self._is_started = norm(force) >= MIN_G * GRAVITY
        model.start(self._block, norm(force))
        for index in range(kalman.correction.shape[0]):
            kalman.correction[index] = 0.0
        if self._is_started:
            model.activity.usual_force = force
            kalman.correction[TILT], kalman.correction[TILT + 1], _ = levelling(force)
        self._record(None, None)

    def _correct(self, force: Vector, is_seen: bool) -> None:
        block, model = self._block, self._model
        if is_seen:
            model.activity.update(force, block.seconds)
            unseen = self._unseen_turn.angle(force, block.force_jump)
            block.tilt_variance += square(unseen)
            block.velocity_variance += square(unseen * GRAVITY * 3 * block.seconds)
        else:
            block.velocity_variance += square(GRAVITY * block.seconds)
        model.predict(block)
        predicted = np.array(model.kalman.covariance) if self.on_block else None
        if is_seen:
            model.measure(block)
        self._record(model.kalman.transition, predicted)

    def _record(self, transition: Any, predicted: Any) -> None:
        if self.on_block:
            block, kalman = self._block, self._model.kalman
            matrices = kalman.correction, kalman.covariance, transition, predicted
            copies = [None if each is None else np.array(each) for each in matrices]
            self.on_block(Record(block.samples, 2 * block.tilt_variance, *copies))
