"""The spans through the real sample path, as if from an IMU at 10 Hz, under any settings."""

from dataclasses import replace

import numpy as np

from ...attitude.estimator import Estimator
from ...attitude.sample_path import faults
from ...attitude.settings import Settings
from .spans import Spans, lasting

_SETTLING_SECONDS, _SLOWEST_SETTLING_SECONDS = 3, 20
_SETTLED_SPANS = 20


def replayed(spans: Spans, settings: Settings) -> np.ndarray:
    """Each span's faults. The filter stands in for the accelerometer, whose tilt proves nothing."""
    source = "orientation" if settings.tilt_source == "orientation" else "filtered"
    max_gap = max(settings.max_gap, Settings.max_gap)
    settings = replace(settings, tilt_source=source, filter_rate=0.0, max_gap=max_gap)
    seconds = np.nan_to_num(spans.seconds, nan=2 * max_gap).cumsum()
    samples = spans.samples._replace(stamp_ns=np.round(seconds * 1e9).astype(np.int64))
    return Estimator(settings).feed(samples)[0][0].faults


def _since_start(spans: Spans) -> np.ndarray:
    """The seconds since the last jump in the stamps."""
    seconds = np.nan_to_num(spans.seconds).cumsum()
    return seconds - np.maximum.accumulate(np.where(np.isnan(spans.seconds), seconds, 0))


def valid_share(spans: Spans, bits: np.ndarray) -> float:
    """Of the tilts, once the filter has had time to settle. NaN if it never has."""
    settled = _since_start(spans) > _SETTLING_SECONDS
    return float(np.mean(bits[settled] & faults.TILT_INVALID == 0)) if settled.any() else np.nan


def troubled_spans(spans: Spans, bits: np.ndarray) -> int:
    """In how many the filter is contradicted, or is unsure for another reason than its start."""
    unsure, age = bits & faults.FILTER_UNSURE > 0, _since_start(spans)
    index = np.arange(len(age))
    last_settled = np.maximum.accumulate(np.where(lasting(~unsure, _SETTLED_SPANS), index, 0))
    last_start = np.maximum.accumulate(np.where(age > 0, 0, index))
    unsure &= (last_settled > last_start) | (age > _SLOWEST_SETTLING_SECONDS)
    return int(np.count_nonzero(unsure | (bits & faults.FILTER_CONTRADICTED > 0)))
