"""The values of the messages that go out beside the angles: Attitude, and the body's Imu."""

from math import sqrt
from typing import Any

from . import rows
from .filter.tilt_filter import UNKNOWN_VARIANCE, TiltFilter
from .geometry import GRAVITY, ZERO, norm, scale, square
from .matrices import Matrix, new_matrix, store_quaternion, store_vector
from .results import FROM_ACCELEROMETER, FROM_FILTER, FROM_ORIENTATION, Results

# Only the filter knows its standard deviations. These are assumed for the other sources, in rad.
QUATERNION_TILT_STD = 0.017453292519943295
RESTING_TILT_STD: float = 2 * QUATERNION_TILT_STD
MOVING_TILT_STD: float = 20 * QUATERNION_TILT_STD
QUATERNION_YAW_STD = 0.1
ANY_HEADING_VARIANCE = 3.289868133696453
"""π²/3, that of a heading which is equally likely in every direction."""


class Messages:
    def __init__(self, results: Results, tilt_filter: TiltFilter) -> None:
        self._results: Results = results
        self._filter: TiltFilter = tilt_filter
        self._latest: Matrix = new_matrix(rows.MESSAGE_ROWS, 1)

    def attitude(self) -> tuple:
        """Of the latest sample."""
        self._store_attitude(self._latest, 0)
        values: Any = []
        for row in range(rows.SENT_TILT_VALID):
            values.append(self._latest[row, 0])
        for row in range(rows.SENT_TILT_VALID, rows.SENT_FAULTS):
            values.append(self._latest[row, 0] != 0)
        for row in range(rows.SENT_FAULTS, rows.SENT_ROWS):
            values.append(int(self._latest[row, 0]))
        return tuple(values)

    def body_imu(self) -> tuple:
        """Of the latest sample."""
        self._store_body_imu(self._latest, 0)
        values: Any = []
        for row in range(rows.SENT_ROWS, rows.MESSAGE_ROWS):
            values.append(self._latest[row, 0])
        return tuple(values)

    def store(self, out: Matrix, i: int) -> None:
        """Into a column of MESSAGE_ROWS."""
        self._store_attitude(out, i)
        self._store_body_imu(out, i)

    def _store_attitude(self, out: Matrix, i: int) -> None:
        results, angles = self._results, self._results.angles
        store_quaternion(out, rows.SENT_ORIENTATION, i, angles.orientation())
        store_vector(out, rows.SENT_GRAVITY, i, scale(angles.up, -1.0 / norm(angles.up)))
        store_vector(out, rows.SENT_GYRO, i, angles.gyro)
        store_vector(out, rows.SENT_BIAS, i, results.gyro_bias())
        out[rows.SENT_TILT_STD, i] = self._tilt_std()
        out[rows.SENT_YAW_STD, i] = self._yaw_std()
        out[rows.SENT_TILT_VALID, i] = results.tilt_valid
        out[rows.SENT_YAW_VALID, i] = results.yaw_valid
        out[rows.SENT_RATES_VALID, i] = results.rates_valid
        out[rows.SENT_QUASI_STATIC, i] = results.quasi_static
        out[rows.SENT_FAULTS, i] = results.reasons()
        out[rows.SENT_AIDS, i] = self._filter.used_aids()
        out[rows.SENT_RESETS, i] = results.resets()

    def _store_body_imu(self, out: Matrix, i: int) -> None:
        """In SI units. A reading that is absent is zero."""
        results, body = self._results, self._results.usable
        force = scale(body.acceleration, GRAVITY) if body.has_acceleration else ZERO
        store_quaternion(out, rows.BODY_ORIENTATION, i, results.angles.orientation())
        store_vector(out, rows.BODY_GYRO, i, body.gyro if body.has_gyro else ZERO)
        store_vector(out, rows.BODY_ACCELERATION, i, force)
        # A reader may keep the first heading that it gets, so that one must not jump to north.
        will_jump = results.yaw_is_filtered and not results.angles.starts_at_zero
        waits = will_jump and self._filter.heading.waits_for_north()
        out[rows.BODY_HAS_ORIENTATION, i] = results.tilt_valid and results.yaw_valid and not waits
        out[rows.BODY_HAS_GYRO, i] = body.has_gyro
        out[rows.BODY_HAS_ACCELERATION, i] = body.has_acceleration

        # The filter's variance is the sum of those about x and y.
        share = 0.5 if results.tilt_source >= FROM_FILTER else 1.0
        out[rows.BODY_TILT_VARIANCE, i] = share * square(self._tilt_std())
        # Readers of an Imu take its yaw for a heading in the world.
        is_relative = results.yaw_is_filtered and not self._filter.heading.seeks_north
        yaw_variance = ANY_HEADING_VARIANCE if is_relative else square(self._yaw_std())
        out[rows.BODY_YAW_VARIANCE, i] = yaw_variance

    def _tilt_std(self) -> float:
        results = self._results
        if not results.has_sample:
            return sqrt(UNKNOWN_VARIANCE)
        if results.tilt_source == FROM_ACCELEROMETER:
            return RESTING_TILT_STD if results.quasi_static else MOVING_TILT_STD
        return QUATERNION_TILT_STD if results.tilt_source == FROM_ORIENTATION else results.tilt_std

    def _yaw_std(self) -> float:
        if not self._results.has_sample:
            return sqrt(ANY_HEADING_VARIANCE)
        is_filtered = self._results.yaw_is_filtered
        return self._filter.heading.deviation() if is_filtered else QUATERNION_YAW_STD
