"""The stamps of a recording's messages. The log time stands in for the node's clock."""

import numpy as np

from ..attitude.sample_path import Stamper
from ..attitude.sample_path.stamper import FIRST_SECOND_NS
from ..attitude.samples import Sample, stamps_of
from ..messages.arrays import ImuArrays


class RecordedStamps:
    def __init__(self, stamp_source: str = "header", has_headers: bool = True) -> None:
        """Without headers, a stamp of zero is a time like any other."""
        self._stamper, self._is_first = Stamper(stamp_source), True
        self._by_arrival, self._has_headers = stamp_source == "arrival", has_headers

    def __call__(
        self, log_ns: np.ndarray, header_ns: np.ndarray, ticks: np.ndarray | None = None
    ) -> np.ndarray:
        arrival_ns = np.asarray(stamps_of(log_ns))
        if not self._by_arrival:
            arrival_ns[self._true_zeros(header_ns)] = 0
        ticks = header_ns[:0] if ticks is None else ticks
        self._stamper.run(stamps_of(header_ns), stamps_of(ticks), arrival_ns.data)
        return arrival_ns

    def samples(self, imu: ImuArrays) -> tuple[Sample, int]:
        """The samples, and how many of their stamps were wrongly zero."""
        self._stamper.zeros = 0
        return imu.stamped(self(imu.log_ns, imu.header_ns, imu.ticks)), self._stamper.zeros

    def _true_zeros(self, header_ns: np.ndarray) -> np.ndarray | slice:
        """Where the node's clock was at zero too, as at the start of a simulation."""
        if not self._has_headers:
            return header_ns == 0
        is_first, self._is_first, first = self._is_first, False, int((header_ns != 0).argmax())
        return slice(first if is_first and 0 < header_ns[first] <= FIRST_SECOND_NS else 0)
