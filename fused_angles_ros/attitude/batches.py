"""The sample path's two records for many samples at once, with an array for each field."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..rotations.backends import Components
from .sample_path.records import MARKED_ABSENT, Estimate, Input
from .samples import Aids, Angles, Sample, select, table_of

ESTIMATE_FIELDS, INPUT_FIELDS = Estimate.FIELDS, Input.FIELDS
TICK_ROW = INPUT_FIELDS["tick"].row


def rows_for(fields: Iterable[str]) -> int:
    """How many rows a table of estimates needs in order to have the angles and these fields."""
    return max(ESTIMATE_FIELDS[name].end for name in (Angles._fields[-1], *fields))


def sample_from(stamp_ns: Any, values: Any) -> Sample:
    """Make a sample from the first rows of an `Input`, which may be numbers or arrays."""
    vectors, present = [], []
    for name in ("orientation", "gyro", "acceleration"):
        vectors.append(tuple(values[INPUT_FIELDS[name].row : INPUT_FIELDS[name].end]))
        present.append(values[INPUT_FIELDS[f"{name}_mark"].row] != MARKED_ABSENT)
    return Sample._make((stamp_ns, *vectors, *present))


def mount_turn_from(values: Any) -> Components:
    """The `mount_turn` in the rows of an `Input`, which may be numbers or arrays."""
    row, end, _ = INPUT_FIELDS["mount_turn"]
    return tuple(values[row:end]) or Input.mount_turn


def values_of(sample: Sample) -> Components:
    """The inverse of `sample_from`."""
    marks = (MARKED_ABSENT * (1 - present) for present in sample[4:])
    return tuple(value for field, mark in zip(sample[1:4], marks) for value in (*field, mark))


class Inputs:
    """`table` has the rows of `Input`, and `aids` each aid's age and values."""

    def __init__(self, stamp_ns: np.ndarray, table: np.ndarray, aids: Aids) -> None:
        self.stamp_ns, self.table, self.aids = stamp_ns, table, aids

    @classmethod
    def of(cls, samples: Sample, aids: Aids | None = None) -> "Inputs":
        stamp_ns = np.array(samples.stamp_ns, np.longlong)
        return cls(stamp_ns, table_of(values_of(samples), len(stamp_ns)), aids or {})

    @cached_property
    def samples(self) -> Sample:
        return sample_from(self.stamp_ns, self.table)

    def select(self, index: Any) -> "Inputs":
        aids = {name: select(each, index) for name, each in self.aids.items()}
        return Inputs(self.stamp_ns[index], self.table[:, index], aids)


class Estimates:
    """It has each field of `Estimate` that `table` has the rows for."""

    def __init__(self, stamp_ns: np.ndarray, table: np.ndarray) -> None:
        self.stamp_ns, self._table = stamp_ns, table

    @classmethod
    def of(cls, angles: Angles) -> "Estimates":
        """Make estimates from angles alone. Their gyro and acceleration are absent."""
        values = [0] * ESTIMATE_FIELDS["yaw"].row + list(angles[1:])
        return cls(angles.stamp_ns, table_of(values, len(angles.stamp_ns)))

    def __getattr__(self, name: str) -> Any:
        rows, kind = self.rows(name), ESTIMATE_FIELDS[name].kind
        value = tuple(rows) if kind is tuple else np.asarray(rows[0], kind)
        setattr(self, name, value)
        return value

    def rows(self, name: str) -> np.ndarray:
        """The field as it is in the table, in floats."""
        if name not in ESTIMATE_FIELDS or ESTIMATE_FIELDS[name].end > len(self._table):
            raise AttributeError(f"{name} has not been computed")
        return self._table[ESTIMATE_FIELDS[name].row : ESTIMATE_FIELDS[name].end]

    @cached_property
    def angles(self) -> Angles:
        return Angles._make(getattr(self, name) for name in Angles._fields)

    def select(self, index: Any) -> "Estimates":
        return Estimates(self.stamp_ns[index], self._table[:, index])
