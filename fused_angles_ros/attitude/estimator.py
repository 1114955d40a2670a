"""Runs the sample path on stamped samples with a known mount: one at a time, or in batches."""

from collections import deque
from collections.abc import Iterable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..rotations.backends import Components, Value
from .batches import ESTIMATE_FIELDS, Estimates, Inputs, rows_for, sample_from, values_of
from .declaration import SettingError
from .mount import IDENTITY
from .sample_path import IS_COMPILED, SamplePath, Sensor, Tuning
from .sample_path.buffer import ABSENT
from .samples import AID_INPUTS, Angles, Sample, table_of
from .settings import SENSOR_SETTINGS, Settings
from .smoother import Smoother, blank_blocks
from .threads import WorkQueue

_NO_ROWS = np.empty((0, 1)).data
_BATCHES_AHEAD = 2
angle_values = attrgetter(*Angles._fields[1:])
"""Gives the fields of `Angles` after the stamp, from an `Estimate` or a FusedAngles message."""


class _Batch(NamedTuple):
    tables: tuple[Any, Any, Any]
    """The stamps, the inputs and the aids, as the sample path takes them."""
    tag: Any


def refuse_smoothing(settings: Settings) -> None:
    if settings.tilt_source == "smoothed":
        raise SettingError("tilt_source smoothed needs a whole recording. Live, use filtered")


class Estimator:
    """Turns IMU samples into fused angles.

    >>> leaning = Sample(1, (0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0), (-1.0, 0.0, 1.0))
    >>> round(Estimator(Settings()).step(leaning).pitch, 4)
    0.7854
    """

    def __init__(
        self,
        settings: Settings,
        mount: Components = IDENTITY,
        *,
        fields: Iterable[str] = (),
        threaded: bool = False,
        tuning: Tuning | None = None,
    ) -> None:
        """`feed` gives these `fields` of an `Estimate` beside the angles.

        If `threaded`, it works on batches in threads of its own, and cannot `step`.
        """
        depth = _BATCHES_AHEAD if threaded and IS_COMPILED else 0
        self._looking_ahead: WorkQueue[np.ndarray] = WorkQueue(depth)
        self._running: WorkQueue[tuple[Estimates, Any]] = WorkQueue(depth)
        self._smoother, self._tuning = Smoother(), tuning or Tuning()
        self._waiting: deque[_Batch] = deque()
        self._done: list[tuple[Estimates, Any]] = []
        self._rows, self._is_threaded = rows_for(fields), threaded
        self.settings = settings
        self.mount: Any = tuple(map(float, mount))
        self.path, self._path_ahead = self._new_paths()

    def configure(self, settings: Settings, mount: Components = IDENTITY) -> None:
        """Go on with other settings or another mount.

        A change to how the gyro or the accelerometer is read starts the filter anew. The heading
        and the held values go on.
        """
        old, is_mounted_alike = self.settings, tuple(mount) == self.mount
        if settings is old and is_mounted_alike:
            return
        changed = {name for name, value in vars(settings).items() if value != getattr(old, name)}
        smooths_alike = (settings.tilt_source == "smoothed") == (old.tilt_source == "smoothed")
        self._catch_up()
        self.settings, self.mount = settings, tuple(map(float, mount))
        if is_mounted_alike and smooths_alike and not changed & SENSOR_SETTINGS:
            for path in (self.path, self._path_ahead):
                path.configure(settings, self.mount, changed)
        else:
            self._restart(keeps_angles=True)

    def reset(self) -> None:
        """Forget all samples so far, and all that was learnt from them."""
        self._catch_up()
        self._restart(keeps_angles=False)

    def step(self, sample: Sample) -> Angles:
        """The angles of one sample of Python numbers. It cannot smooth."""
        refuse_smoothing(self.settings)
        if self._is_threaded:
            raise SettingError("A threaded estimator takes only batches. Use run or feed")
        column = np.array(values_of(sample), float)[:, None]
        estimate = self.path.step(int(sample.stamp_ns), column.data, _NO_ROWS)
        return Angles(sample.stamp_ns, *angle_values(estimate))

    def run(self, samples: Sample) -> Angles:
        """The angles of a batch: the same as `step` gives, however a recording is cut.

        With `smoothed`, the batch is taken for a whole recording.
        """
        ((estimates, _),) = [*self.feed(Inputs.of(samples)), *self.finish()]
        return estimates.angles

    def feed(self, inputs: Inputs, tag: Any = None) -> list[tuple[Estimates, Any]]:
        """Returns the finished batches in order, with their tags. It may hold some back."""
        batch = _Batch((inputs.stamp_ns.data, inputs.table.data, self._aid_table(inputs)), tag)
        if self.settings.tilt_source == "smoothed":
            blocks = blank_blocks(len(inputs.stamp_ns))
            self._looking_ahead.put(blocks, self._path_ahead.run_filter, *batch.tables, blocks.data)
            self._waiting.append(batch)
        else:
            self._run(batch, _NO_ROWS)
        self._collect(all_of_them=False)
        done, self._done = self._done, []
        return done

    def finish(self) -> list[tuple[Estimates, Any]]:
        """Returns the batches that `feed` has held back."""
        self._catch_up()
        done, self._done = self._done, []
        return done

    def _new_paths(self) -> tuple[SamplePath, SamplePath]:
        """The second one runs ahead, for the smoother."""
        given = self.settings, self.mount, self._tuning
        return SamplePath(*given, False), SamplePath(
            *given, self.settings.tilt_source == "smoothed"
        )

    def _restart(self, keeps_angles: bool) -> None:
        old, paths = self.path, self._new_paths()
        for path in paths:
            path.continue_from(old, self.settings, keeps_angles)
        self.path, self._path_ahead = paths

    def _aid_table(self, inputs: Inputs) -> Any:
        """The readings of the topics that the settings name. `inputs` may have others too."""
        topics = {setting: getattr(self.settings, setting) for setting in AID_INPUTS}
        if not any(topics.values()):
            return _NO_ROWS
        rows: list[Value] = []
        for key in topics.items():
            rows += inputs.aids.get(key) or (ABSENT,) * (1 + AID_INPUTS[key[0]].width)
        return table_of(rows, len(inputs.stamp_ns)).data

    def _catch_up(self) -> None:
        """Answer for all batches so far, as if the recording ended here."""
        if smooths := bool(self._waiting):
            blocks = blank_blocks(0)
            self._looking_ahead.put(blocks, self._path_ahead.finish_filter, blocks.data)
        self._collect(all_of_them=True)
        if smooths:
            self.path.filter.end_block()

    def _collect(self, all_of_them: bool) -> None:
        for blocks in self._looking_ahead.done(all_of_them):
            self._smoother.add(blocks)
        while (
            self._waiting and (count := len(self._waiting[0].tables[0])) <= self._smoother.available
        ):
            self._run(self._waiting.popleft(), self._smoother.take(count).data)
        self._done += self._running.done(all_of_them)

    def _run(self, batch: _Batch, smoothed: Any) -> None:
        stamp_ns = np.asarray(batch.tables[0])
        table = np.empty((self._rows, len(stamp_ns)))
        wants_columns = self._rows > ESTIMATE_FIELDS["tilt_std"].row
        wants_messages = self._rows > ESTIMATE_FIELDS["orientation"].row
        tables = *batch.tables, smoothed, table.data
        done = Estimates(stamp_ns, table), batch.tag
        self._running.put(done, self.path.run, *tables, wants_columns, wants_messages)


def converted(samples: Sample, settings: Settings) -> Sample:
    """A batch in the IMU's axes as the settings read it: ENU, rad/s and units of `gravity`."""
    table = table_of(values_of(samples), len(samples.stamp_ns))
    Sensor(settings, IDENTITY).convert_table(table.data)
    return sample_from(samples.stamp_ns, table)
