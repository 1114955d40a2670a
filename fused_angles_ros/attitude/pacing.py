"""From real stamps to the fixed step that VQF assumes.

A sensor samples on a steady grid, and its stamps scatter around that grid. Lost messages make
stamps late only, and for good. Jitter and bursts make them early too, and even out. So the pacer
tracks the grid, learns the scatter from the early side, and calls only what is beyond it a hole.
"""

from math import sqrt

import numpy as np

TAKE_BACK = -1
"""From `steps`: the last hole was a stall, and this is the second sample of its backlog."""

_SEARCH_STAMPS = 64
_MIN_COHERENCE = 0.4
_MEMORY = 1000
"""How many samples the grid is fitted to."""
_SCATTER_GAIN = 0.01
_SIGMAS = 3.5
_MAX_SCATTER_SECONDS = 0.05
_LONG_HOLE_SECONDS = 0.02
_MAX_SKIPPED_SHARE = 0.3
_MAX_SKIPPED_SECONDS = 0.02
_MAX_STEP_CHANGE = 1.25


def _fit(times: np.ndarray, ticks: np.ndarray) -> tuple[float, np.ndarray]:
    """The step of the grid through these ticks, and how many steps late each time is."""
    centred = ticks - ticks.mean()
    step = float(centred @ times / (centred @ centred))
    if not step > 0.25 * times[-1] / ticks[-1]:
        step = float(times[-1] / ticks[-1])
    return step, (times - times.mean()) / step - centred


def _ticks(times: np.ndarray) -> np.ndarray:
    """Each time's number on the coarsest grid that fits. Without one, no message was lost."""
    mean = times[-1] / (len(times) - 1)
    in_bursts = np.mean(np.diff(times) < 0.25 * mean) > 0.2
    if not in_bursts:
        rates = np.arange(0.97, 4, 0.1 / len(times)) / mean
        phasors = np.exp(2j * np.pi * np.outer(rates, times)).mean(axis=1)
        coherence = np.abs(phasors)
        if coherence.max() >= _MIN_COHERENCE:
            first = np.argmax(coherence >= max(0.75 * coherence.max(), _MIN_COHERENCE))
            best = first + np.argmax(coherence[first : first + 10])
            ticks = np.round(times * rates[best] - np.angle(phasors[best]) / (2 * np.pi))
            return ticks - ticks[0]
    return np.arange(len(times), dtype=float)


class Pacer:
    def __init__(self, stamps_ns: list[int], rate: float = 0.0) -> None:
        """Learn from the first stamps, which `steps` is then given again from the second on."""
        times = (np.array(stamps_ns) - stamps_ns[0]) / 1e9
        ticks = np.arange(len(times), dtype=float)
        # Not if the first stamps are those of a backlog, far denser than the rest.
        if np.diff(times[:_SEARCH_STAMPS]).mean() > 0.5 * np.diff(times).mean():
            found = _ticks(times[:_SEARCH_STAMPS])
            if found[-1] >= len(found):
                times, ticks = times[:_SEARCH_STAMPS], found
        step, lags = _fit(times, ticks)
        self.step = self.first_step = 1 / rate if rate else step
        self._learns = not rate
        self._lag = float(lags[0])
        """How many steps the latest stamp is after its place on the grid."""
        self._mean_lag = 0.0
        self._variance = float(lags.var())
        self.fits = sqrt(self._variance) <= max(_MAX_SCATTER_SECONDS / step / 2, 1)
        """Whether the first stamps lie near enough to a grid to start from it."""
        self._skipped = 0.0
        self._skipped_in_a_row = 0
        self._owed = 0
        """The steps of the last hole, whose samples may yet come as a backlog."""
        self._in_backlog = False
        self._count = len(times)

    @property
    def lost(self) -> bool:
        """Whether the stamps have left the grid, as when the driver's rate was changed."""
        change = self.step / self.first_step
        return (
            self._skipped > _MAX_SKIPPED_SHARE
            or self._skipped_in_a_row > max(_MAX_SKIPPED_SECONDS / self.step, 2)
            or max(change, 1 / change) > _MAX_STEP_CHANGE
        )

    @property
    def in_doubt(self) -> bool:
        """Whether the latest sample ends a long hole, which only the next can tell from a stall."""
        return not self._in_backlog and self._owed > max(_LONG_HOLE_SECONDS / self.step, 3)

    def steps(self, interval: float) -> int:
        """How many steps lead to the next sample: 1, more across a hole, or 0 if it is early."""
        step = self.step
        if self._owed and 0 <= interval < step / 2:
            first, self._in_backlog = not self._in_backlog, True
            self._owed -= 1
            self._lag += interval / step
            return TAKE_BACK if first else 1
        lag = self._lag + interval / step - 1
        tolerance = max(min(_SIGMAS * sqrt(self._variance), _MAX_SCATTER_SECONDS / step), 0.5)
        # Capped, so that one hiccup does not hide the holes that come after it.
        early = min(-lag, 2 * tolerance) if lag < 0 else 0.0
        self._variance += _SCATTER_GAIN * (2 * early * early - self._variance)

        if abs(lag) > tolerance:
            extra = max(round(lag), -1)
            lag -= extra
        else:
            # A hole within the scatter shows only in that the stamps stay late.
            self._mean_lag += (lag - self._mean_lag) / (1 + 4 * tolerance * tolerance)
            extra = max(round(self._mean_lag / 1.2), -1)
            lag, self._mean_lag = lag - extra, self._mean_lag - extra

        # A recursive least-squares line through the stamps.
        count = self._count = min(self._count + 1, _MEMORY)
        self._lag = lag * (1 - 4 / count)
        if self._learns:
            self.step = step * (1 + 6 * max(lag, -tolerance) / (count * count))
            self._skipped += min(step, 0.02) * ((extra < 0) - self._skipped)
        self._skipped_in_a_row = self._skipped_in_a_row + 1 if extra < 0 else 0
        # What a backlog did not bring was lost after all.
        extra += self._owed * self._in_backlog
        self._owed, self._in_backlog = max(extra, 0), False
        return 1 + extra
