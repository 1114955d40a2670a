"""The magnetic field shows the heading. The world is ENU, with magnetic north along y.

Its noise grows with the rate, and with how far the field's horizontal and vertical parts are from
their usual values. Only directions and ratios count, so any unit will do.
"""

from math import atan2, exp

from ...samples import Aid, aid_row
from ...settings import Settings
from ..buffer import ABSENT
from ..filter.block import Block
from ..filter.heading import Heading
from ..filter.tuning import Tuning
from ..geometry import (
    ZERO,
    Quaternion,
    Vector,
    add,
    add_scaled,
    blend,
    cross,
    distance,
    dot,
    half_open,
    horizontal,
    norm,
    rotate,
    scale,
    square,
    subtract,
    turn_between,
)
from ..matrices import Matrix, vector_in
from .gate import GATE_WIDTH, NO_TIMEOUT, SLOPE_MEMORY, Gate, Slope

MAGNETOMETER_ROW: int = aid_row("mag_topic")
MIN_FIELD = 1e-9
MAX_FIELD = 1e7
"""A reading beyond these sizes is corrupt, in any driver's unit."""
FIELD_TIMEOUT = 60.0  # s
MIN_FIELD_SLOPE = 0.5
"""Half way between a field that turns as the body does, and one that is fixed in it."""


def _turn_in(block: Block) -> Vector:
    """The body's turn during a block, as a rotation vector in the world's axes."""
    return rotate(block.attitude, turn_between(block.first_attitude, block.attitude))


class Magnetometer:
    def __init__(self, settings: Settings, mount: Quaternion, tuning: Tuning) -> None:
        self.gate = Gate(Aid.MAGNETOMETER.value)
        self.is_fresh = False
        # For the checks: how long the field has been held against the turn, and has failed
        self.compared_seconds = 0.0
        self.failed_seconds = 0.0

        self._turns_with_the_body = True
        self._tuning: Tuning = tuning
        self._mount: Quaternion = mount
        self._bias: Vector = settings.mag_bias or (0.0, 0.0, 0.0)
        self._reading: Vector = ZERO
        self._age = 0.0
        self._sum: Vector = ZERO
        self._squares = 0.0
        self._seconds = 0.0

        self._slope = Slope(tuning.field_slope_prior)
        self._last: Vector = ZERO
        """The last field that was measured, in the world's axes, or zero."""
        self._turn_since: Vector = ZERO
        """The body's turn from the middle of that block on."""
        self._silent_seconds = 0.0
        self._usual: Vector = ZERO
        """The horizontal part, 0, and the vertical part."""
        self._usual_seconds = 0.0
        self._disturbance = 0.0
        self._size = 0.0
        self._size_variance = 0.0

    def read(self, table: Matrix, i: int) -> None:
        """A reading is its age, and then the field in the IMU's axes."""
        raw = vector_in(table, MAGNETOMETER_ROW + 1, i)
        self._age = table[MAGNETOMETER_ROW, i]
        self.is_fresh = self._age < ABSENT and MIN_FIELD < norm(raw) < MAX_FIELD
        if self.is_fresh:
            self._reading = rotate(self._mount, subtract(raw, self._bias))

    def integrate(self, attitude: Quaternion, rate: Vector, dt: float) -> None:
        """Call it for each sample that has a fresh reading. The body has turned since that."""
        now = add_scaled(self._reading, cross(self._reading, rate), self._age)
        self._sum = add_scaled(self._sum, rotate(attitude, now), dt)
        self._squares += dot(now, now) * dt
        self._seconds += dt

    def skip(self) -> None:
        """Pass over a block that cannot be measured."""
        self._sum, self._squares, self._seconds, self._last = ZERO, 0.0, 0.0, ZERO
        self.gate.fall_silent()

    def update(self, block: Block, correction: Quaternion, heading: Heading) -> None:
        """`correction` is what the block has shown the tilt to lack."""
        if self._seconds == 0:
            self._wait(block, correction)
            return
        weight = 1.0 / self._seconds
        field = scale(self._sum, weight)
        scatter = max(self._squares * weight - dot(field, field), square(MIN_FIELD))
        if square(norm(horizontal(field))) <= scatter:  # It points nowhere.
            self.skip()
            return
        self._follow_turn(block, field)
        field = self._last = rotate(correction, field)
        self._sum, self._squares, self._seconds = ZERO, 0.0, 0.0
        variance = self._variance(block, field)
        innovation = half_open(atan2(field[0], field[1]) - heading.offset)
        passes = square(innovation) < square(GATE_WIDTH) * (heading.variance() + variance)
        timeout = FIELD_TIMEOUT if self._turns_with_the_body else NO_TIMEOUT
        if self.gate.admits(passes and self._turns_with_the_body, block.seconds, timeout):
            if self.gate.has_timed_out:
                heading.add_variance(square(innovation))
            heading.measure_yaw(innovation, variance)
        # A magnet would change the size. So the axes are wrong, and were when north was found.
        if self._keeps_its_size(norm(field), block.seconds) and not self._turns_with_the_body:
            heading.knows_north = False

    def _wait(self, block: Block, correction: Quaternion) -> None:
        """Follow a block without a reading, so that the next is still compared with the last."""
        self.gate.fall_silent()
        self._silent_seconds += block.seconds
        if norm(self._last) > 0:
            self._last = rotate(correction, self._last)
            self._turn_since = add(self._turn_since, _turn_in(block))

    def _keeps_its_size(self, size: float, seconds: float) -> bool:
        share = seconds / min(self._usual_seconds, SLOPE_MEMORY)
        self._size += share * (size - self._size)
        self._size_variance += share * (square(size - self._size) - self._size_variance)
        return self._size_variance < square(self._tuning.field_large_disturbance * self._size)

    def _follow_turn(self, block: Block, field: Vector) -> None:
        """Seen from the body, the field must turn back as far as the gyro says that that turned."""
        half_turn, seconds = scale(_turn_in(block), 0.5), self._silent_seconds + block.seconds
        if norm(self._last) > 0:
            mean = scale(add(field, self._last), 0.5)
            unit = 1.0 / ((norm(field) + norm(self._last)) / 2 * seconds)
            predicted = scale(cross(mean, add(self._turn_since, half_turn)), unit)
            seen = add_scaled(predicted, subtract(field, self._last), unit)
            self._slope.update(seen, predicted, seconds)
        self._turn_since, self._silent_seconds = half_turn, 0.0
        self._turns_with_the_body = self._slope.value > MIN_FIELD_SLOPE
        self.compared_seconds += seconds
        self.failed_seconds += 0.0 if self._turns_with_the_body else seconds

    def _variance(self, block: Block, field: Vector) -> float:
        """The usual field is learnt slowly, and more slowly in a disturbance."""
        tuning, seconds = self._tuning, block.seconds
        shape = norm(horizontal(field)), 0.0, field[2]
        if self._usual_seconds == 0:
            self._usual = shape
        self._usual_seconds = min(self._usual_seconds + seconds, tuning.field_time)
        now = square(distance(shape, self._usual) / self._usual[0])
        faded = max(self._disturbance - now, 0.0) * exp(-seconds / tuning.field_disturbance_time)
        self._disturbance = now + faded
        slower = 1 + self._disturbance / square(tuning.field_large_disturbance)
        self._usual = blend(self._usual, shape, seconds / self._usual_seconds / slower)
        noise = square(tuning.field_noise_per_disturbance) * self._disturbance
        noise += square(tuning.field_noise_per_rate) * block.squared_rate / seconds
        return (square(tuning.field_noise) + noise) / seconds
