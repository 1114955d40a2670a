"""The gyro's bias for a warm start, from a recording of any motion."""

import numpy as np

from ..attitude.mount import IDENTITY
from ..attitude.sample_path import Sensor
from ..attitude.sample_path.filter.model import FASTEST_BIAS
from ..checks.evidence.comparisons import turns
from ..checks.evidence.replay import with_aids
from ..checks.evidence.view import View
from ..checks.rules.gyro import bias_of, resting
from ..columns import length, middle
from ..finding import rounded

_REST_RATE = 0.02  # rad/s. Any more may be a slow turn.
_REST_WINDOWS = 20


def _setting(view: View, rates: np.ndarray) -> tuple[float, ...]:
    """The setting that also takes out the median of these rates, which are in rad/s."""
    x, y, z = map(middle, rates)
    bias = Sensor(view.settings, IDENTITY).drivers_gyro_bias((x, y, z))
    return tuple(rounded(each, 3) for each in bias)


def gyro_bias(view: View) -> tuple[tuple[float, ...] | None, str]:
    """The setting and its reason. It is None if the filter was never sure."""
    unchanging, rate = resting(view), length(view.gyro)
    rest = unchanging & (rate < _REST_RATE)
    if (count := np.count_nonzero(rest)) >= _REST_WINDOWS:
        return bias_of(view, rest), f"What the gyro read in {count / 10:.1f} s of rest."
    # The filter would take a slow, steady turn for bias. A quaternion tells them apart.
    excess = view.gyro - turns(view.quat) / view.windows.seconds
    steady = unchanging & (rate < FASTEST_BIAS) & np.isfinite(excess[0])
    if view.settings.yaw_source == "orientation" and np.count_nonzero(steady) >= _REST_WINDOWS:
        return _setting(view, excess[:, steady]), "What the gyro read beyond the quaternion's turn."
    estimates, _ = with_aids(view.windows, view.settings, IDENTITY, ["gyro_bias"])
    valid = np.flatnonzero(estimates.rates_valid)
    if not len(valid):
        return None, ""
    # By the second half the filter has learnt most, and the median passes over a fall.
    learnt = np.array(estimates.gyro_bias)[:, valid[len(valid) // 2 :]]
    reason = "What the filter learnt. About the vertical, a slow and steady turn looks the same."
    return _setting(view, learnt), reason
