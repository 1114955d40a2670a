"""Each tilt source against a truth."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ... import rotations
from ...attitude.mount import IDENTITY
from ...attitude.samples import Angles
from ...attitude.settings import Settings
from ...errors import InputError
from ...messages.source import Source
from ...rotations import formulas
from ...rotations.backends import ARRAY, Components
from ..inputs.feed import Feed
from ..inputs.truth import Cursor, Truth
from ..parts import Part, Window, parts
from ..summary import Alignment, SourceErrors, TruthErrors
from .alignment import find_offset
from .marker_offset import find_marker_offset

_YAW_SOURCES = {
    "accelerometer": "orientation",
    "orientation": "orientation",
    "filtered": "filtered",
    "smoothed": "filtered",
}
_NOTABLE_TURN = math.radians(1)
_SENSOR_DELAY_NS = 10_000_000
"""A smaller offset is the sensor's own delay, which a controller suffers too. It stays in."""


def _error(angles: Angles, true: Components) -> Components:
    ours = formulas.quat_from_tilt(ARRAY, angles.yaw, angles.tilt_axis, angles.tilt_angle)
    return formulas.multiply(ours, formulas.conjugate(true))


def tilt_error(angles: Angles, true: Components) -> np.ndarray:
    """Return the angle in rad between our up vector and that of the true quaternion."""
    return formulas.tilt_from_up(ARRAY, formulas.up_from_quat(_error(angles, true)))[1]


def _errors(inside: Iterable[Part], cursor: Cursor) -> SourceErrors:
    """Return the errors over the samples that have a truth. The tilt's RMS counts invalid ones."""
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
            yaws += len(yaw)
            yaw_sum, yaw_squares = yaw_sum + yaw.sum(), yaw_squares + yaw @ yaw
    return SourceErrors(
        samples=count,
        valid_share=valid / max(count, 1),
        tilt_rms=math.sqrt(squares / count) if valid else None,
        tilt_max=float(largest) if valid else None,
        yaw_rms=math.sqrt(max(yaw_squares / yaws - (yaw_sum / yaws) ** 2, 0)) if yaws else None,
    )


class Comparison:
    def __init__(self, source: Source, settings: Settings, name: str, aligns: bool) -> None:
        """If it `aligns`, it takes the truth's fixed rotation and all of its lag out."""
        self._source, self._settings, self._truth = source, settings, Truth(source, name)
        self._found_ns = find_offset(self._parts("accelerometer"), self._truth)
        found_ns = self._found_ns or 0
        self._plain_ns = found_ns if abs(found_ns) > _SENSOR_DELAY_NS else 0
        self._aligns, self._offset_ns = aligns, found_ns if aligns else self._plain_ns
        cursor = Cursor(self._truth, found_ns)
        self._turn, self._misreading = find_marker_offset(self._parts("smoothed"), cursor)

    @property
    def hints(self) -> list[str]:
        if self._misreading:
            return [
                f"The truth's quaternion most likely {self._misreading}. Correct it, or the names "
                "of its columns, before you rely on the errors."
            ]
        angle = rotations.quat_distance(self._turn or IDENTITY, IDENTITY)
        if self._aligns or angle < _NOTABLE_TURN:
            return []
        return [
            f"The truth's axes are turned by {math.degrees(angle):.1f}° against the body's, which "
            "adds to the errors. If its markers sit askew, --align-truth takes that out."
        ]

    def cursor(self) -> Cursor:
        return Cursor(self._truth, self._offset_ns, (self._aligns and self._turn) or IDENTITY)

    def result(self, window: Window) -> TruthErrors:
        def errors_of(name: str, cursor: Cursor) -> SourceErrors:
            return _errors(window.from_start(window.up_to_end(self._parts(name))), cursor)

        sources = {}
        for name, yaw_source in _YAW_SOURCES.items():
            errors = errors_of(name, self.cursor())
            if self._aligns:
                plain = Cursor(self._truth, self._plain_ns)
                errors.tilt_rms_before = errors_of(name, plain).tilt_rms
            if not errors.samples:
                raise InputError(
                    f"The truth {self._truth.name!r} has no valid quaternion at any of the IMU's "
                    "stamps, and the motion shows no offset that aligns them. Check that both are "
                    "of the same run."
                )
            sources[name] = replace(errors, yaw_source=yaw_source)
        offset = None if self._found_ns is None else self._found_ns / 1e9
        alignment = self._alignment() if self._aligns else None
        return TruthErrors(self._truth.name, offset, bool(self._offset_ns), sources, alignment)

    def _alignment(self) -> Alignment:
        if not (turn := self._turn):
            return Alignment()
        rpy = list(map(float, rotations.euler_from_quat(turn)))[::-1]
        return Alignment(list(turn), rpy, float(rotations.quat_distance(turn, IDENTITY)))

    def _parts(self, name: str) -> Iterator[Part]:
        settings = replace(self._settings, tilt_source=name, yaw_source=_YAW_SOURCES[name])
        return parts(Feed(self._source, settings))
