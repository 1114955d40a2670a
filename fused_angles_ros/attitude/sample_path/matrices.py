"""Matrices of floats, indexed as m[row, column]. Every index is checked, also when compiled."""

from typing import Any

import numpy as np

Matrix = Any
"""A two-dimensional buffer of floats, with its rows contiguous."""
Floats = Any
"""The same in one dimension."""
Stamps = Any
"""The same of 64-bit integers."""


def new_matrix(rows: int, columns: int) -> Matrix:
    return np.zeros((rows, columns)).data


def new_floats(count: int) -> Floats:
    return np.zeros(count).data
