"""The windows as some settings read them: in SI units and the IMU's axes, NaN where unusable."""

from functools import cached_property, lru_cache
from operator import attrgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...attitude.estimator import converted
from ...attitude.sample_path import faults
from ...attitude.sample_path.filter.tilt_filter import SURE_TILT_STD
from ...attitude.sample_path.sensor import MIN_G
from ...attitude.settings import OFFSET_SETTINGS, QUATERNION_SETTINGS, Settings
from ...columns import length, middle
from ...rotations import formulas
from ...rotations.backends import Components
from . import replay
from .windows import Windows, lasting

STRIDE = 2
"""A moving mean begins at every second window."""
_STEADY_SCATTER, _STEADY_CHANGE, _STEADY_WINDOWS = 0.03, 0.015, 5
_TROUBLED_WINDOWS = 20
_LASTING_WINDOWS = 30
_GYRO_FAULTS = faults.GYRO_STUCK | faults.GYRO_SATURATED
_FORCE_FAULTS = faults.ACCELEROMETER_STUCK
_reading_settings = attrgetter(
    *("gyro_unit", "gyro_scale", "gyro_axes", "gyro_bias"),
    *("invert_acceleration", "ignore_covariance", *OFFSET_SETTINGS, *QUATERNION_SETTINGS),
)


def before(values: np.ndarray) -> np.ndarray:
    """For each window, the value of the one before it."""
    return np.concatenate([np.nan * values[..., :1], values[..., :-1]], axis=-1)


def change(vectors: np.ndarray) -> np.ndarray:
    """For each window, the vector's distance from that of the one before it."""
    return length(vectors - before(vectors))


@lru_cache
def _bell(size: int) -> np.ndarray:
    return np.hanning(size + 2)[1:-1] / np.hanning(size + 2).sum()


def moving_means(values: np.ndarray, size: int) -> np.ndarray:
    """Bell-shaped means over this many windows. One window that is NaN makes its means NaN."""
    if values.shape[-1] < size:
        return values[..., :0]
    return sliding_window_view(values, size, axis=-1)[..., ::STRIDE, :] @ _bell(size)


class View:
    """`force` is in units of `gravity`."""

    def __init__(self, windows: Windows, settings: Settings) -> None:
        self.windows, self.settings = windows, settings
        samples = self._samples = converted(windows.samples, settings)
        self.has_orientation = samples.has_orientation
        self.has_gyro = samples.has_gyro & np.isfinite(samples.gyro).all(axis=0)
        is_nonzero = length(np.array(samples.acceleration)) > 0
        self.has_acceleration = samples.has_acceleration & is_nonzero
        self.gyro = self._usable(samples.gyro, self.has_gyro, _GYRO_FAULTS)
        self.force = self._usable(samples.acceleration, self.has_acceleration, _FORCE_FAULTS)

    def _usable(self, values: Components, is_present: np.ndarray, bits: int) -> np.ndarray:
        return np.where(is_present & (self.windows.faults & bits == 0), values, np.nan)

    @cached_property
    def frozen(self) -> np.ndarray:
        """A quaternion that proves frozen has been so since it last changed."""
        windows = self.windows
        run = np.cumsum((windows.orientation != before(windows.orientation)).any(axis=0))
        is_stuck = np.isin(run, run[self.judged & faults.ORIENTATION_STUCK > 0])
        gyro_is_stuck = np.isin(run, run[windows.faults & faults.GYRO_STUCK > 0])
        return is_stuck & ~gyro_is_stuck

    @cached_property
    def quat(self) -> np.ndarray:
        is_alive = self.has_orientation & ~self.frozen
        return self._usable(self._samples.orientation, is_alive, faults.ORIENTATION_OUTLIER)

    @property
    def acceleration(self) -> np.ndarray:
        """Each window's corrected reading in the driver's unit, also where it is unusable."""
        return np.multiply(self._samples.acceleration, self.settings.gravity)

    @property
    def quaternion_up(self) -> np.ndarray:
        return np.array(formulas.up_from_quat(tuple(self.quat)))

    @property
    def force_in_weights(self) -> np.ndarray:
        """The force over its usual size, or NaN if it has no gravity in it."""
        return self.force / (self.weight if self.feels_gravity else np.nan)

    @cached_property
    def _replayed(self) -> np.ndarray:
        return replay.replayed(self.windows, self.settings)

    @cached_property
    def _followed(self) -> Windows:
        """A fast turn leaves a replay at 10 Hz unsure of a right gyro, so it counts as a gap."""
        seconds = self.windows.seconds
        is_fast = length(self.gyro) * seconds / 2 > SURE_TILT_STD
        return self.windows._replace(seconds=np.where(is_fast, np.nan, seconds))

    @property
    def reads_as_recorded(self) -> bool:
        """The judge needs no `gravity`, as long as the force is in the range of a sensor."""
        recorded = self.windows.settings
        is_in_range = MIN_G < self.settings.gravity / recorded.gravity < 1 / MIN_G
        return is_in_range and _reading_settings(self.settings) == _reading_settings(recorded)

    @property
    def valid_share(self) -> float:
        return replay.valid_share(self._followed, self._replayed)

    @property
    def judged(self) -> np.ndarray:
        """Each window's faults: from the full rate if those hold here, or else from a replay."""
        return self.windows.faults if self.reads_as_recorded else self._replayed

    def verdicts(self, bits: int) -> int:
        """The number of windows with any of these bits, or 0 if the verdict soon passes."""
        count = int(np.count_nonzero(self.judged & bits))
        return count if count > min(_LASTING_WINDOWS, len(self.judged) / 2) else 0

    @property
    def troubles_filter(self) -> bool:
        """Whether the filter confirms that gyro and accelerometer are at odds."""
        windows = self.windows if self.reads_as_recorded else self._followed
        return replay.troubled_windows(windows, self.judged) >= _TROUBLED_WINDOWS

    @property
    def filter_is_mostly_unsure(self) -> bool:
        return bool(np.mean(self.judged & faults.FILTER_UNSURE > 0) > 0.5)

    @cached_property
    def steady(self) -> np.ndarray:
        """The windows in which the acceleration stays the same, in whatever unit it is."""
        size = length(self.force)
        scatter = self.windows.acceleration_scatter / self.settings.gravity
        is_calm = (scatter < _STEADY_SCATTER * size) & (change(self.force) < _STEADY_CHANGE * size)
        return lasting(is_calm, _STEADY_WINDOWS)

    @cached_property
    def weight(self) -> float:
        """The usual size of the force once the shaking is averaged out."""
        smooth = middle(length(moving_means(self.force, 15)))
        return smooth if np.isfinite(smooth) else middle(length(self.force))

    @cached_property
    def feels_gravity(self) -> bool:
        """Whether the force holds gravity. If not, it is small and keeps no direction."""
        size = middle(length(self.force))
        keeps_direction = self.weight >= 0.05 and self.weight >= 0.5 * size
        return size >= 0.3 or keeps_direction
