"""What goes in and what comes out. Each field is a Python number, or an array for a batch."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum, IntFlag
from typing import Any, NamedTuple

import numpy as np

from ..rotations.backends import Components, Value

REWIND_NS = 100_000_000
"""A stamp further back than this is a clock jump. Less is a driver's jitter."""
NEVER_NS = -(2**62)
"""Long before any ROS stamp, and near enough for a difference to fit in 64 bits."""
AID_WIDTHS = {"odometry_topic": 10, "mag_topic": 3}
"""By the setting that names an aid's topic: the values of a reading, which follow its age."""
AID_ROWS = sum(1 + width for width in AID_WIDTHS.values())
Aids = Mapping[tuple[str, str], Components]
"""Each stream's age and values, by its setting and its topic."""


def aid_row(setting: str) -> int:
    """Where an aid begins in a table of all their readings."""
    before = list(AID_WIDTHS)[: list(AID_WIDTHS).index(setting)]
    return sum(1 + AID_WIDTHS[name] for name in before)


def is_jump(step_ns: Value, longest: float) -> Value:
    """Whether a step between stamps goes too far back, or over `longest` seconds ahead."""
    return (step_ns < -REWIND_NS) | (step_ns > longest * 1e9)


class Sample(NamedTuple):
    """A sensor_msgs/Imu as the driver sent it. `has_*` is false where a covariance is -1."""

    stamp_ns: Value
    orientation: Components
    gyro: Components
    acceleration: Components
    has_orientation: Value = True
    has_gyro: Value = True
    has_acceleration: Value = True


class TiltSource(IntEnum):
    NONE = 0
    ACCELEROMETER = 1
    ORIENTATION = 2
    FILTERED = 3
    SMOOTHED = 4


class State(IntEnum):
    UNKNOWN = 0
    UPRIGHT = 1
    FALLING = 2
    FALLEN = 3


class Direction(IntEnum):
    NONE = 0
    FRONT = 1
    BACK = 2
    LEFT = 3
    RIGHT = 4


class Fault(IntFlag):
    """Why a flag is false, as in msg/Attitude.msg."""

    NO_INPUT = 1
    NODE_BEHIND = 2
    MOUNT_UNKNOWN = 4
    GYRO_INVALID = 8
    ACCELERATION_INVALID = 16
    ORIENTATION_INVALID = 32
    ORIENTATION_CONTRADICTED = 64
    FILTER_UNSURE = 128
    FILTER_CONTRADICTED = 256
    UPSIDE_DOWN = 512


class Aid(IntFlag):
    REST = 1
    ORIENTATION = 2
    ODOMETRY = 4
    MAGNETOMETER = 8


ATTITUDE_FLOATS = 15
"""The values of an Attitude message are these, the four flags, `faults`, `aids` and `resets`."""


def unanswered(attitude: Components, fault: Fault) -> Components:
    """The values of the latest Attitude, for a time at which there is no sample to answer."""
    return *attitude[:ATTITUDE_FLOATS], False, False, False, False, fault.value, 0, attitude[-1]


class Angles(NamedTuple):
    """The stamp and the fields of a FusedAngles message, in the message's order."""

    stamp_ns: Value
    yaw: Value
    pitch: Value
    roll: Value
    hemisphere: Value
    tilt_axis: Value
    tilt_angle: Value
    yaw_rate: Value
    pitch_rate: Value
    roll_rate: Value
    tilt_source: Value
    tilt_valid: Value
    yaw_valid: Value
    rates_valid: Value
    quasi_static: Value


def stamps_of(stamp_ns: Any) -> Any:
    """Stamps as the sample path takes them."""
    return np.array(stamp_ns, np.longlong).data


def table_of(rows: Sequence[Value], count: int) -> np.ndarray:
    """Arrays of this length, or single numbers, as the rows of a table for the sample path."""
    table = np.empty((len(rows), count))
    for index, row in enumerate(rows):
        table[index] = row
    return table


def sample_table(samples: Sample) -> np.ndarray:
    stamp_ns, orientation, gyro, acceleration, *present = samples
    return table_of((*orientation, *gyro, *acceleration, *present), len(stamp_ns))


def rows(batch: Any) -> Iterator[Any]:
    """The single samples in a batch of Sample or of Angles, as Python numbers."""
    columns = [
        zip(*(part.tolist() for part in column)) if isinstance(column, tuple) else column.tolist()
        for column in batch
    ]
    return map(batch._make, zip(*columns))


def select(batch: Any, index: Any) -> Any:
    """Some of the samples in a batch."""
    if isinstance(batch, tuple):
        return getattr(batch, "_make", tuple)(select(column, index) for column in batch)
    return batch[index] if isinstance(batch, np.ndarray) else batch


def joined(first: Any, second: Any) -> Any:
    """Two batches as one."""
    if isinstance(first, tuple):
        return getattr(first, "_make", tuple)(map(joined, first, second))
    return np.concatenate([first, second])
