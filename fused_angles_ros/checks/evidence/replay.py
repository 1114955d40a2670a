"""The windows through the real sample path, as if from an IMU at 10 Hz, under any settings."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...attitude.batches import Estimates, Inputs
from ...attitude.estimator import Estimator
from ...attitude.sample_path import faults
from ...attitude.sample_path.aids.bridge import LONGEST_HOLE
from ...attitude.samples import Sample
from ...attitude.settings import Settings
from ...rotations.backends import Components
from .windows import Windows, lasting

_SETTLING_SECONDS, _SLOWEST_SETTLING_SECONDS = 3, 20
_SETTLED_WINDOWS = 20
_UNBRIDGED_SECONDS = 2 * LONGEST_HOLE


def as_slow_imu(windows: Windows, settings: Settings) -> tuple[Sample, Settings]:
    max_gap = max(settings.max_gap, Settings.max_gap)
    seconds = np.nan_to_num(windows.seconds, nan=_UNBRIDGED_SECONDS).cumsum()
    samples = windows.samples._replace(stamp_ns=np.round(seconds * 1e9).astype(np.int64))
    return samples, replace(settings, filter_rate=0.0, max_gap=max_gap)


def replayed(windows: Windows, settings: Settings) -> np.ndarray:
    """Each window's faults. The accelerometer's tilt proves nothing, so the filter stands in."""
    source = "orientation" if settings.tilt_source == "orientation" else "filtered"
    samples, settings = as_slow_imu(windows, replace(settings, tilt_source=source))
    return Estimator(settings).feed(Inputs.of(samples))[0][0].faults


def with_aids(
    windows: Windows, settings: Settings, mount: Components, fields: Iterable[str] = ()
) -> tuple[Estimates, Estimator]:
    """The filter's view of each window, with the aids that the settings name."""
    settings = replace(settings, tilt_source="filtered", yaw_source="filtered")
    samples, settings = as_slow_imu(windows, settings)
    estimator = Estimator(settings, mount, fields=fields)
    return estimator.feed(Inputs.of(samples, windows.aids))[0][0], estimator


def _since_start(windows: Windows) -> np.ndarray:
    """The seconds since the last jump in the stamps."""
    seconds = np.nan_to_num(windows.seconds).cumsum()
    return seconds - np.maximum.accumulate(np.where(np.isnan(windows.seconds), seconds, 0))


def valid_share(windows: Windows, bits: np.ndarray) -> float:
    """The share of valid tilts once the filter has had time to settle, or NaN if it never has."""
    either = faults.FORCE_EXCLUDED | faults.ORIENTATION_EXCLUDED  # No replay tells which is wrong.
    settled = bits[(_since_start(windows) > _SETTLING_SECONDS) & (bits & either != either)]
    is_valid = settled & faults.TILT_INVALID == 0
    return float(np.mean(is_valid)) if len(settled) >= _SETTLED_WINDOWS else np.nan


def troubled_windows(windows: Windows, bits: np.ndarray) -> int:
    """The number of windows in which the filter is contradicted, or unsure after its start."""
    unsure, age = bits & faults.FILTER_UNSURE > 0, _since_start(windows)
    index = np.arange(len(age))
    last_settled = np.maximum.accumulate(np.where(lasting(~unsure, _SETTLED_WINDOWS), index, 0))
    last_start = np.maximum.accumulate(np.where(age > 0, 0, index))
    unsure &= (last_settled > last_start) | (age > _SLOWEST_SETTLING_SECONDS)
    return int(np.count_nonzero(unsure | (bits & faults.FILTER_CONTRADICTED > 0)))
