"""The formulas that the live node shares with the array library, over components.

Nothing here checks its input. NaN passes through without raising under either backend.
The paper's asin and acos are written as atan2, which keeps all digits near 0, 90 and 180 degrees.
"""

from math import pi, tau

from .backends import Backend, Components, Value

_MIN_COSINE = 1e-12
_MIN_YAW_DIVISOR = 1e-6


def _half_open(xp: Backend, angle: Value) -> Value:
    return xp.where(angle <= -pi, pi, angle)


def wrap(xp: Backend, angle: Value) -> Value:
    """Wrap to (-pi, pi]. An angle that is there already keeps every bit."""
    outside = abs(angle) > pi
    wrapped = pi - (pi - xp.where(outside, angle, 0.0)) % tau  # Old NumPy warns of NaN % tau.
    return _half_open(xp, xp.where(outside, wrapped, angle))


def direction(xp: Backend, y: Value, x: Value) -> Value:
    """atan2 in (-pi, pi], and 0 at the origin. Adding 0.0 takes the sign off a zero."""
    return _half_open(xp, xp.atan2(y + 0.0, x + 0.0))


def dot(a: Components, b: Components) -> Value:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def multiply(p: Components, q: Components) -> Components:
    a, b, c, d = p
    x, y, z, w = q
    return (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )


def conjugate(q: Components) -> Components:
    return -q[0], -q[1], -q[2], q[3]


def up_from_quat(q: Components) -> Components:
    """The last row of the rotation matrix, times the squared length of `q`."""
    x, y, z, w = q
    return 2 * (x * z - w * y), 2 * (w * x + y * z), (w * w - x * x) + (z * z - y * y)


def matrix_from_quat(q: Components) -> tuple[Components, ...]:
    """The rows of the rotation matrix of a unit quaternion."""
    x, y, z, w = q
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        up_from_quat(q),
    )


def transform(rows: tuple[Components, ...], vector: Components) -> Components:
    return dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)


def yaw_from_quat(xp: Backend, q: Components) -> Value:
    """wrap(2 atan2(z, w)), for any length. Taking the sign with w >= 0 does the wrapping."""
    z, w = q[2], q[3]
    return _half_open(xp, 2 * xp.elevation(xp.where(w < 0, -z, z) + 0.0, abs(w)))


def fused_from_up(xp: Backend, up: Components) -> Components:
    """(pitch, roll, hemisphere) of an up vector of any length."""
    x, y, z = up
    zz = z * z
    return (
        xp.elevation(0.0 - x, xp.sqrt(y * y + zz)),
        xp.elevation(y + 0.0, xp.sqrt(x * x + zz)),
        1 - 2 * (z < 0),
    )


def tilt_from_up(xp: Backend, up: Components) -> Components:
    """(axis, angle) of an up vector of any length."""
    x, y, z = up
    return direction(xp, -x, y), xp.atan2(xp.sqrt(x * x + y * y), z)


def quat_from_tilt(xp: Backend, yaw: Value, axis: Value, angle: Value) -> Components:
    cos, sin, half = xp.cos(angle / 2), xp.sin(angle / 2), yaw / 2
    return (
        sin * xp.cos(half + axis),
        sin * xp.sin(half + axis),
        cos * xp.sin(half),
        cos * xp.cos(half),
    )


def quat_from_yaw(xp: Backend, yaw: Value) -> Components:
    return quat_from_tilt(xp, yaw, 0.0, 0.0)


def quat_from_euler(xp: Backend, yaw: Value, pitch: Value, roll: Value) -> Components:
    """Intrinsic ZYX Euler angles, which are also a URDF's rpy."""
    about_y = (0.0, xp.sin(pitch / 2), 0.0, xp.cos(pitch / 2))
    about_x = (xp.sin(roll / 2), 0.0, 0.0, xp.cos(roll / 2))
    return multiply(quat_from_yaw(xp, yaw), multiply(about_y, about_x))


def rates_from_gyro(xp: Backend, up: Components, gyro: Components) -> Components:
    """(yaw, pitch, roll) rates from a unit up vector and the body's angular velocity.

    Each divisor has a floor, so the rates stay bounded at the singularities.
    """
    x, y, z = up
    gx, gy, gz = gyro
    return (
        (dot(up, gyro) + gz) / xp.maximum(1 + z, _MIN_YAW_DIVISOR),
        (z * gy - y * gz) / xp.maximum(xp.sqrt(y * y + z * z), _MIN_COSINE),
        (z * gx - x * gz) / xp.maximum(xp.sqrt(x * x + z * z), _MIN_COSINE),
    )
