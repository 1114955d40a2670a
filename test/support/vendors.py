"""Vendors' messages, defined here from their published layouts, with an IMU's samples in them."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.samples import rows
from reference import START_NS

_IMU = "float32[4] quaternion, float32[3] gyroscope, float32[3] accelerometer, float32[3] rpy, "
DEFINITIONS = {
    "unitree_hg/IMUState": _IMU + "int16",
    "unitree_hg/MotorState": "uint8, float32[4], int16[2], float32, uint32[7]",
    "unitree_hg/LowState": "uint32[2], uint8, uint8, uint32 tick, IMUState imu, MotorState[35], "
    "uint8[40], uint32[4], uint32",
    "unitree_go/IMUState": _IMU + "int8",
    "unitree_go/MotorState": "uint8, float32[7], int8, uint32, uint32[2]",
    "unitree_go/BmsState": "uint8[4], int32, uint16, int8[2], int8[2], uint16[15]",
    "unitree_go/LowState": "uint8[2], uint8, uint8, uint32[2], uint32[2], uint16, IMUState imu, "
    "MotorState[20], BmsState, int16[4], int16[4], uint32 tick, uint8[40], uint8, float32, "
    "int8, int8, float32, float32, uint16[4], uint32, uint32",
    "unitree_go/SportModeState": "int32, uint32, uint32, IMUState imu, uint8, float32, uint8, "
    "float32, float32[3] position, float32, float32[3] velocity, float32, float32[4], int16[4], "
    "float32[12], float32[12]",
    "booster_interface/ImuState": "float32[3] rpy, float32[3] gyroscope, float32[3] accelerometer",
    "booster_interface/MotorState": "int8, float32[4], int8, uint32, uint32[2]",
    "booster_interface/LowState": "ImuState imu, MotorState[], MotorState[]",
}


def definition(name):
    """As a .msg file. Fields that hold no IMU are just numbered."""
    fields = DEFINITIONS[name].split(", ")
    return "".join(f"{f}\n" if " " in f else f"{f} field{n}\n" for n, f in enumerate(fields))


@cache
def _store():
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.EMPTY)
    for name in DEFINITIONS:
        store.register(get_types_from_msg(definition(name), name.replace("/", "/msg/")))
    return store


def _filled(package, kind, values):
    base, _, size = kind.rstrip("]").partition("[")
    if f"{package}/{base}" not in DEFINITIONS:
        return np.full(int(size), 7, base) if size else np.dtype(base).type(7).item()
    if "[" in kind:
        return [_filled(package, base, values)] * int(size or 23)
    fields = (line.split() for line in definition(f"{package}/{base}").splitlines())
    return _store().types[f"{package}/msg/{base}"](
        *(values[n] if n in values else _filled(package, k, values) for k, n in fields)
    )


def vendor_bytes(type_name, sample, little=True, tick=7, **vectors):
    package, _, name = type_name.split("/")
    values = {
        "quaternion": np.roll(sample.orientation, 1),
        "gyroscope": sample.gyro,
        "accelerometer": sample.acceleration,
        "rpy": Rotation.from_quat(sample.orientation).as_euler("xyz"),
        **vectors,
    }
    values = {name: np.float32(value) for name, value in values.items()} | {"tick": tick}
    message = _filled(package, name, values)
    return bytes(_store().serialize_cdr(message, type_name, little_endian=little))


def vendor_records(type_name, samples, **options):
    return [
        ("/lowstate", type_name, START_NS + 10**7 * index, vendor_bytes(type_name, one, **options))
        for index, one in enumerate(rows(samples))
    ]
