"""The clocks of a recording. The log time stands in for the node's clock."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..attitude.batches import TICK_ROW, sample_from
from ..attitude.sample_path.stamper import FIRST_SECOND_NS, Stamper
from ..messages import wire
from ..messages.arrays import ImuArrays


class RecordedClock:
    """Gives the node's clock at each message of one topic, batch after batch."""

    def __init__(self, stamp_source: str, has_headers: bool = True) -> None:
        """Without headers, a stamp of zero is a time like any other."""
        self._by_arrival, self._has_headers = stamp_source == "arrival", has_headers
        self._is_first = True

    def __call__(self, log_ns: np.ndarray, header_ns: np.ndarray) -> np.ndarray:
        """Where a stamp of zero is right, as when a simulation starts, the clock is zero too."""
        if self._by_arrival:
            return log_ns
        if not self._has_headers:
            return np.where(header_ns == 0, 0, log_ns)
        is_first, self._is_first = self._is_first, False
        leading_zeros = int((header_ns != 0).argmax()) if is_first else 0
        if leading_zeros and 0 < header_ns[leading_zeros] <= FIRST_SECOND_NS:
            return np.where(np.arange(len(log_ns)) < leading_zeros, 0, log_ns)
        return log_ns


def restamped(
    batches: Iterable[ImuArrays], stamp_source: str, has_headers: bool
) -> Iterator[tuple[int, int, bytes]]:
    """Each message's log time, the stamp that the node would give it, and its bytes as an Imu."""
    clock, stamper = RecordedClock(stamp_source, has_headers), Stamper(stamp_source)
    for batch in batches:
        clock_ns = iter(clock(batch.log_ns, batch.header_ns).tolist())
        for run in batch.runs(batch.frame):
            count, has_ticks = len(run.frame), len(run.values) > TICK_ROW
            ticks = run.values[TICK_ROW].astype(int).tolist() if has_ticks else [-1] * count
            stamps = list(map(stamper.stamp, run.header_ns.tolist(), ticks, clock_ns))
            samples = sample_from(np.array(stamps), run.values)
            packing = wire.imu_packing(run.frame_id, samples, list(run.covariances) or [0.0] * 27)
            yield from zip(
                run.log_ns.tolist(), stamps, map(bytes, wire.packed_rows(packing, count))
            )
