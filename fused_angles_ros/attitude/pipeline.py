"""The one way from a decoded message to an estimate, for the node, recordings and programs.

This class decides what seldom changes: the body, the mount and the streams. All that happens for
each sample is compiled: `Intake` makes an `Input`, and `SamplePath` turns that into an `Estimate`.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ..rotations.backends import Components
from .batches import INPUT_FIELDS, Inputs
from .estimator import Estimator
from .joints import Joints
from .mount import IDENTITY, Body, Link, MountUnknownError, StaticTree, frame_name
from .sample_path import Buffer, Intake, MovingMount
from .sample_path.records import Estimate
from .samples import AID_INPUTS, Aids, StreamKey
from .settings import Settings

_ACCELEROMETER_WIDTH = 4
"""The acceleration and its mark."""


class Pipeline:
    def __init__(
        self, estimator: Estimator, tree: StaticTree, candidates: Sequence[StreamKey] = ()
    ) -> None:
        """The `candidates` for aids are read too, but only as evidence for the checks."""
        self.estimator, self.tree, self.joints = estimator, tree, Joints(tree)
        self.frame_id: str | None = None
        self.body: Body | None = None
        self.mount_problem = ""
        """Why there is no body."""
        self.streams: dict[StreamKey, Buffer] = {}
        """The topics beside the IMU's that the caller must read."""
        self._candidates = candidates
        self.intake = Intake(estimator.settings.stamp_source)
        self.configure(estimator.settings)

    @property
    def settings(self) -> Settings:
        return self.estimator.settings

    def configure(self, settings: Settings) -> None:
        """Take new settings, or a change to `tree`, into account."""
        if not settings.moving_mount:
            self.joints.forget()
        self.body, self.mount_problem = None, ""
        if self.frame_id is not None:
            try:
                self.body = self.tree.body(settings, self.frame_id)
            except MountUnknownError as error:
                self.mount_problem = str(error)
        if settings.stamp_source != self.settings.stamp_source:
            self.intake, self.streams = Intake(settings.stamp_source), {}
        self.estimator.configure(settings, self.body.mount if self.body else self.estimator.mount)
        self._connect_streams()
        self.intake.mount = MovingMount([], IDENTITY)
        if self.body and settings.moving_mount:
            chain = self.joints.chain(self.body.frame, frame_name(self.frame_id or ""))
            self.intake.mount = MovingMount(chain, self.estimator.mount)
        self.columns = tuple(table.data for table in self._tables(1))
        """The intake's two tables for a single sample."""

    def accepts(self, frame_id: str) -> bool:
        """Whether `imu_frame` lets messages with this frame id in."""
        wanted, name = self.settings.imu_frame, frame_id or self.settings.default_frame
        return not wanted or frame_name(name) == frame_name(wanted)

    def use_frame(self, frame_id: str) -> None:
        """The next messages have this frame id. Without a `body` for it, do not pass them in."""
        if (frame_id := frame_id or self.settings.default_frame) != self.frame_id:
            self.frame_id = frame_id
            self.configure(self.settings)

    def add_reading(
        self, key: StreamKey, header_ns: int, clock_ns: int, values: Components
    ) -> None:
        """A reading of a stream that the settings no longer name is dropped."""
        if buffer := self.streams.get(key):
            buffer.add(header_ns, clock_ns, values)

    def add_transforms(self, links: Iterable[tuple[int, Link]]) -> bool:
        """Take a message of /tf. Returns whether it has added joints to the tree."""
        ends = [] if self.body else [self.settings.base_frame, self.frame_id or ""]
        if has_grown := self.joints.add(links, list(map(frame_name, ends))):
            self.configure(self.settings)
        return has_grown

    def step(self, header_ns: int, clock_ns: int, values: Components) -> Estimate:
        """Take one message with the first `values` of an `Input`."""
        stamp_ns = self.intake.step(header_ns, clock_ns, values, *self.columns)
        return self.estimator.path.step(stamp_ns, *self.columns)

    def inputs(
        self,
        header_ns: np.ndarray,
        clock_ns: np.ndarray,
        values: np.ndarray,
        arrival_ns: np.ndarray,
        player: Iterator[int],
    ) -> Inputs:
        """Take a batch of messages, for `estimator.feed`. `Intake.run` describes the arguments."""
        headers, stamp_ns, arrivals = np.array([header_ns, clock_ns, arrival_ns], np.longlong)
        table, aids = self._tables(len(stamp_ns))
        messages = np.ascontiguousarray(values, float)
        tables = messages.data, table.data, aids.data
        self.intake.run(headers.data, stamp_ns.data, *tables, arrivals.data, player)
        return Inputs(stamp_ns, table, self.named_aids(aids))

    def named_aids(self, table: np.ndarray) -> Aids:
        """Split a table of the intake's into the age and the values of each aid that is read."""
        rows = iter(table)
        aids = {key: tuple(islice(rows, 1 + AID_INPUTS[key[0]].width)) for key in self._aid_keys}
        return {key: each for key, each in aids.items() if key in self.streams}

    def _connect_streams(self) -> None:
        """The table of the aids has rows for all or for none, and then for the candidates."""
        settings, old = self.settings, self.streams
        keys = [(name, getattr(settings, name)) for name in AID_INPUTS]
        keys += [key for key in self._candidates if key not in keys]
        self._aid_keys = keys if any(topic for _, topic in keys) else []
        widths = {key: AID_INPUTS[key[0]].width for key in self._aid_keys}
        accelerometer = "accel_topic", settings.accel_topic
        buffers = {
            key: old.get(key) or Buffer(width, settings.stamp_source)
            for key, width in {accelerometer: _ACCELEROMETER_WIDTH, **widths}.items()
        }
        self.streams = {key: buffer for key, buffer in buffers.items() if key[1]}
        self.intake.accelerometer = self.streams.get(accelerometer)
        self.intake.aids = [buffers[key] for key in self._aid_keys]
        self.intake.max_gap = settings.max_gap

    def _tables(self, count: int) -> tuple[Any, Any]:
        last = "mount_rate" if self.settings.moving_mount else "acceleration_mark"
        aid_rows = sum(1 + buffer.width for buffer in self.intake.aids)
        return np.empty((INPUT_FIELDS[last].end, count)), np.empty((aid_rows, count))
