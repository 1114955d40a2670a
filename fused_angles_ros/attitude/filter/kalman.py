"""An error-state Kalman filter, stepped once for each block, for a body whose speed stays small.

It measures that a block's mean horizontal velocity is that of a point on a lever, plus a gait that
turns with the body and fades. The more the body has been moving, the less that is believed, so
that a push or a fall is not taken for tilt.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...rotations import formulas
from ...rotations.backends import SCALAR, Components
from .blocks import BY_GYRO_ERROR, BY_TIME, MEAN_PUSH, PUSH, SWING, Block, Step, quat_from_turn
from .tuning import TUNING

GRAVITY = 9.80665
SIZE = 25
TURN, SPEED, GYRO_ERROR, OFFSET, LEVER, GAIT = (
    slice(*ends) for ends in ((0, 3), (3, 5), (5, 17), (17, 20), (20, 23), (23, 25))
)
"""The state. TURN is about the world's axes: two tilts, and the heading over the last block.
GYRO_ERROR is a 3 × 4 matrix that takes a step's (turn, seconds) to what the turn lacks.
SPEED is the integrated acceleration, and GAIT the speed at which the body truly travels."""
_HEADING = 2
_LEARNT = slice(GYRO_ERROR.start, LEVER.stop)
_BIASES = slice(GYRO_ERROR.start + 3, GYRO_ERROR.stop, 4)
_SHORTEST_BLOCK = 0.005
_STEADY_RATE, _STEADY_ACCELERATION = 0.035, 0.7
_REST_TILTING, _REST_SECONDS, _REST_NOISE = 0.03, 1.0, 0.002
_LARGEST_BIAS = 0.11
"""In rad/s about the vertical. The first time that the body is steady, it is believed to rest."""
_FIRST_REST_SECONDS = 0.25
_MOST_UNREST = 0.25


def _per_state(
    turn: float = 0.0,
    speed: float = 0.0,
    gain: float = 0.0,
    cross: float = 0.0,
    bias: float = 0.0,
    offset: float = 0.0,
    lever: float = 0.0,
    gait: float = 0.0,
) -> np.ndarray:
    error = (gain, cross, cross, bias, cross, gain, cross, bias, cross, cross, gain, bias)
    rest = (offset, offset, offset, lever, lever, lever, gait, gait)
    return np.array((turn, turn, turn, speed, speed, *error, *rest))


_PRIOR = np.square(
    _per_state(
        speed=TUNING.speed_prior,
        gain=TUNING.gain_prior,
        cross=TUNING.cross_prior,
        bias=TUNING.bias_prior,
        offset=TUNING.offset_prior,
        lever=TUNING.lever_prior,
    )
)
_LARGEST = _per_state(turn=3, speed=100, gain=0.3, cross=0.3, bias=1, offset=1, lever=5, gait=100)
"""No state and no standard deviation grows beyond this, whatever the input."""
_GROUPS = np.array([np.arange(SIZE) < _HEADING, _per_state(gain=1, cross=1), _per_state(bias=1)])


class Knowledge(NamedTuple):
    """What outlasts a restart: all but the orientation and the speed."""

    state: np.ndarray = np.zeros(SIZE)
    covariance: np.ndarray = np.diag(_PRIOR)
    has_rested: bool = False


class Update(NamedTuple):
    """One step, as the smoother needs it."""

    quat: Components
    state: np.ndarray
    covariance: np.ndarray
    """These three are those at the block's start."""
    transition: np.ndarray
    predicted: np.ndarray
    correction: np.ndarray
    corrected: np.ndarray


def level(yaw: float, up: Components) -> Components:
    return formulas.quat_from_tilt(SCALAR, yaw, *formulas.tilt_from_up(SCALAR, up))


def _scatter(total: Step, seconds: float) -> tuple[Components, Components, float, float]:
    """A block's mean turn rate and acceleration, and the variance of each."""
    x, y, z, _, a, b, c, spin, shake = total[:9]
    rate, force = (x / seconds, y / seconds, z / seconds), (a / seconds, b / seconds, c / seconds)
    rate_variance = max(spin / seconds - formulas.dot(rate, rate), 0.0)
    return rate, force, rate_variance, max(shake / seconds - formulas.dot(force, force), 0.0)


class Kalman:
    def __init__(self, yaw: float, known: Knowledge, first: Sequence[Block]) -> None:
        """Start level with the mean force over the first blocks, which are yet to be taken."""
        quat: Components = (0.0, 0.0, 0.0, 1.0)
        push, shake, spin = np.zeros(3), 0.0, 0.0
        for block in first:
            push += np.array(formulas.matrix_from_quat(quat)) @ block.sums[:, PUSH]
            quat = formulas.multiply(quat, block.turn)
            seconds = max(block.total.seconds, _SHORTEST_BLOCK)
            shake += _scatter(block.total, seconds)[3] / len(first)
            spin += block.total.spin / seconds / len(first)
        seconds = max(sum(block.total.seconds for block in first), _SHORTEST_BLOCK)
        g = math.hypot(*push) / seconds / GRAVITY
        # An accelerometer that reports g for m/s², or the reverse, still points up.
        self._scale = 1 / g if 0.07 < g < 0.15 or g > 4 else 1.0
        strange = max(abs(g * self._scale - 1) - 0.2, 0.0)
        self.unrest = min(
            shake * (self._scale / GRAVITY) ** 2 + 0.1 * spin + strange**2, _MOST_UNREST
        )

        self.quat = level(yaw, tuple(push.tolist()))
        self.state, self.covariance = np.zeros(SIZE), np.diag(_PRIOR)
        self.state[_LEARNT] = known.state[_LEARNT]
        self.covariance[_LEARNT, _LEARNT] = known.covariance[_LEARNT, _LEARNT]
        variance = TUNING.tilt_prior**2 + TUNING.tilt_prior_per_unrest**2 * self.unrest
        self.covariance[0, 0] = self.covariance[1, 1] = variance
        self.covariance[GAIT, GAIT] = np.eye(2) * 4 * self.unrest * TUNING.gait_prior**2
        self.has_rested = known.has_rested
        self.force: Components = (0.0, 0.0, GRAVITY)
        """The latest block's mean acceleration in the world, gravity included."""
        self._means: tuple[Components, Components] | None = None
        self._motion = self._slow_motion = 10 * TUNING.motion_start * self.unrest
        self._rest = self._steady = self._spin = 0.0
        self._trend = np.zeros(SIZE)
        self._lean = self._slow_lean = 0j
        """The horizontal force in g, smoothed once and twice."""
        self._transition, self._measure = np.eye(SIZE), np.zeros((2, SIZE))
        self._transition[_HEADING, _HEADING] = 0
        self._measure[:, SPEED], self._measure[:, GAIT] = np.eye(2), -np.eye(2)

    @property
    def is_steady(self) -> bool:
        return self._steady > 0

    def take(self, block: Block) -> Update:
        total, before = block.total, (self.quat, self.state, self.covariance)
        seconds = max(total.seconds, _SHORTEST_BLOCK)
        axes = formulas.matrix_from_quat(self.quat)
        sums = np.dot(axes, block.sums)
        if self._scale != 1:
            sums[:, PUSH:] *= self._scale
        (vx, mean_x), (vy, mean_y), (vz, _) = sums[:, PUSH : MEAN_PUSH + 1].tolist()
        self.force = vx / seconds, vy / seconds, vz / seconds

        # `move` and `measure` keep their constant entries from block to block.
        move, measure = self._transition, self._measure
        by_error, by_time = sums[:, BY_GYRO_ERROR], sums[:2, BY_TIME]
        move[TURN, GYRO_ERROR], move[SPEED, OFFSET] = by_error, by_time
        move[3, 1], move[4, 0] = vz, -vz
        move[SPEED, GYRO_ERROR] = np.dot(((0, vz / 2, -vy / 2), (-vz / 2, 0, vx / 2)), by_error)
        measure[0, 1], measure[1, 0] = -vz / 2, vz / 2
        measure[:, OFFSET], measure[:, LEVER] = -0.5 * by_time, -sums[:2, SWING]
        turn_x, turn_y, turn_z = formulas.transform(axes, total[:3])
        x, y, z = by_error.dot(self.state[GYRO_ERROR]).tolist()
        rate = (turn_x + x) / seconds, (turn_y + y) / seconds, (turn_z + z) / seconds
        rate_noise = self._watch_steadiness(block, seconds)
        fade = math.exp(-seconds * (1 / TUNING.gait_time + TUNING.gait_rest * self.is_steady))
        move[23, 23] = move[24, 24] = fade * math.cos(turn_z + z)
        move[24, 23] = sine = fade * math.sin(turn_z + z)
        move[23, 24] = -sine
        state = move.dot(self.state)
        state[3] += vx
        state[4] += vy
        covariance = move.dot(self.covariance).dot(move.T)
        diagonal = covariance.reshape(-1)[:: SIZE + 1]
        diagonal += self._walks(total, seconds)
        self._watch_for_rest(diagonal, seconds, rate, rate_noise)

        predicted, correction = covariance, np.zeros(SIZE)
        if not total.blind and total.seconds >= _SHORTEST_BLOCK:
            ex, ey = measure.dot(state).tolist()
            residual = vx - mean_x - ex, vy - mean_y - ey
            correction, covariance = self._correct(predicted, residual, total, seconds)
            self._trend = self._trend * (1 - seconds / TUNING.trend_time) + correction
        if self._rest >= _REST_SECONDS:
            # The velocity tells the other two biases. Only rest tells that about the vertical.
            column = covariance[_HEADING]
            gain = column / (column[_HEADING] + seconds * (_REST_NOISE**2 + seconds * rate_noise))
            correction = correction - gain * (turn_z + z + correction[_HEADING])
            covariance = covariance - gain[:, None] * column

        state += correction
        turn = quat_from_turn(SCALAR, *state[TURN].tolist())
        x, y, z, w = formulas.multiply(turn, formulas.multiply(self.quat, block.turn))
        length = math.sqrt(x * x + y * y + z * z + w * w)
        self.quat = x / length, y / length, z / length, w / length
        state[TURN] = 0
        self.state, self.covariance = _bounded(state, (covariance + covariance.T) * 0.5)
        return Update(*before, move.copy(), predicted, correction, self.covariance)

    def _walks(self, total: Step, seconds: float) -> np.ndarray:
        """The variance that this block adds to each state."""
        t, spin = TUNING, total.spin / seconds
        if not total.blind:
            force, share = complex(*self.force[:2]) / GRAVITY, min(seconds / t.lean_time, 1)
            self._spin += (spin - self._spin) * share
            self._lean += (force - self._lean) * share
            self._slow_lean += (self._lean - self._slow_lean) * share
        # A fall leans the force too, but the gyro shows that.
        lean = max(abs(self._slow_lean) - t.lean_free, 0.0) ** 2 / (1 + t.lean_calm * self._spin**2)
        tilt, gain, bias = _GROUPS.dot(self._trend * self._trend).tolist()
        tilt = t.tilt_walk**2 + t.tilt_walk_per_rate**2 * spin + t.tilt_widening * tilt
        bias = t.bias_walk**2 + t.bias_walk_per_rate**2 * min(spin, 1) + t.bias_widening * bias / 3
        tilt, bias = tilt + t.lean_tilt * lean, bias + t.lean_bias * lean
        gain, doubt = seconds * t.gain_widening * gain / 9, total.doubt**2
        # A tap rings out within the block. Only the speed that a jolt leaves behind is in doubt.
        jolt = min(
            total.jolt * self._scale, TUNING.jolt_left * math.hypot(*self.force[:2]) * seconds
        )
        speed = jolt * jolt + 25 * doubt + (total.blind > 0)
        lever = seconds * t.lever_walk**2
        return _per_state(seconds * tilt + doubt, speed, gain, gain, seconds * bias, 0, lever)

    def _watch_steadiness(self, block: Block, seconds: float) -> float:
        """Returns the variance that noise gives the block's mean turn rate."""
        rate, force, rate_variance, force_variance = _scatter(block.total, seconds)
        last_rate, last_force = self._means or (rate, force)
        self._means = rate, force
        steady = (
            rate_variance + math.dist(rate, last_rate) ** 2 < _STEADY_RATE**2
            and (force_variance + math.dist(force, last_force) ** 2) * self._scale**2
            < _STEADY_ACCELERATION**2
            and not block.total.blind
        )
        self._steady = self._steady + seconds if steady else 0.0
        return rate_variance / 3 / block.samples

    def _watch_for_rest(
        self, variances: np.ndarray, seconds: float, rate: Components, noise: float
    ) -> None:
        x, y, z = rate
        if not self.has_rested and self._steady > _FIRST_REST_SECONDS and abs(z) < _LARGEST_BIAS:
            self.has_rested = True
            variances[_BIASES] += x * x + y * y + z * z
        # Once the bias is known, a turn must be very slow to pass for it.
        allowed = 9 * (variances.item(_HEADING) / seconds**2 + noise) + _REST_NOISE**2
        still = self.is_steady and math.hypot(x, y) < _REST_TILTING and z * z < allowed
        self._rest = self._rest + seconds if still else 0.0

    def _correct(
        self, covariance: np.ndarray, residual: Components, total: Step, seconds: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The correction, and the covariance after it. Adds the speeds' walks to the given one."""
        t, (x, y, _) = TUNING, self.force
        shared = self._measure.dot(covariance)
        (a, b), (_, d) = shared.dot(self._measure.T).tolist()
        squared = residual[0] ** 2 + residual[1] ** 2
        now = t.motion_residual * squared**2 / (squared + t.explained * (a + d) + 1e-30)
        now += t.motion_accel * (x * x + y * y) + t.motion_spin * total.spin / seconds
        faded = now + (self._motion - now) * math.exp(-seconds / t.motion_time)
        self._motion = max(faded, t.motion_peak * now)
        self._slow_motion += (now - self._slow_motion) * min(seconds / t.slow_time, 1)
        motion = self._motion + t.slow_motion * self._slow_motion

        walk = seconds * (t.speed_walk**2 + t.speed_walk_per_motion**2 * motion)
        gait = seconds * (t.gait_walk**2 + t.gait_walk_per_motion**2 * motion)
        for axis in (0, 1):
            covariance[3 + axis, 3 + axis] += walk
            covariance[23 + axis, 23 + axis] += gait
            shared[axis, 3 + axis] += walk
            shared[axis, 23 + axis] -= gait
        noise = t.speed_noise**2 + t.speed_noise_per_motion**2 * motion
        noise = (t.rest_speed**2 if self._rest >= _REST_SECONDS else noise) / seconds
        a, d = a + noise + walk + gait, d + noise + walk + gait
        scale = 1 / (a * d - b * b)
        gain = np.dot(((d * scale, -b * scale), (-b * scale, a * scale)), shared)
        return np.dot(residual, gain), covariance - gain.T.dot(shared)


def _bounded(state: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    variance = covariance.diagonal()
    if (state * state + variance <= _LARGEST * _LARGEST).all():
        return state, covariance
    shrink = _LARGEST / np.sqrt(np.maximum(variance, _LARGEST * _LARGEST))
    return state.clip(-_LARGEST, _LARGEST), covariance * np.outer(shrink, shrink)
