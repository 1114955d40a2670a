"""Runs the sample path on stamped samples with a known mount: one at a time, or in batches."""

from collections import deque
from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..rotations.backends import Components, Value
from .batches import ESTIMATE_FIELDS, Estimates, Inputs, rows_for, sample_from, values_of
from .declaration import SettingError
from .mount import IDENTITY
from .sample_path import IS_COMPILED, SamplePath, Sensor, Tuning
from .sample_path.buffer import ABSENT
from .sample_path.records import Fused
from .samples import AID_INPUTS, Angles, Sample, table_of
from .settings import SENSOR_SETTINGS, Settings
from .smoother import Smoother, blank_blocks
from .threads import WorkQueue

_NO_ROWS = np.empty((0, 1)).data
_BATCHES_AHEAD = 2
_FUSED_ROWS = len(Fused().values())
angle_values = attrgetter(*Angles._fields[1:])
"""Gives the fields of `Angles` after the stamp, from an `Estimate` or a FusedAngles message."""


class _WaitingBatch(NamedTuple):
    stamp_ns: np.ndarray
    fused: np.ndarray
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
        self._waiting: deque[_WaitingBatch] = deque()
        self._done: list[tuple[Estimates, Any]] = []
        self._rows, self._is_threaded = rows_for(fields), threaded
        self.settings = settings
        self.mount: Any = tuple(map(float, mount))
        self.path = self._new_path()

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
            self.path.configure(settings, self.mount, changed)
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
        stamp_ns = inputs.stamp_ns
        tables = inputs.table.data, self._aid_table(inputs)
        if self.settings.tilt_source == "smoothed":
            fused, blocks = np.empty((_FUSED_ROWS, len(stamp_ns))), blank_blocks(len(stamp_ns))
            outputs = fused.data, blocks.data
            self._looking_ahead.put(blocks, self.path.run_ahead, stamp_ns.data, *tables, *outputs)
            self._waiting.append(_WaitingBatch(stamp_ns, fused, tag))
        else:
            self._run(self.path.run, stamp_ns, tag, *tables)
        self._collect(all_of_them=False)
        done, self._done = self._done, []
        return done

    def finish(self) -> list[tuple[Estimates, Any]]:
        """Returns the batches that `feed` has held back."""
        self._catch_up()
        done, self._done = self._done, []
        return done

    def close(self) -> None:
        """Ends the threads now. They would otherwise wait for the garbage collector."""
        self._looking_ahead.close()
        self._running.close()

    def _new_path(self) -> SamplePath:
        path = SamplePath(self.settings, self.mount, self._tuning)
        path.wants_columns = self._rows > ESTIMATE_FIELDS["tilt_std"].row
        path.wants_messages = self._rows > ESTIMATE_FIELDS["orientation"].row
        return path

    def _restart(self, keeps_angles: bool) -> None:
        old, self.path = self.path, self._new_path()
        self.path.continue_from(old, self.settings, keeps_angles)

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
        if self._waiting:
            blocks = blank_blocks(0)
            self._looking_ahead.put(blocks, self.path.finish_ahead, blocks.data)
        self._collect(all_of_them=True)

    def _collect(self, all_of_them: bool) -> None:
        for blocks in self._looking_ahead.done(all_of_them):
            self._smoother.add(blocks)
        while self._waiting and len(self._waiting[0].stamp_ns) <= self._smoother.available:
            stamp_ns, fused, tag = self._waiting.popleft()
            smoothed = self._smoother.take(len(stamp_ns))
            self._run(self.path.run_behind, stamp_ns, tag, fused.data, smoothed.data)
        self._done += self._running.done(all_of_them)

    def _run(self, run: Callable[..., None], stamp_ns: np.ndarray, tag: Any, *tables: Any) -> None:
        out = np.empty((self._rows, len(stamp_ns)))
        self._running.put((Estimates(stamp_ns, out), tag), run, stamp_ns.data, *tables, out.data)


def converted(samples: Sample, settings: Settings) -> Sample:
    """A batch in the IMU's axes as the settings read it: ENU, rad/s and units of `gravity`."""
    table = table_of(values_of(samples), len(samples.stamp_ns))
    Sensor(settings, IDENTITY).convert_table(table.data)
    return sample_from(samples.stamp_ns, table)
