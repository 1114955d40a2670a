"""A sensor that sits at the limit of its range. All readings are in the driver's own unit."""

from ..geometry import ZERO, Vector, are_equal, subtract
from ..matrices import Floats, new_floats

NEAR_THE_LIMIT = 0.98
PILE_UP = 3
"""How many more readings must equal the largest one than lie just below it."""
LEAST_CHANGE = 1e-4


class Saturation:
    """Without a given range, a limit shows as readings that pile up on their largest value, to
    the last digit, while the other axes move. A peak of true motion has more just below it."""

    def __init__(self, given_range: float, narrowest_range: float) -> None:
        self._is_given: bool = given_range > 0
        self._least: float = NEAR_THE_LIMIT * given_range if given_range > 0 else narrowest_range
        self._last: Vector = ZERO
        self._was_saturated = False
        # Each has an entry for +x, -x, +y, -y, +z and -z.
        self._largest: Floats = new_floats(6)
        self._pile: Floats = new_floats(6)

    def is_saturated(self, reading: Vector) -> bool:
        if not are_equal(reading, self._last):  # A reading that is sent twice counts once.
            x, y, z = subtract(reading, self._last)
            self._was_saturated = self._at_limit(0, reading[0], min(abs(y), abs(z)))
            self._was_saturated |= self._at_limit(1, reading[1], min(abs(x), abs(z)))
            self._was_saturated |= self._at_limit(2, reading[2], min(abs(x), abs(y)))
            self._last = reading
        return self._was_saturated

    def _at_limit(self, axis: int, value: float, others_change: float) -> bool:
        size = abs(value)
        if size < self._least or self._is_given:
            return size >= self._least
        side = 2 * axis + (value < 0)
        largest = self._largest[side]
        if size > largest:
            self._largest[side], self._pile[side] = size, 0.0
        elif self._pile[side] < PILE_UP:
            if size == largest and others_change > LEAST_CHANGE:
                self._pile[side] += 1
            elif NEAR_THE_LIMIT * largest < size < largest:
                self._pile[side] = max(self._pile[side] - 1, -PILE_UP)
        return size == largest and self._pile[side] >= PILE_UP
