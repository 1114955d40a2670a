"""An Imu inside a team's own message, read by the definition that the bag holds."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

from ..errors import InputError, naming_missing_libraries
from ..messages.payloads import Payloads
from ..messages.wire import IMU_TYPE
from .storage import Topic

MAX_DEFINITION, MAX_DEPTH, MAX_FIELDS = 2**17, 16, 10_000
"""The limits count the characters of all definitions, the levels, and the nested messages."""


def _past_limit(what: str) -> InputError:
    return InputError(
        f"In this recording {what}, which is the limit for "
        "finding an Imu inside another message. Record the Imu on a topic of its own."
    )


def _paths(store: Any, type_name: str) -> list[tuple[str, ...]]:
    """Return the names of the fields that lead to each Imu which is in no array."""
    fields: list[tuple[str, tuple[str, ...]]] = [(type_name, ())]
    for outer, path in fields:  # The loop appends to this list.
        if len(path) > MAX_DEPTH:
            raise _past_limit(f"{type_name} is nested over {MAX_DEPTH} levels deep")
        if len(fields) > MAX_FIELDS:
            raise _past_limit(f"{type_name} has over {MAX_FIELDS} nested fields")
        for name, (_, kind) in store.fielddefs[outer][1] if outer != IMU_TYPE else ():
            if isinstance(kind, str) and kind in store.fielddefs:
                fields.append((kind, (*path, name)))
    return [path for kind, path in fields if kind == IMU_TYPE]


class NestedImu:
    def __init__(self, topic: str, outer: Topic, store: Any, path: tuple[str, ...]) -> None:
        self.topic, self.name = topic, ".".join((topic, *path))
        self._outer, self._store, self._path = outer, store, path

    def payloads(self, outer: Payloads) -> Payloads:
        """Return the Imu messages, in the outer encoding. An unreadable one becomes empty."""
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


@naming_missing_libraries()
def nested_imus(topics: Mapping[str, Topic], definitions: Mapping[str, str]) -> list[NestedImu]:
    """`definitions` has the text of each type that holds an Imu."""
    topics = {name: each for name, each in topics.items() if each.type in definitions}
    types = {each.type for each in topics.values()} - {IMU_TYPE}
    if sum(len(definitions[name]) for name in types) > MAX_DEFINITION:
        raise _past_limit(f"the definitions have over {MAX_DEFINITION} characters")
    found: list[NestedImu] = []
    for type_name in sorted(types):
        from rosbags import typesys

        store = typesys.get_typestore(typesys.Stores.EMPTY)
        try:
            store.register(typesys.get_types_from_msg(definitions[type_name], type_name))
        except Exception:  # Then its topics are like any other that holds no IMU.
            continue
        paths = _paths(store, type_name)
        for name in (name for name, each in topics.items() if each.type == type_name):
            found += [NestedImu(name, topics[name], store, path) for path in paths]
            if len(found) > MAX_FIELDS:
                raise _past_limit(f"the topics have over {MAX_FIELDS} nested fields")
    return found
