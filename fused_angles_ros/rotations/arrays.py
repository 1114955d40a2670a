"""Turns what callers pass into checked components, and those back into arrays."""

from typing import Any, TypeVar

import numpy as np

from .backends import Components, Value
from .types import Array, Like

ROUNDING = 1e-6
"""How far outside its domain an angle may be: enough for float32, or six printed decimals."""
_MATRIX_ROUNDING = 1e-5
_SAFE_SQUARE = 1e60
_QUATERNION = "a quaternion (x, y, z, w)"

Named = TypeVar("Named", bound=tuple)


def refuse(bad: Value, values: Array, problem: str) -> None:
    """Raise a ValueError with the first of `values` that is `bad`, and its index."""
    if np.any(bad):
        index = tuple(np.argwhere(bad)[0].tolist())
        place = f" at index {index[0] if len(index) == 1 else index}" if index else ""
        raise ValueError(f"{values[index].tolist()}{place} {problem}")


def _shaped(value: Like, shape: tuple[int, ...], what: str) -> Array:
    array = np.asarray(value, dtype=float)
    if array.shape[-len(shape) :] != shape:
        expected = ", ".join(map(str, shape))
        raise ValueError(f"expected {what} of shape (..., {expected}), got shape {array.shape}")
    return array


def _finite_rows(array: Array) -> Array:
    """Refuse infinity, and make the whole of a row NaN if a part of it is."""
    if np.isfinite(array).all():
        return array
    refuse(np.isinf(array).any(axis=-1), array, "is infinite. Mark a gap with NaN")
    return np.where(np.isnan(array).any(axis=-1, keepdims=True), np.nan, array)


def split(array: Array) -> Components:
    return tuple(np.moveaxis(array, -1, 0))


def stack(parts: Components) -> Array:
    return np.stack(np.broadcast_arrays(*parts), axis=-1).astype(float, copy=False)


def plain(value: Value) -> Value:
    """A Python number for one rotation, and otherwise the array."""
    return value if np.ndim(value) else np.asarray(value).item()


def named(kind: type[Named], *parts: Value) -> Named:
    """A named tuple whose fields share one shape, and are all NaN where one of them is."""
    array = stack(parts)
    array[np.isnan(array).any(axis=-1)] = np.nan
    return kind(*map(plain, split(array)))


def numbers(value: Like) -> Array:
    return _finite_rows(np.asarray(value, dtype=float)[..., None])[..., 0]


def angles(value: Like, kind: Any) -> Array:
    """A named tuple of this kind, or its equivalent, as an array of shape (..., fields)."""
    if hasattr(value, "_fields") and not isinstance(value, kind):
        raise ValueError(f"expected {kind.__name__}, got {type(value).__name__}: convert it first")
    if isinstance(value, (list, tuple)) and any(isinstance(row, tuple) for row in value):
        value = np.stack(np.broadcast_arrays(*(angles(row, kind) for row in value)))
    elif isinstance(value, tuple):
        value = stack(value)
    return _finite_rows(_shaped(value, (len(kind._fields),), kind.__name__))


def vectors(value: Like) -> Components:
    return split(_finite_rows(_shaped(value, (3,), "a vector")))


def are_safe(array: Array) -> bool:
    """Whether each length is known, and far from overflow and underflow."""
    with np.errstate(all="ignore"):
        square = np.asarray(np.einsum("...i,...i->...", array, array))
    return bool(square.min(initial=1) > 1 / _SAFE_SQUARE and square.max(initial=1) < _SAFE_SQUARE)


def directions(value: Like, size: int, what: str) -> Array:
    """Non-zero rows, rescaled where their length would overflow or underflow a formula."""
    array = _shaped(value, (size,), what)
    if are_safe(array):
        return array
    array = _finite_rows(array)
    largest = np.abs(array).max(axis=-1)
    refuse(largest == 0, array, f"has no length, so it cannot be {what}. Mark a gap with NaN")
    return np.ldexp(array, -np.frexp(largest)[1][..., None])


def shaped_quats(value: Like) -> Array:
    return _shaped(value, (4,), _QUATERNION)


def quats(value: Like) -> Array:
    return directions(value, 4, _QUATERNION)


def unit_quats(value: Like) -> Components:
    """Unit quaternions, with the sign that makes the first non-zero of w, z, x and y positive."""
    array = quats(value)
    x, y, z, w = split(array)
    leading = np.where(w != 0, w, np.where(z != 0, z, np.where(x != 0, x, y)))
    return split(array / np.copysign(np.linalg.norm(array, axis=-1), leading)[..., None] + 0.0)


def matrices(value: Like) -> Array:
    array = _shaped(value, (3, 3), "a rotation matrix")
    array = _finite_rows(array.reshape(*array.shape[:-2], 9)).reshape(array.shape)
    with np.errstate(all="ignore"):
        error = np.abs(array @ np.swapaxes(array, -1, -2) - np.eye(3)).max(axis=(-1, -2))
        handedness = (np.cross(array[..., 0, :], array[..., 1, :]) * array[..., 2, :]).sum(axis=-1)
    is_rotation = (error <= _MATRIX_ROUNDING) & (handedness > 0)
    is_gap = np.isnan(array[..., 0, 0])
    bad = ~(is_rotation | is_gap)
    refuse(bad, array, "is no rotation matrix: it must be orthonormal, with determinant +1")
    return array
