"""Matrices of floats, indexed as m[row, column]. Every index is checked, also when compiled."""

from typing import Any

import numpy as np

from .geometry import Quaternion, Vector

Matrix = Any
"""A two-dimensional buffer of floats, with its rows contiguous."""
Floats = Any
"""A one-dimensional buffer of floats."""
Stamps = Any
"""A one-dimensional buffer of 64-bit integers."""


def new_matrix(rows: int, columns: int) -> Matrix:
    return np.zeros((rows, columns)).data


def new_floats(count: int) -> Floats:
    return np.zeros(count).data


def new_stamps(count: int) -> Stamps:
    return np.zeros(count, np.longlong).data


def vector_in(table: Matrix, row: int, i: int) -> Vector:
    return table[row, i], table[row + 1, i], table[row + 2, i]


def quaternion_in(table: Matrix, row: int, i: int) -> Quaternion:
    return table[row, i], table[row + 1, i], table[row + 2, i], table[row + 3, i]
