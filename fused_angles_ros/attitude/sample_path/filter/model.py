"""The tilt filter's equations, applied once for each block. docs/filter.md states them."""

from math import cos, exp, sin, sqrt

from ..geometry import (
    ZERO,
    Vector,
    add_scaled,
    dot,
    from_rotation_vector,
    multiply,
    norm,
    normalize,
    rotate,
    scale,
    square,
    subtract,
    world_x,
    world_y,
    world_z,
)
from ..matrices import Floats, Matrix, new_floats
from .activity import Activity
from .block import Block, GyroMatrix
from .kalman import Kalman
from .rest import RestBias
from .tuning import Tuning

# Where each part of the state begins. The first three are horizontal, and are those that move.
TILT = 0  # θ
VELOCITY = 2  # v
TRAVEL = 4  # u
GYRO_GAIN = 6  # E's first three columns
GYRO_BIAS = 15  # and its last
LEVER = 18  # r
ACCELEROMETER_BIAS = 21  # b
STATES = 24
MOVING_STATES = 6

MOST_DRIFT = 100.0
FASTEST_BIAS = 0.15  # rad/s. A body that seems to turn faster is moving.


def put(matrix: Matrix, row: int, at: int, values: Vector) -> None:
    matrix[row, at], matrix[row, at + 1], matrix[row, at + 2] = values


def vector_at(row: Floats, at: int) -> Vector:
    return row[at], row[at + 1], row[at + 2]


class Model:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning: Tuning = tuning
        self.kalman = Kalman(STATES, MOVING_STATES)
        self.activity = Activity(tuning)
        self._state: Floats = new_floats(STATES)
        self._drift: Vector = ZERO  # d
        self.rest_bias = RestBias()

    def tilt_variance(self) -> float:
        return self.kalman.covariance[TILT, TILT] + self.kalman.covariance[TILT + 1, TILT + 1]

    def forget_calibration(self) -> None:
        tuning = self._tuning
        self._forget(GYRO_GAIN, GYRO_BIAS, tuning.gyro_gain_prior)
        self._forget(GYRO_BIAS, LEVER, tuning.gyro_bias_prior)
        self._forget(LEVER, ACCELEROMETER_BIAS, tuning.lever_prior)
        self._forget(ACCELEROMETER_BIAS, STATES, tuning.accelerometer_bias_prior)

    def start(self, block: Block, weight: float) -> None:
        """Begin after this block, from an attitude in which a force of this size points up."""
        tuning, covariance = self._tuning, self.kalman.covariance
        is_moving = block.squared_rate > square(FASTEST_BIAS) * block.seconds
        travel = tuning.travel_prior if is_moving else 0.0
        self._forget(TILT, VELOCITY, tuning.tilt_prior)
        self._forget(VELOCITY, TRAVEL, tuning.velocity_prior)
        self._forget(TRAVEL, GYRO_GAIN, travel)
        for axis in range(2):  # The travel is part of the velocity.
            covariance[VELOCITY + axis, VELOCITY + axis] += square(travel)
            covariance[VELOCITY + axis, TRAVEL + axis] = square(travel)
            covariance[TRAVEL + axis, VELOCITY + axis] = square(travel)
        self.activity.start((0.0, 0.0, weight), square(travel) / 2)
        self._drift = ZERO

    def predict(self, block: Block) -> None:
        """x ← F·x, and P ← F·P·Fᵀ + Q."""
        self._fill_transition(block)
        state, transition = self._state, self.kalman.transition
        state[VELOCITY] += block.velocity[0]
        state[VELOCITY + 1] += block.velocity[1]
        cosine, sine = transition[TRAVEL, TRAVEL], transition[TRAVEL + 1, TRAVEL]
        x, y = state[TRAVEL], state[TRAVEL + 1]
        state[TRAVEL], state[TRAVEL + 1] = cosine * x - sine * y, sine * x + cosine * y
        self.kalman.predict()
        self._add_process_noise(block)

    def measure(self, block: Block) -> None:
        kept = exp(-block.seconds / self._tuning.drift_time)
        along_x, along_y = self._measure_velocity(block, 0), self._measure_velocity(block, 1)
        fresh = along_x, along_y, 0.0
        self._drift = add_scaled(scale(self._drift, kept), fresh, sqrt(block.seconds))
        self.rest_bias.update(block)

    def begin_next(self, block: Block) -> None:
        """Move the corrections into the state, and from there into the block's attitude."""
        state, correction = self._state, self.kalman.correction
        for index in range(VELOCITY, STATES):
            state[index] += correction[index]
        turn = from_rotation_vector((correction[TILT], correction[TILT + 1], 0.0))
        self.activity.usual_force = rotate(turn, self.activity.usual_force)
        block.begin(normalize(multiply(turn, block.attitude)))
        block.gyro_error.x = vector_at(state, GYRO_GAIN)
        block.gyro_error.y = vector_at(state, GYRO_GAIN + 3)
        block.gyro_error.z = vector_at(state, GYRO_GAIN + 6)
        up = world_z(block.attitude)
        block.gyro_error.bias = self.rest_bias.refined(vector_at(state, GYRO_BIAS), up)
        block.accelerometer_bias = vector_at(state, ACCELEROMETER_BIAS)

    def _forget(self, first: int, end: int, deviation: float) -> None:
        for index in range(first, end):
            self._state[index] = self.kalman.correction[index] = 0.0
            self.kalman.forget(index, square(deviation))

    def _fill_transition(self, block: Block) -> None:
        transition = self.kalman.transition
        # A tilt about y leaks the weight into the velocity along x, and one about x along -y.
        leak = norm(self.activity.usual_force) * block.seconds
        about_x, about_y = block.tilt_x_by_gyro_error, block.tilt_y_by_gyro_error
        self._put_gyro_error(TILT, about_x, 1.0)
        self._put_gyro_error(TILT + 1, about_y, 1.0)
        self._put_gyro_error(VELOCITY, about_y, leak / 2)
        self._put_gyro_error(VELOCITY + 1, about_x, -leak / 2)
        transition[VELOCITY, TILT + 1], transition[VELOCITY + 1, TILT] = leak, -leak
        put(transition, VELOCITY, ACCELEROMETER_BIAS, scale(about_x.bias, -1.0))
        put(transition, VELOCITY + 1, ACCELEROMETER_BIAS, scale(about_y.bias, -1.0))
        for index in range(TRAVEL):
            transition[index, index] = 1.0
        kept = exp(-block.seconds / self._tuning.travel_time)
        transition[TRAVEL, TRAVEL] = transition[TRAVEL + 1, TRAVEL + 1] = kept * cos(block.yaw)
        transition[TRAVEL + 1, TRAVEL] = kept * sin(block.yaw)
        transition[TRAVEL, TRAVEL + 1] = -kept * sin(block.yaw)

    def _put_gyro_error(self, row: int, by_error: GyroMatrix, factor: float) -> None:
        transition = self.kalman.transition
        put(transition, row, GYRO_GAIN, scale(by_error.x, factor))
        put(transition, row, GYRO_GAIN + 3, scale(by_error.y, factor))
        put(transition, row, GYRO_GAIN + 6, scale(by_error.z, factor))
        put(transition, row, GYRO_BIAS, scale(by_error.bias, factor))

    def _add_process_noise(self, block: Block) -> None:
        tuning, covariance, seconds = self._tuning, self.kalman.covariance, block.seconds
        drift = dot(self._drift, self._drift) / tuning.drift_time
        excess = min(max(drift - tuning.drift_allowed, 0.0), MOST_DRIFT)  # e
        tilt = square(tuning.tilt_noise) + square(tuning.tilt_noise_per_drift) * excess
        tilt = tilt * seconds + square(tuning.tilt_noise_per_rate) * block.squared_rate
        travel = square(tuning.travel_noise_per_activity) * self.activity.level
        bias = square(tuning.gyro_bias_noise) + square(tuning.gyro_bias_noise_per_drift) * excess
        for axis in range(2):
            covariance[TILT + axis, TILT + axis] += tilt + block.tilt_variance
            covariance[VELOCITY + axis, VELOCITY + axis] += block.velocity_variance
            covariance[TRAVEL + axis, TRAVEL + axis] += travel * seconds
        for axis in range(3):
            covariance[GYRO_BIAS + axis, GYRO_BIAS + axis] += bias * seconds

    def _measure_velocity(self, block: Block, axis: int) -> float:
        """The block's mean velocity is the travel, plus the lever arm's velocity, plus sway.

        Returns the innovation in standard deviations.
        """
        tuning, kalman, state, seconds = self._tuning, self.kalman, self._state, block.seconds
        if axis == 0:
            turned = subtract(world_x(block.attitude), world_x(block.first_attitude))
            behind = block.velocity[0] - block.position[0] / seconds
        else:
            turned = subtract(world_y(block.attitude), world_y(block.first_attitude))
            behind = block.velocity[1] - block.position[1] / seconds
        mean_velocity = state[VELOCITY + axis] - behind
        by_lever = dot(turned, vector_at(state, LEVER)) / seconds

        # The mean lies half a block before the state.
        h, transition = kalman.measurement, kalman.transition
        for index in range(TILT, VELOCITY):
            h[0, index] = -transition[VELOCITY + axis, index] / 2
        for index in range(ACCELEROMETER_BIAS, STATES):
            h[0, index] = -transition[VELOCITY + axis, index] / 2
        h[0, VELOCITY + axis], h[0, TRAVEL + axis] = 1.0, -1.0
        put(h, 0, LEVER, scale(turned, -1.0 / seconds))

        sway = square(tuning.sway_noise_per_activity) * self.activity.level
        sway = (sway + square(tuning.sway_noise)) / seconds
        kalman.innovate(state[TRAVEL + axis] + by_lever - mean_velocity, sway)
        kalman.correct()
        return kalman.innovation / sqrt(kalman.innovation_variance)
