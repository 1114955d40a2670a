"""Gyro and accelerometer fused by VQF: online for `filtered`, and offline for `smoothed`."""

from array import array
from typing import Any

import numpy as np

from ..errors import require
from ..rotations import formulas
from ..rotations.backends import SCALAR, Backend, Components, Value
from .mount import IDENTITY
from .pacing import TAKE_BACK, Pacer
from .samples import NEVER_NS, is_jump
from .sensor import Reading
from .settings import Settings

STARTING, FUSED, REFUSED = range(3)
"""What became of a sample. One is refused, in a running filter, if it is invalid or in doubt."""

_START_NS = 500_000_000
_START_SAMPLES = 16
_MAX_START_SAMPLES = 20_000
_MAX_FREE_FALL_NS = 1_000_000_000
_VQF_GRAVITY = 9.81


class Filter:
    """Feeds VQF on a steady grid. Bags run through the same code, a sample at a time."""

    def __init__(self, settings: Settings) -> None:
        self._vqf = require("vqf", "The filter")
        self._inputs = np.empty(6)
        self._gyro, self._acceleration = self._inputs[:3], self._inputs[3:]
        self._latest: Components = IDENTITY
        self._stamp_ns = self._weight_ns = NEVER_NS
        self._number = 0
        self.restart(settings)

    def restart(self, settings: Settings) -> None:
        self._settings = settings
        self._pacer: Pacer | None = None
        self._waiting: list[tuple[int, int, Components]] = []

    def __call__(self, xp: Backend, stamp_ns: Value, reading: Reading) -> Components:
        """What became of each sample, and the body's orientation (x, y, z, w) if it was fused."""
        # A message of zeros is a driver's fault. In a real free fall the gyro still reads.
        valid = reading.gyro_ok & reading.acceleration_ok & (reading.g + reading.turn_rate > 0)
        columns = (stamp_ns, valid, reading.has_up, *reading.gyro, *reading.acceleration)
        if xp is SCALAR:
            return self._feed(*columns)
        return tuple(np.array(list(map(self._feed, *(column.tolist() for column in columns)))).T)

    def _feed(self, stamp_ns: int, valid: bool, has_weight: bool, *values: float) -> Components:
        self._number += 1
        if is_jump(stamp_ns - self._stamp_ns, self._settings.max_gap):
            self.restart(self._settings)
        if valid and has_weight:
            self._weight_ns = stamp_ns
        elif not (valid and self._pacer and stamp_ns - self._weight_ns <= _MAX_FREE_FALL_NS):
            return (REFUSED if self._pacer else STARTING, *IDENTITY)

        if self._pacer:
            self._take(self._pacer, self._number, stamp_ns, values)
        else:
            self._wait(stamp_ns, values)
        if self._pacer and self._pacer.lost:
            self.restart(self._settings)
        if self._pacer is None:
            return (STARTING, *IDENTITY)
        return (REFUSED if self._pacer.in_doubt else FUSED, *self._orientation())

    def _wait(self, stamp_ns: int, values: Components) -> None:
        """Collect samples until they tell the rate, and then start the filter on all of them."""
        waiting, self._stamp_ns = self._waiting, stamp_ns
        if len(waiting) >= _MAX_START_SAMPLES:
            waiting.clear()
        waiting.append((self._number, stamp_ns, values))
        if len(waiting) < _START_SAMPLES or stamp_ns - waiting[0][1] < _START_NS:
            return
        pacer = Pacer([item[1] for item in waiting], self._settings.filter_rate)
        if not pacer.fits:
            del waiting[: len(waiting) // 2]
            return
        self._pacer = pacer
        self._begin(pacer.step)
        self._values: Components = ()
        for item in waiting:
            self._take(pacer, *item)
        waiting.clear()

    def _take(self, pacer: Pacer, number: int, stamp_ns: int, values: Components) -> None:
        steps = pacer.steps((stamp_ns - self._stamp_ns) / 1e9) if self._values else 1
        # VQF's step is fixed, so a better estimate of it goes into the gyro's scale.
        scale = pacer.step / pacer.first_step
        if steps == TAKE_BACK:
            self._restore()
            self._update(_row(self._values, scale))
        elif steps > 1:
            self._save()
        for index in range(1, steps):
            share = index / steps
            self._update(_row([a + share * (b - a) for a, b in zip(self._values, values)], scale))
        if steps:
            self._update(_row(values, scale))
        self._stamp_ns, self._values = stamp_ns, values

    def _begin(self, step: float) -> None:
        self._online = self._vqf.VQF(step)
        self._heading = _heading(self._latest)

    def _update(self, row: Components) -> None:
        self._inputs[:] = row
        self._online.update(self._gyro, self._acceleration)

    def _save(self) -> None:
        self._saved = self._online.state

    def _restore(self) -> None:
        self._online.state = self._saved

    def _orientation(self) -> Components:
        w, x, y, z = self._online.getQuat6D().tolist()
        self._latest = formulas.multiply(self._heading, (x, y, z, w))
        return self._latest


def _row(values: Any, gyro_scale: float) -> Components:
    gx, gy, gz, ax, ay, az = values
    g = _VQF_GRAVITY
    return gx * gyro_scale, gy * gyro_scale, gz * gyro_scale, ax * g, ay * g, az * g


def _heading(quat: Components) -> Components:
    """VQF starts at yaw 0. Turned by this, a restart goes on from the yaw that it left."""
    return formulas.quat_from_yaw(SCALAR, formulas.yaw_from_quat(SCALAR, quat))


class Smoother(Filter):
    """Takes a whole recording twice: it collects, and after `rewind` it answers."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._rows = array("d")
        self._reached = array("q")
        """Pairs of a sample's number and of the row that it led to, in the open stretch."""
        self._stretches: list[tuple[np.ndarray, np.ndarray]] = []
        self._answers: np.ndarray | None = None

    def __call__(self, xp: Backend, stamp_ns: Value, reading: Reading) -> Components:
        if self._answers is None:
            return super().__call__(xp, stamp_ns, reading)
        answers, self._answers = np.split(self._answers, [len(stamp_ns)])
        return tuple(answers.T)

    def rewind(self) -> None:
        self._close_stretch()
        self._answers = np.tile((STARTING, *IDENTITY), (self._number, 1))
        for index, quat in self._stretches:
            self._answers[index[0] : index[-1], 0] = REFUSED
            self._answers[index, 0], self._answers[index, 1:] = FUSED, quat
        self._stretches.clear()

    def _take(self, pacer: Pacer, number: int, stamp_ns: int, values: Components) -> None:
        super()._take(pacer, number, stamp_ns, values)
        self._reached.extend((number - 1, len(self._rows) // 6 - 1))

    def _begin(self, step: float) -> None:
        self._close_stretch()
        self._step = step

    def _update(self, row: Components) -> None:
        self._rows.extend(row)

    def _save(self) -> None:
        self._saved = len(self._rows)

    def _restore(self) -> None:
        del self._rows[self._saved :]
        self._reached[-1] = self._saved // 6

    def _orientation(self) -> Components:
        return IDENTITY

    def _close_stretch(self) -> None:
        if not self._rows:
            return
        gyro, acceleration = map(np.copy, np.hsplit(np.reshape(self._rows, (-1, 6)), 2))
        index, row = np.reshape(self._reached, (-1, 2)).T
        self._rows, self._reached = array("d"), array("q")
        w, x, y, z = self._vqf.offlineVQF(gyro, acceleration, None, self._step)["quat6D"][row].T
        quat = np.transpose(formulas.multiply(_heading(self._latest), (x, y, z, w)))
        self._latest = tuple(quat[-1].tolist())
        self._stretches.append((index, quat))
