"""The message types that rosbags needs to read /tf_static and to write bags."""

from functools import cache
from typing import Any

from ..attitude.samples import Aid, Angles, Fault, TiltSource
from ..errors import naming_missing_libraries

ANGLES_TYPE = "fused_angles_ros/msg/FusedAngles"
ATTITUDE_TYPE = "fused_angles_ros/msg/Attitude"
_FLAGS = "tilt_valid", "yaw_valid", "rates_valid", "quasi_static"
FIELD_TYPES = {
    **dict.fromkeys(Angles._fields[1:], "float64"),
    "hemisphere": "int8",
    "tilt_source": "uint8",
    **dict.fromkeys(_FLAGS, "bool"),
}
"""The fields of msg/FusedAngles.msg after its header. A pip installation has no msg/ folder."""


def _attitude_definition() -> str:
    vectors = "projected_gravity", "angular_velocity", "gyro_bias"
    lines = [
        *(f"uint32 {name}={each.value}" for name, each in Fault.__members__.items()),
        *(f"uint32 AID_{name}={each.value}" for name, each in Aid.__members__.items()),
        "std_msgs/Header header",
        "geometry_msgs/Quaternion orientation",
        *(f"geometry_msgs/Vector3 {name}" for name in vectors),
        *(f"float64 {name}" for name in ("tilt_std", "yaw_std")),
        *(f"bool {name}" for name in _FLAGS),
        *(f"uint32 {name}" for name in ("faults", "aids", "resets")),
    ]
    return "\n".join(lines)


@cache
@naming_missing_libraries()
def typestore() -> Any:
    from rosbags import typesys

    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    lines = [
        "int8 HEMISPHERE_UPPER=1",
        "int8 HEMISPHERE_LOWER=-1",
        *(f"uint8 TILT_SOURCE_{source.name}={source.value}" for source in TiltSource),
        "std_msgs/Header header",
        *(f"{kind} {name}" for name, kind in FIELD_TYPES.items()),
    ]
    store.register(typesys.get_types_from_msg("\n".join(lines), ANGLES_TYPE))
    store.register(typesys.get_types_from_msg(_attitude_definition(), ATTITUDE_TYPE))
    return store


def cdr_from_ros1(data: bytes, type_name: str) -> bytes:
    return bytes(typestore().ros1_to_cdr(data, type_name))
