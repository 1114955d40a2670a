"""The heading's equations. It reads the tilt filter's blocks, and never touches the tilt."""

from math import sqrt

from ..geometry import PI, ZERO, Vector, add, component, dot, half_open, square, subtract
from .block import Block
from .kalman import Kalman
from .model import GYRO_BIAS, put, vector_at
from .tuning import Tuning

YAW_OFFSET = 0  # ψ
YAW_BIAS = 1  # c, in the body's axes
YAW_GAIN = 4  # k, which nothing measures. It is there for its share of the variance.
HEADING_STATES = 5
UNKNOWN_YAW_VARIANCE: float = PI * PI / 3
"""The variance of an angle which is equally likely to be anything."""
NORTH_TIMEOUT = 5.0  # s


class Heading:
    def __init__(self, tuning: Tuning, seeks_north: bool) -> None:
        self._tuning: Tuning = tuning
        self.kalman = Kalman(HEADING_STATES, 1)
        self.kalman.forget(YAW_GAIN, square(tuning.heading_gain_prior))
        self.offset = 0.0
        """What is added to the tilt filter's yaw, at the start of the block."""
        self.bias: Vector = ZERO
        """What is added to the gyro."""
        self.has_own_bias = False
        """Until an aid has measured the bias, it is the tilt filter's."""
        self.knows_north = False
        self.jump = 0.0
        """The angle by which finding north has moved the yaw's origin. The reader clears it."""
        self.seeks_north: bool = seeks_north
        self.has_found_north = False
        self._sought_seconds = 0.0
        self._withheld = 0.0
        """What rest has shown the yaw to lack. A yaw that was given is not taken back."""
        self._doubt = 0.0
        """The angle that an unmeasured or disputed bias may have added, since the last aid."""

    def forget_north(self, seeks_north: bool) -> None:
        """The yaw goes on from where it is."""
        self.seeks_north, self.knows_north, self.has_found_north = seeks_north, False, False
        self._sought_seconds = 0.0

    def waits_for_north(self) -> bool:
        is_missing = self.seeks_north and not self.has_found_north
        return is_missing and self._sought_seconds < NORTH_TIMEOUT

    def rate(self, block: Block) -> Vector:
        """What the heading adds to the tilt filter's rate. Only the vertical part counts."""
        return subtract(self.bias, block.gyro_error.bias) if self.has_own_bias else ZERO

    def offset_within(self, block: Block) -> float:
        return self.offset + dot(block.up, self.rate(block))

    def variance(self) -> float:
        if self.seeks_north and not self.has_found_north:
            return UNKNOWN_YAW_VARIANCE
        return self.kalman.covariance[YAW_OFFSET, YAW_OFFSET] + square(self._withheld)

    def deviation(self) -> float:
        variance = self.variance()
        is_known = 0 <= variance < UNKNOWN_YAW_VARIANCE and self.knows_north == self.seeks_north
        return sqrt(variance if is_known else UNKNOWN_YAW_VARIANCE)

    def add_variance(self, variance: float) -> None:
        self.kalman.covariance[YAW_OFFSET, YAW_OFFSET] += variance

    def doubt(self, angle: float) -> None:
        """Errors that keep their sign add up as angles, and not as variances."""
        self.add_variance(square(self._doubt + angle) - square(self._doubt))
        self._doubt += angle

    def predict(self, block: Block, tilt: Kalman) -> None:
        tuning, kalman = self._tuning, self.kalman
        self._sought_seconds += block.seconds
        self.offset = half_open(self.offset_within(block))
        kalman.transition[0, YAW_OFFSET], kalman.transition[0, YAW_GAIN] = 1.0, block.yaw
        put(kalman.transition, 0, YAW_BIAS, block.up if self.has_own_bias else ZERO)
        kalman.predict()
        noise = square(tuning.heading_noise) * block.seconds + block.tilt_variance
        self.add_variance(noise + square(tuning.heading_noise_per_rate) * block.squared_rate)
        if self.has_own_bias:
            self.widen_bias(square(tuning.heading_bias_noise) * block.seconds)
        else:
            self._borrow_bias(block, tilt)

    def measure_bias(self, bias: Vector, variance: float) -> None:
        kalman, innovation = self.kalman, subtract(bias, self.bias)
        for axis in range(3):
            kalman.measurement[0, YAW_BIAS + axis] = 1.0
            kalman.innovate(component(innovation, axis), variance)
            kalman.correct_all_but(YAW_GAIN)
        self._withheld += kalman.correction[YAW_OFFSET]
        self._take_bias()

    def measure_yaw(self, innovation: float, variance: float) -> None:
        """Measure the yaw against north. The first measurement moves the origin there."""
        kalman = self.kalman
        if self.has_found_north:
            self.add_variance(square(self._withheld))
            kalman.measurement[0, YAW_OFFSET] = 1.0
            kalman.innovate(innovation, variance)
            kalman.correct_all_but(YAW_GAIN)
        else:
            kalman.forget(YAW_OFFSET, variance)
            kalman.correction[YAW_OFFSET] = self.jump = innovation
        self.offset = half_open(self.offset + kalman.correction[YAW_OFFSET])
        self.knows_north = self.has_found_north = True
        self._withheld = 0.0
        self._take_bias()

    def widen_bias(self, variance: float) -> None:
        for index in range(YAW_BIAS, YAW_GAIN):
            self.kalman.covariance[index, index] += variance

    def _take_bias(self) -> None:
        self.bias = add(self.bias, vector_at(self.kalman.correction, YAW_BIAS))
        self.has_own_bias, self._doubt = True, 0.0
        for index in range(HEADING_STATES):
            self.kalman.correction[index] = 0.0

    def _borrow_bias(self, block: Block, tilt: Kalman) -> None:
        self.bias = block.gyro_error.bias
        covariance = self.kalman.covariance
        for row in range(3):
            for column in range(3):
                borrowed = tilt.covariance[GYRO_BIAS + row, GYRO_BIAS + column]
                covariance[YAW_BIAS + row, YAW_BIAS + column] = borrowed
        self.doubt(sqrt(self.bias_variance_along(block.up)))

    def bias_variance_along(self, axis: Vector) -> float:
        """aᵀ·P·a"""
        covariance, total = self.kalman.covariance, 0.0
        for row in range(3):
            for column in range(3):
                entry = covariance[YAW_BIAS + row, YAW_BIAS + column]
                total += component(axis, row) * entry * component(axis, column)
        return max(total, 0.0)
