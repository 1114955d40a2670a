"""The front door to a recording."""

from collections.abc import Iterator
from pathlib import Path

from ..errors import FusedAnglesError, require
from . import wire


class Recording:
    def __init__(self, path: str | Path) -> None:
        highlevel = require("rosbags.highlevel", "Reading a recording")
        typesys = require("rosbags.typesys", "Reading a recording")
        self._types = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
        try:
            self._reader = highlevel.AnyReader([Path(path)], default_typestore=self._types)
            self._reader.open()
        except (OSError, highlevel.AnyReaderError) as error:
            raise FusedAnglesError(f"Cannot read {path}: {error}. Check the path.") from None

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    def choose_imu_topic(self, wanted: str = "") -> tuple[str, str]:
        topics = [n for n, info in self._reader.topics.items() if info.msgtype == wire.IMU_TYPE]
        if wanted in topics or (len(topics) == 1 and not wanted):
            return wanted or topics[0], "as asked" if wanted else "the only IMU topic"
        raise FusedAnglesError(f"Name one of the IMU topics: {topics}")

    def _messages(self, topic: str) -> Iterator[tuple[int, bytes]]:
        for connection, log_ns, data in self._reader.messages(
            self._reader.topics[topic].connections
        ):
            if not self._reader.is2:
                data = self._types.ros1_to_cdr(data, connection.msgtype)
            yield log_ns, bytes(data)

    def static_message(self) -> bytes:
        if "/tf_static" not in self._reader.topics:
            return b""
        messages = [
            self._types.deserialize_cdr(d, wire.TF_TYPE) for _, d in self._messages("/tf_static")
        ]
        merged = self._types.types[wire.TF_TYPE]([t for m in messages for t in m.transforms])
        return bytes(self._types.serialize_cdr(merged, wire.TF_TYPE))

    def imu_messages(self, topic: str) -> Iterator[tuple[int, bytes]]:
        for log_ns, data in self._messages(topic):
            yield wire.decode_imu(data)[1].stamp_ns or log_ns, data
