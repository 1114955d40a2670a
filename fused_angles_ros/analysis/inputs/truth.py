"""A true orientation, from a topic or from a table of quaternions, at any stamps."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from ...attitude.mount import IDENTITY
from ...bags.source import BagSource
from ...errors import InputError, listed
from ...messages.poses import POSE_TYPES, decode_pose
from ...messages.source import Source
from ...rotations import formulas
from ...rotations.backends import Components
from ...tables.csv_file import CsvFile
from ...tables.header import ColumnError
from ...tables.names import QUATERNION
from ...tables.rows import vector_in
from ...tables.table import TableOptions
from ...tables.top import NoHeaderError

Track = tuple[np.ndarray, np.ndarray]
"""Stamps, and quaternions as columns: NaN where there is none, or it is not to be scored."""
_TABLE_CURE = "A truth needs one time with all its digits, and one qx,qy,qz,qw."
_BATCH = 8192
_GAP_STEPS, _GAP_NS = 3, 50_000_000


def _as_tum(path: Path) -> CsvFile:
    """Opens TUM's format: lines of a time in seconds, a position and a quaternion."""
    columns = {"time": "1", "qx": "5", "qy": "6", "qz": "7", "qw": "8"}
    with suppress(NoHeaderError):
        file = CsvFile(path, QUATERNION, TableOptions(columns))
        if len(file.header) == 8:
            return file
    raise InputError(f"{path} has no header, and is not in TUM's format. {_TABLE_CURE}")


class Truth:
    def __init__(self, source: Source, name: str) -> None:
        self.name, self._topic, path = name, "", Path(os.path.expanduser(name))
        topics = source.recording.topics_of(*POSE_TYPES) if isinstance(source, BagSource) else []
        if named := [topic for topic in topics if topic.lstrip("/") == name.lstrip("/")]:
            assert isinstance(source, BagSource)
            self._recording, self._topic = source.recording, named[0]
        elif path.is_file():
            try:
                self._file = CsvFile(path, QUATERNION, TableOptions())
                if "qx" not in self._file.columns:
                    raise ColumnError(f"{path} has no quaternion.", "")
            except ColumnError as error:  # The flags in its cure are for the IMU's table.
                raise InputError(f"{error.cause} {_TABLE_CURE}") from None
            except NoHeaderError:
                self._file = _as_tum(path)
        else:
            raise InputError(
                f"The truth {name!r} is no file, and no pose, odometry or IMU topic of the "
                f"recording. Its topics of those types: {listed(topics)}."
            )

    def tracks(self) -> Iterator[Track]:
        for stamp_ns, quat in self._from_topic() if self._topic else self._from_table():
            with np.errstate(all="ignore"):
                size = np.linalg.norm(quat, axis=0)
                yield stamp_ns, np.where(abs(size - 1) < 0.1, quat / size, np.nan)

    def _from_table(self) -> Iterator[Track]:
        for columns in self._file.batches(QUATERNION):
            quat = vector_in(columns, QUATERNION)
            stamp_ns = np.where(columns["stamp"] != 0, columns["stamp"], columns["time"])
            yield stamp_ns, np.where(columns.get("scored", 1) > 0, quat, np.nan)

    def _from_topic(self) -> Iterator[Track]:
        type_name, encoding = self._recording.topics[self._topic]
        messages = self._recording.messages(self._topic)
        while batch := list(islice(messages, _BATCH)):
            try:
                stamps, quats = zip(
                    *(decode_pose(type_name, d, encoding == "ros1") for _, d in batch)
                )
            except ValueError:
                raise InputError(
                    f"A message of {self._topic} is no {type_name}. Choose another truth."
                ) from None
            stamp_ns = np.array(stamps)
            if not stamp_ns.any():
                stamp_ns = np.array([log_ns for log_ns, _ in batch])
            yield stamp_ns, np.array(quats).T


class Cursor:
    """Interpolates the truth for batches of stamps that move forward. It bridges no gap."""

    def __init__(self, truth: Truth, offset_ns: int = 0, turn: Components = IDENTITY) -> None:
        """`turn` is the body's orientation in the axes that the truth tracks."""
        self._turn = turn
        self._tracks, self._offset_ns = truth.tracks(), offset_ns
        self._stamp_ns, self._quat = np.empty(0, np.int64), np.empty((4, 0))

    def __call__(self, stamp_ns: np.ndarray) -> np.ndarray:
        stamp_ns = stamp_ns + self._offset_ns
        while not self._reaches_past(stamp_ns.max()) and (track := next(self._tracks, None)):
            start = max(int(np.searchsorted(self._stamp_ns, stamp_ns.min())) - 1, 0)
            times = np.append(self._stamp_ns[start:], track[0])
            forward = times > np.append(-(2**62), np.maximum.accumulate(times)[:-1])
            self._stamp_ns = times[forward]
            self._quat = np.c_[self._quat[:, start:], track[1]][:, forward]
        times = self._stamp_ns
        if len(times) < 2:
            return np.full((4, len(stamp_ns)), np.nan)
        before = (np.searchsorted(times, stamp_ns, "right") - 1).clip(0, len(times) - 2)
        step_ns = times[before + 1] - times[before]
        share = (stamp_ns - times[before]) / step_ns
        a, b = self._quat[:, before], self._quat[:, before + 1]
        quat = a * (1 - share) + b * share * np.sign((a * b).sum(axis=0))
        is_bridged = step_ns <= max(_GAP_STEPS * np.median(np.diff(times)), _GAP_NS)
        quat = np.where((share > 0) & (share < 1) & is_bridged, quat, np.nan)
        quat = np.where(share == 0, a, np.where(share == 1, b, quat))
        return np.array(formulas.multiply(tuple(quat / np.linalg.norm(quat, axis=0)), self._turn))

    def _reaches_past(self, stamp_ns: int) -> bool:
        return len(self._stamp_ns) > 0 and self._stamp_ns[-1] > stamp_ns
