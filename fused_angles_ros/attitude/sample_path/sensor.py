"""From the driver's conventions and the IMU's axes to REP 145 in the body frame."""

from math import sqrt

from ..settings import RADIANS_PER_UNIT, Settings
from . import rows
from .faults import GYRO_OUTLIER, GYRO_STUCK, ORIENTATION_OUTLIER, ORIENTATION_STUCK
from .geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    component,
    conjugate,
    dot,
    inner,
    multiply,
    norm,
    normalize,
    rotate,
    scale,
    subtract,
)
from .matrices import Matrix, quaternion_in, store_quaternion, store_vector, vector_in

MIN_G = 0.05
"""Below this the body is in free fall, and the acceleration has no direction to trust."""
# Beyond the range of any IMU made for attitude, so a larger reading is corrupt.
MAX_G = 100.0
MAX_TURN_RATE = 100.0
QUATERNION_LENGTH_TOLERANCE = 0.1
ENU_FROM = {
    "enu": (0.0, 0.0, 0.0, 1.0),
    "ned": (0.5**0.5, 0.5**0.5, 0.0, 0.0),
    "nwu": (0.0, 0.0, 0.5**0.5, 0.5**0.5),
}


class Readings:
    """The three fields of a sample. One that is not present may hold anything, even NaN."""

    def __init__(self) -> None:
        self.orientation: Quaternion = NO_ROTATION
        self.gyro: Vector = ZERO
        self.acceleration: Vector = ZERO
        self.has_orientation = False
        self.has_gyro = False
        self.has_acceleration = False

    def has_sound_gyro(self, faults: int) -> bool:
        return self.has_gyro and not faults & (GYRO_STUCK | GYRO_OUTLIER)

    def has_sound_orientation(self, faults: int) -> bool:
        return self.has_orientation and not faults & (ORIENTATION_STUCK | ORIENTATION_OUTLIER)

    def load(self, table: Matrix, i: int) -> None:
        self.orientation = quaternion_in(table, rows.RAW_ORIENTATION, i)
        self.gyro = vector_in(table, rows.RAW_GYRO, i)
        self.acceleration = vector_in(table, rows.RAW_ACCELERATION, i)
        self.has_orientation = table[rows.RAW_HAS_ORIENTATION, i] != 0
        self.has_gyro = table[rows.RAW_HAS_GYRO, i] != 0
        self.has_acceleration = table[rows.RAW_HAS_ACCELERATION, i] != 0

    def store(self, table: Matrix, i: int) -> None:
        store_quaternion(table, rows.RAW_ORIENTATION, i, self.orientation)
        store_vector(table, rows.RAW_GYRO, i, self.gyro)
        store_vector(table, rows.RAW_ACCELERATION, i, self.acceleration)
        table[rows.RAW_HAS_ORIENTATION, i] = self.has_orientation
        table[rows.RAW_HAS_GYRO, i] = self.has_gyro
        table[rows.RAW_HAS_ACCELERATION, i] = self.has_acceleration


class Sensor:
    """Converts `raw` to `body`: the body's orientation in ENU, rad/s, and units of `gravity`.

    No later stage changes either. The sample's faults say what to leave out.
    """

    def __init__(self, settings: Settings, mount: Quaternion) -> None:
        self.raw = Readings()
        self.body = Readings()
        self.turn_rate = 0.0
        self.g = 0.0
        """These two are the sizes of the body's gyro and acceleration."""

        self._mount: Quaternion = mount
        self._ignores_marks: bool = settings.ignore_covariance
        self._is_w_first: bool = settings.quaternion_order == "wxyz"
        self._is_inverse: bool = settings.invert_orientation
        self._enu_from_world: Quaternion = ENU_FROM[settings.world_convention]
        self._gyro_bias: Vector = settings.gyro_bias or (0.0, 0.0, 0.0)
        self._x_axis: int = "xyz".index(settings.gyro_axes[0])
        self._y_axis: int = "xyz".index(settings.gyro_axes[1])
        self._z_axis: int = "xyz".index(settings.gyro_axes[2])
        self._gyro_gain: Vector = scale(settings.gyro_scale, RADIANS_PER_UNIT[settings.gyro_unit])
        sign = -1.0 if settings.invert_acceleration else 1.0
        self._acceleration_gain: float = sign / settings.gravity

    def read(self) -> None:
        """Convert the sample, and count a field as absent if no IMU could have measured it."""
        self._convert()
        body = self.body
        self.turn_rate = norm(body.gyro)
        self.g = norm(body.acceleration)
        # NaN fails these comparisons.
        body.has_gyro = body.has_gyro and self.turn_rate <= MAX_TURN_RATE
        body.has_acceleration = body.has_acceleration and self.g <= MAX_G

    def convert_table(self, table: Matrix) -> None:
        """Convert a table of samples in place. Readings that a wrong unit makes huge stay."""
        for i in range(table.shape[1]):
            self.raw.load(table, i)
            self._convert()
            self.body.store(table, i)

    def _convert(self) -> None:
        raw, body = self.raw, self.body
        body.has_orientation = raw.has_orientation
        body.has_gyro = raw.has_gyro
        body.has_acceleration = raw.has_acceleration
        if self._ignores_marks:  # Then a field is absent only if it also holds a placeholder.
            x, y, z, w = raw.orientation
            body.has_orientation |= y != 0 or z != 0 or x * w != 0
            body.has_gyro |= dot(raw.gyro, raw.gyro) != 0
            body.has_acceleration |= dot(raw.acceleration, raw.acceleration) != 0

        length = sqrt(inner(raw.orientation, raw.orientation))
        body.has_orientation &= abs(length - 1) <= QUATERNION_LENGTH_TOLERANCE
        if body.has_orientation:
            body.orientation = self._body_orientation(normalize(raw.orientation))

        unbiased = subtract(raw.gyro, self._gyro_bias)
        gyro = (
            self._gyro_gain[0] * component(unbiased, self._x_axis),
            self._gyro_gain[1] * component(unbiased, self._y_axis),
            self._gyro_gain[2] * component(unbiased, self._z_axis),
        )
        body.gyro = rotate(self._mount, gyro)
        body.acceleration = rotate(self._mount, scale(raw.acceleration, self._acceleration_gain))

    def _body_orientation(self, q: Quaternion) -> Quaternion:
        if self._is_w_first:
            q = q[1], q[2], q[3], q[0]
        if self._is_inverse:
            q = conjugate(q)
        return multiply(multiply(self._enu_from_world, q), conjugate(self._mount))
