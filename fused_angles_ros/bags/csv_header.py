"""Which column of a table holds what, from the names that common tools give them."""

import re
from collections.abc import Mapping, Sequence

from .storage import BagError

GYRO, ACCELERATION = ("gx", "gy", "gz"), ("ax", "ay", "az")
QUATERNION = ("qx", "qy", "qz", "qw")
ROLES = ("time", *GYRO, *ACCELERATION, *QUATERNION)
"""What --columns can name."""
UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_UNIT = r"(s|sec|secs|seconds?|[mun]s|[mun]sec|(?:milli|micro|nano)s(?:ec(?:ond)?s?)?)"
_VECTORS = {
    "g": "angular_velocity|angular_rate|ang_vel|gyroscope|gyro|gyr|omega|w_rs_s|g|w",
    "a": "linear_acceleration|lin_acc|acceleration|accelerometer|accel|acc|a_rs_s|a",
    "q": "orientation|rotation|quaternion|quat|q_rs|q",
}
_PATTERNS = {
    **{
        letter + axis: f"(?:{names})_?{axis}"
        for letter, names in _VECTORS.items()
        for axis in "xyz" + "w" * (letter == "q")
    },
    "stamp": "header_stamp(?:_secs?)?",
    "nanosec": "header_stamp_n(?:ano)?secs?",
    "frame_id": "header_frame_id",
    "q_mark": "orientation_covariance_?0(?:_0)?",
    "g_mark": "angular_velocity_covariance_?0(?:_0)?",
    "a_mark": "linear_acceleration_covariance_?0(?:_0)?",
}
_FIELD = re.compile(
    "(?:(?P<topic>.*?)_)??(?:"
    + "|".join(f"(?P<{role}>{pattern})" for role, pattern in _PATTERNS.items())
    + ")(?:_(?:rad_?s|deg_?s|dps|m_?s_?2|g))?"
)
_TIME = re.compile(rf"(?:t|ts|time|time_?stamp|stamp|date|date_?time|seconds)(?:_?{_UNIT})?")


def _words(name: str) -> str:
    return "_".join(re.findall("[a-z0-9]+", re.sub("[µμ]", "u", name.casefold())))


def _plain(name: str) -> str:
    """Without a unit in brackets. An index in brackets stays."""
    return _words(re.sub(r"[\[(](?![\d;,]+[\])]).*", "", name))


def stated_unit(name: str) -> str:
    if match := re.search(rf"(?:_|^time){_UNIT}$", _words(name)):
        return {"micro": "us", "milli": "ms"}.get(match[1][:5], match[1][0].strip("s") + "s")
    return ""


def _mapped(cells: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    names = [cell.strip().casefold() for cell in cells]
    wanted = {role: name.strip().casefold() for role, name in mapping.items()}
    return {role: names.index(name) for role, name in wanted.items() if name in names}


def likeness(cells: Sequence[str], mapping: Mapping[str, str]) -> int:
    """How many of the cells are names that mean something here."""
    known = (_FIELD.fullmatch(name) or _TIME.fullmatch(name) for name in map(_plain, cells))
    return sum(map(bool, known)) + len(_mapped(cells, mapping))


def columns_of(
    cells: Sequence[str], needed: Sequence[str], mapping: Mapping[str, str], topic: str
) -> dict[str, int]:
    """The index of each role's column. Raises if one that is needed is missing or not clear."""
    mapped, names = _mapped(cells, mapping), [_plain(cell) for cell in cells]
    listing = f"Its columns: {', '.join(map(repr, cells[:40]))}."
    if missing := mapping.keys() - mapped.keys():
        raise BagError(f"has no column {mapping[min(missing)]!r}. {listing} Correct --columns.")
    found: dict[str, dict[str, list[int]]] = {}
    for index, match in enumerate(map(_FIELD.fullmatch, names)):
        if match and match.lastgroup and index not in mapped.values():
            found.setdefault(match["topic"] or "", {}).setdefault(match.lastgroup, []).append(index)
    topics = [name for name, roles in found.items() if roles.keys() | mapped.keys() >= set(needed)]
    topics = [name for name in topics if not topic or name == _words(topic)]
    topics = [name for name in topics if not f"_{name}".endswith("_imu_body")] or topics
    if topic and not topics:
        raise BagError(f"has no columns for the topic {topic!r}. {listing}")
    if len(topics) > 1 and not mapped.keys() >= set(needed):
        raise BagError(f"has columns for {', '.join(map(repr, topics))}. Choose one with --topic.")
    roles = found[topics[0]] if topics else max(found.values(), key=len, default={})
    roles["time"] = [index for index, name in enumerate(names) if _TIME.fullmatch(name)]
    for whole, part in (("sec", "nanosec"), ("secs", "nsecs"), ("stamp_sec", "stamp_nanosec")):
        if whole in names and part in names:
            roles |= {"stamp": [names.index(whole)], "nanosec": [names.index(part)], "time": []}
    roles["scored"] = [index for index, name in enumerate(names) if name == "scored"]
    columns = {role: indexes[0] for role, indexes in roles.items() if indexes} | mapped
    for role in roles.keys() - mapped.keys():
        if len(roles[role]) > 1:
            twins = " and ".join(repr(cells[index]) for index in roles[role])
            raise BagError(f"has both {twins} for {role}. Choose one with --columns {role}=NAME.")
    wanted = [*needed, *(QUATERNION if columns.keys() & set(QUATERNION) else ())]
    wanted += ["time"] * ("stamp" not in columns)
    if lacking := [role for role in dict.fromkeys(wanted) if role not in columns]:
        example = ",".join(f"{role}=NAME" for role in lacking)
        raise BagError(
            f"has no column that is known as {', '.join(lacking)}. {listing} "
            f"Name them with --columns {example}."
        )
    return columns
