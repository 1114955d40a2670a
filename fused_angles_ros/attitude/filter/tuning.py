"""The filter's one set of values, in SI units. docs/accuracy.md says which data they saw.

A prior is a standard deviation, and a walk is one that grows with the root of the time.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    tilt_prior: float = 0.027
    tilt_prior_per_unrest: float = 0.43
    speed_prior: float = 1.6
    gain_prior: float = 0.007
    cross_prior: float = 0.0017
    """Of the gyro's misalignment."""
    bias_prior: float = 0.0074
    offset_prior: float = 0.019
    """Of the accelerometer's bias."""
    gait_prior: float = 0.56
    lever_prior: float = 0.54

    tilt_walk: float = 4.2e-05
    tilt_walk_per_rate: float = 0.00016
    speed_walk: float = 0.00018
    speed_walk_per_motion: float = 0.0024
    bias_walk: float = 8.4e-06
    bias_walk_per_rate: float = 0.00028
    lever_walk: float = 0.027
    gait_walk: float = 0.013
    gait_walk_per_motion: float = 0.081
    gait_time: float = 18.0
    gait_rest: float = 13.0
    """How much faster the gait fades while the body is steady, in 1/s."""

    speed_noise: float = 0.00027
    speed_noise_per_motion: float = 0.076
    rest_speed: float = 0.00025

    # Of a leap in the acceleration, what is over jolt_free puts the speed in doubt.
    jolt_free: float = 50.0
    jolt_share: float = 0.5
    jolt_left: float = 2.0
    # The motion is a squared speed that rises at once, and fades with two time constants.
    motion_residual: float = 7.5
    motion_accel: float = 0.00094
    motion_spin: float = 0.00039
    motion_start: float = 2.3
    motion_peak: float = 0.98
    motion_time: float = 0.26
    slow_motion: float = 0.0016
    slow_time: float = 0.91
    explained: float = 0.081
    """How far a residual that the covariance expects is kept out of the motion."""

    # Corrections that keep one direction for this long widen the walk of what they correct.
    trend_time: float = 0.16
    tilt_widening: float = 0.0014
    gain_widening: float = 5.3
    bias_widening: float = 0.015

    # So does a mean force that leans further than a bounded speed allows, in rad.
    lean_time: float = 1.2
    lean_free: float = 0.035
    lean_tilt: float = 1.0
    lean_bias: float = 0.1


TUNING = Tuning()
