"""Arithmetic on arrays that have a column for each vector, and NaN for what is unknown."""

import numpy as np


def length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors * vectors).sum(axis=0))


def angle_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.arccos(np.clip((a * b).sum(axis=0) / (length(a) * length(b)), -1, 1))


def known(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def middle(values: np.ndarray) -> float:
    """The median of the finite values, or NaN if there is none."""
    values = np.sort(known(values))
    return float(values[len(values) // 2]) if len(values) else np.nan
