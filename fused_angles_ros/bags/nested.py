"""An Imu inside a team's own message, read by the definition that the bag holds."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from ..errors import require
from ..messages.payloads import Payloads
from ..messages.wire import IMU_TYPE
from .storage import Topic

_DEEPEST = 8


def _paths(store: Any, type_name: str, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The names of the fields that lead to each Imu which is in no array."""
    if type_name == IMU_TYPE:
        yield path
    elif len(path) < _DEEPEST:
        for name, (_, kind) in store.fielddefs[type_name][1]:
            if isinstance(kind, str) and kind in store.fielddefs:
                yield from _paths(store, kind, (*path, name))


class NestedImu:
    def __init__(self, topic: str, outer: Topic, store: Any, path: tuple[str, ...]) -> None:
        self.topic, self.name = topic, ".".join((topic, *path))
        self._outer, self._store, self._path = outer, store, path

    def payloads(self, outer: Payloads) -> Payloads:
        """In the outer messages' encoding. One that cannot be read becomes empty."""
        messages = [self._inner(data) for _, data in outer.each()]
        return Payloads.join(outer.log_ns.tolist(), messages, outer.done)

    def _inner(self, data: bytes) -> bytes:
        store, (type_name, encoding) = self._store, self._outer
        try:
            message = getattr(store, f"deserialize_{encoding}")(data, type_name)
            imu = reduce(getattr, self._path, message)
            return bytes(getattr(store, f"serialize_{encoding}")(imu, IMU_TYPE))
        except Exception:  # rosbags raises whatever its generated code runs into.
            return b""


def nested_imus(topic: str, outer: Topic, definition: str) -> list[NestedImu]:
    typesys = require("rosbags.typesys", "Reading an Imu inside another message")
    store = typesys.get_typestore(typesys.Stores.EMPTY)
    try:
        store.register(typesys.get_types_from_msg(definition, outer.type))
        return [NestedImu(topic, outer, store, path) for path in _paths(store, outer.type, ())]
    except Exception:  # Then the topic is one like any other that holds no IMU.
        return []
