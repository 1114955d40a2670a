"""What the node would have published, at the input's log times, and the input's /tf_static."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...attitude.batches import ESTIMATE_FIELDS, Estimates, mount_turn_from
from ...attitude.covariances import fixed_covariances
from ...attitude.mount import has_second_parent
from ...attitude.samples import Fault
from ...attitude.settings import Settings
from ...bags.formats.writer import BagWriter, MessageRows
from ...messages import outputs, wire
from ...messages.definitions import ANGLES_TYPE, ATTITUDE_TYPE
from ...messages.source import Source
from ...rotations import formulas
from ...rotations.backends import ARRAY
from ..parts import Part
from ..summary import Summary
from .kinds import Sink

_CHUNK_SAMPLES = 4096


class BagSink(Sink):
    fields = tuple(ESTIMATE_FIELDS)

    def __init__(self, path: Path, settings: Settings, source: Source) -> None:
        self._settings = settings
        self._last: tuple[np.ndarray, Estimates] | None = None
        """The log time and the estimate of the last sample so far."""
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
        settings, estimate, imu = self._settings, part.estimate, part.mounted.imu

        def rows(
            topic: str, type_name: str, packing: wire.Packing, which: np.ndarray
        ) -> MessageRows:
            data = wire.packed_rows(packing, len(which))
            return MessageRows(
                topic, type_name, imu.log_ns[which], data if which.all() else data[which]
            )

        if self._static:
            yield MessageRows.single("/tf_static", wire.TF_TYPE, int(imu.log_ns[0]), self._static)
            self._static = b""
        yield from self._silences(part)
        turn = mount_turn_from(part.mounted.inputs.table)
        drivers = imu.covariances.T.reshape(-1, 3, 3, 3) if len(imu.covariances) else None
        fixed = fixed_covariances(
            settings, formulas.multiply(turn, part.mounted.body.mount), drivers
        )
        for code, body in part.mounted.bodies.items():
            mine, given = imu.frame == code, (body.frame, estimate.stamp_ns, estimate)
            yield rows("/fused_angles", ANGLES_TYPE, outputs.angles(*given), mine)
            yield rows("/attitude", ATTITUDE_TYPE, outputs.attitude(*given), mine)
            yield rows("/imu/body", wire.IMU_TYPE, outputs.body_imu(ARRAY, *given, fixed), mine)
            is_valid = mine & estimate.tilt_valid
            yield rows("/projected_gravity", wire.VECTOR_TYPE, outputs.gravity(*given), is_valid)
            if settings.publish_tf and not has_second_parent(settings, body):
                yield from self._transforms(part, body.frame, mine & estimate.frames_are_due)

    def _transforms(self, part: Part, frame: str, is_due: np.ndarray) -> Iterator[MessageRows]:
        for has_yaw in (True, False):
            index = np.flatnonzero(is_due & (part.estimate.yaw_valid == has_yaw))
            sent = part.estimate.select(index)
            packing = outputs.transforms(
                frame, sent.stamp_ns, sent, self._settings.tf_mode, has_yaw
            )
            data = wire.packed_rows(packing, len(index))
            yield MessageRows("/tf", wire.TF_TYPE, part.mounted.imu.log_ns[index], data)

    def _silences(self, part: Part) -> Iterator[MessageRows]:
        """One Attitude for each gap, at the time at which the node would have noticed it."""
        log_ns, gap_ns = part.mounted.imu.log_ns, round(self._settings.max_gap * 1e9)
        index = np.flatnonzero(np.diff(log_ns) > gap_ns)
        before_gaps = [(log_ns[index], part.estimate.select(index))]
        if self._last and log_ns[0] - self._last[0][0] > gap_ns:
            before_gaps.insert(0, self._last)
        self._last = log_ns[[-1]], part.estimate.select([-1])
        for last_ns, last in before_gaps:
            frame, stamp_ns = part.mounted.body.frame, last.stamp_ns + gap_ns
            packing = outputs.attitude(frame, stamp_ns, last, Fault.NO_INPUT)
            data = wire.packed_rows(packing, len(last_ns))
            yield MessageRows("/attitude", ATTITUDE_TYPE, last_ns + gap_ns, data)
