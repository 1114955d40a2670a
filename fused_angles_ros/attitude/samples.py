"""The public samples and angles. Each field is a Python number, or an array for a batch."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum, IntFlag
from typing import Any, NamedTuple

import numpy as np

from ..rotations.backends import Components, Value
from .settings import Settings

REWIND_NS = 100_000_000
"""A stamp further back than this is a clock jump. Less is a driver's jitter."""
NEVER_NS = -(2**62)
"""Long before any ROS stamp, and near enough for a difference to fit in 64 bits."""
FLAGS = ("tilt_valid", "yaw_valid", "rates_valid", "quasi_static")
"""The flags that both FusedAngles and Attitude have."""
StreamKey = tuple[str, str]
"""A stream beside the IMU, as the setting that names its topic, and that topic."""
Aids = Mapping[StreamKey, Components]
"""Each aid's age and values."""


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


class AidInput(NamedTuple):
    aid: Aid
    width: int
    """How many values a reading has."""


AID_INPUTS = {
    "odometry_topic": AidInput(Aid.ODOMETRY, 10),
    "mag_topic": AidInput(Aid.MAGNETOMETER, 3),
}
"""The aids that have a topic, by the setting that names it."""


def aid_row(setting: str) -> int:
    """The row of an aid's age in a table of all their readings. Its values follow."""
    before = list(AID_INPUTS)[: list(AID_INPUTS).index(setting)]
    return sum(1 + AID_INPUTS[name].width for name in before)


def aid_bits(settings: Settings) -> dict[str, int]:
    """The aids that could be used under these settings, by name."""
    unset = [each.aid for name, each in AID_INPUTS.items() if not getattr(settings, name)]
    return {name.lower(): aid.value for name, aid in Aid.__members__.items() if aid not in unset}


def unanswered(fault: Fault) -> dict[str, Any]:
    """The fields of an Attitude that change when there is no sample to answer."""
    return dict.fromkeys(FLAGS, False) | {"faults": fault, "aids": Aid(0)}


ATTITUDE_FIELDS = {
    "orientation": "orientation",
    "projected_gravity": "projected_gravity",
    "angular_velocity": "angular_velocity",
    "gyro_bias": "gyro_bias",
    "tilt_std": "tilt_std_or_assumed",
    "yaw_std": "yaw_std_or_assumed",
    "tilt_valid": "tilt_valid",
    "yaw_valid": "yaw_valid",
    "rates_valid": "rates_valid",
    "quasi_static": "quasi_static",
    "faults": "reasons",
    "aids": "aids",
    "resets": "resets",
}
"""The fields of the message Attitude in their order, each with its field of `Estimate`."""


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


def projected_gravity(angles: Angles) -> np.ndarray:
    """The unit vector that points down, in the body's axes. A batch has a column for each."""
    sine, axis = np.sin(angles.tilt_angle), angles.tilt_axis
    return np.array([sine * np.sin(axis), -sine * np.cos(axis), -np.cos(angles.tilt_angle)])


def stamps_of(stamp_ns: Any) -> Any:
    """Stamps as the sample path takes them."""
    return np.array(stamp_ns, np.longlong).data


def table_of(rows: Sequence[Value], count: int) -> np.ndarray:
    """Arrays of this length, or single numbers, as the rows of a table for the sample path."""
    table = np.empty((len(rows), count))
    for index, row in enumerate(rows):
        table[index] = row
    return table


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
