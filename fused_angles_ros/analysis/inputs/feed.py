"""A source's messages as the node would take them: chosen by frame, stamped, and mounted."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...attitude.estimator import Estimate, Estimator
from ...attitude.joints import JointMotion
from ...attitude.mount import Body, frame_name
from ...attitude.samples import Aids, Sample, select
from ...attitude.settings import Settings
from ...attitude.smoother import Smoother
from ...bags.stamping import RecordedStamps
from ...checks.check import Batch, Context
from ...errors import InputError
from ...finding import Finding
from ...messages.arrays import ImuArrays
from ...messages.kinds import lack_of_counter
from ...messages.source import Source
from ...messages.streams import Stream, topics_in, with_acceleration
from .companions import Companion, MovingMount, stamped
from .mounts import Mounts


class MountedSamples(NamedTuple):
    """Consecutive samples with one mount."""

    imu: ImuArrays
    samples: Sample
    zeros: int
    bodies: dict[int, Body]
    """For each value of `imu.frame`."""
    motion: JointMotion | None
    aids: Aids

    @property
    def body(self) -> Body:
        return self.bodies[self.imu.frame[0]]

    def select(self, index: Any) -> "MountedSamples":
        imu = self.imu.select(index)
        return self._replace(
            imu=imu,
            samples=select(self.samples, index),
            motion=select(self.motion, index),
            aids={name: select(each, index) for name, each in self.aids.items()},
            zeros=self.zeros and int(np.count_nonzero(imu.header_ns == 0)),
        )

    def batch(self, faults: np.ndarray) -> Batch:
        imu = self.imu
        return Batch(
            self.samples, faults, imu.frame, imu.frame_ids, self.zeros, imu.log_ns, self.aids
        )


class Feed:
    def __init__(
        self, source: Source, settings: Settings, candidates: Sequence[tuple[Stream, str]] = ()
    ) -> None:
        """The filter does not get the `candidates`, which are only evidence for the checks."""
        self.source, self._settings = source, settings
        self.mounts = Mounts(source, settings)
        self.context = Context(Body(""), "", self.mounts.tree)
        self.without_mount = 0
        """How many samples have been left out for that."""
        self._stamps = RecordedStamps(settings.stamp_source, source.has_headers)
        self._companions = {
            (stream.setting, topic): Companion(
                stamped(source.readings(stream, topic), settings.stamp_source),
                stream.width,
                settings.max_gap,
            )
            for stream, topic in (*topics_in(settings), *candidates)
        }
        self._moving = None
        if settings.moving_mount:
            self._moving = MovingMount(source, settings, self.mounts.tree)

    def __iter__(self) -> Iterator[MountedSamples]:
        """Raises at the end if no message could be used."""
        wanted, others = self._settings.imu_frame, set()
        for imu in self.source.batches():
            default = self._settings.default_frame
            imu = imu._replace(frame_ids=[name or default for name in imu.frame_ids])
            codes = [imu.frame[0]] if (imu.frame == imu.frame[0]).all() else np.unique(imu.frame)
            names = {int(code): frame_name(imu.frame_ids[code]) for code in codes}
            if wanted:
                others |= set(names.values())
                names = {code: name for code, name in names.items() if name == frame_name(wanted)}
            if self._moving and names:
                self._moving.find(next(iter(names.values())))
            # As in the node, samples without a mount give nothing.
            bodies = {code: b for code, name in names.items() if (b := self.mounts.body(name))}
            if len(bodies) < len(codes):
                self.without_mount += int(np.isin(imu.frame, list(names.keys() - bodies)).sum())
                imu = imu.select(np.isin(imu.frame, list(bodies)))
            if bodies:
                yield from self._by_mount(imu, bodies)
        if self.mounts.bodies:
            return
        if self.mounts.problem:
            raise InputError(self.mounts.problem)
        if others:
            raise InputError(
                f"No message has the frame id {wanted!r}. "
                f"Set imu_frame to one of: {', '.join(map(repr, sorted(others)[:8]))}."
            )
        raise InputError(
            f"{self.source.topic or self.source.name} has no messages. "
            + "".join(f"{finding} " for finding in self.source.findings())
            + "Use a recording in which the IMU was running."
        )

    def findings(self) -> list[Finding]:
        return [*self.source.findings(), *self.mounts.findings(self.without_mount)]

    def _by_mount(self, imu: ImuArrays, bodies: dict[int, Body]) -> Iterator[MountedSamples]:
        mounts = list(dict.fromkeys(body.mount for body in bodies.values()))
        runs = [imu]
        if len(mounts) > 1:
            key = np.zeros(len(imu.frame_ids), int)
            key[list(bodies)] = [mounts.index(body.mount) for body in bodies.values()]
            runs = list(imu.runs(key[imu.frame]))
        for run in runs:
            (samples, zeros), body = self._stamps.samples(run), bodies[run.frame[0]]
            readings = {
                name: each.readings(run.log_ns, samples.stamp_ns)
                for name, each in self._companions.items()
            }
            samples, aids = with_acceleration(samples, readings, self._settings)
            motion = self._moving.motion(body, run, samples.stamp_ns) if self._moving else None
            self.context = Context(
                body,
                run.frame_id,
                self.mounts.tree,
                (),
                self.source.spare_accelerometer,
                self.source.message_type,
                lack_of_counter(self.source.message_type),
            )
            yield MountedSamples(run, samples, zeros, bodies, motion, aids)


def estimated(
    batches: Iterable[MountedSamples], settings: Settings, messages: bool = False
) -> Iterator[tuple[Estimate, MountedSamples]]:
    """The sample path works on the next batches while the caller uses this one."""
    estimator = Estimator(settings, smoother=Smoother(), overlaps=True)
    estimator.gives_messages = messages
    for mounted in batches:
        estimator.configure(settings, mounted.body.mount)
        yield from estimator.feed(mounted.samples, mounted, mounted.motion, mounted.aids)
    yield from estimator.finish()
