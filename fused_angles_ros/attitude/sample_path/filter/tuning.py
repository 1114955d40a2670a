"""The filter's tuned values: one set for all data. docs/filter.md has each in its equation."""


class Tuning:
    def __init__(self) -> None:
        # Standard deviations at the start
        self.tilt_prior = 0.5  # rad
        self.velocity_prior = 1.0  # m/s
        self.travel_prior = 0.5  # m/s
        self.gyro_gain_prior = 0.006  # 1
        self.gyro_bias_prior = 0.025  # rad/s
        self.lever_prior = 1.0  # m
        self.accelerometer_bias_prior = 0.05  # m/s²

        # Noise densities
        self.tilt_noise = 0.0005  # rad/√s
        self.tilt_noise_per_rate = 0.0013  # √s
        self.gyro_bias_noise = 2e-05  # rad/s/√s
        self.sway_noise = 0.001  # m/√s
        self.sway_noise_per_activity = 0.55  # √s
        self.travel_noise_per_activity = 1.0  # 1/√s

        # Rough readings
        self.aliasing = 0.35  # 1
        self.gait_roughness = 0.4  # rad/s

        # Time constants
        self.travel_time = 20.0  # s
        self.force_time = 0.75  # s
        self.speed_change_time = 0.55  # s
        self.activity_time = 0.25  # s
        self.drift_time = 5.0  # s
        self.accelerometer_bias_time = 600.0  # s

        # The drift test
        self.drift_allowed = 5.0  # 1
        self.tilt_noise_per_drift = 0.02  # rad/√s
        self.gyro_bias_noise_per_drift = 0.005  # rad/s/√s

        # Odometry
        self.odometry_scale_prior = 0.1  # 1
        self.odometry_slope_prior = 0.05  # m²/s
        self.odometry_least_slope = 0.15  # 1

        # The heading
        self.heading_gain_prior = 0.007  # 1
        self.heading_noise = 0.0005  # rad/√s
        self.heading_noise_per_rate = 0.002  # √s
        self.heading_bias_noise = 0.0001  # rad/s/√s
        self.rest_noise = 0.0008  # rad/√s

        # The magnetometer. A disturbance is a share of the horizontal field.
        self.field_noise = 0.05  # rad·√s
        self.field_noise_per_rate = 0.02  # s·√s
        self.field_noise_per_disturbance = 3.0  # rad·√s
        self.field_large_disturbance = 0.1  # 1
        self.field_time = 80.0  # s
        self.field_disturbance_time = 0.25  # s
        self.field_slope_prior = 0.05  # 1/s
