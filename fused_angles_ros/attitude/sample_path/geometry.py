"""Vectors and quaternions as tuples, which compile to C structs."""

from math import atan, atan2, cos, sin, sqrt

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""(x, y, z, w). It turns body vectors into world vectors."""

PI = 3.141592653589793
GRAVITY = 9.80665
MIN_UPWARD_SHARE = 0.5
"""The share of the force that points up if it is within 60° of up, as a walker's mostly is."""
SERIES_ANGLE = 0.01  # rad
"""Below this, three terms of the sine's and the cosine's series give all digits, and are faster."""
ZERO: Vector = (0.0, 0.0, 0.0)
UP: Vector = (0.0, 0.0, 1.0)
NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)


def square(value: float) -> float:
    return value * value


def arctan(y: float, x: float) -> float:
    """atan2, by way of the faster atan where that will do."""
    return atan(y / x) if x > 0 else atan2(y, x)


def component(a: Vector, axis: int) -> float:
    return a[0] if axis == 0 else a[1] if axis == 1 else a[2]


def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


def add_scaled(a: Vector, b: Vector, factor: float) -> Vector:
    return add(a, scale(b, factor))


def blend(a: Vector, b: Vector, share: float) -> Vector:
    """This share of the way from `a` to `b`."""
    return add_scaled(a, subtract(b, a), share)


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def norm(a: Vector) -> float:
    return sqrt(dot(a, a))


def distance(a: Vector, b: Vector) -> float:
    return norm(subtract(a, b))


def shortened(a: Vector, by: float) -> Vector:
    return scale(a, 1 - by / norm(a)) if norm(a) > by else ZERO


def horizontal(a: Vector) -> Vector:
    return a[0], a[1], 0.0


def are_equal(a: Vector, b: Vector) -> bool:
    return a[0] == b[0] and a[1] == b[1] and a[2] == b[2]


def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    a, b, c, d = p
    x, y, z, w = q
    return (
        d * x + a * w + b * z - c * y,
        d * y - a * z + b * w + c * x,
        d * z + a * y - b * x + c * w,
        d * w - a * x - b * y - c * z,
    )


def conjugate(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


def inner(p: Quaternion, q: Quaternion) -> float:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


def separation(p: Quaternion, q: Quaternion) -> float:
    difference = p[0] - q[0], p[1] - q[1], p[2] - q[2], p[3] - q[3]
    return sqrt(inner(difference, difference))


def normalize(q: Quaternion) -> Quaternion:
    factor = 1.0 / sqrt(inner(q, q))
    return q[0] * factor, q[1] * factor, q[2] * factor, q[3] * factor


def world_x(q: Quaternion) -> Vector:
    """The world's x-axis seen from the body: the first row of the rotation matrix."""
    x, y, z, w = q
    return (w * w + x * x) - (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)


def world_y(q: Quaternion) -> Vector:
    x, y, z, w = q
    return 2 * (x * y + w * z), (w * w - x * x) + (y * y - z * z), 2 * (y * z - w * x)


def world_z(q: Quaternion) -> Vector:
    x, y, z, w = q
    return 2 * (x * z - w * y), 2 * (w * x + y * z), (w * w - x * x) + (z * z - y * y)


def rotate(q: Quaternion, a: Vector) -> Vector:
    return dot(world_x(q), a), dot(world_y(q), a), dot(world_z(q), a)


def from_rotation_vector(turn: Vector) -> Quaternion:
    squared = dot(turn, turn)
    if squared < SERIES_ANGLE * SERIES_ANGLE:
        factor = 1 / 2 - squared * (1 / 48 - squared * (1 / 3840))
        cosine = 1 - squared * (1 / 8 - squared * (1 / 384))
    else:
        angle = sqrt(squared)
        factor, cosine = sin(angle / 2) / angle, cos(angle / 2)
    return turn[0] * factor, turn[1] * factor, turn[2] * factor, cosine


def turn_between(p: Quaternion, q: Quaternion) -> Vector:
    """The rotation vector of the shortest turn from `p` to `q`, in the body's axes."""
    x, y, z, w = multiply(conjugate(p), q)
    sine = norm((x, y, z))
    factor = 2 * atan2(sine, abs(w)) / sine if sine > 0 else 0.0
    return scale((x, y, z), -factor if w < 0 else factor)


def angle_between(a: Vector, b: Vector) -> float:
    return atan2(norm(cross(a, b)), dot(a, b))


def angle_between_lines(a: Vector, b: Vector) -> float:
    """Opposite vectors are 0 apart."""
    return atan2(norm(cross(a, b)), abs(dot(a, b)))


def points_up(force: Vector, up: Vector) -> bool:
    return dot(force, up) >= MIN_UPWARD_SHARE * norm(force) * norm(up)


def levelling(a: Vector) -> Vector:
    """The rotation vector of the shortest turn that makes `a` point up."""
    across = norm(horizontal(a))
    angle = atan2(across, a[2])
    if across == 0:
        return angle, 0.0, 0.0
    return scale(cross(a, UP), angle / across)


def half_open(angle: float) -> float:
    """An angle within one and a half turns of zero, wrapped to (-pi, pi]."""
    if angle > PI:
        return angle - 2 * PI
    if angle <= -PI:
        return angle + 2 * PI
    return angle


def fused_yaw(q: Quaternion) -> float:
    """Adding 0.0 takes the sign off a zero."""
    z = -q[2] if q[3] < 0 else q[2]
    return half_open(2 * arctan(z + 0.0, abs(q[3])))
