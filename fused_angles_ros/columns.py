"""Arithmetic on arrays that have a column for each vector, and NaN for what is unknown."""

import numpy as np


def length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors * vectors).sum(axis=0))


def angle_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.arccos(np.clip((a * b).sum(axis=0) / (length(a) * length(b)), -1, 1))


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / length(vectors)


def cross_matrix(vectors: np.ndarray) -> np.ndarray:
    """The 3 × 3 matrices that take a vector's cross product with another, along the last axis."""
    (x, y, z), zero = vectors, only_where_known(0.0, vectors[0])
    return np.array([[zero, -z, y], [z, zero, -x], [-y, x, zero]])


def only_where_known(values: np.ndarray | float, other: np.ndarray) -> np.ndarray:
    """The values, with NaN wherever `other` is not finite."""
    return np.where(np.isfinite(other), values, np.nan)


def known(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def quantile(values: np.ndarray, share: float = 0.5) -> np.ndarray:
    """Return the quantile along the last axis. np.quantile is slow to load and to call."""
    ordered, last = np.sort(values), values.shape[-1] - 1
    index, rest = divmod(share * last, 1)
    low, high = ordered[..., int(index)], ordered[..., min(int(index) + 1, last)]
    return low + rest * (high - low)


def middle(values: np.ndarray) -> float:
    """The median of the finite values, or NaN if there is none."""
    values = np.sort(known(values))
    return float(values[len(values) // 2]) if len(values) else np.nan
