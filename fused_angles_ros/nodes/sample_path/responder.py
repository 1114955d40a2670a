"""From the bytes of an IMU's message to those of its answers, in one call."""

import time
from typing import Any

from ...attitude.sample_path.intake import Intake
from ...attitude.sample_path.matrices import Matrix
from ...attitude.sample_path.path import SamplePath
from ...attitude.sample_path.records import Estimate
from .lateness import Lateness

SECOND_NS = 1_000_000_000


class Responder:
    """It does what is the same for each message, and asks its `LiveImu` for all else."""

    def __init__(self, imu: Any, stale_seconds: float) -> None:
        self.publishers: Any = {}
        """The function that sends bytes on each topic. A topic that nobody wants is left out."""
        self.templates: Any = {}
        """The `Template` of each message. Those of the frames are missing if none are sent."""
        self.lateness = Lateness(imu, stale_seconds)
        self.arrived_at = self.answered_at = 0.0
        """The monotonic times of the latest sample and the latest answer."""
        self.has_angles = False
        self.yaw_offset = 0.0
        """The yaw_offset that the latest angles have."""
        # The node clears these counts.
        self.samples = self.valid_tilts = self.valid_yaws = 0

        self._imu: Any = imu
        self._intake: Intake = imu.pipeline.intake
        self._path: SamplePath = imu.pipeline.estimator.path
        self._inputs: Matrix = imu.pipeline.columns[0]
        self._aids: Matrix = imu.pipeline.columns[1]
        self._columns: Any = ()
        """`_inputs` and `_aids` as Python objects."""
        self._frame_id: Any = None
        self._has_body = self._by_arrival = self._drops_late = False
        # How to read messages like the latest
        self._reader: Any = None
        self._size = 0
        self._start: Any = b""

    def configure(self, pipeline: Any) -> None:
        """Call it after each change to the pipeline."""
        self._intake, self._path = pipeline.intake, pipeline.estimator.path
        self._inputs, self._aids = pipeline.columns
        self._columns, self._frame_id = pipeline.columns, pipeline.frame_id
        self._has_body = pipeline.body is not None
        self._by_arrival = pipeline.settings.stamp_source == "arrival"
        self._drops_late = pipeline.settings.max_age > 0
        self.lateness.configure(pipeline.settings.max_age)
        self._size = 0

    def respond(self, layout: Any, data: Any, reached_ns: int) -> None:
        """`reached_ns` is when the message reached this computer by its own clock, or 0."""
        with self._imu.lock:
            if not self._is_like_the_last(layout, data):
                reader = self._imu.prepare_for(layout, data)
                if reader is None:
                    return
                self._reader, self._size, self._start = reader, len(data), data[:2]
            self.samples += 1
            self.arrived_at = time.monotonic()
            if self._has_body:
                self._answer(data, reached_ns or time.time_ns())

    def _is_like_the_last(self, layout: Any, data: Any) -> bool:
        if len(data) != self._size or self._size == 0 or layout is not self._reader.layout:
            return False
        return data.startswith(self._start) and data.startswith(
            self._reader.frame, self._reader.STRINGS_AT
        )

    def _answer(self, data: Any, reached_ns: int) -> None:
        reader = self._reader
        fields = reader.pick(reader.unpack(data) + reader.FILLERS)
        seconds: int = fields[0]
        nanoseconds: int = fields[1]
        max_stamp_ns: int = reader.MAX_STAMP_NS
        header_ns, clock_ns = min(seconds * SECOND_NS + nanoseconds, max_stamp_ns), 0
        if header_ns == 0 or self._by_arrival:
            time_ns: int = self._imu.clock_ns(reached_ns)
            has_header: bool = reader.layout.strings > 0
            header_ns, clock_ns = header_ns if has_header else time_ns, time_ns
        stamp_ns = self._intake.step(header_ns, clock_ns, fields[2:], self._inputs, self._aids)
        estimate = self._path.step(stamp_ns, self._inputs, self._aids)
        self._keep_for_the_checks(stamp_ns, reached_ns, estimate)
        is_late = self.lateness.is_late(stamp_ns, reached_ns, self.arrived_at)
        if not (is_late and self._drops_late):
            self._publish(data, stamp_ns, estimate, is_late)
            self.answered_at = self.arrived_at

    def _keep_for_the_checks(self, stamp_ns: int, reached_ns: int, estimate: Estimate) -> None:
        self.has_angles, self.yaw_offset = True, self._path.results.angles.yaw_offset
        self.valid_tilts += estimate.tilt_valid
        self.valid_yaws += estimate.yaw_valid
        backlog = self._imu.checks.backlog
        frame = backlog.frames.setdefault(self._frame_id, len(backlog.frames))
        backlog.integers.extend((stamp_ns, reached_ns, frame, estimate.faults, estimate.aids))
        for column in self._columns:
            backlog.floats.extend(column)
        if len(backlog.integers) > backlog.MAX_INTEGERS:
            self._imu.checks.catch_up()

    def _publish(self, data: Any, stamp_ns: int, estimate: Estimate, is_late: bool) -> None:
        values = (stamp_ns // SECOND_NS, stamp_ns % SECOND_NS, *estimate.values())
        self._send("attitude", "late attitude" if is_late else "attitude", values)
        self._send("fused_angles", "angles", values)
        if estimate.tilt_valid:
            self._send("projected_gravity", "gravity", values)
        if "imu/body" in self.publishers:
            self.publishers["imu/body"](self._imu.body_imu(data, stamp_ns, estimate))
        if estimate.frames_are_due:
            self._send("/tf", "frames" if estimate.yaw_valid else "level frame", values)

    def _send(self, topic: Any, message: Any, values: Any) -> None:
        if topic in self.publishers and message in self.templates:
            layout, pick, constants = self.templates[message]
            self.publishers[topic](layout.pack(*pick(values + constants)))
