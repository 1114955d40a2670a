"""Integrates the samples of one block, with the errors that the filter has learnt taken out."""

from ..geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    add,
    add_scaled,
    dot,
    from_rotation_vector,
    multiply,
    scale,
    subtract,
    world_x,
    world_y,
    world_z,
)


class GyroMatrix:
    """A 3 × 4 matrix that acts on (gyro, 1), by its columns."""

    def __init__(self) -> None:
        self.x: Vector = ZERO
        self.y: Vector = ZERO
        self.z: Vector = ZERO
        self.bias: Vector = ZERO

    def clear(self) -> None:
        self.x = self.y = self.z = self.bias = ZERO

    def times(self, gyro: Vector) -> Vector:
        result = add_scaled(self.bias, self.x, gyro[0])
        result = add_scaled(result, self.y, gyro[1])
        return add_scaled(result, self.z, gyro[2])

    def add_outer_product(self, column: Vector, gyro: Vector) -> None:
        self.x = add_scaled(self.x, column, gyro[0])
        self.y = add_scaled(self.y, column, gyro[1])
        self.z = add_scaled(self.z, column, gyro[2])
        self.bias = add(self.bias, column)


class Block:
    """Vectors are in the world's axes, except for the errors and the rates."""

    def __init__(self) -> None:
        self.gyro_error = GyroMatrix()  # E
        self.accelerometer_bias: Vector = ZERO  # b
        self.first_attitude: Quaternion = NO_ROTATION
        self.attitude: Quaternion = NO_ROTATION  # R

        # Integrals over the block
        self.seconds = 0.0  # τ
        self.velocity: Vector = ZERO  # Δv, of the force
        self.position: Vector = ZERO  # Δp, of that velocity
        self.turn: Vector = ZERO  # of the rate
        self.yaw = 0.0  # Δψ, of the rate about the vertical
        self.up: Vector = ZERO  # of the vertical in the body's axes
        self.squared_rate = 0.0
        self.tilt_x_by_gyro_error = GyroMatrix()  # G
        self.tilt_y_by_gyro_error = GyroMatrix()

        # What the guards and the clock add
        self.samples = 0
        self.blind_seconds = 0.0
        """The seconds for which the accelerometer was stuck or saturated."""
        self.force_jump = 0.0
        """The largest change between two samples that stands out from those before it."""
        self.tilt_variance = 0.0
        self.velocity_variance = 0.0

    def begin(self, attitude: Quaternion) -> None:
        self.first_attitude = self.attitude = attitude
        self.seconds = self.yaw = self.squared_rate = 0.0
        self.velocity = self.position = self.turn = self.up = ZERO
        self.tilt_x_by_gyro_error.clear()
        self.tilt_y_by_gyro_error.clear()
        self.samples = 0
        self.blind_seconds = self.force_jump = 0.0
        self.tilt_variance = self.velocity_variance = 0.0

    def corrected(self, gyro: Vector) -> Vector:
        """ω = gyro + E·(gyro, 1)"""
        return add(gyro, self.gyro_error.times(gyro))

    def integrate(self, dt: float, gyro: Vector, force: Vector) -> None:
        """Take one step of `dt` seconds, with readings in rad/s and m/s²."""
        rate = self.corrected(gyro)
        half_turn = from_rotation_vector(scale(rate, dt / 2))
        # A reading is the mean over its step, so it belongs to the attitude in the middle of that.
        middle = multiply(self.attitude, half_turn)
        self.attitude = multiply(middle, half_turn)
        x, y, z = scale(world_x(middle), dt), scale(world_y(middle), dt), scale(world_z(middle), dt)

        force = subtract(force, self.accelerometer_bias)
        gained = dot(x, force), dot(y, force), dot(z, force)
        self.position = add_scaled(self.position, add_scaled(self.velocity, gained, 0.5), dt)
        self.velocity = add(self.velocity, gained)
        self.seconds += dt
        self.turn = add_scaled(self.turn, rate, dt)
        self.yaw += dot(z, rate)
        self.up = add(self.up, z)
        self.squared_rate += dot(rate, rate) * dt
        self.tilt_x_by_gyro_error.add_outer_product(x, gyro)
        self.tilt_y_by_gyro_error.add_outer_product(y, gyro)
