"""Whether the force is steady, so that its own direction is the up vector.

Forces are in the body's axes, and in units of `gravity`.
"""

from ..aids.rest import REST_FORCE_CHANGE
from ..geometry import GRAVITY, ZERO, Vector, blend, distance, norm, points_up, square
from ..sensor import MIN_G

STEADY_TOLERANCE = 0.025
STEADY_SECONDS = 0.5
SETTLING_SECONDS = 2.0
"""The filter needs this long from a start in motion, and until then no turn passes for steady."""
SIZE_SECONDS = 0.03
MISFIT_SECONDS = 2.0
SWING_SECONDS = 2.0


def nominal_weight(size: float) -> float:
    """What an accelerometer should read at rest, in m/s² or in g, whichever is nearer."""
    return 1.0 if size * size > 1.0 / GRAVITY else 1.0 / GRAVITY


class SteadyForce:
    def __init__(self) -> None:
        self.is_steady = False
        self.weight = 1.0
        """The force's size at the first rest. If it followed the force, a spin would pass."""
        self.size_misfit = 0.0
        """The running mean square of the size's difference from the weight, as a share of it."""
        self.has_weight = False
        self._size = 0.0
        self._seconds = 0.0
        self._steady_seconds = 0.0
        self._resting_force: Vector = ZERO
        self.resting_seconds = 0.0
        self._fast: Vector = ZERO
        """The force over SIZE_SECONDS."""
        self._mean: Vector = ZERO
        """The force over STEADY_SECONDS."""
        self._slow: Vector = ZERO
        """The force over SWING_SECONDS."""
        self._upright_seconds = 0.0
        """The time for which the body was upright, less that for which it was upside down."""

    def restart(self, force: Vector, has_gyro: bool) -> None:
        """Start anew, as after a gap. The force counts as steady until it shows otherwise."""
        self._size = norm(force)
        self._fast = self._mean = self._slow = self._resting_force = force
        self._seconds = self.resting_seconds = self.size_misfit = 0.0
        self._steady_seconds = STEADY_SECONDS
        if not has_gyro:
            self.weight, self.has_weight = max(self._size, MIN_G), False
        elif not self.has_weight:
            self.weight = nominal_weight(self._size)

    def update(
        self, force: Vector, is_turning: bool, is_confirmed: bool, has_gyro: bool, dt: float
    ) -> None:
        """`is_confirmed` says that the quaternion's up is this very force's direction."""
        size, share = norm(force), dt / (dt + SIZE_SECONDS)
        self._size += share * (size - self._size)
        self._fast = blend(self._fast, force, share)
        self._mean = blend(self._mean, force, dt / (dt + STEADY_SECONDS))
        self._slow = blend(self._slow, self._mean, dt / (dt + SWING_SECONDS))
        self._seconds += dt
        if abs(self._mean[2]) > norm(self._mean) / 2:
            self._upright_seconds += max(dt, 1e-6) * (1.0 if self._mean[2] > 0 else -1.0)
        # Without a gyro, there is none that a wrong weight could convict.
        if not (self.has_weight and has_gyro):
            self._weigh(is_turning, dt)

        off = self._size / self.weight - 1
        self.size_misfit += dt / (dt + MISFIT_SECONDS) * (square(off) - self.size_misfit)
        holds = abs(off) < STEADY_TOLERANCE and abs(size / self.weight - 1) < 2 * STEADY_TOLERANCE
        if is_turning and not (is_confirmed or self.has_settled()):
            holds = False
        self._steady_seconds = self._steady_seconds + dt if holds else 0.0
        self.is_steady = self._steady_seconds >= STEADY_SECONDS

    def has_settled(self) -> bool:
        return self._seconds >= SETTLING_SECONDS

    def swing(self) -> float:
        """Roughly the angle by which the mean force has lately turned in the body."""
        return distance(self._mean, self._slow) / self.weight

    def stands(self) -> bool:
        """Whether the body has mostly been upright, and is not upside down now."""
        return self._upright_seconds > 0 and not points_up(self._mean, (0.0, 0.0, -1.0))

    def _weigh(self, is_turning: bool, dt: float) -> None:
        change = distance(self._fast, self._resting_force)
        if is_turning or not change < REST_FORCE_CHANGE * self._size:
            self._resting_force, self.resting_seconds = self._fast, 0.0
            return
        self.resting_seconds += dt
        self._resting_force = blend(
            self._resting_force, self._fast, dt / max(self.resting_seconds, SIZE_SECONDS)
        )
        if self.resting_seconds >= STEADY_SECONDS:
            self.weight, self.has_weight = max(norm(self._resting_force), MIN_G), True
            self._steady_seconds = max(self._steady_seconds, STEADY_SECONDS)
