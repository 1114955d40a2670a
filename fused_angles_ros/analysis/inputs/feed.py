"""Plays a source into the pipeline, as its messages would have reached the node."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from ...attitude.batches import Estimates, Inputs
from ...attitude.estimator import Estimator
from ...attitude.mount import Body, frame_name
from ...attitude.pipeline import Pipeline
from ...attitude.samples import Sample, StreamKey
from ...attitude.settings import Settings
from ...bags.stamping import RecordedClock
from ...checks.check import Batch, Context
from ...errors import InputError
from ...finding import Finding
from ...messages.arrays import ImuArrays, Readings
from ...messages.kinds import lack_of_counter
from ...messages.source import Source
from ...messages.streams import STREAMS
from .mounts import Mounts


class NoSamplesError(InputError):
    """The batches hold no message of the chosen IMU that has a mount."""


class MountedSamples(NamedTuple):
    """Consecutive samples with one mount."""

    imu: ImuArrays
    inputs: Inputs
    zeros: int
    """How many stamps were wrongly zero."""
    bodies: dict[int, Body]
    """The body for each value of `imu.frame`."""

    @property
    def samples(self) -> Sample:
        return self.inputs.samples

    @property
    def body(self) -> Body:
        return self.bodies[self.imu.frame[0]]

    def select(self, index: Any) -> "MountedSamples":
        imu = self.imu.select(index)
        zeros = self.zeros and int(np.count_nonzero(imu.header_ns == 0))
        return MountedSamples(imu, self.inputs.select(index), zeros, self.bodies)

    def batch(self, faults: np.ndarray) -> Batch:
        imu, aids = self.imu, self.inputs.aids
        return Batch(self.samples, faults, imu.frame, imu.frame_ids, self.zeros, imu.log_ns, aids)


def _play_readings(
    pipeline: Pipeline, key: StreamKey, batches: Iterator[Readings]
) -> Iterator[int]:
    """A player, as `Intake.run` describes it."""
    clock = RecordedClock(pipeline.settings.stamp_source)
    add = pipeline.streams[key].add
    for log_ns, header_ns, values in batches:
        columns = log_ns, header_ns, clock(log_ns, header_ns), values.T
        for arrival_ns, *reading in zip(*(column.tolist() for column in columns)):
            yield arrival_ns
            add(*reading)


def _play_joints(pipeline: Pipeline, source: Source) -> Iterator[int]:
    if joints := list(pipeline.joints.known):
        for log_ns, links in source.transforms(joints):
            yield log_ns
            pipeline.add_transforms(links)


class Feed:
    def __init__(
        self,
        source: Source,
        settings: Settings,
        fields: Iterable[str] = (),
        candidates: Sequence[StreamKey] = (),
        batches: Iterable[ImuArrays] | None = None,
    ) -> None:
        """The estimates have these `fields` beside the angles. `batches` replace the source's."""
        self._batches = source.batches() if batches is None else batches
        self.source, self.mounts = source, Mounts(source, settings)
        self._estimator = Estimator(settings, fields=fields, threaded=True)
        self._pipeline = Pipeline(self._estimator, self.mounts.tree, candidates)
        self._clock = RecordedClock(settings.stamp_source, source.has_headers)
        players = [
            _play_readings(self._pipeline, key, source.readings(STREAMS[key[0]], key[1]))
            for key in self._pipeline.streams
        ]
        self._player = heapq.merge(*players, _play_joints(self._pipeline, source))
        self._must_find_joints = settings.moving_mount
        self._refused_frames: set[str] = set()
        self._without_mount = 0

    def __iter__(self) -> Iterator[tuple[Estimates, MountedSamples]]:
        """The sample path works on the next batches while the caller uses this one."""
        with closing(self._estimator):
            yield from self._estimates()

    def _estimates(self) -> Iterator[tuple[Estimates, MountedSamples]]:
        pipeline = self._pipeline
        for imu in self._batches:
            for run, bodies in self._by_mount(imu):
                pipeline.use_frame(run.frame_id)
                pipeline.intake.stamper.zeros = 0
                clock_ns = self._clock(run.log_ns, run.header_ns)
                given = run.header_ns, clock_ns, run.values, run.log_ns, self._player
                inputs = pipeline.inputs(*given)
                mounted = MountedSamples(run, inputs, pipeline.intake.stamper.zeros, bodies)
                yield from self._estimator.feed(inputs, mounted)
        if not self.mounts.bodies:
            raise NoSamplesError(self._why_empty())
        yield from self._estimator.finish()

    @property
    def context(self) -> Context:
        source, pipeline = self.source, self._pipeline
        return Context(
            pipeline.body or Body(""),
            pipeline.frame_id or "",
            pipeline.tree,
            (),
            source.spare_accelerometer,
            source.message_type,
            lack_of_counter(source.message_type),
            self._without_mount > 0,
        )

    def findings(self) -> list[Finding]:
        return [*self.source.findings(), *self.mounts.findings(self._without_mount)]

    def _find_joints(self, frame_id: str) -> None:
        """Read /tf ahead until the tree joins the body and this frame, if it ever does."""
        pipeline, self._must_find_joints = self._pipeline, False
        ends = frame_name(pipeline.settings.base_frame), frame_name(frame_id)
        for _, links in self.source.transforms():
            if pipeline.joints.add(links, ends) and self.mounts.body(frame_id):
                break
        pipeline.joints.rewind()

    def _by_mount(self, imu: ImuArrays) -> Iterator[tuple[ImuArrays, dict[int, Body]]]:
        """The runs of messages with one mount. As in the node, those without one give nothing."""
        default = self._pipeline.settings.default_frame
        imu = imu._replace(frame_ids=[name or default for name in imu.frame_ids])
        counts = np.bincount(imu.frame)
        codes, bodies = np.flatnonzero(counts).tolist(), {}
        for code in codes:
            frame_id = imu.frame_ids[code]
            if not self._pipeline.accepts(frame_id):
                self._refused_frames.add(frame_name(frame_id))
                continue
            if self._must_find_joints:
                self._find_joints(frame_id)
            if body := self.mounts.body(frame_id):
                bodies[code] = body
            else:
                self._without_mount += int(counts[code])
        if len(bodies) < len(codes):
            imu = imu.select(np.isin(imu.frame, list(bodies)))
        mounts = list(dict.fromkeys(body.mount for body in bodies.values()))
        if len(mounts) > 1:
            key = np.zeros(len(imu.frame_ids), int)
            key[list(bodies)] = [mounts.index(body.mount) for body in bodies.values()]
            yield from ((run, bodies) for run in imu.runs(key[imu.frame]))
        elif mounts:
            yield imu, bodies

    def _why_empty(self) -> str:
        if self.mounts.problem:
            return self.mounts.problem
        if self._refused_frames:
            return (
                f"No message has the frame id {self._pipeline.settings.imu_frame!r}. Set imu_frame "
                f"to one of: {', '.join(map(repr, sorted(self._refused_frames)[:8]))}."
            )
        return (
            f"{self.source.topic or self.source.name} has no messages. "
            + "".join(f"{finding} " for finding in self.source.findings())
            + "Use a recording in which the IMU was running."
        )
