"""The gyro's bias for a warm start, from a recording of any motion."""

import numpy as np

from ..attitude.mount import IDENTITY
from ..attitude.sample_path import Sensor
from ..checks.evidence.replay import with_aids
from ..checks.evidence.view import View
from ..checks.rules.gyro import bias_of, resting
from ..columns import length, middle
from ..finding import rounded

_REST_RATE = 0.02  # rad/s. Any more may be a slow turn, which the filter tells better.
_REST_WINDOWS = 20


def gyro_bias(view: View) -> tuple[tuple[float, ...] | None, str]:
    """The setting and its reason. It is None if the filter was never sure."""
    rest = resting(view) & (length(view.gyro) < _REST_RATE)
    if (count := np.count_nonzero(rest)) >= _REST_WINDOWS:
        return bias_of(view, rest), f"What the gyro read in {count / 10:.1f} s of rest."
    estimates, _ = with_aids(view.windows, view.settings, IDENTITY, ["gyro_bias"])
    valid = np.flatnonzero(estimates.rates_valid)
    if not len(valid):
        return None, ""
    # By the second half the filter has learnt most, and the median passes over a fall.
    x, y, z = (middle(axis[valid[len(valid) // 2 :]]) for axis in estimates.gyro_bias)
    bias = Sensor(view.settings, IDENTITY).drivers_gyro_bias((x, y, z))
    reason = "What the filter learnt. Without a rest, it learns little about the vertical."
    return tuple(rounded(each, 3) for each in bias), reason
