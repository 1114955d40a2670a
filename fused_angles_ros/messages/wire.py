"""The bytes of single messages with a header, without message objects."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..attitude.samples import Angles, Sample
from ..rotations.backends import ARRAY, SCALAR, Components, Value

IMU_TYPE = "sensor_msgs/msg/Imu"
VECTOR_TYPE = "geometry_msgs/msg/Vector3Stamped"
TF_TYPE = "tf2_msgs/msg/TFMessage"
MAX_STAMP_NS = 2**31 * 10**9 - 1

# An Imu starts with 4 bytes (CDR's encapsulation, or ROS 1's sequence number), the stamp and
# the frame id. 37 doubles follow: each of three fields, and then its 9 covariances.
FRAME_LENGTH_AT = 12
FRAME_AT = 16
IMU_DOUBLES = 37
IMU_USED = (0, 1, 2, 3, 4, 13, 14, 15, 16, 25, 26, 27, 28)
IMU_COVARIANCES = (*range(4, 13), *range(16, 25), *range(28, 37))
_ANGLES = "3db7x5dB4?"
_ATTITUDE = "15d4?3I"
CDR_LITTLE_ENDIAN = b"\0\1\0\0"

Packing = tuple[struct.Struct, Sequence[Value]]
"""A message's layout and its values: numbers for `packed`, or arrays for `arrays.packed_rows`."""


class ImuLayout(NamedTuple):
    frame_id: str
    byte_order: str
    doubles_at: int


class _ImuReader(NamedTuple):
    frame_id: str
    stamp_and_fields: struct.Struct
    covariances: struct.Struct


def cdr_padding(offset: int) -> int:
    """Doubles align to 8 bytes, counted from the end of the encapsulation."""
    return -(offset - 4) % 8


def imu_layout(data: bytes, ros1: bool = False) -> ImuLayout:
    """Where an Imu's fields are. Raises ValueError for bytes that are no Imu."""
    if len(data) < FRAME_AT or not (ros1 or data[:2] in (b"\0\0", b"\0\1")):
        raise ValueError("not a CDR message")
    little = ros1 or data[1] == 1
    end = FRAME_AT + int.from_bytes(data[FRAME_LENGTH_AT:FRAME_AT], "little" if little else "big")
    doubles_at = end if ros1 else end + cdr_padding(end)
    spare = len(data) - doubles_at - 8 * IMU_DOUBLES
    # ROS 1 has no trailing padding, and a CDR string ends with a zero.
    if spare < 0 or (spare if ros1 else data[end - 1]):
        raise ValueError("not the size of an Imu")
    frame_id = data[FRAME_AT:end].partition(b"\0")[0].decode(errors="replace")
    return ImuLayout(frame_id, "<" if little else ">", doubles_at)


def sample_from_values(stamp_ns: object, v: tuple) -> Sample:
    """A sample from the doubles that IMU_USED lists, as numbers or as columns."""
    return Sample(stamp_ns, v[0:4], v[5:8], v[9:12], v[4] != -1, v[8] != -1, v[12] != -1)


@lru_cache(maxsize=64)
def _imu_reader(encapsulation: bytes, frame: bytes, size: int) -> _ImuReader:
    """For messages of this size, with these bytes around the stamp."""
    frame_id, byte_order, doubles_at = imu_layout((encapsulation + bytes(8) + frame).ljust(size))
    used, covariances = (
        "".join("d" if index in wanted else "8x" for index in range(IMU_DOUBLES))
        for wanted in (IMU_USED, IMU_COVARIANCES)
    )
    return _ImuReader(
        frame_id,
        struct.Struct(f"{byte_order}4xiI{doubles_at - FRAME_LENGTH_AT}x{used}"),
        struct.Struct(f"{byte_order}{doubles_at}x{covariances}"),
    )


def _reader_of(data: bytes) -> _ImuReader:
    end = FRAME_AT + int.from_bytes(
        data[FRAME_LENGTH_AT:FRAME_AT], "little" if data[1:2] == b"\1" else "big"
    )
    return _imu_reader(data[:4], data[FRAME_LENGTH_AT:end], len(data))


def decode_imu(data: bytes) -> tuple[str, Sample]:
    """The frame id and the sample in an Imu's CDR bytes."""
    frame_id, layout, _ = _reader_of(data)
    values = layout.unpack_from(data)
    stamp_ns = min(values[0] * 10**9 + values[1], MAX_STAMP_NS)
    return frame_id, sample_from_values(stamp_ns, values[2:])


@lru_cache(maxsize=64)
def _encoder(frame_id: str, fields: str) -> tuple[struct.Struct, int, bytes]:
    name = frame_id.encode() + b"\0"
    padding = cdr_padding(FRAME_AT + len(name))
    return struct.Struct(f"<4siII{len(name)}s{padding}x{fields}"), len(name), name


def _packing(frame_id: str, stamp_ns: Value, fields: str, values: Components) -> Packing:
    """A message of a header and `fields`, the first of which is a double."""
    layout, length, name = _encoder(frame_id, fields)
    return layout, (CDR_LITTLE_ENDIAN, *divmod(stamp_ns, 10**9), length, name, *values)


def packed(packing: Packing) -> bytes:
    return packing[0].pack(*packing[1])


def angles_packing(frame_id: str, angles: Angles) -> Packing:
    return _packing(frame_id, angles[0], _ANGLES, angles[1:])


def attitude_packing(frame_id: str, stamp_ns: Value, values: Components) -> Packing:
    return _packing(frame_id, stamp_ns, _ATTITUDE, values)


def vector_packing(frame_id: str, stamp_ns: Value, vector: Components) -> Packing:
    return _packing(frame_id, stamp_ns, "3d", vector)


def imu_packing(
    frame_id: str, sample: Sample, covariances: Sequence[Value] = (0.0,) * 27
) -> Packing:
    """The covariance of a field that is absent begins with -1."""
    where = (SCALAR if isinstance(sample.stamp_ns, int) else ARRAY).where
    values: list[Value] = []
    for field, is_present, at in zip(sample[1:4], sample[4:], (0, 9, 18)):
        first, *others = covariances[at : at + 9]
        values += (*field, where(is_present, first, -1.0), *others)
    return _packing(frame_id, sample.stamp_ns, f"{IMU_DOUBLES}d", tuple(values))


def imu_covariances(data: bytes) -> tuple[float, ...]:
    return _reader_of(data).covariances.unpack_from(data)


def encode_angles(frame_id: str, angles: Angles) -> bytes:
    layout, length, name = _encoder(frame_id, _ANGLES)
    return layout.pack(CDR_LITTLE_ENDIAN, *divmod(angles[0], 10**9), length, name, *angles[1:])


def encode_imu(frame_id: str, sample: Sample) -> bytes:
    return packed(imu_packing(frame_id, sample))
