"""What may be a fault or may be the motion, so that only a person can tell. It is no finding."""

import math
from collections.abc import Iterator

import numpy as np

from ..attitude.sample_path.aids.rest import STILL_TURN_RATE
from ..columns import middle, unit
from .evidence.comparisons import turns
from .evidence.view import View
from .rules.gyro import resting

_DRIFT = math.radians(1)
"""A humanoid's feet may creep round at half of this rate, which is in rad/s."""
_REST_WINDOWS = 30


def hints(view: View) -> Iterator[str]:
    if view.settings.yaw_source != "orientation" or len(view.has_gyro) < _REST_WINDOWS:
        return
    rates = (turns(view.quat) * unit(view.force)).sum(axis=0) / view.windows.seconds
    rates = rates[resting(view) & (abs(rates) < STILL_TURN_RATE)]
    if len(rates) >= _REST_WINDOWS and abs(rate := middle(rates)) > _DRIFT:
        yield (
            f"The heading turns at {np.degrees(rate):.1f} °/s while nothing else moves. If the "
            "robot stands then, the quaternion drifts: use yaw_source filtered, which learns the "
            "gyro's bias at rest."
        )
