"""New ROS 2 bags: MCAP with zstd chunks and the message definitions."""

from pathlib import Path
from typing import Any

from ..attitude.frames import Link
from ..errors import require
from ..messages.definitions import typestore
from ..messages.wire import TF_TYPE

_MARK = "written_by"


def is_ours(folder: Path) -> bool:
    """Whether the folder holds a bag that this module wrote, and nothing else."""
    metadata = folder / "metadata.yaml"
    if not metadata.is_file() or len(list(folder.iterdir())) != 2:
        return False
    return f"{_MARK}: fused_angles_ros".encode() in metadata.read_bytes()


def encode_links(stamp_ns: int, links: list[Link]) -> bytes:
    store = typestore()

    def make(name: str, *fields: Any) -> Any:
        return store.types[name.replace("/", "/msg/")](*fields)

    stamp = make("builtin_interfaces/Time", *divmod(stamp_ns, 10**9))
    origin = make("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    transforms = [
        make(
            "geometry_msgs/TransformStamped",
            make("std_msgs/Header", stamp, parent),
            child,
            make("geometry_msgs/Transform", origin, make("geometry_msgs/Quaternion", *rotation)),
        )
        for parent, child, rotation in links
    ]
    return bytes(store.serialize_cdr(store.types[TF_TYPE](transforms), TF_TYPE))


class BagWriter:
    def __init__(self, folder: Path) -> None:
        rosbag2 = require("rosbags.rosbag2", "Writing a bag")
        # Humble cannot read the metadata of version 9.
        self._writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP)
        self._writer.set_compression(
            rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD
        )
        self._writer.set_custom_data(_MARK, "fused_angles_ros")
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> "BagWriter":
        self._writer.open()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._writer.__exit__(*failure)

    def write(self, topic: str, type_name: str, log_ns: int, data: bytes) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic,
                type_name,
                typestore=typestore(),
                offered_qos_profiles=[_latched()] if topic == "/tf_static" else [],
            )
        self._writer.write(self._connections[topic], log_ns, data)


def _latched() -> Any:
    from rosbags import interfaces as qos

    unset = qos.QosTime(0, 0)
    return qos.Qos(
        qos.QosHistory.KEEP_LAST,
        1,
        qos.QosReliability.RELIABLE,
        qos.QosDurability.TRANSIENT_LOCAL,
        unset,
        unset,
        qos.QosLiveliness.AUTOMATIC,
        unset,
        False,
    )
