"""The fixed rotation between a truth's axes and the body's, as from markers that sit askew.

It takes the body's rates to the truth's, and likewise the up vectors: Wahba's problem. The up
vectors alone would leave the turn about the vertical open, and would hide our own steady error.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ... import rotations
from ...attitude.samples import projected_gravity
from ...checks.evidence.comparisons import turns
from ...columns import angle_between, length, middle
from ...rotations import formulas
from ...rotations.backends import Components
from ..inputs.truth import Cursor
from ..parts import Part

_STEP, _SECONDS = 0.05, 600.0
_LIVELY = 0.3  # rad/s RMS. From here on, the rates count as much as the up vectors.
_MIN_SPREAD = 0.01
_MAX_MISFIT = 0.3
_NO_ROTATION_FITS = (
    "is of another convention, such as NED or y up, or has another clock: no fixed rotation makes "
    "it fit both the gyro and the up vector"
)
_FAR_OFF = np.radians(20)


class MarkerOffset(NamedTuple):
    turn: Components | None
    """The body's orientation in the truth's axes. None if the motion does not show it."""
    misreading: str
    """What seems to be wrong with the truth's quaternion, if anything."""


def _collected(parts: Iterator[Part], cursor: Cursor) -> list[np.ndarray]:
    """Return the time, the gyro's integral, our up vector and the truth, about every _STEP s."""
    pieces, turned, before = [], np.zeros((3, 1)), 0.0
    for part in parts:
        estimate, time = part.estimate, part.elapsed
        gyro = np.where(estimate.has_gyro, estimate.gyro, 0.0)
        turned = turned[:, -1:] + np.cumsum(gyro * np.diff(time, prepend=before), axis=1)
        up = np.where(part.angles.tilt_valid, projected_gravity(part.angles), np.nan)
        table = np.vstack([time, turned, -up, cursor(part.angles.stamp_ns)])
        pieces.append(table[:, np.diff(time // _STEP, prepend=before // _STEP) > 0])
        if (before := time[-1]) > _SECONDS:
            break
    return np.split(np.hstack(pieces), [1, 4, 7])


def _misreading(up: np.ndarray, quat: np.ndarray) -> str:
    w_first = np.roll(quat, -1, axis=0)
    readings: dict[str, Any] = {
        "": quat,
        "has w first": w_first,
        "has w last, though its names say first": np.roll(quat, 1, axis=0),
        "turns the world into the body": np.array(formulas.conjugate(tuple(quat))),
        "has w first, and turns the world into the body": formulas.conjugate(tuple(w_first)),
    }
    off = {
        words: middle(angle_between(up, np.array(formulas.up_from_quat(tuple(each)))))
        for words, each in readings.items()
    }
    best = min(off, key=off.__getitem__)
    return best if off[""] > max(_FAR_OFF, 4 * off[best]) else ""


def find_marker_offset(parts: Iterator[Part], cursor: Cursor) -> MarkerOffset:
    with np.errstate(all="ignore"):
        time, turned, up, quat = _collected(parts, cursor)
        seconds = np.diff(time, prepend=np.nan)
        ours, true = np.diff(turned, prepend=np.nan) / seconds, turns(quat) / seconds
        true_up = np.array(formulas.up_from_quat(tuple(quat)))
        misreading = _misreading(up, quat)
        is_known = np.isfinite(ours + true + up).all(axis=0)
        # A marker that is lost for a moment makes the truth jump.
        is_known &= length(true) < 2 * length(ours) + _LIVELY
    if not is_known.any():
        return MarkerOffset(None, misreading)
    ours, true, up, true_up = (each[:, is_known] for each in (ours, true, up, true_up))
    ours -= ours.mean(axis=1, keepdims=True)  # A bias drops out.
    by_rates = true @ ours.T / max(np.mean(length(ours) ** 2), _LIVELY**2)
    left, sizes, right = np.linalg.svd((by_rates + true_up @ up.T) / up.shape[1])
    if sizes[1] < _MIN_SPREAD:
        return MarkerOffset(None, misreading)
    matrix = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    # Noise in the truth's rates does not go with ours, so it drops out of these products.
    misfit = np.linalg.norm((true - matrix @ ours) @ ours.T) / np.linalg.norm(ours @ ours.T)
    if misfit > _MAX_MISFIT:
        return MarkerOffset(None, misreading or _NO_ROTATION_FITS)
    return MarkerOffset(tuple(rotations.quat_from_matrix(matrix).tolist()), misreading)
