"""The algebra of a Kalman filter in which only the first few states move."""

from ..matrices import Floats, Matrix, new_floats, new_matrix


class Kalman:
    def __init__(self, size: int, moving: int) -> None:
        self._size: int = size
        self._moving: int = moving
        self.covariance: Matrix = new_matrix(size, size)  # P
        self.transition: Matrix = new_matrix(moving, size)
        """The first rows of F. The others are those of the identity."""
        self.measurement: Matrix = new_matrix(1, size)  # h
        self.correction: Floats = new_floats(size)
        """What the measurements since the prediction add to the state."""
        self.innovation = 0.0
        self.innovation_variance = 0.0
        self._carried: Matrix = new_matrix(moving, size)  # F·P
        self.shared: Floats = new_floats(size)  # P·h
        self.last_measurement: Floats = new_floats(size)

    def forget(self, state: int, variance: float) -> None:
        """Give a state this variance, and no correlation with any other."""
        for other in range(self._size):
            self.covariance[state, other] = self.covariance[other, state] = 0.0
        self.covariance[state, state] = variance

    def predict(self) -> None:
        """P ← F·P·Fᵀ. The caller adds the process noise."""
        transition, covariance, carried = self.transition, self.covariance, self._carried
        for row in range(self._moving):
            for column in range(self._size):
                carried[row, column] = 0.0
            for k in range(self._size):
                factor = transition[row, k]
                if factor != 0:
                    for column in range(self._size):
                        carried[row, column] += factor * covariance[k, column]
        for row in range(self._moving):
            for column in range(self._moving, self._size):
                covariance[row, column] = covariance[column, row] = carried[row, column]
            for column in range(row + 1):
                total = 0.0
                for k in range(self._size):
                    total += carried[row, k] * transition[column, k]
                covariance[row, column] = covariance[column, row] = total
        for state in range(self._size):
            self.correction[state] = 0.0

    def innovate(self, residual: float, noise_variance: float) -> None:
        """Hold one measurement against the prediction, and clear `measurement` for the next."""
        covariance, measurement, shared = self.covariance, self.measurement, self.shared
        for state in range(self._size):
            shared[state] = 0.0
        for k in range(self._size):
            factor = measurement[0, k]
            if factor != 0:
                for state in range(self._size):
                    shared[state] += factor * covariance[k, state]
        self.innovation, variance = residual, 0.0
        for state in range(self._size):
            self.innovation -= measurement[0, state] * self.correction[state]
            variance += measurement[0, state] * shared[state]
            self.last_measurement[state], measurement[0, state] = measurement[0, state], 0.0
        self.innovation_variance = max(variance, 0.0) + noise_variance

    def correct_all_but(self, state: int) -> None:
        """As `correct`, but this state and its variance stay as they are (Schmidt's update)."""
        correction, variance = self.correction[state], self.covariance[state, state]
        self.correct()
        self.correction[state], self.covariance[state, state] = correction, variance

    def correct(self) -> None:
        """Take in the measurement that `innovate` was given."""
        covariance, shared = self.covariance, self.shared
        weight = 1.0 / self.innovation_variance
        for row in range(self._size):
            own = shared[row]
            self.correction[row] += own * weight * self.innovation
            for column in range(self._size):
                covariance[row, column] -= own * shared[column] * weight
