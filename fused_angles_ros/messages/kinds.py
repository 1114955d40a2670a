"""The message types that hold an IMU. One without a header is a row in VENDORS."""

import struct
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from ..attitude.samples import Sample
from ..rotations import formulas
from ..rotations.backends import SCALAR, Backend, Components
from . import wire


class ImuFloats(NamedTuple):
    """A run of float32 that holds an IMU, and the index at which each field starts."""

    length: int
    gyro: int
    acceleration: int
    w_first_quaternion: int | None = None
    rpy: int | None = None
    """Roll, pitch and yaw, for a message that has no quaternion."""

    @property
    def codes(self) -> str:
        return f"{self.length}f"


_UNITREE_IMU = ImuFloats(13, gyro=4, acceleration=7, w_first_quaternion=0)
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
_GO_STATE = "b" + "B7fb3I" * 20 + "4BiH4b15H" + "8h"
VENDORS = {
    "unitree_hg/msg/LowState": Vendor(
        "2I2BI",
        _UNITREE_IMU,
        "h" + "B4f2hf7I" * 35 + "40B5I",
        before_tick="2I2B",
        body_frame="pelvis",
    ),
    "unitree_hg/msg/IMUState": Vendor(
        "",
        _UNITREE_IMU,
        "h",
        body_frame="torso_link",
        remark=" A G1's /secondary_imu is in its torso: use unitree_g1_torso.yaml for it.",
    ),
    "unitree_go/msg/LowState": Vendor(
        "4B4IH",
        _UNITREE_IMU,
        _GO_STATE + "I41Bf2b2f4H2I",
        before_tick="4B4IH" + _UNITREE_IMU.codes + _GO_STATE,
        body_frame="base",
    ),
    "unitree_go/msg/IMUState": Vendor("", _UNITREE_IMU, "b", body_frame="base"),
    "booster_interface/msg/LowState": Vendor(
        "", _BOOSTER_IMU, "", (_BOOSTER_MOTOR,) * 2, body_frame="Trunk"
    ),
    "booster_interface/msg/ImuState": Vendor("", _BOOSTER_IMU, "", body_frame="Trunk"),
}
IMU_TYPES = (wire.IMU_TYPE, *VENDORS)


def drivers_among(topics: list[str]) -> list[str]:
    """Without our own output imu/body, unless there is nothing else."""
    return [topic for topic in topics if not f"/{topic}".endswith("/imu/body")] or topics


@cache
def _end(codes: str) -> int:
    """CDR aligns each number to its own size, as C does, after 4 bytes of encapsulation."""
    return 4 + struct.calcsize(codes)


def locate(type_name: str, data: bytes) -> tuple[str, int, int]:
    """The byte order, the offset of the IMU's floats, and their number."""
    before, imu, after, sequences, *_ = VENDORS[type_name]
    order, size = "<" if data[1:2] == b"\1" else ">", _end(before + imu.codes + after)
    for element in sequences:
        count = int.from_bytes(data[size : size + 4], "little" if order == "<" else "big")
        size += 4 + count * (_end(element) - 4)
    if data[:2] not in (b"\0\0", b"\0\1") or not size <= len(data) <= size + -size % 4:
        raise WrongSizeError(
            f"A {type_name} should have {size} bytes, and this one has {len(data)}. It is of "
            "another version than the one that is known, so convert it to sensor_msgs/Imu."
        )
    return order, _end(before + "0f"), imu.length


def acceleration_index(type_name: str) -> int:
    """Where a vendor's acceleration begins, if the whole message is taken for float32."""
    vendor = VENDORS[type_name]
    return (_end(vendor.before + "0f") - 4) // 4 + vendor.imu.acceleration


def tick_at(type_name: str) -> int:
    """The offset of the message's counter, or 0 if it has none."""
    vendor = VENDORS.get(type_name)
    return _end(vendor.before_tick + "0I") if vendor and vendor.before_tick is not None else 0


def lack_of_counter(type_name: str) -> str:
    """In words, for a vendor's message that has no time of its own at all."""
    if type_name not in VENDORS or tick_at(type_name):
        return ""
    return f"{type_name} has no counter.{VENDORS[type_name].remark}"


def imu_values(xp: Backend, type_name: str, v: Components) -> Components:
    """The values that wire.IMU_USED lists, from the IMU's floats."""
    imu, quaternion = VENDORS[type_name].imu, (0.0 * v[0],) * 4
    if imu.w_first_quaternion is not None:
        w, x, y, z = v[imu.w_first_quaternion : imu.w_first_quaternion + 4]
        quaternion = x, y, z, w
    elif imu.rpy is not None:
        # math.sin raises on infinity, and passes NaN.
        roll, pitch, yaw = (angle + 0 * angle for angle in v[imu.rpy : imu.rpy + 3])
        quaternion = formulas.quat_from_euler(xp, yaw, pitch, roll)
    gyro, acceleration = v[imu.gyro : imu.gyro + 3], v[imu.acceleration : imu.acceleration + 3]
    return *quaternion, 0.0, *gyro, 0.0, *acceleration, 0.0


def decoder(type_name: str) -> Callable[[bytes], tuple[str, Sample]]:
    """For single messages. Without a header, the frame id is empty and the stamp is zero."""
    if type_name == wire.IMU_TYPE:
        return wire.decode_imu

    def decode(data: bytes) -> tuple[str, Sample]:
        order, at, count = locate(type_name, data)
        floats = struct.unpack_from(f"{order}{count}f", data, at)
        return "", wire.sample_from_values(0, imu_values(SCALAR, type_name, floats))

    return decode
