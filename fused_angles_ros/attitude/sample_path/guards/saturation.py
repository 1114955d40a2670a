"""A sensor that sits at the limit of its range. All readings are in the driver's own unit."""

from ..geometry import ZERO, Vector, are_equal, subtract

NEAR_THE_LIMIT = 0.98
PILE_UP = 4
"""With few digits, a true peak is flat too. But it seldom stays on its top digit for this many
times as long as it took to rise through the one below."""
MIN_CHANGE = 1e-4


class Peak:
    """The two largest values on one side of one axis, and how often each was read."""

    def __init__(self) -> None:
        self._largest = 0.0
        self._largest_count = 0
        """The count takes the first reading, and the later ones in which the other axes moved."""
        self._second = 0.0
        self._second_count = 0
        self._is_limit = False

    def at_limit(self, size: float, others_move: bool, digit: float) -> bool:
        if size > self._largest:
            self._second, self._second_count = self._largest, self._largest_count
            self._largest, self._largest_count, self._is_limit = size, 1, False
        elif size == self._largest:
            self._largest_count += others_move
        elif size >= self._second:
            self._second_count = self._second_count + 1 if size == self._second else 1
            self._second = size
        # A sensor runs into its limit, whereas a peak is reached digit by digit. Small counts of
        # neighbouring digits are then mere chance.
        is_gradual = self._largest - self._second < PILE_UP * digit
        expected = max(self._second_count, 1) + (PILE_UP if is_gradual else 0)
        self._is_limit = self._is_limit or self._largest_count >= PILE_UP * expected
        return size == self._largest and self._is_limit


class AxisLimits:
    def __init__(self, lowest_limit: float, is_given: bool) -> None:
        self._lowest_limit: float = lowest_limit
        self._is_given: bool = is_given
        self._positive = Peak()
        self._negative = Peak()
        self._digit: float = lowest_limit
        """The smallest change so far."""

    def at_limit(self, value: float, change: float, others_change: float) -> bool:
        if change != 0:
            self._digit = min(self._digit, abs(change))
        size = abs(value)
        if size < self._lowest_limit or self._is_given:
            return size >= self._lowest_limit
        if value > 0:
            return self._positive.at_limit(size, others_change > MIN_CHANGE, self._digit)
        return self._negative.at_limit(size, others_change > MIN_CHANGE, self._digit)


class Saturation:
    """Without a given range, a limit shows as readings that pile up on their largest value, to
    the last digit, while the other axes move."""

    def __init__(self, given_range: float, narrowest_range: float) -> None:
        lowest_limit = NEAR_THE_LIMIT * given_range if given_range > 0 else narrowest_range
        self._x = AxisLimits(lowest_limit, given_range > 0)
        self._y = AxisLimits(lowest_limit, given_range > 0)
        self._z = AxisLimits(lowest_limit, given_range > 0)
        self._last: Vector = ZERO
        self._was_saturated = False

    def is_saturated(self, reading: Vector) -> bool:
        if not are_equal(reading, self._last):  # A reading that is sent twice counts once.
            x, y, z = subtract(reading, self._last)
            self._was_saturated = self._x.at_limit(reading[0], x, min(abs(y), abs(z)))
            self._was_saturated |= self._y.at_limit(reading[1], y, min(abs(x), abs(z)))
            self._was_saturated |= self._z.at_limit(reading[2], z, min(abs(x), abs(y)))
            self._last = reading
        return self._was_saturated
