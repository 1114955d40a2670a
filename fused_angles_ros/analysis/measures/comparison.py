"""Each tilt source against a truth."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...attitude.samples import Angles
from ...attitude.settings import Settings
from ...bags.feed import Feed
from ...bags.source import Source
from ...bags.storage import BagError
from ...bags.truth import Cursor, Truth
from ...rotations import formulas
from ...rotations.backends import ARRAY, Components
from ..parts import Part, Window, parts
from .alignment import find_offset

_YAW_SOURCES = {
    "accelerometer": "orientation",
    "orientation": "orientation",
    "filtered": "filtered",
    "smoothed": "filtered",
}
_SENSOR_DELAY_NS = 10_000_000
"""A smaller offset is the sensor's own delay, which a controller suffers too. It stays in."""


def _error(angles: Angles, true: Components) -> Components:
    ours = formulas.quat_from_tilt(ARRAY, angles.yaw, angles.tilt_axis, angles.tilt_angle)
    return formulas.multiply(ours, formulas.conjugate(true))


def tilt_error(angles: Angles, true: Components) -> np.ndarray:
    """The angle between our up vector and that of the true quaternion."""
    return formulas.tilt_from_up(ARRAY, formulas.up_from_quat(_error(angles, true)))[1]


def _errors(inside: Iterable[Part], cursor: Cursor) -> dict[str, Any]:
    """Over the samples that have a truth. For the tilt, flagged ones count too."""
    count = valid = yaws = 0
    squares = largest = yaw_sum = yaw_squares = 0.0
    origin = None
    for part in inside:
        true = cursor(part.angles.stamp_ns)
        known = np.isfinite(true[0])
        angles, quat = part.select(known).angles, tuple(true[:, known])
        error, tilt = _error(angles, quat), tilt_error(angles, quat)
        count, valid = count + len(tilt), valid + int(angles.tilt_valid.sum())
        squares, largest = squares + tilt @ tilt, tilt[angles.tilt_valid].max(initial=largest)
        if len(yaw := formulas.yaw_from_quat(ARRAY, error)[angles.yaw_valid]):
            origin = yaw[0] if origin is None else origin
            yaw = formulas.wrap(ARRAY, yaw - origin)
            yaws, yaw_sum, yaw_squares = (
                yaws + len(yaw),
                yaw_sum + yaw.sum(),
                yaw_squares + yaw @ yaw,
            )
    return {
        "samples": count,
        "valid_share": valid / max(count, 1),
        "tilt_rms": math.sqrt(squares / count) if valid else None,
        "tilt_max": float(largest) if valid else None,
        "yaw_rms": math.sqrt(max(yaw_squares / yaws - (yaw_sum / yaws) ** 2, 0)) if yaws else None,
    }


class Comparison:
    def __init__(self, source: Source, settings: Settings, name: str) -> None:
        self._source, self._settings, self._truth = source, settings, Truth(source, name)
        self._found_ns = find_offset(self._parts("accelerometer"), self._truth)
        self._offset_ns = self._found_ns or 0
        if abs(self._offset_ns) <= _SENSOR_DELAY_NS:
            self._offset_ns = 0

    def cursor(self) -> Cursor:
        return Cursor(self._truth, self._offset_ns)

    def result(self, window: Window) -> dict[str, Any]:
        sources = {}
        for name, yaw_source in _YAW_SOURCES.items():
            errors = _errors(window.from_start(window.up_to_end(self._parts(name))), self.cursor())
            if not errors["samples"]:
                raise BagError(
                    f"The truth {self._truth.name!r} has no valid quaternion at any of the IMU's "
                    "stamps, and the motion shows no offset that aligns them. Check that both are "
                    "of the same run."
                )
            sources[name] = errors | {"yaw_source": yaw_source}
        return {
            "name": self._truth.name,
            "time_offset": None if self._found_ns is None else self._found_ns / 1e9,
            "offset_applied": bool(self._offset_ns),
            "sources": sources,
        }

    def _parts(self, name: str) -> Any:
        settings = replace(self._settings, tilt_source=name, yaw_source=_YAW_SOURCES[name])
        return parts(Feed(self._source, settings), settings)
