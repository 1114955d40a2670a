"""What the report and the figure draw, in bounded memory: thinned curves, and close-ups."""

from pathlib import Path
from typing import Any

import numpy as np

from ...attitude.settings import Settings
from ...rotations import formulas
from ...rotations.backends import ARRAY
from ..measures.comparison import tilt_error
from ..outputs.kinds import Sink
from ..parts import Part, Unwrapper
from ..summary import Event
from .thinning import Peaks, Spans

ANGLES = ("yaw", "pitch", "roll", "tilt")
SENSORS = {name: [f"{name} {axis}" for axis in "xyz"] for name in ("gyro", "accelerometer")}
COLOURS = {"yaw": "#6a4c93", "pitch": "#1669b2", "roll": "#1b8a5a", "tilt": "#c2571a"}
BEFORE, AFTER, MAX_CLOSE_UPS = 1.5, 2.0, 12
_SENSOR_POINTS = 6000
_CLOSE = ("time", *ANGLES[1:], *SENSORS["gyro"], *SENSORS["accelerometer"])
_MAX_CLOSE_SAMPLES = 20000


class Curves:
    """Angles are in degrees, and NaN where they are invalid. The sensors are as the driver sent."""

    def __init__(self, has_std: bool) -> None:
        self._has_std = has_std
        self.peaks: dict[str, Peaks] = {}
        self.path = Peaks(values=2)
        self.spans = {name: Spans() for name in ("yaw", "tilt", "lower")}
        self.close_ups: list[tuple[Event, list[np.ndarray]]] = []
        self._unwrap, self._recent = Unwrapper(), np.empty((len(_CLOSE), 0))
        self._yaw_origin: float | None = None

    def add(self, part: Part) -> None:
        angles, time = part.angles, part.elapsed
        tilts = np.where(angles.tilt_valid, (angles.pitch, angles.roll, angles.tilt_angle), np.nan)
        yaw = self._unwrap(angles.yaw)
        values = dict(zip(ANGLES, np.degrees([np.where(angles.yaw_valid, yaw, np.nan), *tilts])))
        for names, columns in zip(SENSORS.values(), part.mounted.samples[2:4]):
            values |= {n: np.where(abs(c) < 1e9, c, np.nan) for n, c in zip(names, columns)}
        if self._has_std:
            values["std"] = np.where(angles.tilt_valid, np.degrees(part.estimate.tilt_std), np.nan)
        if part.truth is not None:
            values |= self._truths(tuple(part.truth), yaw, angles.yaw_valid)
            error = tilt_error(angles, tuple(part.truth))
            values["error"] = np.where(angles.tilt_valid, np.degrees(error), np.nan)
        for name, column in values.items():
            if name not in self.peaks:
                self.peaks[name] = Peaks() if name in ANGLES else Peaks(1, _SENSOR_POINTS)
            self.peaks[name].add(time, column)
        self.path.add(time, values["roll"], values["pitch"])
        self.spans["yaw"].add(time, ~angles.yaw_valid)
        self.spans["tilt"].add(time, ~angles.tilt_valid)
        self.spans["lower"].add(time, angles.tilt_valid & (angles.hemisphere < 0))
        self._keep_close_ups(part, [time, *(values[name] for name in _CLOSE[1:])])

    def points(self, name: str) -> np.ndarray:
        """Return the time and the value as rows, which are empty if there is no such curve."""
        return self.peaks[name].points if name in self.peaks else np.empty((2, 0))

    def band(self, name: str) -> tuple[np.ndarray, ...]:
        """Return the time, and an angle less and plus tilt_std. All are empty without a filter."""
        (time, values), (when, std) = self.points(name), self.points("std")
        if name == "yaw" or not (known := np.isfinite(std)).any():
            return (np.empty(0),) * 3
        width = np.interp(time, when[known], std[known])
        return time, values - width, values + width

    def close_up_tables(self, events: list[Event]) -> list[tuple[Event, dict]]:
        kept = [(event, parts) for event, parts in self.close_ups if parts and event in events]
        return [(event, dict(zip(_CLOSE, np.hstack(parts)))) for event, parts in kept]

    def _truths(self, quat: tuple, yaw: np.ndarray, has_yaw: np.ndarray) -> dict[str, np.ndarray]:
        """Return the true angles. The truth's yaw has its own origin, so it starts at ours."""
        up, ahead = formulas.up_from_quat(quat), formulas.yaw_from_quat(ARRAY, quat) - yaw
        ahead = np.where(has_yaw, ahead, np.nan)
        if self._yaw_origin is None and np.isfinite(ahead).any():
            self._yaw_origin = ahead[np.isfinite(ahead)][0]
        true_yaw = yaw + formulas.wrap(ARRAY, ahead - (self._yaw_origin or 0.0))
        angles = (
            true_yaw,
            *formulas.fused_from_up(ARRAY, up)[:2],
            formulas.tilt_from_up(ARRAY, up)[1],
        )
        return {f"true {name}": np.degrees(angle) for name, angle in zip(ANGLES, angles)}

    def _keep_close_ups(self, part: Part, columns: list[np.ndarray]) -> None:
        time, before = part.elapsed, self._recent
        for event in part.events:
            if len(self.close_ups) == MAX_CLOSE_UPS:  # A near fall makes room.
                lesser = [at for at, (old, _) in enumerate(self.close_ups) if old.type != "fall"]
                if not lesser:
                    break
                del self.close_ups[lesser[-1]]
            self.close_ups.append((event, [before[:, before[0] >= event.time - BEFORE]]))
        for event, parts in self.close_ups:
            has_room = sum(each.shape[1] for each in parts) < _MAX_CLOSE_SAMPLES
            if has_room and time[0] <= event.time + AFTER:
                near = (time >= event.time - BEFORE) & (time <= event.time + AFTER)
                parts.append(np.array([column[near] for column in columns]))
        late = time >= time[-1] - BEFORE
        recent = np.c_[
            before[:, before[0] >= time[-1] - BEFORE], [column[late] for column in columns]
        ]
        self._recent = recent[:, -_MAX_CLOSE_SAMPLES:]


class CurveSink(Sink):
    """Collects the curves, which a subclass draws in `finish`."""

    fields = ("tilt_std",)

    def __init__(self, path: Path, settings: Settings, *_: Any) -> None:
        self.path, self.curves = path, Curves(settings.filters_tilt)

    def add(self, part: Part) -> None:
        self.curves.add(part)
