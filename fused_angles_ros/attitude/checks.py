"""The checks of a stream of samples, the same live and on bags."""

from collections import Counter

import numpy as np

from ..rotations.backends import Value
from .filter import guards
from .findings import Finding
from .frames import frame_findings
from .mount import Body
from .samples import Angles, Sample
from .sensor_checks import SensorChecks
from .sensor_findings import sensor_findings
from .settings import Settings
from .stamp_checks import StampChecks, stamp_findings

_GUARDED = {
    "sensor_stuck": guards.GYRO_STUCK | guards.ACCELEROMETER_STUCK,
    "gyro_saturated": guards.SATURATED,
    "orientation_jumps": guards.WAS_WILD,
}


class Checks:
    """Turns batches into evidence. A bag adds up all of it, and the node the most recent."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stamps, self._sensor = StampChecks(), SensorChecks()

    def evidence(
        self, body: Body, samples: Sample, angles: Angles, zeros: int, faults: Value = 0
    ) -> Counter[str]:
        """`zeros` is the number of stamps that were zero before they were replaced."""
        seen = self._stamps.evidence(self._settings, samples.stamp_ns, zeros)
        seen.update(self._sensor.evidence(self._settings, body.mount, samples, angles))
        for code, bits in _GUARDED.items():
            seen[code] = int(np.count_nonzero(faults & bits))
        return seen

    def findings(self, body: Body, seen: Counter[str]) -> list[Finding]:
        return [
            *sensor_findings(self._settings, seen),
            *(
                Finding(code, f"{seen[code]} samples are affected.")
                for code in _GUARDED
                if seen[code]
            ),
            *stamp_findings(self._settings, seen),
            *frame_findings(self._settings, body),
        ]
