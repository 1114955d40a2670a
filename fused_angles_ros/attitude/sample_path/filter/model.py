"""The tilt filter's equations, applied once for each block. docs/filter.md states them."""

from math import cos, exp, sin, sqrt

from ..aids.gate import REFUSED, USED
from ..geometry import (
    ZERO,
    Quaternion,
    Vector,
    add_scaled,
    component,
    dot,
    from_rotation_vector,
    levelling,
    multiply,
    norm,
    normalize,
    rotate,
    scale,
    square,
    subtract,
    world_x,
    world_y,
)
from ..matrices import Floats, Matrix, new_floats
from .activity import Activity
from .backward_pass import BackwardPass
from .block import Block, GyroMatrix
from .kalman import Kalman
from .tuning import Tuning

# Where each part of the state begins. The first three are horizontal. The first four move.
TILT = 0  # θ
VELOCITY = 2  # v
TRAVEL = 4  # u
ACCELEROMETER_BIAS = 6  # b
GYRO_GAIN = 9  # E's first three columns
GYRO_BIAS = 18  # and its last
LEVER = 21  # r
ODOMETRY_SCALE = 24  # k − 1
STATES = 25
MOVING_STATES = 9

MAX_DRIFT = 100.0
FASTEST_BIAS = 0.15  # rad/s. A body that seems to turn faster is moving.


def put(matrix: Matrix, row: int, at: int, values: Vector) -> None:
    matrix[row, at], matrix[row, at + 1], matrix[row, at + 2] = values


def vector_at(row: Floats, at: int) -> Vector:
    return row[at], row[at + 1], row[at + 2]


class Model:
    def __init__(self, tuning: Tuning, smooths: bool) -> None:
        self._tuning: Tuning = tuning
        self.kalman = Kalman(STATES, MOVING_STATES)
        self.activity = Activity(tuning)
        self.backward_pass = BackwardPass(STATES, MOVING_STATES, smooths)
        self._state: Floats = new_floats(STATES)
        self._drift: Vector = ZERO  # d
        self._odometry: Vector = ZERO  # o, which is zero unless it is used
        self._odometry_scale = 1.0  # k
        self._is_aided = False

    def tilt_variance(self) -> float:
        """When the drift test fires, the travel has already absorbed seconds of any runaway. So a
        force that is then off the vertical is as likely to be our error as an acceleration."""
        covariance = self.kalman.covariance
        variance = covariance[TILT, TILT] + covariance[TILT + 1, TILT + 1]
        if self.excess_drift() > 0:
            variance = max(variance, square(norm(levelling(self.activity.usual_force)) / 2))
        return variance

    def excess_drift(self) -> float:
        """e"""
        drift = dot(self._drift, self._drift) / self._tuning.drift_time
        return min(max(drift - self._tuning.drift_allowed, 0.0), MAX_DRIFT)

    def forget_calibration(self) -> None:
        tuning = self._tuning
        self._forget(GYRO_GAIN, GYRO_BIAS, tuning.gyro_gain_prior)
        self._forget(GYRO_BIAS, LEVER, tuning.gyro_bias_prior)
        self._forget(LEVER, ODOMETRY_SCALE, tuning.lever_prior)
        self._forget(ODOMETRY_SCALE, STATES, tuning.odometry_scale_prior)
        self._forget(ACCELEROMETER_BIAS, GYRO_GAIN, tuning.accelerometer_bias_prior)
        self._odometry_scale = 1.0

    def start(self, block: Block, weight: float) -> None:
        """Begin after this block, from an attitude in which a force of this size points up."""
        tuning = self._tuning
        is_moving = block.squared_rate > square(FASTEST_BIAS) * block.seconds
        travel = tuning.travel_prior if is_moving else 0.0
        self._forget(TILT, VELOCITY, tuning.tilt_prior)
        self._forget_velocity(travel)
        self.activity.start((0.0, 0.0, weight), square(travel) / 2)
        self._drift = self._odometry = ZERO
        self._is_aided = False

    def scaled(self, odometry: Vector) -> Vector:
        """k·o"""
        return scale(odometry, self._odometry_scale)

    def tilt_correction(self) -> Quaternion:
        correction = self.kalman.correction
        return from_rotation_vector((correction[TILT], correction[TILT + 1], 0.0))

    def predict(self, block: Block, odometry: Vector, status: int) -> None:
        """x ← F·x, and P ← F·P·Fᵀ + Q. `status` is that of the odometry's gate."""
        self._fill_transition(block)
        state, transition = self._state, self.kalman.transition
        state[VELOCITY] += block.velocity[0]
        state[VELOCITY + 1] += block.velocity[1]
        cosine, sine = transition[TRAVEL, TRAVEL], transition[TRAVEL + 1, TRAVEL]
        x, y = state[TRAVEL], state[TRAVEL + 1]
        state[TRAVEL], state[TRAVEL + 1] = cosine * x - sine * y, sine * x + cosine * y
        for index in range(ACCELEROMETER_BIAS, GYRO_GAIN):
            state[index] *= transition[index, index]
        is_dropped = self._is_aided and status == REFUSED
        self._follow_odometry(block, odometry, status == USED)
        if is_dropped:
            self._clear_velocity()
        self.kalman.predict()
        if is_dropped:
            self._forget_velocity(self._tuning.travel_prior)
        self._add_process_noise(block)

    def measure(self, block: Block) -> None:
        kept = exp(-block.seconds / self._tuning.drift_time)
        along_x = self._measure_velocity(block, 0)
        along_y = self._measure_velocity(block, 1)
        fresh = along_x, along_y, 0.0
        self._drift = add_scaled(scale(self._drift, kept), fresh, sqrt(block.seconds))

    def begin_next(self, block: Block) -> None:
        """Move the corrections into the state, and from there into the block's attitude."""
        state, correction = self._state, self.kalman.correction
        for index in range(VELOCITY, STATES):
            state[index] += correction[index]
        self._odometry_scale = 1 + state[ODOMETRY_SCALE]
        turn = self.tilt_correction()
        self.activity.usual_force = rotate(turn, self.activity.usual_force)
        block.begin(normalize(multiply(turn, block.attitude)))
        block.gyro_error.x = vector_at(state, GYRO_GAIN)
        block.gyro_error.y = vector_at(state, GYRO_GAIN + 3)
        block.gyro_error.z = vector_at(state, GYRO_GAIN + 6)
        block.gyro_error.bias = vector_at(state, GYRO_BIAS)
        block.accelerometer_bias = vector_at(state, ACCELEROMETER_BIAS)

    def _forget(self, first: int, end: int, deviation: float) -> None:
        for index in range(first, end):
            self._state[index] = self.kalman.correction[index] = 0.0
            self.kalman.forget(index, square(deviation))

    def _forget_velocity(self, travel: float) -> None:
        """`travel` is the travel's standard deviation."""
        covariance = self.kalman.covariance
        self._forget(VELOCITY, TRAVEL, self._tuning.velocity_prior)
        self._forget(TRAVEL, ACCELEROMETER_BIAS, travel)
        for axis in range(2):  # The travel is part of the velocity.
            covariance[VELOCITY + axis, VELOCITY + axis] += square(travel)
            covariance[VELOCITY + axis, TRAVEL + axis] = square(travel)
            covariance[TRAVEL + axis, VELOCITY + axis] = square(travel)

    def _clear_velocity(self) -> None:
        """A speed that came from a wrong odometry would bend the tilt as it fades or turns.

        It leaves through F, so that the smoother does not go back through it either.
        """
        for row in range(VELOCITY, ACCELEROMETER_BIAS):
            for column in range(STATES):
                self.kalman.transition[row, column] = 0.0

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
        # A gait's sway is in step with its rocking, and over hours would be taken for a fixed bias.
        for index in range(ACCELEROMETER_BIAS, GYRO_GAIN):
            transition[index, index] = exp(-block.seconds / self._tuning.accelerometer_bias_time)

    def _follow_odometry(self, block: Block, odometry: Vector, is_aided: bool) -> None:
        """When it starts, it takes the travel's place in the velocity. When it stops, the travel
        takes over. Both are part of F, so that the smoother goes back through them."""
        state, transition = self._state, self.kalman.transition
        starts, stops = is_aided and not self._is_aided, self._is_aided and not is_aided
        for axis in range(2):
            velocity, travel = VELOCITY + axis, TRAVEL + axis
            transition[velocity, travel] = -1.0 * starts
            transition[velocity, ODOMETRY_SCALE] = component(odometry, axis) * starts
            transition[travel, ODOMETRY_SCALE] = component(self._odometry, axis) * stops
            if starts:
                state[velocity] += component(self.scaled(odometry), axis) - state[travel]
                state[travel] = transition[travel, TRAVEL] = transition[travel, TRAVEL + 1] = 0.0
            elif stops:
                state[travel] += component(self.scaled(self._odometry), axis)
        self._odometry, self._is_aided = odometry if is_aided else ZERO, is_aided
        if is_aided:  # A bias about the vertical turns our world, and the odometry with it.
            for axis in range(3):
                transition[VELOCITY, GYRO_BIAS + axis] += odometry[1] * component(block.up, axis)
                transition[VELOCITY + 1, GYRO_BIAS + axis] -= odometry[0] * component(
                    block.up, axis
                )

    def _put_gyro_error(self, row: int, by_error: GyroMatrix, factor: float) -> None:
        transition = self.kalman.transition
        put(transition, row, GYRO_GAIN, scale(by_error.x, factor))
        put(transition, row, GYRO_GAIN + 3, scale(by_error.y, factor))
        put(transition, row, GYRO_GAIN + 6, scale(by_error.z, factor))
        put(transition, row, GYRO_BIAS, scale(by_error.bias, factor))

    def _add_process_noise(self, block: Block) -> None:
        tuning, covariance, seconds = self._tuning, self.kalman.covariance, block.seconds
        excess = self.excess_drift()
        tilt = square(tuning.tilt_noise) + square(tuning.tilt_noise_per_drift) * excess
        tilt = tilt * seconds + square(tuning.tilt_noise_per_rate) * block.squared_rate
        travel = square(tuning.travel_noise_per_activity) * self.activity.level
        bias = square(tuning.gyro_bias_noise) + square(tuning.gyro_bias_noise_per_drift) * excess
        for axis in range(2):
            covariance[TILT + axis, TILT + axis] += tilt + block.tilt_variance
            covariance[VELOCITY + axis, VELOCITY + axis] += block.velocity_variance
            covariance[TRAVEL + axis, TRAVEL + axis] += travel * seconds
        offset = 2 * square(tuning.accelerometer_bias_prior) / tuning.accelerometer_bias_time
        for axis in range(3):
            covariance[GYRO_BIAS + axis, GYRO_BIAS + axis] += bias * seconds
            covariance[ACCELEROMETER_BIAS + axis, ACCELEROMETER_BIAS + axis] += offset * seconds

    def _measure_velocity(self, block: Block, axis: int) -> float:
        """The block's mean velocity is any odometry, the travel, the lever arm's velocity and sway.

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
        for index in range(ACCELEROMETER_BIAS, GYRO_GAIN):
            h[0, index] = -transition[VELOCITY + axis, index] / 2
        h[0, VELOCITY + axis], h[0, TRAVEL + axis] = 1.0, -1.0
        put(h, 0, LEVER, scale(turned, -1.0 / seconds))
        h[0, ODOMETRY_SCALE] = -component(self._odometry, axis)
        travel = state[TRAVEL + axis] + component(self.scaled(self._odometry), axis)

        sway = square(tuning.sway_noise_per_activity) * self.activity.level
        sway = (sway + square(tuning.sway_noise)) / seconds
        kalman.innovate(travel + by_lever - mean_velocity, sway)
        kalman.correct()
        if self.backward_pass.is_on:
            self.backward_pass.add_measurement(kalman)
        return kalman.innovation / sqrt(kalman.innovation_variance)
