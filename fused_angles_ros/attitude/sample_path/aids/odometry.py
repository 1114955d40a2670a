"""The body's velocity from its wheels or legs, so that an acceleration is not taken for tilt.

It needs no covariance. The activity comes from the force that the odometry leaves unexplained, so
slip, a late message or a mere command raise the noise by themselves.
"""

from math import sqrt

from ...samples import Aid, aid_row
from ...settings import Settings
from ..buffer import ABSENT
from ..filter.activity import Activity
from ..filter.block import Block
from ..filter.tuning import Tuning
from ..geometry import (
    ZERO,
    Quaternion,
    Vector,
    add,
    add_scaled,
    are_equal,
    conjugate,
    distance,
    dot,
    horizontal,
    inner,
    norm,
    normalize,
    rotate,
    scale,
    square,
    subtract,
)
from ..guards.outliers import Outliers
from ..matrices import Matrix, quaternion_in, vector_in
from ..sensor import QUATERNION_LENGTH_TOLERANCE
from ..stamps import NEVER_NS
from .gate import NO_TIMEOUT, USED, Gate, Slope

ODOMETRY_ROW: int = aid_row("odometry_topic")
TWIST_AT, POSITION_AT, ORIENTATION_AT = 1, 4, 7
"""Where the parts of a reading begin, after its age."""
MAX_SPEED = 100.0  # m/s. A larger reading is corrupt.
SPEED_STEP = 2.0  # m/s. A reading that is further from the one before is an outlier.
MIN_POSE_STEP = 0.019  # s. Over less, the jitter of the stamps would swamp the velocity.


class BodyVelocity:
    """Turns a stream's readings, in any of their forms, into a velocity in the body's axes."""

    def __init__(self, settings: Settings) -> None:
        self.value: Vector = ZERO
        self.is_fresh = False
        self.is_rejected = False
        """Whether the latest reading was corrupt or an outlier."""
        self._is_in_world: bool = settings.odometry_velocity != "twist"
        self._is_from_pose: bool = settings.odometry_velocity == "pose"
        self.max_gap: float = settings.max_gap
        self._outliers = Outliers()
        self._position: Vector = ZERO
        self._read_ns = NEVER_NS
        self._good_ns = NEVER_NS

    def read(self, table: Matrix, i: int, stamp_ns: int) -> None:
        row = ODOMETRY_ROW
        age = table[row, i]
        read_ns = stamp_ns - int(age * 1e9) if age < ABSENT else self._read_ns
        seconds = (read_ns - self._read_ns) / 1e9
        position = vector_in(table, row + POSITION_AT, i)
        if abs(seconds) > self._least_step(position):
            velocity = vector_in(table, row + TWIST_AT, i)
            if self._is_from_pose:
                velocity = scale(subtract(position, self._position), 1.0 / seconds)
                self._position = position
            turn = quaternion_in(table, row + ORIENTATION_AT, i)
            self._read_ns = read_ns
            if not self._is_from_pose or 0 < seconds <= self.max_gap:
                self._take(velocity, turn)
        self.is_fresh = abs(stamp_ns - self._good_ns) <= self.max_gap * 1e9

    def _least_step(self, position: Vector) -> float:
        """A polled pose repeats until the next. Only one that stays for long means a standstill."""
        if not self._is_from_pose:
            return 1e-6
        return self.max_gap / 2 if are_equal(position, self._position) else MIN_POSE_STEP

    def _take(self, velocity: Vector, orientation: Quaternion) -> None:
        """NaN fails each comparison."""
        if self._is_in_world:
            if not abs(sqrt(inner(orientation, orientation)) - 1) <= QUATERNION_LENGTH_TOLERANCE:
                return
            velocity = rotate(conjugate(normalize(orientation)), velocity)
        x, y, z = velocity
        self.is_rejected = not norm(velocity) <= MAX_SPEED or self._outliers.is_outlier(
            (x, y, z, 0.0), SPEED_STEP, True
        )
        if not self.is_rejected:
            self.value, self._good_ns = velocity, self._read_ns


class Odometry:
    """Vectors are in the world's axes. Changes are from one block's mean to the next."""

    def __init__(self, settings: Settings, tuning: Tuning) -> None:
        self.gate = Gate(Aid.ODOMETRY.value)
        self.reading = BodyVelocity(settings)
        self.velocity: Vector = ZERO
        """The latest block's mean."""
        self.acceleration: Vector = ZERO
        """Zero unless the aid is used."""
        self.force: Vector = ZERO
        """What the IMU felt over the same time."""
        # Integrals of the squared change of speed, by which the checks compare the forms
        self.compared_seconds = 0.0
        self.felt = 0.0
        self.told = 0.0
        self.unexplained = 0.0

        self._least_slope: float = tuning.odometry_least_slope
        self._slope = Slope(tuning.odometry_slope_prior)
        self.by_imu = Activity(tuning)
        self._by_odometry = Activity(tuning)
        self._travelled: Vector = ZERO
        self._seconds = 0.0
        self._has_velocity = False
        self._since_middle: Vector = ZERO
        """What the force has added since the velocity was that of the last block's mean."""
        self._last_seconds = 0.0

    def integrate(self, attitude: Quaternion, dt: float) -> None:
        """Call it for each sample that has a fresh reading, with the body's orientation."""
        self._travelled = add_scaled(self._travelled, rotate(attitude, self.reading.value), dt)
        self._seconds += dt

    def start(self, force: Vector) -> None:
        """Start together with the tilt filter, from a block with this mean force."""
        self.by_imu.start(force, 0.0)
        self._by_odometry.start(ZERO, 0.0)
        self._since_middle, self._last_seconds = ZERO, 0.0
        self.skip()

    def skip(self) -> None:
        """Pass over a block that cannot be measured."""
        self._travelled, self._seconds, self._has_velocity = ZERO, 0.0, False
        self.acceleration = ZERO
        self.gate.fall_silent()

    def update(self, block: Block) -> None:
        to_middle = scale(block.position, 1.0 / block.seconds)
        seconds = (self._last_seconds + block.seconds) / 2
        self.force = scale(add(self._since_middle, to_middle), 1.0 / seconds)
        self._since_middle, self._last_seconds = subtract(block.velocity, to_middle), block.seconds
        if self._seconds == 0:
            self.skip()
            if self.reading.is_rejected:  # Then the readings before it are not to be trusted.
                self.gate.admits(False, seconds, NO_TIMEOUT)
            self.by_imu.update(self.force, seconds)
            self._by_odometry.update(ZERO, seconds)
            return

        before, self.velocity = self.velocity, horizontal(scale(self._travelled, 1 / self._seconds))
        acceleration = scale(subtract(self.velocity, before), self._has_velocity / seconds)
        self.by_imu.update(self.force, seconds)
        self._by_odometry.update(acceleration, seconds)
        if self._has_velocity:
            self.gate.admits(self._is_confirmed(seconds), seconds, NO_TIMEOUT)
        self.acceleration = acceleration if self.gate.status == USED else ZERO
        self._travelled, self._seconds, self._has_velocity = ZERO, 0.0, True

    def correct_tilt(self, turn: Quaternion) -> None:
        self.by_imu.usual_force = rotate(turn, self.by_imu.usual_force)
        self._since_middle = rotate(turn, self._since_middle)

    def _is_confirmed(self, seconds: float) -> bool:
        """Whether the IMU's band-passed velocity follows the odometry's. Our tilt hardly enters."""
        felt, told = self.by_imu.speed_change, self._by_odometry.speed_change
        self.compared_seconds += seconds
        self.told += dot(told, told) * seconds
        self.felt += dot(felt, felt) * seconds
        self.unexplained += square(distance(felt, told)) * seconds
        self._slope.update(felt, told, seconds)
        return self._slope.value > self._least_slope
