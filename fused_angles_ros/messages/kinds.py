"""The message types that hold an IMU. One without a header is a row in VENDORS."""

import struct
from functools import partial
from typing import NamedTuple

import numpy as np

from ..rotations import formulas
from ..rotations.backends import ARRAY, SCALAR
from . import wire
from .layouts import Layout


class ImuFloats(NamedTuple):
    """A run of float32 that holds an IMU, and the index at which each field starts."""

    length: int
    gyro: int
    acceleration: int
    w_first_quaternion: int = 0
    rpy: int | None = None
    """Roll, pitch and yaw, for a message that has no quaternion."""

    @property
    def codes(self) -> str:
        return f"{self.length}f"


_UNITREE_IMU = ImuFloats(13, gyro=4, acceleration=7)
_BOOSTER_IMU = ImuFloats(9, gyro=3, acceleration=6, rpy=0)


class WrongSizeError(ValueError):
    """A message that would be misread. The text names its type."""


class Vendor(NamedTuple):
    """A message's fields as codes of the module struct."""

    before: str
    imu: ImuFloats
    after: str
    sequences: tuple[str, ...] = ()
    """An element of each sequence that ends the message."""
    before_tick: str | None = None
    """All that comes before the counter, a uint32 of milliseconds, if there is one."""
    body_frame: str = "base_link"
    """The vendor's usual name for the body."""
    remark: str = ""


_BOOSTER_MOTOR = "b4fb3I"
_HG_HEAD, _HG_TICK, _HG_TEMPERATURE = "2I2B", "I", "h"
_HG_MOTORS = "B4f2hf7I" * 35
_HG_REMOTE_AND_CHECKSUM = "40B5I"
_GO_HEAD, _GO_TEMPERATURE = "4B4IH", "b"
_GO_MOTORS = "B7fb3I" * 20
_GO_BATTERY, _GO_FOOT_FORCES = "4BiH4b15H", "8h"
_GO_BEFORE_TICK = _GO_TEMPERATURE + _GO_MOTORS + _GO_BATTERY + _GO_FOOT_FORCES
_GO_FROM_TICK = "I41Bf2b2f4H2I"
VENDORS = {
    "unitree_hg/msg/LowState": Vendor(
        _HG_HEAD + _HG_TICK,
        _UNITREE_IMU,
        _HG_TEMPERATURE + _HG_MOTORS + _HG_REMOTE_AND_CHECKSUM,
        before_tick=_HG_HEAD,
        body_frame="pelvis",
    ),
    "unitree_hg/msg/IMUState": Vendor(
        "",
        _UNITREE_IMU,
        _HG_TEMPERATURE,
        body_frame="torso_link",
        remark=" A G1's /secondary_imu is in its torso: use unitree_g1_torso.yaml for it.",
    ),
    "unitree_go/msg/LowState": Vendor(
        _GO_HEAD,
        _UNITREE_IMU,
        _GO_BEFORE_TICK + _GO_FROM_TICK,
        before_tick=_GO_HEAD + _UNITREE_IMU.codes + _GO_BEFORE_TICK,
        body_frame="base",
    ),
    "unitree_go/msg/IMUState": Vendor("", _UNITREE_IMU, _GO_TEMPERATURE, body_frame="base"),
    "booster_interface/msg/LowState": Vendor(
        "", _BOOSTER_IMU, "", (_BOOSTER_MOTOR,) * 2, body_frame="Trunk"
    ),
    "booster_interface/msg/ImuState": Vendor("", _BOOSTER_IMU, "", body_frame="Trunk"),
}


def drivers_among(topics: list[str]) -> list[str]:
    """The topics other than our own output imu/body, unless there is nothing else."""
    return [topic for topic in topics if not f"/{topic}".endswith("/imu/body")] or topics


def _check_imu(data: bytes, end: int, ros1: bool) -> None:
    if ros1 and len(data) != end:  # Only CDR has padding at the end.
        raise ValueError("not the size of an Imu")


def _check_vendor(type_name: str, data: bytes, end: int, ros1: bool) -> None:
    """CDR aligns each number to its own size, as C does, after 4 bytes of encapsulation."""
    vendor = VENDORS[type_name]
    size = 4 + struct.calcsize(vendor.before + vendor.imu.codes + vendor.after)
    for element in vendor.sequences:
        count = int.from_bytes(data[size : size + 4], "little" if data[1:2] == b"\1" else "big")
        size += 4 + count * struct.calcsize(element)
    if not size <= len(data) <= size + wire.cdr_padding(size, 4):
        raise WrongSizeError(
            f"A {type_name} should have {size} bytes, and this one has {len(data)}. It is of "
            "another version than the one that is known, so convert it to sensor_msgs/Imu."
        )


def _from_rpy(values: tuple) -> tuple:
    """Replace the roll, pitch and yaw, and the gap after them, by a quaternion."""
    # math.sin raises on infinity, and passes NaN.
    roll, pitch, yaw = (np.float64(angle + 0 * angle) for angle in values[:3])
    xp = ARRAY if np.ndim(yaw) else SCALAR
    return *formulas.quat_from_euler(xp, yaw, pitch, roll), *values[4:]


def _vendor_layout(type_name: str) -> Layout:
    """The whole message is taken for float32. It has no marks, so each field counts as present."""
    vendor = VENDORS[type_name]
    imu, first = vendor.imu, struct.calcsize(vendor.before + "0f") // 4

    def three_and_a_gap(at: int) -> tuple[int | None, ...]:
        return first + at, first + at + 1, first + at + 2, None

    if imu.rpy is None:
        orientation = (
            *three_and_a_gap(imu.w_first_quaternion + 1)[:3],
            first + imu.w_first_quaternion,
        )
    else:
        orientation = three_and_a_gap(imu.rpy)
    used = (*orientation, None, *three_and_a_gap(imu.gyro), *three_and_a_gap(imu.acceleration))
    counter = None
    if vendor.before_tick is not None:
        counter = struct.calcsize(vendor.before_tick + "0I") // 4
        used += (counter,)
    check, convert = partial(_check_vendor, type_name), None if imu.rpy is None else _from_rpy
    return Layout(0, first + imu.length, used, "f", counter, check, convert)


# An Imu has 37 doubles: each of three fields, and then its 9 covariances.
IMU = Layout(1, 37, (0, 1, 2, 3, 4, 13, 14, 15, 16, 25, 26, 27, 28), check=_check_imu)
IMU_COVARIANCES = (*range(4, 13), *range(16, 25), *range(28, 37))
IMU_LAYOUTS = {wire.IMU_TYPE: IMU} | {name: _vendor_layout(name) for name in VENDORS}
"""The layout of each message type. It gives the first values of an `Input`."""
IMU_TYPES = tuple(IMU_LAYOUTS)


def has_counter(type_name: str) -> bool:
    return type_name in VENDORS and VENDORS[type_name].before_tick is not None


def lack_of_counter(type_name: str) -> str:
    """A sentence for a vendor's message that has no time of its own at all, or else nothing."""
    if type_name not in VENDORS or has_counter(type_name):
        return ""
    return f"{type_name} has no counter.{VENDORS[type_name].remark}"
