"""From the driver's conventions and the IMU's axes to REP 145 in the body frame."""

from math import sqrt

from ..settings import RADIANS_PER_UNIT, Settings
from .faults import GYRO_OUTLIER, GYRO_STUCK, ORIENTATION_OUTLIER, ORIENTATION_STUCK
from .geometry import (
    NO_ROTATION,
    ZERO,
    Quaternion,
    Vector,
    add_scaled,
    are_equal,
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
from .matrices import Matrix
from .records import MARKED_ABSENT, Input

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


def _unit_vector(axis: int) -> Vector:
    return 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)


class BodySample:
    """A sample's three fields in the body's axes. An absent one may hold anything, even NaN."""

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


class Sensor:
    """Converts `raw` to `body`: the body's orientation in ENU, rad/s, and units of `gravity`.

    No later stage changes either. The sample's faults say what to leave out.
    """

    def __init__(self, settings: Settings, mount: Quaternion) -> None:
        self.raw = Input()
        self.body = BodySample()
        self.turn_rate = 0.0
        self.g = 0.0
        """The size of the body's acceleration, as `turn_rate` is that of its gyro."""

        self._mount: Quaternion = mount
        self._ignores_marks = self._is_w_first = self._is_inverse = False
        self._enu_from_world: Quaternion = NO_ROTATION
        self._gyro_bias: Vector = settings.gyro_bias or (0.0, 0.0, 0.0)
        self._x_axis: int = "xyz".index(settings.gyro_axes[0])
        self._y_axis: int = "xyz".index(settings.gyro_axes[1])
        self._z_axis: int = "xyz".index(settings.gyro_axes[2])
        self._gyro_gain: Vector = scale(settings.gyro_scale, RADIANS_PER_UNIT[settings.gyro_unit])
        self._accelerometer_bias: Vector = settings.accelerometer_bias or (0.0, 0.0, 0.0)
        sign = -1.0 if settings.invert_acceleration else 1.0
        gain: float = sign / settings.gravity
        self._accelerometer_gain: Vector = scale(settings.accelerometer_scale, gain)
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take the settings that may change while the filter goes on."""
        self._ignores_marks = settings.ignore_covariance
        self._is_w_first = settings.quaternion_order == "wxyz"
        self._is_inverse = settings.invert_orientation
        self._enu_from_world = ENU_FROM[settings.world_convention]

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
        """Convert a table of inputs in place. Readings that a wrong unit makes huge stay."""
        raw, body = self.raw, self.body
        for i in range(table.shape[1]):
            raw.load(table, i)
            self._convert()
            raw.orientation, raw.gyro = body.orientation, body.gyro
            raw.acceleration = body.acceleration
            raw.orientation_mark = 0.0 if body.has_orientation else MARKED_ABSENT
            raw.gyro_mark = 0.0 if body.has_gyro else MARKED_ABSENT
            raw.acceleration_mark = 0.0 if body.has_acceleration else MARKED_ABSENT
            raw.store(table, i)

    def _convert(self) -> None:
        raw, body = self.raw, self.body
        body.has_orientation = raw.orientation_mark != MARKED_ABSENT
        body.has_gyro = raw.gyro_mark != MARKED_ABSENT
        body.has_acceleration = raw.acceleration_mark != MARKED_ABSENT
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
        body.acceleration = rotate(self._mount, self._force(raw.acceleration))

    def _force(self, reading: Vector) -> Vector:
        """Exact zeros are a driver's placeholder. The bias must not make a force of them."""
        if are_equal(reading, ZERO):
            return ZERO
        unbiased, gain = subtract(reading, self._accelerometer_bias), self._accelerometer_gain
        return gain[0] * unbiased[0], gain[1] * unbiased[1], gain[2] * unbiased[2]

    def drivers_gyro_bias(self, learnt: Vector) -> Vector:
        """The setting `gyro_bias` that also holds this bias, in rad/s and the body's axes."""
        x, y, z = rotate(conjugate(self._mount), learnt)
        bias, gain = self._gyro_bias, self._gyro_gain
        bias = add_scaled(bias, _unit_vector(self._x_axis), x / gain[0])
        bias = add_scaled(bias, _unit_vector(self._y_axis), y / gain[1])
        return add_scaled(bias, _unit_vector(self._z_axis), z / gain[2])

    def _body_orientation(self, q: Quaternion) -> Quaternion:
        if self._is_w_first:
            q = q[1], q[2], q[3], q[0]
        if self._is_inverse:
            q = conjugate(q)
        return multiply(multiply(self._enu_from_world, q), conjugate(self._mount))
