"""The figures of the summary, added up part by part."""

import math
from typing import Any

import numpy as np

from ...attitude.samples import FLAGS, aid_bits
from ...attitude.settings import Settings
from ..parts import Part
from ..summary import AngleRange, LargestTilt, Shares

FLAG_OF = {
    "yaw": "yaw_valid",
    "pitch": "tilt_valid",
    "roll": "tilt_valid",
    "tilt_angle": "tilt_valid",
}


class Statistics:
    def __init__(self, settings: Settings) -> None:
        self._aid_bits = aid_bits(settings)
        self._aided = dict.fromkeys(self._aid_bits, 0)
        self.samples = 0
        self.flagged = dict.fromkeys(FLAGS, 0)
        self._start = self._duration = 0.0
        self._ranges = dict.fromkeys(FLAG_OF, (math.inf, -math.inf))
        self._squares = dict.fromkeys(FLAG_OF, 0.0)
        self._largest = LargestTilt(-1.0, 0.0, 0)

    def add(self, part: Part) -> None:
        angles = part.angles
        self._start = self._start if self.samples else float(part.elapsed[0])
        self.samples += len(part.elapsed)
        self._duration = max(self._duration, float(part.elapsed.max()) - self._start)
        for flag in FLAGS:
            self.flagged[flag] += int(np.count_nonzero(getattr(angles, flag)))
        for name, bit in self._aid_bits.items():
            self._aided[name] += int(np.count_nonzero(part.estimate.aids & bit))
        for name, flag in FLAG_OF.items():
            values = getattr(angles, name)[getattr(angles, flag)]
            low, high = self._ranges[name]
            self._ranges[name] = float(values.min(initial=low)), float(values.max(initial=high))
            self._squares[name] += float(np.square(values).sum())
        tilt = np.where(angles.tilt_valid, angles.tilt_angle, -1.0)
        at = tilt.argmax()
        if tilt[at] > self._largest.angle:
            time, stamp_ns = float(part.elapsed[at]), int(angles.stamp_ns[at])
            self._largest = LargestTilt(float(tilt[at]), time, stamp_ns)

    def result(self) -> dict[str, Any]:
        """Return the summary's fields from `samples` to `largest_tilt`."""

        def figures(name: str) -> AngleRange | None:
            if not (count := self.flagged[FLAG_OF[name]]):
                return None
            return AngleRange(*self._ranges[name], math.sqrt(self._squares[name] / count))

        return {
            "samples": self.samples,
            "start": self._start,
            "duration": self._duration,
            "rate": (self.samples - 1) / self._duration if self._duration else None,
            "shares": Shares(**{flag: n / self.samples for flag, n in self.flagged.items()}),
            "aids": {name: count / self.samples for name, count in self._aided.items()},
            "angles": {name: figures(name) for name in FLAG_OF},
            "largest_tilt": self._largest if self.flagged["tilt_valid"] else None,
        }
