"""Whether the quaternion's rate differs from the gyro's by a fixed map of the gyro's readings.

A misread source does. A quaternion that is merely noisy, late or pulled about by a gait does not.
"""

from ..geometry import (
    ZERO,
    Vector,
    add,
    add_scaled,
    blend,
    cross,
    distance,
    dot,
    scale,
    square,
    subtract,
)
from ..guards.readings import ORIENTATION_PERIOD
from .table import AGREE, MISREAD, SCALED

RATE_SECONDS = 0.1
REGRESSION_MEMORY = 5.0  # s
MIN_SECONDS = 1.5
"""Over a shorter time, nine coefficients explain any smooth difference."""
MAX_UNEXPLAINED = 0.05
EXPLAINED_SECONDS = 0.5
"""At its onset any difference is in step with the motion, so the map must hold for this long."""
MIN_RATE = 0.02  # rad/s, RMS
TILT_GAIN_ERROR = 0.1
HEADING_GAIN_ERROR = 0.2
MISALIGNMENT = 0.04  # rad


class Covariance:
    """The running mean of a·bᵀ, by its rows."""

    def __init__(self) -> None:
        self.x: Vector = ZERO
        self.y: Vector = ZERO
        self.z: Vector = ZERO

    def update(self, a: Vector, b: Vector, share: float) -> None:
        self.x = blend(self.x, scale(b, a[0]), share)
        self.y = blend(self.y, scale(b, a[1]), share)
        self.z = blend(self.z, scale(b, a[2]), share)

    def trace(self) -> float:
        return self.x[0] + self.y[1] + self.z[2]

    def inverse_form(self, a: Vector, ridge: float) -> float:
        """aᵀ·(C + ridge·I)⁻¹·a, by Cramer's rule."""
        x, y = add(self.x, (ridge, 0.0, 0.0)), add(self.y, (0.0, ridge, 0.0))
        z = add(self.z, (0.0, 0.0, ridge))
        solved = dot(cross(y, z), a), dot(cross(z, x), a), dot(cross(x, y), a)
        return dot(a, solved) / dot(x, cross(y, z))


class RateMoments:
    """Running mean squares of the rates about the horizontal axes, or about the vertical."""

    def __init__(self) -> None:
        self.gyro = 0.0
        self.quaternion = 0.0
        self.product = 0.0

    def update(self, gyro: Vector, quaternion: Vector, share: float) -> None:
        self.gyro += share * (dot(gyro, gyro) - self.gyro)
        self.quaternion += share * (dot(quaternion, quaternion) - self.quaternion)
        self.product += share * (dot(gyro, quaternion) - self.product)

    def is_far_apart(self) -> bool:
        """Whether the two rates differ by over half of the gyro's. At rest, their noise does."""
        return self.gyro + self.quaternion - 2 * self.product > self.gyro / 4

    def gyro_is_dead(self) -> bool:
        """Whether the gyro reads under a quarter of a turn that the quaternion clearly shows."""
        return self.quaternion > 16 * self.gyro + square(MIN_RATE)

    def outcome(self, gain_error: float, noise: float, delay: float) -> int:
        """The outcome of a difference that a map explains.

        `noise` and `delay` are mean squares in (rad/s)² that a healthy pair may differ by. A still
        quaternion shows only a change of bias.
        """
        difference = self.gyro + self.quaternion - 2 * self.product
        excess = min(difference - square(gain_error) * self.gyro, self.quaternion) - noise
        if excess > 0 and self.product > 0:
            unexplained = self.quaternion - square(self.product) / self.gyro
            if unexplained < MAX_UNEXPLAINED * min(difference, self.quaternion):
                return SCALED
        return MISREAD if excess > delay else AGREE


class Regression:
    """Rates are in the body's axes. Their means are taken out, and with them the gyro's bias."""

    def __init__(self) -> None:
        self.tilt_outcome = AGREE
        self.heading_outcome = AGREE
        self._seconds = 0.0
        self._explained_seconds = 0.0
        self._gyro: Vector = ZERO
        self._difference: Vector = ZERO
        self._mean_gyro: Vector = ZERO
        self._mean_difference: Vector = ZERO
        self._gyro_covariance = Covariance()
        self._cross_covariance = Covariance()
        self._difference_variance = 0.0
        self._delay_variance = 0.0
        """The mean square difference that a late quaternion would have."""
        self.tilt = RateMoments()
        self.heading = RateMoments()

    def update(self, gyro: Vector, difference: Vector, up: Vector, dt: float) -> None:
        """Take the gyro's mean rate over `dt`, and what the quaternion's exceeds it by."""
        is_first, before = self._seconds == 0, self._gyro
        self._seconds = min(self._seconds + dt, REGRESSION_MEMORY)
        fast = 1.0 if is_first else dt / (dt + RATE_SECONDS)
        share = min(dt / self._seconds, 1.0)
        self._gyro = blend(self._gyro, gyro, fast)
        self._difference = blend(self._difference, difference, fast)
        self._mean_gyro = blend(self._mean_gyro, self._gyro, share)
        self._mean_difference = blend(self._mean_difference, self._difference, share)
        gyro = subtract(self._gyro, self._mean_gyro)
        difference = subtract(self._difference, self._mean_difference)

        self._gyro_covariance.update(gyro, gyro, share)
        self._cross_covariance.update(difference, gyro, share)
        self._difference_variance += share * (
            dot(difference, difference) - self._difference_variance
        )
        delay = 0.0 if is_first else ORIENTATION_PERIOD * distance(self._gyro, before) / dt
        self._delay_variance += share * (square(delay) - self._delay_variance)
        seen = add(gyro, difference)
        yawing, seen_yawing = dot(up, gyro), dot(up, seen)
        self.heading.update(scale(up, yawing), scale(up, seen_yawing), share)
        self.tilt.update(add_scaled(gyro, up, -yawing), add_scaled(seen, up, -seen_yawing), share)
        self._judge(dt)

    def _judge(self, dt: float) -> None:
        gyro, rows = self._gyro_covariance, self._cross_covariance
        moving = gyro.trace()
        ridge = 1e-6 * moving + 1e-12
        explained = gyro.inverse_form(rows.x, ridge) + gyro.inverse_form(rows.y, ridge)
        explained += gyro.inverse_form(rows.z, ridge)
        is_explained = explained > (1 - MAX_UNEXPLAINED) * self._difference_variance
        turning = self.tilt.quaternion + self.heading.quaternion
        tilt = heading = AGREE
        if self._seconds > MIN_SECONDS and is_explained:
            # A gyro that reads too much must not widen what it is allowed.
            seen = min(turning / (moving + ridge), 1.0)
            noise = square(MIN_RATE) + seen * square(MISALIGNMENT) * moving
            tilt = self.tilt.outcome(TILT_GAIN_ERROR, noise, seen * self._delay_variance)
            heading = self.heading.outcome(HEADING_GAIN_ERROR, noise, seen * self._delay_variance)
        if tilt == MISREAD and not moving / 4 < turning < 4 * moving:
            tilt = SCALED
        is_misread = max(tilt, heading) > AGREE
        self._explained_seconds = self._explained_seconds + dt if is_misread else 0.0
        is_sure = self._explained_seconds > EXPLAINED_SECONDS
        self.tilt_outcome = tilt if is_sure else AGREE
        self.heading_outcome = heading if is_sure else AGREE
