"""The front door to the sample path, for the node's single samples and the bag tools' batches."""

from collections import deque
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ..rotations.backends import Components, Value
from .declaration import SettingError
from .joints import JointMotion
from .mount import IDENTITY
from .sample_path import SamplePath, Sensor, Tuning
from .sample_path.path import OUTPUT_ROWS
from .samples import Angles, Sample, sample_table, stamps_of, table_of
from .settings import OUTPUT_SETTINGS, Settings
from .smoother import Smoother

_UNUSED = np.empty((0, 1)).data
_ANGLE_TYPES = (*[float] * 3, int, *[float] * 5, int, *[bool] * 4)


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


class _Batch(NamedTuple):
    stamp_ns: Any
    samples: Any
    mounts: Any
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
    ) -> None:
        """`smoothed` needs a smoother. It cannot `step`, and `run` takes a whole recording."""
        self._smoother, self._tuning = smoother, tuning or Tuning()
        self._waiting: deque[_Batch] = deque()
        self._done: list[tuple[Estimate, Any]] = []
        self._inputs: tuple = ()
        self._settings, self._mount = settings, mount
        self.configure(settings, mount)

    def configure(self, settings: Settings, mount: Components = IDENTITY) -> None:
        """Go on with other settings or another mount. If it raises, nothing has changed.

        A change to how the samples are read starts everything anew.
        """
        if self._inputs and settings is self._settings and mount == self._mount:
            return
        if settings.tilt_source == "smoothed" and not self._smoother:
            raise SettingError("tilt_source smoothed needs a whole recording. Live, use filtered")
        reading = {n: value for n, value in asdict(settings).items() if n not in OUTPUT_SETTINGS}
        inputs = tuple(mount), reading, settings.tilt_source == "smoothed"
        self._smooth_the_rest()
        self._settings, self._mount = settings, mount
        if inputs != self._inputs:
            self._inputs = inputs
            self.reset()
        self.path.choose_outputs(settings)

    def reset(self) -> None:
        """Forget all samples so far, and all that was learnt from them."""
        self._smooth_the_rest()
        mount: Any = tuple(map(float, self._mount))
        self.path = SamplePath(self._settings, mount, self._tuning)
        if self._smoother:
            self._path_ahead = SamplePath(self._settings, mount, self._tuning)
            self._path_ahead.filter.on_block = self._smoother.add

    def step(self, sample: Sample, motion: JointMotion | None = None) -> Angles:
        """The angles of one sample of Python numbers."""
        if self._settings.tilt_source == "smoothed":
            raise SettingError("tilt_source smoothed needs a whole recording. Use run")
        path = self.path
        path.mount_moves = motion is not None
        if motion:
            path.mount_turn, path.mount_rate, path.mount_is_known = motion
        return Angles._make(path.step(sample))

    def estimate(self, angles: Angles) -> Estimate:
        """All that is known of the sample for which `step` has just given these angles."""
        table = np.empty((OUTPUT_ROWS, 1))
        self.path.store(table.data, 0)
        return self._estimate(angles, table[len(angles) - 1 :, 0].tolist())

    def run(self, samples: Sample) -> Angles:
        """The angles of a batch: the same as `step` gives, however a recording is cut."""
        ((estimate, _),) = [*self.feed(samples), *self.finish()]
        return estimate.angles

    def feed(
        self, samples: Sample, tag: Any = None, motion: JointMotion | None = None
    ) -> list[tuple[Estimate, Any]]:
        """The batches that are done, in order and with their tags. A smoother holds some back."""
        stamp_ns, mounts = stamps_of(samples.stamp_ns), _UNUSED
        if motion:
            mounts = table_of((*motion.turn, *motion.rate, motion.is_known), len(stamp_ns)).data
        batch = _Batch(stamp_ns, sample_table(samples).data, mounts, tag)
        if self._settings.tilt_source == "smoothed":
            self._path_ahead.run_filter(batch.stamp_ns, batch.samples)
            self._waiting.append(batch)
            self._run_the_smoothed()
        else:
            self._run(batch, _UNUSED)
        done, self._done = self._done, []
        return done

    def finish(self) -> list[tuple[Estimate, Any]]:
        """The batches that `feed` has held back."""
        self._smooth_the_rest()
        done, self._done = self._done, []
        return done

    def _smooth_the_rest(self) -> None:
        if self._smoother and self._waiting:
            self._path_ahead.filter.end_block()
            self._smoother.finish()
            self._run_the_smoothed()
            self.path.filter.end_block()

    def _run_the_smoothed(self) -> None:
        assert self._smoother
        while self._waiting and len(self._waiting[0].stamp_ns) <= self._smoother.available:
            batch = self._waiting.popleft()
            self._run(batch, np.ascontiguousarray(self._smoother.take(len(batch.stamp_ns))).data)

    def _run(self, batch: _Batch, smoothed: Any) -> None:
        table = np.empty((OUTPUT_ROWS, len(batch.stamp_ns)))
        self.path.run(batch.stamp_ns, batch.samples, batch.mounts, smoothed, table.data)
        columns: Any = (np.asarray(row, kind) for row, kind in zip(table, _ANGLE_TYPES))
        angles = Angles(np.asarray(batch.stamp_ns), *columns)
        self._done.append((self._estimate(angles, list(table[len(angles) - 1 :])), batch.tag))

    def _estimate(self, angles: Angles, rows: list[Value]) -> Estimate:
        tilt_std, faults, *vectors, has_gyro, has_acceleration = rows
        if self._settings.tilt_source not in ("filtered", "smoothed"):
            tilt_std = np.nan
        gyro, acceleration = tuple(vectors[:3]), tuple(vectors[3:])
        faults = np.asarray(faults, int)
        return Estimate(
            angles, tilt_std, faults, gyro, acceleration, has_gyro > 0, has_acceleration > 0
        )


def converted(samples: Sample, settings: Settings) -> Sample:
    """A batch in the IMU's axes as the settings read it: ENU, rad/s and units of `gravity`."""
    table = sample_table(samples)
    Sensor(settings, IDENTITY).convert_table(table.data)
    vectors = tuple(table[:4]), tuple(table[4:7]), tuple(table[7:10])
    return Sample(samples.stamp_ns, *vectors, *(table[10:] > 0))
