"""The smoother's equations: the filter's blocks, taken backwards over a window of bounded length.

This is the modified Bryson-Frazier form, which inverts no matrix. From the last block back, it
carries what the later measurements say of the state's error, as a vector λ and a matrix Λ:

    through a measurement h, with s = P·h, the innovation ν and its variance S:
        λ ← λ + h·(ν − sᵀ·λ)/S        Λ ← A·Λ·Aᵀ + h·hᵀ/S, where A = I − h·sᵀ/S
    through a prediction:
        λ ← Fᵀ·λ                      Λ ← Fᵀ·Λ·F

The state at a block's end then lacks P·λ, and has the covariance P − P·Λ·P.
"""

from ..matrices import Floats, Matrix, new_floats, new_matrix
from .kalman import Kalman

WINDOW = 1000
LAG = 400
"""Both count blocks. Each block is smoothed with at least LAG of those that came after it."""

# The columns of a table of blocks. The errors are of the tilt, at the block's end.
SAMPLES, FOLLOWS, CORRECTION_X, CORRECTION_Y, ADDED_VARIANCE, ERROR_X, ERROR_Y, VARIANCE = range(8)
BLOCK_COLUMNS = 8


class BackwardPass:
    """Smooths a filter whose first two states are the tilt, and which measures twice a block."""

    def __init__(self, states: int, moving: int, is_on: bool) -> None:
        self.is_on: bool = is_on
        self._states: int = states
        self._moving: int = moving
        self._results: Matrix = new_matrix(1, BLOCK_COLUMNS)
        self._results_count = 0

        # Rings, with the same number of rows for each block
        slots = WINDOW if is_on else 1
        self._blocks: Matrix = new_matrix(slots, BLOCK_COLUMNS)
        self._transitions: Matrix = new_matrix(slots * moving, states)  # F
        self._tilt_rows: Matrix = new_matrix(2 * slots, states)  # of P
        self._measurements: Matrix = new_matrix(2 * slots, states + 1)  # h, and then ν/S
        self._gains: Matrix = new_matrix(2 * slots, states + 1)  # s/S, and then 1/S
        self._first = 0
        self._count = 0
        self._measured = 0

        self._vector: Floats = new_floats(states)  # λ
        self._matrix: Matrix = new_matrix(states, states)  # Λ
        self._product: Floats = new_floats(states)
        self._half: Matrix = new_matrix(states, states)

    def write_to(self, results: Matrix) -> None:
        """The table for the next blocks that are done. Its rows that are not needed stay."""
        self._results, self._results_count = results, 0

    def add_measurement(self, kalman: Kalman) -> None:
        row = 2 * ((self._first + self._count) % WINDOW) + self._measured
        weight = 1.0 / kalman.innovation_variance
        for state in range(self._states):
            self._measurements[row, state] = kalman.last_measurement[state]
            self._gains[row, state] = kalman.shared[state] * weight
        self._measurements[row, self._states] = kalman.innovation * weight
        self._gains[row, self._states] = weight
        self._measured += 1

    def add_block(self, kalman: Kalman, samples: int, variance: float, follows: bool) -> None:
        """Call it after the block's measurements. `follows` is false where the filter starts."""
        slot, blocks = (self._first + self._count) % WINDOW, self._blocks
        blocks[slot, SAMPLES], blocks[slot, FOLLOWS] = samples, follows
        blocks[slot, CORRECTION_X] = kalman.correction[0]
        blocks[slot, CORRECTION_Y] = kalman.correction[1]
        blocks[slot, ADDED_VARIANCE] = variance
        for state in range(self._states):
            self._tilt_rows[2 * slot, state] = kalman.covariance[0, state]
            self._tilt_rows[2 * slot + 1, state] = kalman.covariance[1, state]
            for row in range(self._moving):
                self._transitions[slot * self._moving + row, state] = kalman.transition[row, state]
        for row in range(2 * slot + self._measured, 2 * slot + 2):
            self._gains[row, self._states] = 0.0
        self._count, self._measured = self._count + 1, 0
        if self._count == WINDOW:
            self._smooth(WINDOW - LAG)

    def finish(self) -> None:
        """Smooth all remaining blocks, as at the end of the recording."""
        self._smooth(self._count)

    def _smooth(self, count: int) -> None:
        """Go back through all blocks, and hand out the oldest `count`."""
        self._forget()
        for index in range(self._count - 1, -1, -1):
            slot = (self._first + index) % WINDOW
            if index < count:
                self._hand_out(slot, self._results_count + index)
            if self._blocks[slot, FOLLOWS]:
                self._undo_measurement(2 * slot + 1)
                self._undo_measurement(2 * slot)
                self._undo_prediction(slot)
            else:
                self._forget()
        self._first, self._count = (self._first + count) % WINDOW, self._count - count
        self._results_count += count

    def _forget(self) -> None:
        for row in range(self._states):
            self._vector[row] = 0.0
            for column in range(self._states):
                self._matrix[row, column] = 0.0

    def _hand_out(self, slot: int, at: int) -> None:
        results, tilt_rows = self._results, self._tilt_rows
        for column in range(ERROR_X):
            results[at, column] = self._blocks[slot, column]
        results[at, ERROR_X] = self._dot(tilt_rows, 2 * slot)
        results[at, ERROR_Y] = self._dot(tilt_rows, 2 * slot + 1)
        results[at, VARIANCE] = 0.0
        for axis in range(2):
            explained = self._quadratic(tilt_rows, 2 * slot + axis)
            results[at, VARIANCE] += tilt_rows[2 * slot + axis, axis] - explained

    def _dot(self, table: Matrix, row: int) -> float:
        """aᵀ·λ for a row a."""
        total = 0.0
        for state in range(self._states):
            total += table[row, state] * self._vector[state]
        return total

    def _quadratic(self, table: Matrix, row: int) -> float:
        """aᵀ·Λ·a for a row a. It leaves Λ·a in `_product`."""
        product, total = self._product, 0.0
        for state in range(self._states):
            product[state] = 0.0
        for k in range(self._states):
            factor = table[row, k]
            for state in range(self._states):
                product[state] += factor * self._matrix[k, state]
        for state in range(self._states):
            total += table[row, state] * product[state]
        return total

    def _undo_measurement(self, row: int) -> None:
        h, gains, product, states = self._measurements, self._gains, self._product, self._states
        if gains[row, states] == 0:
            return
        step = h[row, states] - self._dot(gains, row)
        quadratic = self._quadratic(gains, row)
        half = (quadratic + gains[row, states]) / 2
        # With k = s/S and p = Λ·k − h·(kᵀ·Λ·k + 1/S)/2, Λ becomes Λ − h·pᵀ − p·hᵀ.
        for state in range(states):
            self._vector[state] += step * h[row, state]
            product[state] -= half * h[row, state]
        for k in range(states):
            factor = h[row, k]
            if factor != 0:
                for state in range(states):
                    self._matrix[k, state] -= factor * product[state]
                    self._matrix[state, k] -= factor * product[state]

    def _undo_prediction(self, slot: int) -> None:
        matrix, half, product = self._matrix, self._half, self._product
        self._times_transposed(slot, matrix, half)
        for row in range(self._states):
            for column in range(self._states):
                matrix[column, row] = half[row, column]
        self._times_transposed(slot, matrix, half)
        for row in range(self._states):
            product[row] = self._vector[row] if row >= self._moving else 0.0
            for k in range(self._moving):
                product[row] += self._transitions[slot * self._moving + k, row] * self._vector[k]
            for column in range(row + 1):
                matrix[row, column] = matrix[column, row] = half[row, column]
        for row in range(self._states):
            self._vector[row] = product[row]

    def _times_transposed(self, slot: int, matrix: Matrix, result: Matrix) -> None:
        """result ← Fᵀ·matrix. Below the moving states, F's rows are those of the identity."""
        for row in range(self._states):
            for column in range(self._states):
                result[row, column] = matrix[row, column] if row >= self._moving else 0.0
            for k in range(self._moving):
                factor = self._transitions[slot * self._moving + k, row]
                if factor != 0:
                    for column in range(self._states):
                        result[row, column] += factor * matrix[k, column]
