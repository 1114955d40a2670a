"""What the node would have published, at the input's log times, and the input's /tf_static."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...attitude.derived import body_imu, fixed_covariances, projected_gravity
from ...attitude.frames import Frames, chain
from ...attitude.samples import Fault, joined, select, unanswered
from ...attitude.settings import Settings
from ...bags.formats.writer import BagWriter, MessageRows
from ...messages import wire
from ...messages.arrays import packed_rows
from ...messages.definitions import ANGLES_TYPE, ATTITUDE_TYPE
from ...messages.source import Source
from ...messages.transforms import links_packing
from ...rotations import formulas
from ...rotations.backends import ARRAY
from ..parts import Part
from ..summary import Summary
from .kinds import Sink

_CHUNK_SAMPLES = 4096


class BagSink(Sink):
    needs_messages = True

    def __init__(self, path: Path, settings: Settings, source: Source) -> None:
        self._settings, self._frames = settings, Frames(settings)
        self._last: tuple = ()
        source.reads_covariances = True
        self._static = source.static_message()
        self._writer = BagWriter(path, {"/attitude": settings.deadline})

    def add(self, part: Part) -> None:
        for start in range(0, len(part.elapsed), _CHUNK_SAMPLES):
            with np.errstate(all="ignore"):
                self._writer.write(
                    self._messages(part.select(slice(start, start + _CHUNK_SAMPLES)))
                )

    def finish(self, summary: Summary) -> None:
        self._writer.finish()

    def close(self) -> None:
        self._writer.close()

    def _messages(self, part: Part) -> Iterator[MessageRows]:
        angles, imu, due = part.angles, part.mounted.imu, self._due(part)

        def rows(
            topic: str, type_name: str, packing: wire.Packing, which: np.ndarray
        ) -> MessageRows:
            data = packed_rows(packing, len(which))
            return MessageRows(
                topic, type_name, imu.log_ns[which], data if which.all() else data[which]
            )

        if self._static:
            yield MessageRows.single("/tf_static", wire.TF_TYPE, int(imu.log_ns[0]), self._static)
            self._static = b""
        yield self._silences(part)
        mount = part.mounted.body.mount
        if part.mounted.motion:
            mount = formulas.multiply(part.mounted.motion.turn, mount)
        fixed = fixed_covariances(self._settings, mount, imu.covariances)
        sample, variances = body_imu(ARRAY, angles.stamp_ns, part.estimate.body_imu, fixed)
        gravity = projected_gravity(ARRAY, angles)
        for code, body in part.mounted.bodies.items():
            mine, frame = imu.frame == code, body.frame
            yield rows("/fused_angles", ANGLES_TYPE, wire.angles_packing(frame, angles), mine)
            packing = wire.attitude_packing(frame, angles.stamp_ns, part.estimate.attitude)
            yield rows("/attitude", ATTITUDE_TYPE, packing, mine)
            yield rows("/imu/body", wire.IMU_TYPE, wire.imu_packing(frame, sample, variances), mine)
            packing = wire.vector_packing(frame, angles.stamp_ns, gravity)
            yield rows("/projected_gravity", wire.VECTOR_TYPE, packing, mine & angles.tilt_valid)
            for has_yaw in (True, False):
                index = np.flatnonzero(mine & due & (angles.yaw_valid == has_yaw))
                sent = select(angles, index)
                links = chain(ARRAY, self._settings.tf_mode, frame, sent, has_yaw)
                data = packed_rows(links_packing(sent.stamp_ns, links), len(index))
                yield MessageRows("/tf", wire.TF_TYPE, imu.log_ns[index], data)

    def _silences(self, part: Part) -> MessageRows:
        """One Attitude for each gap, at the time at which the node would have noticed it."""
        latest = part.mounted.imu.log_ns, part.angles.stamp_ns, part.estimate.attitude
        latest = joined(self._last, latest) if self._last else latest
        self._last, gap_ns = select(latest, [-1]), round(self._settings.max_gap * 1e9)
        log_ns, stamp_ns, values = select(latest, np.flatnonzero(np.diff(latest[0]) > gap_ns))
        values = unanswered(values, Fault.NO_INPUT)
        packing = wire.attitude_packing(part.mounted.body.frame, stamp_ns + gap_ns, values)
        return MessageRows(
            "/attitude", ATTITUDE_TYPE, log_ns + gap_ns, packed_rows(packing, len(log_ns))
        )

    def _due(self, part: Part) -> np.ndarray:
        """Only a sample that enters another period, or goes back, has to be asked about."""
        index = np.flatnonzero(part.angles.tilt_valid)
        stamp_ns = part.angles.stamp_ns[index]
        asked = np.ones(len(index), bool)
        asked[1:] = (np.diff(stamp_ns // self._frames.period_ns) != 0) | (np.diff(stamp_ns) < 0)
        bodies = map(part.mounted.bodies.__getitem__, part.mounted.imu.frame[index[asked]].tolist())
        due = np.zeros(len(part.elapsed), bool)
        due[index[asked]] = list(map(self._frames.is_due, bodies, stamp_ns[asked].tolist()))
        return due
