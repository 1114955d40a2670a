"""The filter between its blocks: the same numbers for one sample at a time and for any batches."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...rotations import formulas
from ...rotations.backends import ARRAY, SCALAR, Backend, Components, Value
from ..memory import Latch, Previous
from ..samples import NEVER_NS, select
from ..sensor import MIN_G, Reading
from ..settings import Settings
from .blocks import Step, quat_from_turn, running_product, running_sum, summed
from .clock import Clock
from .guards import SATURATED
from .kalman import GRAVITY
from .tracker import UNKNOWN_VARIANCE, Anchor, Record, Tracker
from .tuning import TUNING

_SLOWEST_PACE = 0.2
_FIRST_COLUMN = np.zeros(1, int)
_DOUBT = Step._fields.index("doubt")
# What the model leaves out: the accelerometer's scale and alignment, and the sensor's delay.
_STD_FLOOR, _STD_PER_RATE = 0.0045, 0.002


class Fused(NamedTuple):
    quat: Components
    tilt_std: Value
    gyro: Components
    """Less the errors that the filter has learnt."""
    taken: Value
    """Whether the sample entered the filter. If not, the rest means nothing."""


class Cut(NamedTuple):
    """A batch as steps, with those of the block that was open before it in front."""

    taken: np.ndarray
    reading: Reading
    table: np.ndarray
    starts: np.ndarray
    """The column at which each block begins."""
    pace: float


_REFUSED = Fused((0.0, 0.0, 0.0, 1.0), UNKNOWN_VARIANCE**0.5, (0.0, 0.0, 0.0), False)


def _pace(settings: Settings) -> float:
    """The body's seconds for each second of the stamps.

    One gyro_scale below 1 for all axes may be that of a slow simulation with wall-clock stamps.
    Its speeds would seem larger than they are. If the gyro is at fault instead, they now seem
    smaller, which does the filter no harm.
    """
    sizes = set(map(abs, settings.gyro_scale))
    return max(sizes) if len(sizes) == 1 and _SLOWEST_PACE <= max(sizes) < 1 else 1.0


def _is_usable(reading: Reading) -> Value:
    # A message of zeros is a driver's fault. In a real free fall the gyro still reads.
    return reading.gyro_ok & reading.acceleration_ok & (reading.g + reading.turn_rate > 0)


def _corrected(error: Components, step: Any) -> Components:
    x, y, z, seconds = step[:4]
    a, b, c, d, e, f, g, h, i, j, k, m = error
    return (
        x + (a * x + b * y + c * z + d * seconds),
        y + (e * x + f * y + g * z + h * seconds),
        z + (i * x + j * y + k * z + m * seconds),
    )


def _std(xp: Backend, variance: Value, doubt: Value, turn_rate: Value) -> Value:
    delay = _STD_PER_RATE * turn_rate
    return xp.sqrt(variance + 2 * doubt * doubt + delay * delay + _STD_FLOOR**2)


def predicted(cut: Cut, anchors: Sequence[Anchor]) -> Fused:
    """Each sample's orientation, from the state at the start of its block."""
    taken, reading, table, starts, pace = cut
    count = len(reading.g)
    if not count:
        quat, std, gyro, _ = _REFUSED
        zeros = np.zeros(len(taken))
        return Fused(tuple(zeros + q for q in quat), zeros + std, (zeros,) * len(gyro), taken)
    columns = np.array([(*quat, *error, variance) for quat, error, variance in anchors]).T
    columns = np.repeat(columns, np.diff(starts, append=table.shape[1]), axis=1)
    turns = quat_from_turn(ARRAY, *_corrected(tuple(columns[4:16]), table))
    quat = formulas.multiply(tuple(columns[:4]), running_product(turns, starts))
    doubt, columns = running_sum(table[_DOUBT], starts)[-count:], columns[:, -count:]
    fused = Fused(
        tuple(part[-count:] for part in quat),
        _std(ARRAY, columns[16], doubt, reading.turn_rate),
        _corrected(tuple(columns[4:16]), (*reading.gyro, pace)),
        taken,
    )
    if count == len(taken):
        return fused
    fused = select(fused._replace(taken=taken[taken]), np.maximum(np.cumsum(taken) - 1, 0))
    return fused._replace(tilt_std=np.where(taken, fused.tilt_std, _REFUSED.tilt_std), taken=taken)


class Filter:
    def __init__(
        self, settings: Settings, yaw: float = 0.0, records: list[Record] | None = None
    ) -> None:
        self._pace = _pace(settings)
        self._ns_per_second = 1e9 / self._pace
        self._clock = Clock(settings.max_gap * self._pace, settings.filter_rate / self._pace)
        self._tracker = Tracker(yaw, records)
        self.stamp_ns = NEVER_NS
        """That of the latest sample that was taken."""
        self._previous = Previous(*(0.0,) * 10)
        self._bridge = Latch(*(0.0,) * 10)
        self._open: list[Components] = []
        """The steps of the block that the Kalman filter has yet to take."""
        self._is_due = False
        self._quat, self._doubt = self._tracker.anchor.quat, 0.0

    @property
    def yaw(self) -> float:
        return formulas.yaw_from_quat(SCALAR, self._quat)

    def __call__(self, xp: Backend, stamp_ns: Value, reading: Reading, faults: Value) -> Fused:
        if self._is_due:
            self._close()
        if xp is not SCALAR:
            return predicted(*self.cut(stamp_ns, reading, faults))
        if not _is_usable(reading):
            return _REFUSED
        (own,), odd, ends, restarts = self._clock.ticks(
            ((stamp_ns - self.stamp_ns) / self._ns_per_second,)
        )
        self.stamp_ns = stamp_ns
        if restarts:
            self._close()
            self._tracker.restart(reading.gyro, reading.acceleration)
            self._quat = self._tracker.anchor.quat
        step = self._steps(SCALAR, reading, faults, own, *(odd[0][1:] if odd else ()))
        self._open.append(step)
        self._is_due = bool(ends)
        _, error, variance = self._tracker.anchor
        turn = quat_from_turn(SCALAR, *_corrected(error, step))
        self._quat = formulas.multiply(self._quat, turn)
        self._doubt += step[_DOUBT]
        std = _std(SCALAR, variance, self._doubt, reading.turn_rate)
        return Fused(self._quat, std, _corrected(error, (*reading.gyro, self._pace)), True)

    def catch_up(self) -> None:
        """Take a block that has ended. The node calls this once the answer is on its way."""
        if self._is_due:
            self._close()

    def end(self) -> None:
        """Take the open block as it is, and start again with the next sample."""
        self._close()
        self.stamp_ns = NEVER_NS

    def _close(self) -> None:
        if self._open:
            table = np.fromiter(chain(*self._open), float).reshape(len(self._open), -1).T
            self._tracker.take(*summed(table.copy(), _FIRST_COLUMN))
        self._open, self._is_due = [], False
        self._quat, self._doubt = self._tracker.anchor.quat, 0.0

    def cut(
        self, stamp_ns: np.ndarray, reading: Reading, faults: np.ndarray
    ) -> tuple[Cut, list[Anchor]]:
        """Take a batch. Returns its steps, and the state at the start of each of their blocks."""
        taken = _is_usable(reading)
        if not taken.all():
            stamp_ns, reading, faults = stamp_ns[taken], select(reading, taken), faults[taken]
        if not len(stamp_ns):
            return Cut(taken, reading, np.empty((len(Step._fields), 0)), _FIRST_COLUMN[:0], 1.0), []
        ticks = self._clock.ticks(
            (np.diff(stamp_ns, prepend=self.stamp_ns) / self._ns_per_second).tolist()
        )
        self.stamp_ns = int(stamp_ns[-1])
        odd = np.zeros((2, len(stamp_ns)))
        if ticks.odd:
            index, *values = zip(*ticks.odd)
            odd[:, list(index)] = values
        steps = self._steps(
            ARRAY, reading, faults, np.array(ticks.own), *odd[: 2 * bool(ticks.odd)]
        )
        before = len(self._open)
        table = np.hstack([np.reshape(self._open, (before, len(steps))).T, steps])

        restarts = {before + index: index for index in ticks.restarts}
        starts = np.array(sorted({0, *restarts, *(before + 1 + index for index in ticks.ends)}))
        self._open = list(map(tuple, table[:, starts[-1] :].T.tolist()))
        blocks: Iterator = iter(())
        if len(starts) > 1:
            blocks = summed(table[:, : starts[-1]], starts[:-1])
        starts, anchors = starts[: len(starts) - (not self._open)], []
        for start in starts.tolist():
            if start in restarts:
                first = (reading.gyro, reading.acceleration)
                self._tracker.restart(*(tuple(c.item(restarts[start]) for c in v) for v in first))
            anchors.append(self._tracker.anchor)
            if block := next(blocks, None):
                self._tracker.take(block)
        self._quat, self._doubt = self._tracker.anchor.quat, 0.0
        if self._open:  # So that single samples can follow.
            rest = table[:, starts[-1] :]
            turns = quat_from_turn(ARRAY, *_corrected(anchors[-1].gyro_error, rest))
            turn = tuple(part.item(-1) for part in running_product(turns, _FIRST_COLUMN))
            self._quat, self._doubt = formulas.multiply(self._quat, turn), float(rest[_DOUBT].sum())
        return Cut(taken, reading, table, starts, self._pace), anchors

    def _steps(
        self,
        xp: Backend,
        reading: Reading,
        faults: Value,
        own: Value,
        extra: Value = None,
        lost: Value = None,
    ) -> Components:
        """The fields of Step. A hole is bridged with the mean of the readings around it."""
        (x, y, z), rate, g = reading.acceleration, reading.turn_rate / self._pace, reading.g
        pace, (a, b, c) = self._pace, reading.gyro
        rates = (
            a / pace,
            b / pace,
            c / pace,
            0 * g + 1,
            x * GRAVITY,
            y * GRAVITY,
            z * GRAVITY,
            rate * rate,
            (g * GRAVITY) ** 2,
            (faults & SATURATED > 0) * rate,
        )
        last = self._previous(xp, rates)
        # An impact and a corrupt reading look alike. Neither may pass for tilt.
        a, b, c = rates[4] - last[4], rates[5] - last[5], rates[6] - last[6]
        jolt = (
            xp.maximum(xp.sqrt(a * a + b * b + c * c) - TUNING.jolt_free, 0.0) * TUNING.jolt_share
        )
        blind = (reading.has_up ^ True) & ((g == 0) | (g >= MIN_G))
        steps = [value * own for value in rates]
        if extra is not None:
            bridge = [(a + b) / 2 for a, b in zip(last, rates)]
            change = tuple(a - b for a, b in zip(last[:3], rates))
            # The rate may have swung out and back meanwhile, the more so the faster it was.
            swing = extra * (0.3 + 2 * xp.sqrt(bridge[7]))
            bridge[_DOUBT] = bridge[_DOUBT] + xp.sqrt(formulas.dot(change, change)) / 6 + swing
            held = self._bridge(xp, extra > 0, tuple(bridge))
            steps = [step + value * extra for step, value in zip(steps, held)]
            steps[_DOUBT] = steps[_DOUBT] + lost * rate
        return (*steps, jolt * own, blind)
