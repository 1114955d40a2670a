"""Which column of a table holds what."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..errors import InputError, listed
from . import names
from .names import (
    ACCELEROMETER,
    GRAVITY,
    GYRO,
    MAGNETOMETER,
    MATRIX,
    QUATERNION,
    Name,
    read_name,
    words_of,
)

ROLES_OF = {
    GYRO: ("gx", "gy", "gz"),
    ACCELEROMETER: ("ax", "ay", "az"),
    QUATERNION: ("qx", "qy", "qz", "qw"),
    MAGNETOMETER: ("mx", "my", "mz"),
    GRAVITY: ("gravity_x", "gravity_y", "gravity_z"),
    MATRIX: tuple(f"r{row}{column}" for row in "123" for column in "123"),
}
_OPTIONAL = MAGNETOMETER, GRAVITY, MATRIX
"""A fault in the columns of these quantities is no reason to refuse a table."""
READINGS = tuple(role for roles in ROLES_OF.values() for role in roles)
ROLES = ("time", *READINGS)
"""The roles that --columns can name."""

_ROS_VECTORS = {"orientation": "xyzw", "angular_velocity": "xyz", "linear_acceleration": "xyz"}
ECHO_HEADER = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"] + [
    name
    for field, axes in _ROS_VECTORS.items()
    for name in (*(f"{field}.{a}" for a in axes), *(f"{field}_covariance{i}" for i in range(9)))
]
"""The columns of `ros2 topic echo --csv`, which writes no header."""
_ROS_FIELDS = {
    "stamp": "header_stamp(_secs?)?",
    "nanosec": "header_stamp_n(ano)?_?secs?",
    "frame_id": "header_frame_id",
    "q_mark": "orientation_covariance_0(_0)?",
    "g_mark": "angular_velocity_covariance_0(_0)?",
    "a_mark": "linear_acceleration_covariance_0(_0)?",
}
_SPLIT_STAMPS = (("sec", "nanosec"), ("secs", "nsecs"), ("stamp_sec", "stamp_nanosec"))


class ColumnError(InputError):
    def __init__(self, cause: str, cure: str) -> None:
        super().__init__(f"{cause} {cure}")
        self.cause, self.cure = cause, cure


class Vector(NamedTuple):
    """The columns of one sensor, by role. `name` is the name that they share."""

    name: Name
    columns: dict[str, int]

    @property
    def is_whole(self) -> bool:
        return len(self.columns) == len(ROLES_OF[self.name.quantity])


def _mapped(cells: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    """The index of each mapped role. A number that is no column's name counts them from 1."""
    places = {str(index + 1): index for index in range(len(cells))}
    places |= {cell.strip().casefold(): index for index, cell in reversed(list(enumerate(cells)))}
    wanted = {role: str(name).strip().casefold() for role, name in mapping.items()}
    return {role: places[name] for role, name in wanted.items() if name in places}


def likeness(cells: Sequence[str], mapping: Mapping[str, str]) -> int:
    """How many of the cells are names that mean something here."""
    plain = [cell.strip().casefold() for cell in cells if cell.strip()]
    counts_from_0 = plain == list(map(str, range(len(plain))))  # As pandas names them.
    named = (str(name).strip().casefold() for name in mapping.values())
    given = sum(name in plain for name in named if counts_from_0 or not name.isdecimal())
    return sum(bool(read_name(cell).axis) for cell in cells) + given


def _roles_by_axis(quantity: str, axes: set[str]) -> dict[str, str]:
    """Numbered axes begin at 0 or 1. Only a quaternion from 0 has a usual order, with w first."""
    roles = ROLES_OF[quantity]
    if quantity == MATRIX:
        return dict(zip(sorted(axes), roles))
    if quantity == QUATERNION and axes == set("0123"):
        return dict(zip("1230", roles))
    if quantity != QUATERNION and axes in (set("012"), set("123")):
        return dict(zip(sorted(axes), roles))
    return dict(zip("xyzw", roles))


class Header:
    """`columns` has the index of each role's column. Raises ColumnError if that is not clear."""

    def __init__(
        self,
        cells: Sequence[str],
        needed: str,
        mapping: Mapping[str, str],
        topic: str,
        empty: Collection[int] = (),
    ) -> None:
        """The `empty` columns are chosen only by the `mapping`."""
        self.cells = cells
        self.names = [Name() if i in empty else read_name(cell) for i, cell in enumerate(cells)]
        self._listing = f"Its columns: {', '.join(map(repr, cells[:40]))}."
        self.columns = _mapped(cells, mapping)
        if missing := mapping.keys() - self.columns.keys():
            cause = f"has no column {mapping[min(missing)]!r}. {self._listing}"
            raise ColumnError(cause, "Correct --columns.")
        vectors = self._vectors()
        prefix = self._choose_topic(vectors, needed, topic)
        if prefix is not None:
            vectors = [
                v for v in vectors if prefix == v.name.prefix or v.name.quantity in _OPTIONAL
            ]
        for quantity in (*_OPTIONAL, GYRO, QUATERNION, ACCELEROMETER):
            self._choose([v for v in vectors if v.name.quantity == quantity], quantity, needed)
        if "qx" in self.columns:
            self.columns = {r: i for r, i in self.columns.items() if r not in ROLES_OF[MATRIX]}
        self._add_ros_fields(prefix or "")
        if "time" not in self.columns:
            self._choose_time()

    def _vectors(self) -> list[Vector]:
        groups: dict[Name, dict[str, int]] = defaultdict(dict)
        for index, name in enumerate(self.names):
            if name.axis and index not in self.columns.values():
                group = groups[name._replace(axis="", unit="", stem=name.stem.strip("_"))]
                if name.axis in group:  # The same vector again, as in another unit.
                    group = groups[name._replace(axis="", stem=name.stem + " again")]
                group[name.axis] = index
        vectors = []
        for name, indexes in groups.items():
            roles = _roles_by_axis(name.quantity, set(indexes))
            vectors.append(Vector(name, {roles[a]: i for a, i in indexes.items() if a in roles}))
        return vectors

    def _choose_topic(self, vectors: list[Vector], needed: str, topic: str) -> str | None:
        """The prefix that the IMU's columns share, or None if they share none."""
        found: dict[str, set[str]] = defaultdict(set)
        for each in vectors:
            if each.is_whole and each.name.rank != names.FREE_RANK:
                found[each.name.prefix].add(each.name.quantity)
        if topic:
            if needed not in found[words_of(topic)]:
                cause = f"has no columns for the topic {topic!r}. {self._listing}"
                raise ColumnError(cause, "Correct --topic.")
            return words_of(topic)
        whole = {ACCELEROMETER, GYRO} if needed == ACCELEROMETER else {needed}
        topics = [prefix for prefix in found if found[prefix] >= whole]
        topics = [name for name in topics if not f"_{name}".endswith("_imu_body")] or topics
        topics = [name for name in topics if not Name(stem=name).is_processed] or topics
        is_mapped = self.columns.keys() >= set(ROLES_OF[needed])
        if len(topics) > 1 and not is_mapped:
            cause = f"has columns for {listed(map(repr, topics))}."
            raise ColumnError(cause, "Choose one with --topic.")
        return topics[0] if len(topics) == 1 else None

    def _choose(self, vectors: list[Vector], quantity: str, needed: str) -> None:
        roles = [role for role in ROLES_OF[quantity] if role not in self.columns]
        if quantity != ACCELEROMETER or "gravity_x" not in self.columns:
            # Beside no gyro, a linear acceleration is not that of a ROS message.
            useless = names.FREE_RANK if "gx" in self.columns else names.GRAVITY_FREE_RANK
            vectors = [each for each in vectors if each.name.rank < useless]
        whole = [each for each in vectors if roles and each.columns.keys() >= set(roles)]
        rank = min((each.name.rank for each in whole), default=0)
        best = [each for each in whole if each.name.rank == rank]
        best = [each for each in best if not each.name.is_processed] or best
        best = [each for each in best if "raw" in each.name.stem.split("_")] or best
        if quantity in _OPTIONAL and len(roles) == len(ROLES_OF[quantity]):
            self.columns = (best[0].columns if best else {}) | self.columns
            return
        if len(best) > 1:
            twins = listed((repr(self.cells[each.columns[roles[0]]]) for each in best), " and ")
            cure = f"Choose with --columns {','.join(f'{role}=NAME' for role in roles)}."
            raise ColumnError(f"has both {twins} for the {quantity}.", cure)
        if best:
            self.columns = best[0].columns | self.columns
            return
        # An orientation with three columns holds Euler angles.
        parts = (v.columns for v in vectors if not re.search("orientation|rotation", v.name.stem))
        most: dict[str, int] = max(parts, key=len, default={})
        is_begun = len(most) > 1 or len(roles) < len(ROLES_OF[quantity])
        has_orientation = bool(self.columns.keys() & {"qx", "r11"})
        is_needed = quantity == needed and not has_orientation
        if roles and (is_begun or is_needed):
            lacking = [role for role in roles if role not in most]
            cause = f"has no column that is known as {', '.join(lacking)}. {self._listing}"
            if quantity == ACCELEROMETER:
                cause += " The acceleration must include gravity."
            cure = f"Name them with --columns {','.join(f'{role}=NAME' for role in lacking)}."
            raise ColumnError(cause, cure)

    def _add_ros_fields(self, prefix: str) -> None:
        words = [words_of(cell) for cell in self.cells]
        for index, name in enumerate(words):
            for role, pattern in _ROS_FIELDS.items():
                if re.fullmatch(f"{prefix}_?{pattern}", name):
                    self.columns[role] = index
        for whole, part in _SPLIT_STAMPS:
            if whole in words and part in words:
                self.columns |= {"stamp": words.index(whole), "nanosec": words.index(part)}
        if "scored" in words:
            self.columns["scored"] = words.index("scored")

    def _choose_time(self) -> None:
        free = {i: name for i, name in enumerate(self.names) if i not in self.columns.values()}
        counters = [index for index, name in free.items() if name.quantity == names.COUNTER]
        times = {index: name for index, name in free.items() if name.quantity == names.TIME}
        # Beside a message's stamp, only a plain name is the time at which it was logged.
        rank = min((name.rank for name in times.values()), default=0)
        if "stamp" in self.columns:
            rank = 0
        best = [index for index, name in times.items() if name.rank == rank]
        dates = [index for index in best if times[index].stem.endswith("date")]
        if len(best) == 2 and len(dates) == 1:
            self.columns["date"] = best.pop(best.index(dates[0]))
        for sensor in ("gyr", "acc"):  # Where each has a clock, the gyro sets the pace.
            best = [index for index in best if times[index].stem.startswith(sensor)][:1] or best
        if len(best) > 1:
            twins = listed((repr(self.cells[index]) for index in best), " and ")
            raise ColumnError(f"has both {twins} for time.", "Choose with --columns time=NAME.")
        if best or (counters and "stamp" not in self.columns):
            self.columns["time"] = (best or counters)[0]
