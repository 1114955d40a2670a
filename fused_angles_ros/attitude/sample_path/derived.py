"""The fields of an Estimate that only some outputs want. None of them feeds back."""

from math import sqrt

from .filter.heading import UNKNOWN_YAW_VARIANCE
from .filter.tilt_filter import UNKNOWN_VARIANCE
from .geometry import norm, scale, square
from .results import FROM_ACCELEROMETER, FROM_FILTER, FROM_ORIENTATION, Results

# Only the filter knows its standard deviations. These are assumed for the other sources, in rad.
QUATERNION_TILT_STD = 0.017453292519943295
RESTING_TILT_STD: float = 2 * QUATERNION_TILT_STD
MOVING_TILT_STD: float = 20 * QUATERNION_TILT_STD
QUATERNION_YAW_STD = 0.1
NAN: float = float("nan")


class Derived:
    def __init__(self, results: Results) -> None:
        self._results: Results = results

    def set_columns(self) -> None:
        results, fused, out = self._results, self._results.fused, self._results.estimate
        is_raw = out.tilt_valid and results.tilt_source == FROM_ACCELEROMETER
        out.tilt_std = results.tilt_std if results.filters_tilt and not is_raw else NAN
        out.yaw_std = fused.yaw_std if results.yaw_is_filtered else NAN
        out.gyro_bias = fused.gyro_bias

    def set_messages(self) -> None:
        """Call `set_columns` first."""
        results, out, angles = self._results, self._results.estimate, self._results.angles
        out.orientation = angles.orientation()
        out.projected_gravity = scale(angles.up, -1.0 / norm(angles.up))
        out.tilt_std_or_assumed = self._tilt_std()
        out.yaw_std_or_assumed = self._yaw_std()
        out.reasons = results.reasons()
        out.resets = results.resets()
        # A reader may keep the first heading that it gets, so that one must not jump to north.
        will_jump = results.yaw_is_filtered and not angles.starts_at_zero
        waits = will_jump and results.fused.waits_for_north
        out.has_orientation = out.tilt_valid and out.yaw_valid and not waits
        # The filter's variance is the sum of those about x and y.
        share = 0.5 if results.tilt_source >= FROM_FILTER else 1.0
        out.tilt_variance = share * square(out.tilt_std_or_assumed)
        # Readers of an Imu take its yaw for a heading in the world.
        is_relative = results.yaw_is_filtered and not results.fused.seeks_north
        out.yaw_variance = UNKNOWN_YAW_VARIANCE if is_relative else square(out.yaw_std_or_assumed)

    def _tilt_std(self) -> float:
        results = self._results
        if not results.has_sample:
            return sqrt(UNKNOWN_VARIANCE)
        if results.tilt_source == FROM_ACCELEROMETER:
            return RESTING_TILT_STD if results.estimate.quasi_static else MOVING_TILT_STD
        return QUATERNION_TILT_STD if results.tilt_source == FROM_ORIENTATION else results.tilt_std

    def _yaw_std(self) -> float:
        results = self._results
        if not results.has_sample:
            return sqrt(UNKNOWN_YAW_VARIANCE)
        return results.estimate.yaw_std if results.yaw_is_filtered else QUATERNION_YAW_STD
