"""What the node would have had from its other topics as each IMU message came, by log time."""

from collections.abc import Iterator

import numpy as np

from ..attitude.joints import Joint, JointMotion, Joints
from ..attitude.mount import Body, MountUnknownError, StaticTree, frame_name
from ..attitude.samples import NEVER_NS, Sample
from ..attitude.settings import Settings
from ..messages.arrays import ImuArrays
from ..rotations.backends import ARRAY
from .source import Source


def _latest(known_ns: np.ndarray, log_ns: np.ndarray) -> np.ndarray:
    """For each log time, the index of the last entry that had come by then."""
    return np.maximum(np.searchsorted(np.maximum.accumulate(known_ns), log_ns, "right") - 1, 0)


class Accelerometer:
    def __init__(self, batches: Iterator[ImuArrays], settings: Settings) -> None:
        self._batches, self._settings = batches, settings
        never = np.array([NEVER_NS])
        self._held = ImuArrays(
            [], np.zeros(1, np.int32), never, never, np.zeros((13, 1)), np.zeros((0, 1))
        )

    def merged(self, samples: Sample, log_ns: np.ndarray) -> Sample:
        while self._held.log_ns[-1] <= log_ns.max() and (batch := next(self._batches, None)):
            batch = batch._replace(extras=batch.extras[:0])
            start = _latest(self._held.log_ns, log_ns.min())
            self._held = ImuArrays.join([self._held.select(slice(start, None)), batch])
        imu = self._held.select(_latest(self._held.log_ns, log_ns))
        by_arrival = self._settings.stamp_source == "arrival"
        other = imu.stamped(imu.log_ns) if by_arrival else imu.samples
        return samples.with_acceleration(other, self._settings.max_gap)


class MovingMount:
    def __init__(self, source: Source, settings: Settings, tree: StaticTree) -> None:
        self._source, self._settings, self._tree = source, settings, tree
        self._joints, self._frame = Joints(tree), ""
        self._searched = False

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
            self._messages = self._source.transforms(joints.followed)
            self._next = next(self._messages, None) if joints.followed else None
        if not joints.followed:
            return None
        times, states = [NEVER_NS], [[joints.latest[child] for child in joints.followed]]
        end_ns = int(imu.log_ns.max())
        while self._next and self._next[0] <= end_ns:
            joints.add(self._next[1])
            times.append(self._next[0])
            states.append([joints.latest[child] for child in joints.followed])
            self._next = next(self._messages, None)
        index, then = _latest(np.array(times), imu.log_ns), {}
        for child, history in zip(joints.followed, zip(*states)):
            stamps, rotations, rates = (np.array(column)[index] for column in zip(*history))
            then[child] = Joint(stamps, tuple(rotations.T), tuple(rates.T))
        return joints.motion(ARRAY, stamp_ns, then, self._settings.max_gap)

    def _is_joined(self, frame_id: str) -> bool:
        try:
            self._tree.body(self._settings, frame_id)
        except MountUnknownError:
            return False
        return True
