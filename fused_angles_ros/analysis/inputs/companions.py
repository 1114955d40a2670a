"""What the node would have had from its other topics as each IMU message came, by log time."""

from collections.abc import Iterator
from itertools import islice, tee

import numpy as np

from ...attitude.joints import JOINT_WIDTH, Joint, JointMotion, Joints
from ...attitude.mount import Body, MountUnknownError, StaticTree, frame_name
from ...attitude.sample_path import Buffer
from ...attitude.samples import stamps_of
from ...attitude.settings import Settings
from ...bags.stamping import RecordedStamps
from ...messages.arrays import ImuArrays
from ...messages.layouts import Readings
from ...messages.source import Source
from ...rotations.backends import ARRAY, Components

_JOINT_BATCH = 1024
_Logged = list[tuple[int, str, Joint]]


def stamped(batches: Iterator[Readings], stamp_source: str) -> Iterator[Readings]:
    """With the stamps that the node would give them in place of the headers'."""
    stamps = RecordedStamps(stamp_source)
    return (each._replace(header_ns=stamps(each.log_ns, each.header_ns)) for each in batches)


class Companion:
    """Plays one stream into its buffer. It holds one batch at a time, however dense they are."""

    def __init__(self, batches: Iterator[Readings], width: int, max_gap: float) -> None:
        self._batches, self._buffer, self._max_gap = batches, Buffer(width), max_gap
        self._held = Readings(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((width, 0)))

    def readings(self, log_ns: np.ndarray, stamp_ns: np.ndarray) -> Components:
        """For samples that were logged and stamped so: a row of ages, and one for each value."""
        log_ns, tables = np.maximum.accumulate(log_ns), []
        while True:
            held = self._held
            arrived = np.searchsorted(np.maximum.accumulate(held.log_ns), log_ns, "right")
            following = next(self._batches, None) if arrived[-1] == len(held.log_ns) else None
            # A sample that comes after all that is held must wait for the following batch.
            count = int(np.searchsorted(arrived, len(held.log_ns))) if following else len(log_ns)
            tables.append(self._run(arrived[:count], stamp_ns[:count]))
            if not following:
                return tuple(np.hstack(tables))
            for stamp, values in zip(self._held.header_ns.tolist(), self._held.values.T):
                self._buffer.add(stamp, values)
            self._held, log_ns, stamp_ns = following, log_ns[count:], stamp_ns[count:]

    def _run(self, arrived: np.ndarray, stamp_ns: np.ndarray) -> np.ndarray:
        held, table = self._held, np.empty((1 + len(self._held.values), len(arrived)))
        if len(arrived):
            values = np.ascontiguousarray(held.values if arrived[-1] else table[1:], float)
            counts = stamps_of(held.header_ns), stamps_of(arrived), stamps_of(stamp_ns)
            self._buffer.run(values.data, *counts, self._max_gap, table.data)
            self._held = Readings(*(column[..., arrived[-1] :] for column in held))
        return table


def _of_child(batches: Iterator[_Logged], child: str) -> Iterator[Readings]:
    for batch in batches:
        if rows := [(at, each.stamp_ns, each.values) for at, name, each in batch if name == child]:
            log_ns, stamp_ns, values = map(np.array, zip(*rows))
            yield Readings(log_ns, stamp_ns, values.T)


class MovingMount:
    def __init__(self, source: Source, settings: Settings, tree: StaticTree) -> None:
        self._source, self._settings, self._tree = source, settings, tree
        self._joints, self._frame = Joints(tree), ""
        self._searched = False
        self._companions: dict[str, Companion] = {}

    def find(self, frame_id: str) -> None:
        """Read /tf until the tree joins the body and this frame, if it ever does."""
        if not self._searched:
            self._searched, ends = True, (frame_name(self._settings.base_frame), frame_id)
            for _, links in self._source.transforms():
                if self._joints.add(links, ends) and self._is_joined(frame_id):
                    break

    def motion(self, body: Body, imu: ImuArrays, stamp_ns: np.ndarray) -> JointMotion | None:
        joints = self._joints
        if self._frame != frame_name(imu.frame_id):
            self._frame = frame_name(imu.frame_id)
            joints.follow(body.frame, self._frame, body.mount)
            joints.latest = dict.fromkeys(joints.latest, Joint())
            copies = tee(self._logged(), len(joints.followed))
            self._companions = {
                child: Companion(_of_child(batches, child), JOINT_WIDTH, self._settings.max_gap)
                for child, batches in zip(joints.followed, copies)
            }
        then = {
            name: each.readings(imu.log_ns, stamp_ns) for name, each in self._companions.items()
        }
        return joints.motion(ARRAY, then) if then else None

    def _logged(self) -> Iterator[_Logged]:
        messages = self._source.transforms(self._joints.followed)
        readings = ((at, *each) for at, links in messages for each in self._joints.add(links))
        while batch := list(islice(readings, _JOINT_BATCH)):
            yield batch

    def _is_joined(self, frame_id: str) -> bool:
        try:
            self._tree.body(self._settings, frame_id)
        except MountUnknownError:
            return False
        return True
