"""The filter's one set of values, in SI units. docs/accuracy.md says which data they saw.

A prior is a standard deviation, and a walk is one that grows with the root of the time.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    tilt_prior: float = 0.029
    tilt_prior_per_unrest: float = 0.46
    speed_prior: float = 1.6
    gain_prior: float = 0.007
    cross_prior: float = 0.0017
    """Of the gyro's misalignment."""
    bias_prior: float = 0.0074
    offset_prior: float = 0.019
    """Of the accelerometer's bias."""
    gait_prior: float = 0.53
    lever_prior: float = 0.54

    tilt_walk: float = 1.9e-05
    tilt_walk_per_rate: float = 0.00028
    speed_walk: float = 9.7e-05
    speed_walk_per_motion: float = 0.0025
    bias_walk: float = 1.9e-05
    bias_walk_per_rate: float = 0.0003
    lever_walk: float = 0.024
    gait_walk: float = 0.0031
    gait_walk_per_motion: float = 0.042
    gait_time: float = 24.0
    gait_rest: float = 35.0
    """How much faster the gait fades while the body is steady, in 1/s."""

    speed_noise: float = 0.00027
    speed_noise_per_motion: float = 0.07
    rest_speed: float = 0.0001

    # Of a leap in the acceleration, what is over jolt_free puts the speed in doubt.
    jolt_free: float = 32.0
    jolt_share: float = 0.88
    jolt_left: float = 0.55
    # The motion is a squared speed that rises at once, and fades with two time constants.
    motion_residual: float = 16.0
    motion_accel: float = 0.00083
    motion_spin: float = 0.00064
    motion_start: float = 2.4
    motion_peak: float = 0.98
    motion_time: float = 0.35
    slow_motion: float = 0.0016
    slow_time: float = 0.91
    explained: float = 0.081
    """How far a residual that the covariance expects is kept out of the motion."""

    # Corrections that keep one direction for this long widen the walk of what they correct.
    trend_time: float = 0.059
    tilt_widening: float = 0.0014
    gain_widening: float = 1.6
    bias_widening: float = 0.015

    # So does a mean force that leans further than a bounded speed allows, in rad.
    lean_time: float = 0.8
    lean_free: float = 0.085
    lean_tilt: float = 1.3
    lean_bias: float = 0.11


TUNING = Tuning()
