"""How a moving mount differs from the fixed one at the latest sample, as joints.py finds it."""

from . import rows
from .geometry import NO_ROTATION, ZERO, Quaternion, Vector, conjugate, multiply, rotate, subtract
from .matrices import Matrix, quaternion_in, vector_in
from .sensor import Readings


class MovingMount:
    def __init__(self) -> None:
        self.moves = False
        self.turn: Quaternion = NO_ROTATION
        self.rate: Vector = ZERO
        self.is_known = True

    def load(self, table: Matrix, i: int) -> None:
        """A table without rows means a fixed mount."""
        self.moves = table.shape[0] > 0
        if self.moves:
            self.turn = quaternion_in(table, rows.MOUNT_TURN, i)
            self.rate = vector_in(table, rows.MOUNT_RATE, i)
            self.is_known = table[rows.MOUNT_IS_KNOWN, i] != 0

    def take_out(self, readings: Readings) -> None:
        """From axes that are fixed in the IMU to those of the body, which moves against it."""
        readings.orientation = multiply(readings.orientation, conjugate(self.turn))
        readings.gyro = subtract(rotate(self.turn, readings.gyro), self.rate)
        readings.acceleration = rotate(self.turn, readings.acceleration)
        if not self.is_known:
            readings.has_orientation = readings.has_gyro = readings.has_acceleration = False
