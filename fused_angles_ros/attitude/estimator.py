"""The front door to the sample path, for the node's single samples and the bag tools' batches."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ..rotations.backends import Components, Value
from .declaration import SettingError
from .joints import JointMotion
from .mount import IDENTITY
from .sample_path import IS_COMPILED, SamplePath, Sensor, Tuning, rows
from .sample_path.buffer import ABSENT
from .samples import (
    AID_WIDTHS,
    Aids,
    Angles,
    Sample,
    TiltSource,
    sample_table,
    stamps_of,
    table_of,
)
from .settings import SENSOR_SETTINGS, Settings
from .smoother import Smoother, blank_blocks
from .threads import Calls

_UNUSED = np.empty((0, 1)).data
_ANGLE_ROWS = [getattr(rows, name.upper()) for name in Angles._fields[1:]]
_ANGLE_TYPES = (*[float] * 3, int, *[float] * 5, int, *[bool] * 4)
_AHEAD = 2
"""With `overlaps`, the sample path has this many batches to work on while the caller goes on."""


class Estimate(NamedTuple):
    """The angles, with what the message has no field for."""

    angles: Angles
    tilt_std: Value
    """NaN unless the tilt is a filter's."""
    faults: Value
    """The bits of sample_path/faults.py."""
    gyro: Components
    """In the body's axes and rad/s, less the learnt errors. Anything, unless `has_gyro`."""
    acceleration: Components
    """In the body's axes and units of `gravity`."""
    has_gyro: Value
    has_acceleration: Value
    yaw_std: Value
    """NaN unless the yaw is the filter's."""
    gyro_bias: Components
    """What has been learnt of it, in the body's axes and rad/s."""
    aids: Value
    """The bits of `Aid`."""
    attitude: Components = ()
    body_imu: Components = ()
    """The values of these two messages for a batch, if the estimator `gives_messages`."""


class _Batch(NamedTuple):
    stamp_ns: Any
    samples: Any
    mounts: Any
    aids: Any
    tag: Any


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
        smoother: Smoother | None = None,
        tuning: Tuning | None = None,
        overlaps: bool = False,
    ) -> None:
        """`smoothed` needs a smoother. It cannot `step`, and `run` takes a whole recording.

        One that `overlaps` works on batches in threads of its own, and cannot `step` either.
        """
        depth = _AHEAD if overlaps and IS_COMPILED else 0
        self._looking_ahead: Calls[np.ndarray] = Calls(depth)
        self._running: Calls[tuple[_Batch, np.ndarray, np.ndarray]] = Calls(depth)
        self._smoother, self._tuning = smoother, tuning or Tuning()
        self._waiting: deque[_Batch] = deque()
        self._done: list[tuple[Estimate, Any]] = []
        self.gives_messages = False
        self._check(settings)
        self._overlaps = overlaps
        self._take(settings, mount)
        self.path, self._path_ahead = self._new_paths()

    def configure(self, settings: Settings, mount: Components = IDENTITY) -> None:
        """Go on with other settings or another mount. If it raises, nothing has changed.

        A change to how the gyro or the accelerometer is read starts the filter anew. The heading
        and the held values go on.
        """
        old, is_mounted_alike = self._settings, tuple(mount) == tuple(self._mount)
        if settings is old and is_mounted_alike:
            return
        self._check(settings)
        changed = {name for name, value in vars(settings).items() if value != getattr(old, name)}
        smooths_alike = (settings.tilt_source == "smoothed") == (old.tilt_source == "smoothed")
        self._catch_up()
        self._take(settings, mount)
        if is_mounted_alike and smooths_alike and not changed & SENSOR_SETTINGS:
            for path in (self.path, self._path_ahead):
                path.configure(settings, self._mount_quat(), changed)
        else:
            self._restart(keeps_angles=True)

    def reset(self) -> None:
        """Forget all samples so far, and all that was learnt from them."""
        self._catch_up()
        self._restart(keeps_angles=False)

    def _take(self, settings: Settings, mount: Components) -> None:
        self._settings, self._mount = settings, mount
        self._has_aids = any(getattr(settings, name) for name in AID_WIDTHS)

    def _check(self, settings: Settings) -> None:
        if settings.tilt_source == "smoothed" and not self._smoother:
            raise SettingError("tilt_source smoothed needs a whole recording. Live, use filtered")

    def _mount_quat(self) -> Any:
        return tuple(map(float, self._mount))

    def _new_paths(self) -> tuple[SamplePath, SamplePath]:
        """The second runs ahead, for a smoother."""
        given = self._settings, self._mount_quat(), self._tuning
        smooths = self._settings.tilt_source == "smoothed"
        return SamplePath(*given, False), SamplePath(*given, smooths)

    def _restart(self, keeps_angles: bool) -> None:
        old, paths = self.path, self._new_paths()
        for path in paths:
            path.continue_from(old, self._settings, keeps_angles)
        self.path, self._path_ahead = paths

    def step(
        self, sample: Sample, motion: JointMotion | None = None, aids: Aids | None = None
    ) -> Angles:
        """The angles of one sample of Python numbers."""
        if self._settings.tilt_source == "smoothed":
            raise SettingError("tilt_source smoothed needs a whole recording. Use run")
        if self._overlaps:
            raise SettingError("An estimator that overlaps takes only batches. Use run or feed")
        path = self.path
        path.mount.moves = motion is not None
        if motion:
            path.mount.turn, path.mount.rate, path.mount.is_known = motion
        return Angles._make(path.step(sample, self._has_aids and self._rows_of(aids)))

    def estimate(self, angles: Angles) -> Estimate:
        """All that is known of the sample for which `step` has just given these angles."""
        table = np.empty((rows.RESULT_ROWS, 1))
        self.path.results.store(table.data, 0)
        return self._estimate(angles, table[:, 0].tolist())

    def run(self, samples: Sample) -> Angles:
        """The angles of a batch: the same as `step` gives, however a recording is cut."""
        ((estimate, _),) = [*self.feed(samples), *self.finish()]
        return estimate.angles

    def feed(
        self,
        samples: Sample,
        tag: Any = None,
        motion: JointMotion | None = None,
        aids: Aids | None = None,
    ) -> list[tuple[Estimate, Any]]:
        """The batches that are done, in order and with their tags. Some may be held back."""
        stamp_ns, mounts = stamps_of(samples.stamp_ns), _UNUSED
        if motion:
            mounts = table_of((*motion.turn, *motion.rate, motion.is_known), len(stamp_ns)).data
        readings = table_of(self._rows_of(aids), len(stamp_ns)).data if self._has_aids else _UNUSED
        batch = _Batch(stamp_ns, sample_table(samples).data, mounts, readings, tag)
        if self._settings.tilt_source == "smoothed":
            blocks = blank_blocks(len(stamp_ns))
            self._looking_ahead.start(blocks, self._path_ahead.run_filter, *batch[:-1], blocks.data)
            self._waiting.append(batch)
        else:
            self._run(batch, _UNUSED)
        self._collect(all_of_them=False)
        done, self._done = self._done, []
        return done

    def finish(self) -> list[tuple[Estimate, Any]]:
        """The batches that `feed` has held back."""
        self._catch_up()
        done, self._done = self._done, []
        return done

    def _rows_of(self, aids: Aids | None) -> list[Value]:
        """The readings of the topics that the settings name, as the sample path takes them."""
        values: list[Value] = []
        aids = aids or {}
        for name, width in AID_WIDTHS.items():
            values += aids.get((name, getattr(self._settings, name))) or (ABSENT,) * (1 + width)
        return values

    def _catch_up(self) -> None:
        """Answer for all batches so far, as if the recording ended here."""
        if smooths := bool(self._waiting):
            blocks = blank_blocks(0)
            self._looking_ahead.start(blocks, self._path_ahead.finish_filter, blocks.data)
        self._collect(all_of_them=True)
        if smooths:
            self.path.filter.end_block()

    def _collect(self, all_of_them: bool) -> None:
        if smoother := self._smoother:
            for blocks in self._looking_ahead.ended(all_of_them):
                smoother.add(blocks)
            while self._waiting and len(self._waiting[0].stamp_ns) <= smoother.available:
                batch = self._waiting.popleft()
                self._run(batch, np.ascontiguousarray(smoother.take(len(batch.stamp_ns))).data)
        for batch, table, messages in self._running.ended(all_of_them):
            columns: Any = map(np.asarray, (table[row] for row in _ANGLE_ROWS), _ANGLE_TYPES)
            estimate = self._estimate(Angles(np.asarray(batch.stamp_ns), *columns), table)
            attitude, body_imu = map(tuple, np.split(messages, [rows.SENT_ROWS]))
            self._done.append((estimate._replace(attitude=attitude, body_imu=body_imu), batch.tag))

    def _run(self, batch: _Batch, smoothed: Any) -> None:
        table = np.empty((rows.RESULT_ROWS, len(batch.stamp_ns)))
        messages = np.empty((rows.MESSAGE_ROWS * self.gives_messages, len(batch.stamp_ns)))
        arguments = *batch[:-1], smoothed, table.data, messages.data
        self._running.start((batch, table, messages), self.path.run, *arguments)

    def _estimate(self, angles: Angles, table: Any) -> Estimate:
        tilt_std = table[rows.TILT_STD] if self._settings.filters_tilt else np.nan
        if self._settings.tilt_source == "auto":
            is_raw = angles.tilt_valid & (angles.tilt_source == TiltSource.ACCELEROMETER.value)
            tilt_std = np.where(is_raw, np.nan, tilt_std)
        return Estimate(
            angles,
            tilt_std=tilt_std,
            faults=np.asarray(table[rows.FAULTS], int),
            gyro=tuple(table[rows.GYRO : rows.GYRO + 3]),
            acceleration=tuple(table[rows.ACCELERATION : rows.ACCELERATION + 3]),
            has_gyro=table[rows.HAS_GYRO] > 0,
            has_acceleration=table[rows.HAS_ACCELERATION] > 0,
            yaw_std=table[rows.YAW_STD] if self._settings.yaw_source == "filtered" else np.nan,
            gyro_bias=tuple(table[rows.LEARNT_BIAS : rows.LEARNT_BIAS + 3]),
            aids=np.asarray(table[rows.AIDS], int),
        )


def converted(samples: Sample, settings: Settings) -> Sample:
    """A batch in the IMU's axes as the settings read it: ENU, rad/s and units of `gravity`."""
    table = sample_table(samples)
    Sensor(settings, IDENTITY).convert_table(table.data)
    *vectors, present = np.split(
        table, [rows.RAW_GYRO, rows.RAW_ACCELERATION, rows.RAW_HAS_ORIENTATION]
    )
    return Sample._make((samples.stamp_ns, *map(tuple, vectors), *(present > 0)))
