"""From the intervals between stamps to time steps.

A sensor samples at a steady period, so each sample spans one period, whatever its stamp says.
The stamps then run ahead of the samples by a lag. While early samples keep coming, as in a burst
or in the backlog of a stall, the lag may still be delay. What is left when they stop is jitter if
it is small, and is otherwise the time of lost samples.

With the period T, the interval Δt between two stamps, the lag L and a tolerance ε:

    L ← L + Δt − step
    at the start of a burst:  if L > ε, then lost = L and L ← 0. Otherwise the jitter is J = L.
    step = T + J·T / (T + 10ε), which J then loses, so the steps take up J over about 10ε.
    step ≤ L + ε, so that the samples never run ahead of their stamps by more than ε.
    T = (Σ seconds − Σ lost) / Σ samples, with sums over the bursts that fade in PERIOD_MEMORY.

ε is half a usual burst, or five times the mean by which samples come early, if that is more.
"""

from math import exp

from ..stamps import REWIND_NS

EARLY = 0.75
"""A sample is early if it follows the one before within this share of a period."""
MAX_LOST = 0.25
"""If more than this share of the time seems lost, the rate has dropped."""
PERIOD_MEMORY = 1.0  # s
MEMORY_WEIGHT = 0.1
"""What the latest sample, or burst, counts for in the running means."""
NEGLIGIBLE = 1e-30  # s. A mean that faded further would end as a subnormal number, which is slow.
ASSUMED_PERIOD = 0.01  # s, while no stamp has advanced yet


class SampleClock:
    """All times are in seconds. The public ones are those of the latest sample."""

    def __init__(self, rate: float) -> None:
        """A rate of 0 is learnt from the stamps."""
        self._is_given: bool = rate > 0
        self.period: float = 1.0 / rate if rate > 0 else 0.0
        self.step = 0.0
        self.starts_burst = False
        """Whether the sample is not early. In an even stream, each sample is a burst of one."""
        self.lost = 0.0
        """The time that has now proved to be missing before the previous burst."""
        self.overdue = 0.0
        """The lag beyond that of a usual burst. It may yet prove to be delay or loss."""
        self.uncounted = 0.0
        """What the step lacks of a period because the stamps stand still."""

        self._lag = 0.0
        self._jitter = 0.0
        """The part of the lag that the steps are gradually taking up."""
        self._burst_seconds = 0.0
        self._burst_samples = 0
        self._usual_burst: float = self.period
        self._usual_earliness = 0.0
        # Sums that fade with PERIOD_MEMORY.
        self._seconds = 0.0
        self._lost_seconds = 0.0
        self._samples = 0.0

    def restart(self) -> None:
        """After a jump in the stamps. The period stays."""
        self.step = self.lost = self.overdue = self.uncounted = 0.0
        self._lag = self._jitter = self._burst_seconds = 0.0
        self._burst_samples = 0

    def tick(self, interval: float) -> None:
        if self.period == 0 and interval > 0:
            self.period = interval / (self._burst_samples + 1)
            self._usual_burst = interval
            self.restart()
        tolerance = max(self._usual_burst / 2, 5 * self._usual_earliness)
        self.lost = 0.0
        self.starts_burst = interval > EARLY * self.period
        if self.starts_burst:
            if self._lag > tolerance:
                self.lost, self._lag = self._lag, 0.0
            self._jitter = max(self._lag, -tolerance)
            self._learn_period()
        self._burst_seconds += interval
        self._burst_samples += 1
        earliness = min(max(self.period - interval, 0.0), self.period)
        self._usual_earliness += MEMORY_WEIGHT * (earliness - self._usual_earliness)
        if self._usual_earliness < NEGLIGIBLE:
            self._usual_earliness = 0.0

        self.step = self.period
        if self.period > 0:
            taken_up = self._jitter * self.period / (self.period + 10 * tolerance)
            self._jitter -= taken_up
            self.step += taken_up
        self._lag = max(self._lag + interval, -tolerance - REWIND_NS / 1e9)
        self.uncounted = 0.0
        if self.step >= self._lag + tolerance:  # The samples must not run ahead of their stamps.
            self.step = max(self._lag + tolerance, 0.0)
            if interval > 0:
                self._learn_period()
            else:
                self.uncounted = max((self.period or ASSUMED_PERIOD) - self.step, 0.0)
        self._lag -= self.step
        self.overdue = max(self._lag - self._usual_burst + self.period, 0.0)

    def _learn_period(self) -> None:
        """At the end of a burst: the period is the time that was not lost, over the samples."""
        seconds = self._burst_seconds
        if seconds <= 0:
            return
        kept = exp(-seconds / max(PERIOD_MEMORY, self.period / MEMORY_WEIGHT))
        self._seconds = kept * self._seconds + seconds
        self._samples = kept * self._samples + self._burst_samples
        self._lost_seconds = kept * self._lost_seconds + self.lost
        if not self._is_given:
            lost = min(self._lost_seconds, MAX_LOST * self._seconds)
            self.period = (self._seconds - lost) / self._samples
        # One stall must not pass for the usual.
        usual = max(self._usual_burst, self.period)
        self._usual_burst = usual + MEMORY_WEIGHT * (min(seconds, 4 * usual) - usual)
        self._burst_seconds, self._burst_samples = 0.0, 0
