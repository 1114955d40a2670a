"""The stamps of a recording's messages, as the node would have chosen them."""

import numpy as np

from ..attitude.sample_path import TickClock
from ..attitude.samples import Sample, stamps_of
from ..attitude.settings import Settings
from .arrays import ImuArrays


def _real_zeros(header_ns: np.ndarray) -> int:
    """How many of a recording's first stamps are zero because a simulator's clock starts there."""
    first = int((header_ns != 0).argmax())
    return first if 0 < header_ns[first] <= 10**9 else 0


class Stamper:
    def __init__(self, settings: Settings, has_headers: bool = True) -> None:
        """Without headers, a stamp of zero is a time like any other."""
        self._source, self._has_headers = settings.stamp_source, has_headers
        self._tick_clock, self._is_first = TickClock(), True

    def stamped(self, imu: ImuArrays) -> tuple[Sample, int]:
        """The samples, and how many of their stamps were zero."""
        if self._source == "arrival":
            return imu.stamped(imu.log_ns), 0
        if self._source == "tick" and imu.ticks is not None:
            stamp_ns = stamps_of(imu.log_ns)
            self._tick_clock.run(stamps_of(imu.ticks), stamp_ns)
            return imu.stamped(np.asarray(stamp_ns)), 0
        zero = (imu.header_ns == 0) & self._has_headers
        if self._is_first:
            zero[: _real_zeros(imu.header_ns)] = self._is_first = False
        return imu.stamped(np.where(zero, imu.log_ns, imu.header_ns)), int(zero.sum())
