"""The filter's one set of values, in SI units. docs/accuracy.md says which data they saw.

A prior is a standard deviation, and a walk is one that grows with the root of the time.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    tilt_prior: float = 0.032
    tilt_prior_per_unrest: float = 0.41
    speed_prior: float = 1.8
    gain_prior: float = 0.0042
    cross_prior: float = 0.0027
    """Of the gyro's misalignment."""
    bias_prior: float = 0.0093
    offset_prior: float = 0.021
    """Of the accelerometer's bias."""
    gait_prior: float = 0.58
    lever_prior: float = 0.54

    tilt_walk: float = 1.4e-05
    tilt_walk_per_rate: float = 0.00027
    speed_walk: float = 9.7e-05
    speed_walk_per_motion: float = 0.0028
    bias_walk: float = 1.4e-05
    bias_walk_per_rate: float = 0.00034
    lever_walk: float = 0.02
    gait_walk: float = 0.0031
    gait_walk_per_motion: float = 0.087
    gait_time: float = 30.0
    gait_rest: float = 26.0
    """How much faster the gait fades while the body is steady, in 1/s."""

    speed_noise: float = 0.00024
    speed_noise_per_motion: float = 0.077
    rest_speed: float = 0.00012

    # Of a leap in the acceleration, what is over jolt_free puts the speed in doubt.
    jolt_free: float = 32.0
    jolt_share: float = 0.72
    jolt_left: float = 0.6
    # The motion is a squared speed that rises at once, and fades with two time constants.
    motion_residual: float = 17.0
    motion_accel: float = 0.00083
    motion_spin: float = 0.00064
    motion_start: float = 3.3
    motion_peak: float = 0.98
    motion_time: float = 0.39
    slow_motion: float = 0.0014
    slow_time: float = 0.82
    explained: float = 0.073
    """How far a residual that the covariance expects is kept out of the motion."""

    # Corrections that keep one direction for this long widen the walk of what they correct.
    trend_time: float = 0.054
    tilt_widening: float = 0.0014
    gain_widening: float = 3.7
    bias_widening: float = 0.012

    # So does a mean force that leans further than a bounded speed allows, in rad.
    lean_time: float = 0.59
    lean_free: float = 0.089
    lean_calm: float = 0.5
    lean_tilt: float = 1.5
    lean_bias: float = 0.24


TUNING = Tuning()
